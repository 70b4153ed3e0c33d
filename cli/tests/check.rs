//! What `check` says of a board file that works, but may not do what its writer meant.

use serde_json::Value;

use crate::folder::Folder;

/// Standard output and standard error of a command that must succeed.
fn run(words: &str, board: &str) -> [String; 2] {
    Folder::with_input("board.toml", board).run(words, 0)
}

#[test]
fn numbered_devices_get_a_note_each_and_no_warning() {
    let board = "panel = 'v236h2-l01'\n[display]\ndevice = '/dev/dri/card7'\n[pins]\n\
                 VCC = { chip = 'gpiochip4', line = 1 }\nBLON = { chip = 'gpiochip4', line = 'BL' }\n\
                 [backlight]\npwm = { chip = 'pwmchip12' }\n";
    let said = &run("check board.toml", board)[1];
    assert!(said.starts_with("note: the number in `gpiochip4` can change"), "{said}");
    assert!(said.contains("`pwmchip12`") && said.contains("the chip's parent device"), "{said}");

    let report: Value = serde_json::from_str(&run("--json check board.toml", board)[0]).unwrap();
    let lines: Vec<_> = report["notes"].as_array().unwrap().iter().map(|it| &it["line"]).collect();
    assert_eq!(lines, [5, 8, 3]);
    assert_eq!(report["warnings"], Value::Array(Vec::new()));

    let lasting = board.replace("chip4", "4").replace("pwmchip12", "30.pwm").replace("card7", "a");
    assert_eq!(run("check board.toml", &lasting)[1], "");
}

#[test]
fn a_value_that_is_replaced_or_ignored_gets_a_warning() {
    let pwm = "pwm = { chip = '30.pwm' }";
    for (panel, rest, warning) in [
        ("v320b1-l01", format!("{pwm}\nfrequency_hz = 900"), "is 900, but v320b1-l01 needs 150 to"),
        ("v320b1-l01", format!("{pwm}\nfrequency_hz = 90"), "so 160 Hz is used"),
        ("v320b1-l01", "device = 'bl'\nfrequency_hz = 155".into(), "`frequency_hz` is ignored"),
        ("v320b1-l01", format!("{pwm}\nfull_scale_v = 5"), "`full_scale_v` is ignored"),
        ("v320b1-l01", "dimmest_v = 1\nbrightest_v = 2".into(), "`brightest_v` is ignored"),
        ("claa215fa01", "dimming = 'external'".into(), "`dimming` is ignored"),
        ("v320b1-l01", "[sensor]\nthermal_zone = 'a'\nchannel = 2".into(), "`channel` is ignored"),
    ] {
        let board =
            format!("panel = '{panel}'\n[pins]\nVCC = 'A'\nBLON = 'B'\n[backlight]\n{rest}");
        let said = &run("check board.toml", &board)[1];
        assert!(said.contains(warning), "{said}");
    }
}

#[test]
fn rate_takes_a_name_from_the_list_of_modes() {
    for command in ["modes lc320wud", "export lc320wud --format modeline"] {
        let with = |rate: &str| run(&format!("{command} --rate {rate}"), "");
        assert_eq!(with("1920x1080@119.88"), with("ntsc"));
    }
}
