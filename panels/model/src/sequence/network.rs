//! Least and greatest distances between the moves of signals, and the earliest times that keep them.

use std::time::Duration;

use super::signal::{PerSignal, Signal, SignalSet};

/// The time of a move that cannot be made for now.
pub const NEVER: Duration = Duration::MAX;

/// From the move of one signal to the move of another, with the rails' ramps counted in.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub from: Signal,
    pub to: Signal,
    pub least: Duration,
    pub most: Option<Duration>,
    /// The most that is planned. It lies near the least, which leaves the rest for a late wake-up.
    pub aim: Option<Duration>,
    /// The index of the window behind it, for naming a conflict.
    pub window: Option<usize>,
}

impl Gap {
    /// A gap with only a minimum, and no window behind it.
    pub fn after(from: Signal, to: Signal, least: Duration) -> Self {
        Self { from, to, least, most: None, aim: None, window: None }
    }
}

/// Delays the `pending` moves as little as their gaps allow. A minimum delays the later move. A
/// maximum delays the earlier one, so that a rail is not raised long before its load can follow.
pub fn settle(times: &mut PerSignal<Duration>, pending: SignalSet, gaps: &[Gap]) {
    // No chain of delays is longer than the number of moves.
    for _ in pending.iter() {
        let mut has_changed = false;
        for gap in gaps.iter().filter(|it| pending.contains(it.from) && pending.contains(it.to)) {
            let before = (times[gap.from], times[gap.to]);
            times[gap.to] = before.1.max(before.0.saturating_add(gap.least));
            match gap.aim {
                // Lamps that are to go out do not wait for a move that may never be made.
                Some(_) if times[gap.to] == NEVER && gap.from == Signal::Backlight => {}
                Some(_) if times[gap.to] == NEVER => times[gap.from] = NEVER,
                Some(aim) => times[gap.from] = before.0.max(times[gap.to].saturating_sub(aim)),
                None => {}
            }
            has_changed |= before != (times[gap.from], times[gap.to]);
        }
        if !has_changed {
            return;
        }
    }
}

/// `start`, and every signal that a chain of gaps leads to from there.
pub fn all_after(start: SignalSet, gaps: &[Gap]) -> SignalSet {
    reach(start, gaps, |gap| (gap.from, gap.to))
}

/// `end`, and every signal from which a chain of gaps leads there.
pub fn all_before(end: SignalSet, gaps: &[Gap]) -> SignalSet {
    reach(end, gaps, |gap| (gap.to, gap.from))
}

fn reach(start: SignalSet, gaps: &[Gap], step: fn(&Gap) -> (Signal, Signal)) -> SignalSet {
    let mut reached = start;
    loop {
        let steps = gaps.iter().map(step).filter(|(from, _)| reached.contains(*from));
        let grown = reached | steps.map(|(_, to)| to).collect();
        if grown == reached {
            return reached;
        }
        reached = grown;
    }
}

/// Gaps that lead round in a cycle, so that none of their signals could move first.
pub fn find_cycle(gaps: &[Gap]) -> Option<Vec<Gap>> {
    let order_only = |gap: &Gap| Gap { least: Duration::from_nanos(1), aim: None, ..*gap };
    let cycle = longest_paths(&gaps.iter().map(order_only).collect::<Vec<_>>(), None).err()?;
    Some(cycle.into_iter().map(|index| gaps[index]).collect())
}

/// Gaps whose minimums add up to more than their aims allow.
pub fn find_overrun(gaps: &[Gap]) -> Option<Vec<Gap>> {
    let cycle = longest_paths(gaps, None).err()?;
    Some(cycle.into_iter().map(|index| gaps[index]).collect())
}

/// The least time from one move to another that all the gaps together allow.
pub fn least_between(gaps: &[Gap], from: Signal, to: Signal) -> Duration {
    let nanoseconds = longest_paths(gaps, Some(from)).ok().and_then(|paths| paths[to]);
    Duration::from_nanos(nanoseconds.unwrap_or(0).try_into().unwrap_or(0))
}

/// Bellman and Ford's method, in ns, from one signal or from all. An aim is an arc that leads back,
/// with a negative length. The error has the indices of a cycle whose length is positive.
fn longest_paths(
    gaps: &[Gap],
    start: Option<Signal>,
) -> Result<PerSignal<Option<i64>>, Vec<usize>> {
    let nanoseconds = |time: Duration| i64::try_from(time.as_nanos()).unwrap_or(i64::MAX);
    let signals: SignalSet = gaps.iter().flat_map(|gap| [gap.from, gap.to]).collect();
    let mut lengths = PerSignal::<Option<i64>>::default();
    let mut came_by = PerSignal::<Option<(Signal, usize)>>::default();
    start.map_or(signals, SignalSet::of).iter().for_each(|signal| lengths[signal] = Some(0));

    let mut last_changed = None;
    for _ in 0..=signals.iter().count() {
        last_changed = None;
        for (index, gap) in gaps.iter().enumerate() {
            let back = gap.aim.map(|aim| (gap.to, gap.from, -nanoseconds(aim)));
            let forth = (gap.from, gap.to, nanoseconds(gap.least));
            for (from, to, length) in [forth].into_iter().chain(back) {
                let longer = lengths[from].map(|so_far| so_far.saturating_add(length));
                if longer > lengths[to] {
                    (lengths[to], came_by[to], last_changed) =
                        (longer, Some((from, index)), Some(to));
                }
            }
        }
        if last_changed.is_none() {
            break;
        }
    }
    let Some(changed) = last_changed else { return Ok(lengths) };

    // Walking back from a signal that still changes leads into the cycle, and then round it.
    let walk = std::iter::successors(came_by[changed], |(signal, _)| came_by[*signal]);
    let count = signals.iter().count();
    let mut cycle: Vec<usize> = walk.skip(count).take(count).map(|(_, index)| index).collect();
    cycle.sort_unstable();
    cycle.dedup();
    Err(cycle)
}
