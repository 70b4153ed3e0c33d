//! Reads one channel of voltages by the method that was chosen for it.

use super::despike::{Row, Volts};
use super::dimming::Dimming;
use super::levels::PLAIN_SWING_V;
use super::plan::Method;
use super::rail::{DOWN_SHARE, NOISE_DEVIATIONS, Rail, UP_SHARE};
use crate::capture::event::Event;
use crate::capture::judge::Judge;
use crate::capture::read::Value;
use crate::capture::shape::{Kind, Shape};
use paneld_model::sequence::Signal;

/// What a probe makes of one sample.
pub(super) enum Outcome {
    /// For the sampler, which makes the edges.
    Value(Value),
    /// The probe tells the judge of its edges by itself.
    State(bool),
    Nothing,
}

pub(super) struct Probe {
    pub signal: Signal,
    method: Method,
    pub rail: Option<Rail>,
    dimming: Dimming,
    is_high: Option<bool>,
    spike_count: u64,
    /// The time before and after the tallest spike, and its voltage.
    tallest_spike: Option<([u64; 2], Volts)>,
}

impl Probe {
    pub fn new(signal: Signal, method: Method) -> Self {
        let dimming = Dimming::default();
        Self {
            signal,
            method,
            rail: None,
            dimming,
            is_high: None,
            spike_count: 0,
            tallest_spike: None,
        }
    }

    pub fn sample(&mut self, row: &Row, volts: Volts, judge: &mut Judge) -> Outcome {
        let level = |is_high| Outcome::Value(Value::Number(f64::from(u8::from(is_high))));
        match self.method {
            Method::Rail { levels_v: levels_v @ [off_v, on_v], noise_v } => {
                let zone = |volts: f64| {
                    let share = (volts - off_v) / (on_v - off_v);
                    (share < DOWN_SHARE, share >= UP_SHARE)
                };
                let least_v =
                    (NOISE_DEVIATIONS * 1.5 * noise_v).max((on_v - off_v).abs() * DOWN_SHARE);
                if (volts.raw - volts.despiked).abs() > least_v
                    && zone(volts.raw) != zone(volts.despiked)
                {
                    self.note_spike(row, volts);
                }
                let rail = match &mut self.rail {
                    Some(rail) => {
                        rail.sample(row.at_ns, volts.despiked, judge);
                        rail
                    }
                    none => {
                        let first = (row.at_ns, volts.despiked);
                        none.insert(Rail::start(self.signal, levels_v, noise_v, first, judge))
                    }
                };
                Outcome::State(rail.is_on())
            }
            Method::Logic { thresholds_v: [low_v, high_v], toggles } => {
                let was_high = self.is_high.unwrap_or(volts.raw > low_v.midpoint(high_v));
                let is_high = |volts: f64| if was_high { volts >= low_v } else { volts > high_v };
                let is_now_high = is_high(if toggles { volts.raw } else { volts.despiked });
                if is_high(volts.raw) != is_now_high
                    && (volts.raw - volts.despiked).abs() > 2.0 * (high_v - low_v)
                {
                    self.note_spike(row, volts);
                }
                self.is_high = Some(is_now_high);
                level(is_now_high)
            }
            Method::Steady { is_high } => {
                let towards_other_v =
                    (volts.raw - volts.despiked) * if is_high { -1.0 } else { 1.0 };
                if towards_other_v >= PLAIN_SWING_V {
                    self.note_spike(row, volts);
                }
                level(is_high)
            }
            Method::Dimming => {
                self.dimming.sample(row.at_ns, row.lasts_ns, volts.raw, judge);
                Outcome::State(true)
            }
            Method::LeftOut => Outcome::Nothing,
        }
    }

    /// A spike that would have been an edge may be a real glitch, so the user is told.
    fn note_spike(&mut self, row: &Row, volts: Volts) {
        let height_v = |volts: Volts| (volts.raw - volts.despiked).abs();
        self.spike_count += 1;
        if self.tallest_spike.is_none_or(|(_, tallest)| height_v(volts) > height_v(tallest)) {
            self.tallest_spike = Some(([row.at_ns.saturating_sub(row.lasts_ns), row.at_ns], volts));
        }
    }

    /// The spikes are reported last, as one.
    pub fn report_spikes(&self, end_ns: u64, judge: &mut Judge) {
        if let Some((ends_ns, volts)) = self.tallest_spike {
            let kind = Kind::Spikes { count: self.spike_count, tallest_v: volts.raw };
            judge.push(end_ns, Event::Shape(Shape { signal: self.signal, ends_ns, kind }));
        }
    }
}
