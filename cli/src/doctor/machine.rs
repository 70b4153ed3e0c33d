//! The devices of this machine that a board file could name.

use paneld_devices::card::{self, Card};
use paneld_devices::dimmer::{self, Dimmer};
use paneld_devices::gpio::{self, Chip};
use serde_json::{Value, json};

use crate::output::{columns, row};

#[derive(Default)]
pub struct Machine {
    pub cards: Vec<Card>,
    pub chips: Vec<Chip>,
    pub pwms: Vec<Dimmer>,
    pub backlights: Vec<Dimmer>,
}

impl Machine {
    pub fn survey() -> Self {
        Self {
            cards: card::cards(),
            chips: gpio::chips(),
            pwms: dimmer::pwm_chips(),
            backlights: dimmer::backlights(),
        }
    }

    pub fn describe(&self) -> String {
        let mut rows: Vec<_> = self.cards.iter().flat_map(card_rows).collect();
        rows.extend(self.chips.iter().flat_map(chip_rows));
        rows.extend(
            self.pwms
                .iter()
                .map(|pwm| row![pwm.name, format!("{}, {} channel(s)", pwm.parent, pwm.size)]),
        );
        rows.extend(
            self.backlights.iter().map(|device| {
                row!["backlight", format!("{}, {} levels", device.name, device.size)]
            }),
        );
        let counts = [
            ("DRM cards", self.cards.len()),
            ("GPIO chips", self.chips.len()),
            ("PWM chips", self.pwms.len()),
        ];
        rows.extend(
            counts.iter().filter(|(_, count)| *count == 0).map(|(kind, _)| row![kind, "none"]),
        );
        columns(&rows)
    }

    pub fn as_json(&self) -> Value {
        let cards = self.cards.iter().map(|card| {
            let connectors = card.connectors.iter().map(|it| json!({ "name": it.name, "status": it.status, "modes": it.modes }));
            json!({ "path": card.path, "names": card.names, "connectors": Value::from_iter(connectors) })
        });
        let chips = self.chips.iter().map(|chip| {
            let lines = chip.lines.iter().flatten().enumerate();
            let lines = lines.map(|(offset, line)| json!({ "offset": offset, "name": line.name, "holder": line.holder }));
            json!({ "path": chip.path, "label": chip.label, "error": chip.lines.as_ref().err(), "lines": Value::from_iter(lines) })
        });
        let dimmers = |all: &[Dimmer], size: &str| {
            Value::from_iter(
                all.iter().map(|it| json!({ "name": it.name, "parent": it.parent, size: it.size })),
            )
        };
        json!({
            "cards": Value::from_iter(cards), "gpio_chips": Value::from_iter(chips),
            "pwm_chips": dimmers(&self.pwms, "channels"), "backlights": dimmers(&self.backlights, "levels"),
        })
    }
}

fn card_rows(card: &Card) -> Vec<Vec<String>> {
    let mut rows = vec![row![card.path.display(), card.names.join(", ")]];
    for connector in &card.connectors {
        let first = connector.modes.first().map_or(String::new(), |size| format!(", first {size}"));
        rows.push(row![
            format!("  {}", connector.name),
            format!("{}, {} mode(s){first}", connector.status, connector.modes.len())
        ]);
    }
    rows
}

/// A line that has neither a name nor a holder is left out.
fn chip_rows(chip: &Chip) -> Vec<Vec<String>> {
    let about = match &chip.lines {
        Ok(lines) => format!("{}, {} lines", chip.label, lines.len()),
        Err(reason) => reason.clone(),
    };
    let mut rows = vec![row![chip.path.display(), about]];
    for (offset, line) in chip.lines.iter().flatten().enumerate() {
        let holder = line.holder.as_ref().map_or(String::new(), |by| format!(" (held by {by})"));
        if !(line.name.is_empty() && holder.is_empty()) {
            rows.push(row![format!("  line {offset}"), format!("{}{holder}", line.name)]);
        }
    }
    rows
}
