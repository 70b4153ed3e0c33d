//! The first interface to the power sequence, kept for programs that were written against it.
//!
//! It only translates to and from [`crate::sequencer`]. Its facts have no room for declared signals
//! or for the PWM, so it never powers a panel that has windows at either.
#![allow(deprecated)]

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::Board;
use crate::sequence::Signal;
pub use crate::sequencer::Scanout;
use crate::sequencer::{self, Level, Sequencer};
use crate::spec::PinLevels;

/// A level, and when it had surely been reached. For a rail, that is the write to its enable pin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[deprecated = "use `sequencer`, which runs any panel"]
pub struct Switch {
    pub on: bool,
    pub since: Duration,
}

/// The state of the panel's inputs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[deprecated = "use `sequencer`, which runs any panel"]
pub struct Facts {
    pub vcc: Switch,
    pub vbl: Switch,
    pub backlight: Switch,
    pub video: Switch,
    pub scanout: Scanout,
    pub pins: PinLevels,
    /// The last change of the video, or of a pin that changes how it is read.
    pub picture_since: Duration,
    /// VCC must go down before anything goes up again.
    pub must_cycle: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[deprecated = "use `sequencer`, which runs any panel"]
pub struct Goal {
    pub power: bool,
    pub light: bool,
    /// The lamps are to stay dark until then, though wanted.
    pub light_not_before: Duration,
    pub scanout: Scanout,
    pub pins: PinLevels,
    /// A vblank has shown that the video really runs.
    pub video_confirmed: bool,
    /// No other process is DRM master.
    pub controls_video: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[deprecated = "use `sequencer`, which runs any panel"]
pub enum Step {
    Backlight(bool),
    /// Start the video, or change it.
    Video(Scanout),
    VideoOff,
    /// An index into `Panel::pins`, and the level.
    Pin(usize, bool),
    Vcc(bool),
    Vbl(bool),
}

#[derive(Clone, Debug)]
#[deprecated = "use `sequencer`, which runs any panel"]
pub struct Schedule {
    sequencer: Sequencer,
    switches_vbl: bool,
    can_run_panel: bool,
}

fn switches(facts: &mut Facts) -> [(Signal, &mut Switch); 4] {
    let Facts { vcc, vbl, video, backlight, .. } = facts;
    [(Signal::Vcc, vcc), (Signal::Vbl, vbl), (Signal::Video, video), (Signal::Backlight, backlight)]
}

impl Schedule {
    pub fn new(board: &Board) -> Self {
        let graph = &board.panel.graph;
        Self {
            sequencer: Sequencer::new(board).without_pwm(),
            switches_vbl: board.wiring.vbl.is_some(),
            can_run_panel: graph.declared().is_empty() && !graph.has_window_at(Signal::Pwm),
        }
    }

    /// Every step that may come next, each with its earliest time, the most urgent first.
    /// Take one, [`Self::apply`] it, and ask again.
    pub fn steps(&self, facts: &Facts, goal: &Goal, now: Duration) -> Vec<(Duration, Step)> {
        let translate = |(at, step): (Duration, sequencer::Step)| {
            let step = match step.moves() {
                (Signal::Vcc, on) => Step::Vcc(on),
                (Signal::Vbl, on) => Step::Vbl(on),
                (Signal::Backlight, on) => Step::Backlight(on),
                (Signal::Pin(pin), high) => Step::Pin(pin, high),
                (Signal::Video, true) => Step::Video(goal.scanout),
                (Signal::Video, false) => Step::VideoOff,
                _ => return None,
            };
            Some((at, step))
        };
        self.with(facts).plan(&self.goal(goal), now).into_iter().filter_map(translate).collect()
    }

    /// Notes that `step` had surely happened by `at`.
    pub fn apply(&self, facts: &mut Facts, step: Step, at: Duration) {
        let step = match step {
            Step::Backlight(on) => sequencer::Step::Set(Signal::Backlight, on),
            Step::Video(scanout) => sequencer::Step::Show(scanout),
            Step::VideoOff => sequencer::Step::Set(Signal::Video, false),
            Step::Pin(pin, high) => sequencer::Step::Set(Signal::Pin(pin), high),
            Step::Vcc(on) => sequencer::Step::Set(Signal::Vcc, on),
            Step::Vbl(on) => sequencer::Step::Set(Signal::Vbl, on),
        };
        let mut sequencer = self.with(facts);
        sequencer.apply(step, at);
        let new = sequencer.facts();
        for (signal, switch) in switches(facts) {
            *switch = Switch { on: new.is_on(signal), since: new.level(signal).since() };
        }
        if let (Signal::Pin(pin), high) = step.moves() {
            facts.pins.set(pin, high);
        }
        (facts.scanout, facts.picture_since) = (new.scanout(), new.picture_since());
        facts.must_cycle = new.must_cycle();
    }

    /// When VCC may rise again after it was switched off.
    pub fn rested_at(&self, facts: &Facts) -> Duration {
        self.with(facts).rested_at()
    }

    pub fn vcc_up_at(&self, facts: &Facts) -> Duration {
        self.with(facts).risen_at(Signal::Vcc)
    }

    /// When the inverter's inputs may be driven: both rails are up. `None` while one is off.
    pub fn inverter_ready_at(&self, facts: &Facts) -> Option<Duration> {
        let vbl_up_at = self.switches_vbl.then(|| self.with(facts).risen_at(Signal::Vbl));
        let are_on = facts.vcc.on && (facts.vbl.on || !self.switches_vbl);
        are_on.then(|| self.vcc_up_at(facts).max(vbl_up_at.unwrap_or_default()))
    }

    /// Whether the way to the goal leads through VCC being off.
    pub fn is_going_down(&self, facts: &Facts, goal: &Goal) -> bool {
        self.with(facts).is_going_down(&self.goal(goal))
    }

    fn with(&self, facts: &Facts) -> Sequencer {
        let level = |(signal, switch): (Signal, &mut Switch)| {
            (signal, Level { on: switch.on, on_at: switch.since, off_at: switch.since })
        };
        let Facts { scanout, pins, picture_since, must_cycle, .. } = *facts;
        let levels = switches(&mut facts.clone()).map(level);
        self.sequencer.with_facts(sequencer::Facts::new(
            levels,
            scanout,
            pins,
            picture_since,
            must_cycle,
        ))
    }

    fn goal(&self, old: &Goal) -> sequencer::Goal {
        sequencer::Goal {
            power: old.power && self.can_run_panel,
            light: old.light,
            light_not_before: old.light_not_before,
            scanout: old.scanout,
            pins: old.pins,
            video_is_unconfirmed: !old.video_confirmed,
            video_is_foreign: !old.controls_video,
            ..Default::default()
        }
    }
}
