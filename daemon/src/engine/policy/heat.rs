//! The ambient temperature. Outside the rating it warns. Above it, it dims the lamps, and powers
//! down if that does not help. Both end only well below the rating, so that nothing flickers.

use std::time::Duration;

use paneld_model::board::Sensor;
use serde::{Deserialize, Serialize};

use crate::engine::alarms::{Alarms, FaultKind, Warning};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Heat {
    celsius: Option<f64>,
    hot_since: Option<Duration>,
    is_cold: bool,
    /// It has called for a power-down, even if another fault had the panel off already.
    has_tripped: bool,
}

impl Heat {
    /// For an `overheated` fault whose readings were not remembered.
    pub fn assume_tripped(&mut self, now: Duration) {
        (self.hot_since, self.has_tripped) = (self.hot_since.or(Some(now)), true);
    }

    pub fn celsius(&self) -> Option<f64> {
        self.celsius
    }

    pub fn must_dim(&self) -> bool {
        self.hot_since.is_some()
    }

    /// Only a reading can trip the fault, so a sensor that falls silent can never power the panel
    /// down.
    pub fn on_reading(
        &mut self,
        reading: Result<f64, String>,
        sensor: &Sensor,
        now: Duration,
        alarms: &mut Alarms,
    ) {
        self.celsius = reading.as_ref().ok().copied();
        alarms.warn_while(Warning::SensorFailed, reading.err());
        let Some(celsius) = self.celsius else { return };

        let slack_c = if self.is_cold { sensor.hysteresis_c } else { 0.0 };
        self.is_cold = celsius < sensor.coldest_c + slack_c;
        if celsius > sensor.hottest_c {
            let hot_since = *self.hot_since.get_or_insert(now);
            let dimming_has_failed = now >= hot_since + sensor.grace;
            self.has_tripped |=
                dimming_has_failed || celsius >= sensor.hottest_c + sensor.shutdown_margin_c;
        } else if celsius <= sensor.hottest_c - sensor.hysteresis_c {
            (self.hot_since, self.has_tripped) = (None, false);
            alarms.lift(FaultKind::Overheated);
        }
        self.raise_alarms(sensor, alarms);
    }

    /// A user may cut the cooling short, or overrule a dead sensor, but not a reading above the rating.
    pub fn on_faults_cleared(&mut self, sensor: &Sensor, alarms: &mut Alarms) {
        self.has_tripped &= self.celsius.is_some_and(|celsius| celsius > sensor.hottest_c);
        self.raise_alarms(sensor, alarms);
    }

    /// Raises the alarms that the last reading calls for.
    pub fn raise_alarms(&self, sensor: &Sensor, alarms: &mut Alarms) {
        let Some(celsius) = self.celsius else { return };
        let Sensor { coldest_c, hottest_c, hysteresis_c, .. } = *sensor;
        let fact = format!(
            "the ambient is {celsius:.1} C, and the panel is rated for {coldest_c} to {hottest_c} C"
        );
        alarms.warn_while(Warning::TooCold, self.is_cold.then(|| fact.clone()));
        alarms.warn_while(
            Warning::TooHot,
            self.hot_since.map(|_| format!("{fact}; the lamps are dimmed")),
        );
        if self.has_tripped && alarms.fault().is_none() {
            let cool_c = hottest_c - hysteresis_c;
            alarms.raise(
                FaultKind::Overheated,
                &format!("{fact}; it powers on again by itself at {cool_c} C"),
            );
        }
    }
}
