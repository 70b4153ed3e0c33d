//! Least and greatest distances between the moves of signals, and the earliest times that keep them.

use std::time::Duration;

use super::signal::{PerSignal, Signal, SignalSet};

/// The time of a move that cannot be made for now.
pub const NEVER: Duration = Duration::MAX;

/// From the move of one signal to the move of another, with the rails' ramps counted in.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub from: Signal,
    pub to: Signal,
    pub least: Duration,
    pub most: Option<Duration>,
    /// The most that is planned. It lies near the least, which leaves the rest for a late wake-up.
    pub aim: Option<Duration>,
    /// The index of the window behind it, for naming a conflict.
    pub window: Option<usize>,
}

impl Link {
    /// Order alone, once `from` has taken its time.
    pub fn after(from: Signal, to: Signal, least: Duration) -> Self {
        Self { from, to, least, most: None, aim: None, window: None }
    }
}

/// Delays the `pending` moves as little as their links allow. A minimum delays the later move. A
/// maximum delays the earlier one, so that a rail is not raised long before its load can follow.
pub fn settle(times: &mut PerSignal<Duration>, pending: SignalSet, links: &[Link]) {
    // No chain of delays is longer than the number of moves.
    for _ in pending.iter() {
        let mut has_changed = false;
        for link in links.iter().filter(|it| pending.contains(it.from) && pending.contains(it.to)) {
            let before = (times[link.from], times[link.to]);
            times[link.to] = before.1.max(before.0.saturating_add(link.least));
            match link.aim {
                // Lamps that are to go out do not wait for a move that may never be made.
                Some(_) if times[link.to] == NEVER && link.from == Signal::Backlight => {}
                Some(_) if times[link.to] == NEVER => times[link.from] = NEVER,
                Some(aim) => times[link.from] = before.0.max(times[link.to].saturating_sub(aim)),
                None => {}
            }
            has_changed |= before != (times[link.from], times[link.to]);
        }
        if !has_changed {
            return;
        }
    }
}

/// `start`, and all that `next` leads to from there. It maps a link to a step from one end to the other.
pub fn reach(
    start: SignalSet,
    links: &[Link],
    next: impl Fn(&Link) -> Option<(Signal, Signal)>,
) -> SignalSet {
    let mut reached = start;
    loop {
        let steps = links.iter().filter_map(&next).filter(|(from, _)| reached.contains(*from));
        let grown = reached | steps.map(|(_, to)| to).collect();
        if grown == reached {
            return reached;
        }
        reached = grown;
    }
}

/// Links that lead round in a circle, so that none of their signals could move first.
pub fn find_circle(links: &[Link]) -> Option<Vec<Link>> {
    let order_only = |link: &Link| Link { least: Duration::from_nanos(1), aim: None, ..*link };
    let circle = longest_paths(&links.iter().map(order_only).collect::<Vec<_>>(), None).err()?;
    Some(circle.into_iter().map(|index| links[index]).collect())
}

/// Links whose minimums add up to more than their aims allow.
pub fn find_overrun(links: &[Link]) -> Option<Vec<Link>> {
    let circle = longest_paths(links, None).err()?;
    Some(circle.into_iter().map(|index| links[index]).collect())
}

/// The least time from one move to another that all the links together allow.
pub fn least_between(links: &[Link], from: Signal, to: Signal) -> Duration {
    let nanoseconds = longest_paths(links, Some(from)).ok().and_then(|paths| paths[to]);
    Duration::from_nanos(nanoseconds.unwrap_or(0).try_into().unwrap_or(0))
}

/// Bellman and Ford's method, in ns, from one signal or from all. An aim is an arc that leads back,
/// with a negative length. The error has the indices of a circle whose length is positive.
fn longest_paths(
    links: &[Link],
    start: Option<Signal>,
) -> Result<PerSignal<Option<i64>>, Vec<usize>> {
    let nanoseconds = |time: Duration| i64::try_from(time.as_nanos()).unwrap_or(i64::MAX);
    let signals: SignalSet = links.iter().flat_map(|link| [link.from, link.to]).collect();
    let mut lengths = PerSignal::<Option<i64>>::default();
    let mut came_by = PerSignal::<Option<(Signal, usize)>>::default();
    start.map_or(signals, SignalSet::of).iter().for_each(|signal| lengths[signal] = Some(0));

    let mut last_changed = None;
    for _ in 0..=signals.iter().count() {
        last_changed = None;
        for (index, link) in links.iter().enumerate() {
            let back = link.aim.map(|aim| (link.to, link.from, -nanoseconds(aim)));
            let forth = (link.from, link.to, nanoseconds(link.least));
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

    // Walking back from a signal that still changes leads into the circle, and then round it.
    let walk = std::iter::successors(came_by[changed], |(signal, _)| came_by[*signal]);
    let count = signals.iter().count();
    let mut circle: Vec<usize> = walk.skip(count).take(count).map(|(_, index)| index).collect();
    circle.sort_unstable();
    circle.dedup();
    Err(circle)
}
