//! Writes a timeline as a value change dump, in the subset that sigrok reads.

use std::time::Duration;

use super::track::Track;
use paneld_model::text::printable;

/// sigrok makes a sample of every tick, so this is as coarse as the finest window, 0.01 ms, allows.
const TICK_US: u128 = 10;

pub(super) fn write(title: &str, tracks: &[Track], last_span_end: Option<Duration>) -> String {
    let tick = |at: Duration| at.as_micros() / TICK_US;
    let first_tick = tracks.iter().map(|track| tick(track.values[0].0)).min().unwrap_or(0);
    // An edge in the very first tick would hide the level before it.
    let logic = tracks.iter().filter(|track| track.unit.is_none());
    let mut first_edges = logic.filter_map(|track| track.values.get(1));
    let delay = u128::from(first_edges.any(|(at, _)| tick(*at) == first_tick));

    // A `$` could end the comment or the name that it is in.
    let title = printable(title).replace("$end", "$ end");
    let mut text = format!(
        "$comment paneld trace: {title} $end\n$timescale {TICK_US} us $end\n\
         $scope module panel $end\n"
    );
    let mut changes = Vec::new();
    for (code, track) in tracks.iter().enumerate() {
        let name = printable(track.name).replace(|c: char| c == '$' || c.is_whitespace(), "_");
        let kind = if track.unit.is_some() { "real 64" } else { "wire 1" };
        text += &format!("$var {kind} v{code} {name:_<1} $end\n");
        for (index, &(at, value)) in track.values.iter().enumerate() {
            changes.push(match track.unit {
                Some(_) => (tick(at) + delay, format!("r{value} v{code}\n")),
                None if index == 0 => (first_tick, format!("{value}v{code}\n")),
                None => (tick(at) + delay, format!("{value}v{code}\n")),
            });
        }
    }
    text += "$upscope $end\n$enddefinitions $end\n";

    changes.sort_by_key(|(at, _)| *at);
    for together in changes.chunk_by(|a, b| a.0 == b.0) {
        text += &format!("#{}\n", together[0].0);
        text.extend(together.iter().map(|(_, change)| change.as_str()));
    }
    // sigrok shows a level only up to the next time, so one must follow the last change.
    let span_ends = last_span_end.into_iter().map(|at| tick(at) + delay);
    let last_tick = span_ends.chain(changes.last().map(|(at, _)| *at)).max().unwrap_or(0);
    text + &format!("#{}\n", last_tick + 1)
}
