//! Panels with more than VCC and lamps: four rails and a reset, and LEDs with a sequence of their own.

use std::fs;

use nix::sys::signal::Signal;
use paneld_tests::programs::{Background, sh};
use paneld_tests::rig::{self, Init, Rig, now_ms};
use paneld_tests::trace::{Edge, Trace, Windows};
use paneld_tests::{binaries, board_text, wait_until, wired};

use super::installed::{install, main_pid, signal_daemon, wait_for_successor, with_systemd};

/// So long that a kill can be aimed at it, and that the next daemon has to wait out the rest.
const SLOW_STEP_MS: f64 = 1000.0;

/// A panel, and the edges that each kind of request must make.
struct Case {
    panel: &'static str,
    board: String,
    /// Signals to which the datasheet gives limits, but no fixed place in the order.
    unordered: &'static [&'static str],
    up: &'static str,
    down: &'static str,
    mode_change: &'static str,
    to_dark: &'static str,
    to_light: &'static str,
}

fn four_rails() -> Case {
    Case {
        panel: "at070tn92",
        board: include_str!("../../../daemon/boards/four-rails.toml").to_owned(),
        unordered: &["PWM", "RESET"],
        up: "VCC+ RESET+ VGL+ AVDD+ VGH+ VIDEO+ PWM+ BLON+",
        down: "BLON- PWM- VIDEO- VGH- AVDD- VGL- RESET- VCC-",
        mode_change: "BLON- PWM- VIDEO- VIDEO+ PWM+ BLON+",
        to_dark: "BLON- PWM-",
        to_light: "PWM+ BLON+",
    }
}

fn leds() -> Case {
    let extra = [
        ("display", "data_mapping = 'jeida-18'"),
        ("pins", &wired(&["VBL"])),
        ("power", "vbl_rise_ms = 5\nvbl_fall_ms = 10"),
    ];
    Case {
        panel: "n156hge-lg1",
        board: board_text("n156hge-lg1", &extra),
        unordered: &[],
        up: "VCC+ VIDEO+ VBL+ PWM+ BLON+",
        down: "BLON- PWM- VBL- VIDEO- VCC-",
        mode_change: "BLON- PWM- VBL- VIDEO- VIDEO+ VBL+ PWM+ BLON+",
        to_dark: "BLON- PWM- VBL-",
        to_light: "VBL+ PWM+ BLON+",
    }
}

impl Case {
    fn without_unordered(&self, edges: &str) -> String {
        let placed = edges.split(' ').filter(|word| !self.unordered.contains(&Edge::parse(word).0));
        placed.collect::<Vec<_>>().join(" ")
    }

    /// The same edges with a kill between every two, except within the modeset that changes a mode.
    /// A daemon that finds power and no video takes down what is on, and starts again.
    fn with_kills(&self, edges: &str) -> String {
        let words: Vec<&str> = edges.split(' ').collect();
        let before_video =
            words.iter().position(|word| *word == "VIDEO+").filter(|_| edges == self.up);
        let (first, rest) = words.split_at(before_video.unwrap_or(0));
        let mut plan = Vec::new();
        for count in 1..=first.len() {
            let is_on = |word: &&str| first[..count].contains(&word.replace('-', "+").as_str());
            plan.extend(first[..count].iter().chain(&["kill"]));
            plan.extend(self.down.split(' ').filter(is_on));
        }
        let rest = rest.join(" kill ").replace("VIDEO- kill VIDEO+", "VIDEO- VIDEO+");
        [&plan, first, &[rest.as_str()]].concat().join(" ")
    }

    /// From off and back to off: each command, its edges, and the state that it ends in.
    fn course(&self) -> [(&'static str, &'static str, &'static str); 5] {
        [
            ("power on", self.up, "on"),
            ("set-mode 57", self.mode_change, "on"),
            ("backlight off", self.to_dark, "dark"),
            ("backlight on", self.to_light, "on"),
            ("power off", self.down, "off"),
        ]
    }
}

fn trace_with_dimming(rig: &Rig) -> Trace {
    rig.analyser.read().with_dimming()
}

#[test]
fn four_rails_and_leds_keep_their_datasheets() {
    rig::run(Init::Bare, |rig| {
        for case in [four_rails(), leds()] {
            rig.analyser.clear();
            rig.desk.write("board.toml", &case.board);
            let daemon = rig.desk.start_daemon("--config board.toml");
            rig.desk.ctl("power off");
            for (command, edges, state) in case.course() {
                let start_ms = now_ms();
                rig.desk.ctl(command);
                // `backlight off` returns at the first edge.
                let (seen, expected) = (
                    || case.without_unordered(&trace_with_dimming(rig).since(start_ms)),
                    case.without_unordered(edges),
                );
                wait_until(&expected, || seen().len() >= expected.len());
                assert_eq!(seen(), expected, "{}", case.panel);
                rig.desk.wait_for("state", state);
            }
            rig.desk.ctl("power on");
            rig.assert_rate(57.0);
            daemon.stop();
            assert!(!rig.is_high("VCC"));
            rig.analyser.read().assert_legal(case.panel);
        }
    });
}

/// The panel's file and its windows, with at least [`SLOW_STEP_MS`] between each edge and the next.
fn slowed(case: &Case) -> (String, Windows) {
    let path = binaries::repository().join(format!("panels/{}.toml", case.panel));
    let most_ms = SLOW_STEP_MS + 50.0;
    let mut text = fs::read_to_string(path).unwrap();
    text = text.replace("min = 0, max = 50 }", &format!("min = 0, max = {most_ms} }}"));
    let mut windows = Windows::of(case.panel);
    for edges in [case.up, case.down] {
        let words: Vec<&str> = edges.split(' ').collect();
        for pair in words.windows(2) {
            let [from, to] = [pair[0], pair[1]].map(|word| match Edge::parse(word) {
                (signal, true) => format!("{signal} on"),
                (signal, false) => format!("{signal} off"),
            });
            text += &format!(
                "\n[[sequence.span]]\nfrom = '{from}'\nto = '{to}'\nms = {{ min = {SLOW_STEP_MS} }}\n"
            );
            windows = windows.with(pair[0], pair[1], (SLOW_STEP_MS, f64::INFINITY));
        }
    }
    (text, windows)
}

/// Gives one command, and kills a daemon wherever `plan` says so.
/// Returns the edges that the trace has, with `kill` where the kernel sent the signal.
fn kill_by_plan(rig: &Rig, command: &str, plan: &str, state: &str) -> String {
    let start_ms = now_ms();
    let wait_for_edges = |plan: &str| {
        let edges = plan.replace(" kill", "");
        wait_until(&edges, || trace_with_dimming(rig).since(start_ms).len() >= edges.len());
    };
    let _caller = Background::start(&mut rig.desk.panelctl(command));
    let mut victim = String::new();
    for (end, _) in plan.match_indices(" kill") {
        wait_for_edges(&plan[..end]);
        victim = main_pid();
        signal_daemon(&victim, Signal::SIGKILL);
    }
    wait_for_successor(&victim);
    wait_for_edges(plan);
    rig.desk.wait_for("state", state);

    let trace = trace_with_dimming(rig);
    let mut events: Vec<_> = trace.edges.iter().map(|edge| (edge.at_ms, edge.word())).collect();
    events.extend(trace.kills_ms.iter().map(|at_ms| (*at_ms, "kill".to_owned())));
    events.retain(|(at_ms, _)| *at_ms > start_ms);
    events.sort_by(|a, b| a.0.total_cmp(&b.0));
    events.into_iter().map(|(_, word)| word).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_kill_in_each_step_of_four_rails_and_of_leds_changes_no_order() {
    with_systemd(|rig| {
        install();
        for case in [four_rails(), leds()] {
            let (text, windows) = slowed(&case);
            fs::write("/etc/paneld/board.toml", &case.board).unwrap();
            // It starts with the quick file, and takes the slow one while the panel is off.
            sh("systemctl start paneld; panelctl power off");
            rig.analyser.clear();
            fs::write(format!("/etc/paneld/panels/{}.toml", case.panel), text).unwrap();
            sh("systemctl restart paneld");

            for (command, edges, state) in case.course() {
                let plan = case.with_kills(edges);
                assert_eq!(kill_by_plan(rig, command, &plan, state), plan, "{}", case.panel);
                println!("{} {command}: {plan}", case.panel);
            }
            assert_eq!(rig.desk.status()["fault"], "");
            let trace = rig.analyser.read();
            assert!(trace.releases_ms.is_empty());
            assert_eq!(trace.assert_safe(&windows), [""; 0]);
            sh("systemctl stop paneld");
            rig.analyser.clear();
        }
    });
}
