//! Signals and spans in panel files and board files: what is taken, and what is refused by name.

use paneld_panels::{Board, Panel, Source, Span};

const HEAD: &str = r#"id = "test"
screen = { section = "1", grade = "stated", pixels = [1366, 768], data_mappings = ["vesa-24"] }
timing = { section = "2", grade = "stated", clock_mhz = [60, 76, 88], htotal = [1436, 1560, 1936], vtotal = [778, 806, 888] }
signals = { VGL = { kind = "rail" }, VGH = { kind = "rail", rise_ms = { max = 5, section = "3", grade = "stated" } } }
[sequence]
section = "4"
grade = "stated"
vcc_to_video_ms = { min = 0, max = 50 }
video_to_backlight_ms = { min = 100 }
backlight_off_to_video_off_ms = { min = 50 }
video_off_to_vcc_off_ms = { min = 0, max = 50 }
vcc_off_time_ms = { min = 300 }
"#;

/// Each span is like `VCC on, VGL on, min = 20`, and takes one line of the file.
fn text(spans: &[&str]) -> String {
    let line = |span: &&str| {
        let [from, to, limit] = span.splitn(3, ", ").collect::<Vec<_>>()[..] else {
            panic!("{span}")
        };
        format!("{{ from = '{from}', to = '{to}', ms = {{ {limit} }} }},\n")
    };
    format!("{HEAD}span = [\n{}]\n", spans.iter().map(line).collect::<String>())
}

fn parse(text: &str) -> Result<Panel, String> {
    Panel::parse(Source::new("p.toml", text)).map_err(|error| error.one_line())
}

fn board(spans: &[&str], lines: &str) -> Result<Board, String> {
    let text = format!("[pins]\nVCC = 'a'\nBLON = 'b'\n{lines}");
    Board::with_panel(Source::new("b.toml", text), parse(&self::text(spans))?)
        .map_err(|it| it.one_line())
}

fn assert_names(error: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| error.contains(part)), "{error}");
}

#[test]
fn a_cycle_is_refused_by_naming_its_windows_and_no_others() {
    let bystander = "VCC on, PWM on, min = 1";
    let cases: [(&[&str], &[&str]); 4] = [
        (
            &["VGL on, VGH on, min = 0", "VGH on, VGL on, min = 0"],
            &["p.toml:16", "VGL on -> VGH on", "VGH on -> VGL on"],
        ),
        (
            &["BLON on, VGL on, min = 0", "VGL on, VIDEO on, min = 0"],
            &["BLON on -> VGL on", "VIDEO on -> BLON on"],
        ),
        (
            &["VGL on, VGH on, min = 0", "VGL off, VGH off, min = 0"],
            &["VGL on -> VGH on", "VGL off -> VGH off"],
        ),
        (&["BLON on, VBL on, min = 0"], &["BLON on -> VBL on", "the usual order of VBL and BLON"]),
    ];
    for (spans, names) in cases {
        let error = parse(&text(&[&[bystander], spans].concat())).unwrap_err();
        assert_names(&error, &[names, &["cycle"]].concat());
        assert!(!error.contains("PWM"), "{error}");
    }
}

#[test]
fn windows_that_cannot_all_hold_are_named_with_their_figures() {
    for (first, second, maximum) in [
        (
            "VCC on, VGL on, min = 30",
            "VGL on, VIDEO on, min = 21",
            "VCC on -> VIDEO on, 0 to 50 ms",
        ),
        (
            "VIDEO off, VGL off, min = 30",
            "VGL off, VCC off, min = 21",
            "VIDEO off -> VCC off, 0 to 50 ms",
        ),
    ] {
        let error = parse(&text(&[first, second])).unwrap_err();
        assert_names(&error, &["cannot all hold", "at least 30 ms", "at least 21 ms", maximum]);
        assert!(parse(&text(&[first, &second.replace("21", "20")])).is_ok());
    }
}

#[test]
fn a_maximum_that_only_the_user_could_keep_is_refused() {
    let chained = ["VIDEO on, PWM on, max = 50", "PWM on, BLON on, max = 500"];
    assert_names(
        &parse(&text(&chained)).unwrap_err(),
        &["may keep the backlight off", "PWM on -> BLON on"],
    );
    assert!(parse(&text(&chained[..1])).is_ok());
    assert_names(
        &parse(&text(&["VGL off, VGL on, min = 1, max = 9"])).unwrap_err(),
        &["takes no `max`"],
    );
}

#[test]
fn a_slip_in_a_signal_or_an_edge_is_pointed_out() {
    let cases = [
        (
            text(&["VCC on, VGHH on, min = 1"]),
            "p.toml:14: no signal `VGHH` is declared in [signals]; did you mean `VGH`?",
        ),
        (
            text(&["VCC up, VGH on, min = 1"]),
            "`from` is `VCC up`, and must be a signal, then on or off",
        ),
        (text(&["VGH on, vgh ON, min = 1"]), "the same edge"),
        (text(&["VCC on, VGH on, min = 20000"]), "outside 0 to 10000"),
        (text(&[]).replace("VGL = ", "pwm = "), "every panel has `pwm`"),
        (text(&[]).replace("VGL = ", "POWER_GOOD = "), "already the name of a pin"),
        (
            text(&[]).replace("kind = \"rail\", rise", "kind = \"control\", rise"),
            "only a rail has a `rise_ms`",
        ),
        (text(&["VCC on, VGH on, min = 0"; 65]), "limit of 64 spans"),
    ];
    for (text, expected) in cases {
        assert_names(&parse(&text).unwrap_err(), &[expected]);
    }
}

#[test]
fn spans_stand_in_for_a_required_key_only_where_they_join_its_edges() {
    let without = |keys: &[&str], spans| {
        let text = text(spans);
        let lines = text.lines().filter(|line| !keys.iter().any(|key| line.starts_with(key)));
        parse(&lines.collect::<Vec<_>>().join("\n"))
    };
    let chain = ["VCC on, VGL on, min = 20", "VGL on, VIDEO on, min = 10"];
    assert!(without(&["vcc_to_video", "video_off_to"], &chain).is_ok());
    assert_names(
        &without(&["vcc_to_video"], &chain[..1]).unwrap_err(),
        &["`vcc_to_video_ms` is missing"],
    );
    assert_names(
        &without(&["backlight_off"], &chain).unwrap_err(),
        &["`backlight_off_to_video_off_ms` is missing"],
    );
    let written_out = without(&["vcc_off_time"], &["VCC off, VCC on, min = 700"]).unwrap();
    assert_eq!(written_out.sequence.get(Span::VccOffTime).unwrap().min, Some(700.0));
}

#[test]
fn a_board_must_wire_each_signal_and_have_rails_that_fit_the_windows() {
    const WIRED: &str = "VGL = 'c'\nVGH = 'd'\n[power]\nvcc_rise_ms = 1\n";
    let chain = ["VCC on, VGL on, min = 20", "VGL on, VIDEO on, min = 10"];
    assert!(board(&chain, &format!("{WIRED}vgl_rise_ms = 19")).unwrap().warnings.is_empty());
    let tight = board(&chain, &format!("{WIRED}vgl_rise_ms = 20")).unwrap();
    assert_names(tight.warnings[0].message(), &["VCC up -> video on", "no time to spare"]);
    let cases = [
        ("VGL = 'c'".to_owned(), &["VGH is not wired", "strapped"][..]),
        ("VGL = 'c'\nVGH = { strapped = 'low' }".to_owned(), &["cannot run with VGH off"]),
        (
            format!("{WIRED}vgl_rise_ms = 21"),
            &["cannot all hold", "VGL on -> VIDEO on", "VGL 21 and"],
        ),
        (format!("{WIRED}vgl_rise_ms = 1\nvgh_rise_ms = 6"), &["b.toml:9", "needs at most 5 ms"]),
        (format!("{WIRED}vgl_raise_ms = 1"), &["did you mean `vgl_rise_ms`?"]),
    ];
    for (lines, names) in cases {
        assert_names(&board(&chain, &lines).unwrap_err(), names);
    }
    let squeezed = board(&chain, WIRED).unwrap();
    assert_names(squeezed.warnings[0].message(), &["counts as 15 ms", "no room for a slow rail"]);
    let guessed = board(&["VGL on, VGH on, max = 50"], WIRED).unwrap();
    assert_names(guessed.warnings[0].message(), &["`vgl_rise_ms` is not given"]);
}

/// A program that still uses the first interface must not light a panel with rails that it cannot see.
#[test]
#[allow(deprecated)]
fn the_old_schedule_powers_only_the_panels_that_it_can_run() {
    use paneld_panels::schedule::{Facts, Goal, Schedule, Step};
    let first_steps = |board: &Board| {
        let (light_not_before, scanout, pins) = Default::default();
        let goal = Goal {
            power: true,
            light: true,
            light_not_before,
            scanout,
            pins,
            video_confirmed: true,
            controls_video: true,
        };
        let steps = Schedule::new(board).steps(&Facts::default(), &goal, Default::default());
        steps.into_iter().map(|(_, step)| step).collect::<Vec<_>>()
    };
    let plain = Source::new("b.toml", "panel = 'v236h2-l01'\npins = { VCC = 'a', BLON = 'b' }");
    assert_eq!(first_steps(&Board::parse(plain).unwrap()), [Step::Vcc(true)]);
    assert_eq!(first_steps(&board(&[], "VGL = 'c'\nVGH = 'd'").unwrap()), []);
}
