//! The manual's commands are run, and its files loaded. A word after a block's language says how.

use std::fs;
use std::path::PathBuf;

use paneld_tests::binaries;
use paneld_tests::manual::{Example, blocks};
use paneld_tests::programs::{Desk, outcome, succeed};

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(binaries::repository().join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|end| end == extension)).collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    [files("docs", "md"), files("", "md")]
        .concat()
        .into_iter()
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

fn run(desk: &Desk, script: &str) -> String {
    let programs = binaries::program("paneld").with_file_name("");
    let on_our_bus = "panelctl() { command panelctl --bus session \"$@\"; }; busctl() { command busctl --user \"$@\"; }";
    succeed(
        desk.command("sh")
            .args(["-ec", &format!("PATH={}:$PATH; {on_our_bus}\n{script}", programs.display())]),
    )
}

#[test]
#[ignore = "needs busctl"]
fn the_commands_and_files_of_the_manual_work() {
    let mut tried = 0;
    for (_, page) in pages() {
        let desk = Desk::new();
        for (kind, body) in blocks(&page) {
            match kind.split_once(' ').unwrap_or((kind, "")) {
                ("sh", "offline") => drop(run(&desk, body)),
                ("sh", "daemon") => {
                    let _daemon = desk.start_daemon("--simulate v320b1-l01");
                    run(&desk, body);
                }
                ("toml", tag) => {
                    let name = tag.strip_prefix("file=").unwrap_or("board.toml");
                    desk.write(name, body);
                    desk.ctl(&format!("check {name}"));
                }
                ("dts", tag) if tag.starts_with("file=") => {
                    drop(desk.write(&tag["file=".len()..], body))
                }
                ("json", "state") => {
                    desk.write("state/v320b1-l01.json", body);
                    let _daemon = desk.start_daemon("--simulate v320b1-l01");
                    assert_eq!(desk.status()["lamp_hours"], 2.0);
                }
                ("console", "tested") => {
                    for example in Example::all_in(body) {
                        let command =
                            example.command.replace("cargo run -q -p paneld --", "paneld");
                        example.assert_prints(&run(&desk, &command));
                    }
                }
                _ => continue,
            }
            tried += 1;
        }
    }
    assert!(tried >= 8);
}

#[test]
fn the_example_boards_load_and_the_reference_board_serves_every_panel() {
    let desk = Desk::new();
    let mut boards = files("daemon/boards", "toml");
    boards.extend(paneld_tests::PANELS.map(|panel| {
        desk.write(&format!("{panel}-board.toml"), paneld_tests::board_text(panel, &[]))
    }));
    for board in boards {
        assert_eq!(
            desk.json(&format!("check {}", board.display()))["warnings"],
            serde_json::json!([]),
            "{board:?}"
        );
    }
}

#[test]
fn on_another_system_the_test_script_names_the_command_that_works() {
    let desk = Desk::new();
    let system = desk.write("os-release", "ID=fedora\nVERSION_ID=41\n");
    let mut script = desk.command(binaries::repository().join("tests/run"));
    let (status, text) = outcome(script.env("OS_RELEASE", system));
    assert_eq!(status, Some(1));
    assert!(text.contains("this is fedora 41") && text.ends_with("    cargo test\n"), "{text}");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for (path, page) in pages() {
        let links = page.split("](").skip(1).filter_map(|rest| rest.split([')', ' ']).next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            let is_heading = |line: &str| {
                // An anchor leaves out its heading's punctuation.
                let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                words.replace(|it: char| !it.is_alphanumeric() && it != '-', "") == anchor
            };
            assert!(
                anchor.is_empty() || fs::read_to_string(target).unwrap().lines().any(is_heading),
                "{}: {link}",
                path.display()
            );
        }
    }
}

#[test]
fn crates_use_only_what_the_layout_table_allows() {
    let table = fs::read_to_string(binaries::repository().join("docs/architecture.md")).unwrap();
    let libraries = ["panels", "panels/model", "panels/formats", "panels/pictures"];
    for folder in libraries.into_iter().chain([
        "dbus",
        "devices",
        "daemon",
        "cli",
        "cli/preload",
        "cli/relay",
        "tests",
    ]) {
        let row = table.lines().find(|line| line.starts_with(&format!("| `{folder}/`"))).unwrap();
        let allowed: Vec<&str> =
            row.rsplit('|').nth(1).unwrap().split('`').skip(1).step_by(2).collect();
        let manifest =
            fs::read_to_string(binaries::repository().join(folder).join("Cargo.toml")).unwrap();
        let mut used = manifest
            .lines()
            .filter_map(|line| line.strip_prefix("paneld-")?.split(['.', ' ']).next());
        assert!(used.all(|name| allowed.contains(&name)), "{folder}");
    }
}
