//! What a device tree says around a timing, in each vendor's words, and trees that were pasted.

use crate::import_support::*;
use paneld_panels::import::Imported;
use paneld_panels::{Grade, Span};
use proptest::prelude::*;

/// Spells out `TIMINGS`, or `FIGURES` for the inside of a timing: 1440x900 at 88.8 MHz.
fn source(pattern: &str) -> String {
    let figures = "clock-frequency = <88800000>; hactive = <1440>; hfront-porch = <48>; \
                   hsync-len = <32>; hback-porch = <80>; vactive = <900>; vfront-porch = <3>; \
                   vsync-len = <6>; vback-porch = <17>;";
    pattern.replace("TIMINGS", "display-timings { t { FIGURES }; };").replace("FIGURES", figures)
}

/// Reads the nodes as a tree's source and as its blob, which must make the same panel.
fn board(nodes: &str) -> Imported {
    let text = source(&format!("/dts-v1/;\n/ {{ {nodes} }};"));
    let (imported, compiled) = (read(&text), read(tool("dtc -q -I dts -O dtb", &text)));
    let tables = |it: &Imported| it.panel_file.split_once("\n]\n").unwrap().1.to_owned();
    assert_eq!(tables(&imported), tables(&compiled), "{nodes}");
    imported
}

/// A panel with these keys, which the graph ties to an encoder with those.
fn panel_on_encoder(panel: &str, encoder_name: &str, encoder: &str) -> Imported {
    board(&format!(
        "glass {{ compatible = \"simple-panel\"; {panel} TIMINGS
           port {{ in: endpoint {{ remote-endpoint = <&out>; }}; }}; }};
         {encoder_name} {{ {encoder} ports {{ port@1 {{ out: endpoint {{ remote-endpoint = <&in>; }}; }}; }}; }};"
    ))
}

fn mapping(imported: &Imported) -> String {
    assert_no_remark(imported, "Set it with --data-mapping");
    panel(imported).screen.data_mappings[0].to_string()
}

fn stated_ports(imported: &Imported) -> u32 {
    assert_no_remark(imported, "Set it with --ports");
    panel(imported).screen.ports
}

#[track_caller]
fn assert_no_remark(imported: &Imported, words: &str) {
    assert!(!imported.remarks.join(" ").contains(words), "{:?}", imported.remarks);
}

#[test]
#[ignore = "needs dtc"]
fn a_mapping_is_read_in_every_vendors_words() {
    for (keys, wanted) in [
        ("bus-format = <0x1012>;", "jeida-24"),
        ("bus-format = <0x1011>;", "vesa-24"),
        ("bus-format = <0x1010>;", "jeida-18"),
        ("bus-format = <0x1023>;", "jeida-30"),
        ("rockchip,data-mapping = \"jeida\"; rockchip,data-width = <24>;", "jeida-24"),
        ("rockchip,data-mapping = \"vesa\"; rockchip,data-width = <18>;", "jeida-18"),
        ("rockchip,data-mapping = \"jeida\"; bus-format = <0x100a>;", "jeida-24"),
        ("fsl,data-mapping = \"jeida\"; fsl,data-width = <24>;", "jeida-24"),
        ("data-mapping = \"vesa-18\";", "jeida-18"),
    ] {
        assert_eq!(mapping(&panel_on_encoder(keys, "lvds", "")), wanted, "{keys}");
        assert_eq!(mapping(&panel_on_encoder("", "lvds", keys)), wanted, "{keys} on the encoder");
    }
}

#[test]
fn a_macro_is_understood_without_its_header() {
    let by_bus_format = "panel { bus-format = <MEDIA_BUS_FMT_RGB888_1X7X4_JEIDA>; TIMINGS };";
    assert_eq!(mapping(&read(source(by_bus_format))), "jeida-24");
    let old_rockchip =
        |keys: &str| read(source(&format!("display-timings {{ t {{ {keys} FIGURES }}; }};")));
    for keys in [
        "screen-type = <SCREEN_DUAL_LVDS>; lvds-format = <LVDS_8BIT_2>;",
        "screen-type = <3>; lvds-format = <1>;",
    ] {
        assert_eq!(
            (mapping(&old_rockchip(keys)), stated_ports(&old_rockchip(keys))),
            ("jeida-24".into(), 2)
        );
    }
    let parallel = old_rockchip("screen-type = <SCREEN_RGB>; lvds-format = <LVDS_8BIT_2>;");
    assert!(parallel.panel_file.contains("interface = \"rgb\""));
}

#[test]
#[ignore = "needs dtc"]
fn the_panels_mapping_wins_over_the_encoders_with_a_remark() {
    let imported =
        panel_on_encoder("data-mapping = \"jeida-24\";", "ldb", "fsl,data-mapping = \"spwg\";");
    assert_eq!(mapping(&imported), "jeida-24");
    assert_remarks(&imported.remarks, "but `fsl,data-mapping` in /ldb says vesa-24");
}

#[test]
#[ignore = "needs dtc"]
fn two_ports_are_read_in_every_vendors_words() {
    for (encoder, keys) in [
        ("lvds", "dual-channel;"),
        ("lvds", "rockchip,output = \"duallvds\";"),
        ("lvds", "rockchip,link-type = \"dual-link-even-odd-pixels\";"),
        ("ldb", "fsl,dual-channel;"),
        ("ldb", "split-mode;"),
        ("tcon", "allwinner,lvds-dual-link;"),
    ] {
        assert_eq!(stated_ports(&panel_on_encoder("", encoder, keys)), 2, "{keys}");
    }
    for nodes in [
        "p { TIMINGS port { endpoint { allwinner,lvds-dual-link; }; }; };",
        "p { TIMINGS ports { port@1 { dual-lvds-even-pixels; }; }; };",
        "ldb { split-mode; lvds-channel@0 { TIMINGS }; };",
        "p: p { TIMINGS }; lvds { dual-channel; rockchip,panel = <&p>; };",
        "p { TIMINGS }; lvds { dual-channel; };",
        "p { TIMINGS port { in: endpoint {}; }; };
         soc { ldb { fsl,dual-channel; lvds-channel@0 { port@4 { endpoint { remote-endpoint = <&in>; }; }; }; }; };",
    ] {
        assert_eq!(stated_ports(&board(nodes)), 2, "{nodes}");
    }
}

#[test]
#[ignore = "needs dtc"]
fn keys_that_mean_something_else_give_no_second_port() {
    assert_eq!(stated_ports(&panel_on_encoder("", "ldb", "dual-mode;")), 1);
    for (encoder, keys) in [("dsi", "rockchip,dual-channel = <1>;"), ("edp", "split-mode;")] {
        assert_eq!(panel(&panel_on_encoder("", encoder, keys)).screen.ports, 1, "{keys}");
    }
    let of_another_panel = "p { TIMINGS }; q { port { in: endpoint {}; }; };
        lvds { dual-channel; port { endpoint { remote-endpoint = <&in>; }; }; };";
    assert_eq!(panel(&board(of_another_panel)).screen.ports, 1);
}

#[test]
fn a_fast_clock_gets_two_ports_even_with_odd_porches() {
    let odd = "clock-frequency = <138500000>; hactive = <1920>; hfront-porch = <47>; hsync-len = <112>; hback-porch = <1>;";
    let panel = panel(&read(source(&format!("panel-timing {{ FIGURES {odd} }};"))));
    assert_eq!((panel.screen.ports, panel.timing.bands[0].htotal.typ), (2, Some(1040.0)));
    assert_eq!(typical(&panel).horizontal_porches(), [46, 112, 2]);
}

#[test]
#[ignore = "needs dtc"]
fn each_delay_is_the_minimum_of_its_span() {
    let spans =
        [Span::VccToVideo, Span::VideoToBacklight, Span::BacklightOffToVideoOff, Span::VccOffTime];
    for keys in [
        "prepare-delay-ms = <70>; enable-delay-ms = <610>; disable-delay-ms = <40>; unprepare-delay-ms = <1500>;",
        "delay,prepare = <70>; delay,enable = <610>; delay,disable = <40>; delay,unprepare = <1500>;",
        "prepare-delay-ms = <30>; reset-delay-ms = <15>; init-delay-ms = <25>; enable-delay-ms = <610>;
         disable-delay-ms = <40>; unprepare-delay-ms = <1500>;",
    ] {
        let imported = panel_on_encoder(keys, "lvds", "");
        assert_eq!(spans.map(|span| least_ms(&imported, span)), [70.0, 610.0, 40.0, 1500.0].map(Some));
        assert_no_remark(&imported, "no power sequence");
        assert_remarks(&imported.remarks, "from VCC to the video has no maximum");
    }
}

#[test]
#[ignore = "needs dtc"]
fn a_short_delay_keeps_the_cautious_maximum_and_none_keeps_all() {
    let panel =
        panel(&panel_on_encoder("prepare-delay-ms = <5>; enable-delay-ms = <0>;", "lvds", ""));
    let limit = |span| panel.sequence.get(span).map(|it| (it.min, it.max, it.grade));
    assert_eq!(limit(Span::VccToVideo), Some((Some(5.0), Some(50.0), Grade::Assumed)));
    assert_eq!(limit(Span::VideoToBacklight), Some((Some(500.0), None, Grade::Assumed)));
    assert_remarks(
        &panel_on_encoder("enable-delay-ms = <120000>;", "lvds", "").remarks,
        "over the limit of 10000",
    );
    assert_refused(
        source("p { TIMINGS\nenable-delay-ms = <WAIT>; };"),
        "input:2: `enable-delay-ms`: `WAIT`",
    );
}

#[test]
#[ignore = "needs dtc"]
fn the_backlight_and_the_supply_are_followed() {
    let imported = board(
        "p { backlight = <&light>; power-supply = <&vcc>; enable-gpios = <&bank 9 1>; TIMINGS };
         light: light { pwms = <&pwm 2 5000000 1>; enable-gpios = <&bank 4 0>;
           post-pwm-on-delay-ms = <12>; pwm-off-delay-ms = <14>; };
         vcc: vcc { gpio = <&bank 7 0>; enable-active-high; off-on-delay-us = <1200500>; };
         pwm: pwm { #pwm-cells = <3>; }; bank: bank { #gpio-cells = <2>; };",
    );
    assert_eq!(least_ms(&imported, Span::VccOffTime), Some(1201.0));
    for words in [
        "channel 2 of &pwm, with a period of 5000000 ns (200 Hz) and inverted polarity",
        "panel has these lines: `enable-gpios` is line 9 of &bank, active low; `power-supply` is switched by line 7 of &bank, active high",
        "backlight has these lines: `enable-gpios` is line 4 of &bank, active high",
    ] {
        assert_remarks(&imported.remarks, words);
    }
    for span in [
        "\"PWM on\"\nto = \"BLON on\"\nms = { min = 12,",
        "\"BLON off\"\nto = \"PWM off\"\nms = { min = 14,",
    ] {
        assert!(imported.panel_file.contains(span), "{}", imported.panel_file);
    }
}

#[test]
fn the_power_steps_of_rockchips_older_kernels_add_up() {
    let imported = read(source(
        "/ { display-timings { t { screen-type = <SCREEN_LVDS>; FIGURES }; }; };
         &lcdc0 { power_ctr { lcd_en { gpios = <&gpio2 GPIO_B1 GPIO_ACTIVE_LOW>; rockchip,delay = <40>; };
                              lcd_cs { rockchip,delay = <25>; }; }; };",
    ));
    assert_eq!(least_ms(&imported, Span::VccToVideo), Some(65.0));
    assert_remarks(&imported.remarks, "`lcd_en` is line GPIO_B1 of &gpio2, active low");
}

#[test]
#[ignore = "needs dtc"]
fn a_key_that_is_not_understood_is_named_and_nothing_is_said_to_be_lacking() {
    for (key, lack) in [
        ("acme,lvds-map = \"b\"", "no data mapping"),
        ("data_mapping = \"jeida-24\"", "no data mapping"),
        ("bus-format = <77>", "no data mapping"),
        ("data-mirror", "no data mapping"),
        ("acme,dual-link", "no number of LVDS ports"),
        ("acme,t2-delay = <40>", "no power sequence"),
    ] {
        for imported in [
            panel_on_encoder(&format!("{key};"), "lvds", ""),
            panel_on_encoder("", "lvds", &format!("{key};")),
        ] {
            assert_remarks(&imported.remarks, &format!("`{key}`"));
            assert_no_remark(&imported, lack);
        }
        assert_remarks(&panel_on_encoder("", "lvds", "").remarks, lack);
    }
}

#[test]
#[ignore = "needs dtc"]
fn the_lvds_output_wins_over_others_even_where_it_is_disabled() {
    let small = source("TIMINGS").replace("1440", "720");
    for other in [
        format!("a {{ compatible = \"panel-dpi\"; data-mapping = \"rgb24\"; {small} }};"),
        format!("dsi {{ panel@0 {{ {small} }}; }};"),
        format!("route-hdmi0 {{ {small} }};"),
        format!("a {{ compatible = \"edp-panel\"; {small} }};"),
    ] {
        for status in ["okay", "disabled"] {
            let imported = board(&format!(
                "{other} ldb {{ status = \"{status}\"; lvds-channel@0 {{ TIMINGS }}; }};"
            ));
            assert_eq!(
                modes(&imported).iter().map(|it| it.hdisplay).collect::<Vec<_>>(),
                [1440, 720]
            );
        }
        assert_eq!(modes(&board(&format!("{other} z {{ TIMINGS }};")))[0].hdisplay, 1440);
    }
}

#[test]
#[ignore = "needs dtc"]
fn a_parallel_panel_has_the_depth_of_its_bus() {
    for (keys, bits) in [
        ("compatible = \"panel-dpi\"; data-mapping = \"bgr666\";", 6),
        ("bus-format = <0x100a>;", 8),
        ("interface-pix-fmt = \"rgb565\";", 6),
        ("bus-width = <18>;", 6),
    ] {
        let file = board(&format!("a {{ {keys} TIMINGS }};")).panel_file;
        assert!(
            file.contains(&format!("interface = \"rgb\"\nbits_per_colour = {bits}\n")),
            "{file}"
        );
    }
}

#[test]
fn what_was_left_out_of_a_pasted_tree_gets_a_remark() {
    for (text, remark) in [
        ("p {\n...\ndata-mapping = \"jeida-24\"; TIMINGS };", "input:2: `...`"),
        ("p { data-mapping = \"jeida-24\";\n[…]\nTIMINGS ..... };", "input:2: `...`"),
        (
            "a {\np { data-mapping = \"jeida-24\"; TIMINGS",
            "input:2: this node has no closing brace",
        ),
        ("p { data-mapping = \"jeida-24\"; TIMINGS };\n};", "input:2: this brace closes no node"),
    ] {
        let imported = read(source(text));
        assert_eq!(mapping(&imported), "jeida-24");
        assert_remarks(&imported.remarks, remark);
        assert_no_remark(&imported, "The source has no");
    }
    assert_eq!(modes(&read(source("```dts\np { TIMINGS };\n```\n")))[0].hdisplay, 1440);
}

#[test]
#[ignore = "needs dtc"]
fn a_string_may_run_over_lines_but_a_forgotten_quote_swallows_nothing() {
    let imported =
        board("about { text = \"one\ntwo };\"; }; p { data-mapping = \"jeida-18\"; TIMINGS };");
    assert_eq!(mapping(&imported), "jeida-18");
    let text = source("p { label = \"open;\ndata-mapping = \"jeida-18\"; TIMINGS };");
    assert_refused(text, "input:1: this string has no closing quote");
}

fn whole_board() -> Vec<u8> {
    let nodes = "p { bus-format = <MEDIA_BUS_FMT_RGB888_1X7X4_SPWG>; backlight = <&b>; enable-delay-ms = <90>; ...
        TIMINGS port { i: endpoint { remote-endpoint = <&o>; }; }; };
        b: b { pwms = <&{/w} 0 (5 * 1000) F(1)>; pwm-off-delay-ms = <9>; enable-gpios = <&g 1 LOW>; };
        &lvds { dual-channel; port { o: endpoint { remote-endpoint = <&i>; }; }; };";
    source(nodes).into()
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_damaged_board_is_refused_or_sound(bytes in damaged(whole_board())) {
        assert_sound(&bytes);
    }
}
