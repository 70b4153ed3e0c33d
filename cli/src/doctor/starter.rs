//! A board file to begin with. What is only a guess is written as a comment: a wrong line
//! could switch anything.

use paneld_panels::text::same_name;
use paneld_panels::{Panel, Span, catalog};

use super::machine::Machine;

/// JSON's escapes are TOML's too, so device names stay text.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

pub fn board_file(machine: &Machine, panel: Option<&Panel>, id_or_path: Option<&str>) -> String {
    let mut lines = vec!["format = 1".to_owned()];
    lines.push(match id_or_path {
        Some(panel) => format!("panel = {}", string(panel)),
        None => format!(
            "# panel = \"\"    # one of {}, or the path of a panel file",
            catalog::built_in()
                .iter()
                .flatten()
                .map(|panel| panel.id.as_str())
                .collect::<Vec<_>>()
                .join(", ")
        ),
    });

    lines.push("\n[display]".to_owned());
    let all = machine
        .cards
        .iter()
        .flat_map(|card| card.connectors.iter().map(move |connector| (card, connector)));
    let usable = all.filter(|(_, connector)| !connector.name.starts_with("Writeback"));
    if let Some((card, connector)) = usable.min_by_key(|(_, connector)| !connector.is_for_a_panel())
    {
        lines.extend(card.names.first().map(|name| format!("device = {}", string(name))));
        lines.push(format!("connector = {}", string(&connector.name)));
    }
    lines.push(
        "# data_mapping = \"vesa-24\"    # what the SoC sends, where the device tree does not say"
            .to_owned(),
    );

    lines.push(
        "\n[power]    # measure these; left out, each is the slowest that the panel allows"
            .to_owned(),
    );
    for span in [Span::VccRise, Span::VccFall] {
        let window = panel
            .and_then(|panel| panel.sequence.get(span))
            .map_or(String::new(), |limit| format!("    # {}", limit.range()));
        lines.push(format!("# {} = 10{window}", span.key()));
    }

    lines.push("\n[pins]    # check each against the schematic before the first start".to_owned());
    let names: Vec<&String> = machine
        .chips
        .iter()
        .flat_map(|chip| chip.lines.iter().flatten())
        .map(|line| &line.name)
        .collect();
    for pin in ["VCC", "BLON", "VBL", "POWER_GOOD"]
        .into_iter()
        .chain(panel.into_iter().flat_map(Panel::pin_names))
    {
        let is_match = |name: &&&String| {
            ["", "PANEL_", "LCD_", "LVDS_"]
                .iter()
                .any(|prefix| same_name(name, &format!("{prefix}{pin}")))
        };
        let is_needed = matches!(pin, "VCC" | "BLON");
        lines.push(match names.iter().find(is_match) {
            Some(name) if is_needed || !matches!(pin, "VBL" | "POWER_GOOD") => {
                format!("{} = {}", key(pin), string(name))
            }
            Some(name) => format!("# {pin} = {}", string(name)),
            None => format!(
                "# {} = {{ chip = \"label\", line = 0 }}{}",
                key(pin),
                if is_needed { "    # required" } else { "" }
            ),
        });
    }

    lines.push("\n[backlight]".to_owned());
    lines.extend(
        machine
            .pwms
            .iter()
            .map(|pwm| format!("# pwm = {{ chip = {}, channel = 0 }}", string(&pwm.parent))),
    );
    lines.extend(
        machine.backlights.iter().map(|device| format!("# device = {}", string(&device.name))),
    );
    lines.join("\n")
}

fn key(pin: &str) -> String {
    if pin.contains('.') { string(pin) } else { pin.to_owned() }
}
