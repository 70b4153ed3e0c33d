//! Made-up oscilloscope captures, whose true figures are known.

use std::fmt::Write;

use super::{Verdict, judge, panel};

type Wave = Box<dyn Fn(f64) -> f64>;

/// Channels of volts over time in ms, sampled evenly.
pub struct Scope {
    pub step_ms: f64,
    pub length_ms: f64,
    /// The standard deviation of the noise on every channel.
    pub noise_v: f64,
    pub seed: u64,
    channels: Vec<(&'static str, Wave)>,
}

impl Scope {
    pub fn new(step_ms: f64, length_ms: f64) -> Self {
        Self { step_ms, length_ms, noise_v: 0.0, seed: 1, channels: Vec::new() }
    }

    /// A legal cycle of claa320wa01. VCC is up at 29 ms and begins to fall at 702 ms.
    pub fn good() -> Self {
        Self::new(0.5, 800.0)
            .with("VCC", good_vcc())
            .with("VIDEO", pulse(3.3, [60.0, 690.0]))
            .with("BLON", pulse(3.3, [570.0, 580.0]))
    }

    /// It takes the place of a channel of this name.
    pub fn with(mut self, name: &'static str, wave: impl Fn(f64) -> f64 + 'static) -> Self {
        self.channels.retain(|(other, _)| *other != name);
        self.channels.push((name, Box::new(wave)));
        self
    }

    pub fn csv(&self) -> String {
        let mut state = self.seed;
        let mut uniform = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 40) as f64 / f64::from(1 << 24) - 0.5
        };
        let names: Vec<&str> = self.channels.iter().map(|(name, _)| *name).collect();
        let mut text = format!("Time [ms],{}\n", names.join(","));
        for row in 0..=(self.length_ms / self.step_ms) as u32 {
            let at_ms = (f64::from(row) * self.step_ms * 1e6).round() / 1e6;
            write!(text, "{at_ms:.6}").unwrap();
            for (_, wave) in &self.channels {
                // The sum of three has a deviation of a half, and is nearly normal.
                let noise_v = 2.0 * self.noise_v * (uniform() + uniform() + uniform());
                write!(text, ",{}", ((wave(at_ms) + noise_v) * 1e4).round() / 1e4).unwrap();
            }
            text.push('\n');
        }
        text
    }
}

/// The verdict for claa320wa01, whose windows [`Scope::good`] keeps.
pub fn verdict(scope: Scope) -> Verdict {
    judge(&panel("claa320wa01"), scope.csv())
}

pub fn good_vcc() -> impl Fn(f64) -> f64 {
    lines(&[(20.0, 0.0), (30.0, 12.0), (700.0, 12.0), (720.0, 0.0)])
}

/// Straight lines through these corners of ms and volts, and level beyond them.
pub fn lines(corners: &[(f64, f64)]) -> impl Fn(f64) -> f64 + use<> {
    let corners = corners.to_vec();
    move |at_ms| match corners.iter().position(|(corner_ms, _)| *corner_ms > at_ms) {
        None => corners[corners.len() - 1].1,
        Some(0) => corners[0].1,
        Some(next) => {
            let ((from_ms, from_v), (to_ms, to_v)) = (corners[next - 1], corners[next]);
            from_v + (to_v - from_v) * (at_ms - from_ms) / (to_ms - from_ms)
        }
    }
}

pub fn pulse(volts: f64, [from_ms, to_ms]: [f64; 2]) -> impl Fn(f64) -> f64 {
    move |at_ms| if (from_ms..to_ms).contains(&at_ms) { volts } else { 0.0 }
}
