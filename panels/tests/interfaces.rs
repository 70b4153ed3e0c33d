//! Panels that do not take LVDS, LED backlights, and what a board is warned of.

use paneld_panels::board::{Link, Options};
use paneld_panels::export::{Format, export};
use paneld_panels::spec::DataMapping;
use paneld_panels::{Board, Grade, Panel, catalog};

use crate::import_support::tool;
use crate::panel_text::*;

const SMALL: &str = "clock_mhz = 33.3\nhtotal = 1056\nvtotal = 525";
const EDP: &str = "pixels = [1920, 1080]\ninterface = 'eDP'\nlanes = 2\nbits_per_colour = 6";
const EDP_TIMING: &str = "clock_mhz = 148.5\nhtotal = 2200\nvtotal = 1125";
const V_BY_ONE: &str =
    "pixels = [1920, 1080]\ninterface = 'V-by-One'\nlanes = 2\nbits_per_colour = 10";

fn link(mapping: &str, links: u32) -> Link {
    let mut link = Link::default();
    link.data_mapping = DataMapping::NAMES.into_iter().find(|it| it.0 == mapping).map(|it| it.1);
    (link.node, link.links) = ("/panel".to_owned(), links);
    link
}

fn built_in_on(id: &str, rest: &str) -> Board {
    board_for(&catalog::find(id).unwrap(), rest).unwrap()
}

fn device_tree(panel: &Panel) -> Result<String, String> {
    let exported = export(panel, None, &[], Format::Dts).map_err(|error| error.one_line())?;
    let blob = tool("dtc -I dts -O dtb", exported.bytes);
    Ok(String::from_utf8(tool("dtc -I dtb -O dts", blob)).unwrap())
}

#[test]
fn only_lvds_has_a_mapping() {
    for (screen, timing, bits) in
        [(SMALL_RGB, SMALL, 8), (EDP, EDP_TIMING, 6), (V_BY_ONE, FULL_HD, 10)]
    {
        let panel = panel(screen, timing);
        assert_eq!((panel.screen.lvds_mappings(), lines(&panel.warnings).as_str()), (&[][..], ""));
        let board = board_for(&panel, "[display]\ndata_mapping = 'jeida-24'").unwrap();
        assert_eq!(
            (board.lvds_mapping(), board.bits_per_colour(&Options::default())),
            (None, bits)
        );
        assert_has(&lines(&board.warnings), "board.toml:5: `data_mapping` is ignored");

        let behind_converter =
            board_for(&panel, "").unwrap().on_link(&link("jeida-24", 4)).unwrap();
        let warnings = lines(&behind_converter.on_link(&link("jeida-24", 4)).unwrap().warnings);
        assert!(warnings.lines().count() == 1 && warnings.contains("converter"), "{warnings}");
        assert_eq!(behind_converter.bits_per_colour(&Options::default()), bits);
    }
}

#[test]
fn a_key_of_another_interface_is_refused() {
    for (screen, reason) in [
        (format!("{SMALL_RGB}\ndata_mappings = ['vesa-24']"), "where `interface` is parallel RGB"),
        (format!("{EDP}\nports = 2"), "`ports` does not apply"),
        (format!("{DUAL_LVDS}\nlanes = 4"), "`lanes` does not apply"),
        (format!("{V_BY_ONE}\nregions = 4"), "2 lanes do not divide among 4 regions"),
        (EDP.replace("lanes = 2", "lanes = 3"), "eDP has 1, 2 or 4"),
        (EDP.replace("= 6", "= 7"), "must be 6, 8 or 10"),
        (EDP.replace("eDP", "TTL"), "did you mean `rgb`?"),
        ("pixels = [1920, 1080]".to_owned(), "names its `interface`"),
    ] {
        assert_has(parse(&screen, FULL_HD).unwrap_err().message(), reason);
    }
    let pin = format!("{SMALL}\n[pins.MAP]\nfollows = 'mapping'");
    assert_has(parse(SMALL_RGB, &pin).unwrap_err().message(), "has no data mapping");
}

#[test]
fn an_edp_clock_is_held_against_its_lanes() {
    let warnings = panel(EDP, "clock_mhz = 800\nhtotal = 2200\nvtotal = 1125").warnings;
    assert_has(&lines(&warnings), "more than the 720 MHz that eDP carries");
}

#[test]
#[ignore = "needs dtc"]
fn a_device_tree_has_the_node_of_the_interface_or_is_refused() {
    for (edge, driven_on) in [("falling", 1), ("rising", 0)] {
        let tree =
            device_tree(&panel(&format!("{SMALL_RGB}\nsampled_on = '{edge}'"), SMALL)).unwrap();
        assert_has(&tree, "panel-dpi\"");
        assert_has(&tree, &format!("pixelclk-active = <0x0{driven_on}>"));
        assert!(!tree.contains("lvds") && !tree.contains("data-mapping"), "{tree}");
    }
    assert_has(&device_tree(&panel(EDP, EDP_TIMING)).unwrap_err(), "edp-panel");
    assert_has(&device_tree(&panel(V_BY_ONE, FULL_HD)).unwrap_err(), "no panel binding");
    let edid = export(&panel(EDP, EDP_TIMING), None, &[], Format::Edid).unwrap().bytes;
    assert_has(&String::from_utf8(tool("edid-decode --check", edid)).unwrap(), "DisplayPort");
}

#[test]
fn leds_get_no_floor_and_no_rule_of_lamps() {
    let with = |rows: &str| parse(SMALL_RGB, &format!("{SMALL}\n[backlight]\n{rows}"));
    let floor = |rows| board_for(&with(rows).unwrap(), "").unwrap().backlight.dimming.least_duty;
    assert_eq!([floor(""), floor("kind = 'led'")], [0.2, 0.01]);
    assert_has(with("kind = 'led'\nrated_strikes = 9").unwrap_err().message(), "a rule for lamps");
}

#[test]
fn a_pwm_runs_at_the_boards_frequency_or_says_what_replaces_it() {
    let run = |range: &str, board_line: &str| {
        let input = "section = '1'\ngrade = 'stated'\nname = 'pwm'\nduty_percent = [10, 50, 100]";
        let rows = format!("{SMALL}\n[[backlight.dimming]]\n{input}\nfrequency_hz = {range}");
        let board =
            board_for(&panel(SMALL_RGB, &rows), &format!("[backlight]\n{board_line}")).unwrap();
        (board.backlight.dimming.frequency_hz, lines(&board.warnings))
    };
    let wide = "{ min = 190, max = 2000 }";
    assert_eq!(run(wide, ""), (Some(200.0), String::new()));
    assert_eq!(run(wide, "frequency_hz = 1500"), (Some(1500.0), String::new()));
    assert_eq!(run("{ min = 1000, max = 3000 }", "").0, Some(2000.0));
    let (hz, warning) = run("[150, 160, 170]", "frequency_hz = 200");
    assert_eq!(hz, Some(160.0));
    assert_has(&warning, "board.toml:5: `frequency_hz` is 200, but mine needs 150 to 170 Hz");
    assert_has(&run("'frame-rate'", "frequency_hz = 200").1, "at the frame rate");
}

#[test]
fn what_a_datasheet_only_suggests_or_leaves_out_is_a_warning() {
    let slow_fall = built_in_on("v236h2-l01", "[power]\nvcc_fall_ms = 300");
    assert_has(&lines(&slow_fall.warnings), "(t7, section 6.2 note 7, assumed)");

    let by_file = built_in_on("claa215fa01", "[display]\ndata_mapping = 'jeida-24'");
    let by_tree = built_in_on("claa215fa01", "").on_link(&link("jeida-24", 2)).unwrap();
    for board in [by_file, by_tree] {
        assert_has(&lines(&board.warnings), "is assumed to take only vesa-24");
    }
    assert!(built_in_on("v236h2-l01", "").on_link(&link("jeida-24", 2)).is_err());

    let pins = catalog::built_in().unwrap().into_iter().flat_map(|panel| panel.pins);
    let grades: Vec<Grade> =
        pins.filter(|pin| pin.while_lit).map(|pin| pin.while_lit_grade).collect();
    assert_eq!(grades, [Grade::Assumed; 3]);
}

#[test]
fn a_pin_that_must_not_float_is_wired_strapped_or_warned_of() {
    let warnings = |rest| lines(&built_in_on("v320b1-l01", rest).warnings);
    assert_has(&warnings(""), "SEL must not float on v320b1-l01, and is taken to be tied high");
    assert_has(&warnings("[backlight]\ndimming = 'internal'"), "SEL = { strapped = \"low\" }");
    assert_eq!([warnings("SEL = 'c'"), warnings("SEL = { strapped = 'high' }")], ["", ""]);
}
