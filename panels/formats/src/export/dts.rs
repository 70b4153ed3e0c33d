//! A device tree for the kernel's `panel-lvds` or `panel-dpi` driver. Each takes exactly one mode.

use super::subject::{Exported, Subject, remarks_on};
use paneld_model::spec::{ClockEdge, Interface};
use paneld_model::{Diagnostic, Mode};

/// Linux 6.12 knows no mapping of more bits.
const KERNEL_BITS_PER_COLOUR: u8 = 8;

/// The fastest clock of the i.MX8MP's LVDS link, which is the slowest among common SoCs.
const LOWEST_LINK_LIMIT_KHZ: u32 = 80_000;

const ONE_PORT: &str = "\
\t\tport {
\t\t\tpanel_in: endpoint {
\t\t\t};
\t\t};
";

/// What differs between the bindings.
struct Binding {
    driver: &'static str,
    /// What the panel's endpoints are to be linked to.
    source: &'static str,
    /// Lines of the panel's node, and of its timing node.
    properties: String,
    timing_properties: String,
    ports: String,
    remarks: Vec<String>,
}

pub(super) fn write(subject: &Subject) -> Result<Exported, Diagnostic> {
    let (panel, solution) = (subject.panel, &subject.solutions[0]);
    let refusal = |why: &str| {
        let (id, interface) = (&panel.id, panel.screen.interface);
        Diagnostic::plain(format!(
            "{id} takes {interface}, {why}; `--format edid` and `--format modeline` write its modes"
        ))
    };
    let binding = match (panel.screen.interface, panel.screen.ports) {
        (Interface::Lvds, _) => lvds(subject),
        (Interface::Rgb, 1) => dpi(subject),
        (Interface::Rgb, _) => {
            return Err(refusal("on more than the one port that panel-dpi can describe"));
        }
        (Interface::Edp, _) => {
            return Err(refusal(
                "whose node holds no timing: put a node with compatible = \"edp-panel\" on the controller's aux-bus, and the kernel reads the panel's own EDID",
            ));
        }
        _ => return Err(refusal("for which Linux 6.12 has no panel binding")),
    };
    let Binding { driver, source, properties, timing_properties, ports, remarks: own_remarks } =
        binding;

    let mut remarks: Vec<String> = remarks_on(solution).collect();
    if subject.solutions.len() > 1 {
        remarks.push(format!(
            "{driver} takes one mode, so only {} is written. Choose another with --rate.",
            solution.mode.name()
        ));
    }
    remarks.extend(own_remarks);
    let [width_mm, height_mm] = subject.size_mm().unwrap_or_else(|| {
        remarks.push("The panel file has no size, so 0 mm is written.".to_owned());
        [0, 0]
    });

    // Only the id goes into the comment, since it alone cannot hold a `*/`.
    let text = format!(
        "\
/dts-v1/;

/*
 * {id} at {mode}.
 * Link each endpoint to the {source}'s with remote-endpoint.
 */
/ {{
\tpanel {{
\t\tcompatible = \"{compatible}\", \"{driver}\";
\t\tlabel = \"{label}\";
\t\twidth-mm = <{width_mm}>;
\t\theight-mm = <{height_mm}>;
{properties}
\t\tpanel-timing {{
{timing}{timing_properties}\t\t}};

{ports}\t}};
}};
",
        id = panel.id,
        compatible = escaped(&panel.compatible),
        mode = solution.mode.name(),
        label = escaped(&panel.model),
        timing = timing(&solution.mode),
    );
    Ok(Exported { bytes: text.into_bytes(), remarks })
}

fn lvds(subject: &Subject) -> Binding {
    let (panel, solution) = (subject.panel, &subject.solutions[0]);
    let mut remarks = Vec::new();
    let usual_limit_khz = LOWEST_LINK_LIMIT_KHZ * panel.screen.ports;
    if solution.mode.clock_khz > usual_limit_khz {
        remarks.push(format!(
            "An i.MX8MP would list no mode, as {} kHz is over its limit. For one, add --max-clock-khz {usual_limit_khz}.",
            solution.mode.clock_khz
        ));
    }
    let mapping = subject.data_mapping(KERNEL_BITS_PER_COLOUR);
    if mapping.bits_per_colour > KERNEL_BITS_PER_COLOUR {
        remarks.push(format!("The panel-lvds driver of Linux 6.12 does not know {mapping}."));
    } else if subject.board.is_none() && panel.screen.data_mappings.len() > 1 {
        remarks.push(format!("{mapping} is written; the panel's pins must select the same."));
    }
    let ports = match panel.screen.ports {
        1 => ONE_PORT.to_owned(),
        2 => two_ports(),
        more => {
            remarks.push(format!("The binding cannot describe {more} ports, so one is written."));
            ONE_PORT.to_owned()
        }
    };
    Binding {
        driver: "panel-lvds",
        source: "LVDS encoder",
        properties: format!("\t\tdata-mapping = \"{mapping}\";\n"),
        timing_properties: String::new(),
        ports,
        remarks,
    }
}

fn dpi(subject: &Subject) -> Binding {
    let screen = &subject.panel.screen;
    let mut remarks = vec![
        format!(
            "panel-dpi cannot tell the SoC the width of the bus. Set its side to {} bits.",
            screen.bits_per_colour * 3
        ),
        "The binding asks for a power-supply. Where paneld switches VCC, name a regulator that is always on.".to_owned(),
    ];
    // The binding names the edge on which the SoC drives the data. The panel samples on the other.
    let timing_properties = match screen.sampled_on {
        Some(edge) => {
            format!("\t\t\tpixelclk-active = <{}>;\n", u8::from(edge == ClockEdge::Falling))
        }
        None => {
            remarks.push(
                "The panel file has no `sampled_on`, so the clock's edge is left to the SoC."
                    .to_owned(),
            );
            String::new()
        }
    };
    Binding {
        driver: "panel-dpi",
        source: "parallel output",
        properties: String::new(),
        timing_properties,
        ports: ONE_PORT.to_owned(),
        remarks,
    }
}

fn timing(mode: &Mode) -> String {
    let mut text = format!("\t\t\tclock-frequency = <{}>;\n", u64::from(mode.clock_khz) * 1000);
    for (letter, active, [front, sync, back], positive) in [
        ('h', mode.hdisplay, mode.horizontal_porches(), mode.hsync_positive),
        ('v', mode.vdisplay, mode.vertical_porches(), mode.vsync_positive),
    ] {
        let keys = ["active", "front-porch", "sync-len", "back-porch", "sync-active"];
        let values = [active.into(), front, sync, back, positive.into()];
        for (key, value) in keys.into_iter().zip(values) {
            text += &format!("\t\t\t{letter}{key} = <{value}>;\n");
        }
    }
    text + "\t\t\tde-active = <1>;\n"
}

fn two_ports() -> String {
    let port = |index: u8, pixels: &str| {
        format!(
            "
\t\t\tport@{index} {{
\t\t\t\treg = <{index}>;
\t\t\t\tdual-lvds-{pixels}-pixels;

\t\t\t\tpanel_in_{pixels}: endpoint {{
\t\t\t\t}};
\t\t\t}};
"
        )
    };
    let cells = "\t\t\t#address-cells = <1>;\n\t\t\t#size-cells = <0>;\n";
    format!("\t\tports {{\n{cells}{}{}\t\t}};\n", port(0, "odd"), port(1, "even"))
}

fn escaped(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\x{byte:02x}"),
    };
    text.bytes().map(escape).collect()
}
