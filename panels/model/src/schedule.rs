//! The earliest legal next steps from any state of the panel towards any goal.
//!
//! There is no fixed sequence to be interrupted: each step has its preconditions, and a changed
//! goal simply offers other steps. A minimum counts from when the earlier step had surely
//! happened, and every step aims at the low end of its window, so lateness is the only error.
//! Times are readings of any one monotonic clock.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::spec::{PinLevels, Rails, Sequence};
use crate::{Board, Mode, Span};

/// How early VBL is raised when its window has a maximum, so that a late wake-up costs no light.
const VBL_HEAD_START: Duration = Duration::from_millis(20);

/// A level, and when it had surely been reached. For a rail, that is the write to its enable pin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Switch {
    pub on: bool,
    pub since: Duration,
}

/// What the video signal carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scanout {
    pub mode: Mode,
    pub bits_per_colour: u8,
}

/// The state of the panel's inputs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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
pub struct Schedule {
    windows: Sequence,
    rails: Rails,
    link_lead: Duration,
    switches_vbl: bool,
    cycles_for_mode: bool,
    /// Each wired option pin's index, and whether it may change only in the dark.
    pins: Vec<(usize, bool)>,
}

impl Schedule {
    pub fn new(board: &Board) -> Self {
        let pins =
            board.wiring.option_lines().map(|(pin, _)| (pin, !board.panel.pins[pin].while_lit));
        Self {
            windows: board.panel.sequence.clone(),
            rails: board.power.rails,
            link_lead: board.display.link_lead,
            switches_vbl: board.wiring.vbl.is_some(),
            cycles_for_mode: board.display.power_cycle_on_mode_change,
            pins: pins.collect(),
        }
    }

    /// Every step that may come next, each with its earliest time, the most urgent first.
    /// Take one, [`Self::apply`] it, and ask again.
    pub fn steps(&self, facts: &Facts, goal: &Goal, now: Duration) -> Vec<(Duration, Step)> {
        let mut steps = Vec::new();
        let going_down = self.is_going_down(facts, goal);
        let picture_is_right = !going_down && self.picture_is_right(facts, goal);
        if facts.backlight.on {
            let supplied = facts.vbl.on || !self.switches_vbl;
            if !(goal.light && picture_is_right && supplied) {
                return vec![(now, Step::Backlight(false))];
            }
        } else if going_down {
            self.power_down(facts, goal, now, &mut steps);
        } else {
            self.power_up(facts, goal, now, &mut steps);
        }

        if picture_is_right {
            steps.extend(
                self.wrong_pins(facts, goal.pins)
                    .map(|(pin, _)| (now, Step::Pin(pin, goal.pins.get(pin)))),
            );
        }
        if !facts.backlight.on {
            let strike_at = (goal.light && !going_down && facts.vcc.on)
                .then(|| self.strike_time(facts, goal, now));
            let supplied_at = self.plan_vbl(facts, strike_at, now, &mut steps);
            if let (Some(strike_at), Some(supplied_at)) = (strike_at, supplied_at)
                && picture_is_right
                && goal.video_confirmed
            {
                steps.push((strike_at.max(supplied_at), Step::Backlight(true)));
            }
        }
        steps
    }

    /// Notes that `step` had surely happened by `at`.
    pub fn apply(&self, facts: &mut Facts, step: Step, at: Duration) {
        let switched = |on| Switch { on, since: at };
        match step {
            Step::Backlight(on) => facts.backlight = switched(on),
            Step::Vbl(on) => facts.vbl = switched(on),
            Step::Vcc(on) => {
                facts.vcc = switched(on);
                facts.must_cycle = false;
                facts.picture_since = at + self.rails.vcc_rise;
            }
            Step::Video(scanout) => {
                (facts.video, facts.scanout) = (switched(true), scanout);
                facts.picture_since = facts.picture_since.max(at);
            }
            Step::VideoOff => {
                // The panel now expects VCC to follow, whatever is asked for next.
                (facts.video, facts.must_cycle) = (switched(false), facts.vcc.on);
            }
            Step::Pin(pin, high) => {
                facts.pins.set(pin, high);
                if self.pins.contains(&(pin, true)) {
                    facts.picture_since = facts.picture_since.max(at);
                }
            }
        }
    }

    /// When VCC may rise again after it was switched off.
    pub fn rested_at(&self, facts: &Facts) -> Duration {
        facts.vcc.since + self.rails.vcc_fall + self.windows.shortest(Span::VccOffTime)
    }

    pub fn vcc_up_at(&self, facts: &Facts) -> Duration {
        facts.vcc.since + self.rails.vcc_rise
    }

    /// When the inverter's inputs may be driven: both rails are up. `None` while one is off.
    pub fn inverter_ready_at(&self, facts: &Facts) -> Option<Duration> {
        let vbl_up_at = if self.switches_vbl {
            facts.vbl.on.then(|| self.vbl_up_at(facts))?
        } else {
            Duration::ZERO
        };
        facts.vcc.on.then(|| self.vcc_up_at(facts).max(vbl_up_at))
    }

    /// Whether the way to the goal leads through VCC being off.
    pub fn is_going_down(&self, facts: &Facts, goal: &Goal) -> bool {
        let pin_is_high = self.wrong_pins(facts, PinLevels::default()).next().is_some();
        let fed_through_inputs = !facts.vcc.on && (facts.video.on || pin_is_high);
        let changes_mode = facts.video.on && facts.scanout != goal.scanout;
        !goal.power
            || facts.must_cycle
            || fed_through_inputs
            || (self.cycles_for_mode && changes_mode)
    }

    fn vbl_up_at(&self, facts: &Facts) -> Duration {
        facts.vbl.since + self.rails.vbl_rise
    }

    fn wrong_pins(&self, facts: &Facts, wanted: PinLevels) -> impl Iterator<Item = (usize, bool)> {
        let present = facts.pins;
        self.pins.iter().copied().filter(move |(pin, _)| present.get(*pin) != wanted.get(*pin))
    }

    fn picture_is_right(&self, facts: &Facts, goal: &Goal) -> bool {
        let video_is_right = facts.vcc.on && facts.video.on && facts.scanout == goal.scanout;
        video_is_right && !self.wrong_pins(facts, goal.pins).any(|(_, dark_only)| dark_only)
    }

    /// When the lamps have been out for long enough that the picture may be disturbed.
    fn dark_at(&self, facts: &Facts) -> Duration {
        let lit_since_vcc_rose = facts.vcc.on && facts.backlight.since >= facts.vcc.since;
        let wait = self.windows.shortest(Span::BacklightOffToVideoOff);
        if lit_since_vcc_rose && facts.video.on {
            facts.backlight.since + wait
        } else {
            Duration::ZERO
        }
    }

    fn power_down(
        &self,
        facts: &Facts,
        goal: &Goal,
        now: Duration,
        steps: &mut Vec<(Duration, Step)>,
    ) {
        if facts.video.on && goal.controls_video {
            steps.push((self.dark_at(facts), Step::VideoOff));
        } else if facts.video.on {
            // Video that we cannot stop must at least run into a powered panel.
            if !facts.vcc.on {
                steps.push((self.rested_at(facts), Step::Vcc(true)));
            }
        } else {
            let before = steps.len();
            steps.extend(
                self.wrong_pins(facts, PinLevels::default())
                    .map(|(pin, _)| (now, Step::Pin(pin, false))),
            );
            if facts.vcc.on && steps.len() == before {
                steps.push((
                    facts.video.since + self.windows.shortest(Span::VideoOffToVccOff),
                    Step::Vcc(false),
                ));
            }
        }
    }

    fn power_up(
        &self,
        facts: &Facts,
        goal: &Goal,
        now: Duration,
        steps: &mut Vec<(Duration, Step)>,
    ) {
        if !facts.vcc.on {
            steps.push((self.rested_at(facts), Step::Vcc(true)));
        } else if !self.picture_is_right(facts, goal) {
            let pins_at = self.vcc_up_at(facts).max(self.pins_dark_at(facts)).max(now);
            let before = steps.len();
            steps.extend(
                self.wrong_pins(facts, goal.pins)
                    .map(|(pin, _)| (pins_at, Step::Pin(pin, goal.pins.get(pin)))),
            );
            if steps.len() == before && goal.controls_video {
                steps.push((self.video_time(facts), Step::Video(goal.scanout)));
            }
        }
    }

    /// A picture that was already disturbed in this spell of dark has nothing left to hide.
    fn pins_dark_at(&self, facts: &Facts) -> Duration {
        if facts.picture_since >= facts.backlight.since {
            Duration::ZERO
        } else {
            self.dark_at(facts)
        }
    }

    /// When the modeset may begin. A bridge that is slow to start uses up part of the wait itself.
    fn video_time(&self, facts: &Facts) -> Duration {
        let wait = self.windows.shortest(Span::VccToVideo).saturating_sub(self.link_lead);
        (self.vcc_up_at(facts) + wait).max(self.dark_at(facts))
    }

    /// When the lamps could strike, VBL aside. An estimate until the picture is right.
    fn strike_time(&self, facts: &Facts, goal: &Goal, now: Duration) -> Duration {
        let picture_at = if self.picture_is_right(facts, goal) {
            facts.picture_since
        } else {
            self.video_time(facts).max(now) + self.link_lead
        };
        (picture_at + self.windows.shortest(Span::VideoToBacklight))
            .max(self.vcc_up_at(facts) + self.windows.shortest(Span::VccToBacklight))
            .max(goal.light_not_before)
    }

    /// Adds VBL's next step, if any. Returns from when VBL allows a strike, if it is to stay up.
    fn plan_vbl(
        &self,
        facts: &Facts,
        strike_at: Option<Duration>,
        now: Duration,
        steps: &mut Vec<(Duration, Step)>,
    ) -> Option<Duration> {
        if !self.switches_vbl {
            return Some(Duration::ZERO);
        }
        let lead = self.windows.shortest(Span::VblToBacklight);
        let longest_lead = self.windows.longest(Span::VblToBacklight);
        if !facts.vbl.on {
            // With a maximum, VBL is timed backwards from the strike.
            let raise_at = longest_lead.map_or(now, |longest| {
                let head_start = VBL_HEAD_START.min(longest.saturating_sub(lead) / 2);
                strike_at.unwrap_or(now).saturating_sub(self.rails.vbl_rise + lead + head_start)
            });
            steps.extend(strike_at.map(|_| (raise_at, Step::Vbl(true))));
            return None;
        }

        let has_been_lit = facts.backlight.since >= facts.vbl.since;
        let (from, longest, earliest_off) = if has_been_lit {
            let hold = self.windows.shortest(Span::BacklightOffToVblOff);
            (
                facts.backlight.since,
                self.windows.longest(Span::BacklightOffToVblOff),
                facts.backlight.since + hold,
            )
        } else {
            (self.vbl_up_at(facts), longest_lead, now)
        };
        // A strike that is merely overdue keeps VBL: a missed maximum is reported, not retried.
        let in_time = |at: Duration| {
            longest.is_none_or(|longest| at + VBL_HEAD_START.min(longest / 4) <= from + longest)
        };
        if strike_at.is_some_and(in_time) {
            return Some(self.vbl_up_at(facts) + lead);
        }
        steps.push((earliest_off, Step::Vbl(false)));
        None
    }
}
