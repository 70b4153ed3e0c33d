//! Follows an Amlogic panel's `backlight_index` to the backlight's delays and PWM.

use super::node::Node;
use crate::import::notes::Notes;
use crate::import::power::{Dimming, Wait};
use crate::import::tree::reader::Result;
use paneld_model::text::figure;

/// As an index of a backlight or of a GPIO.
const NONE: u32 = 0xff;
/// This output is locked to the frame, and its frequency is given in pulses a frame.
const FRAME_LOCKED_PORT: &str = "PWM_VS";

const KNOWN_KEYS: [&str; 8] = [
    "bl_power_attr",
    "bl_pwm_port",
    "bl_pwm_power",
    "bl_pwm_combo_port",
    "bl_pwm_combo_power",
    "bl_pwm_combo_level_mapping",
    REVERSE_KEYS[0],
    REVERSE_KEYS[1],
];
/// The newer and the older key for an enable line that comes on before the PWM.
const REVERSE_KEYS: [&str; 2] = ["en_sequence_reverse", "bl_pwm_en_sequence_reverse"];

/// How long the backlight's driver waits before its enable line comes on, and after it goes off.
#[derive(Clone, Copy)]
pub(super) struct Delays {
    pub on_ms: u32,
    pub off_ms: u32,
}

pub(super) fn read(
    panel: Node,
    backlights: &[Node],
    refresh_hz: f64,
    notes: &mut Notes,
) -> Option<Delays> {
    let delays = find(panel, backlights).and_then(|found| match found {
        Some(backlight) => describe(backlight, refresh_hz, notes),
        None => Ok(None),
    });
    delays.unwrap_or_else(|error| {
        notes.remark_not_read(&error);
        notes.facts.unread.sequence = true;
        None
    })
}

/// A chip with several outputs has a backlight driver for each, with the same `index`.
fn find<'a>(panel: Node, backlights: &[Node<'a>]) -> Result<Option<Node<'a>>> {
    const KEY: &str = "backlight_index";
    let name = match panel.row(KEY)? {
        None | Some([NONE]) => return Ok(None),
        Some([index]) => format!("backlight_{index}"),
    };
    let output = |node: Node| node.driver().figure_or_zero("index");
    let found = backlights.iter().find(|it| it.name() == name && output(**it) == output(panel));
    let missing = || panel.error(KEY, format!("`{KEY}` leads to `{name}`, which is not here"));
    found.copied().ok_or_else(missing).map(Some)
}

fn describe(backlight: Node, refresh_hz: f64, notes: &mut Notes) -> Result<Option<Delays>> {
    if backlight.driver().figure_or_zero("key_valid") != 0 {
        notes
            .remark("The backlight has `key_valid` set, so the key store may replace its figures.");
    }
    notes.remark_on_unknown_keys(backlight.keys().filter(|key| !KNOWN_KEYS.contains(key)));
    let pwm_delays_ms = dimming(backlight, refresh_hz, notes)?;
    let Some([line, on_value, _off_value, on_ms, off_ms]) = backlight.row("bl_power_attr")? else {
        return Ok(None);
    };
    if line != NONE {
        let line = backlight.gpio_name("bl_gpio_names", line);
        notes.remark(format!("The backlight is enabled by setting {line} to {on_value}."));
    }
    // The PWM runs before the enable line comes on and after it goes off, unless that is reversed.
    let is_reversed = REVERSE_KEYS.iter().any(|key| backlight.figure_or_zero(key) != 0);
    let [pwm_on_ms, pwm_off_ms] = if is_reversed { [0, 0] } else { pwm_delays_ms };
    if is_reversed {
        let [gap_ms, _] = pwm_delays_ms;
        notes.remark(format!("The source starts the PWM {gap_ms} ms after the enable line."));
    }
    let name =
        if backlight.has("bl_pwm_power") { "`bl_pwm_power`" } else { "`bl_pwm_combo_power`" };
    notes.facts.waits.pwm_to_backlight = Wait::new(pwm_on_ms, name);
    notes.facts.waits.backlight_off_to_pwm_off = Wait::new(pwm_off_ms, name);
    Ok(Some(Delays {
        on_ms: on_ms.saturating_add(pwm_on_ms),
        off_ms: off_ms.saturating_add(pwm_off_ms),
    }))
}

/// Notes how the backlight is dimmed. Gives the delays between its PWM and its enable line.
fn dimming(backlight: Node, refresh_hz: f64, notes: &mut Notes) -> Result<[u32; 2]> {
    let [method] = backlight.exact_row("bl_ctrl_method")?;
    let without_pwm = match method {
        0 => "is only switched, and not dimmed",
        1 => {
            let row = backlight.exact_row("bl_pwm_attr")?;
            let port = backlight.text("bl_pwm_port");
            notes.facts.dimming = pwm(backlight, port, row, refresh_hz, notes);
            let power = backlight.row::<4>("bl_pwm_power")?;
            return Ok(power.map_or([0, 0], |[.., on_ms, off_ms]| [on_ms, off_ms]));
        }
        2 => {
            let rows: [u32; 8] = backlight.exact_row("bl_pwm_combo_attr")?;
            let mut varying = Vec::new();
            for (index, row) in (0..).zip(rows.as_chunks().0) {
                let port = backlight.nth_text("bl_pwm_combo_port", index);
                varying.extend(pwm(backlight, port, *row, refresh_hz, notes));
            }
            if varying.len() > 1 {
                notes.remark("Two PWMs share the range of brightness. paneld drives one, so neither is in the panel file.");
            } else {
                notes.facts.dimming = varying.pop();
            }
            let power = backlight.row::<6>("bl_pwm_combo_power")?;
            return Ok(power.map_or([0, 0], |[.., on_ms, off_ms]| [on_ms, off_ms]));
        }
        3 => "has local dimming, by a chip that paneld does not drive",
        4 => "is dimmed by commands to a chip (`bl_extern`) that paneld does not drive",
        _ => "has a `bl_ctrl_method` that is not known",
    };
    notes.remark(format!("The backlight {without_pwm}."));
    Ok([0, 0])
}

/// Remarks on one PWM output. `None` if its duty is fixed, as for one that sets the LEDs' current.
fn pwm(
    backlight: Node,
    port: Option<String>,
    [polarity, frequency, most_duty, least_duty]: [u32; 4],
    refresh_hz: f64,
    notes: &mut Notes,
) -> Option<Dimming> {
    let port = port.unwrap_or_else(|| "PWM".to_owned());
    let (frequency_hz, lock) = if port == FRAME_LOCKED_PORT {
        // The higher bits hold a phase.
        let pulses = frequency & 0xff;
        (
            f64::from(pulses) * refresh_hz,
            format!(", locked to the frame at {pulses} times its rate"),
        )
    } else {
        (frequency.into(), String::new())
    };
    // The driver tells the scale of both duties from the greater one.
    let full_duty = match most_duty {
        0..=100 => 100.0,
        101..=255 => 255.0,
        _ => 4095.0,
    };
    let duty_percent = [least_duty, most_duty].map(|duty| f64::from(duty) * 100.0 / full_duty);
    let [hz, least, most] = [frequency_hz, duty_percent[0], duty_percent[1]].map(figure);
    let period_ns = if frequency_hz > 0.0 { 1e9 / frequency_hz } else { 0.0 };
    let level = if polarity == 0 { "low" } else { "high" };
    notes.remark(format!(
        "The backlight's {port} runs at {hz} Hz (a period of {period_ns:.0} ns{lock}), active {level}, with a duty of {least} to {most}%."
    ));
    let origin = backlight.reader.tree.path(backlight.id);
    (least_duty != most_duty).then_some(Dimming { origin, frequency_hz, duty_percent })
}
