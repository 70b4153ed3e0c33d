//! What the targets share.
//!
//! `import` and `verify` tell a file's format from its content. So many targets have the same code,
//! and differ only in the seeds that `tests/fuzz/run` gives them.

use std::sync::LazyLock;

use paneld_panels::capture::Verifier;
use paneld_panels::import::{Options, import};
use paneld_panels::{Panel, catalog};

pub static PANELS: LazyLock<Vec<Panel>> = LazyLock::new(|| catalog::built_in().expect("they parse"));

/// Verifies `bytes`, and checks that the verdict agrees with its spans and that the drawing is XML.
/// `variety` chooses the panel and the options.
pub fn verify_soundly(bytes: &[u8], variety: usize) {
    let mut verifier = Verifier::new(&PANELS[variety % PANELS.len()]);
    verifier.sample_rate = ["none", "100 Hz", "24 MHz"][variety % 3].parse().ok();
    verifier.draws = variety % 5 < 2;
    if variety.is_multiple_of(7) {
        verifier.thresholds.extend("1.5".parse());
        verifier.levels.extend("VCC=12".parse());
    }
    let mut has_breach = false;
    let verdict = verifier.run("fuzz", bytes, |entry| {
        assert!(entry.at_ms.is_finite() && entry.value.is_none_or(f64::is_finite));
        has_breach |= entry.outcome == "breach";
    });
    match verdict {
        Ok(report) => {
            assert!(!report.ok || (report.tested > 0 && !has_breach));
            if let Some(svg) = &report.svg {
                roxmltree::Document::parse(svg).expect("well-formed XML");
            }
        }
        Err(refusal) => assert!(!refusal.message().contains(char::is_control)),
    }
}

/// Imports `bytes`, and checks that whatever is accepted is a sound mode.
pub fn import_soundly(bytes: &[u8]) {
    let mut options = Options::default();
    // Otherwise nearly every changed EDID would stop at its checksum.
    options.ignore_checksum = true;
    match import("fuzz", bytes, &options) {
        Ok(imported) => {
            assert!(imported.modes[0].in_panel_file);
            for mode in imported.modes.iter().map(|source| source.mode) {
                assert!(
                    [1, mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal].is_sorted()
                );
                assert!(
                    [1, mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal].is_sorted()
                );
            }
        }
        Err(refusal) => assert!(!refusal.to_string().is_empty()),
    }
}
