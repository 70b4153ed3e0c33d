//! Decides what the figures of a time column mean.
//!
//! libsigrok 0.5 needs care. Its time column adds up a sample period that is cut to a whole
//! number (41 ns at 24 MHz), and stays at zero when it converts another file. So wherever the
//! sample rate is known, the column only serves to count samples.

use super::super::header::Header;
use super::super::lines::parsed;
use super::super::sample_rate::{NO_RATE, SampleRate};
use super::axis::{Axis, TimeUnit};
use super::date::date_ns;
use super::first_rows::FirstRows;
use super::settings::Grid;
use super::time_like::has_written_times;
use super::unit::NS_PER_S;

#[derive(Clone, Copy)]
pub enum Scale {
    /// Each row is one sample.
    Rows(SampleRate),
    /// As `Rows`, beside a time column that stays at zero.
    StuckRows(SampleRate),
    /// Each row is one step of the grid that the file states.
    GridRows(Grid),
    /// The column counts the steps of that grid.
    GridCounts(Grid),
    /// Whole numbers from `zero`, of which `per_second` make a second.
    Counts { per_second: i128, zero: i128 },
    /// `None` where each cell has its own unit.
    Decimal { unit_ns: Option<f64> },
    /// Decimals under a label without a unit. Whole numbers alone could be anything.
    PresumedSeconds { fraction_seen: bool },
    /// Dates or times of day, counted from the first row.
    Dates { first_ns: i128 },
}

impl Scale {
    /// For a file without a time column.
    pub fn of_rows(grid: Option<Grid>, header: &mut Header) -> Result<Self, String> {
        match (grid, header.rate) {
            (Some(grid), _) => {
                header.sampled_every(grid.step_ns);
                Ok(Self::GridRows(grid))
            }
            (None, Some(rate)) => Ok(Self::Rows(rate)),
            (None, None) => Err(format!("the capture has no time column and {NO_RATE}")),
        }
    }

    pub fn of_column(
        axis: Axis,
        grid: Option<Grid>,
        rows: &FirstRows,
        header: &mut Header,
    ) -> Result<Self, String> {
        let first = rows.filled(axis.column).next().unwrap_or_default();
        let is_unstated = axis.unit == TimeUnit::Unstated;
        if let Some(first_ns) = date_ns(first) {
            return Ok(Self::Dates { first_ns });
        } else if is_unstated && has_written_times(rows, axis.column) {
            return Ok(Self::Decimal { unit_ns: None });
        } else if let Some(grid) = grid
            && (axis.unit == TimeUnit::Samples || rows.is_index(axis.column))
        {
            header.sampled_every(grid.step_ns);
            return Ok(Self::GridCounts(grid));
        }
        // Without a unit, a decimal point is the sign of seconds.
        let first = if is_unstated { parsed(first) } else { rows.notation.count(first) };
        let first = first.filter(|_| !rows.has_fractions(axis.column)).map(i128::from);
        Self::of_figures(axis, first, header.rate.map(|rate| rate.hz.into()), &mut header.notes)
    }

    /// `first` is the column's first cell, if the column holds whole numbers.
    fn of_figures(
        axis: Axis,
        first: Option<i128>,
        hz: Option<i128>,
        notes: &mut Vec<String>,
    ) -> Result<Self, String> {
        let mut assume = |unit: &str| {
            notes.push(match axis.is_guessed {
                true => format!(
                    "column {} looks like time, and is taken to be in {unit}",
                    axis.column + 1
                ),
                false => format!("the time column has no unit, and is taken to be in {unit}"),
            });
        };
        // The first row of libsigrok 0.5 holds its cut period. Later versions count true time from 0.
        let cut_periods =
            |period: i128, hz: i128| Self::Counts { per_second: period * hz, zero: period };
        Ok(match (axis.unit, first, hz) {
            (TimeUnit::Samples, _, Some(per_second)) => Self::Counts { per_second, zero: 0 },
            (TimeUnit::Samples, _, None) => {
                return Err(format!("the capture counts samples but {NO_RATE}"));
            }
            (TimeUnit::Sigrok(per_second), Some(first @ 1..), Some(hz))
                if first == per_second / hz =>
            {
                cut_periods(first, hz)
            }
            (TimeUnit::Sigrok(per_second), Some(period @ 1..1000), None) if per_second > 1 => {
                if 1000 % period != 0 {
                    return Err(format!(
                        "sigrok rounds this time column, and the capture {NO_RATE}"
                    ));
                }
                notes.push(format!(
                    "the sample rate is taken to be {} Hz; sigrok rounds its time column, so give \
                     --samplerate if it was another",
                    per_second / period
                ));
                Self::Counts { per_second, zero: period }
            }
            (TimeUnit::Sigrok(per_second), ..) => {
                Self::Decimal { unit_ns: Some(NS_PER_S / per_second as f64) }
            }
            (TimeUnit::Stated(unit_ns), ..) => Self::Decimal { unit_ns: Some(unit_ns) },
            (TimeUnit::Unstated, Some(first), Some(hz)) => {
                // sigrok takes the largest unit that is no longer than a sample.
                let mut units =
                    (0..).map(|power| 1000i128.pow(power)).zip(["s", "ms", "us", "ns", "ps", "fs"]);
                let (per_second, unit) =
                    units.find(|(per_second, _)| *per_second >= hz).unwrap_or((hz, "samples"));
                if first > 0 && first == per_second / hz {
                    cut_periods(first, hz)
                } else if axis.is_guessed {
                    assume("samples");
                    Self::Counts { per_second: hz, zero: 0 }
                } else {
                    assume(&format!("{unit}, as sigrok would write it"));
                    Self::Counts { per_second, zero: 0 }
                }
            }
            (TimeUnit::Unstated, ..) => {
                assume("seconds");
                Self::PresumedSeconds { fraction_seen: false }
            }
        })
    }

    /// Whether each row spells out its time, and may have rounded it.
    pub fn is_written_out(self) -> bool {
        matches!(self, Self::Decimal { .. } | Self::PresumedSeconds { .. } | Self::Dates { .. })
    }
}
