//! Works out a field's figure, with the constants of the kernel's headers.

use super::initializer::Value;
use super::tables::Tables;
use crate::import::cpp::arithmetic;
use paneld_model::Diagnostic;

/// In each list, the name at index n stands for bit n. This one is from
/// include/uapi/drm/drm_mode.h.
const DRM_FLAGS: [&str; 14] = [
    "PHSYNC",
    "NHSYNC",
    "PVSYNC",
    "NVSYNC",
    "INTERLACE",
    "DBLSCAN",
    "CSYNC",
    "PCSYNC",
    "NCSYNC",
    "HSKEW",
    "BCAST",
    "PIXMUX",
    "DBLCLK",
    "CLKDIV2",
];
/// From include/video/display_timing.h.
const DISPLAY_FLAGS: [&str; 13] = [
    "HSYNC_LOW",
    "HSYNC_HIGH",
    "VSYNC_LOW",
    "VSYNC_HIGH",
    "DE_LOW",
    "DE_HIGH",
    "PIXDATA_POSEDGE",
    "PIXDATA_NEGEDGE",
    "INTERLACED",
    "DOUBLESCAN",
    "DOUBLECLK",
    "SYNC_POSEDGE",
    "SYNC_NEGEDGE",
];
/// From include/uapi/linux/fb.h.
const FB_SYNCS: [&str; 6] =
    ["HOR_HIGH_ACT", "VERT_HIGH_ACT", "EXT", "COMP_HIGH_ACT", "BROADCAST", "ON_GREEN"];
const FB_VMODES: [&str; 2] = ["INTERLACED", "DOUBLE"];

pub(super) fn figure(tables: &Tables, field: &str, value: &Value) -> Result<u32, Diagnostic> {
    let at = |word: usize, why: String| tables.at(word, format!("`{field}`: {why}"));
    match value {
        Value::Expression(range) => {
            evaluate(tables.words_of(value)).map_err(|why| at(range.start, why))
        }
        Value::List(list) => Err(at(list.start, "a number is due here, not a list".to_owned())),
    }
}

pub(super) fn evaluate(words: &[&str]) -> Result<u32, String> {
    if let ["KHZ2PICOS", "(", khz @ .., ")"] = words {
        return evaluate(&[&["1000000000", "/", "("], khz, &[")"]].concat());
    }
    let known: Vec<_> = words.iter().map(|word| constant(word).map(|it| it.to_string())).collect();
    let words = words.iter().zip(&known).map(|(word, known)| known.as_deref().unwrap_or(word));
    let value = arithmetic::expression(&words.collect::<Vec<_>>())?;
    value.try_into().map_err(|_| format!("{} is outside 0 to {}", value.cast_signed(), u32::MAX))
}

fn constant(name: &str) -> Option<u32> {
    let bit = |prefix: &str, names: &[&str]| {
        let rest = name.strip_prefix(prefix)?;
        names.iter().position(|known| *known == rest).map(|place| 1 << place)
    };
    match name {
        "FB_VMODE_NONINTERLACED" | "FB_VMODE_YWRAP" => Some(0),
        "HZ_PER_KHZ" | "KHZ_PER_MHZ" | "KILO" => Some(1000),
        "HZ_PER_MHZ" | "MEGA" => Some(1_000_000),
        _ => bit("DRM_MODE_FLAG_", &DRM_FLAGS)
            .or_else(|| bit("DISPLAY_FLAGS_", &DISPLAY_FLAGS))
            .or_else(|| bit("FB_SYNC_", &FB_SYNCS))
            .or_else(|| bit("FB_VMODE_", &FB_VMODES)),
    }
}
