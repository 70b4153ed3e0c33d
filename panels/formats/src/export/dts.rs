//! A device tree for the kernel's `panel-lvds` driver, which takes exactly one mode.

use super::subject::{Exported, Subject, remarks_on};
use paneld_model::Mode;

/// Linux 6.12 knows no mapping of more bits.
const KERNEL_BITS_PER_COLOUR: u8 = 8;

/// The lowest limit of a link among common SoCs, the i.MX8MP's.
const CLOCK_THAT_EVERY_LINK_TAKES_KHZ: u32 = 80_000;

const ONE_PORT: &str = "\
\t\tport {
\t\t\tpanel_in: endpoint {
\t\t\t};
\t\t};
";

pub(super) fn write(subject: &Subject) -> Exported {
    let (panel, solution) = (subject.panel, &subject.solutions[0]);
    let mut remarks: Vec<String> = remarks_on(solution).collect();
    if subject.solutions.len() > 1 {
        remarks.push(format!(
            "panel-lvds takes one mode, so only {} is written. Choose another with --rate.",
            solution.mode.name()
        ));
    }
    let usual_limit_khz = CLOCK_THAT_EVERY_LINK_TAKES_KHZ * panel.screen.ports;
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
    let [width_mm, height_mm] = subject.size_mm().unwrap_or_else(|| {
        remarks.push("The panel file has no size, so 0 mm is written.".to_owned());
        [0, 0]
    });
    let ports = match panel.screen.ports {
        1 => ONE_PORT.to_owned(),
        2 => two_ports(),
        more => {
            remarks.push(format!("The binding cannot describe {more} ports, so one is written."));
            ONE_PORT.to_owned()
        }
    };

    // Only the id goes into the comment, since it alone cannot hold a `*/`.
    let text = format!(
        "\
/dts-v1/;

/*
 * {id} at {mode}.
 * Link each endpoint to the LVDS encoder's with remote-endpoint.
 */
/ {{
\tpanel {{
\t\tcompatible = \"{compatible}\", \"panel-lvds\";
\t\tlabel = \"{label}\";
\t\twidth-mm = <{width_mm}>;
\t\theight-mm = <{height_mm}>;
\t\tdata-mapping = \"{mapping}\";

\t\tpanel-timing {{
{timing}\t\t}};

{ports}\t}};
}};
",
        id = panel.id,
        compatible = escaped(&panel.compatible),
        mode = solution.mode.name(),
        label = escaped(&panel.model),
        timing = timing(&solution.mode),
    );
    Exported { bytes: text.into_bytes(), remarks }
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
