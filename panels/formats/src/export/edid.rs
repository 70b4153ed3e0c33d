//! One block of EDID 1.4: three detailed timings and a name.

use super::subject::{Exported, Subject, remarks_on};
use paneld_model::solver::Solution;
use paneld_model::spec::{Colours, Interface};
use paneld_model::text::figure;
use paneld_model::{Diagnostic, Mode, Panel};

type Descriptor = [u8; 18];

const MAX_MODES: usize = 3;
const CLOCK_STEP_KHZ: u32 = 10;
const SRGB: Colours =
    Colours { red: [0.64, 0.33], green: [0.3, 0.6], blue: [0.15, 0.06], white: [0.3127, 0.329] };

pub(super) fn write(subject: &Subject) -> Result<Exported, Diagnostic> {
    let panel = subject.panel;
    let mut remarks = Vec::new();
    // The header holds whole centimetres in a byte.
    let size_mm = subject.size_mm().filter(|size| size.iter().all(|mm| (5..2555).contains(mm)));
    if size_mm.is_none() {
        remarks.push("The panel file has no size that an EDID can hold.".to_owned());
    }
    if panel.screen.colours.is_none() {
        remarks.push("The panel file has no colours, so those of sRGB are written.".to_owned());
    }
    let size_mm = size_mm.unwrap_or_default();

    let mut descriptors = Vec::new();
    for solution in &subject.solutions {
        let name = solution.mode.name();
        match fitted(subject, solution) {
            Err(why) if descriptors.is_empty() => {
                return Err(Diagnostic::plain(format!("an EDID cannot hold {name}: {why}")));
            }
            Err(why) => remarks.push(format!("{name} is left out: {why}.")),
            Ok(_) if descriptors.len() == MAX_MODES => remarks.push(format!(
                "{name} is left out: there is room for {MAX_MODES} modes. Choose them with --rate."
            )),
            Ok(mode) => {
                remarks.extend(remarks_on(solution).chain(changes(&solution.mode, &mode)));
                descriptors.push(timing(&mode, size_mm));
            }
        }
    }
    descriptors.push(name(panel));
    const UNUSED: u8 = 0x10;
    descriptors.resize(4, tagged(UNUSED));

    let mut bytes = header(subject, size_mm);
    bytes.extend(descriptors.concat());
    bytes.push(0); // No extensions.
    bytes.push(bytes.iter().fold(0u8, |sum, byte| sum.wrapping_sub(*byte)));
    Ok(Exported { bytes, remarks })
}

fn header(subject: &Subject, size_mm: [u32; 2]) -> Vec<u8> {
    const DIGITAL: u8 = 0x80;
    const DISPLAYPORT: u8 = 0x05;
    const GAMMA_2_2: u8 = 120;
    const FIRST_TIMING_IS_NATIVE: u8 = 0x02;
    const IS_SRGB: u8 = 0x04;
    let colours = chromaticity(&subject.panel.screen.colours.unwrap_or(SRGB));
    let depth = (subject.data_mapping(u8::MAX).bits_per_colour - 4) / 2;
    // Programs keep their settings by product code, so each panel gets its own.
    let mix = |code: u16, byte: u8| code.wrapping_mul(31).wrapping_add(byte.into());
    let product = subject.panel.id.bytes().fold(0, mix);

    let mut bytes = vec![0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
    bytes.extend([0x31, 0xd8]); // LNX, the maker of the EDIDs that Linux made up.
    bytes.extend(product.to_le_bytes());
    bytes.extend([0; 4]); // No serial number.
    bytes.extend([0, 16]); // Made in 2006. A fixed date keeps the output the same.
    bytes.extend([1, 4]); // Version 1.4.
    // EDID has no code for the other interfaces.
    let is_edp = subject.panel.screen.interface == Interface::Edp;
    bytes.push(DIGITAL | depth << 4 | if is_edp { DISPLAYPORT } else { 0 });
    bytes.extend(size_mm.map(|mm| ((mm + 5) / 10) as u8));
    bytes.push(GAMMA_2_2);
    bytes.push(FIRST_TIMING_IS_NATIVE | if colours == chromaticity(&SRGB) { IS_SRGB } else { 0 });
    bytes.extend(colours);
    bytes.extend([0; 3]); // No established timings.
    bytes.extend([1; 16]); // No standard timings.
    bytes
}

fn chromaticity(colours: &Colours) -> [u8; 10] {
    let mut bytes = [0; 10];
    let points = [colours.red, colours.green, colours.blue, colours.white];
    for (index, coordinate) in points.as_flattened().iter().enumerate() {
        let code = ((coordinate * 1024.0).round() as u16).min(1023);
        bytes[index / 4] |= (code as u8 & 3) << (6 - index % 4 * 2);
        bytes[2 + index] = (code >> 2) as u8;
    }
    bytes
}

/// The nearest mode with the same totals that a descriptor can hold and the panel still takes.
fn fitted(subject: &Subject, solution: &Solution) -> Result<Mode, String> {
    let mut mode = solution.mode;
    let axes = [(mode.hdisplay, mode.htotal), (mode.vdisplay, mode.vtotal)];
    if axes.iter().any(|(active, total)| *active > 4095 || total - active > 4095) {
        return Err("its active size or its blanking is over 4095".to_owned());
    }
    if !(10_000..=655_350).contains(&mode.clock_khz) {
        return Err("its clock is outside 10 to 655.35 MHz".to_owned());
    }
    if [mode.horizontal_porches(), mode.vertical_porches()].as_flattened().contains(&0) {
        return Err("a porch or a sync length is 0".to_owned());
    }
    // The back porch takes what the fields for front porch and sync have no room for.
    let shorten = |active: u16, start: u16, end: u16, most: u16| {
        let new_start = start.min(active + most);
        (new_start, new_start + (end - start).min(most))
    };
    (mode.hsync_start, mode.hsync_end) =
        shorten(mode.hdisplay, mode.hsync_start, mode.hsync_end, 1023);
    (mode.vsync_start, mode.vsync_end) =
        shorten(mode.vdisplay, mode.vsync_start, mode.vsync_end, 63);

    let below_khz = mode.clock_khz / CLOCK_STEP_KHZ * CLOCK_STEP_KHZ;
    let mut clocks_khz = [below_khz, mode.clock_khz.next_multiple_of(CLOCK_STEP_KHZ)];
    clocks_khz.sort_by_key(|khz| khz.abs_diff(mode.clock_khz));
    let [nearer, further] = clocks_khz.map(|clock_khz| {
        let rounded = Mode { clock_khz, ..mode };
        subject.solver.judge(&rounded).map(|_| rounded)
    });
    nearer.or(further).map_err(|why| {
        format!("with its clock in steps of {CLOCK_STEP_KHZ} kHz and its porches cut to fit, {why}")
    })
}

fn changes(wanted: &Mode, written: &Mode) -> Vec<String> {
    let (name, mut changes) = (wanted.name(), Vec::new());
    if wanted.clock_khz != written.clock_khz {
        let clock_mhz = figure(f64::from(written.clock_khz) / 1e3);
        let error_ppm = (written.refresh_hz() / wanted.refresh_hz() - 1.0) * 1e6;
        changes.push(format!(
            "{name}: an EDID counts in {CLOCK_STEP_KHZ} kHz, so the clock is {clock_mhz} MHz, {error_ppm:+.0} ppm off."
        ));
    }
    if (wanted.hsync_end, wanted.vsync_end) != (written.hsync_end, written.vsync_end) {
        changes
            .push(format!("{name}: the front porch or sync is cut to fit; the totals are kept."));
    }
    changes
}

fn timing(mode: &Mode, [width_mm, height_mm]: [u32; 2]) -> Descriptor {
    const DIGITAL_SEPARATE_SYNC: u32 = 0x18;
    let pair = |first: u32, second: u32| [first, second, (first >> 8) << 4 | second >> 8];
    let [hfront, hsync, _] = mode.horizontal_porches().map(i32::unsigned_abs);
    let [vfront, vsync, _] = mode.vertical_porches().map(i32::unsigned_abs);
    let clock = mode.clock_khz / CLOCK_STEP_KHZ;
    let top_bits = (hfront >> 8) << 6 | (hsync >> 8) << 4 | (vfront >> 4) << 2 | vsync >> 4;
    let polarities = u32::from(mode.vsync_positive) << 2 | u32::from(mode.hsync_positive) << 1;
    let fields = [
        &[clock, clock >> 8][..],
        &pair(mode.hdisplay.into(), (mode.htotal - mode.hdisplay).into()),
        &pair(mode.vdisplay.into(), (mode.vtotal - mode.vdisplay).into()),
        &[hfront, hsync, (vfront & 15) << 4 | vsync & 15, top_bits],
        &pair(width_mm, height_mm),
        &[0, 0, DIGITAL_SEPARATE_SYNC | polarities],
    ]
    .concat();
    // Each field keeps its low byte; the high bits have their own places above.
    std::array::from_fn(|index| fields[index] as u8)
}

fn tagged(tag: u8) -> Descriptor {
    let mut bytes = [0; 18];
    bytes[3] = tag;
    bytes
}

/// The model if it is ASCII, or else the id, in the 13 letters that fit.
fn name(panel: &Panel) -> Descriptor {
    const NAME: u8 = 0xfc;
    let model = panel.model.trim();
    let is_plain = !model.is_empty() && model.bytes().all(|byte| (b' '..=b'~').contains(&byte));
    let name = if is_plain { model } else { &panel.id };
    let letters = name[..name.len().min(13)].trim_end().bytes();
    let mut bytes = tagged(NAME);
    for (byte, letter) in bytes[5..].iter_mut().zip(letters.chain(*b"\n            ")) {
        *byte = letter;
    }
    bytes
}
