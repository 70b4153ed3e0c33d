//! The timing tables, copied from the datasheets a second time and not read from the panel files.

use super::record::Signal;

const ANY: (f64, f64) = (0.0, f64::INFINITY);

/// The clock and the horizontal total are for one link.
struct Table {
    pixels: (f64, f64),
    links: f64,
    clock_mhz: (f64, f64),
    htotal: (f64, f64),
    vtotal: (f64, f64),
    line_khz: (f64, f64),
    frame_hz: &'static [(f64, f64)],
    mappings: &'static [&'static str],
}

fn table(panel: &str) -> Table {
    let (pixels, links) =
        if panel.contains("320") { ((1366.0, 768.0), 1.0) } else { ((1920.0, 1080.0), 2.0) };
    let (clock_mhz, htotal, vtotal, line_khz, frame_hz): (_, _, _, _, &[_]) = match panel {
        "claa215fa01" => ((55.0, 90.0), (992.0, 1075.0), (1084.0, 1170.0), ANY, &[(50.0, 75.0)]),
        "claa320wa01" => (
            (68.0, 84.0),
            (1575.0, 1936.0),
            (790.0, 888.0),
            (43.2, 53.3),
            &[(49.95, 50.05), (54.6, 67.5)],
        ),
        "n156hge-lg1" => ((72.46, 80.08), (1010.0, 1391.0), (1087.0, 1427.0), ANY, &[ANY]),
        "v236h2-l01" => ((58.54, 98.0), (1050.0, 1150.0), (1115.0, 1136.0), ANY, &[(50.0, 75.0)]),
        "v320b1-l01" => {
            ((60.0, 88.0), (1436.0, 1936.0), (778.0, 888.0), ANY, &[(47.0, 53.0), (57.0, 63.0)])
        }
        other => panic!("no board here carries {other}"),
    };
    let mappings: &[_] = match panel {
        "claa320wa01" | "v320b1-l01" => &["vesa-24", "jeida-24"],
        "n156hge-lg1" => &["jeida-18"],
        _ => &["vesa-24"],
    };
    Table { pixels, links, clock_mhz, htotal, vtotal, line_khz, frame_hz, mappings }
}

pub fn broken_row(panel: &str, signal: &Signal, padding: f64) -> Option<&'static str> {
    let table = table(panel);
    let within = |value: f64, (least, most): (f64, f64)| (least..=most).contains(&value);
    let link_hz = signal.pixel_hz / signal.links;
    let rows = [
        ("links", signal.links == table.links),
        ("width", within(signal.width - table.pixels.0, (0.0, padding))),
        ("height", signal.height == table.pixels.1),
        ("clock", within(link_hz / 1e6, table.clock_mhz)),
        ("7 bits to a clock", (signal.bit_hz - 7.0 * link_hz).abs() < 7.0),
        ("htotal", within(signal.htotal / signal.links, table.htotal)),
        ("vtotal", within(signal.vtotal, table.vtotal)),
        ("line rate", within(signal.pixel_hz / signal.htotal / 1e3, table.line_khz)),
        ("frame rate", table.frame_hz.iter().any(|band| within(signal.refresh_hz(), *band))),
        ("mapping", table.mappings.contains(&signal.mapping.as_str())),
    ];
    rows.into_iter().find(|(_, holds)| !holds).map(|(row, _)| row)
}

/// The level that each option pin must have under this signal.
pub fn pins_for(panel: &str, signal: &Signal) -> Vec<(&'static str, bool)> {
    let (is_pal, is_jeida) = (signal.refresh_hz() < 54.0, signal.mapping == "jeida-24");
    match panel {
        "v320b1-l01" => vec![("ODSEL", is_pal), ("SELLVDS", is_jeida)],
        "claa320wa01" => vec![("PAL_NTSC", !is_pal), ("DMS", is_jeida)],
        _ => Vec::new(),
    }
}

/// claa320wa01's PWM feeds a filter, and the two panels without an inverter get paneld's floor.
pub fn allows_pwm(panel: &str, hz: f64, duty_percent: f64) -> bool {
    match panel {
        "v320b1-l01" => (150.0..=170.0).contains(&hz) && duty_percent >= 20.0,
        "claa320wa01" => true,
        "n156hge-lg1" => (190.0..=2000.0).contains(&hz) && duty_percent >= 10.0,
        _ => duty_percent >= 20.0,
    }
}
