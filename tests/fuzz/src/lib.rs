//! What the import targets share.

use paneld_panels::import::{Options, import};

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
