//! The sequencer itself. It owns the facts, so every change to what is known of the panel's inputs
//! goes through it.

use std::time::Duration;

use super::facts::{Facts, Level};
use super::goal::{Goal, Plan, Scanout, Step};
use super::planner::Planner;
use super::rules::Rules;
use crate::sequence::{Gap, Signal, SignalSet};
use crate::spec::PinLevels;
use crate::{Board, Mode};

#[derive(Clone, Debug)]
pub struct Sequencer {
    rules: Rules,
    facts: Facts,
}

impl Sequencer {
    /// For a panel that has been off since the clock began.
    pub fn new(board: &Board) -> Self {
        Self::resume(board, Facts::default())
    }

    /// Goes on from the facts of an earlier sequencer.
    pub fn resume(board: &Board, facts: Facts) -> Self {
        Self { rules: Rules::new(board), facts }
    }

    pub(crate) fn with_facts(&self, facts: Facts) -> Self {
        Self { rules: self.rules.clone(), facts }
    }

    /// For a caller that drives the dimming signal by itself.
    pub(crate) fn without_pwm(mut self) -> Self {
        let constraints = &mut self.rules.constraints;
        for list in [&mut constraints.up, &mut constraints.down] {
            list.retain(|gap| gap.from != Signal::Pwm && gap.to != Signal::Pwm);
        }
        constraints.light.set(Signal::Pwm, false);
        self
    }

    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    pub fn plan(&self, goal: &Goal, now: Duration) -> Plan {
        Planner { rules: &self.rules, facts: &self.facts, goal, now }.plan()
    }

    /// Notes that `step` had surely happened by `at`.
    pub fn apply(&mut self, step: Step, at: Duration) {
        let (rules, facts, (signal, on)) = (&self.rules, &mut self.facts, step.moves());
        if let Signal::Pin(pin) = signal {
            facts.pins.set(pin, on);
            if rules.pins.contains(&(pin, true)) {
                facts.picture_since = facts.picture_since.max(at);
            }
            return;
        }
        if let Step::Show(scanout) = step {
            if facts.is_on(signal) {
                facts.levels[signal].off_at = at;
            }
            (facts.scanout, facts.must_restart_video) = (scanout, false);
        }
        let level = &mut facts.levels[signal];
        // A VCC that is always on has been up since it was first seen.
        let at =
            if on && signal == Signal::Vcc && rules.is_vcc_always_on { level.on_at } else { at };
        *level =
            if on { Level { on, on_at: at, ..*level } } else { Level { on, off_at: at, ..*level } };
        facts.must_lower.set(signal, false);
        if on && rules.constraints.needs(Signal::Video, signal) {
            facts.picture_since = facts.picture_since.max(at + rules.rise_time(signal));
            // On the way down, a supply rises only for another program's video. That calls off the
            // power cycle.
            facts.must_cycle &= signal == Signal::Video;
        } else if !on {
            facts.must_cycle |= rules.starts_power_down.contains(signal);
            facts.must_cycle &= !facts.on_among(rules.constraints.power).is_empty();
        }
        self.let_vcc_follow_video();
    }

    /// Where the kernel moves the two together, VCC's level is never noted by itself.
    fn let_vcc_follow_video(&mut self) {
        if let Some(lead) = self.rules.vcc_lead {
            let video = self.facts.levels[Signal::Video];
            self.facts.levels[Signal::Vcc] =
                Level { on_at: video.on_at.saturating_sub(lead), ..video };
        }
    }

    /// Takes on levels whose history is unknown. Each counts as just reached, which keeps every minimum.
    pub fn adopt(&mut self, levels: &[(Signal, bool)], scanout: Scanout, now: Duration) {
        self.facts = Facts { scanout, picture_since: now, ..Facts::default() };
        for &(signal, on) in levels {
            match signal {
                Signal::Pin(pin) => self.facts.pins.set(pin, on),
                _ => self.facts.levels[signal] = Level { on, on_at: now, off_at: now },
            }
        }
        self.let_vcc_follow_video();
    }

    /// Notes that whatever is off has been so since `at`, or longer.
    pub fn date_off_levels(&mut self, at: Duration) {
        for signal in (self.rules.all() - self.facts.on_among(self.rules.all())).iter() {
            self.facts.levels[signal] = Level { on: false, on_at: at, off_at: at };
        }
        self.let_vcc_follow_video();
    }

    /// Makes everything go off before anything goes on again.
    pub fn demand_power_cycle(&mut self) {
        self.facts.must_cycle = self.is_powered();
    }

    /// Makes the video start anew, in the dark, though it carries the right mode.
    pub fn demand_modeset(&mut self) {
        self.facts.must_restart_video = true;
    }

    /// Someone else has stopped the video, and may have started it again already. Unlike our own
    /// stop, this begins no power-down.
    pub fn note_video_lost(&mut self, at: Duration) {
        self.note_video_off_by(at);
        let loads = self.facts.on_among(self.rules.video_and_loads);
        self.facts.must_lower = self.facts.must_lower | loads;
        self.facts.must_cycle &= self.is_powered();
    }

    /// The video was lost before, but may have run again unseen until `at`.
    pub fn note_video_off_by(&mut self, at: Duration) {
        self.facts.levels[Signal::Video] = Level { on: false, on_at: at, off_at: at };
        self.let_vcc_follow_video();
    }

    /// Someone else has started the video, perhaps more than once, or it has turned out to start only now.
    pub fn note_video_running(&mut self, mode: Mode, at: Duration) {
        // The vblanks of such a modeset can begin while the kernel still waits for VCC.
        let on_at = at + self.rules.vcc_lead.unwrap_or_default();
        self.facts.levels[Signal::Video] = Level { on: true, on_at, off_at: at };
        self.let_vcc_follow_video();
        self.facts.scanout.mode = mode;
        self.facts.picture_since = self.facts.picture_since.max(on_at);
    }

    /// The running video has turned out to carry this.
    pub fn correct_scanout(&mut self, scanout: Scanout) {
        (self.facts.scanout, self.facts.must_restart_video) = (scanout, false);
    }

    /// Whether the way to the goal leads through everything being off.
    pub fn is_going_down(&self, goal: &Goal) -> bool {
        self.rules.is_going_down(&self.facts, goal)
    }

    /// Whether anything is on that stays on through `backlight off`.
    pub fn is_powered(&self) -> bool {
        !self.facts.on_among(self.rules.constraints.power).is_empty()
    }

    pub fn is_down(&self) -> bool {
        self.facts.on_among(self.rules.all()).is_empty() && self.facts.pins == PinLevels::default()
    }

    /// Whether the video runs as the goal wants it.
    pub fn has_right_video(&self, goal: &Goal) -> bool {
        self.rules.video_is_right(&self.facts, goal)
    }

    /// Powered, with the wanted mode and pins; lit or not.
    pub fn shows_picture(&self, goal: &Goal) -> bool {
        let (rules, facts) = (&self.rules, &self.facts);
        facts.on_among(rules.constraints.power) == rules.constraints.power
            && rules.video_is_right(facts, goal)
            && rules.wrong_pins(facts, goal.pins).next().is_none()
            && !self.is_going_down(goal)
    }

    /// In the dark, an inverter's supply may still be waiting for its turn to go off.
    pub fn has_reached(&self, goal: &Goal) -> bool {
        let light = self.rules.constraints.light;
        let is_lit = self.facts.on_among(light) == light && self.facts.must_lower.is_empty();
        match (goal.power, goal.light) {
            (false, _) => self.is_down(),
            (true, true) => self.shows_picture(goal) && is_lit,
            (true, false) => self.shows_picture(goal) && !self.facts.is_on(Signal::Backlight),
        }
    }

    /// Whether `load` is on only while `supply` is.
    pub fn needs(&self, load: Signal, supply: Signal) -> bool {
        self.rules.constraints.needs(load, supply)
    }

    /// Whether `backlight off` takes it down.
    pub fn goes_with_light(&self, signal: Signal) -> bool {
        self.rules.constraints.light.contains(signal)
    }

    /// Whether `signal` would have to stay on if the video had just started.
    pub fn is_held_by_video(&self, signal: Signal) -> bool {
        let is_timed = |gap: &Gap| gap.from == Signal::Video && gap.to == signal;
        let constraints = &self.rules.constraints;
        let goes_off_after_video =
            constraints.with_loads(SignalSet::of(signal)).contains(Signal::Video);
        signal != Signal::Video
            && (goes_off_after_video || constraints.on_to_off.iter().any(is_timed))
    }

    /// When a rail that is on has risen, going by its rise time.
    pub fn risen_at(&self, rail: Signal) -> Duration {
        self.facts.levels[rail].on_at + self.rules.rise_time(rail)
    }

    /// When every off time is over.
    pub fn rested_at(&self) -> Duration {
        let ends = self.rules.order.iter().map(|signal| self.rules.rested_at(&self.facts, *signal));
        ends.max().unwrap_or_default()
    }

    /// The time of the last step, if the panel is powered and has no video. A maximum may be
    /// running then.
    pub fn in_transit_since(&self) -> Option<Duration> {
        let steps =
            self.rules.constraints.power.iter().map(|signal| self.facts.levels[signal].since());
        steps.max().filter(|_| self.is_powered() && !self.facts.is_on(Signal::Video))
    }

    /// How long a power-down may be put off after the video has stopped. `None` for any time.
    pub fn room_after_video(&self) -> Option<Duration> {
        let constraints = &self.rules.constraints;
        let maximums = constraints.down.iter().filter(|gap| gap.from == Signal::Video);
        let least = |to| constraints.least_between(Signal::Video, to, false);
        maximums.filter_map(|gap| Some(gap.most?.saturating_sub(least(gap.to)))).min()
    }
}
