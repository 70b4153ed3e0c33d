//! The tables in the kernel's panel drivers.

use crate::import_support::*;
use paneld_panels::import::Imported;
use paneld_panels::spec::Interface;
use paneld_panels::{Diagnostic, Mode, Span};
use proptest::prelude::*;

const FIELDS: &str = "\t.clock = 49120,\n\t.hdisplay = 1024,\n\t.hsync_start = 1024 + 40,\n\
    \t.hsync_end = 1024 + 40 + 104,\n\t.htotal = 1024 + 40 + 104 + 144,\n\t.vdisplay = 600,\n\
    \t.vsync_start = 600 + 3,\n\t.vsync_end = 600 + 3 + 10,\n\t.vtotal = 600 + 3 + 10 + 11,\n\
    \t.flags = DRM_MODE_FLAG_NHSYNC | DRM_MODE_FLAG_PVSYNC,\n";

const WIDE: &str = "static const struct display_timing acme_w17_timing = {
	.pixelclock = { 120000000, 138600000, 160000000 },
	.hactive = { 1920, 1920, 1920 },
	.hfront_porch = { 20, 48, 100 },
	.hback_porch = { 40, 80, 120 },
	.hsync_len = { 32, 32, 32 },
	.vactive = { 1080, 1080, 1080 },
	.vfront_porch = { 2, 3, 30 },
	.vback_porch = { 23, 23, 23 },
	.vsync_len = { 5, 5, 5 },
	.flags = DISPLAY_FLAGS_VSYNC_LOW | DISPLAY_FLAGS_DE_HIGH,
};

static const struct panel_desc acme_w17 = {
	.timings = &acme_w17_timing,
	.num_timings = 1,
	.bpc = 8,
	.size = { .width = 382, .height = 215, },
	.delay = { .prepare = 25, .enable = 610, .disable = 220, .unprepare = 1300, },
	.bus_format = MEDIA_BUS_FMT_RGB888_1X7X4_JEIDA,
	.connector_type = DRM_MODE_CONNECTOR_LVDS,
};
";

fn small() -> Mode {
    Mode { hsync_positive: false, ..mode(49_120, [1024, 40, 104, 144], [600, 3, 10, 11]) }
}

fn wide() -> Mode {
    Mode { vsync_positive: false, ..mode(138_600, [1920, 48, 32, 80], [1080, 3, 5, 23]) }
}

fn small_table() -> String {
    format!("static const struct drm_display_mode small_mode = {{\n{FIELDS}}};\n")
}

/// The small mode, with these further fields in its description.
fn described(fields: &str) -> String {
    format!(
        "{}static const struct panel_desc small = {{ .modes = &small_mode, {fields} }};\n",
        small_table()
    )
}

fn driver() -> String {
    let (small, slow) = (small_table(), FIELDS.replace("49120", "40930"));
    format!(
        r#"#include <linux/module.h>
#if IS_ENABLED(CONFIG_OF) && LINUX_VERSION_CODE > KERNEL_VERSION(5, 10, 0)
#endif
static int probe(struct drm_panel *panel) {{ if (a.hdisplay) {{ return '}}'; }} }}
{small}{WIDE}
static const struct drm_display_mode pair[] = {{ {{ {slow} }}, {{ {FIELDS} .type = DRM_MODE_TYPE_PREFERRED }} }};
static const struct panel_desc acme_w1 = {{ .modes = pair, .num_modes = ARRAY_SIZE(pair) }};
static const struct panel_desc acme_w0 = {{ .modes = pair, .num_modes = 1 }};
static const struct panel_desc_dsi acme_d = {{
	.desc = {{ .modes = &small_mode, .size.width = 222, .size.height = 125,
		.connector_type = DRM_MODE_CONNECTOR_DSI }},
	.lanes = 4,
}};
static const struct of_device_id matches[] = {{
	{{ .compatible = "acme,w17", .data = &acme_w17, }},
	{{ .data = &acme_w17, .compatible = "other,copy" }},
	{{ .compatible = "acme,w1", .data = (void *)&acme_w1 }},
	{{ .compatible = "acme,w0", &acme_w0 }},
	{{ .compatible = "acme,d", .data = &acme_d }},
	{{ /* sentinel */ }}
}};
static struct platform_driver driver = {{ .driver = {{ .of_match_table = matches }} }};
"#
    )
}

fn chosen(name: &str) -> Imported {
    read_with(driver(), |options| options.timing = Some(name.to_owned()))
}

#[test]
fn a_panel_is_taken_by_its_compatible_with_all_that_its_description_says() {
    let imported = chosen("acme,w17");
    assert_eq!(modes(&imported), [wide()]);
    let panel = panel(&imported);
    assert_eq!([&panel.id, &panel.maker], ["w17", "acme"]);
    assert_eq!((panel.screen.ports, panel.screen.size_mm), (2, Some([382.0, 215.0])));
    assert_eq!(panel.screen.data_mappings[0].to_string(), "jeida-24");
    let clock_mhz = &panel.timing.bands[0].clock_mhz;
    assert_eq!((clock_mhz.min, clock_mhz.max), (Some(60.0), Some(80.0)));
    let spans =
        [Span::VccToVideo, Span::VideoToBacklight, Span::BacklightOffToVideoOff, Span::VccOffTime];
    assert_eq!(spans.map(|span| least_ms(&imported, span)), [25.0, 610.0, 220.0, 1300.0].map(Some));
}

#[test]
fn each_name_leads_to_its_own_panel() {
    let slow = Mode { clock_khz: 40_930, ..small() };
    assert_eq!(modes(&chosen("ACME,W1")), [small(), slow]);
    assert_eq!(modes(&chosen("acme,w0")), [slow]);
    assert_eq!(modes(&chosen("acme_w17")), [wide()]);
    assert_eq!(panel(&chosen("other,copy")).model, "copy");
    assert_eq!(panel(&chosen("acme,d")).screen.size_mm, Some([222.0, 125.0]));
    assert_remarks(&chosen("acme,d").remarks, "for DSI");
}

#[test]
fn a_file_of_several_panels_is_refused_until_one_is_chosen() {
    assert_refused(driver(), "input has 4 panels; choose one with --timing and one of acme,w17 or");
    let unknown = attempt(driver(), |options| options.timing = Some("acme,w2".to_owned()));
    assert!(unknown.unwrap_err().message().contains("fits no timing"));
}

/// Reads a tree as in a kernel's checkout, with the driver above and a header that it includes.
fn tree_with_driver(tree: &str) -> Result<Imported, Diagnostic> {
    let kernel = tempfile::tempdir().expect("a scratch folder");
    let [source, header] = ["panel.c", "linux/module.h"].map(|name| kernel.path().join(name));
    std::fs::create_dir(kernel.path().join("linux")).expect("a folder for the header");
    std::fs::write(header, "#error not configured\n").expect("room for the header");
    std::fs::write(&source, driver()).expect("room for the driver");
    attempt(tree, |options| {
        (options.drivers, options.include_dirs) = (vec![source], vec![kernel.path().to_owned()]);
    })
}

#[test]
fn a_tree_that_only_names_its_panel_takes_the_rest_from_the_driver() {
    let tree = |keys: &str| {
        format!(
            "/dts-v1/; / {{ light: light {{ compatible = \"pwm-backlight\"; pwms = <&pwm 0 40000 0>; }};
             panel {{ backlight = <&light>; {keys} }}; }};"
        )
    };
    let named = tree("compatible = \"acme,w17-b\", \"acme,w17\", \"simple-panel\";");
    assert_refused(&named, "The timing of `acme,w17-b` (/panel) is in the kernel's driver");
    let imported = tree_with_driver(&named).unwrap();
    assert_eq!(modes(&imported), [wide()]);
    assert_eq!(panel(&imported).screen.data_mappings[0].to_string(), "jeida-24");
    assert_eq!(least_ms(&imported, Span::VideoToBacklight), Some(610.0));
    assert_remarks(&imported.remarks, "a period of 40000 ns");

    let overlay = tree_with_driver("/dts-v1/; /plugin/; &display { compatible = \"acme,w17\"; };");
    assert_eq!(modes(&overlay.unwrap()), [wide()]);

    let figures = "clock-frequency = <148500000>; hactive = <1920>; hfront-porch = <88>; hsync-len = <44>; \
                   hback-porch = <148>; vactive = <1080>; vfront-porch = <4>; vsync-len = <5>; vback-porch = <36>;";
    for (node, clock_khz) in
        [("display-timings { t { @ }; };", 138_600), ("panel-timing { @ };", 148_500)]
    {
        let keys = format!("compatible = \"acme,w17\"; {}", node.replace('@', figures));
        let imported = tree_with_driver(&tree(&keys)).unwrap();
        assert_eq!(
            (modes(&imported)[0].clock_khz, panel(&imported).timing.bands.len()),
            (clock_khz, 1)
        );
    }

    let encoder = format!("&lvds {{ display-timings {{ t {{ {figures} }}; }}; }};");
    let beside = tree_with_driver(&(tree("compatible = \"acme,w17\";") + &encoder));
    assert_eq!(modes(&beside.unwrap())[0], wide());

    let remapped =
        tree_with_driver(&tree("compatible = \"acme,w17\"; data-mapping = \"vesa-24\";"));
    assert_eq!(panel(&remapped.unwrap()).screen.data_mappings[0].to_string(), "vesa-24");
    let unknown = tree_with_driver(&tree("compatible = \"acme,w2\";")).unwrap_err();
    assert!(unknown.message().contains("`acme,w2` (/panel) is in another driver"), "{unknown}");
}

#[test]
fn panels_of_a_tree_that_share_a_description_keep_their_own_names() {
    let tree = "/dts-v1/; / { panel-a { compatible = \"acme,w17\"; status = \"disabled\"; };
                panel-b { compatible = \"other,copy\"; }; };";
    let imported = tree_with_driver(tree).unwrap();
    assert_eq!([panel(&imported).maker, panel(&imported).model], ["other", "copy"]);
    assert_eq!(
        imported.modes[0].origin,
        "/panel-b, acme_w17_timing in acme_w17 for other,copy and acme,w17"
    );
}

#[test]
fn every_spelling_gives_the_same_mode() {
    let porches = ".hactive = 1024, .hfront_porch = 40, .hsync_len = 104, .hback_porch = 144, .vactive = 600, \
                   .vfront_porch = 3, .vsync_len = 10, .vback_porch = 11, .pixelclock = 49120 * HZ_PER_KHZ";
    let flags = ".flags = DISPLAY_FLAGS_HSYNC_LOW";
    for text in [
        small_table(),
        format!("Try this, it's what I use:\n\n{FIELDS}"),
        small_table().replace("};", "").replace("\t.flags", "\t...\n\t.flags"),
        format!("#define WIDTH (1000 + 24)\n{}", small_table().replace("1024", "WIDTH")),
        small_table().replace("+ 144", "\n+ 144").replace("49120", "1312 * 624 * 60 / 1000 - 1"),
        format!("struct desc a = {{ .modes = &(const struct drm_display_mode){{ {FIELDS} }} }};"),
        "{ DRM_MODE(\"a\", DRM_MODE_TYPE_DRIVER, 49120, 1024, 1064, 1168, 1312, 0,\n\
         600, 603, 613, 624, 0, DRM_MODE_FLAG_NHSYNC) },"
            .to_owned(),
        format!("struct videomode a = {{ {porches}, {flags} }};"),
        format!("struct display_timing a = {{ {}, {flags} }};", porches.replace(" =", ".typ =")),
        "struct fb_videomode a[] = { { NULL, 60, 1024, 600, KHZ2PICOS(49120), 144, 40, 11, 3, 104, 10,\n\
         FB_SYNC_VERT_HIGH_ACT, FB_VMODE_NONINTERLACED } };"
            .to_owned(),
    ] {
        // A period in whole picoseconds cannot hold every clock.
        let clock_khz = if text.contains("PICOS") { 49_121 } else { 49_120 };
        assert_eq!(modes(&read(&text)), [Mode { clock_khz, ..small() }], "{text}");
    }
}

#[test]
fn a_patch_gives_the_panel_that_it_adds() {
    let added: String = WIDE.lines().map(|line| format!("+{line}\n")).collect();
    let patch = format!(
        "Subject: add the 17\" panel\n---\ndiff --git a/p.c b/p.c\n--- a/p.c\n+++ b/p.c\n\
         @@ -9,6 +9,30 @@ static const struct panel_desc before = {{\n \t.bpc = 6,\n }};\n \n{added}\
         \x20static const struct drm_display_mode after = {{\n \t.clock = 9000,\n \t.hdisplay = 480, /* a\n\
         @@ -70,6 +94,9 @@\n \t}}, {{\n-\t\t.compatible = \"acme,old\",\n+\t\t.compatible = \"acme,w17\",\n\
         +\t\t.data = &acme_w17,\n+\t}}, {{\n \t\t.compatible = \"acme,x\",\n-- \n2.39\n"
    );
    let reply: String = patch.lines().map(|line| format!("> {line}\n")).collect();
    for text in [&patch, &reply] {
        let imported = read(text);
        assert_eq!((modes(&imported), panel(&imported).id), (vec![wide()], "w17".to_owned()));
    }
    assert_eq!(modes(&read(added)), [wide()]);
}

#[test]
fn the_link_and_the_waits_are_read_in_each_drivers_words() {
    let parallel = panel(&read(described(".bus_format = MEDIA_BUS_FMT_RGB666_1X18")));
    assert_eq!(parallel.screen.interface, Interface::Rgb);

    let delays = ".delay = { .hpd_absent = 210, .enable = 40, .powered_on_to_enable = 900 }";
    let edp =
        read(described(delays) + "void f() { drm_panel_init(a, b, DRM_MODE_CONNECTOR_eDP); }");
    assert_eq!(panel(&edp).screen.interface, Interface::Edp);
    let spans = [Span::VccToVideo, Span::VideoToBacklight];
    assert_eq!(spans.map(|span| least_ms(&edp, span)), [Some(210.0), Some(690.0)]);
}

#[test]
fn what_is_not_understood_is_pointed_out_and_never_said_to_be_missing() {
    for (text, remark, denial) in [
        (described(".bus_format = OUR_FORMAT"), "`OUR_FORMAT`", "no data mapping"),
        (described(".delay = { .reset = 5 }"), "`delay.reset` looks like", "no power sequence"),
        (described(".delay.enable = T3"), "`T3` is not a number", "no power sequence"),
        (described("") + "void f() { msleep(9); }", "waits in its code", "no power sequence"),
        (described(".bpc = 8, ..."), "has `...`", "no data mapping"),
        (described("OUR_WAITS(3), .bpc = 8"), "unknown macro", "no power sequence"),
        (described("").replace(".modes", "OUR_LINK .modes"), "unknown macro", "no data mapping"),
    ] {
        let remarks = read(text).remarks;
        assert_remarks(&remarks, remark);
        assert!(!remarks.concat().contains(denial), "{remarks:?}");
    }
}

#[test]
fn figures_for_one_port_of_two_are_pointed_out() {
    let halved = WIDE.replace("138600000", "69300000");
    assert_remarks(&read(&halved).remarks, "dual-link slip");
    let narrow = halved.replace("1920", "960");
    assert_remarks(&read(narrow).remarks, "its width may be those of one port");
    assert_remarks(&read(WIDE.replace("138600000", "80000000")).remarks, "its porches may be");
}

#[test]
fn a_bad_table_is_refused_with_its_cause_and_line() {
    for (good, bad, cause) in [
        ("1024 + 40,", "1024 + HFP,", "input:4: `hsync_start`: `HFP` is not a number"),
        ("1024 + 40,", "1024 + ...,", "input:4: `hsync_start`: `.` is out of place"),
        ("1024 + 40,", "40,", "must rise"),
        ("600 + 3,", "600 - 700,", "-100 is outside 0 to"),
        (".clock = 49120,", "", "this table has no `clock`"),
        ("49120", "49120000", "is it in the right unit?"),
        ("DRM_MODE_FLAG_PVSYNC", "DRM_MODE_FLAG_INTERLACE", "interlaced"),
        (".vdisplay", "... .hdisplay = 8, .vdisplay", "gives `hdisplay` twice"),
    ] {
        assert_refused(small_table().replace(good, bad), cause);
    }
    let table = small_table();
    assert_refused(&table[..table.find(" + 11").unwrap()], "no `vtotal`; it is cut short");
    assert_refused(WIDE.replace("2, 3, 30", "2, 3"), "`vfront_porch` needs three figures");
    assert_refused("struct m a = { DRM_SIMPLE_MODE(320, 240, 58, 43) };", "gives only a size");
    assert_refused("struct drm_panel panel;", "has no table with a timing");
    assert_refused(format!("a[] = {{ {} }};", "{ .hdisplay = 1 },".repeat(3000)), "limit of 2048");
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_table_gives_its_own_mode(wanted in any_mode()) {
        prop_assume!((1.0..1000.0).contains(&wanted.refresh_hz()));
        let Mode { clock_khz, hdisplay, hsync_start, hsync_end, htotal, .. } = wanted;
        let Mode { vdisplay, vsync_start, vsync_end, vtotal, .. } = wanted;
        let [h, v] = [wanted.hsync_positive, wanted.vsync_positive].map(|it| if it { 'P' } else { 'N' });
        let imported = read(format!(
            "m = {{ DRM_MODE(\"a\", 0, {clock_khz}, {hdisplay}, {hsync_start:#x}, {hsync_end}, {htotal}, 0, {vdisplay}, \
             {vsync_start}, {vsync_end}, {vtotal}U, 0, DRM_MODE_FLAG_{h}HSYNC | DRM_MODE_FLAG_{v}VSYNC) }};"
        ));
        prop_assert_eq!(modes(&imported), [wanted]);
    }

    #[test]
    fn a_damaged_driver_is_refused_or_sound(bytes in damaged(WIDE.into())) {
        assert_sound(&bytes);
    }
}
