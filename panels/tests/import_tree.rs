//! Device trees: source, overlays and blobs, with cpp and dtc as the judges.

use std::fs;

use crate::import_support::*;
use paneld_panels::{Grade, Mode};
use proptest::prelude::*;

/// Spells out `TIMING` (all but the clock) and `CLOCK`.
fn source(pattern: &str) -> String {
    let timing = "hactive = <800>; hfront-porch = <40>; hsync-len = <48>; hback-porch = <88>; \
                  vactive = <480>; vfront-porch = <13>; vsync-len = <3>; vback-porch = <32>;";
    pattern.replace("TIMING", timing).replace("CLOCK", "clock-frequency = <31000000>;")
}

fn wvga(clock_khz: u32) -> Mode {
    mode(clock_khz, [800, 40, 48, 88], [480, 13, 3, 32])
}

/// The modes of a whole tree, which its source, its blob and the blob decompiled must agree on.
fn modes_in_every_form(pattern: &str) -> Vec<Mode> {
    let text = format!("/dts-v1/;\n{}", source(pattern));
    let expanded = tool("cpp -nostdinc -undef -x assembler-with-cpp", &text);
    let blob = tool("dtc -q -@ -I dts -O dtb -p 64", &expanded);
    let found = modes(&read(&text));
    for form in [tool("dtc -q -I dtb -O dts", &blob), blob, expanded] {
        assert_eq!(modes(&read(form)), found, "{pattern}");
    }
    found
}

#[test]
#[ignore = "needs cpp and dtc"]
fn native_mode_chooses_among_several_timings() {
    let first_of = |list: &str, last: &str| {
        modes_in_every_form(&format!(
            "/ {{ other: x {{}}; lcd {{ display-timings {{ {list} z {{ TIMING CLOCK }};
             last: a {{ TIMING clock-frequency = <26000000>; {last} }}; }}; }}; }};"
        ))[0]
    };
    assert_eq!(first_of("", ""), wvga(31_000));
    assert_eq!(first_of("native-mode = <&last>;", ""), wvga(26_000));
    assert_eq!(first_of("native-mode = <&{/lcd/display-timings/a}>;", ""), wvga(26_000));
    assert_eq!(first_of("native-mode = <7>;", "phandle = <7>;"), wvga(26_000));
    assert_eq!(first_of("", "native-mode;"), wvga(26_000));
    assert_eq!(first_of("native-mode = <0>;", ""), wvga(31_000));
    assert_eq!(first_of("native-mode = <&other>;", ""), wvga(31_000));
}

#[test]
fn a_dangling_native_mode_is_pointed_out() {
    let text = source("display-timings { native-mode = <&gone>; a { TIMING CLOCK }; };");
    assert_remarks(&read(text).remarks, "`native-mode` points at none");
}

#[test]
#[ignore = "needs cpp and dtc"]
fn overlays_are_read_and_their_decoys_are_not() {
    for overlay in [
        "&{/} { panel { t: panel-timing { TIMING CLOCK }; }; };",
        "&i2c { clock-frequency = <400000>; }; &lcd { t: panel-timing { TIMING CLOCK }; };",
        "/ { fragment@0 { target-path = \"/\"; __overlay__ { p { display-timings {
             native-mode = <&t>; t: t { TIMING CLOCK }; }; }; }; };
           __overrides__ { hactive = <&t>, \"hactive:0\"; clock-frequency = <&t>, \"a:0\"; }; };",
        "/ { fragment@0 { target = <&lcd>; __overlay__ { t: panel-timing { TIMING }; }; };
           fragment@1 { target = <&t>; __overlay__ { CLOCK }; };
           fragment@2 { target = <&t>; __dormant__ { vback-porch = <1>; }; }; };",
    ] {
        assert_eq!(modes_in_every_form(&format!("/plugin/;\n{overlay}")), [wvga(31_000)]);
    }
}

#[test]
#[ignore = "needs cpp and dtc"]
fn later_lines_change_and_delete_earlier_ones() {
    let found = modes_in_every_form(
        "/ { old: a { panel-timing { TIMING CLOCK }; };
           b { display-timings { gone { TIMING CLOCK }; t: kept { TIMING CLOCK interlaced; }; }; }; };
         /delete-node/ &old;
         &{/b/display-timings} { /delete-node/ gone; };
         &t { clock-frequency = <0x1ba8140>; /delete-property/ interlaced; };",
    );
    assert_eq!(found, [wvga(29_000)]);
}

#[test]
#[ignore = "needs cpp and dtc"]
fn macros_conditions_and_arithmetic_agree_with_cpp_and_dtc() {
    let found = modes_in_every_form(
        "#define MHZ (1000 * \\\n 1000)\n#define FAST 2\n#define PIN(n) pin { bank = <n>; }
         / { #address-cells = <1>; panel-timing { TIMING }; PIN(3); };
         &{/panel-timing} {
         #if defined(SLOW) || FAST < 2
           clock-frequency = <1>;
         #elif defined FAST
           clock-frequency = < /* typical */ ((FAST ? 036 : 1) * MHZ + (0x7d << 3) - 7 % 7) >; // Hz
         #else
         #error no speed
         #endif
         };",
    );
    assert_eq!(found, [wvga(30_001)]);
}

#[test]
fn unknown_macros_matter_only_in_a_timing() {
    let text = source(
        "#include <dt-bindings/gpio/gpio.h>\n#include \"soc.dtsi\"
         &lcd { gpios = <&gpio1 3 GPIO_ACTIVE_LOW>, <PAD(1, A | B)>; panel-timing { TIMING CLOCK }; };",
    );
    let imported = read(&text);
    assert_eq!(modes(&imported), [wvga(31_000)]);
    assert_remarks(&imported.remarks, "`soc.dtsi` was not found");
    assert_refused(text.replace("<800>", "<WIDTH>"), "input:3: `hactive`: `WIDTH` is not a number");
}

#[test]
fn includes_are_followed_only_into_the_given_folders_and_not_for_ever() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), source(text)).unwrap();
    write("lcd.dtsi", "/include/ \"clock.h\"\n/ { t: panel-timing { TIMING CLOCK }; };");
    write("clock.h", "#define HZ 28000000\n");
    write("loop.dtsi", "#include \"loop.dtsi\"\n");
    let within = |text| attempt(text, |options| options.include_dirs = vec![folder.path().into()]);

    let board = "#include \"lcd.dtsi\"\n&t { clock-frequency = <HZ>; };";
    assert_eq!(modes(&within(board).unwrap()), [wvga(28_000)]);
    assert_refused(board, "`lcd.dtsi` was not found");
    assert!(within("#include \"loop.dtsi\"").unwrap_err().message().contains("over the limit"));
}

#[test]
fn an_enabled_channel_comes_before_a_disabled_one() {
    let text = source(
        "&ldb { lvds-channel@0 { status = \"disabled\"; display-timings { a { TIMING CLOCK }; }; };
           lvds-channel@1 { fsl,data-mapping = \"spwg\"; fsl,data-width = <18>;
             display-timings { a { TIMING clock-frequency = <26000000>; }; }; }; };",
    );
    let imported = read(&text);
    assert_eq!(modes(&imported), [wvga(26_000), wvga(31_000)]);
    assert_eq!(panel(&imported).timing.bands.len(), 1);
    assert_eq!(panel(&imported).screen.data_mappings[0].to_string(), "jeida-18");
    assert_remarks(&imported.remarks, "(&ldb/lvds-channel@0/display-timings/a). Take it with");

    let other = read_with(&text, |options| options.timing = Some("channel@0".to_owned()));
    assert_eq!(typical(&panel(&other)), wvga(31_000));
    assert_remarks(&other.remarks, "is disabled");
}

#[test]
fn a_dual_channel_panel_is_written_per_port() {
    let screen =
        "fsl,data-mapping = \"jeida\"; fsl,data-width = <24>; panel-timing { TIMING CLOCK };";
    let panel = panel(&read(source(&format!("&ldb {{ fsl,dual-channel; c@0 {{ {screen} }}; }};"))));
    assert_eq!((panel.screen.ports, panel.screen.grade), (2, Grade::Stated));
    assert_eq!(panel.timing.bands[0].htotal.typ, Some(488.0));
    assert_eq!(typical(&panel), wvga(31_000));
}

#[test]
fn ranges_keep_their_middle_cell_even_out_of_order() {
    let imported = read(source(
        "TIMING clock-frequency = <26000000 31000000 46000000>;
         hfront-porch = <16 40 300>; hsync-len = <1 48 60>; hback-porch = <135 88 76>;",
    ));
    assert_remarks(&imported.remarks, "out of order in `hback-porch`");
    let panel = panel(&imported);
    assert_eq!((modes(&imported)[0], typical(&panel)), (wvga(31_000), wvga(31_000)));
    let band = &panel.timing.bands[0];
    assert_eq!(
        [&band.clock_mhz, &band.htotal].map(|row| row.range()),
        ["26 to 46 MHz", "952 to 1236 clocks"]
    );
}

#[test]
fn a_sync_of_no_length_is_kept() {
    let imported = read(source("panel-timing { TIMING CLOCK hsync-len = <0>; };"));
    assert_eq!(typical(&panel(&imported)).horizontal_porches(), [40, 0, 88]);
    assert_remarks(&imported.remarks, "sync length is 0");
}

#[test]
fn a_clock_of_zero_needs_a_rate() {
    let text = source("panel-timing { TIMING\nclock-frequency = <0>; };");
    assert_refused(&text, "input:2: `clock-frequency` is 0 Hz");
    let at_50_hz = |text: &str| read_with(text, |options| options.rate = "50".parse().ok());
    assert_eq!(modes(&at_50_hz(&text)), [wvga(25_766)]);
    assert_remarks(&at_50_hz(&source("TIMING CLOCK")).remarks, "--rate is ignored");
}

#[test]
fn a_flaw_is_refused_with_its_cause_and_line() {
    for (flaw, cause) in [
        ("hsync-len = <1 2>;", "`hsync-len`: give one cell, or three"),
        ("hsync-len = <(-4)>;", "`hsync-len`: -4 does not fit"),
        ("hsync-len = <(1 / 0)>;", "`hsync-len`: the expression divides by zero"),
        ("hsync-len = <08>;", "`hsync-len`: `08` is not a number"),
        ("hactive = \"800\";", "`hactive`: write a figure as <800>"),
        ("interlaced;", "the timing is interlaced"),
        ("a = <1> hactive = <2>;", "this value has no closing `;`"),
        ("a = \"open;", "this string has no closing quote"),
        ("/* open", "this comment has no end"),
        ("#ifdef A", "this has no `#endif`"),
        ("}; data-mapping = \"vesa24\"; a {", "unknown data mapping `vesa24`"),
    ] {
        let text = source(&format!("panel-timing {{ TIMING CLOCK\n{flaw}\n}};"));
        assert_refused(text, &format!("input:2: {cause}"));
    }
    assert_refused("\npanel-timing { hactive = <8>; };", "input:2: `hfront-porch` is missing");
    assert_refused("&i2c { clock-frequency = <100000>; };", "has no `panel-timing`");
}

#[test]
fn input_that_nests_or_multiplies_meets_a_limit() {
    let doubling: String = (0..30).map(|n| format!("#define M{n} M{0} M{0}\n", n + 1)).collect();
    let brackets = format!("hactive = <{}1>;", "(".repeat(10_000));
    for text in [doubling + "a = <M0>;", "a {".repeat(10_000), brackets] {
        assert_refused(format!("/dts-v1/;\n{text}"), "over the limit");
    }
}

fn whole_tree() -> String {
    source(
        "/dts-v1/; / { p { display-timings { native-mode = <&t>; t: t { TIMING CLOCK }; }; }; };",
    )
}

#[test]
#[ignore = "needs dtc"]
fn a_blob_that_is_cut_short_says_so() {
    assert_refused(&tool("dtc -O dtb", whole_tree())[..100], "it has 100 of its");
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn damaged_source_is_refused_or_sound(bytes in damaged(whole_tree().into())) {
        assert_sound(&bytes);
    }

    #[test]
    #[ignore = "needs dtc"]
    fn a_damaged_blob_is_refused_or_sound(bytes in damaged(tool("dtc -O dtb", whole_tree()))) {
        assert_sound(&bytes);
    }
}
