//! The race of `panelctl` against the other clients of the bus.

use super::statistics::{percentile, spread};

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
