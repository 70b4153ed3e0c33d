//! What `panelctl doctor` says of a board file, whatever devices this machine has.

use crate::folder::{Folder, PANELCTL};

fn findings(board: &str) -> String {
    let folder = Folder::with_input("board.toml", board);
    String::from_utf8_lossy(&folder.output(PANELCTL, "doctor --board board.toml").stdout).into()
}

#[test]
fn each_declared_line_is_looked_for_and_each_switched_rail_has_its_figures() {
    let text = findings(
        "panel = \"at070tn92\"\n[power]\nvgl_rise_ms = 2\n[pins]\nVCC = \"A\"\nBLON = \"B\"\n\
         VGL = \"C\"\nAVDD = \"D\"\nVGH = { strapped = \"high\" }\nRESET = \"NO_SUCH_LINE\"",
    );
    assert!(text.contains("VGL is taken to rise in 2 ms and to fall in 100 ms"), "{text}");
    assert!(text.contains("NO_SUCH_LINE") && text.contains("VGH is strapped"), "{text}");
    assert!(!text.contains("VGH is taken") && !text.contains("RESET is taken"), "{text}");
}

#[test]
fn windows_at_a_pwm_that_the_board_lacks_are_named_once() {
    let board = "panel = \"n156hge-lg1\"\n[pins]\nVCC = \"A\"\nBLON = \"B\"\n";
    let text = findings(board);
    assert_eq!(text.matches("must keep VBL up -> PWM on").count(), 1, "{text}");
    let with_pwm = findings(&format!("{board}[backlight]\npwm = {{ chip = \"P\" }}"));
    assert!(with_pwm.contains("is a board file") && !with_pwm.contains("must keep"), "{with_pwm}");
}
