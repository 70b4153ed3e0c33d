//! `panelctl diagram` in its three forms.

use std::process::Command;

fn diagram(arguments: &[&str]) -> String {
    let run = Command::new(env!("CARGO_BIN_EXE_panelctl")).arg("diagram").args(arguments).output();
    let run = run.expect("panelctl runs");
    assert!(run.status.success(), "{run:?}");
    String::from_utf8_lossy(&run.stdout).into()
}

#[test]
fn the_terminal_gets_waves_windows_grades_and_notes() {
    let text = diagram(&["CLAA320WA01"]);
    for part in ["VIDEO  ___", "|---| t2: 20 to 50 ms", "inferred  3.1 note 4", "cautious guess"] {
        assert!(text.contains(part), "{part} is not in\n{text}");
    }
}

#[test]
fn json_has_each_window() {
    let json: serde_json::Value =
        serde_json::from_str(&diagram(&["v320b1-l01", "--json"])).unwrap();
    let span = ["key", "min", "max", "grade"].map(|key| json["spans"][1][key].to_string());
    assert_eq!(span, ["\"vcc_to_video_ms\"", "20.0", "50.0", "\"assumed\""]);
}

#[test]
fn declared_signals_are_in_the_legend_and_in_json() {
    let panel = "../panels/tests/sequences/four-rails.toml";
    let text = diagram(&[panel]);
    for part in ["\nRESET  __", "T10     VGH down -> VGL off", "Tr      VGL rise"] {
        assert!(text.contains(part), "{part} is not in\n{text}");
    }
    let json: serde_json::Value = serde_json::from_str(&diagram(&[panel, "--json"])).unwrap();
    let first = json["spans"].as_array().unwrap().iter().find(|it| it["symbol"] == "T1").unwrap();
    assert_eq!(["key", "from", "to"].map(|key| &first[key]), ["span", "VCC on", "VGL on"]);
    assert_eq!(json["order"][1], "VGL on");
}

#[test]
fn the_words_of_a_panel_file_stay_text_in_the_svg() {
    let folder = tempfile::tempdir().unwrap();
    let [panel, svg] =
        ["odd.toml", "odd.svg"].map(|name| format!("{}/{name}", folder.path().display()));
    let text = include_str!("../../panels/claa320wa01.toml").replace("CLAA320WA01", "<g>&amp;");
    std::fs::write(&panel, text).unwrap();
    assert_eq!(diagram(&[&panel, "--svg", &svg]), "");
    let svg = std::fs::read_to_string(svg).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let title = document.descendants().find(|node| node.has_tag_name("title")).unwrap();
    assert_eq!(title.text(), Some("Power sequence of <g>&amp;"));
    assert_eq!(diagram(&[&panel, "--svg", "-"]), svg);
}
