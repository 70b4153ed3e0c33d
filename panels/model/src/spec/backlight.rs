//! The `[backlight]` table: dimming inputs, lamp care and ratings.

use serde::Serialize;

use super::names::identifier;
use super::rows::{Ends, Rows, Shape};
use crate::Limit;
use crate::table::{Field, Result, Table};

/// Rows about strikes and warming up, which only lamps have.
const LAMP_KEYS: [&str; 4] =
    ["rated_strikes", "full_duty_after_strike_ms", "deep_dimming", "status"];

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Backlight {
    pub kind: LightKind,
    /// The ways to dim the module's inverter, the usual one first. Empty if it has no inverter.
    pub dimming: Vec<DimmingInput>,
    pub full_duty_after_strike_ms: Option<Limit>,
    pub deep_dimming: Option<DeepDimming>,
    pub status: Option<LampStatus>,
    /// The rated life of the lamps or LEDs.
    pub lamp_life_h: Option<Limit>,
    pub rated_strikes: Option<Limit>,
}

/// What makes the light.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LightKind {
    /// Fluorescent lamps, which wear with each strike and go out at a low duty.
    #[default]
    Ccfl,
    Led,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DimmingInput {
    pub name: String,
    pub pin: String,
    /// The lamps' duty. For a voltage input, the inverter makes it from the voltage.
    pub duty_percent: Limit,
    pub frequency_hz: Frequency,
    pub voltage: Option<Voltage>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Frequency {
    Any,
    FrameRate,
    Within(Limit),
}

/// The ends of a control voltage. It runs backwards where the dimmest is the higher.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Voltage {
    pub dimmest_v: f64,
    pub brightest_v: f64,
}

/// The terms on which the lamps may run below their least duty.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DeepDimming {
    pub warm_up_s: Limit,
    pub duration_s: Limit,
    /// Normal duty must follow for this many times as long.
    pub recovery_factor: Limit,
}

/// An inverter output that is high while the lamps are abnormal.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LampStatus {
    pub pin: String,
    pub restrike_ms: Limit,
}

impl Voltage {
    pub(crate) const KEYS: [&str; 2] = ["dimmest_v", "brightest_v"];

    pub(crate) fn read(table: &Table) -> Result<Option<Self>> {
        if Self::KEYS.iter().all(|key| table.get(key).is_none()) {
            return Ok(None);
        }
        let volts = |key| table.need(key)?.number(0.0..=50.0);
        let (dimmest_v, brightest_v) = (volts("dimmest_v")?, volts("brightest_v")?);
        if dimmest_v == brightest_v {
            return Err(
                table.error_at("brightest_v", "the dimmest and brightest voltages are the same")
            );
        }
        Ok(Some(Self { dimmest_v, brightest_v }))
    }
}

impl Backlight {
    /// LEDs are not struck, and stay lit at any duty.
    pub fn is_led(&self) -> bool {
        self.kind == LightKind::Led
    }

    pub(super) fn read(field: &Field) -> Result<Self> {
        let care = ["dimming", "full_duty_after_strike_ms", "deep_dimming", "status"];
        let rows = Rows::new(
            field.table()?,
            &[&care, &["kind", "life_h", "lamp_life_h", "rated_strikes"]],
        )?;
        let at_least = |key, unit, most| rows.optional(key, Shape(unit, 0.0..=most, Ends::MinOnly));
        let kinds = [("ccfl", LightKind::Ccfl), ("led", LightKind::Led)];
        let kind = rows.table.choice("kind", &kinds)?.unwrap_or_default();
        let lamp_row = LAMP_KEYS.into_iter().find_map(|key| rows.table.get(key));
        if let Some(row) = lamp_row.filter(|_| kind == LightKind::Led) {
            let message = format!("`{}` is a rule for lamps, and `kind` is `led`", row.key);
            return Err(row.key_error(message));
        }
        if rows.table.get("life_h").and(rows.table.get("lamp_life_h")).is_some() {
            return Err(rows.table.error_at("life_h", "give `life_h` or `lamp_life_h`, not both"));
        }
        Ok(Self {
            kind,
            dimming: rows.table.each("dimming", |input| read_dimming(&rows, input))?,
            full_duty_after_strike_ms: at_least("full_duty_after_strike_ms", "ms", 600_000.0)?,
            deep_dimming: rows
                .table
                .maybe("deep_dimming", |terms| read_deep_dimming(&rows, terms))?,
            status: rows.table.maybe("status", |status| read_status(&rows, status))?,
            lamp_life_h: at_least("life_h", "h", 1e7)?.or(at_least("lamp_life_h", "h", 1e7)?),
            rated_strikes: at_least("rated_strikes", "strikes", 1e9)?,
        })
    }
}

fn read_dimming<'a>(outer: &Rows<'a>, field: &Field<'a>) -> Result<DimmingInput> {
    let keys = ["name", "pin", "duty_percent", "frequency_hz"];
    let rows = outer.inner(field.table()?, &[&keys, &Voltage::KEYS])?;
    let frequency_hz = match rows.table.get("frequency_hz") {
        None => Frequency::Any,
        Some(word) if word.kind().is_str() => {
            word.choice(&[("frame-rate", &Frequency::FrameRate)])?.clone()
        }
        Some(range) => {
            Frequency::Within(rows.limit(&range, Shape("Hz", 1.0..=1e6, Ends::Analogue))?)
        }
    };
    Ok(DimmingInput {
        name: rows.table.need("name")?.located_text()?.value,
        pin: rows.table.text_or("pin", "PWM")?,
        duty_percent: rows.required("duty_percent", Shape("%", 0.0..=100.0, Ends::Both))?,
        voltage: Voltage::read(&rows.table)?,
        frequency_hz,
    })
}

fn read_deep_dimming<'a>(outer: &Rows<'a>, field: &Field<'a>) -> Result<DeepDimming> {
    const DAY_S: f64 = 86_400.0;
    let rows = outer.inner(field.table()?, &[&["warm_up_s", "duration_s", "recovery_factor"]])?;
    Ok(DeepDimming {
        warm_up_s: rows.required("warm_up_s", Shape("s", 0.0..=DAY_S, Ends::MinOnly))?,
        duration_s: rows.required("duration_s", Shape("s", 10.0..=DAY_S, Ends::MaxOnly))?,
        recovery_factor: rows
            .required("recovery_factor", Shape("times", 0.0..=100.0, Ends::MinOnly))?,
    })
}

fn read_status<'a>(outer: &Rows<'a>, field: &Field<'a>) -> Result<LampStatus> {
    let rows = outer.inner(field.table()?, &[&["pin", "restrike_ms"]])?;
    let pin = rows.table.need("pin")?;
    Ok(LampStatus {
        pin: identifier(&pin, pin.text()?.to_uppercase())?,
        restrike_ms: rows.required("restrike_ms", Shape("ms", 1.0..=60_000.0, Ends::Both))?,
    })
}
