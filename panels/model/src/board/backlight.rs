//! The board's `[backlight]` table: what dims the lamps, held against the panel's inverter.

use std::ops::Range;
use std::time::Duration;

use super::hold::hold_against;
use crate::diagnostic::Located;
use crate::dimming::{Curve, Dimming, Filter};
use crate::spec::{DimmingInput, Frequency, Voltage};
use crate::table::{Field, Result, Table};
use crate::text::figure;
use crate::{Diagnostic, Panel};

/// A method call waits for its fade, so a fade must end well inside D-Bus's 25 s timeout.
pub const MAX_FADE_MS: u32 = 10_000;
const DEFAULT_FREQUENCY_HZ: f64 = 200.0;
/// Few CCFL inverters keep their lamps lit below this.
const BOARD_INVERTER_LEAST_DUTY_PERCENT: f64 = 20.0;
/// LEDs stay lit at any duty. This only keeps brightness 0 from being dark.
const BOARD_LED_DRIVER_LEAST_DUTY_PERCENT: f64 = 1.0;
const CURVES: [(&str, Curve); 2] = [("perceptual", Curve::Perceptual), ("linear", Curve::Linear)];
const DEVICE_KEYS: [&str; 2] = ["device_scale", "device_active_low"];

#[derive(Clone, Debug, PartialEq)]
pub enum Output {
    Pwm {
        chip: Located<String>,
        channel: u32,
        active_low: bool,
    },
    /// A device under /sys/class/backlight.
    Class(Located<String>),
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Backlight {
    /// `None` on a board that cannot dim.
    pub output: Option<Output>,
    pub dimming: Dimming,
    /// How a kernel backlight's levels map to its duty, for where the kernel does not tell.
    pub device_scale: Option<Curve>,
    /// Whether an inverter lies between a kernel backlight's PWM and the panel's input.
    pub device_active_low: Option<bool>,
    /// The brightness until a user chooses one.
    pub brightness: u32,
    /// The fade of a request that names none.
    pub fade: Duration,
}

impl Backlight {
    /// Where the file names the PWM or the device, for a complaint to point at.
    pub(super) fn output_span(&self) -> Range<usize> {
        match &self.output {
            Some(Output::Pwm { chip: name, .. } | Output::Class(name)) => name.span.clone(),
            None => 0..0,
        }
    }

    pub(super) fn read(
        table: Table,
        panel: &Panel,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let table = table.only(&[
            &["pwm", "device", "dimming", "frequency_hz", "min_duty_percent", "full_scale_v"],
            &["curve", "brightness", "fade_ms"],
            &DEVICE_KEYS,
            &Voltage::KEYS,
        ])?;
        let output = match (table.get("pwm"), table.get("device")) {
            (Some(_), Some(device)) => return Err(device.error("give `pwm` or `device`, not both")),
            (Some(pwm), None) => Some(read_pwm(&pwm)?),
            (None, Some(device)) => Some(Output::Class(device.located_text()?)),
            (None, None) => None,
        };
        let stray = DEVICE_KEYS.into_iter().find_map(|key| table.get(key));
        if let Some(field) = stray.filter(|_| !matches!(output, Some(Output::Class(_)))) {
            let message =
                format!("`{}` describes a backlight `device`, and none is named", field.key);
            return Err(field.key_error(message));
        }
        let dimming = read_dimming(&table, panel, warnings)?;
        warnings.extend(ignored_keys(&table, &dimming, &panel.id));
        Ok(Self {
            output,
            device_scale: table.choice("device_scale", &CURVES)?,
            device_active_low: table.maybe("device_active_low", Field::flag)?,
            dimming,
            brightness: table.whole("brightness", 0..=100)?.unwrap_or(100),
            fade: Duration::from_millis(
                table.whole("fade_ms", 0..=MAX_FADE_MS)?.unwrap_or(0).into(),
            ),
        })
    }
}

/// One board file may serve several panels, so a key that has no effect is no error.
fn ignored_keys(table: &Table, dimming: &Dimming, id: &str) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut ignored = |key: &str, reason: &str| {
        let message = format!("`{key}` is ignored, since {reason}");
        warnings.extend(table.get(key).map(|field| field.key_error(message)));
    };
    if dimming.input.is_none() {
        ignored("dimming", &format!("{id} has no dimming input to choose"));
    } else {
        let reason = format!("the dimming input is part of {id}, and its panel file describes it");
        Voltage::KEYS.into_iter().for_each(|key| ignored(key, &reason));
    }
    if dimming.filter.is_none() {
        ignored("full_scale_v", "the dimming input takes a PWM and not a voltage");
    }
    if table.get("device").is_some() {
        ignored("frequency_hz", "a backlight `device` runs at the device tree's frequency");
    }
    warnings
}

fn read_pwm(field: &Field) -> Result<Output> {
    let table = field.table()?.only(&[&["chip", "channel", "active_low"]])?;
    Ok(Output::Pwm {
        chip: table.need("chip")?.located_text()?,
        channel: table.whole("channel", 0..=1023)?.unwrap_or(0),
        active_low: table.flag("active_low")?,
    })
}

fn read_dimming(table: &Table, panel: &Panel, warnings: &mut Vec<Diagnostic>) -> Result<Dimming> {
    let inputs = &panel.backlight.dimming;
    let names: Vec<(&str, usize)> =
        inputs.iter().map(|input| input.name.as_str()).zip(0..).collect();
    let index =
        if inputs.is_empty() { None } else { Some(table.choice("dimming", &names)?.unwrap_or(0)) };
    let input = index.map(|index| &inputs[index]);

    let rated = input.map(|input| &input.duty_percent);
    let unrated_least = if panel.backlight.is_led() {
        BOARD_LED_DRIVER_LEAST_DUTY_PERCENT
    } else {
        BOARD_INVERTER_LEAST_DUTY_PERCENT
    };
    let rated_least = rated.map_or(unrated_least, |limit| limit.lowest());
    let most = rated.map_or(100.0, |limit| limit.highest());
    let mut least = rated_least;
    if let Some(field) = table.get("min_duty_percent") {
        least = field.number(0.1..=most.max(0.1))?;
        if let Some(limit) = rated {
            hold_against(limit, least, &field, panel, warnings)?;
        }
    }

    let frequency_hz = read_frequency(table, input, &panel.id, warnings)?;
    let dimmest_percent = if input.is_some() { rated_least } else { least };
    Ok(Dimming {
        input: index,
        curve: table.choice("curve", &CURVES)?.unwrap_or(Curve::Perceptual),
        least_duty: least.min(most) / 100.0,
        most_duty: most / 100.0,
        frequency_hz,
        filter: read_filter(table, input, dimmest_percent / 100.0, warnings)?,
    })
}

/// `None` where it follows the frame rate.
fn read_frequency(
    table: &Table,
    input: Option<&DimmingInput>,
    id: &str,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<f64>> {
    let board_hz = table.number("frequency_hz", 1.0..=1e6)?;
    let (used_hz, need) = match input.map(|input| &input.frequency_hz) {
        Some(Frequency::Any) | None => return Ok(Some(board_hz.unwrap_or(DEFAULT_FREQUENCY_HZ))),
        Some(Frequency::FrameRate) => (None, "its PWM at the frame rate, which is used".to_owned()),
        Some(Frequency::Within(limit)) => {
            let choices = [board_hz, limit.typ, Some(DEFAULT_FREQUENCY_HZ)];
            let hz = choices
                .into_iter()
                .flatten()
                .find(|hz| limit.holds(*hz))
                .unwrap_or(limit.typical());
            (Some(hz), format!("{limit}, so {} Hz is used", figure(hz)))
        }
    };
    // With a `device`, neither figure is used.
    let is_replaced = board_hz != used_hz && table.get("device").is_none();
    if let Some(replaced_hz) = board_hz.filter(|_| is_replaced) {
        let message = format!("`frequency_hz` is {replaced_hz}, but {id} needs {need}");
        warnings.push(table.error_at("frequency_hz", message));
    }
    Ok(used_hz)
}

fn read_filter(
    table: &Table,
    input: Option<&DimmingInput>,
    dimmest_duty: f64,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Filter>> {
    let board_voltage = Voltage::read(table)?;
    let Some(voltage) = input.map_or(board_voltage, |input| input.voltage) else {
        return Ok(None);
    };
    let needed_v = voltage.dimmest_v.max(voltage.brightest_v);
    let full_scale_v = table.number("full_scale_v", 0.1..=50.0)?.unwrap_or(needed_v);
    if full_scale_v < needed_v {
        let message = format!(
            "the filter reaches {full_scale_v} V and the input {needed_v} V, so part of the range is out of reach"
        );
        warnings.push(table.error_at("full_scale_v", message));
    }
    Ok(Some(Filter { voltage, dimmest_duty, full_scale_v }))
}
