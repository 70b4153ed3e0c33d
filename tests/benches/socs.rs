//! The SoC figures of docs/benchmarks.md, with the aarch64 build.
//! Arguments choose among `client`, `size`, `lateness` and `sequences`.

use paneld_tests::binaries;
use paneld_tests::figures::{
    Choice, LATENESS_CYCLES, LATENESS_PANEL, brightness_clients, client_runs, percentile,
    print_client_times, print_lateness, print_wake_ups, spans, spread,
};
use paneld_tests::rig::Windows;
use paneld_tests::soc::{self, Board, Guest, Setup, alarms};
use paneld_tests::trace::Event;

const SESSIONS: usize = 20;
const CLIENT_ROUNDS: usize = 50;
/// A busy loop makes the counted clock slow, and its cycles hardly differ.
const COUNTED_LATENESS_CYCLES: usize = 40;
const TRACING: &str = "/sys/kernel/tracing";

fn main() {
    let choice = Choice::of_arguments();
    let peers: &str = binaries::peers_for_aarch64().display().to_string().leak();
    // Each benchmark has a guest of its own, which is lit when it gets it.
    let run = |name, clock: &str, flags: &[&'static str], benchmark: &dyn Fn(&mut Guest)| {
        if choice.has(name) {
            println!("== {name} on the SoC rig, by the {clock} clock");
            let flags = [flags, &["--files", peers]].concat().leak();
            let mut guest = Setup { flags, ..Setup::new(soc::IMX8MP_DUAL, LATENESS_PANEL) }.boot();
            guest.light();
            benchmark(&mut guest);
        }
    };
    run("client", "counted", &[], &client);
    run("client", "host", &["--real-time"], &client);
    run("size", "host", &["--real-time"], &size);
    run("lateness", "counted", &[], &|guest| lateness(guest, COUNTED_LATENESS_CYCLES));
    run("lateness", "host", &["--real-time"], &|guest| lateness(guest, LATENESS_CYCLES));
    if choice.has("sequences") {
        [soc::IMX8MP, soc::IMX8MP_DUAL, soc::AM65].into_iter().for_each(sequences);
    }
}

/// The guest's shell marks the kernel's trace between the runs, and the kernel dates the marks.
fn client(guest: &mut Guest) {
    let clients = brightness_clients("/usr/bin/panelctl", "system");
    let run = |line| format!("echo turn >&3 && {line} >/dev/null &&\n");
    let runs: String = client_runs(&clients, CLIENT_ROUNDS).map(run).collect();
    guest.sh(&format!("{{ {runs} echo turn >&3; }} 3>{TRACING}/trace_marker"));
    let marks = guest.sh(&format!("grep ': turn$' {TRACING}/trace"));
    let marks = Vec::from_iter(Event::read_all(&marks));
    let times_ms = Vec::from_iter(marks.windows(2).map(|pair| pair[1].at_ms - pair[0].at_ms));
    print_client_times(&clients, &times_ms);
    guest.stop();
}

fn size(guest: &mut Guest) {
    guest.sh(
        "panelctl set-brightness 60 && panelctl power off && panelctl power on && panelctl status",
    );
    print!("{}", guest.sh("grep -e VmRSS -e RssAnon /proc/$daemon/status; stat -c '%n: %s bytes on disk' /usr/bin/panel*"));
    print_wake_ups("$daemon", |script| guest.sh(script));
    guest.stop();
}

fn lateness(guest: &mut Guest, cycles: usize) {
    let bare_log = guest.sh(&format!(
        "loads=; for core in $(seq 0 $(($(nproc) - 1))); do taskset -c $core sh -c 'while :; do :; done' & loads=\"$loads $!\"; done
        bare-sleep >/run/bare & loads=\"$loads $!\"
        for _ in $(seq {cycles}); do panelctl power off && panelctl power on; done
        cat /run/bare; kill $loads"
    ));
    guest.stop();
    let record = guest.take_record();
    let late = record.assert_minimums(LATENESS_PANEL);
    print_lateness(&record.trace(true, true), &bare_log);
    println!("minimums broken: 0, maximums missed: {}", late.len());
}

fn sequences(board: Board) {
    let panel = board.panels[0];
    let mut guest = Setup { flags: &["--real-time"], ..Setup::new(board, panel) }.boot();
    let logs: String = (0..SESSIONS).map(|_| guest.usual_session()).collect();
    let record = guest.record();
    let late = record.assert_minimums(panel);

    let (trace, [to_light, to_off, dark]) =
        (record.trace(true, true), Windows::of(panel).least_ms());
    let beyond = |spans: Vec<f64>, least_ms| {
        spans.into_iter().map(|span| span - least_ms).collect::<Vec<_>>()
    };
    // Each session's lamps go out for a mode change, then for a power-off, then for the stop.
    let changes = spans(&trace, "BLON-", "BLON+").into_iter().step_by(3).collect();
    println!("== {panel} on {}, {SESSIONS} sessions", board.name);
    println!(
        "VCC to light, {to_light:.0} ms and {}",
        spread(beyond(spans(&trace, "VCC+", "BLON+"), to_light))
    );
    let [off, change] = [(spans(&trace, "BLON-", "VCC-"), to_off), (changes, dark)]
        .map(|(spans, least_ms)| percentile(beyond(spans, least_ms), 0.5));
    println!(
        "medians: power-off {to_off:.0} + {off:.1} ms, mode change {dark:.0} + {change:.1} ms"
    );
    println!("minimums broken: 0, maximums missed: {late:?}, warnings: {:?}", alarms(&logs));
}
