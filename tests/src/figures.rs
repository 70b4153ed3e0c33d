//! What the benchmarks share.

use crate::trace::Trace;

/// The panel of the lateness benchmark, and how often it is switched off and on.
pub const LATENESS_PANEL: &str = "v236h2-l01";
pub const LATENESS_CYCLES: usize = 200;

/// The benchmarks that the command line names, or all of them.
pub struct Choice(pub Vec<String>);

impl Choice {
    pub fn of_arguments() -> Self {
        Self(std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect())
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.is_empty() || self.0.iter().any(|word| word == name)
    }
}

/// The clients that set the brightness to `#`, with the flags that choose the bus.
pub fn brightness_clients(panelctl: &str, bus: &str) -> Vec<String> {
    let busctl_bus = if bus == "session" { "user" } else { bus };
    vec![
        format!("{panelctl} --bus {bus} set-brightness #"),
        format!(
            "/usr/bin/dbus-send --{bus} --print-reply --dest=io.paneld1 /io/paneld1/panel io.paneld1.Panel.SetBrightness uint32:#"
        ),
        format!(
            "/usr/bin/busctl --{busctl_bus} call io.paneld1 /io/paneld1/panel io.paneld1.Panel SetBrightness u #"
        ),
    ]
}

/// Which client each run is of. Every second round goes backwards, since a program runs more
/// slowly after some programs than after others.
fn turns(clients: usize, rounds: usize) -> impl Iterator<Item = usize> {
    let client_at = move |round: usize, place| {
        if round.is_multiple_of(2) { place } else { (clients - place) % clients }
    };
    (0..rounds).flat_map(move |round| (0..clients).map(move |place| client_at(round, place)))
}

/// The command line of each run. Each of them changes the brightness.
pub fn client_runs(clients: &[String], rounds: usize) -> impl Iterator<Item = String> {
    let levels = ["60", "61"].into_iter().cycle();
    turns(clients.len(), rounds)
        .zip(levels)
        .map(|(index, level)| clients[index].replace('#', level))
}

/// `times_ms` has the times of [`client_runs`]. The second client is `dbus-send`.
pub fn print_client_times(clients: &[String], times_ms: &[f64]) {
    let times_of = |client| {
        let runs = turns(clients.len(), times_ms.len() / clients.len()).zip(times_ms);
        Vec::from_iter(runs.filter(|(index, _)| *index == client).map(|(_, ms)| *ms))
    };
    for (index, line) in clients.iter().enumerate() {
        let name = line.split(' ').next().unwrap().rsplit('/').next().unwrap();
        let share = percentile(times_of(index), 0.5) / percentile(times_of(1), 0.5);
        println!("whole process, {name}: {}; {share:.3} of dbus-send", spread(times_of(index)));
    }
}

/// Counts a lit daemon's wake-ups. `sh` runs a script on the daemon's machine.
pub fn print_wake_ups(pid: &str, mut sh: impl FnMut(&str) -> String) {
    let mut switches_after = |seconds: u32| {
        let counts =
            sh(&format!("sleep {seconds}; grep -h ctxt_switches /proc/{pid}/task/*/status"));
        counts.split_whitespace().filter_map(|word| word.parse::<u64>().ok()).sum::<u64>()
    };
    // The daemon wakes for each frame until it has measured the rate, for 4096 frames at most.
    let (mut count, mut waited_s) = (switches_after(3), 3);
    while waited_s < 90 && std::mem::replace(&mut count, switches_after(3)) != count {
        waited_s += 3;
    }
    let wake_ups = switches_after(20) - count;
    println!("wake-ups in 20 s, lit and idle: {wake_ups}; it was at rest within {waited_s} s");
}

/// A step's lateness is its span less the legal least. `bare_sleep_log` is what `bare-sleep` has printed.
pub fn print_lateness(trace: &Trace, bare_sleep_log: &str) {
    let steps = [
        ("VCC-", "VCC+", 510.0),
        ("VCC+", "VIDEO+", 2.0),
        ("VIDEO+", "BLON+", 450.0),
        ("BLON-", "VIDEO-", 90.0),
        ("VIDEO-", "VCC-", 0.0),
    ];
    let mut all = Vec::new();
    for (from, to, least_ms) in steps {
        let lateness = Vec::from_iter(spans(trace, from, to).iter().map(|span| span - least_ms));
        all.extend(&lateness);
        println!("lateness, both cores busy, {from} to {to}: {}", spread(lateness));
    }
    println!("lateness, all steps: {}", spread(all));
    let bare = bare_sleep_log.lines().map(|line| line.parse().unwrap()).collect();
    println!("lateness, a bare SCHED_FIFO sleep: {}", spread(bare));
}

pub fn percentile(mut figures: Vec<f64>, share: f64) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[((figures.len() - 1) as f64 * share).round() as usize]
}

pub fn spread(figures: Vec<f64>) -> String {
    let [median, p99, most] = [0.5, 0.99, 1.0].map(|share| percentile(figures.clone(), share));
    format!("median {median:.2} ms, p99 {p99:.2} ms, most {most:.2} ms, n = {}", figures.len())
}

/// From each `from` edge to the first `to` edge after it, if that comes before the next `from`.
pub fn spans(trace: &Trace, from: &str, to: &str) -> Vec<f64> {
    let mut open = None;
    let mut spans = Vec::new();
    for edge in &trace.edges {
        if edge.word() == from {
            open = Some(edge.at_ms);
        } else if edge.word() == to {
            spans.extend(open.take().map(|start| edge.at_ms - start));
        }
    }
    spans
}
