//! What the import and export tests share.

use std::io::{Seek, Write};
use std::process::Command;

use paneld_panels::import::{Imported, Options, import};
use paneld_panels::solver::Solver;
use paneld_panels::{Diagnostic, Mode, Panel, RateRequest, Source, Span};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn read(bytes: impl AsRef<[u8]>) -> Imported {
    read_with(bytes, |_| {})
}

pub fn read_with(bytes: impl AsRef<[u8]>, set: impl FnOnce(&mut Options)) -> Imported {
    attempt(bytes, set).unwrap_or_else(|refusal| panic!("{refusal}"))
}

pub fn attempt(
    bytes: impl AsRef<[u8]>,
    set: impl FnOnce(&mut Options),
) -> Result<Imported, Diagnostic> {
    let mut options = Options::default();
    set(&mut options);
    import("input", bytes.as_ref(), &options)
}

/// Asserts that the input is refused with these words, as in `file:line: cause`.
#[track_caller]
pub fn assert_refused(bytes: impl AsRef<[u8]>, words: &str) {
    let refusal = attempt(bytes, |_| {}).expect_err(words).one_line();
    assert!(refusal.contains(words), "{refusal:?} lacks {words:?}");
}

#[track_caller]
pub fn assert_remarks(remarks: &[String], words: &str) {
    assert!(remarks.iter().any(|remark| remark.contains(words)), "{remarks:?} lack {words:?}");
}

pub fn modes(imported: &Imported) -> Vec<Mode> {
    imported.modes.iter().map(|source| source.mode).collect()
}

pub fn panel(imported: &Imported) -> Panel {
    Panel::parse(Source::new("imported", &imported.panel_file)).expect("a valid panel file")
}

pub fn least_ms(imported: &Imported, span: Span) -> Option<f64> {
    panel(imported).sequence.get(span).and_then(|limit| limit.min)
}

pub fn typical(panel: &Panel) -> Mode {
    Solver::new(panel).solve(RateRequest::Typical).expect("a typical mode").mode
}

/// A mode from its active sizes and porches, with both syncs active high.
pub fn mode(clock_khz: u32, across: [u16; 4], down: [u16; 4]) -> Mode {
    let positions = |parts: [u16; 4]| [1, 2, 3, 4].map(|count| parts[..count].iter().sum());
    let [hdisplay, hsync_start, hsync_end, htotal] = positions(across);
    let [vdisplay, vsync_start, vsync_end, vtotal] = positions(down);
    let mut mode = Mode { clock_khz, hdisplay, hsync_start, hsync_end, htotal, ..Mode::default() };
    (mode.hsync_positive, mode.vsync_positive) = (true, true);
    Mode { vdisplay, vsync_start, vsync_end, vtotal, ..mode }
}

/// Modes that every format can hold.
pub fn any_mode() -> impl Strategy<Value = Mode> {
    let across = [640..2600_u16, 1..400, 1..300, 1..400];
    let down = [480..1700_u16, 1..64, 1..64, 1..99];
    (1000..40_000_u32, across, down, any::<[bool; 2]>()).prop_map(|(steps, across, down, signs)| {
        let [hsync_positive, vsync_positive] = signs;
        Mode { hsync_positive, vsync_positive, ..mode(steps * 10, across, down) }
    })
}

/// The input with a few bytes changed and its end cut off.
pub fn damaged(bytes: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let changes = prop::collection::vec((0..bytes.len(), any::<u8>()), 0..4);
    (changes, 0..bytes.len() * 4).prop_map(move |(changes, length)| {
        let mut bytes = bytes.clone();
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        bytes.truncate(length);
        bytes
    })
}

/// Any input is either refused with a reason, or makes a panel that can run.
pub fn assert_sound(bytes: &[u8]) {
    match attempt(bytes, |options| options.ignore_checksum = true) {
        Ok(imported) => {
            assert_eq!(typical(&panel(&imported)).hdisplay, imported.modes[0].mode.hdisplay);
        }
        Err(refusal) => assert!(!refusal.to_string().is_empty()),
    }
}

/// What an installed tool makes of the input. It must succeed without a complaint.
pub fn tool(command_line: &str, input: impl AsRef<[u8]>) -> Vec<u8> {
    let mut file = tempfile::tempfile().expect("a scratch file");
    file.write_all(input.as_ref()).and_then(|()| file.rewind()).expect("room for the input");
    let words: Vec<&str> = command_line.split(' ').collect();
    let output = Command::new(words[0]).args(&words[1..]).stdin(file).output();
    let output = output.unwrap_or_else(|error| panic!("cannot run {}: {error}", words[0]));
    let [said, complaint] =
        [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(output.status.success() && complaint.is_empty(), "{command_line}: {complaint}{said}");
    output.stdout
}

/// The least of each span from VCC on to VCC on again.
pub fn least_waits_ms(imported: &Imported) -> [u32; 5] {
    let spans = [
        "vcc_to_video_ms",
        "video_to_backlight_ms",
        "backlight_off_to_video_off_ms",
        "video_off_to_vcc_off_ms",
        "vcc_off_time_ms",
    ];
    spans.map(|span| {
        let row = imported.panel_file.lines().find(|row| row.starts_with(span)).expect(span);
        let after = row.split_once("min = ").expect(row).1;
        after.split([',', ' ']).next().and_then(|ms| ms.parse().ok()).expect(row)
    })
}

#[track_caller]
pub fn assert_rows(imported: &Imported, rows: &[&str]) {
    for row in rows {
        assert!(imported.panel_file.contains(row), "{} lacks {row:?}", imported.panel_file);
    }
}

#[track_caller]
pub fn assert_lacks_nothing(imported: &Imported) {
    assert!(!imported.panel_file.contains("The source has no"), "{:?}", imported.remarks);
}

/// The text with one of its figures replaced by one that is near a limit.
pub fn with_a_figure_changed(text: &'static str) -> impl Strategy<Value = String> {
    let is_start = |at: &usize| {
        text[..*at].ends_with([' ', '<', ':']) && text.as_bytes()[*at].is_ascii_digit()
    };
    let starts: Vec<usize> = (0..text.len()).filter(is_start).collect();
    let figures = vec![0, 1, 3, 255, 499, 65_536, u32::MAX];
    (prop::sample::select(starts), prop::sample::select(figures)).prop_map(move |(at, figure)| {
        let rest = text[at..].trim_start_matches(|letter: char| letter.is_ascii_alphanumeric());
        format!("{}{figure}{rest}", &text[..at])
    })
}
