//! An Amlogic panel's timings, their ranges, and its size.

use super::node::Node;
use crate::import::notes::Notes;
use crate::import::offer::{CheckedTiming, Flaw, Ranges, Timing};
use crate::import::tree::reader::Result;
use crate::import::vendor::{TotalAxis, nearest_khz};

/// The driver takes a clock below this for a frame rate, and 0 for the default rate.
const SMALLEST_CLOCK_HZ: u32 = 500;
const DEFAULT_RATE_HZ: u32 = 60;
/// The further timings of a panel are `extend_tmg_0` and so on.
const EXTRA_KEY: &str = "extend_tmg_";
const MAX_EXTRA_TIMINGS: usize = 15;
/// The size is often only a ratio, as 16 by 9. A width up to this, or one that would make the
/// pixels too dense, is not in millimetres.
const WIDEST_RATIO: u32 = 21;
const MOST_PIXELS_PER_MM: u32 = 20;
/// Only the tablet chips up to Meson8 have this key.
const MESON8_KEY: &str = "hsync_width_backporch";

pub(super) struct PanelTiming {
    pub origin: String,
    pub timing: CheckedTiming,
    pub ranges: Ranges,
    pub remarks: Vec<String>,
}

struct Figures {
    across: TotalAxis,
    down: TotalAxis,
    /// In Hz, or else a frame rate.
    clock: u32,
}

pub(super) fn is_panel(node: Node) -> bool {
    node.has("basic_setting")
        || node.has(MESON8_KEY)
        || node.has("lcd_timing") && node.has("clk_attr")
}

/// Whether the key belongs to one of the further timings.
pub(super) fn is_extra_key(key: &str) -> bool {
    key.starts_with(EXTRA_KEY)
}

/// The panel's own timing, and then its further ones.
pub(super) fn read(panel: Node, notes: &mut Notes) -> Vec<PanelTiming> {
    let path = panel.reader.tree.path(panel.id);
    let (key, figures) = match panel.has(MESON8_KEY) {
        true => (MESON8_KEY, meson8_figures(panel, notes)),
        false => ("basic_setting", own_figures(panel, notes)),
    };
    let range_keys = ["range_setting", "range_frame_rate"].map(String::from);
    let mut timings = vec![panel_timing(panel, key, path.clone(), figures, range_keys)];

    let keys = (0..).map(|number| format!("{EXTRA_KEY}{number}"));
    for (number, key) in keys.take_while(|key| panel.has(key)).enumerate() {
        if number == MAX_EXTRA_TIMINGS {
            notes.remark(format!(
                "`{key}` and later timings are over the limit of {MAX_EXTRA_TIMINGS}, and are not read."
            ));
            break;
        }
        let range_keys = ["range_setting", "frame_rate"].map(|end| format!("{key}_{end}"));
        let origin = format!("{path}, {key}");
        timings.push(panel_timing(panel, &key, origin, extra_figures(panel, &key), range_keys));
    }
    timings
}

fn own_figures(panel: Node, notes: &mut Notes) -> Result<Figures> {
    if panel.figures("lcd_timing")?.is_some_and(|row| row.len() == 11) {
        let why = "this `lcd_timing` is of Amlogic's oldest TV driver, which gives PLL registers in place of a clock; take the timing from the panel's datasheet";
        return Err(panel.error("lcd_timing", why));
    }
    let [width, height, htotal, vtotal, bits, size @ ..] = panel.exact_row::<7>("basic_setting")?;
    let [hsync, hback, hsync_level, vsync, vback, vsync_level] = panel.exact_row("lcd_timing")?;
    let clock = if panel.has("clk_attr") { panel.exact_row::<4>("clk_attr")?[3] } else { 0 };
    note_screen([width, height], size, bits, notes);
    Ok(Figures {
        across: axis([htotal, width, hsync, hback, hsync_level]),
        down: axis([vtotal, height, vsync, vback, vsync_level]),
        clock,
    })
}

fn extra_figures(panel: Node, key: &str) -> Result<Figures> {
    let row: [u32; 14] = panel.exact_row(key)?;
    let axis_at = |start: usize| axis(std::array::from_fn(|index| row[start + index]));
    Ok(Figures { across: axis_at(0), down: axis_at(5), clock: row[13] })
}

fn meson8_figures(panel: Node, notes: &mut Notes) -> Result<Figures> {
    let [width, height] = panel.exact_row("resolution")?;
    let [htotal, vtotal] = panel.exact_row("period")?;
    let [clock, _edge] = panel.exact_row("clock_hz_pol")?;
    let [hsync, hback] = panel.exact_row(MESON8_KEY)?;
    let [vsync, vback] = panel.exact_row("vsync_width_backporch")?;
    let [hsync_level, vsync_level] = panel.exact_row("pol_hsync_vsync")?;
    let [bits, _can_be_other] = panel.exact_row("lcd_bits_option")?;
    note_screen([width, height], panel.row("active_area")?.unwrap_or_default(), bits, notes);
    notes.remark(
        "This panel is in the words of Meson8 and older chips, whose back porch includes the sync. Its power steps and backlight are elsewhere in the tree, and are not read.",
    );
    notes.facts.unread.sequence = true;
    let axis = |row| TotalAxis { back_porch_has_sync: true, ..axis(row) };
    Ok(Figures {
        across: axis([htotal, width, hsync, hback, hsync_level]),
        down: axis([vtotal, height, vsync, vback, vsync_level]),
        clock,
    })
}

fn axis([total, active, sync, back_porch, sync_level]: [u32; 5]) -> TotalAxis {
    let sync_positive = Some(sync_level != 0);
    TotalAxis { active, total, sync, back_porch, back_porch_has_sync: false, sync_positive }
}

fn note_screen(pixels: [u32; 2], size: [u32; 2], bits: u32, notes: &mut Notes) {
    let is_ratio =
        size[0] <= WIDEST_RATIO || size[0] < pixels[0] / MOST_PIXELS_PER_MM || size == pixels;
    notes.facts.size_mm = (!is_ratio).then_some(size);
    match bits {
        6 | 8 | 10 => notes.facts.bits_per_colour = Some(bits as u8),
        _ => notes.remark(format!("A depth of {bits} bits is not 6, 8 or 10, and is ignored.")),
    }
}

/// `key` is where a complaint about the figures points.
fn panel_timing(
    panel: Node,
    key: &str,
    origin: String,
    figures: Result<Figures>,
    range_keys: [String; 2],
) -> PanelTiming {
    let mut notes = Notes::default();
    let at = |why: String| panel.error(key, why);
    let timing = figures.and_then(|figures| {
        Ok(Timing {
            clock_khz: [clock_khz(&figures, &mut notes); 3],
            across: figures.across.axis("horizontal").map_err(at)?,
            down: figures.down.axis("vertical").map_err(at)?,
        })
    });
    let timing = timing.map_err(Flaw::Broken).and_then(|timing| timing.checked(None, at));
    let ranges = ranges(panel, range_keys).unwrap_or_else(|error| {
        notes.remark_not_read(&error);
        Ranges::default()
    });
    PanelTiming { origin, timing, ranges, remarks: notes.remarks }
}

fn clock_khz(&Figures { ref across, ref down, clock }: &Figures, notes: &mut Notes) -> u32 {
    if clock >= SMALLEST_CLOCK_HZ {
        return nearest_khz(clock.into());
    }
    let rate_hz = if clock == 0 { DEFAULT_RATE_HZ } else { clock };
    notes.remark(format!(
        "Amlogic's driver takes a clock of {clock} for {rate_hz} frames a second, so the clock is worked out from the totals."
    ));
    let frame_pixels = u64::from(across.total) * u64::from(down.total);
    nearest_khz(frame_pixels.saturating_mul(rate_hz.into()))
}

fn ranges(panel: Node, [limits_key, rates_key]: [String; 2]) -> Result<Ranges> {
    let limits: [u32; 6] =
        if panel.has(&limits_key) { panel.exact_row(&limits_key)? } else { [0; 6] };
    let given = |range: [u32; 2]| (range != [0, 0]).then_some(range);
    let [htotal, vtotal, clock_hz] = [0, 2, 4].map(|at| given([limits[at], limits[at + 1]]));
    Ok(Ranges {
        clock_khz: clock_hz.map(|range| range.map(|hz| nearest_khz(hz.into()))),
        htotal,
        vtotal,
        frame_rate_hz: panel.row(&rates_key)?.and_then(given).map(|range| range.map(f64::from)),
        line_rate_khz: None,
    })
}
