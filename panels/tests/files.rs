//! Panel and board files as people write and save them.

use std::sync::LazyLock;

use paneld_panels::board::Options;
use paneld_panels::solver::Solver;
use paneld_panels::spec::DataMapping;
use paneld_panels::text::suggest;
use paneld_panels::{Board, Diagnostic, Panel, Source, catalog};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const PANEL: &str = include_str!("../claa320wa01.toml");
const BOARD: &str = "panel = \"claa320wa01\"  # 50 \u{b0}C
[display]
data_mapping = \"vesa-24\"
[power]
vcc_rise_ms = 2
[pins]
VCC = \"A\"
BLON = { chip = \"c\", line = 3 }
DMS = \"B\"
[backlight]
pwm = { chip = \"p\" }
";

fn board(text: &str) -> Result<Board, Diagnostic> {
    Board::parse(Source::new("board.toml", text))
}

/// The message, and the line that it points at.
fn complaint(text: &str, error: Diagnostic) -> String {
    let line = text.lines().nth(error.location().unwrap().1 - 1).unwrap();
    assert!(error.to_string().contains('^'), "{error}");
    format!("{} @ {line}", error.message())
}

#[test]
fn a_bad_panel_file_is_refused_at_its_line() {
    let cases = [
        ("vcc_to_video_ms", "vcc_to_vido_ms", "did you mean `vcc_to_video_ms`? @ vcc_to_vido_ms"),
        ("min = 20, max = 50", "min = 60, max = 50", "min 60 is above max 50 @ vcc_to_video_ms"),
        (
            "min = 20, max = 50",
            "above = 50, max = 50",
            "nothing is above 50 and at most 50 @ vcc_to_video_ms",
        ),
        ("typ = 80", "typ = 90", "typ 90 is outside 68 to 84 MHz @ clock_mhz"),
        (
            "min = 500 }",
            "min = 500000 }",
            "`min` is `500000`, outside 0 to 10000 @ video_to_backlight_ms",
        ),
        ("min = 500 }", "min = nan }", "`min` is `nan`, outside"),
        ("min = 500 }", "min = 500, max = 900 }", "takes no `max`"),
        ("min = 500 }", "min = \"500\" }", "must be a number, not the text `500`"),
        ("min = 43.2", "min = 43,2", "write decimals with a point"),
        (
            "min = 68, typ = 80, max = 84",
            "min = 136, typ = 160, max = 168",
            "are they all per port? @ line_rate_khz",
        ),
        ("min = 1575", "min = 209", "1366 of those are active @ htotal"),
        ("ports = 1", "ports = 4", "do not divide among 4 ports @ ports"),
        ("low = \"PAL\"", "low = \"PALL\"", "did you mean `PAL`? @ low"),
        ("[pins.DMS]", "[pins.vcc]", "cannot be an option pin @ [pins.vcc]"),
        ("grade = \"inferred\"\nvcc", "vcc", "`grade` is missing"),
        ("vcc_off_time_ms", "# ", "`vcc_off_time_ms` is missing from sequence @ [sequence]"),
        ("id = \"claa320wa01\"", "id = \"../x\"", "letters, digits"),
        (
            "format = 1",
            "format = 2\nnew_key = 1",
            "format 2 is newer than this release reads (up to 1); upgrade paneld @ format",
        ),
    ];
    for (old, new, expected) in cases {
        let text = PANEL.replacen(old, new, 1);
        let found = complaint(&text, Panel::parse(Source::new("panel.toml", &text)).unwrap_err());
        assert!(found.contains(expected), "{found}");
    }
}

#[test]
fn a_bad_board_file_is_refused_at_its_line() {
    let cases = [
        ("claa320wa01", "claa320wa10", "did you mean `claa320wa01`? @ panel"),
        (
            "DMS =",
            "ODSLE = \"C\"\nDMS =",
            "no panel has a pin `ODSLE`; did you mean `ODSEL`? @ ODSLE",
        ),
        ("DMS = \"B\"", "DMS = \"A\"", "VCC and DMS are both on line `A` @ DMS"),
        ("DMS = \"B\"", "DMS = \"B\"\ndms = \"C\"", "`dms` is given twice"),
        ("DMS = \"B\"", "", "vesa needs DMS low, but the board does not wire it"),
        ("DMS = \"B\"", "DMS = { line = \"B\", open_drain = false }", "never driven high"),
        ("VCC = \"A\"", "", "VCC is not wired"),
        ("BLON", "# BLON", "BLON is not wired"),
        (
            "vcc_rise_ms = 2",
            "vcc_rise_ms = 31",
            "is 31, but claa320wa01 needs 1 to 30 ms (t1, section 3.1 note 4, inferred) @ vcc_rise_ms",
        ),
        ("vesa-24", "vesa-30", "takes only vesa-24 or jeida-24 @ data_mapping"),
        ("[power]", "mode = \"pal\"\n[power]", "PAL needs PAL_NTSC low"),
        (
            "[power]",
            "max_clock_khz = 65000\n[power]",
            "the board has no clock from 68000 to 84000 kHz",
        ),
        ("pwm =", "min_duty_percent = 5\npwm =", "needs 20 to 100 %"),
        ("pwm =", "device = \"bl\"\npwm =", "not both @ device"),
        ("\"A\"", "\u{201c}A\u{201d}", "curly quotes"),
        ("line = 3", "line = 3, active_low = True", "lower case"),
    ];
    for (old, new, expected) in cases {
        let text = BOARD.replacen(old, new, 1);
        let found = complaint(&text, board(&text).unwrap_err());
        assert!(found.contains(expected), "{found}");
    }
}

#[test]
fn a_board_outside_an_assumed_limit_is_only_warned() {
    let text = BOARD
        .replace("claa320wa01", "v320b1-l01")
        .replace("vcc_rise_ms = 2", "vcc_rise_ms = 15")
        .replace("DMS", "SEL");
    let warnings: Vec<String> =
        board(&text).unwrap().warnings.iter().map(Diagnostic::one_line).collect();
    assert_eq!(
        warnings,
        [
            "board.toml:5: `vcc_rise_ms` is 15, but v320b1-l01 needs 1 to 10 ms (section 6.2, assumed)"
        ]
    );
}

#[test]
fn straps_decide_the_default_mapping_and_the_rates_on_offer() {
    let bare =
        board(&BOARD.replace("data_mapping = \"vesa-24\"", "").replace("DMS = \"B\"", "")).unwrap();
    assert_eq!(bare.display.data_mapping.to_string(), "jeida-24");
    let strapped =
        board(&BOARD.replace("DMS =", "PAL_NTSC = { strapped = \"low\" }\nDMS =")).unwrap();
    let solver = strapped.solver(&Options::default());
    assert_eq!(solver.solve(strapped.display.mode).unwrap().mode.name(), "1366x768@50");
    assert!(
        solver.solve("ntsc".parse().unwrap()).unwrap_err().0.contains("the board straps it low")
    );
}

#[test]
fn every_encoding_line_end_and_letter_case_reads_the_same() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{BOARD}");
    let shouted = BOARD.to_uppercase().replace("\"C\"", "\"c\"").replace("\"P\"", "\"p\"");
    let savings = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(BOARD, u16::to_le_bytes),
        BOARD.chars().map(|character| character as u8).collect(),
        BOARD.replace('\n', "\r\n").into_bytes(),
        BOARD.replace('\n', "\r").into_bytes(),
        shouted.into_bytes(),
    ];
    let essence =
        |board: Board| (board.panel.id, board.display, board.power, board.wiring, board.backlight);
    for bytes in savings {
        let read = Board::parse(Source::decode("board.toml".into(), &bytes).unwrap()).unwrap();
        assert_eq!(essence(read), essence(board(BOARD).unwrap()));
    }
}

#[test]
fn text_in_a_code_page_is_doubted_and_a_stray_byte_spoils_only_itself() {
    let read = |bytes: &[u8]| Source::decode("f".into(), bytes).unwrap();
    let doubted_line = |bytes: &[u8]| Some(read(bytes).encoding_doubt()?.location()?.1);
    assert_eq!(doubted_line(b"# 50 \xb0C\nmaker = '\xd2\xf3'"), Some(2));
    assert_eq!(doubted_line(b"# 50 \xb0C\nmaker = 'A'"), None);
    assert_eq!(doubted_line("maker = '\u{e9}'".as_bytes()), None);
    assert_eq!(read(b"\xb0 \xc3\xa9").text, "\u{b0} \u{e9}");
}

#[test]
fn what_is_no_text_or_too_large_is_refused_with_the_cause() {
    let cause = |bytes: &[u8]| Source::decode("f".into(), bytes).unwrap_err().to_string();
    assert_eq!(cause(b"\x7fELF\0\0"), "f holds NUL bytes, so it is not text");
    assert!(cause(b"\xff\xfea\0b").contains("UTF-16 but cut short"));
    assert!(Source::read("/dev/zero".as_ref()).unwrap_err().message().contains("limit of 256 KiB"));
    assert!(board(&format!("a = {}", "[".repeat(100_000))).unwrap_err().to_string().len() < 300);
}

#[test]
fn a_panel_file_beside_the_board_file_is_found_by_its_relative_path() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("mine.toml"),
        PANEL.replace("format = 1", "").replace("claa320wa01", "mine"),
    )
    .unwrap();
    std::fs::write(folder.path().join("board.toml"), BOARD.replace("claa320wa01", "mine.toml"))
        .unwrap();
    assert_eq!(Board::load(&folder.path().join("board.toml")).unwrap().panel.id, "mine");
}

#[test]
fn each_built_in_file_is_named_after_its_panel() {
    for panel in catalog::built_in().unwrap() {
        assert_eq!(panel.source.name, format!("built-in {}.toml", panel.id));
    }
}

static BUILT_IN: LazyLock<Vec<Panel>> = LazyLock::new(|| catalog::built_in().unwrap());

fn mangled(text: &str, edits: &[(prop::sample::Index, &str)]) -> Source {
    let mut words: Vec<&str> = text.split_inclusive([' ', '\n', ',']).collect();
    for (place, word) in edits {
        *place.get_mut(&mut words) = word;
    }
    Source::new("mangled", words.concat())
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_mangled_file_is_refused_at_a_line_or_gives_only_legal_modes(
        which in 0..BUILT_IN.len(),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&["", "0,", "1,", "70,", "1400,", "-1 ", "1e308,", "inf ", "[] ", "\"\u{e9}\"\n", "\n"])), 1..3),
    ) {
        let original = BUILT_IN[which].clone();
        match Panel::parse(mangled(&original.source.text, &edits)) {
            Ok(panel) => for solution in Solver::new(&panel).standard_modes() {
                prop_assert!(panel.judge(&solution.mode, &Default::default()).is_ok());
            },
            Err(error) => prop_assert!(error.to_string().contains("mangled:")),
        }
        if let Err(error) = Board::with_panel(mangled(BOARD, &edits), original) {
            prop_assert!(error.to_string().contains("mangled:"));
        }
    }
}

#[test]
fn a_suggestion_is_the_same_thing_mistyped_or_by_another_name() {
    let mappings = DataMapping::NAMES.map(|(name, _)| name);
    assert_eq!(suggest("vesa-18", mappings), "did you mean `jeida-18`?");
    assert!(suggest("vesa-36", ["vesa-24", "jeida-24"]).starts_with("choose from"));
    let keys = ["hback", "hfront", "hsync", "hsync_plus_back", "clock_mhz"];
    assert!(suggest("hblank", keys).starts_with("choose from"));
    for (typed, meant) in [
        ("hbak", "hback"),
        ("HBP", "hback"),
        ("hfront-porch", "hfront"),
        ("hsync_back", "hsync_plus_back"),
        ("clock", "clock_mhz"),
        ("dclk", "clock_mhz"),
    ] {
        assert_eq!(suggest(typed, keys), format!("did you mean `{meant}`?"));
    }
}
