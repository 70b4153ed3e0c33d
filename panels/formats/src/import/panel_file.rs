//! Writes the chosen timings as a panel file, with cautious figures for all that the source lacks.

use std::path::Path;

use super::choose::{Band, Choice};
use super::offer::{Axis, Triple};
use super::{Imported, Options};
use paneld_model::solver::{FIXED_CLOCK_TOLERANCE_PPM, Solver};
use paneld_model::spec::DataMapping;
use paneld_model::text::{figure, printable};
use paneld_model::{Diagnostic, Panel, RateRequest, Source};

/// The fastest that common LVDS transmitters drive one port.
const PORT_CLOCK_KHZ: u32 = 112_000;
const MAX_NOTES: usize = 128;

const SEQUENCE: &str = r#"
# Replace these with the datasheet's figures. Each is the strictest among the built-in panels.
[sequence]
section = "not in the source"
grade = "assumed"
vcc_rise_ms = { min = 1, max = 10 }
vcc_to_video_ms = { min = 20, max = 50 }
video_to_backlight_ms = { min = 500 }
backlight_off_to_video_off_ms = { min = 200 }
video_off_to_vcc_off_ms = { above = 0.01, max = 50 }
vcc_off_time_ms = { min = 1000 }
"#;

pub(super) fn write(
    name: &str,
    mut choice: Choice,
    options: &Options,
) -> Result<Imported, Diagnostic> {
    let mut remarks = std::mem::take(&mut choice.remarks);
    let (ports, screen) = screen(&choice, options, &mut remarks)?;
    let bands = bands(&choice.bands, ports, &mut remarks);
    let refresh_hz = choice.bands[0].mode.refresh_hz();
    if options.rate.is_some_and(|rate| (rate.hz() - refresh_hz).abs() > 0.01) {
        remarks.push("--rate is ignored, since the source has its own clock.".to_owned());
    }
    remarks.push("The source has no power sequence; a cautious one is assumed.".to_owned());
    let remarks: Vec<String> = remarks.iter().map(|remark| printable(remark)).collect();

    let file_name = Path::new(name).file_name().and_then(|name| name.to_str()).unwrap_or(name);
    let stem = file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem);
    let id =
        options.id.clone().unwrap_or_else(|| id(choice.facts.model.as_deref().unwrap_or(stem)));
    let mut text = format!("format = 1\nid = {}\n", string(&id));
    for (key, value) in [("maker", &choice.facts.maker), ("model", &choice.facts.model)] {
        text.extend(value.iter().map(|value| format!("{key} = {}\n", string(value))));
    }
    let datasheet = string(&format!("imported from {file_name} ({})", choice.format));
    text += &format!("datasheet = {datasheet}\nnotes = [\n");
    text.extend(remarks.iter().take(MAX_NOTES).map(|note| format!("    {},\n", string(note))));
    text += &format!("]\n{screen}{bands}{SEQUENCE}");

    // The panel reader is the one judge of what a panel file may hold.
    let unfit = |why: &str| Diagnostic::plain(format!("{name} makes no valid panel file: {why}"));
    let panel = Panel::parse(Source::new(name, text)).map_err(|error| unfit(error.message()))?;
    Solver::new(&panel).solve(RateRequest::Typical).map_err(|error| unfit(&error.0))?;
    Ok(Imported { panel_file: panel.source.text, modes: choice.modes, remarks })
}

/// The number of ports, and the `[screen]` table.
fn screen(
    choice: &Choice,
    options: &Options,
    remarks: &mut Vec<String>,
) -> Result<(u32, String), Diagnostic> {
    let (facts, mode) = (&choice.facts, choice.bands[0].mode);
    let known_mapping = options.data_mapping.or(facts.data_mapping);
    let is_parallel = facts.is_parallel && known_mapping.is_none();
    let known_ports = options.ports.or(facts.ports).or(is_parallel.then_some(1));
    let ports = known_ports.unwrap_or_else(|| assumed_ports(&choice.bands, remarks));
    if !u32::from(mode.hdisplay).is_multiple_of(ports) {
        let why = format!("{} pixels do not divide among {ports} ports", mode.hdisplay);
        return Err(Diagnostic::plain(format!("{why}; give another number with --ports")));
    }
    let bits_per_colour = facts.bits_per_colour.unwrap_or(8);
    let link = if is_parallel {
        remarks.push(format!(
            "The source is for parallel RGB, and {bits_per_colour} bits a colour are assumed. For an LVDS panel behind an encoder, give --data-mapping."
        ));
        format!("interface = \"rgb\"\nbits_per_colour = {bits_per_colour}")
    } else {
        let mapping = known_mapping.unwrap_or_else(|| {
            let mapping = DataMapping { jeida: bits_per_colour == 6, bits_per_colour };
            remarks.push(format!(
                "The source has no data mapping; {mapping} is assumed. Set it with --data-mapping."
            ));
            mapping
        });
        format!("data_mappings = [\"{mapping}\"]")
    };

    let mark = |is_known: bool| if is_known { "" } else { "  # assumed" };
    let grade = if known_ports.is_some() && known_mapping.is_some() { "stated" } else { "assumed" };
    let mut text = format!("\n[screen]\nsection = {}\n", string(choice.format));
    text += &format!("grade = \"{grade}\"\npixels = [{}, {}]\n", mode.hdisplay, mode.vdisplay);
    match facts.size_mm {
        Some(size) if size.iter().all(|side| (1..=10_000).contains(side)) => {
            text += &format!("size_mm = {size:?}\n");
        }
        None | Some([0, 0]) => {}
        Some([width, height]) => remarks.push(format!("A size of {width}x{height} mm is ignored.")),
    }
    text += &format!("ports = {ports}{}\n", mark(known_ports.is_some()));
    text += &format!("{link}{}\n", mark(known_mapping.is_some()));
    if let Some(colours) = facts.colours {
        let points = [colours.red, colours.green, colours.blue, colours.white];
        for (key, [x, y]) in ["red", "green", "blue", "white"].into_iter().zip(points) {
            text += &format!("{key} = [{x:.4}, {y:.4}]\n");
        }
    }
    Ok((ports, text))
}

/// As many ports as the clock calls for, unless that would change the source's figures.
fn assumed_ports(bands: &[Band], remarks: &mut Vec<String>) -> u32 {
    let clock_khz = bands[0].mode.clock_khz;
    let needed = clock_khz.div_ceil(PORT_CLOCK_KHZ).next_power_of_two().min(16);
    let fits = |ports: &u32| *ports <= needed && bands.iter().all(|band| divides(band, *ports));
    let ports = [16, 8, 4, 2].into_iter().find(fits).unwrap_or(1);
    let clock_mhz = figure(f64::from(clock_khz) / 1e3);
    let reason = if ports == needed {
        format!("for a clock of {clock_mhz} MHz")
    } else {
        format!("since the figures do not divide among the {needed} that {clock_mhz} MHz calls for")
    };
    remarks.push(format!(
        "The source has no number of LVDS ports; {ports} is assumed {reason}. Set it with --ports."
    ));
    ports
}

fn divides(band: &Band, ports: u32) -> bool {
    let Axis { active, porches, .. } = band.timing.across;
    let mut figures = porches.iter().map(|part| part[1]).chain([active, band.mode.clock_khz]);
    figures.all(|value| value.is_multiple_of(ports))
}

fn bands(bands: &[Band], ports: u32, remarks: &mut Vec<String>) -> String {
    let mut text = "\n# The clock and the horizontal figures are per port.\n".to_owned();
    if let [only] = bands {
        text += &format!("[timing]\n{}", rows(only, ports));
    } else {
        text += "[timing]\n";
        for (index, band) in bands.iter().enumerate() {
            let name = band.mode.name();
            let is_taken = bands[..index].iter().any(|other| other.mode.name() == name);
            let name = if is_taken { format!("{name} ({})", index + 1) } else { name };
            text += &format!("\n[[timing.band]]\nname = \"{name}\"\n{}", rows(band, ports));
        }
    }

    for band in bands.iter().filter(|band| !divides(band, ports)) {
        remarks.push(format!(
            "The figures of {} do not divide among {ports} ports, so each may round up or down.",
            band.mode.name()
        ));
    }
    let mut axes = bands.iter().flat_map(|band| [band.timing.across, band.timing.down]);
    if axes.clone().any(|axis| axis.porches[1][1] == 0) {
        remarks.push("A sync length is 0. It is kept, but some encoders refuse it.".to_owned());
    }
    if axes.any(|axis| axis.sync_positive.is_none()) {
        remarks.push("Where the source has no sync polarity, active high is assumed.".to_owned());
    }
    remarks.extend(dual_link_doubt(bands[0].mode.refresh_hz()));
    text
}

fn dual_link_doubt(refresh_hz: f64) -> Option<String> {
    let (share, cause) = match refresh_hz {
        23.0..=33.0 => ("half", "the clock may be that of one port and the totals those of both"),
        95.0..=130.0 => ("double", "the clock may have been doubled twice, or the totals halved"),
        _ => return None,
    };
    Some(format!(
        "{refresh_hz:.2} Hz is about {share} the usual 50 or 60 Hz. Unless the panel is made for it, check for a dual-link slip: {cause}."
    ))
}

fn rows(band: &Band, ports: u32) -> String {
    let (clock_khz, across, down) = (band.timing.clock_khz, band.timing.across, band.timing.down);
    let mut text = format!("section = {}\ngrade = \"stated\"\n", string(&band.origin));
    text += &format!("clock_mhz = {}\n", limit(clock_khz, ports, 1e3));
    for (letter, axis, ports) in [('h', across, ports), ('v', down, 1)] {
        text += &format!("{letter}total = {}\n", limit(axis.totals(), ports, 1.0));
        for (part, triple) in ["front", "sync", "back"].into_iter().zip(axis.porches) {
            text += &format!("{letter}{part} = {}\n", limit(triple, ports, 1.0));
        }
        if let Some(positive) = axis.sync_positive {
            let level = if positive { "high" } else { "low" };
            text += &format!("{letter}sync_active = \"{level}\"\n");
        }
    }
    // Without this row the solver could not tell that `pal` means 100 Hz on a fast panel.
    let [clock_khz, htotal, vtotal] =
        [clock_khz, across.totals(), down.totals()].map(|triple| ends(triple).map(f64::from));
    let slack = FIXED_CLOCK_TOLERANCE_PPM / 1e6;
    let slowest_hz = clock_khz[0] * 1e3 / (htotal[1] * vtotal[1]) * (1.0 - slack);
    let fastest_hz = clock_khz[1] * 1e3 / (htotal[0] * vtotal[0]) * (1.0 + slack);
    let [min, max] = [slowest_hz, fastest_hz].map(|hz| figure(hz.clamp(0.1, 1000.0)));
    text + &format!("frame_rate_hz = {{ min = {min}, max = {max}, grade = \"inferred\" }}\n")
}

fn ends([first, typical, last]: Triple) -> [u32; 2] {
    [first.min(typical).min(last), first.max(typical).max(last)]
}

/// One port's share of a range, in whole steps, of which `per_unit` make the row's unit.
fn limit(triple: Triple, ports: u32, per_unit: f64) -> String {
    let ([least, most], typical) = (ends(triple), triple[1]);
    let min = least.div_ceil(ports).min(typical / ports);
    let max = (most / ports).max(typical.div_ceil(ports));
    let steps = [min.into(), (f64::from(typical) / f64::from(ports)).round(), max.into()];
    let [min, typ, max] = steps.map(|steps| figure(steps / per_unit));
    if min == max { typ } else { format!("[{min}, {typ}, {max}]") }
}

fn id(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_ascii_alphanumeric());
    let mut id = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    id.truncate(48);
    if id.is_empty() { "imported".to_owned() } else { id.to_lowercase() }
}

/// A TOML string, cut to a length that the panel reader takes.
fn string(text: &str) -> String {
    const MAX_BYTES: usize = 1000;
    let text = printable(text);
    let fitting = text.char_indices().take_while(|(at, _)| *at < MAX_BYTES);
    let text: String = fitting.map(|(_, letter)| letter).collect();
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
