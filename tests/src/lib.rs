//! What the end-to-end tests and the benchmarks share. It uses the binaries, never their crates,
//! so that a fault in those cannot hide itself.

pub mod binaries;
pub mod figures;
pub mod flood;
pub mod programs;
pub mod rig;
pub mod soc;

use std::time::{Duration, Instant};

pub const PANELS: [&str; 5] =
    ["claa215fa01", "claa320wa01", "lc320wud", "v236h2-l01", "v320b1-l01"];

pub fn sleep_ms(count: u64) {
    std::thread::sleep(Duration::from_millis(count));
}

/// The limit only keeps a broken test from hanging; no test measures by it.
#[track_caller]
pub fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(90), "gave up waiting until {what}");
        std::thread::sleep(
            (start.elapsed() / 8).clamp(Duration::from_millis(2), Duration::from_millis(100)),
        );
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

/// The reference board for `panel`, with `extra` lines for the tables that they name.
pub fn board_text(panel: &str, extra: &[(&str, &str)]) -> String {
    with_lines(
        include_str!("../../daemon/boards/reference.toml").replace("v320b1-l01", panel),
        extra,
    )
}

/// A board file with `extra` lines for the tables that they name. A line replaces any other with its key.
pub fn with_lines(mut text: String, extra: &[(&str, &str)]) -> String {
    for (table, lines) in extra {
        let header = format!("[{table}]\n");
        let (before, rest) = text.split_once(&header).unwrap_or((&text, ""));
        let (own, after) = rest.split_at(rest.find("\n[").unwrap_or(rest.len()));
        let key = |line: &str| line.split(" =").next().unwrap().trim_start_matches("# ").to_owned();
        let kept = own.lines().filter(|old| lines.lines().all(|new| key(new) != key(old)));
        text = format!("{before}{header}{lines}\n{}\n{after}", kept.collect::<Vec<_>>().join("\n"));
    }
    text
}

/// `[pins]` lines that wire these pins to the rig's lines of the same name.
pub fn wired(pins: &[&str]) -> String {
    pins.iter().map(|pin| format!("{pin} = \"PANEL_{pin}\"\n")).collect()
}
