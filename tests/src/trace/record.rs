//! What the panel has seen, by the kernel's trace.

use super::judge::{self, Verdict};
use super::signals::{Edge, OPEN_DRAIN};
use super::windows::Windows;

/// A test that fails with this message is booted once more.
pub const HOST_HAS_STALLED: &str = "a maximum was missed while the host stalled";

#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The lines and the video.
    pub edges: Vec<Edge>,
    /// Each setting of the PWM: when, its frequency, and its duty in percent, which is 0 if disabled.
    pub pwm: Vec<(f64, f64, f64)>,
    /// When a backlight chip that makes its own PWM was set, and whether to any light.
    pub backlight: Vec<(f64, bool)>,
    /// The lines that were at some time driven high. An open-drain line may only be released.
    pub driven_high: Vec<&'static str>,
    /// When lines were given back to the kernel.
    pub releases_ms: Vec<f64>,
    /// When paneld was sent SIGKILL.
    pub kills_ms: Vec<f64>,
    /// When the system began to go to sleep.
    pub sleeps_ms: Vec<f64>,
    /// From when to when the host held up a core.
    pub stalls: Vec<(f64, f64)>,
}

impl Trace {
    /// Notes an edge if the level is new. Every signal starts low.
    pub fn set_level(&mut self, at_ms: f64, signal: &'static str, high: bool) {
        if self.is_high(signal, f64::INFINITY) != high {
            self.edges.push(Edge { at_ms, signal, high });
        }
    }

    pub fn is_high(&self, signal: &str, at_ms: f64) -> bool {
        let last = self.edges.iter().rfind(|edge| edge.signal == signal && edge.at_ms <= at_ms);
        last.is_some_and(|edge| edge.high)
    }

    /// The same, with edges of `PWM` where the dimming signal leaves its inactive level and returns.
    pub fn with_dimming(&self) -> Self {
        let duties = self.pwm.iter().map(|(at_ms, _, duty)| (*at_ms, *duty > 0.0));
        let mut settings: Vec<_> = duties.chain(self.backlight.iter().copied()).collect();
        settings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut with_pwm = self.clone();
        settings
            .into_iter()
            .for_each(|(at_ms, is_active)| with_pwm.set_level(at_ms, "PWM", is_active));
        with_pwm.edges.sort_by(|a, b| a.at_ms.total_cmp(&b.at_ms));
        with_pwm
    }

    /// The edges after `from_ms`, such as `BLON- VIDEO- VIDEO+`.
    pub fn since(&self, from_ms: f64) -> String {
        let words = self.edges.iter().filter(|edge| edge.at_ms > from_ms).map(Edge::word);
        words.collect::<Vec<_>>().join(" ")
    }

    /// The times of an edge such as `VCC+`.
    pub fn times(&self, word: &str) -> Vec<f64> {
        self.edges.iter().filter(|edge| edge.word() == word).map(|edge| edge.at_ms).collect()
    }

    #[track_caller]
    pub fn last(&self, word: &str) -> f64 {
        *self.times(word).last().unwrap_or_else(|| panic!("no {word} in {}", self.since(0.0)))
    }

    /// The PWM's frequency and duty at a moment, to two decimals.
    #[track_caller]
    pub fn pwm_at(&self, at_ms: f64) -> (f64, f64) {
        let (_, hz, duty) =
            self.pwm.iter().rfind(|setting| setting.0 <= at_ms).expect("a PWM setting");
        ((hz * 100.0).round() / 100.0, (duty * 100.0).round() / 100.0)
    }

    /// As a logic analyser would have saved it.
    pub fn to_csv(&self) -> String {
        let mut levels = [("VCC", false), ("VIDEO", false), ("BLON", false)];
        let mut text = "Time [s],VCC,VIDEO,BLON\n0.0,0,0,0\n".to_owned();
        for edge in &self.edges {
            if let Some(level) = levels.iter_mut().find(|(signal, _)| *signal == edge.signal) {
                level.1 = edge.high;
                let [vcc, video, blon] = levels.map(|(_, high)| u8::from(high));
                text += &format!("{:.6},{vcc},{video},{blon}\n", edge.at_ms / 1e3);
            }
        }
        text
    }

    /// For how much of this stretch either core was stalled.
    pub fn stalled_ms(&self, from_ms: f64, to_ms: f64) -> f64 {
        judge::stalled_ms(&self.stalls, from_ms, to_ms)
    }

    /// Checks every order, minimum and maximum. Only a stall of the host that the analyser noted, and that
    /// was long enough to explain it, excuses a missed maximum.
    #[track_caller]
    pub fn assert_legal(&self, panel: &str) {
        let late = self.assert_safe(&Windows::of(panel));
        assert!(late.is_empty(), "{late:#?} in {}", self.with_dimming().since(0.0));
    }

    /// The same with no excuse at all. If a stall of the host is to blame, the message says so, and
    /// the rig boots the test once more.
    #[track_caller]
    pub fn assert_legal_without_excuse(&self, panel: &str) {
        self.assert_legal(panel);
        let late = Self { stalls: Vec::new(), ..self.clone() }.verdict(&Windows::of(panel)).late;
        assert!(late.is_empty(), "{HOST_HAS_STALLED}: {late:#?}");
    }

    /// Checks every order and minimum. Returns the maximums missed without excuse.
    #[track_caller]
    pub fn assert_safe(&self, windows: &Windows) -> Vec<String> {
        let Verdict { broken, late } = self.verdict(windows);
        assert!(!self.edges.is_empty(), "the trace is empty");
        assert!(broken.is_empty(), "{broken:#?} in {}", self.with_dimming().since(0.0));
        late
    }

    pub fn verdict(&self, windows: &Windows) -> Verdict {
        let mut verdict = judge::judge(&self.with_dimming().edges, &self.stalls, windows);
        let driven = OPEN_DRAIN.iter().filter(|pin| self.driven_high.contains(pin));
        verdict.broken.extend(driven.map(|pin| format!("{pin} was driven high")));
        verdict
    }

    /// The edges that break the one rule that holds for any panel, whatever a UI does: the dimming
    /// signal is active only with both rails up. With no fd store, the kernel drops the lines of a
    /// killed daemon and leaves its PWM running, which no daemon can prevent.
    pub fn stray_dimming(&self) -> String {
        let with_pwm = self.with_dimming();
        let is_dropped_by_a_kill = |edge: &Edge| {
            let started_ms = with_pwm.times("PWM+").into_iter().rfind(|at_ms| *at_ms < edge.at_ms);
            let since_then = started_ms.unwrap_or(0.0)..edge.at_ms;
            self.releases_ms.contains(&edge.at_ms)
                && self.kills_ms.iter().any(|at_ms| since_then.contains(at_ms))
        };
        let mut strays = judge::stray_dimming(&with_pwm.edges);
        strays.retain(|edge| !is_dropped_by_a_kill(edge));
        strays.iter().map(Edge::word).collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    pub fn assert_no_stray_dimming(&self) {
        let (strays, all) = (self.stray_dimming(), self.with_dimming().since(0.0));
        assert!(strays.is_empty(), "the dimming signal lacks a rail at {strays} in {all}");
    }
}
