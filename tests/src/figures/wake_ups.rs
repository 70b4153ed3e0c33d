//! How often an idle daemon wakes.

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
