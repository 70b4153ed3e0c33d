//! A board file to begin with. What is only a guess is written as a comment: a wrong line
//! could switch anything.

use paneld_devices::card::Connector;
use paneld_panels::diagram::Cycle;
use paneld_panels::sequence::{Edge, Signal};
use paneld_panels::spec::Interface;
use paneld_panels::text::same_name;
use paneld_panels::{Limit, Panel, catalog};

use super::machine::Machine;

/// Shown for a rail's rise or fall, where the panel allows it.
const EXAMPLE_RAMP_MS: f64 = 10.0;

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

    lines.extend([display(machine, panel), power(panel), pins(machine, panel)].concat());

    let times_pwm = panel.is_some_and(|panel| panel.graph.has_window_at(Signal::Pwm));
    let advice = if times_pwm {
        "    # this panel times its PWM, which paneld can do only with `pwm`"
    } else {
        ""
    };
    lines.push(format!("\n[backlight]{advice}"));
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

fn display(machine: &Machine, panel: Option<&Panel>) -> Vec<String> {
    let mut lines = vec!["\n[display]".to_owned()];
    let interface = panel.map(|panel| panel.screen.interface);
    let prefix = match interface {
        Some(Interface::Rgb) => "DPI-",
        Some(Interface::Edp) => "eDP-",
        _ => "LVDS-",
    };
    let unfitness = |it: &Connector| (!it.name.starts_with(prefix), !it.is_for_a_panel());
    let all = machine
        .cards
        .iter()
        .flat_map(|card| card.connectors.iter().map(move |connector| (card, connector)));
    let usable = all.filter(|(_, connector)| !connector.name.starts_with("Writeback"));
    if let Some((card, connector)) = usable.min_by_key(|(_, connector)| unfitness(connector)) {
        lines.extend(card.names.first().map(|name| format!("device = {}", string(name))));
        lines.push(format!("connector = {}", string(&connector.name)));
    }
    if interface.is_none_or(|interface| interface == Interface::Lvds) {
        lines.push(
        "# data_mapping = \"vesa-24\"    # what the SoC sends, where the device tree does not say"
            .to_owned(),
    );
    }
    lines
}

/// VCC's rise and fall, those of each declared rail, and any other that the panel limits.
fn power(panel: Option<&Panel>) -> Vec<String> {
    let header =
        "\n[power]    # measure these; left out, each is the slowest that the panel allows";
    let mut lines = vec![header.to_owned()];
    let Some(panel) = panel else {
        lines.extend([true, false].map(|on| ramp("VCC", on, None)));
        return lines;
    };
    let cycle = Cycle::new(panel);
    for &signal in panel.graph.signals().iter().filter(|signal| panel.graph.is_rail(**signal)) {
        for on in [true, false] {
            let row = cycle.rows().iter().find(|row| row.ramp == Some(Edge { signal, on }));
            if signal != Signal::Vbl || row.is_some() {
                lines.push(ramp(signal.name(panel), on, row.map(|row| row.limit)));
            }
        }
    }
    lines
}

fn ramp(rail: &str, on: bool, limit: Option<&Limit>) -> String {
    let name = format!("{}_{}_ms", rail.to_lowercase(), if on { "rise" } else { "fall" });
    let narrower = limit.filter(|limit| !limit.holds(EXAMPLE_RAMP_MS));
    let ms = narrower.map_or(EXAMPLE_RAMP_MS, |limit| limit.max.unwrap_or(2.0 * limit.lowest()));
    let window = limit.map_or(String::new(), |limit| format!("    # {}", limit.range()));
    format!("# {} = {ms}{window}", key(&name))
}

fn pins(machine: &Machine, panel: Option<&Panel>) -> Vec<String> {
    let mut lines =
        vec!["\n[pins]    # check each against the schematic before the first start".to_owned()];
    let declared = panel.map_or(&[][..], |panel| panel.graph.declared());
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
        let need = match pin {
            "VCC" | "BLON" => "    # required",
            _ if declared.iter().any(|signal| signal.name == pin) => {
                "    # required; { strapped = \"high\" } if the board times it"
            }
            _ => "",
        };
        lines.push(match names.iter().find(is_match) {
            Some(name) if !matches!(pin, "VBL" | "POWER_GOOD") => {
                format!("{} = {}", key(pin), string(name))
            }
            Some(name) => format!("# {pin} = {}", string(name)),
            None => format!("# {} = {{ chip = \"label\", line = 0 }}{}", key(pin), need),
        });
    }

    lines
}

fn key(name: &str) -> String {
    if name.contains('.') { string(name) } else { name.to_owned() }
}

#[cfg(test)]
mod tests {
    use paneld_panels::{Board, Source};

    use super::*;

    fn starter(id: &str) -> String {
        let machine = Machine { cards: vec![], chips: vec![], pwms: vec![], backlights: vec![] };
        board_file(&machine, Some(&catalog::find(id).expect("a panel")), Some(id))
    }

    #[test]
    fn a_starter_opens_once_its_required_lines_and_its_ramps_are_filled_in() {
        let fixture = "../panels/tests/sequences/four-rails.toml".to_owned();
        let ids = catalog::built_in().expect("they parse").into_iter().map(|panel| panel.id);
        for id in ids.chain([fixture]) {
            let fill_in = |(number, line): (usize, &str)| match line.strip_prefix("# ") {
                Some(rest) if rest.contains("# required") || rest.contains("_ms = ") => {
                    rest.replace("line = 0", &format!("line = {number}")) + "\n"
                }
                _ => format!("{line}\n"),
            };
            let text: String = starter(&id).lines().enumerate().map(fill_in).collect();
            let board = Board::parse(Source::new("starter", &text));
            assert!(board.is_ok(), "{board:?}\n{text}");
        }
    }

    #[test]
    fn a_starter_asks_only_for_what_the_panel_has() {
        let (rgb, lvds) = (starter("at070tn92"), starter("n156hge-lg1"));
        assert!(rgb.contains("# avdd_fall_ms = ") && !rgb.contains("reset_rise_ms"), "{rgb}");
        assert!(!rgb.contains("data_mapping") && !rgb.contains("times its PWM"), "{rgb}");
        assert!(lvds.contains("data_mapping") && lvds.contains("times its PWM"), "{lvds}");
    }
}
