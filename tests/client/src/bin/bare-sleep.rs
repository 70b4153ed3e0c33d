//! The peer of the lateness benchmark. It sleeps again and again at the daemon's real-time
//! priority, and prints by how many ms each sleep has overrun.

use std::time::{Duration, Instant};

const PRIORITY: i32 = 20;
/// No multiple of the kernel's tick or of a frame.
const SLEEP: Duration = Duration::from_millis(97);

fn main() {
    let parameters = libc::sched_param { sched_priority: PRIORITY };
    // SAFETY: the call only reads `parameters`.
    let status = unsafe { libc::sched_setscheduler(0, libc::SCHED_FIFO, &parameters) };
    assert_eq!(status, 0, "real-time priority needs root");
    loop {
        let due = Instant::now() + SLEEP;
        std::thread::sleep(SLEEP);
        let overrun = due.elapsed();
        println!("{}", overrun.as_secs_f64() * 1e3);
    }
}
