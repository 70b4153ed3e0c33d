//! How far apart an oscilloscope's rows lie, which bounds how exactly an edge can be placed.

use paneld_model::text::figure;

/// Fewer rows may lie evenly apart by chance.
const FEWEST_EVEN_ROWS: usize = 16;

/// What the first rows show.
#[derive(Clone, Copy)]
pub struct Steps {
    pub mean_ns: f64,
    pub widest_ns: i128,
    /// How many steps lie between the first row and the last.
    pub count: usize,
}

impl Steps {
    /// `None` unless the rows are even, but for the rounding of their times.
    pub fn of(times_ns: &[i128]) -> Option<Self> {
        let [first_ns, .., last_ns] = times_ns else { return None };
        let count = times_ns.len() - 1;
        let steps_ns = || times_ns.windows(2).map(|pair| pair[1] - pair[0]);
        let (narrowest_ns, widest_ns) = (steps_ns().min()?, steps_ns().max()?);
        let is_even = widest_ns <= 2 * narrowest_ns + 1;
        let is_rounded = narrowest_ns == 0 && steps_ns().filter(|ns| *ns == 0).count() * 8 > count;
        let mean_ns = (last_ns - first_ns) as f64 / count as f64;
        (times_ns.len() >= FEWEST_EVEN_ROWS && (is_even || is_rounded)).then_some(Self {
            mean_ns,
            widest_ns,
            count,
        })
    }

    /// Whether too few digits make the times uneven. A nanosecond of unevenness is normal.
    pub fn are_rounded(self) -> bool {
        self.widest_ns == 0 || self.widest_ns as f64 > self.mean_ns * 1.05 + 1.0
    }
}

/// Watches the rows that follow for wider steps than the first ones had.
#[derive(Clone)]
pub struct Spacing {
    first: Steps,
    last_ns: Option<i128>,
    widest_ns: i128,
    widest_at_ns: i128,
    rows: u64,
    repeated_times: u64,
}

impl Spacing {
    pub fn new(first: Steps) -> Self {
        Self { first, last_ns: None, widest_ns: 0, widest_at_ns: 0, rows: 0, repeated_times: 0 }
    }

    pub fn add(&mut self, at_ns: i128) {
        let Some(last_ns) = self.last_ns.replace(at_ns) else { return };
        self.rows += 1;
        self.repeated_times += u64::from(at_ns == last_ns);
        if at_ns - last_ns > self.widest_ns {
            (self.widest_ns, self.widest_at_ns) = (at_ns - last_ns, last_ns);
        }
    }

    pub fn note(&self) -> Option<String> {
        let widest = format!("{} ms", self.widest_ns as f64 / 1e6);
        if self.widest_ns > 1 && self.repeated_times * 8 > self.rows {
            Some(format!(
                "many rows share a time, as rounded times and peak detection have it; a span may \
                 be wrong by {widest}"
            ))
        } else if self.widest_ns > 2 * self.first.widest_ns + 1 {
            Some(format!(
                "the samples are not evenly spaced: {widest} are missing at {} ms, and an edge in \
                 such a gap cannot be placed",
                figure(self.widest_at_ns as f64 / 1e6)
            ))
        } else {
            None
        }
    }
}
