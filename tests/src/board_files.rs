//! Board files for the tests, made from the example.

/// The five built-in panels with lamps.
pub const PANELS: [&str; 5] =
    ["claa215fa01", "claa320wa01", "lc320wud", "v236h2-l01", "v320b1-l01"];

/// The reference board for `panel`, with `extra` lines for the tables that they name.
pub fn board_text(panel: &str, extra: &[(&str, &str)]) -> String {
    with_lines(
        include_str!("../../daemon/boards/reference.toml").replace("v320b1-l01", panel),
        extra,
    )
}

/// A board file with `extra` lines for the tables that they name. A line replaces any other with
/// its key, so `# KEY` takes that key out.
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
