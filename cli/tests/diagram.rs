//! `panelctl diagram` in its three forms.

use crate::folder::Folder;

#[test]
fn the_terminal_gets_waves_windows_grades_and_notes() {
    let text = &Folder::new().run("diagram CLAA320WA01", 0)[0];
    for part in ["VIDEO  ___", "|---| t2: 20 to 50 ms", "inferred  3.1 note 4", "cautious guess"] {
        assert!(text.contains(part), "{part} is not in\n{text}");
    }
}

#[test]
fn json_has_each_window() {
    let json = Folder::new().json("diagram v320b1-l01");
    let span = ["key", "min", "max", "grade"].map(|key| json["spans"][1][key].to_string());
    assert_eq!(span, ["\"vcc_to_video_ms\"", "20.0", "50.0", "\"assumed\""]);
}

#[test]
fn declared_signals_are_in_the_legend_and_in_json() {
    let panel = include_str!("../../panels/tests/sequences/four-rails.toml");
    let folder = Folder::with_input("four-rails.toml", panel);
    let text = &folder.run("diagram four-rails.toml", 0)[0];
    for part in ["\nRESET  __", "T10     VGH down -> VGL off", "Tr      VGL rise"] {
        assert!(text.contains(part), "{part} is not in\n{text}");
    }
    let json = folder.json("diagram four-rails.toml");
    let first = json["spans"].as_array().unwrap().iter().find(|it| it["symbol"] == "T1").unwrap();
    assert_eq!(["key", "from", "to"].map(|key| &first[key]), ["span", "VCC on", "VGL on"]);
    assert_eq!(json["order"][1], "VGL on");
}

#[test]
fn the_words_of_a_panel_file_stay_text_in_the_svg() {
    let text = include_str!("../../panels/claa320wa01.toml").replace("CLAA320WA01", "<g>&amp;");
    let folder = Folder::with_input("odd.toml", text);
    assert_eq!(folder.run("diagram odd.toml --svg odd.svg", 0)[0], "");
    let svg = folder.read("odd.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let title = document.descendants().find(|node| node.has_tag_name("title")).unwrap();
    assert_eq!(title.text(), Some("Power sequence of <g>&amp;"));
    assert_eq!(folder.run("diagram odd.toml --svg -", 0)[0], svg);
}
