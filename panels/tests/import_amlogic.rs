//! Amlogic's panel trees.

use paneld_panels::import::Imported;
use paneld_panels::solver::Solver;
use paneld_panels::{Mode, RateRequest};
use proptest::prelude::*;

use crate::import_support::*;

const TV: &str = include_str!("../../tests/fuzz/seeds/amlogic-tv.dtsi");
const STEPS_ON: &str = "0 1 0 70  0 0 1 25  3 2 0 10  2 0 0 15  0xff 0 0 0";
const STEPS_OFF: &str = "2 0 0 12  0 0 0 1300  0xff 0 0 0";

fn named(tree: &str, name: &str) -> Imported {
    read_with(tree, |options| options.timing = Some(name.to_owned()))
}

fn dual_link_mode() -> Mode {
    Mode { hsync_positive: false, ..mode(104_880, [1600, 104, 36, 100], [900, 24, 4, 22]) }
}

#[test]
fn the_lvds_panel_comes_with_its_ports_mapping_and_ranges() {
    let imported = read(TV);
    let panel = panel(&imported);
    assert_eq!(typical(&panel), dual_link_mode());
    assert_rows(&imported, &["model = \"hall-900p\"", "ports = 2", "[\"jeida-24\"]"]);
    assert_rows(&imported, &["[45, 52.44, 59]", "[880, 920, 1050]", "[930, 950, 1200]"]);
    assert!(!imported.panel_file.contains("size_mm"), "16 by 9 is a ratio");
    let pal = Solver::new(&panel).solve("50".parse::<RateRequest>().expect("a rate"));
    assert!((pal.expect("50 Hz is in range").mode.refresh_hz() - 50.0).abs() < 0.01);
    for words in ["`panel_type`", "vbyone_0, lvds_1, lvds_10", "unifykey", "swaps the two ports"] {
        assert_remarks(&imported.remarks, words);
    }
}

#[test]
fn a_panel_is_taken_by_its_whole_name() {
    assert_eq!(named(TV, "lvds_1").modes[0].mode, dual_link_mode());
    let small = named(TV, "lvds_10");
    assert_eq!(small.modes[0].mode.clock_khz, 65_000);
    assert_rows(&small, &["ports = 1", "[\"jeida-18\"]", "size_mm = [304, 228]"]);
}

#[test]
#[ignore = "needs dtc"]
fn a_blob_reads_as_its_source() {
    let blob = tool("dtc -q -I dts -O dtb -", format!("/dts-v1/;\n{TV}"));
    assert_eq!(read(blob).panel_file, read(TV).panel_file);
}

#[test]
fn steps_and_backlight_delays_add_up_to_the_spans() {
    let imported = read(TV);
    // GPIOZ_9 is never switched back, so its 70 ms come before the supply.
    assert_eq!(least_waits_ms(&imported), [25 + 10, 15 + 620 + 20, 30 + 240, 12, 1300]);
    assert_remarks(&imported.remarks, "20 ms from PWM on to BLON on");
    assert_remarks(&imported.remarks, "30 ms from BLON off to PWM off");
    assert_remarks(&imported.remarks, "It is taken to be GPIOZ_4");
    assert_remarks(&imported.remarks, "GPIOZ_9 to 0, then 70 ms; GPIOZ_4 to 1, then 25 ms");
    assert_remarks(&imported.remarks, "enabled by setting GPIOZ_2 to 1");

    let reversed = TV.replace("bl_pwm_port", "en_sequence_reverse = <1>; bl_pwm_port");
    assert_eq!(least_waits_ms(&read(reversed))[1..3], [15 + 620, 240]);
}

#[test]
fn only_the_delays_inside_a_span_count() {
    let on = "0 0 1 30  4 1 1 900  2 0 0 5  7 0 1 400  0xff 0 0 0";
    let off = "8 0 1 60  7 0 0 7  2 0 0 3  0 1 0 6  0 0 0 1100";
    let imported = read(TV.replace(STEPS_ON, on).replace(STEPS_OFF, off));
    assert_eq!(least_waits_ms(&imported), [30, 5 + 640, 270 + 7, 3 + 6, 1100]);
}

#[test]
fn a_part_of_a_span_never_shortens_the_cautious_wait() {
    let unlit = TV.replace("backlight_index = <0>", "backlight_index = <0xff>");
    assert_eq!(least_waits_ms(&read(&unlit))[1], 500);
    assert_eq!(least_waits_ms(&read(unlit.replace("2 0 0 15", "2 0 0 800")))[1], 800);
}

#[test]
fn the_backlights_pwm_becomes_the_dimming_input() {
    let imported = read(TV);
    assert_rows(&imported, &["frequency_hz = 250", "{ min = 15, max = 90 }"]);
    assert_remarks(&imported.remarks, "PWM_C runs at 250 Hz (a period of 4000000 ns), active low");

    // Of the pair, the one that varies counts. It has three pulses a frame, and a scale of 255.
    assert_rows(&named(TV, "vbyone_0"), &["frequency_hz = 180", "{ min = 20, max = 100 }"]);
    let local = read(TV.replace("bl_ctrl_method = <1>", "bl_ctrl_method = <3>"));
    assert_remarks(&local.remarks, "local dimming");
    assert!(!local.panel_file.contains("[backlight]"));
}

#[test]
fn each_output_has_its_own_backlights() {
    let second = "backlight1 { index = <1>; backlight_0 {
        bl_ctrl_method = <0>; bl_power_attr = <0 1 0 910 410>; }; };\n\tbacklight {";
    let tree = TV.replace("key_valid", "index = <1>; key_valid").replace("backlight {", second);
    assert_eq!(least_waits_ms(&read(tree))[1..3], [15 + 910, 410]);
}

#[test]
fn v_by_one_has_lanes_regions_and_further_timings() {
    let imported = named(TV, "vbyone_0");
    assert_rows(&imported, &["\"v-by-one\"", "lanes = 8", "regions = 2", "bits_per_colour = 10"]);
    let kept = imported.modes.iter().filter(|it| it.in_panel_file).map(|it| it.mode);
    let at_lines = |front| mode(594_000, [3840, 240, 32, 288], [2160, front, 8, 64]);
    assert_eq!(kept.collect::<Vec<_>>(), [at_lines(18), at_lines(468)]);
}

#[test]
fn each_interface_is_read() {
    let with = |link: &str| named(&TV.replace("\"vbyone\";", link), "vbyone_0");
    assert_rows(&with("\"edp\"; edp_attr = <4 0 0>;"), &["\"edp\"", "lanes = 4"]);
    assert_rows(&with("\"ttl\";"), &["interface = \"rgb\""]);
    assert_rows(&with("\"lvds\"; lvds_attr = <2 1 0 0 0>;"), &["[\"vesa-30\"]"]);
    assert_remarks(&with("\"minilvds\";").remarks, "mini-LVDS");
    assert_remarks(&with("\"optical\";").remarks, "the interface `optical` is not known");
}

#[test]
fn meson8_counts_the_sync_in_the_back_porch() {
    let imported = read(
        "/ { model { interface = \"lvds\"; resolution = <1024 600>; period = <1300 640>;
        clock_hz_pol = <50000000 0>; hsync_width_backporch = <10 130>; lcd_bits_option = <6 0>;
        vsync_width_backporch = <3 25>; pol_hsync_vsync = <1 1>; }; };",
    );
    assert_eq!(modes(&imported), [mode(50_000, [1024, 146, 10, 120], [600, 15, 3, 22])]);
    assert_lacks_nothing(&imported);
}

#[test]
fn what_is_damaged_or_unknown_beside_the_timing_gets_a_remark() {
    for (old, new, words) in [
        ("<0 1 0 1 0>", "<7 1 0 1 0>", "input:22: `lvds_attr` starts with a mapping of 0 to 2"),
        ("lvds_attr = <0 1", "lvds_mode = <0 1", "the link or the waits: `lvds_mode`"),
        ("3 2 0 10", "12 2 0 10", "a step of the unknown kind 12"),
        ("3 2 0 10", "3 2 10", "has 19 figures, but each step has 4"),
        ("3 2 0 10", &"3 2 0 10 ".repeat(40), "over the limit of 32 steps"),
        ("backlight_index = <0>", "backlight_index = <4>", "`backlight_4`, which is not here"),
        ("1760 2100 930", "1760 2100", "`range_setting` has 5 figures"),
        ("backlight_index = <0>;", "timing_1 { rate = <50>; };", "the waits: `timing_1`"),
        ("bl_pwm_port", "bl_soft_delay = <9>; bl_pwm_port", "`bl_soft_delay`"),
    ] {
        let imported = read(TV.replace(old, new));
        assert_remarks(&imported.remarks, words);
        assert_lacks_nothing(&imported);
    }
}

#[test]
fn a_damaged_timing_is_refused_at_its_line() {
    for (old, new, words) in [
        ("36 100 0 4 22 1", "36 100 4 22 1", "input:20: `lcd_timing` has 5 figures"),
        ("36 100 0 4 22 1", "36 300 0 4 22 1", "input:18: the horizontal total of 1840 is less"),
        ("36 100 0 4 22 1", "1 2 3 4 5 6 7 8 9 10 11", "oldest TV driver"),
        ("<2 0 1 0>", "<2 0 1 PIXEL_HZ>", "input:21: `clk_attr`"),
        ("<2 0 1 0>", "<2 0 1 104880>", "is it in the right unit?"),
    ] {
        assert_refused(TV.replace(old, new), words);
    }
    let panels: String = (0..257).map(|at| format!("p{at} {{ basic_setting = <1>; }};")).collect();
    assert_refused(format!("/dts-v1/; / {{ {panels} }};"), "limit of 256");
    let keys: String = (0..1100).map(|number| format!("key{number}; ")).collect();
    assert_refused(TV.replace("bl_pwm_port", &(keys + "bl_pwm_port")), "limit of 1024 keys");
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_mode_comes_back(mode in any_mode()) {
        let Mode { hdisplay, vdisplay, htotal, vtotal, clock_khz, .. } = mode;
        let [across, down] = [
            (mode.hsync_start, mode.hsync_end, htotal, mode.hsync_positive),
            (mode.vsync_start, mode.vsync_end, vtotal, mode.vsync_positive),
        ]
        .map(|(start, end, total, high)| format!("{} {} {}", end - start, total - end, u8::from(high)));
        let tree = format!(
            "/ {{ lcd {{ ttl_0 {{ interface = \"ttl\"; lcd_timing = <{across} {down}>;
            basic_setting = <{hdisplay} {vdisplay} {htotal} {vtotal} 8 16 9>;
            clk_attr = <0 0 1 {clock_khz}000>; }}; }}; }};"
        );
        prop_assert_eq!(modes(&read(tree)), [mode]);
    }

    #[test]
    fn damage_never_makes_an_unsound_panel(bytes in damaged(TV.into())) {
        assert_sound(&bytes);
    }

    #[test]
    fn an_extreme_figure_never_makes_an_unsound_panel(tree in with_a_figure_changed(TV)) {
        assert_sound(tree.as_bytes());
    }
}
