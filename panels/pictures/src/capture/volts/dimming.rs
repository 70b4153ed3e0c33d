//! Measures the voltage on a dimming input. It is mostly a filtered PWM, so ripple is averaged out.

use crate::capture::event::Event;
use crate::capture::judge::Judge;

const AVERAGE_NS: u64 = 20_000_000;
/// A mean that has moved by less is no new reading.
const LEAST_CHANGE_V: f64 = 0.01;

#[derive(Default)]
pub(super) struct Dimming {
    length_ns: u64,
    volt_ns: f64,
    reported_v: Option<f64>,
}

impl Dimming {
    pub fn sample(&mut self, at_ns: u64, lasts_ns: u64, volts: f64, judge: &mut Judge) {
        self.length_ns += lasts_ns;
        self.volt_ns += volts * lasts_ns as f64;
        if self.length_ns < AVERAGE_NS {
            return;
        }
        let length_ns = std::mem::take(&mut self.length_ns);
        let mean_v = std::mem::take(&mut self.volt_ns) / length_ns as f64;
        if self.reported_v.is_none_or(|reported_v| (reported_v - mean_v).abs() >= LEAST_CHANGE_V) {
            self.reported_v = Some(mean_v);
            // It holds from the start of the time that it is the mean of.
            judge.push((at_ns + lasts_ns).saturating_sub(length_ns), Event::DimmingVolts(mean_v));
        }
    }
}
