//! Remarks on the supplies, enable lines and PWM of one of Allwinner's sections.

use super::section::{Section, Value};
use crate::import::vendor::{Notes, listed};
use paneld_model::Diagnostic;
use paneld_model::text::quoted;

/// Each stands for all keys that start with it, as `lcd_power1` and `lcd_gpio_0`.
const LINE_KEYS: [&str; 4] = ["lcd_power", "lcd_bl_en", "lcd_gpio_", "lcd_reset"];

pub(super) fn read(section: &Section, notes: &mut Notes) {
    let driver = section.text("lcd_driver_name").map(|name| format!(", {}", quoted(name)));
    notes.remark(format!(
        "Allwinner keeps the waits of the power sequence in the panel's driver{}.",
        driver.unwrap_or_default()
    ));
    notes.facts.unread.sequence = true;
    remark_on_lines(section, notes);
    if let Err(damage) = remark_on_pwm(section, notes) {
        notes.pass_over(&damage);
    }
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
