//! Holds the shapes of voltages against the panel file's limits.

use super::coverage::Coverage;
use super::report::{Entry, Place};
use super::shape::{Kind, Length, Shape};
use crate::rows::{Row, rows};
use paneld_model::sequence::{Edge, Signal};
use paneld_model::spec::{DimmingInput, Voltage};
use paneld_model::text::figure;
use paneld_model::{Limit, Panel, Span};

/// With fewer samples, a straight line between them says little about a ramp or a dip.
pub(super) const LEAST_SAMPLES: u64 = 3;
/// A panel file has no depth for a dip. The datasheets that give one end between 72 and 80%.
const SAFE_DIP_SHARE: f64 = 0.8;
/// An oscilloscope measures a steady voltage to about this share of its range.
const VOLTS_TOLERANCE: f64 = 0.02;

pub(super) struct ShapeRules<'a> {
    panel: &'a Panel,
    rows: Vec<Row<'a>>,
}

impl<'a> ShapeRules<'a> {
    pub fn new(panel: &'a Panel) -> Self {
        Self { panel, rows: rows(panel) }
    }

    /// `None` where there is nothing to say of it.
    pub fn judge(&self, shape: Shape, origin_ms: f64, coverage: &mut Coverage) -> Option<Entry> {
        let Shape { signal, ends_ns: [from_ns, to_ns], kind } = shape;
        let (name, length_ms) = (signal.name(self.panel), ms(to_ns.saturating_sub(from_ns)));
        let place =
            Place { signals: [Some(signal), None], before_ms: length_ms, ..Place::default() };
        let at_ms = origin_ms + ms(to_ns);
        let timed = |row: &Row, ms| Entry::within(&row.label, at_ms, ms, row.limit, place);
        let flaw = |what: &str, volts, remark: String| Entry {
            remark: Some(remark),
            ..Entry::warning(&format!("{name} {what}"), at_ms, volts, "V", place)
        };
        let ramp = |on| self.rows.iter().find(|row| row.ramp == Some(Edge { signal, on }));
        let entry = match kind {
            Kind::Ramp { on, length: Length { samples: 0, bounds_ns: [_, most_ns] } } => {
                let (row, most_ms) = (ramp(on)?, ms(most_ns));
                let why = format!("faster than the sampling: under {} ms", fine_figure(most_ms));
                if most_ms >= row.limit.lowest() {
                    coverage.note_untested_shape(&row.label, why);
                    return None;
                }
                let place = Place { before_ms: most_ms, ..place };
                let entry = Entry::within(&row.label, at_ms, most_ms, row.limit, place);
                Entry { outcome: "warning", remark: Some(why), ..entry }
            }
            Kind::Ramp { on, length } => {
                let row = ramp(on)?;
                with_doubt(timed(row, length_ms), length, row.limit)
            }
            Kind::UnfinishedRamp { on } => {
                let row = ramp(on)?;
                let why = format!("it does not reach {}%", if on { 90 } else { 10 });
                if length_ms <= row.limit.highest() {
                    coverage.note_untested_shape(&row.label, why);
                    return None;
                }
                Entry { remark: Some(format!("{why} in this time")), ..timed(row, length_ms) }
            }
            Kind::Dip { length, lowest_v, lowest_share } => {
                let mut rows = self.rows.iter().filter(|_| signal == Signal::Vcc);
                let mut entry = match rows.find(|row| row.span == Some(Span::VccDip)) {
                    Some(row) => with_doubt(timed(row, length_ms), length, row.limit),
                    None => Entry::warning(&format!("{name} dip"), at_ms, length_ms, "ms", place),
                };
                let mut remarks = vec![format!("to {} V", figure(lowest_v))];
                remarks.extend(entry.remark.take());
                if entry.window.is_empty() {
                    remarks.push("the panel file has no limit for it".to_owned());
                } else if lowest_share < SAFE_DIP_SHARE && entry.outcome == "ok" {
                    entry.outcome = "warning";
                    remarks.push("under 80%: see how deep the datasheet allows".to_owned());
                }
                Entry { remark: Some(remarks.join("; ")), ..entry }
            }
            Kind::Setback { volts } => {
                flaw("rise is not monotonic", volts, "it falls back by this much".to_owned())
            }
            Kind::FallsShort { peak_v } => {
                flaw("does not come up", peak_v, "it rises to here, short of 90%".to_owned())
            }
            Kind::NotDischarged { lowest_v } => {
                let remark = "it rises again from here: too deep for a dip, and not under 10%";
                flaw("is not discharged", lowest_v, remark.to_owned())
            }
            Kind::Spikes { count, tallest_v } => {
                let remark = "one sample long, and taken for interference".to_owned();
                Entry { count, ..flaw("spike", tallest_v, remark) }
            }
        };
        coverage.note_shape(&entry.label);
        Some(entry)
    }
}

/// Turns the outcome into a warning if the samples are too far apart to prove it.
fn with_doubt(entry: Entry, Length { bounds_ns, samples }: Length, limit: &Limit) -> Entry {
    let [least_ms, most_ms] = bounds_ns.map(ms);
    if entry.outcome != "ok" {
        let may_hold = most_ms >= limit.lowest() && least_ms <= limit.highest();
        let outcome = if may_hold { "warning" } else { entry.outcome };
        Entry { outcome, within_resolution: may_hold, ..entry }
    } else if samples >= LEAST_SAMPLES || (limit.holds(least_ms) && limit.holds(most_ms)) {
        entry
    } else {
        let [least, most] = [least_ms, most_ms].map(fine_figure);
        let remark = format!("too few samples: it may be from {least} to {most} ms");
        Entry { outcome: "warning", remark: Some(remark), ..entry }
    }
}

/// The voltage on a dimming input, against the two ends of its range.
pub(super) fn judge_dimming(input: &DimmingInput, ends: Voltage, volts: f64, at_ms: f64) -> Entry {
    let (low, high) = (ends.dimmest_v.min(ends.brightest_v), ends.dimmest_v.max(ends.brightest_v));
    let mut limit = input.duty_percent.clone();
    (limit.min, limit.max, limit.unit, limit.min_excluded) = (Some(low), Some(high), "V", false);
    limit.symbol.clear();
    let nearest = volts.clamp(low, high);
    let is_near = (nearest - volts).abs() <= (high - low) * VOLTS_TOLERANCE;
    let place = Place { signals: [Some(Signal::Backlight), Some(Signal::Pwm)], ..Place::default() };
    let label = format!("{} voltage", input.pin);
    Entry::within(&label, at_ms, if is_near { nearest } else { volts }, &limit, place)
}

fn ms(time_ns: u64) -> f64 {
    time_ns as f64 / 1e6
}

/// A time under a microsecond would otherwise be shown as 0.
fn fine_figure(time_ms: f64) -> String {
    if time_ms < 1e-3 { time_ms.to_string() } else { figure(time_ms) }
}
