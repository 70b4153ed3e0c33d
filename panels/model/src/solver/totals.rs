//! The totals that a line or frame may have, and the order in which to try them.

use std::ops::RangeInclusive;

use super::blanking::Blanking;
use crate::Limit;

pub(super) fn totals(
    name: &str,
    row: &Limit,
    scale: u32,
    blanking: &Blanking,
) -> Result<RangeInclusive<u32>, String> {
    let step = blanking.step;
    let least =
        (row.lowest().ceil() as u32 * scale).max(blanking.least_total()).next_multiple_of(step);
    let most = (row.highest().floor() as u32 * scale).min(blanking.most_total()) / step * step;
    let fits = |total: &u32| blanking.sync_positions(*total).is_some();
    let candidates = || (least / step..=most / step).map(|steps| steps * step);
    match (candidates().find(fits), candidates().rfind(fits)) {
        (Some(least), Some(most)) => Ok(least..=most),
        _ => Err(format!("no {name} within {row} leaves room for the porches in steps of {step}")),
    }
}

/// The multiples of `step` in `range`, the nearest to `centre` first.
pub(super) fn outwards(
    centre: f64,
    range: &RangeInclusive<u32>,
    step: u32,
) -> impl Iterator<Item = u32> + use<> {
    let (first, last) = (range.start().div_ceil(step), range.end() / step);
    let split = ((centre / f64::from(step)).ceil() as u32).min(last + 1).max(first);
    let mut up = (split..=last).map(move |steps| steps * step).peekable();
    let mut down = (first..split).rev().map(move |steps| steps * step).peekable();
    std::iter::from_fn(move || match (up.peek(), down.peek()) {
        (Some(&above), Some(&below)) if f64::from(above) - centre > centre - f64::from(below) => {
            down.next()
        }
        (Some(_), _) => up.next(),
        (None, _) => down.next(),
    })
}
