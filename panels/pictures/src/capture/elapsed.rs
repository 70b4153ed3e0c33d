//! Counts a capture's time from its first sample.

/// Over a century, and far enough from the end of `u64` that no sum of times overflows.
pub(super) const LONGEST_CAPTURE_NS: u64 = 1 << 62;

#[derive(Default)]
pub(super) struct Elapsed {
    /// The capture's own time at its start.
    pub origin_ns: Option<i128>,
    pub now_ns: u64,
}

impl Elapsed {
    /// How long after the start `at_ns` is. It may not lie before `now_ns`.
    pub fn since_start_ns(&mut self, at_ns: i128) -> Result<u64, String> {
        let since_ns = at_ns.saturating_sub(*self.origin_ns.get_or_insert(at_ns));
        if since_ns < i128::from(self.now_ns) {
            Err("time runs backwards here".to_owned())
        } else if since_ns >= i128::from(LONGEST_CAPTURE_NS) {
            Err("this time is over a century after the first".to_owned())
        } else {
            Ok(since_ns as u64)
        }
    }

    pub fn origin_ms(&self) -> f64 {
        self.origin_ns.unwrap_or(0) as f64 / 1e6
    }
}
