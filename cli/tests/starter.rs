//! `doctor --starter` and `import` on copies of device trees, laid out as in /proc/device-tree.

use std::fs;

use crate::folder::Folder;

/// Each line is `PATH = VALUE`, where the value is numbers, or else words. A later line wins.
const SHIPPED: &str = "
    compatible = maker,board
    display-controller/port/endpoint/remote-endpoint = 1
    ldb/compatible = fsl,imx8mp-ldb
    ldb/ports/port@0/endpoint/phandle = 1
    ldb/ports/port@1/endpoint/phandle = 2
    ldb/ports/port@1/endpoint/remote-endpoint = 3
    panel/compatible = panel-lvds
    panel/data-mapping = jeida-24
    panel/port/endpoint/phandle = 3
    panel/port/endpoint/remote-endpoint = 2
    panel/power-supply = 5
    panel/backlight = 6
    panel/panel-timing/clock-frequency = 76000000
    panel/panel-timing/hactive = 1366
    panel/panel-timing/hfront-porch = 60
    panel/panel-timing/hsync-len = 60
    panel/panel-timing/hback-porch = 80
    panel/panel-timing/vactive = 768
    panel/panel-timing/vfront-porch = 10
    panel/panel-timing/vsync-len = 10
    panel/panel-timing/vback-porch = 20
    gpio/phandle = 4
    gpio/#gpio-cells = 2
    gpio/gpio-line-names = LCD_VCC LCD_BLON LCD_ODSEL LCD_RPF
    gpio/hog/gpio-hog
    gpio/hog/gpios = 3 0
    vcc/phandle = 5
    vcc/compatible = regulator-fixed
    vcc/gpio = 4 0 0
    vcc/startup-delay-us = 30000
    light/phandle = 6
    light/compatible = pwm-backlight
    light/enable-gpios = 4 1 0
    light/pwms = 7 2 6250000 1
    pwm/phandle = 7
    pwm/#pwm-cells = 3";

fn lay_out(more: &str) -> Folder {
    let folder = Folder::new();
    for line in SHIPPED.lines().chain(more.lines()).map(str::trim).filter(|it| !it.is_empty()) {
        let (path, value) = line.split_once(" = ").unwrap_or((line, ""));
        let bytes = match value.split_whitespace().map(str::parse).collect::<Result<Vec<u32>, _>>()
        {
            Ok(cells) => cells.into_iter().flat_map(u32::to_be_bytes).collect(),
            Err(_) => format!("{}\0", value.replace(' ', "\0")).into_bytes(),
        };
        let path = folder.path("base").join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

/// The file, and whether it is ready. One that is ready must pass `check`.
fn starter(folder: &Folder, words: &str) -> (String, bool) {
    let report = folder.json(&format!("doctor --tree base --starter {words}"));
    let (file, is_ready) = (report["board_file"].as_str().unwrap(), report["ready"] == true);
    folder.write("board.toml", file);
    if is_ready {
        folder.run("check board.toml", 0);
    }
    (file.to_owned(), is_ready)
}

#[track_caller]
fn assert_lines(file: &str, beginnings: &[&str]) {
    for beginning in beginnings {
        assert!(
            file.lines().any(|line| line.starts_with(beginning)),
            "no `{beginning}` in:\n{file}"
        );
    }
}

#[test]
fn the_file_has_the_trees_supply_mapping_and_backlight_and_only_lines_that_nothing_holds() {
    let (file, is_ready) = starter(&lay_out(""), "v320b1-l01");
    assert!(is_ready);
    assert_lines(
        &file,
        &[
            "data_mapping = \"jeida-24\"",
            "VCC = { owner = \"kernel\" }",
            "ODSEL = \"LCD_ODSEL\"    # CHECK",
            "SELLVDS = { strapped = \"high\" }    # CHECK",
            "device = \"/light\"",
        ],
    );
    assert!(["LCD_VCC", "LCD_BLON", "LCD_RPF"].iter().all(|held| !file.contains(held)), "{file}");
}

#[test]
fn a_supply_is_followed_to_whatever_really_switches_it() {
    let upstream =
        "vcc/gpio\nvcc/vin-supply = 8\nmain/phandle = 8\nmain/compatible = regulator-fixed";
    let no_name = "gpio/gpio-line-names";
    let cases = [
        ("vcc/regulator-always-on".to_owned(), "VCC = { strapped = \"high\" }    # the panel's"),
        (format!("{upstream}\n{no_name}"), "VCC = { strapped = \"high\" }    # the panel's"),
        (format!("{upstream}\nmain/gpios = 4 9 0"), "VCC = { owner = \"kernel\" }    # /main"),
        (format!("{upstream}\nmain/vin-supply = 5\n{no_name}"), "VCC = { strapped"),
        ("panel/power-supply".to_owned(), "VCC = { strapped = \"high\" }    # CHECK"),
        ("panel/power-supply\nvcc/status = disabled".to_owned(), "VCC = \"LCD_VCC\"    # CHECK"),
        (
            "panel/power-supply\npanel/enable-gpios = 4 8 0".to_owned(),
            "VCC = { owner = \"kernel\" }    # CHECK",
        ),
    ];
    for (more, expected) in cases {
        assert_lines(&starter(&lay_out(&more), "v320b1-l01").0, &[expected]);
    }
}

#[test]
fn what_would_stop_paneld_heads_the_file_and_no_window_is_waived_for_the_user() {
    let cases = [
        ("", "v236h2-l01", "# PROBLEM: /panel is 1366x768, and v236h2-l01 is 1920x1080"),
        (
            "touch/vdd-supply = 5",
            "claa320wa01",
            "# accept_unkept = [\"vcc_to_video_ms\", \"video_off_to_vcc_off_ms\"]",
        ),
        (
            "panel/backlight\nlight/status = disabled\ngpio/gpio-line-names",
            "v320b1-l01",
            "# PROBLEM: BLON is not wired",
        ),
        ("ldb/status = disabled", "v320b1-l01", "# PROBLEM: VCC is not wired"),
    ];
    for (more, panel, expected) in cases {
        let (file, is_ready) = starter(&lay_out(more), panel);
        assert_lines(&file, &[expected]);
        assert!(!is_ready);
    }
    let error = &lay_out("").run("doctor --starter --tree base/gpio", 1)[1];
    assert!(error.contains("base/gpio is no device tree"), "{error}");
}

#[test]
fn with_no_panel_it_names_those_that_fit_and_import_makes_one_that_does() {
    let fit = "# These known panels fit it:";
    assert_lines(&starter(&lay_out(""), "").0, &[&format!("{fit} claa320wa01, v320b1-l01.")]);
    let named = lay_out("panel/compatible = innolux,v320b1-l01 panel-lvds");
    assert_lines(&starter(&named, "").0, &[&format!("{fit} v320b1-l01.")]);

    let folder = lay_out("panel/panel-timing/hactive = 1280");
    assert_lines(
        &starter(&folder, "").0,
        &["# No known panel fits", "#   panelctl import /proc/device-tree"],
    );
    folder.run("import base -o mine.toml --id mine", 0);
    let panel = folder.read("mine.toml");
    assert_lines(
        &panel,
        &["pixels = [1280, 768]", "data_mappings = [\"jeida-24\"]", "htotal = 1480"],
    );
    assert!(starter(&folder, "mine.toml").1);
}

#[test]
#[ignore = "needs dtc"]
fn the_overlay_frees_what_only_the_panel_uses_and_its_source_compiles_to_its_blob() {
    let more = "panel/enable-gpios = 4 8 1\nlight/power-supply = 9\nvbl/phandle = 9
        vbl/compatible = regulator-fixed\nvbl/gpio = 4 5 0\nvbl/enable-active-high";
    let folder = lay_out(more);
    let (file, is_ready) = starter(&folder, "v320b1-l01 --overlay free.dtbo");
    assert!(is_ready);
    assert_lines(
        &file,
        &[
            "VCC = { chip = \"/gpio\", line = 0, active_low = true }",
            "PANEL_ENABLE = { chip = \"/gpio\", line = 8, active_low = true }",
            "BLON = { chip = \"/gpio\", line = 1 }",
            "VBL = { chip = \"/gpio\", line = 5 }",
            "pwm = { chip = \"/pwm\", channel = 2, active_low = true }",
        ],
    );
    starter(&folder, "v320b1-l01 --overlay free.dtso");
    let dtc = |words| String::from_utf8(folder.run_tool("dtc", words)).unwrap();
    dtc("-q -I dts -O dtb -o compiled.dtbo free.dtso");
    assert_eq!(dtc("-q -I dtb -O dts compiled.dtbo"), dtc("-q -I dtb -O dts free.dtbo"));

    let again = "doctor --tree base --starter v320b1-l01 --overlay free.dtbo";
    assert!(folder.run(again, 1)[1].contains("free.dtbo exists"));
    folder.run(&format!("{again} --force"), 0);

    let (file, _) = starter(&lay_out("touch/vdd-supply = 5"), "v320b1-l01 --overlay free.dtbo");
    assert_lines(
        &file,
        &["# /vcc stays the kernel's, since /touch uses it too", "VCC = { owner", "BLON = { chip"],
    );
    let nothing_to_free = lay_out("vcc/regulator-always-on\nlight/compatible = maker,led-driver");
    assert!(nothing_to_free.run(again, 1)[1].contains("/light stays the kernel's"));
}

#[test]
#[ignore = "needs dtc"]
fn a_trees_names_stay_text_in_the_file_and_in_the_overlay() {
    let folder = lay_out("panel/compatible = a,b\\c\"d");
    let base = folder.path("base");
    fs::rename(base.join("vcc"), base.join("v\"\nBLON = \"x")).unwrap();
    fs::rename(base.join("light"), base.join("l\"]\\")).unwrap();
    for words in ["v320b1-l01", "v320b1-l01 --overlay free.dts"] {
        let (file, is_ready) = starter(&folder, words);
        assert!(is_ready && !file.contains("\nBLON = \"x"), "{file}");
    }
    folder.run_tool("dtc", "-q -I dts -O dtb -o free.dtbo free.dts");
}
