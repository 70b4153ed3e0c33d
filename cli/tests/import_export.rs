//! `import` and `export` as a user runs them: streams, files and exit codes.

use serde_json::Value;

use crate::folder::Folder;

const MODELINE: &str = "Modeline \"a\" 49.12 1024 1064 1168 1312 600 603 613 624 -hsync +vsync\n";

#[test]
fn the_panel_file_goes_to_standard_output_and_the_remarks_do_not() {
    let folder = Folder::with_input("input", MODELINE);
    let [panel_file, remarks] =
        folder.run("import - --id mine --ports 2 --data-mapping JEIDA-18", 0);
    assert!(remarks.starts_with("note: "), "{remarks}");
    folder.write("mine.toml", &panel_file);
    let shown = folder.json("show mine.toml");
    assert_eq!((&shown["id"], &shown["screen"]["ports"]), (&"mine".into(), &2.into()));
    assert_eq!(shown["screen"]["data_mappings"][0], "jeida-18");
}

#[test]
fn json_has_the_same_figures_as_modes_gives_for_the_new_file() {
    let folder = Folder::with_input("input", MODELINE);
    let (imported, solved) = (folder.json("import input -o p.toml"), folder.json("modes p.toml"));
    assert_eq!(imported[0]["clock_khz"], 49_120);
    let keys = "name clock_khz hdisplay hsync_start hsync_end htotal vdisplay vsync_start \
                vsync_end vtotal refresh_hz";
    for key in keys.split(' ') {
        assert_eq!(imported[0].get(key), Some(&solved[0][key]), "{key}");
    }
}

#[test]
fn a_file_is_replaced_only_by_force() {
    let folder = Folder::with_input("input", MODELINE);
    for command in ["import input -o kept", "export lc320wud --format dts -o kept"] {
        let kept = || folder.read("kept");
        folder.write("kept", "precious");
        assert!(folder.run(command, 1)[1].contains("kept exists; replace it with --force"));
        assert_eq!(kept(), "precious");
        assert_eq!(folder.run(&format!("{command} --force"), 0)[0], "");
        assert!(kept().contains("hsync"));
    }
}

#[test]
fn a_refusal_shows_the_line_and_writes_nothing() {
    let folder = Folder::with_input("input", format!("\n{}", MODELINE.replace("1312", "1100")));
    let [printed, complaint] = folder.run("import input -o p.toml", 1);
    assert!(printed.is_empty() && !folder.path("p.toml").exists());
    assert!(complaint.contains("input:2") && complaint.contains("must rise"), "{complaint}");
}

#[test]
fn wrong_usage_and_impossible_requests_have_their_own_exit_codes() {
    let folder = Folder::with_input("input", MODELINE);
    for (arguments, code, words) in [
        ("import input --ports 0", 2, "1..=16"),
        ("import input --data-mapping vesa24", 2, "did you mean `vesa-24`"),
        ("export lc320wud --format png", 2, "modeline"),
        ("import missing", 1, "cannot read missing"),
        ("import input --id a/b", 1, "letters, digits"),
        ("export lc320wud --format edid --rate 75", 1, "cannot run at 75 Hz"),
    ] {
        assert!(folder.run(arguments, code)[1].contains(words), "{arguments}");
    }
}

#[test]
fn an_include_beside_the_file_is_followed() {
    let folder = Folder::with_input("input", "#include \"panel.dtsi\"\n");
    folder.run("export claa320wa01 --format dts --rate pal -o panel.dtsi", 0);
    assert_eq!(folder.json("import input")[0]["name"], "1366x768@50");
}

#[test]
fn an_edid_is_binary_in_a_file_and_hex_in_json() {
    let folder = Folder::with_input("input", "");
    let report = folder.json("export V236H2-L01 --format EDID -o panel.bin");
    folder.write("input", report["content"].as_str().unwrap());
    let modes = folder.json("import panel.bin");
    assert_eq!(modes[0]["name"], "1920x1080@60");
    assert_eq!(folder.json("import -"), modes);
}

#[test]
fn a_parallel_panel_shows_its_signals_and_spans_and_never_a_mapping() {
    let pins = ["VCC", "VGL", "AVDD", "VGH", "RESET", "BLON"].map(|pin| format!("{pin} = '{pin}'"));
    let folder =
        Folder::with_input("input", format!("panel = 'at070tn92'\n[pins]\n{}", pins.join("\n")));
    let [text, json, checked, checked_json] =
        ["show at070tn92", "show at070tn92 --json", "check input", "check input --json"]
            .map(|command| folder.run(command, 0).concat());
    for output in [&text, &json, &checked, &checked_json] {
        assert!(!output.contains("vesa") && !output.contains("LVDS"), "{output}");
    }
    for part in ["parallel RGB, 8 bits", "RESET  control", "VGL up -> VGH on", "hsync + hback"] {
        assert!(text.contains(part), "{text}");
    }
    assert!(checked.contains("in parallel RGB"), "{checked}");

    let shown: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(
        (&shown["screen"]["interface"], &shown["signals"][0]["name"]),
        (&"rgb".into(), &"VGL".into())
    );
    let spans = shown["spans"].as_array().unwrap();
    let span = |from: &str, to: &str| {
        spans.iter().find(|it| it["from"] == from && it["to"] == to).unwrap()
    };
    assert_eq!(span("VCC on", "VGL on")["ms"]["min"], 20.0);
    assert_eq!(span("VCC off", "VCC on")["key"], "vcc_off_time_ms");
}

#[test]
fn show_makes_every_assumption_visible() {
    let folder = Folder::with_input("input", MODELINE);
    folder.run("import input -o nominal.toml", 0);
    for (panel, part) in [
        ("nominal.toml", "49.12 MHz is kept wherever it can be; 48.874 to 49.366 MHz is assumed"),
        ("hv150ux2-100", "0.5% either way is assumed"),
        ("claa215fa01", "vesa-24 (assumed)"),
        ("v320b1-l01", "may change (assumed)"),
        ("v320b1-l01", "not allowed"),
    ] {
        let [text, _] = folder.run(&format!("show {panel}"), 0);
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn every_command_that_uses_a_slipped_table_warns_and_still_succeeds() {
    let panel = include_str!("../../panels/n156hge-lg1.toml").replace("horizontal_per", "# ");
    let folder = Folder::with_input("input", &panel);
    for command in ["check input", "show input", "modes input", "export input --format modeline"] {
        let [_, warnings] = folder.run(command, 0);
        assert!(warnings.contains("30.0 Hz") && warnings.contains("horizontal_per"), "{warnings}");
    }
}
