//! Modelines and Raspberry Pi lines, and what all formats share: the choice and the panel file.

use crate::import_support::*;
use paneld_panels::import::MAX_INPUT_BYTES;
use paneld_panels::spec::Interface;
use paneld_panels::{Grade, Mode};
use proptest::prelude::*;

const POSITIONS: &str = "1024 1064 1168 1312 600 603 613 624";

fn small() -> Mode {
    Mode { hsync_positive: false, ..mode(49_120, [1024, 40, 104, 144], [600, 3, 10, 11]) }
}

fn line(pattern: &str) -> String {
    pattern.replace("...", POSITIONS)
}

#[test]
fn every_spelling_gives_the_same_mode() {
    for spelling in [
        "# 1024x600 59.99 Hz (CVT)\nModeline \"1024x600_60.00\"  49.12  ... -hsync +vsync",
        "Section \"Monitor\"\n\tModeLine \"a 1\" 49.12 ... \"-HSync\" \"+VSync\" # ours\nEndSection",
        "Modeline \u{201c}1024x600\u{201d} 49,12\u{a0}... \u{2013}hsync +vsync",
        "$ xrandr --newmode 1024x600 49.120 \\\n ... -hsync +vsync && xrandr --addmode a b",
        "xrandr --newmode '60' 49.12 ... -hsync +vsync; echo done",
        "\"1024x600\" 49.12 ... -hsync +vsync",
        "49.12 ... -hsync +vsync",
        "output LVDS-1 modeline 49.12 ... -hsync +vsync",
        "[ 7.1] (II) modeset(0): Modeline \"1024x600\"x60.0 49.12 ... -hsync +vsync (37.4 kHz e)",
        "  1024x600 60 ... 49120 flags: nhsync, pvsync; type: driver",
        "  #12 1024x600 60.00 ... 49120 flags: nhsync, pvsync; type: driver",
        "[drm] Modeline 31:\"1024x600\" 60 49120 ... 0x40 0x6",
        "\tmode: \"1024x600\": 60 49120 ... 0x40 0x6",
        "hdmi_mode=87\nhdmi_timings=1024 0 40 104 144 600 1 3 10 11 0 0 0 60 0 49120000 3",
        "hdmi_timings:1 = 1024 0 40 104 144 600 1 3 10 11 0 0 0 60 0 49120000 3 # second port",
        "#dpi_timings=1 2 3\ndpi_timings 1024 0 40 104 144 600 1 3 10 11 0 0 0 60 0 49120000",
        "dtoverlay=vc4-kms-dpi-generic,hactive=1024,hfp=40,hsync=104,hbp=144,hsync-invert\n\
         dtparam=vactive=600,vfp=3,vsync=10,vbp=11\ndtparam=clock-frequency=49120000\n\
         dtoverlay=other\ndtparam=vfp=9",
    ] {
        assert_eq!(modes(&read(line(spelling))), [small()], "{spelling}");
    }
}

#[test]
fn a_windows_file_reads_the_same() {
    let text = line("\u{feff}# panel\r\nModeline \"a\" 49.12 ... -hsync +vsync\r\n");
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(modes(&read(bytes)), [small()]);
}

#[test]
fn a_bad_line_is_refused_with_its_cause_and_number() {
    for (bad, cause) in [
        ("Modeline \"a\" 49.12 1024 1064 1168 1312 600 603 613", "a modeline has nine figures"),
        ("Modeline \"a\" 49.12 1024 40 104 144 600 3 10 11", "the horizontal figures"),
        ("Modeline \"a\" 49,120 ...", "`49,120` is not a clock"),
        ("Modeline \"a\" 49120 ...", "`49120` is not a clock"),
        ("Modeline \"a\" 0 ...", "a clock of 0 kHz"),
        ("Modeline \"a\" 49.12 ... +hsink", "unknown flag `+hsink`"),
        ("Modeline \"a\" 49.12 ... Interlace", "the timing is interlaced"),
        ("Modeline \"a\" 49.12 ... doublescan", "the timing is double-scanned"),
        ("Modeline \"a\" 49.12 1024 1064 1168 99999 600 603 613 624", "the horizontal total"),
        ("Modeline \"a\" 49.12 8 8 8 8 600 603 613 624", "there is no horizontal blanking"),
        ("\"a\": 60 49120 ... 0x40 0x15", "the timing is interlaced"),
        ("1024x600 60 ... flags: nhsync", "a modetest line has"),
        ("hdmi_timings=1024 0 40 104 144", "a Raspberry Pi timing has 17"),
        ("dpi_timings=1024 40 0 104 144 600 1 3 10 11 0 0 0 60 0 49120000 3", "a sync polarity"),
        ("dtoverlay=vc4-kms-dpi-generic,hactive=1024", "`hfp` is missing"),
    ] {
        assert_refused(format!("# first\n{}\n", line(bad)), &format!("input:2: {cause}"));
    }
}

#[test]
fn what_is_no_known_format_is_refused() {
    assert_refused("The modeline is in the manual.", "no timing in a known format");
    assert_refused(" \n", "is empty");
    assert_refused(b"\x89PNG\r\n\x1a\n\0\0\0\r", "not text; import reads");
    assert_refused(vec![b' '; MAX_INPUT_BYTES as usize + 1], "over the limit");
    assert_refused(line("Modeline \"a\" 49.12 ...\n").repeat(3000), "limit of 2048 timings");
}

#[test]
fn the_figures_count_and_not_the_name() {
    let imported = read(line("Modeline \"1022x600_75\" 49.12 ..."));
    assert_eq!(imported.modes[0].mode.name(), "1024x600@60");
    assert_remarks(&imported.remarks, "the figures give 1024x600");
    let imported = read("hdmi_timings=1024 0 40 104 144 600 1 3 10 11 0 0 0 75 0 49120000 3");
    assert_remarks(&imported.remarks, "the rate field is 75");
}

#[test]
fn a_rate_near_half_or_double_is_pointed_out() {
    let remarks = |mhz: &str| read(format!("Modeline \"a\" {mhz} {POSITIONS}")).remarks;
    assert_remarks(&remarks("24.56"), "about half");
    assert_remarks(&remarks("98.24"), "about double");
    assert!(!remarks("49.12").concat().contains("dual-link"));
}

#[test]
fn the_preferred_mode_leads_and_those_of_its_size_become_bands() {
    let listing = line(
        "640x480 60 640 656 752 800 480 490 492 525 25175 flags: nhsync, nvsync; type: driver\n\
         1024x600 50 ... 40930 flags: nhsync, pvsync; type: driver\n\
         1024x600 60 ... 49120 flags: nhsync, pvsync; type: preferred, driver\n\
         1024x600 60 ... 49120 flags: nhsync, pvsync; type: driver\n",
    );
    let imported = read(&listing);
    let clocks_khz: Vec<u32> = modes(&imported).iter().map(|mode| mode.clock_khz).collect();
    assert_eq!(clocks_khz, [49_120, 25_175, 40_930]);
    assert_eq!(panel(&imported).timing.bands.len(), 2);
    assert_remarks(&imported.remarks, "640x480@59.94 (line 1). Take it with --timing 2");

    for which in ["2", "640x480", "Line 1"] {
        let other = read_with(&listing, |options| options.timing = Some(which.to_owned()));
        assert_eq!(panel(&other).screen.width, 640);
    }
    let unclear = attempt(&listing, |options| options.timing = Some("1024x600".to_owned()));
    assert!(unclear.unwrap_err().message().contains("more than one timing"));
}

#[test]
fn what_the_source_lacks_is_graded_assumed_and_noted() {
    let imported = read("Modeline \"a\" 148.5 1920 2008 2052 2200 1080 1084 1089 1125");
    let panel = panel(&imported);
    assert_eq!((panel.screen.ports, panel.screen.grade), (2, Grade::Assumed));
    assert!(panel.sequence.iter().all(|(_, limit)| limit.grade == Grade::Assumed));
    assert_eq!(panel.timing.bands[0].clock_mhz.typ, Some(74.25));
    assert_eq!(panel.notes, imported.remarks);
    for missing in ["LVDS ports", "data mapping", "sync polarity", "power sequence"] {
        assert_remarks(&panel.notes, missing);
    }
}

#[test]
fn figures_that_do_not_divide_among_the_given_ports_are_rounded_with_a_remark() {
    let odd = "Modeline \"a\" 85.501 1366 1436 1579 1793 768 771 774 798";
    let imported = read_with(odd, |options| options.ports = Some(2));
    assert_eq!(imported.modes[0].mode.htotal, 1793);
    assert_eq!(typical(&panel(&imported)).htotal % 2, 0);
    assert_remarks(&imported.remarks, "do not divide among 2 ports");
    for ports in [0, 4] {
        let refusal = attempt(odd, |options| options.ports = Some(ports)).unwrap_err();
        assert!(refusal.message().contains("1366 pixels do not divide"));
    }
}

#[test]
fn a_modeline_broken_over_lines_is_joined() {
    for broken in [
        "Modeline \"a\" 49.12 1024 1064 1168 1312\n   600 603 613 624\n -hsync\n+vsync",
        "Modeline\n\"a\"\n49.12 ... -hsync +vsync",
        "> Modeline \"a\" 49.12 ...\n> -hsync +vsync\n> 3 people have tried it",
        "#3 1024x600 60.00 1024 1064 1168 1312 600\n603 613 624 49120 flags: nhsync,\npvsync; type: driver",
        "[drm] Modeline \"a\": 60 49120 1024 1064 1168 1312 600 603\n613 624 0x40 0x6",
    ] {
        assert_eq!(modes(&read(line(broken))), [small()], "{broken}");
    }
    assert_refused(line("Modeline \"a\" 49.12 ...\nInterlace"), "interlaced");
    assert_refused(line("Modeline \"a\" 49.12 ...\n-hsync +vsink"), "unknown flag `+vsink`");
    assert_refused("Modeline \"a\" 49.12 1024 1064 1168 13\n12 600 603 613 624", "nine figures");
}

#[test]
fn dots_are_refused_among_the_figures_and_pointed_out_among_the_flags() {
    assert_refused("Modeline \"a\" 49.12 1024 1064 ... 613 624", "has 3 before `...`");
    let imported = read(format!("...\nModeline \"a\" 49.12 {POSITIONS} -hsync \u{2026}\n..."));
    assert_eq!(modes(&imported), [small()]);
    assert_remarks(&imported.remarks, "Line 2: a part is left out");
}

#[test]
fn a_width_rounded_from_1366_is_pointed_out() {
    let remarks = |name: &str, width: u32| {
        read(format!("Modeline \"{name}\" 80 {width} 1420 1500 1690 768 770 775 790")).remarks
    };
    assert_remarks(&remarks("1368x768_60.00", 1368), "probably has 1366 columns and not 1368");
    assert_remarks(&remarks("1366x768", 1360), "probably has 1366 columns and not 1360");
    assert!(!remarks("1366x768", 1366).concat().contains("columns"));
}

#[test]
fn the_lvds_connector_wins_in_every_kind_of_listing() {
    let big = "1280 1390 1430 1650 720 725 730 750";
    let modetest = [
        "7\t6\tconnected\tNAME\t0x0\t1\t6\n  modes:\n",
        &format!("  #0 1280x720 60.00 {big} 74250 flags: phsync, pvsync; type: preferred\n"),
        "  #0 1024x600 60.00 ... 49120 flags: nhsync, pvsync; type: driver\n",
    ];
    let x_log = [
        "(II) modeset(0): Printing probed modes for output NAME\n",
        &format!("(II) modeset(0): Modeline \"a\"x60.0 74.25 {big} (45.0 kHz eP)\n"),
        "(II) modeset(0): Modeline \"b\"x60.0 49.12 ... -hsync +vsync (37.4 kHz e)\n",
    ];
    let kernel_log = [
        "[drm] [CONNECTOR:41:NAME] probed modes :\n",
        &format!("[drm] Modeline \"a\": 60 74250 {big} 0x48 0x5\n"),
        "[drm] Modeline \"b\": 60 49120 ... 0x40 0x6\n",
    ];
    for [heading, other, own] in [modetest, x_log, kernel_log] {
        let section = |name, mode| heading.replace("NAME", name) + &line(mode);
        for rival in ["HDMI-A-1", "DSI-1", "DPI-1", "eDP-1"] {
            let text = section(rival, other) + &section("LVDS-2", own);
            assert_eq!(modes(&read(&text))[0], small(), "{text}");
            let asked = read_with(&text, |options| options.timing = Some(rival.to_owned()));
            assert_eq!(modes(&asked)[0].hdisplay, 1280);
        }
        let laptop = read(section("HDMI-1", other) + &section("eDP-1", own));
        assert_eq!(panel(&laptop).screen.interface, Interface::Edp);
        // Another connector's mode of the same size is no band of this panel.
        let twins = section("VGA-1", &own.replace("49", "41")) + &section("LVDS1", own);
        assert_eq!(panel(&read(twins)).timing.bands.len(), 1);
    }
}

#[test]
fn modes_after_a_connectors_list_are_not_that_connectors() {
    let text = line(
        "(II) intel(0): Printing probed modes for output LVDS1\n\
         (II) intel(0): Modeline \"a\"x60.0 49.12 ... -hsync +vsync (37.4 kHz e)\n\
         (II) intel(0): Printing DDC gathered Modelines:\n\
         (II) intel(0): Modeline \"b\"x0.0 61.4 ... -hsync +vsync (46.8 kHz eP)\n",
    );
    let panel = panel(&read(text));
    assert_eq!((typical(&panel), panel.timing.bands.len()), (small(), 1));
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_raspberry_pi_line_and_its_panel_file_give_its_own_mode(wanted in any_mode()) {
        let ([hf, hs, hb], [vf, vs, vb]) = (wanted.horizontal_porches(), wanted.vertical_porches());
        let (h, v) = (u8::from(wanted.hsync_positive), u8::from(wanted.vsync_positive));
        let Mode { hdisplay, vdisplay, clock_khz, .. } = wanted;
        prop_assume!((1.0..1000.0).contains(&wanted.refresh_hz()));
        let line = format!(
            "dpi_timings={hdisplay} {h} {hf} {hs} {hb} {vdisplay} {v} {vf} {vs} {vb} 0 0 0 60 0 {clock_khz}000 3"
        );
        prop_assert_eq!(modes(&read(&line)), [wanted]);
        prop_assert_eq!(typical(&panel(&read_with(&line, |options| options.ports = Some(1)))), wanted);

        // Among several ports, no position moves by as much as a clock of the port.
        let shared = panel(&read(&line));
        let (found, ports) = (typical(&shared), shared.screen.ports as u16);
        prop_assert!(found.htotal.abs_diff(wanted.htotal) <= ports / 2);
        for (found, wanted) in found.horizontal_porches().into_iter().zip([hf, hs, hb]) {
            prop_assert!(found.abs_diff(wanted) < shared.screen.ports);
        }
    }

    #[test]
    fn a_damaged_modeline_is_refused_or_sound(
        bytes in damaged(line("Modeline \"a\" 49.12 ... -hsync\n\"b\": 50 40930 ... 0x48 0x6").into())
    ) {
        assert_sound(&bytes);
    }
}
