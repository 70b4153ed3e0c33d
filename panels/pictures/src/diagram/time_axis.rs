//! An axis on which steps a microsecond apart and idle hours are all readable.

use std::time::Duration;

use paneld_model::limit::in_milliseconds;

const PX_PER_MS: f64 = 0.25;
const NARROWEST_GAP_PX: f64 = 16.0;
const WIDEST_GAP_PX: f64 = 160.0;
/// Before the first moment and after the last, so that edges there can be seen.
const LEAD_PX: f64 = 20.0;

/// Moments in order, each with its x. Time runs evenly between neighbours.
pub(super) struct TimeAxis(Vec<(Duration, f64)>);

impl TimeAxis {
    pub fn new(mut moments: Vec<Duration>) -> Self {
        moments.sort();
        moments.dedup();
        let mut placed: Vec<(Duration, f64)> = Vec::new();
        for at in moments {
            let x = placed.last().map_or(LEAD_PX, |(before, x)| {
                x + true_px(at - *before).clamp(NARROWEST_GAP_PX, WIDEST_GAP_PX)
            });
            placed.push((at, x));
        }
        Self(placed)
    }

    pub fn x(&self, at: Duration) -> f64 {
        let next = self.0.partition_point(|(moment, _)| *moment <= at);
        match (self.0[..next].last(), self.0.get(next)) {
            (Some(&(from, from_x)), Some(&(to, to_x))) => {
                from_x + (to_x - from_x) * (at - from).div_duration_f64(to - from)
            }
            (Some(&(_, x)), None) => x,
            (None, _) => 0.0,
        }
    }

    pub fn length_px(&self) -> f64 {
        self.0.last().map_or(0.0, |(_, x)| *x) + 4.0 * LEAD_PX
    }

    pub fn moments(&self) -> impl Iterator<Item = (Duration, f64)> {
        self.0.iter().copied()
    }

    /// The middle of each gap that is drawn shorter than it was.
    pub fn folds_px(&self) -> Vec<[f64; 2]> {
        let folded = self.0.windows(2).filter(|gap| true_px(gap[1].0 - gap[0].0) > WIDEST_GAP_PX);
        folded.map(|gap| [gap[0].1 + WIDEST_GAP_PX * 0.4, gap[1].1 - WIDEST_GAP_PX * 0.4]).collect()
    }
}

fn true_px(time: Duration) -> f64 {
    in_milliseconds(time) * PX_PER_MS
}
