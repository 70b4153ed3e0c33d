//! Exports, judged by dtc and edid-decode and read back by import.

use crate::import_support::*;
use paneld_panels::export::{Exported, Format, export};
use paneld_panels::solver::Solver;
use paneld_panels::spec::Porches;
use paneld_panels::{Board, Mode, Panel, RateRequest, Source, catalog};
use proptest::prelude::*;

fn written(panel: &Panel, format: Format) -> Exported {
    export(panel, None, &[], format).expect("an export")
}

fn panels() -> Vec<Panel> {
    catalog::built_in().expect("the built-in panels")
}

fn standard_modes(panel: &Panel) -> Vec<Mode> {
    Solver::new(panel).standard_modes().iter().map(|solution| solution.mode).collect()
}

fn edited(id: &str, old: &str, new: &str) -> Panel {
    let panel = panels().into_iter().find(|panel| panel.id == id).expect("a built-in id");
    assert!(panel.source.text.contains(old));
    Panel::parse(Source::new(id, panel.source.text.replace(old, new))).expect("a valid edit")
}

fn panel_of(mode: &Mode) -> Panel {
    let ([hf, hs, hb], [vf, vs, vb]) = (mode.horizontal_porches(), mode.vertical_porches());
    let line = format!(
        "clock-frequency = <{}000>; hsync-active = <{}>; vsync-active = <{}>;
         hactive = <{}>; hfront-porch = <{hf}>; hsync-len = <{hs}>; hback-porch = <{hb}>;
         vactive = <{}>; vfront-porch = <{vf}>; vsync-len = <{vs}>; vback-porch = <{vb}>;",
        mode.clock_khz,
        u8::from(mode.hsync_positive),
        u8::from(mode.vsync_positive),
        mode.hdisplay,
        mode.vdisplay
    );
    panel(&read_with(line, |options| options.ports = Some(1)))
}

#[test]
fn modelines_round_trip_for_every_panel() {
    for original in panels() {
        let imported = read(written(&original, Format::Modeline).bytes);
        assert_eq!(modes(&imported), standard_modes(&original));
        let copy = panel(&imported);
        assert_eq!(standard_modes(&copy), standard_modes(&original));
        assert_eq!(copy.screen.ports, original.screen.ports);
    }
}

#[test]
#[ignore = "needs dtc"]
fn device_trees_compile_and_round_trip_for_every_panel() {
    for original in panels() {
        let source = written(&original, Format::Dts).bytes;
        for form in [tool("dtc -I dts -O dtb", &source), source] {
            let copy = panel(&read(form));
            assert_eq!(typical(&copy), typical(&original));
            assert_eq!((&copy.model, copy.screen.ports), (&original.model, original.screen.ports));
            assert_eq!(copy.screen.size_mm, original.screen.size_mm.map(|mm| mm.map(f64::round)));
            assert_eq!(copy.screen.interface, original.screen.interface);
            assert!(original.screen.data_mappings.contains(&copy.screen.data_mappings[0]));
        }
    }
}

#[test]
#[ignore = "needs edid-decode"]
fn edids_conform_and_round_trip_for_every_panel() {
    for original in panels() {
        let bytes = written(&original, Format::Edid).bytes;
        tool("edid-decode --check", &bytes);
        let imported = read(bytes);
        assert_eq!(imported.modes.len(), standard_modes(&original).len().min(3));
        for (found, wanted) in modes(&imported).into_iter().zip(standard_modes(&original)) {
            assert_eq!((found.htotal, found.vtotal), (wanted.htotal, wanted.vtotal));
            assert!(found.clock_khz.abs_diff(wanted.clock_khz) < 10);
            assert!(original.judge(&found, &Porches::default()).is_ok());
        }
        let (copy, screen) = (panel(&imported).screen, original.screen);
        assert_eq!(copy.size_mm, screen.size_mm.map(|mm| mm.map(f64::round)));
        assert_eq!(copy.data_mappings[0].bits_per_colour, screen.data_mappings[0].bits_per_colour);
        let Some(printed) = screen.colours else { continue };
        let [found, wanted] = [copy.colours.unwrap(), printed]
            .map(|colours| [colours.red, colours.green, colours.blue, colours.white].concat());
        assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 0.001));
    }
}

#[test]
#[ignore = "needs dtc and edid-decode"]
fn a_users_text_stays_text() {
    let model = r#"32" */ \\ }; // Größe"#;
    let original = edited("v320b1-l01", "\"V320B1-L01\"", &format!("'{model}'"));
    let source = written(&original, Format::Dts).bytes;
    for form in [tool("dtc -I dts -O dtb", &source), source] {
        assert_eq!(panel(&read(form)).model, model);
    }
    let edid = written(&original, Format::Edid).bytes;
    assert_eq!(panel(&read(tool("edid-decode --check", edid))).model, "v320b1-l01");
}

#[test]
fn rates_and_a_board_choose_the_modes_and_the_mapping() {
    let original = catalog::find("v320b1-l01").unwrap();
    let text = "[display]\ndata_mapping = 'jeida-24'\nhorizontal_alignment = 8\n\
                [pins]\nVCC = 'a'\nBLON = 'b'\nSELLVDS = 'c'\nODSEL = 'd'";
    let board = Board::with_panel(Source::new("board", text), original.clone()).unwrap();
    let rates = [RateRequest::Pal, RateRequest::Ntsc];
    let exported = export(&original, Some(&board), &rates, Format::Dts).unwrap();
    assert_remarks(&exported.remarks, "only 1366x768@50 is written");
    let copy = panel(&read(exported.bytes));
    assert_eq!((typical(&copy).name().as_str(), typical(&copy).htotal % 8), ("1366x768@50", 0));
    assert_eq!(copy.screen.data_mappings[0].to_string(), "jeida-24");
}

#[test]
fn what_an_edid_cannot_hold_is_named() {
    let rates = ["60", "50", "59.94", "62"].map(|rate| rate.parse().unwrap());
    let many = export(&catalog::find("v320b1-l01").unwrap(), None, &rates, Format::Edid).unwrap();
    assert_remarks(&many.remarks, "1366x768@62 is left out");
    let fast = written(&catalog::find("lc320wud").unwrap(), Format::Edid);
    assert_remarks(&fast.remarks, "1920x1080@100: the front porch or sync is cut");

    for (clock_khz, across, down, cause) in [
        (9000, [480, 2, 41, 2], [272, 2, 10, 2], "outside 10 to 655.35 MHz"),
        (300_000, [4096, 8, 8, 8], [1080, 2, 2, 2], "over 4095"),
        (30_000, [800, 40, 0, 88], [480, 13, 3, 32], "sync length is 0"),
        (30_000, [800, 40, 48, 88], [480, 99, 3, 32], "vfront is 63"),
    ] {
        let refusal = export(&panel_of(&mode(clock_khz, across, down)), None, &[], Format::Edid);
        assert!(refusal.unwrap_err().message().contains(cause), "{cause}");
    }
}

#[test]
fn an_imported_clock_is_rounded_for_an_edid_even_though_its_row_is_one_figure() {
    let exported =
        written(&panel_of(&mode(33_264, [800, 40, 128, 88], [480, 10, 2, 33])), Format::Edid);
    assert_eq!(modes(&read(exported.bytes))[0].clock_khz, 33_260);
    assert_remarks(&exported.remarks, "-120 ppm off");
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    #[ignore = "needs dtc and edid-decode"]
    fn any_mode_survives_every_format(wanted in any_mode()) {
        prop_assume!((1.0..1000.0).contains(&wanted.refresh_hz()));
        let original = panel_of(&wanted);
        let [dts, edid, modeline] =
            [Format::Dts, Format::Edid, Format::Modeline].map(|to| written(&original, to).bytes);
        let hex = tool("edid-decode --check", &edid);
        for form in [tool("dtc -I dts -O dtb", &dts), dts, edid, hex, modeline] {
            prop_assert_eq!(modes(&read(form)), [wanted]);
        }
    }
}

#[test]
fn kodis_settings_give_each_film_the_rate_that_match_would_choose() {
    let cases = [
        ("v320b1-l01", "47.952", "50"),
        ("v236h2-l01", "71.928", "50"),
        ("lc320wud", "119.88", "100"),
    ];
    for (id, film_hz, pal_hz) in cases {
        let text =
            String::from_utf8(written(&catalog::find(id).unwrap(), Format::Kodi).bytes).unwrap();
        for (fps, hz) in [("23.976", film_hz), ("25", pal_hz)] {
            assert!(text.contains(&format!("<fps>{fps}</fps><refresh>{hz}</refresh>")), "{text}");
        }
    }
    let no_multiple = catalog::find("claa320wa01").unwrap();
    assert_remarks(&written(&no_multiple, Format::Kodi).remarks, "3:2 cadence");
    assert!(export(&no_multiple, None, &["pal".parse().unwrap()], Format::Kodi).is_err());
}
