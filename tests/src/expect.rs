//! Waiting for something, and expecting it.

use std::time::{Duration, Instant};

pub fn sleep_ms(count: u64) {
    std::thread::sleep(Duration::from_millis(count));
}

/// The limit only keeps a broken test from hanging; no test measures by it.
#[track_caller]
pub fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(90), "gave up waiting until {what}");
        std::thread::sleep(
            (start.elapsed() / 8).clamp(Duration::from_millis(2), Duration::from_millis(100)),
        );
    }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}
