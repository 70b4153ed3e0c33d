//! Temperature sensors.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use paneld_model::board::{Sensor, SensorSource};
use paneld_model::text::{quoted, suggest};

use crate::sysfs::{attribute, entries, link_name};

/// Open or shorted sensors read far outside this.
const BELIEVABLE_C: std::ops::RangeInclusive<f64> = -60.0..=150.0;

/// Finds the sensor afresh, since it may come and go, and reads it in degrees Celsius.
pub fn read_celsius(sensor: &Sensor) -> Result<f64, String> {
    let path = locate(&sensor.source.value)?;
    let mut text = String::new();
    let read = File::open(&path).and_then(|file| file.take(32).read_to_string(&mut text));
    read.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    let celsius = text.trim().parse::<i32>().ok().map(|thousandths| f64::from(thousandths) / 1e3);
    match celsius.filter(|celsius| BELIEVABLE_C.contains(celsius)) {
        Some(celsius) => Ok(celsius + sensor.offset_c),
        None => Err(format!(
            "{} holds {}, which is no believable temperature",
            path.display(),
            quoted(text.trim())
        )),
    }
}

fn locate(source: &SensorSource) -> Result<PathBuf, String> {
    let (class, prefix, key, name, file) = match source {
        SensorSource::Hwmon { name, channel } => {
            ("hwmon", "hwmon", "name", name, format!("temp{channel}_input"))
        }
        SensorSource::ThermalZone(name) => {
            ("thermal", "thermal_zone", "type", name, "temp".to_owned())
        }
        SensorSource::Path(path) => return Ok(path.into()),
    };
    let mut known = Vec::new();
    for (_, path) in entries(format!("/sys/class/{class}"), prefix) {
        let names = [attribute(path.join(key)), link_name(path.join("device"))];
        if names.iter().flatten().any(|known| known == name) {
            return Ok(path.join(file));
        }
        known.extend(names.into_iter().flatten());
    }
    Err(format!("no {class} sensor is called {}; {}", quoted(name), suggest(name, known)))
}
