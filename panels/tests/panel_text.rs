//! Panel and board files that are made of only the lines that a test is about.

use paneld_panels::{Board, Diagnostic, Panel, Source};

pub const DUAL_LVDS: &str = "pixels = [1920, 1080]\nports = 2\ndata_mappings = ['vesa-24']";
pub const SMALL_RGB: &str = "pixels = [800, 480]\ninterface = 'rgb'\nbits_per_colour = 8";
pub const FULL_HD: &str =
    "clock_mhz = [60, 74.25, 80]\nhtotal = [1050, 1100, 1200]\nvtotal = [1100, 1125, 1400]";

/// `timing` may go on with further tables.
pub fn parse(screen: &str, timing: &str) -> Result<Panel, Diagnostic> {
    let origin = "section = '1'\ngrade = 'stated'";
    let text = format!(
        "id = 'mine'\n[sequence]\n{origin}\nvcc_to_video_ms = [0, 10, 50]\n\
         video_to_backlight_ms = 200\nbacklight_off_to_video_off_ms = 200\n\
         video_off_to_vcc_off_ms = [0, 10, 50]\nvcc_off_time_ms = 500\n\
         [screen]\n{origin}\n{screen}\n[timing]\n{origin}\n{timing}\n"
    );
    Panel::parse(Source::new("mine.toml", text))
}

pub fn panel(screen: &str, timing: &str) -> Panel {
    parse(screen, timing).unwrap_or_else(|error| panic!("{error}"))
}

/// `rest` goes on from `[pins]`.
pub fn board_for(panel: &Panel, rest: &str) -> Result<Board, Diagnostic> {
    let text = format!("[pins]\nVCC = 'a'\nBLON = 'b'\n{rest}");
    Board::with_panel(Source::new("board.toml", text), panel.clone())
}

pub fn lines(warnings: &[Diagnostic]) -> String {
    warnings.iter().map(Diagnostic::one_line).collect::<Vec<_>>().join("\n")
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}
