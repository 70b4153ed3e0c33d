//! The ambient temperature: warn outside the rating; above it dim, and then power down.

use std::time::Duration;

use super::Engine;
use super::alarms::OVERHEATED;

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub(super) struct Thermal {
    pub celsius: Option<f64>,
    hot_since: Option<Duration>,
    is_cold: bool,
}

impl Thermal {
    pub fn must_dim(&self) -> bool {
        self.hot_since.is_some()
    }
}

impl Engine {
    /// All happens on a reading, so a sensor that falls silent can never power the panel down.
    pub(super) fn on_temperature(&mut self, reading: Result<f64, String>, now: Duration) {
        let Some(sensor) = self.board.sensor.clone() else { return };
        self.memory.thermal.celsius = reading.as_ref().ok().copied();
        self.warn_while("sensor-failed", reading.err());
        let Some(celsius) = self.memory.thermal.celsius else { return };

        let thermal = &mut self.memory.thermal;
        thermal.is_cold =
            celsius < sensor.coldest_c + if thermal.is_cold { sensor.hysteresis_c } else { 0.0 };
        if celsius > sensor.hottest_c {
            thermal.hot_since.get_or_insert(now);
        } else if celsius <= sensor.hottest_c - sensor.hysteresis_c {
            thermal.hot_since = None;
        }
        let (is_cold, hot_since) = (thermal.is_cold, thermal.hot_since);
        let fact = format!(
            "the ambient is {celsius:.1} C, and the panel is rated for {} to {} C",
            sensor.coldest_c, sensor.hottest_c
        );
        self.warn_while("too-cold", is_cold.then(|| fact.clone()));
        self.warn_while("too-hot", hot_since.map(|_| format!("{fact}; the lamps are dimmed")));

        let Some(hot_since) = hot_since else {
            self.memory.fault.take_if(|fault| fault.name == OVERHEATED);
            return;
        };
        let dimming_has_failed = celsius > sensor.hottest_c && now >= hot_since + sensor.grace;
        let is_far_over =
            celsius > sensor.hottest_c && celsius >= sensor.hottest_c + sensor.shutdown_margin_c;
        if (dimming_has_failed || is_far_over) && self.memory.fault.is_none() {
            let cool_c = sensor.hottest_c - sensor.hysteresis_c;
            self.fault(OVERHEATED, format!("{fact}; it powers on again by itself at {cool_c} C"));
        }
    }
}
