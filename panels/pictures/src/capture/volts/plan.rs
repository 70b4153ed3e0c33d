//! Decides how each channel of voltages is read, from what was found and what was given.

use super::given::Given;
use super::levels::{LEAST_SWING_V, PLAIN_SWING_V};
use super::rail::{DOWN_SHARE, NOISE_DEVIATIONS, UP_SHARE};
use super::survey::Found;
use crate::capture::channels::{Binding, Role};
use crate::capture::coverage::Shows;
use crate::capture::report::Levels;
use crate::capture::subject::Subject;
use paneld_model::sequence::Signal;
use paneld_model::text::{figure, same_name};

/// No enable pin is higher than 5 V logic.
const HIGHEST_LOGIC_V: f64 = 5.5;
/// A rail whose lower level is further from 0 V than this share of its full level gets a note.
const NOTED_OFFSET_SHARE: f64 = 0.05;
/// Beyond this share, that level is no offset of the probe: the rail never went off.
const LARGEST_OFFSET_SHARE: f64 = 0.2;
/// How far a line's two thresholds lie from their middle at least and at most, as shares of its
/// swing.
const HYSTERESIS_SHARES: [f64; 2] = [0.1, 0.25];

#[derive(Clone, Copy)]
pub(super) enum Method {
    Rail {
        levels_v: [f64; 2],
        noise_v: f64,
    },
    /// It goes low under the first threshold, and high over the second.
    Logic {
        thresholds_v: [f64; 2],
        toggles: bool,
    },
    Steady {
        is_high: bool,
    },
    Dimming,
    LeftOut,
}

pub(super) struct Plan {
    pub signal: Signal,
    pub method: Method,
    pub shows: Shows,
    pub levels: Levels,
    pub notes: Vec<String>,
}

struct Planner<'a> {
    name: &'a str,
    found: Found,
    given: Given,
    notes: Vec<String>,
}

pub(super) fn plan(subject: Subject, binding: &Binding, found: Found, given: Given) -> Plan {
    let signal = if let Role::Level(signal) = binding.role { signal } else { Signal::Pwm };
    let name = &binding.signal;
    let mut planner = Planner { name, found, given, notes: Vec::new() };
    let is_called_pwm = ["PWM", "PANEL_PWM"].iter().any(|pwm| same_name(pwm, &binding.channel));
    let voltage_input =
        subject.dimming().filter(|it| signal == Signal::Pwm && it.voltage.is_some());

    let (method, shows) = match voltage_input {
        Some(input) if found.toggles || is_called_pwm || given.threshold_v.is_some() => {
            let why = format!("the channel is read as pulses, not as the voltage on {}", input.pin);
            (planner.logic(), Shows::Edges(why))
        }
        Some(input) => {
            let why = format!("{} is a voltage, which has no on and off", input.pin);
            (Method::Dimming, Shows::DimmingVolts(why))
        }
        None if !subject.panel.graph.is_rail(signal) => (planner.logic(), Shows::All),
        None => match planner.why_not_the_rail(subject, binding) {
            Some(why) => (planner.logic(), Shows::Edges(why)),
            None => (planner.rail(), Shows::All),
        },
    };
    let shows = match method {
        Method::LeftOut => Shows::Nothing(format!("{name} has no clear level")),
        _ => shows,
    };
    Plan { signal, method, shows, levels: planner.levels(method), notes: planner.notes }
}

impl Planner<'_> {
    /// Why a rail's channel is read as a logic line, if it is.
    fn why_not_the_rail(&mut self, subject: Subject, binding: &Binding) -> Option<String> {
        let (name, [low, high]) = (self.name, self.found.levels);
        let is_beyond_logic = high.volts > HIGHEST_LOGIC_V || low.volts < -PLAIN_SWING_V;
        let is_unclear = self.found.is_steady() && high.volts.abs() < PLAIN_SWING_V;
        let has_threshold = self.given.threshold_v.is_some()
            || (is_unclear && self.given.common_threshold_v.is_some() && self.given.on_v.is_none());
        if has_threshold {
            Some(format!("{name} is read at one threshold; give --level instead"))
        } else if binding.inverted {
            Some(format!("{name} is inverted, so it is an enable pin"))
        } else if subject.board.is_none() {
            None
        } else if is_beyond_logic || self.given.on_v.is_some() {
            self.notes.push(format!(
                "{name} is taken for the rail itself and not its enable pin, so its own ramps \
                 count and not the board file's"
            ));
            None
        } else {
            Some(format!("with --board, {name} is the enable pin; give --level if it is the rail"))
        }
    }

    fn rail(&mut self) -> Method {
        let (name, [low, high]) = (self.name, self.found.levels);
        let (off, on) = if low.volts.abs() > high.volts.abs() { (high, low) } else { (low, high) };
        let furthest_v = self.found.range_v[usize::from(on.volts > 0.0)];
        let on_v = self.given.on_v.unwrap_or(if on.is_settled { on.volts } else { furthest_v });
        if self.given.on_v.is_none() {
            if self.found.is_steady() && on_v.abs() < PLAIN_SWING_V {
                return self.steady(on_v.abs());
            } else if self.found.is_steady() || !on.is_settled {
                let what = if on.is_settled { "never goes off" } else { "does not settle" };
                self.notes.push(format!(
                    "{name} {what}, and {} V is taken for its full level; if it is not, give \
                     --level {name}=VOLTS",
                    figure(on_v)
                ));
            }
        }
        let offset_share = (off.volts / on_v).abs();
        let off_v = self.given.off_v.unwrap_or_else(|| {
            let is_offset = off.is_settled && offset_share <= LARGEST_OFFSET_SHARE;
            if offset_share > NOTED_OFFSET_SHARE && !self.found.is_steady() {
                let taken = if is_offset { "that" } else { "0 V" };
                self.notes.push(format!(
                    "{name} goes no further than {} V, and {taken} is taken for off; if it is \
                     not, give --level {name}=OFF:ON",
                    figure(off.volts)
                ));
            }
            if is_offset { off.volts } else { 0.0 }
        });
        Method::Rail { levels_v: [off_v, on_v], noise_v: self.found.noise_v() }
    }

    fn logic(&mut self) -> Method {
        let [low_v, high_v] = self.logic_levels_v();
        let (swing_v, noise_v) = (high_v - low_v, self.found.noise_v() * NOISE_DEVIATIONS / 2.0);
        let common_v = self.given.common_threshold_v.filter(|_| self.given.on_v.is_none());
        let given_v = self.given.threshold_v.or(common_v);
        if given_v.is_none() && swing_v == 0.0 {
            return self.steady(low_v);
        }
        let middle_v = given_v.unwrap_or(low_v.midpoint(high_v));
        let room_v = (middle_v - low_v).min(high_v - middle_v);
        let reach_v = if room_v > 0.0 {
            let [least_v, most_v] = HYSTERESIS_SHARES.map(|share| share * swing_v);
            noise_v.max(least_v).min(most_v).min(room_v / 2.0)
        } else {
            if swing_v > 0.0 {
                let (name, [low, high]) = (self.name, [low_v, high_v].map(figure));
                let note =
                    format!("{name} moves from {low} to {high} V, which misses its threshold");
                self.notes.push(note);
            }
            noise_v
        };
        let thresholds_v = [middle_v - reach_v, middle_v + reach_v];
        // A clock that is too faint to have levels must not lose its pulses as spikes.
        let toggles = self.found.toggles || (self.found.has_faint_signal && self.found.may_toggle);
        Method::Logic { thresholds_v, toggles }
    }

    fn logic_levels_v(&self) -> [f64; 2] {
        let Some(on_v) = self.given.on_v else { return self.found.levels.map(|it| it.volts) };
        let off_v = self.given.off_v.unwrap_or(0.0);
        [off_v.min(on_v), off_v.max(on_v)]
    }

    /// A channel that never moves has no threshold of its own, so only a plain level counts.
    fn steady(&mut self, volts: f64) -> Method {
        let (method, taken) = match volts {
            PLAIN_SWING_V.. => (Method::Steady { is_high: true }, "taken for high"),
            _ if self.found.has_faint_signal => {
                (Method::LeftOut, "no clear signal, so it is left out")
            }
            _ if volts.abs() < LEAST_SWING_V => {
                (Method::Steady { is_high: false }, "taken for low")
            }
            _ => (Method::LeftOut, "neither low nor high, so it is left out"),
        };
        let (name, [least, most]) = (self.name, self.found.range_v.map(figure));
        let range =
            if least == most { format!("at {least}") } else { format!("within {least} to {most}") };
        self.notes.push(format!(
            "{name} stays {range} V, which is {taken}; check its probe, or give --level {name}=VOLTS"
        ));
        method
    }

    fn levels(&self, method: Method) -> Levels {
        let (read_as, levels_v, thresholds_v) = match method {
            Method::Rail { levels_v: [off_v, on_v], .. } => (
                "rail",
                [off_v, on_v],
                Some([DOWN_SHARE, UP_SHARE].map(|it| off_v + it * (on_v - off_v))),
            ),
            Method::Logic { thresholds_v, .. } => {
                ("logic", self.logic_levels_v(), Some(thresholds_v))
            }
            Method::Dimming => ("dimming", self.found.range_v, None),
            Method::Steady { .. } | Method::LeftOut => ("steady", self.logic_levels_v(), None),
        };
        let to_millivolts = |ends: [f64; 2]| ends.map(|volts| (volts * 1e3).round() / 1e3 + 0.0);
        let has_common = read_as == "logic" && self.given.common_threshold_v.is_some();
        Levels {
            signal: self.name.to_owned(),
            read_as,
            levels_v: to_millivolts(levels_v),
            thresholds_v: thresholds_v.map(to_millivolts),
            given: thresholds_v.is_some() && (self.given.is_by_name() || has_common),
        }
    }
}
