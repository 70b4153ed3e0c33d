//! Works out the timing of one of Allwinner's sections.

use super::section::Section;
use crate::import::notes::Notes;
use crate::import::offer::{CheckedTiming, Flaw, Timing};
use crate::import::vendor::{TotalAxis, nearest_khz};
use paneld_model::Diagnostic;

/// Only the driver of the A10, A13 and A20 reads these. It takes `lcd_vt` in half lines.
const OLD_KEYS: [&str; 7] = [
    "lcd_io_cfg0",
    "lcd_lvds_ch",
    "lcd_lvds_bitwidth",
    "lcd_hv_vspw",
    "lcd_hv_smode",
    "lcd_pwm_not_used",
    "lcd_gamma_correction_en",
];
/// Only the drivers of the A23, A31 and all later chips read these.
const NEW_KEYS: [&str; 6] = [
    "lcd_lvds_if",
    "lcd_lvds_colordepth",
    "lcd_driver_name",
    "lcd_hv_sync_polarity",
    "lcd_io_phase",
    "lcd_gamma_en",
];
/// A rate below this is nearer to 30 Hz than to 60 Hz, by ratio.
const HALF_RATE_BELOW_HZ: f64 = 42.4;
/// `lcd_io_cfg0` goes into a register whose sync polarities start at this bit.
const POLARITY_SHIFT: u32 = 24;

pub(super) fn read(section: &Section, notes: &mut Notes) -> CheckedTiming {
    let timing = figures(section, notes).map_err(Flaw::Broken)?;
    timing.checked(None, |why| section.error("lcd_dclk_freq", why))
}

fn figures(section: &Section, notes: &mut Notes) -> Result<Timing, Diagnostic> {
    refuse_other_units(section)?;
    let need = |key: &str| {
        section.figure(key)?.ok_or_else(|| section.error(key, format!("`{key}` is missing")))
    };
    let [hsync_positive, vsync_positive] = sync_polarities(section, notes)?;
    let mut axis = |active_key, letter: char, sync_positive| {
        let sync_keys = [format!("lcd_{letter}spw"), format!("lcd_hv_{letter}spw")];
        let sync = section.renamed_figure(sync_keys.each_ref().map(String::as_str))?.unwrap_or(0);
        if sync == 0 {
            notes.remark(format!(
                "The {letter}sync width is 0 or not given, of which the driver makes 1."
            ));
        }
        // The registers hold one less than these figures, and the driver stops at 0.
        Ok::<_, Diagnostic>(TotalAxis {
            active: need(active_key)?,
            total: need(&format!("lcd_{letter}t"))?,
            sync: sync.max(1),
            back_porch: need(&format!("lcd_{letter}bp"))?.max(1),
            back_porch_has_sync: true,
            sync_positive,
        })
    };
    let across = axis("lcd_x", 'h', hsync_positive)?;
    let mut down = axis("lcd_y", 'v', vsync_positive)?;
    let clock_khz = clock_khz(need("lcd_dclk_freq")?, notes);
    let line_hz = f64::from(clock_khz) * 1e3 / f64::from(across.total.max(1));
    down.total = frame_lines(section, &down, line_hz, notes);
    Ok(Timing {
        clock_khz: [clock_khz; 3],
        across: across.axis("horizontal").map_err(|why| section.error("lcd_ht", why))?,
        down: down.axis("vertical").map_err(|why| section.error("lcd_vt", why))?,
    })
}

/// On these links a pixel takes several clocks, so the figures are not those of a mode.
fn refuse_other_units(section: &Section) -> Result<(), Diagnostic> {
    let (key, kind) = match section.figure("lcd_if") {
        Ok(Some(1)) => ("lcd_if", "a panel with its own memory on an 8080 bus"),
        Ok(Some(0) | None) if section.figure("lcd_hv_if")?.is_some_and(|kind| kind != 0) => {
            ("lcd_hv_if", "serial RGB or BT.656")
        }
        _ => return Ok(()),
    };
    let why = format!("`{key}` stands for {kind}, whose clock does not count pixels");
    Err(section.error(key, why))
}

/// The unit is MHz, but some boards' drivers are changed to take a finer one.
fn clock_khz(given: u32, notes: &mut Notes) -> u32 {
    let (khz, unit) = match given {
        0..1000 => return given * 1000,
        1000..1_000_000 => (given, "kHz"),
        _ => (nearest_khz(given.into()), "Hz"),
    };
    notes.remark(format!("`lcd_dclk_freq` is in MHz as a rule, but {given} is read as {unit}."));
    khz
}

/// Whether hsync and vsync are active high. A set bit means high, and a missing key counts as 0.
fn sync_polarities(section: &Section, notes: &mut Notes) -> Result<[Option<bool>; 2], Diagnostic> {
    let register = section.figure("lcd_io_cfg0")?.map(|bits| bits >> POLARITY_SHIFT);
    let bits = section.figure("lcd_hv_sync_polarity")?.or(register);
    if bits.is_none() && section.figure("lcd_io_phase")?.is_some_and(|phase| phase & 0xff != 0) {
        notes
            .remark("`lcd_io_phase` inverts a sync, but few drivers read it, so it is left aside.");
        return Ok([None; 2]);
    }
    Ok([0b10, 0b01].map(|bit| Some(bits.unwrap_or(0) & bit != 0)))
}

/// The lines of a frame, which is `lcd_vt` or half of it. That depends on the chip, which the
/// file does not name. So it is guessed from the keys, or else from the frame rate.
fn frame_lines(section: &Section, down: &TotalAxis, line_hz: f64, notes: &mut Notes) -> u32 {
    let (whole, half) = (down.total, down.total / 2);
    let whole_hz = line_hz / f64::from(whole.max(1));
    let can_halve = half >= down.active.saturating_add(down.back_porch);
    let first_of = |keys: &[&'static str]| keys.iter().copied().find(|key| section.has(key));
    let (is_halved, reason) = match (first_of(&OLD_KEYS), first_of(&NEW_KEYS)) {
        (Some(key), None) if !can_halve && !section.is_in_tree => (
            false,
            format!(
                "half of it has no room for the picture, though `{key}` is a key of the chips that halve it"
            ),
        ),
        _ if !can_halve => (false, "half of it has no room for the picture".to_owned()),
        _ if section.is_in_tree => (false, "only the newer chips have such a tree".to_owned()),
        (Some(key), None) => (true, format!("`{key}` is a key of the A10, A13 and A20")),
        (None, Some(key)) => (false, format!("`{key}` is a key of the chips after the A20")),
        _ => (
            whole_hz < HALF_RATE_BELOW_HZ,
            format!(
                "the keys do not tell the chip, and of {whole_hz:.1} Hz for whole lines and {:.1} Hz for half lines that is the nearer to 60",
                whole_hz * 2.0
            ),
        ),
    };
    let (lines, unit) = if is_halved { (half, "half") } else { (whole, "whole") };
    notes.remark(format!(
        "`lcd_vt` = {whole} is read as {unit} lines, so a frame has {lines}: {reason}."
    ));
    lines
}
