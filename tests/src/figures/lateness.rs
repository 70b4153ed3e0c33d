//! How late the steps come under load.

use super::statistics::{spans, spread};
use crate::trace::Trace;

/// The panel of the lateness benchmark, and how often it is switched off and on.
pub const LATENESS_PANEL: &str = "v236h2-l01";
pub const LATENESS_CYCLES: usize = 200;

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
        println!("lateness, every core busy, {from} to {to}: {}", spread(lateness));
    }
    println!("lateness, all steps: {}", spread(all));
    let bare = bare_sleep_log.lines().map(|line| line.parse().unwrap()).collect();
    println!("lateness, a bare SCHED_FIFO sleep: {}", spread(bare));
}
