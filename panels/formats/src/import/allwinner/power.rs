//! The waits, supplies, enable lines and PWM of one of Allwinner's sections.

use super::section::{Section, Value};
use crate::import::notes::{Notes, listed};
use crate::import::power::{Wait, Waits};
use paneld_model::Diagnostic;
use paneld_model::text::quoted;

/// Each stands for all keys that start with it, as `lcd_power1` and `lcd_gpio_0`.
const LINE_KEYS: [&str; 4] = ["lcd_power", "lcd_bl_en", "lcd_gpio_", "lcd_reset"];

/// Some makers' kernels, such as Blue Chip's, take the delay after each step of the power sequence
/// from these keys. Beside each is the delay that their default panel has where it is 0 or missing.
const POWER_ON: Delay = ("lcd_delay_on_power", 30);
const PANEL_ON: Delay = ("lcd_delay_on_panel", 50);
const VIDEO_ON: Delay = ("lcd_delay_on_tcon", 100);
const LIGHT_ON: Delay = ("lcd_delay_on_bl", 0);
const LIGHT_OFF: Delay = ("lcd_delay_off_bl", 0);
const VIDEO_OFF: Delay = ("lcd_delay_off_tcon", 0);
const PANEL_OFF: Delay = ("lcd_delay_off_panel", 200);
const POWER_OFF: Delay = ("lcd_delay_off_power", 500);

/// A key, and its default in ms.
type Delay = (&'static str, u32);

pub(super) fn is_delay_key(key: &str) -> bool {
    [POWER_ON, PANEL_ON, VIDEO_ON, LIGHT_ON, LIGHT_OFF, VIDEO_OFF, PANEL_OFF, POWER_OFF]
        .iter()
        .any(|(known, _)| *known == key)
}

pub(super) fn read(section: &Section, notes: &mut Notes) {
    notes.facts.unread.sequence = true;
    remark_on_lines(section, notes);
    for read in [remark_on_pwm, waits] {
        if let Err(error) = read(section, notes) {
            notes.remark_not_read(&error);
        }
    }
}

fn waits(section: &Section, notes: &mut Notes) -> Result<(), Diagnostic> {
    if !section.values.keys().any(|key| is_delay_key(key)) {
        let driver = section.text("lcd_driver_name").map(|name| format!(", {}", quoted(name)));
        notes.remark(format!(
            "Allwinner keeps the waits of the power sequence in the panel's driver{}.",
            driver.unwrap_or_default()
        ));
        return Ok(());
    }
    notes.facts.waits = Waits {
        vcc_to_video: wait(section, &[POWER_ON, PANEL_ON])?,
        video_to_backlight: wait(section, &[VIDEO_ON])?,
        backlight_off_to_video_off: wait(section, &[LIGHT_OFF])?,
        video_off_to_vcc_off: wait(section, &[VIDEO_OFF, PANEL_OFF])?,
        vcc_off_time: wait(section, &[POWER_OFF])?,
        ..Waits::default()
    };
    if let Some(ms @ 1..) = section.figure(LIGHT_ON.0)? {
        notes.remark(format!(
            "The {ms} ms of `{}` pass after the backlight is on, so they belong to no wait.",
            LIGHT_ON.0
        ));
    }
    Ok(())
}

/// The sum of the delays of one span, if the section gives any of them.
fn wait(section: &Section, delays: &[Delay]) -> Result<Option<Wait>, Diagnostic> {
    let (mut sum_ms, mut names, mut is_given) = (0_u32, Vec::new(), false);
    for &(key, default_ms) in delays {
        let given_ms = section.figure(key)?.filter(|ms| *ms > 0);
        is_given |= given_ms.is_some();
        sum_ms = sum_ms.saturating_add(given_ms.unwrap_or(default_ms));
        names.push(given_ms.map_or(format!("the driver's {default_ms} ms"), |_| key.to_owned()));
    }
    Ok(Wait::new(sum_ms, names.join(" + ")).filter(|_| is_given))
}

fn remark_on_lines(section: &Section, notes: &mut Notes) {
    let is_used = |key: &String| {
        LINE_KEYS.iter().any(|start| key.starts_with(start))
            && !section.is(&format!("{key}_used"), 0)
    };
    let in_words = |(key, value): (&String, &Value)| match value {
        Value::Text(text) if text.is_empty() || text == "none" => None,
        Value::Text(text) => Some(format!("{} ({text})", quoted(key))),
        Value::Unreadable(_) => Some(format!("{} (not understood)", quoted(key))),
        Value::Number(_) => None,
    };
    let used = section.values.iter().filter(|(key, _)| is_used(key));
    let lines: Vec<String> = used.filter_map(in_words).collect();
    if !lines.is_empty() {
        notes.remark(format!("For the board file, the lines and supplies are {}.", listed(lines)));
    }
}

fn remark_on_pwm(section: &Section, notes: &mut Notes) -> Result<(), Diagnostic> {
    if section.is("lcd_pwm_used", 0) || section.is("lcd_pwm_not_used", 1) {
        return Ok(());
    }
    let Some(hz @ 1..) = section.figure("lcd_pwm_freq")? else { return Ok(()) };
    let channel = section.figure("lcd_pwm_ch")?.map(|number| format!(" {number}"));
    let level = if section.figure("lcd_pwm_pol")?.unwrap_or(0) == 0 { "high" } else { "low" };
    notes.remark(format!(
        "The backlight's PWM{} runs at {hz} Hz (a period of {} ns), active {level}.",
        channel.unwrap_or_default(),
        1_000_000_000 / hz
    ));
    Ok(())
}
