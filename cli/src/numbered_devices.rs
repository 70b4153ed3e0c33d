//! Finds where a board file names a device by a number that the kernel gives out as it boots.

use paneld_panels::board::{LineAddress, Output, SensorSource};
use paneld_panels::text::quoted;
use paneld_panels::{Board, Diagnostic};

/// The start of each numbered name, and what to write in its place.
const NUMBERED: [(&str, &str); 5] = [
    ("gpiochip", "the line's name, or the chip's label or parent device"),
    ("pwmchip", "the chip's parent device"),
    ("card", "the driver's name"),
    ("hwmon", "`hwmon` with the sensor's name"),
    ("thermal_zone", "`thermal_zone` with the zone's type"),
];

/// One note for each such device. They are not warnings, since the file works as it is.
pub fn notes(board: &Board) -> Vec<Diagnostic> {
    let chips = board.wiring.lines().filter_map(|line| match &line.address.value {
        LineAddress::Name { chip: None, .. } => None,
        LineAddress::Name { chip: Some(chip), .. } | LineAddress::Offset { chip, .. } => {
            Some((chip, &line.address.span))
        }
    });
    let pwm = match &board.backlight.output {
        Some(Output::Pwm { chip, .. }) => Some((&chip.value, &chip.span)),
        _ => None,
    };
    let card = board.display.device.as_ref().map(|device| (&device.value, &device.span));
    let sensor = board.sensor.as_ref().and_then(|sensor| match &sensor.source.value {
        SensorSource::Path(path) => Some((path, &sensor.source.span)),
        _ => None,
    });

    let mut notes: Vec<Diagnostic> = Vec::new();
    for (name, span) in chips.chain(pwm).chain(card).chain(sensor) {
        let Some(message) = name.split('/').find_map(advice) else { continue };
        if notes.iter().all(|note| note.message() != message) {
            notes.push(board.source.at(span.clone(), message));
        }
    }
    notes
}

fn advice(word: &str) -> Option<String> {
    let stem = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let (_, lasting) = NUMBERED.iter().find(|(start, _)| *start == stem && stem != word)?;
    Some(format!(
        "the number in {} can change with another kernel, device tree or order of probing; write {lasting} instead, as `panelctl doctor` shows",
        quoted(word)
    ))
}
