//! Works out a CSV file's layout, and makes the reader of its rows.

use super::super::feed::Body;
use super::super::header::Header;
use super::super::lines::Lines;
use super::super::sample_rate::SampleRate;
use super::axis::{self, Axis};
use super::cells::texts;
use super::channels::{self, Content, Source};
use super::clock::Clock;
use super::first_rows::FirstRows;
use super::preamble::Preamble;
use super::rows::{Rows, Track};
use super::scale::Scale;
use super::{columns, tektronix};

pub fn read_header(
    lines: &mut Lines,
    rate: Option<SampleRate>,
) -> Result<(Header, Box<dyn Body>), String> {
    let (mut preamble, first_row) = Preamble::read(lines, rate)?;
    let rows = FirstRows::look(&first_row, lines)?;
    lines.put_back();

    let blocks = tektronix::block_starts(&texts(&first_row, rows.delimiter));
    let mut labels;
    if blocks.is_empty() {
        labels = columns::labels(&mut preamble, &rows)?;
    } else {
        (labels, preamble.settings) = tektronix::labels(&blocks, &rows)?;
    }
    preamble.settings.check()?;
    let columns = labels.len();
    let axes = axis::find(&mut labels, &preamble, &rows)?;
    let (channels, sources) = channels::describe(labels, &axes, &preamble, &rows)?;
    let mut header = Header { channels, rate: preamble.rate, ..Header::default() };

    let grid = preamble.settings.grid();
    let mut tracks = Vec::new();
    for (axis, sources) in by_axis(&axes, sources)? {
        let scale = match axis {
            Some(axis) => Scale::of_column(axis, grid, &rows, &mut header)?,
            None => Scale::of_rows(grid, &mut header)?,
        };
        let mut clock = Clock::new(scale, preamble.rate, rows.notation);
        // A logic analyser's rows are its changes, which may lie evenly apart at any sample rate.
        let is_sampled = |source: &Source| {
            matches!(source.content, Content::Volts(_)) || rows.has_fractions(source.column)
        };
        if let Some(axis) = axis.filter(|_| sources.iter().any(is_sampled)) {
            clock.measure(rows.column(axis.column), grid, &mut header);
        }
        tracks.push(Track { time_column: axis.map(|axis| axis.column), clock, sources });
    }
    header.notes.dedup();
    let FirstRows { delimiter, notation, .. } = rows;
    Ok((header, Box::new(Rows { delimiter, notation, columns, tracks })))
}

type Group = (Option<Axis>, Vec<Source>);

/// Each of several time columns is for the channels between it and the next.
fn by_axis(axes: &[Axis], sources: Vec<Source>) -> Result<Vec<Group>, String> {
    if axes.len() < 2 {
        return Ok(vec![(axes.first().copied(), sources)]);
    }
    let mut groups: Vec<Group> = axes.iter().map(|axis| (Some(*axis), Vec::new())).collect();
    for source in sources {
        let nearest = axes.iter().rposition(|axis| axis.column < source.column);
        let nearest = nearest.ok_or(
            "there are several time columns, and a channel stands before the first; put each \
             before its channels",
        )?;
        groups[nearest].1.push(source);
    }
    groups.retain(|(_, sources)| !sources.is_empty());
    Ok(groups)
}
