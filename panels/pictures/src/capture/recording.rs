//! The samples of the channels in use, kept so that they can be gone through again.

use super::channels::Binding;
use super::elapsed::Elapsed;
use super::progress::{Pass, Progress};
use super::read::Value;
use super::spool::Spool;

/// Volts are kept to 0.1 mV, and duties and frequencies to a millionth.
pub(super) const STEPS_PER_VOLT: f64 = 1e4;
const STEPS_PER_UNIT: f64 = 1e6;
/// Larger than any figure that is accepted, yet too small to collide with the two markers below.
const LARGEST_FIGURE: f64 = 1e12;
const UNKNOWN: i64 = i64::MIN;
const FLOATING: i64 = i64::MIN + 1;
/// Fewer rows than this may be evenly spaced by chance.
const LEAST_EVEN_GAPS: u64 = 8;

pub(super) struct Column {
    pub binding: Binding,
    pub is_analogue: bool,
    steps_per_unit: f64,
    is_given_in_row: bool,
}

pub(super) struct Recording {
    pub columns: Vec<Column>,
    pub time: Elapsed,
    /// The time between samples, or else the step of the file's times.
    stated_step_ns: u64,
    spool: Spool,
    cells: Vec<i64>,
    has_changed: bool,
    /// The cells of the row that went into the spool last.
    kept_cells: Vec<i64>,
    /// The time of the latest row that repeated them. Of such rows only the last is kept.
    repeated_ns: Option<u64>,
    /// Some row gave no value for a voltage: the file lists changes, and values hold in between.
    lists_changes: bool,
    gaps: Gaps,
}

/// The times from each row to the next.
#[derive(Default)]
struct Gaps {
    count: u64,
    last_ns: u64,
    /// Those that are about as long as the one before.
    even_count: u64,
    even_sum_ns: u64,
}

impl Column {
    pub fn new(binding: Binding, is_analogue: bool) -> Self {
        let is_level = binding.role.is_level();
        let steps_per_unit = if is_level { STEPS_PER_VOLT } else { STEPS_PER_UNIT };
        Self {
            binding,
            is_analogue: is_analogue && is_level,
            steps_per_unit,
            is_given_in_row: false,
        }
    }
}

impl Recording {
    pub fn new(columns: Vec<Column>, stated_step_ns: u64) -> Self {
        let cells = vec![UNKNOWN; columns.len()];
        Self {
            spool: Spool::new(columns.len()),
            columns,
            time: Elapsed::default(),
            stated_step_ns,
            kept_cells: cells.clone(),
            repeated_ns: None,
            cells,
            has_changed: false,
            lists_changes: false,
            gaps: Gaps::default(),
        }
    }

    pub fn set(&mut self, index: usize, value: Value) {
        let column = &mut self.columns[index];
        column.is_given_in_row = true;
        let cell = match value {
            Value::Number(figure) => {
                let steps = figure.clamp(-LARGEST_FIGURE, LARGEST_FIGURE) * column.steps_per_unit;
                (steps + 0.5f64.copysign(steps)) as i64
            }
            Value::Floating => FLOATING,
            Value::Unknown => UNKNOWN,
        };
        self.has_changed |= std::mem::replace(&mut self.cells[index], cell) != cell;
    }

    /// The values that follow are those at `at_ns`, in the capture's own time.
    pub fn advance(&mut self, at_ns: i128) -> Result<(), String> {
        let since_ns = self.time.since_start_ns(at_ns)?;
        let gap_ns = since_ns - self.time.now_ns;
        if gap_ns > 0 {
            self.end_row();
            self.time.now_ns = since_ns;
            let gaps = &mut self.gaps;
            gaps.count += 1;
            if gap_ns.abs_diff(std::mem::replace(&mut gaps.last_ns, gap_ns)) <= gap_ns / 4 {
                gaps.even_count += 1;
                gaps.even_sum_ns += gap_ns;
            }
        }
        Ok(())
    }

    /// Keeps the last row even if it repeats, since it marks the end of the capture.
    pub fn finish(&mut self) {
        self.has_changed = true;
        self.end_row();
    }

    fn end_row(&mut self) {
        for (column, cell) in self.columns.iter_mut().zip(&self.cells) {
            let is_given = std::mem::take(&mut column.is_given_in_row);
            self.lists_changes |= column.is_analogue && !is_given && *cell != UNKNOWN;
        }
        if !std::mem::take(&mut self.has_changed) {
            self.repeated_ns = Some(self.time.now_ns);
            return;
        }
        if let Some(at_ns) = self.repeated_ns.take() {
            self.spool.push(at_ns, &self.kept_cells);
        }
        self.spool.push(self.time.now_ns, &self.cells);
        self.kept_cells.copy_from_slice(&self.cells);
    }

    /// Whether memory holds all that it may, so that [`Self::make_room`] is due.
    pub fn is_full(&self) -> bool {
        self.spool.is_block_full()
    }

    pub fn make_room(&mut self) -> Result<(), String> {
        self.spool.file_block()
    }

    /// How finely the capture shows time. Evenly spaced rows are taken for its samples.
    pub fn step_ns(&self) -> u64 {
        let Gaps { count, even_count, even_sum_ns, .. } = self.gaps;
        let is_even = even_count >= LEAST_EVEN_GAPS && even_count >= count - count / 4;
        self.stated_step_ns.max(if is_even { even_sum_ns.div_ceil(even_count) } else { 1 })
    }

    /// Hands each row to `each`, with its time from the start. A voltage runs straight from each
    /// row to the next.
    pub fn replay(
        &self,
        pass: Pass,
        progress: &mut dyn FnMut(Progress),
        mut each: impl FnMut(u64, &[Value]) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut values = vec![Value::Unknown; self.columns.len()];
        let (step_ns, mut last_ns) = (self.step_ns(), u64::MAX);
        let report = |share| progress(Progress { pass, share });
        self.spool.replay(report, |at_ns, cells| {
            if self.lists_changes && at_ns.saturating_sub(last_ns) > step_ns + step_ns / 2 {
                each(at_ns - step_ns, &values)?;
            }
            last_ns = at_ns;
            for ((value, cell), column) in values.iter_mut().zip(cells).zip(&self.columns) {
                *value = match *cell {
                    UNKNOWN => Value::Unknown,
                    FLOATING => Value::Floating,
                    steps => Value::Number(steps as f64 / column.steps_per_unit),
                };
            }
            each(at_ns, &values)
        })
    }
}
