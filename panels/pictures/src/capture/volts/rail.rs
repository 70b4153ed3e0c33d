//! Follows a rail's voltage, and tells the judge of its ramps and dips.
//!
//! A rail begins to rise at 10% and is up at 90%. It begins to fall at 90% and is down at 10%.
//! Whether it is falling or only dipping shows when it is down, or up again.

use super::crossing::{Crossed, Crossing, Point};
use crate::capture::event::{Event, Ramp};
use crate::capture::judge::Judge;
use crate::capture::shape::{Kind, Length, Shape};
use crate::capture::shape_rules::LEAST_SAMPLES;
use paneld_model::sequence::{Edge, Signal};

/// A share is 0 at the rail's off level, and 1 at its full level.
pub(super) const DOWN_SHARE: f64 = 0.1;
pub(super) const UP_SHARE: f64 = 0.9;
/// Datasheets want a deeper drop to be a whole power cycle. The most lenient says 72%.
const DEEPEST_DIP_SHARE: f64 = 0.7;
/// A smaller bump on a rail that is off is crosstalk, and no attempt to rise.
const LEAST_ATTEMPT_SHARE: f64 = 0.25;
const LEAST_SETBACK_SHARE: f64 = 0.05;
/// Noise spans about this many standard deviations in a long capture.
pub(super) const NOISE_DEVIATIONS: f64 = 9.0;
/// A shallow sag that a capture ends in may have been a dip, if it is no longer than this.
const LONGEST_DIP_NS: u64 = 20_000_000;

/// The crossing that began a ramp is missing if the capture began after it.
#[derive(Clone, Copy)]
enum State {
    Down,
    Rising(Option<Crossed>),
    Up,
    Falling(Option<Crossed>),
}

pub(super) struct Rail {
    signal: Signal,
    levels_v: [f64; 2],
    /// How far noise may move it, as a share of the swing.
    noise_span: f64,
    /// The crossings of 10% and of 90%.
    crossings: [Crossing; 2],
    state: State,
    start_ns: u64,
    last: Point,
    /// The highest share since it was down, and the furthest that it has fallen back since.
    peak: f64,
    setback: f64,
    /// The lowest share since it was up, and the last time that it was near that.
    trough: f64,
    trough_ns: u64,
}

impl Rail {
    pub fn start(
        signal: Signal,
        levels_v: [f64; 2],
        noise_v: f64,
        (at_ns, volts): (u64, f64),
        judge: &mut Judge,
    ) -> Self {
        let swing_v = levels_v[1] - levels_v[0];
        let share = (volts - levels_v[0]) / swing_v;
        let (last, noise_span) =
            (Point { at_ns, share, index: 0 }, NOISE_DEVIATIONS * noise_v / swing_v.abs());
        // The band around each threshold must span the noise. There is little room towards the
        // nearer level, so the rest of the band lies towards the middle.
        let outwards = (noise_span / 2.0).clamp(0.02, 0.08);
        let inwards = (noise_span - outwards).clamp(0.02, 0.18);
        let state = match share {
            ..DOWN_SHARE => State::Down,
            ..DEEPEST_DIP_SHARE => State::Rising(None),
            ..UP_SHARE => State::Falling(None),
            _ => State::Up,
        };
        judge.push(at_ns, Event::Start(signal, share >= DEEPEST_DIP_SHARE));
        Self {
            signal,
            levels_v,
            noise_span,
            crossings: [
                Crossing::new(DOWN_SHARE, [DOWN_SHARE - outwards, DOWN_SHARE + inwards], last),
                Crossing::new(UP_SHARE, [UP_SHARE - inwards, UP_SHARE + outwards], last),
            ],
            state,
            start_ns: at_ns,
            last,
            peak: share,
            setback: 0.0,
            trough: share,
            trough_ns: at_ns,
        }
    }

    /// Whether the judge was last told that it is on.
    pub fn is_on(&self) -> bool {
        matches!(self.state, State::Up | State::Falling(_))
    }

    /// The earliest time that an event may yet be dated.
    pub fn undecided_from_ns(&self) -> Option<u64> {
        match self.state {
            State::Down => self.crossings[0].pending_from_ns(),
            State::Up => self.crossings[1].pending_from_ns(),
            State::Rising(began) | State::Falling(began) => Some(self.began_ns(began)),
        }
    }

    pub fn sample(&mut self, at_ns: u64, volts: f64, judge: &mut Judge) {
        let share = (volts - self.levels_v[0]) / (self.levels_v[1] - self.levels_v[0]);
        let to = Point { at_ns, share, index: self.last.index + 1 };
        let from = std::mem::replace(&mut self.last, to);
        self.peak = self.peak.max(share);
        if self.peak < UP_SHARE {
            self.setback = self.setback.max(self.peak - share);
        }
        if share <= self.trough + LEAST_SETBACK_SHARE {
            (self.trough, self.trough_ns) = (self.trough.min(share), at_ns);
        }
        for index in if share >= from.share { [0, 1] } else { [1, 0] } {
            if let Some(crossed) = self.crossings[index].step(from, to) {
                self.cross(index == 1, crossed, judge);
            }
        }
        if self.undecided_from_ns().is_none() {
            (self.peak, self.setback) = (share, 0.0);
            (self.trough, self.trough_ns) = (share, at_ns);
        }
    }

    /// Returns whether the capture ends in what may be a dip or a fall.
    pub fn finish(&mut self, judge: &mut Judge) -> bool {
        // A last sample that noise has put over a threshold must not begin a ramp.
        if matches!(self.state, State::Down | State::Up) {
            return false;
        }
        for index in [0, 1] {
            if let Some(crossed) = self.crossings[index].settle(self.last) {
                self.cross(index == 1, crossed, judge);
            }
        }
        let end_ns = self.last.at_ns;
        match self.state {
            State::Rising(began) => self.fall_short(began, end_ns, judge),
            State::Falling(began) => {
                let is_brief = end_ns - self.began_ns(began) <= LONGEST_DIP_NS;
                if self.trough >= DEEPEST_DIP_SHARE && (is_brief || began.is_none()) {
                    return true;
                }
                self.fall_part_way(began, end_ns, judge);
                self.state = State::Down;
            }
            State::Down | State::Up => {}
        }
        false
    }

    fn cross(&mut self, is_at_top: bool, crossed: Crossed, judge: &mut Judge) {
        self.state = match (self.state, is_at_top, crossed.upwards) {
            (State::Down, false, true) => State::Rising(Some(crossed)),
            (State::Up, true, false) => State::Falling(Some(crossed)),
            (State::Rising(began), true, true) => {
                let ends_ns = self.ramp(began, crossed, judge);
                if self.setback > self.noise_span.max(LEAST_SETBACK_SHARE) {
                    let volts = self.setback * (self.levels_v[1] - self.levels_v[0]).abs();
                    self.shape(ends_ns, Kind::Setback { volts }, judge);
                }
                State::Up
            }
            (State::Rising(began), false, false) => {
                self.fall_short(began, crossed.at_ns, judge);
                State::Down
            }
            (State::Falling(began), false, false) => {
                self.ramp(began, crossed, judge);
                State::Down
            }
            (State::Falling(began), true, true) => {
                self.recover(began, crossed, judge);
                State::Up
            }
            (state, ..) => state,
        };
    }

    /// Reports a whole rise or fall, and returns its ends.
    fn ramp(&self, began: Option<Crossed>, ended: Crossed, judge: &mut Judge) -> [u64; 2] {
        let on = ended.upwards;
        let Some(began) = began else {
            let ends_ns = [self.start_ns, ended.at_ns];
            self.edge(on, ends_ns, None, ended.dither_ns / 2, judge);
            return ends_ns;
        };
        let length = length(began, ended);
        let slack = |it: Crossed| match length.samples {
            0 => 0,
            1..LEAST_SAMPLES => it.between[1].at_ns - it.between[0].at_ns,
            _ => it.dither_ns / 2,
        };
        // A jump between two samples is dated by the later one, as a logic line's edge is.
        let ends_ns = match length.samples {
            0 => [ended.between[1].at_ns; 2],
            _ => [began.at_ns, ended.at_ns],
        };
        self.edge(on, ends_ns, Some(began), slack(began).max(slack(ended)), judge);
        self.shape(ends_ns, Kind::Ramp { on, length }, judge);
        ends_ns
    }

    /// It is up again without having been down.
    fn recover(&self, began: Option<Crossed>, ended: Crossed, judge: &mut Judge) {
        let (lowest_share, lowest_ns) = (self.trough, self.trough_ns);
        let (ends_ns, lowest_v) = ([self.began_ns(began), ended.at_ns], self.volts(lowest_share));
        if lowest_share < DEEPEST_DIP_SHARE {
            let turn_ns = lowest_ns.min(ended.at_ns).max(ends_ns[0]);
            self.fall_part_way(began, turn_ns, judge);
            self.edge(true, [turn_ns, ended.at_ns], None, ended.dither_ns / 2, judge);
            self.shape(ends_ns, Kind::NotDischarged { lowest_v }, judge);
        } else if let Some(length) = began.map(|began| length(began, ended)) {
            self.shape(ends_ns, Kind::Dip { length, lowest_v, lowest_share }, judge);
        }
    }

    fn fall_part_way(&self, began: Option<Crossed>, until_ns: u64, judge: &mut Judge) {
        let ends_ns = [self.began_ns(began), until_ns];
        self.edge(false, ends_ns, began, began.map_or(0, |began| began.dither_ns / 2), judge);
        self.shape(ends_ns, Kind::UnfinishedRamp { on: false }, judge);
    }

    /// A rail that never came up counts as off all along.
    fn fall_short(&self, began: Option<Crossed>, until_ns: u64, judge: &mut Judge) {
        if let Some(began) = began.filter(|_| self.peak >= LEAST_ATTEMPT_SHARE) {
            let ends_ns = [began.at_ns, until_ns];
            self.shape(ends_ns, Kind::UnfinishedRamp { on: true }, judge);
            self.shape(ends_ns, Kind::FallsShort { peak_v: self.volts(self.peak) }, judge);
        }
    }

    fn edge(
        &self,
        on: bool,
        [from_ns, to_ns]: [u64; 2],
        began: Option<Crossed>,
        slack_ns: u64,
        judge: &mut Judge,
    ) {
        let (edge, length_ns) = (Edge { signal: self.signal, on }, to_ns.saturating_sub(from_ns));
        let begun_by_ns = began.map_or(from_ns, |began| began.between[1].at_ns);
        judge.push(from_ns, Event::Ramp(Ramp { edge, length_ns, begun_by_ns, slack_ns }));
    }

    fn shape(&self, ends_ns: [u64; 2], kind: Kind, judge: &mut Judge) {
        judge.push(ends_ns[1], Event::Shape(Shape { signal: self.signal, ends_ns, kind }));
    }

    fn began_ns(&self, began: Option<Crossed>) -> u64 {
        began.map_or(self.start_ns, |began| began.at_ns)
    }

    fn volts(&self, share: f64) -> f64 {
        self.levels_v[0] + share * (self.levels_v[1] - self.levels_v[0])
    }
}

fn length(began: Crossed, ended: Crossed) -> Length {
    let ([before, first], [last, after]) = (began.between, ended.between);
    Length {
        bounds_ns: [
            last.at_ns.saturating_sub(first.at_ns),
            after.at_ns.saturating_sub(before.at_ns),
        ],
        samples: (last.index + 1).saturating_sub(first.index),
    }
}
