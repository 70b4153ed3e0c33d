//! The time of each row of a CSV file.

use super::super::header::Header;
use super::super::lines::quoted_bytes;
use super::super::sample_rate::SampleRate;
use super::date::date_ns;
use super::figure::Notation;
use super::scale::Scale;
use super::settings::Grid;
use super::spacing::{Spacing, Steps};
use super::unit::NS_PER_S;

const WHOLE_NS_PER_S: i128 = NS_PER_S as i128;
/// A capture that keeps all its samples has this many equal rows in a row somewhere. One without
/// such a run has had its repeats removed, so its rows cannot be counted as samples.
const SHORTEST_IDLE_ROWS: u64 = 16;
/// A spreadsheet keeps three digits of a time, so it is off by half a percent at the most.
const ROUNDING_SHARE: f64 = 0.01;

#[derive(Clone)]
pub struct Clock {
    scale: Scale,
    rate: Option<SampleRate>,
    notation: Notation,
    /// The true times, where the file states the step and rounds its time column.
    unrounded: Option<Grid>,
    spacing: Option<Spacing>,
    rows: u64,
    last_count: Option<u64>,
    equal_rows: u64,
    has_idled: bool,
}

impl Clock {
    pub fn new(scale: Scale, rate: Option<SampleRate>, notation: Notation) -> Self {
        Self {
            scale,
            rate,
            notation,
            unrounded: None,
            spacing: None,
            rows: 0,
            last_count: None,
            equal_rows: 0,
            has_idled: false,
        }
    }

    /// Learns from the first `cells` of an oscilloscope's times how far apart its samples lie, and
    /// says so in `header`. `stated` is what its settings say, which is not always true.
    pub fn measure(&mut self, cells: &[Vec<u8>], stated: Option<Grid>, header: &mut Header) {
        let mut trial = self.clone();
        let times_ns: Vec<i128> =
            cells.iter().map_while(|cell| trial.next_ns(cell, false).ok()).collect();
        let Some(steps) = Steps::of(&times_ns).filter(|_| self.scale.is_written_out()) else {
            return;
        };
        let agrees = |grid: &Grid| {
            let miss_ns = (grid.step_ns - steps.mean_ns).abs() * steps.count as f64;
            steps.widest_ns == 0 || miss_ns <= steps.widest_ns as f64
        };
        let stated = stated.filter(agrees);
        if let Some(grid) = stated.filter(|_| steps.are_rounded()) {
            self.unrounded = Some(Grid { start_ns: times_ns[0] as f64, ..grid });
        } else {
            header.tick_ns = header.tick_ns.max(u64::try_from(steps.widest_ns).unwrap_or(0));
            self.spacing = Some(Spacing::new(steps));
        }
        header.sampled_every(stated.map_or(steps.mean_ns, |grid| grid.step_ns));
    }

    /// The time of the next row. `repeats` says that the whole row equals the one before it.
    pub fn next_ns(&mut self, cell: &[u8], repeats: bool) -> Result<i128, String> {
        let row = self.rows;
        self.rows += 1;
        self.equal_rows = if repeats { self.equal_rows + 1 } else { 1 };
        self.has_idled |= self.equal_rows >= SHORTEST_IDLE_ROWS;
        let starts_with_two_zeros = row == 1 && self.last_count == Some(0) && cell == b"0";
        if starts_with_two_zeros && let Some(rate) = self.rate {
            self.scale = Scale::StuckRows(rate);
        }
        let at_ns = self.written_ns(row, cell).ok_or_else(|| {
            format!("{} is not a time that can follow the rows above", quoted_bytes(cell))
        })?;
        if let Some(spacing) = &mut self.spacing {
            spacing.add(at_ns);
        }
        let Some(grid) = self.unrounded else { return Ok(at_ns) };
        let true_ns = grid.at_ns(row as f64);
        let rounding_ns = ROUNDING_SHARE * (true_ns as f64).abs().max(grid.start_ns.abs());
        if (true_ns - at_ns).abs() as f64 > rounding_ns + 2.0 * grid.step_ns + 1.0 {
            return Err(format!(
                "the time {} does not fit the sample interval that the file states",
                quoted_bytes(cell)
            ));
        }
        Ok(true_ns)
    }

    fn written_ns(&mut self, row: u64, cell: &[u8]) -> Option<i128> {
        let notation = self.notation;
        let mut risen_count = || {
            let before = std::mem::replace(&mut self.last_count, notation.count(cell));
            self.last_count.filter(|count| Some(*count) > before)
        };
        match &mut self.scale {
            Scale::Rows(rate) => Some(rate.time_ns(row)),
            Scale::StuckRows(rate) => (cell == b"0").then(|| rate.time_ns(row)),
            Scale::GridRows(grid) => Some(grid.at_ns(row as f64)),
            Scale::GridCounts(grid) => risen_count().map(|count| grid.at_ns(count as f64)),
            Scale::Counts { per_second, zero } => risen_count()
                .map(|count| (i128::from(count) - *zero) * WHOLE_NS_PER_S / *per_second),
            Scale::Decimal { unit_ns } => notation.time_ns(cell, *unit_ns),
            Scale::PresumedSeconds { fraction_seen } => notation
                .time_ns(cell, Some(NS_PER_S))
                .inspect(|time| *fraction_seen = *fraction_seen || time % WHOLE_NS_PER_S != 0),
            Scale::Dates { first_ns } => date_ns(cell).map(|time| time - *first_ns),
        }
    }

    /// Refuses times that have turned out unusable, or else gives a note on their spacing.
    pub fn finish(&self) -> Result<Option<String>, String> {
        let cause = match self.scale {
            Scale::StuckRows(_) if !self.has_idled => {
                "its times are all 0 and equal rows seem left out; export it without `dedup`"
            }
            Scale::PresumedSeconds { fraction_seen: false } => {
                "its time column has no unit; label it like `Time [ms]`, or give --samplerate"
            }
            _ => return Ok(self.spacing.as_ref().and_then(Spacing::note)),
        };
        Err(cause.to_owned())
    }
}
