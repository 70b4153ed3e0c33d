//! Checks two promises to the users of the release in `tests/released`: its programs keep working,
//! and its files open whole. Today's answers are compared with those of its own programs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use paneld_tests::binaries::{self, released};
use paneld_tests::programs::{Background, Desk, succeed};
use paneld_tests::{assert_has, sleep_ms};
use serde_json::{Value, json};

/// These differ from run to run, so only their presence and their type count.
const UNSTEADY: [&str; 4] = ["measured_hz", "lamp_hours", "missed_windows", "screen_holder"];

/// The released build of a program, and today's.
fn old_and_new(program: &str) -> [PathBuf; 2] {
    [released(&format!("debug/{program}")), binaries::program(program)]
}

/// Today's JSON may have more keys, and longer lists, but nothing may be missing or changed.
#[track_caller]
fn assert_keeps(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in old {
                let place = format!("{place}: {key}");
                let kept = new.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                if UNSTEADY.contains(&key.as_str()) {
                    assert_eq!(value.is_number(), kept.is_number(), "{place}");
                } else if key != "warnings" {
                    assert_keeps(value, kept, &place);
                }
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            assert!(old.len() <= new.len(), "{place} is shorter");
            old.iter().zip(new).for_each(|(old, new)| assert_keeps(old, new, place));
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

fn command(desk: &Desk, panelctl: &Path, words: &str) -> Command {
    let mut command = desk.command(panelctl);
    command.args(["--bus", "session", "--json"]).args(words.split(' '));
    command
}

/// The exit status, and the JSON if there is any.
fn answer(desk: &Desk, panelctl: &Path, words: &str) -> (i32, Value) {
    let output = command(desk, panelctl, words).output().unwrap();
    (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap_or_default())
}

#[track_caller]
fn assert_same_answer(desk: &Desk, words: &str) {
    let [mut old, new] = old_and_new("panelctl").map(|panelctl| answer(desk, &panelctl, words));
    assert_eq!((old.0, new.0, old.1.is_null()), (0, 0, false), "{words}: {}", new.1);
    // One result has been corrected: this mode lay 6 ppm from the least line rate, so it has a line more.
    let modes = old.1.as_array_mut().into_iter().flatten();
    for mode in modes.filter(|mode| mode["clock_khz"] == 71_194 && mode["vtotal"] == 864) {
        *mode = json!({ "name": mode["name"], "htotal": mode["htotal"], "vtotal": 865 });
    }
    assert_keeps(&old.1, &new.1, words);
}

/// Copies the release's files into a folder of the desk, and returns their names without `.toml`.
fn copy_files(desk: &Desk, from: &str, to: &str) -> Vec<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(released(from)).unwrap().flatten() {
        let file = entry.file_name().into_string().unwrap();
        if let Some(name) = file.strip_suffix(".toml").filter(|name| *name != "Cargo") {
            desk.write(&format!("{to}/{file}"), fs::read(entry.path()).unwrap());
            names.push(name.to_owned());
        }
    }
    names
}

fn light(desk: &Desk, paneld: &Path, words: &str) -> Background {
    let daemon = Background::start(&mut desk.daemon_command(paneld, words));
    desk.wait_for("state", "on");
    daemon
}

#[test]
#[ignore = "builds the first release"]
fn its_panel_files_give_the_same_figures_and_modes() {
    let desk = Desk::new();
    let panels = copy_files(&desk, "source/panels", "panels");
    assert_eq!(panels.len(), 5);
    for panel in panels {
        for words in ["check", "show", "modes", "modes --rate pal", "modes --content 23.976"] {
            assert_same_answer(&desk, &format!("{words} panels/{panel}.toml"));
        }
        let demo = succeed(desk.command(binaries::program("paneld")).args(["--demo", &panel]));
        assert_has(&demo, "verdict: all");
    }
}

#[test]
#[ignore = "builds the first release"]
fn its_board_files_give_the_same_wiring_and_the_same_lit_panel() {
    let desk = Desk::new();
    let boards = copy_files(&desk, "source/daemon/boards", "boards");
    assert_eq!(boards.len(), 3);
    for board in boards {
        let file = format!("boards/{board}.toml");
        assert_same_answer(&desk, &format!("check {file}"));
        let panel = desk.json(&format!("check {file}"))["panel"].as_str().unwrap().to_owned();
        assert_same_answer(&desk, &format!("modes {panel} --board {file}"));
        let [old, new] = old_and_new("paneld").map(|paneld| {
            let _ = fs::remove_dir_all(desk.path("state"));
            let daemon = light(&desk, &paneld, &format!("--simulate {panel} --config {file}"));
            let seen = Value::from([desk.status(), desk.json("set-option")]);
            daemon.stop();
            seen
        });
        assert_keeps(&old, &new, &file);
    }
}

#[test]
#[ignore = "builds the first release"]
fn the_state_that_its_daemon_saves_opens_whole() {
    let (desk, [old_paneld, paneld]) = (Desk::new(), old_and_new("paneld"));
    let saved = || -> Value {
        serde_json::from_slice(&fs::read(desk.path("state/v320b1-l01.json")).unwrap()).unwrap()
    };
    for (mode, name) in [("pal", "1366x768@50"), ("61.5", "1366x768@61.5")] {
        let daemon = light(&desk, &old_paneld, "--simulate v320b1-l01");
        desk.ctl(&format!("set-mode {mode}"));
        desk.ctl("set-option rotate on");
        desk.ctl("set-brightness 37");
        // Lamp time is saved in whole seconds.
        sleep_ms(1100);
        daemon.stop();
        let mut old = saved();
        let lamp_seconds = old["wear"]["lamp_seconds"].as_u64().unwrap();
        assert!(lamp_seconds > 0);

        let daemon = light(&desk, &paneld, "--simulate v320b1-l01");
        let status = desk.status();
        assert_eq!((&status["brightness"], &status["mode"]), (&37.into(), &name.into()));
        assert_eq!(status["options"]["rotate"], "on");
        assert!(status["warnings"]["state-unreadable"].is_null());
        daemon.stop();

        // Only the wear has moved on: by one strike, and by the time that it was lit.
        let new = saved();
        assert!(new["wear"]["lamp_seconds"].as_u64().unwrap() >= lamp_seconds);
        old["wear"]["lamp_seconds"] = new["wear"]["lamp_seconds"].clone();
        old["wear"]["strikes"] = (old["wear"]["strikes"].as_u64().unwrap() + 1).into();
        assert_keeps(&old, &new, "the state file");
    }
}

#[test]
#[ignore = "builds the first release"]
fn its_cli_and_daemon_compile_against_todays_libraries() {
    let dependencies = binaries::build_released("mixed");
    for library in ["panels", "dbus", "devices"] {
        let path = binaries::repository().join(library);
        let line = format!("paneld-{library} v{} ({})", env!("CARGO_PKG_VERSION"), path.display());
        assert_eq!(dependencies.matches(&line).count(), 2, "{dependencies}");
    }
}

/// Every command that talks to the daemon and then ends, with its exit status.
const SESSION: [(&str, i32); 33] = [
    ("status", 0),
    ("set-brightness 60", 0),
    ("set-brightness 30 --fade 20", 0),
    ("set-brightness +5", 0),
    ("set-brightness 101", 1),
    ("get-brightness", 0),
    ("set-mode pal", 0),
    ("set-mode 20", 1),
    ("match 23.976", 0),
    ("set-option", 0),
    ("set-option OPC on", 0),
    ("set-option reverse on", 0),
    ("set-option reverse", 0),
    ("set-option reverse sideways", 1),
    ("set-option nothing on", 1),
    ("pattern bars", 0),
    ("deep-dim 10", 1),
    ("deep-dim off", 0),
    ("backlight off", 0),
    ("backlight on", 0),
    ("run -- false", 1),
    ("run --keep-running -- true", 0),
    ("suspend", 0),
    ("resume", 0),
    ("power off", 0),
    ("backlight on", 1),
    ("clear-fault", 0),
    ("power on", 0),
    ("status", 0),
    ("trace --svg trace.svg --vcd trace.vcd", 0),
    ("verify --panel lc320wud trace.vcd", 0),
    ("trace", 0),
    ("power sideways", 2),
];

/// The names in a list of objects, each once.
fn names(list: &Value, key: &str) -> Value {
    let name = |entry: &Value| (entry[key].as_str().unwrap().to_owned(), Value::Null);
    Value::Object(list.as_array().unwrap().iter().map(name).collect())
}

/// What the release's panelctl gets from a daemon in the session above.
fn drive(paneld: &Path) -> Vec<Value> {
    let (desk, panelctl) = (Desk::new(), released("debug/panelctl"));
    let daemon = light(&desk, paneld, "--simulate lc320wud");
    let watcher = Background::start(&mut command(&desk, &panelctl, "watch"));
    watcher.wait_for_log("\"state\":\"on\"");
    let answers = SESSION.map(|(words, expected)| {
        let (status, json) = answer(&desk, &panelctl, words);
        assert_eq!(status, expected, "{words}, on {}: {json}", paneld.display());
        match words.split(' ').next() {
            // The times are the host's, so only the names are compared.
            Some("trace") => {
                [names(&json["changes"], "signal"), names(&json["spans"], "label")].into()
            }
            Some("verify") => names(&json["spans"], "label"),
            _ => json,
        }
    });
    for change in ["\"brightness\":35,", "\"pattern\":\"bars\"", "\"state\":\"suspended\""] {
        watcher.wait_for_log(change);
    }
    daemon.stop();
    answers.into()
}

#[test]
#[ignore = "builds the first release"]
fn its_panelctl_gets_the_same_answers_from_todays_daemon() {
    let [old, new] = old_and_new("paneld").map(|paneld| drive(&paneld));
    for ((words, status), (old, new)) in SESSION.iter().zip(old.iter().zip(&new)) {
        assert!(*status != 0 || words.starts_with("run") || !old.is_null(), "{words}");
        assert_keeps(old, new, words);
    }
}
