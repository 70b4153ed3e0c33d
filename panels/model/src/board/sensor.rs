//! The `[sensor]` table: an ambient temperature sensor, and the limits that it guards.

use std::time::Duration;

use crate::diagnostic::Located;
use crate::table::{Result, Table};
use crate::{Diagnostic, Panel};

#[derive(Clone, Debug, PartialEq)]
pub enum SensorSource {
    /// A hwmon device by its `name` or parent device, and the N of its `tempN_input`.
    Hwmon { name: String, channel: u32 },
    /// A thermal zone by its `type`.
    ThermalZone(String),
    /// Any file that holds thousandths of a degree.
    Path(String),
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sensor {
    pub source: Located<SensorSource>,
    pub interval: Duration,
    /// Added to each reading, for a sensor that sits warmer or colder than the panel's air.
    pub offset_c: f64,
    /// The panel's rated ambient.
    pub coldest_c: f64,
    pub hottest_c: f64,
    /// This far above the rating, power down at once.
    pub shutdown_margin_c: f64,
    /// Above the rating for this long, though dimmed, power down too.
    pub grace: Duration,
    pub hysteresis_c: f64,
}

impl Sensor {
    pub(super) fn read(
        table: Table,
        panel: &Panel,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let table = table.only(&[
            &["hwmon", "channel", "thermal_zone", "path", "interval_s", "offset_c"],
            &["shutdown_margin_c", "grace_s", "hysteresis_c"],
        ])?;
        let source = match ["hwmon", "thermal_zone", "path"].map(|key| table.get(key)) {
            [Some(field), None, None] => {
                let channel = table.whole("channel", 1..=256)?.unwrap_or(1);
                field.locate(SensorSource::Hwmon { name: field.text()?, channel })
            }
            [None, Some(field), None] => field.locate(SensorSource::ThermalZone(field.text()?)),
            [None, None, Some(field)] => field.locate(SensorSource::Path(field.text()?)),
            _ => {
                return Err(table.error(
                    "name the sensor by exactly one of `hwmon`, `thermal_zone` and `path`",
                ));
            }
        };
        if let Some(channel) = table.get("channel").filter(|_| table.get("hwmon").is_none()) {
            warnings
                .push(channel.key_error("`channel` is ignored, since it goes only with `hwmon`"));
        }
        let unrated =
            || table.error(format!("{} has no `ambient_c` rating for a sensor to guard", panel.id));
        let rating = panel.screen.ambient_c.as_ref().ok_or_else(unrated)?;
        let figure = |key, range, default| Ok(table.number(key, range)?.unwrap_or(default));
        Ok(Self {
            source,
            interval: Duration::from_secs_f64(figure("interval_s", 0.05..=600.0, 5.0)?),
            offset_c: figure("offset_c", -50.0..=50.0, 0.0)?,
            coldest_c: rating.lowest(),
            hottest_c: rating.highest(),
            shutdown_margin_c: figure("shutdown_margin_c", 0.0..=20.0, 5.0)?,
            grace: Duration::from_secs_f64(figure("grace_s", 0.0..=3600.0, 300.0)?),
            hysteresis_c: figure("hysteresis_c", 0.5..=20.0, 3.0)?,
        })
    }
}
