//! Reads the rows of samples.

use std::ops::Range;

use super::super::feed::{Body, Feed};
use super::super::header::Value;
use super::super::lines::{Lines, quoted_bytes};
use super::cells::{cells, is_remark};
use super::channels::{Content, Source};
use super::clock::Clock;
use super::figure::Notation;
use super::merge::{Merge, Sample};
use super::unit::Unit;

/// A time column and the channels that it is for.
pub struct Track {
    /// `None` where the rows are counted.
    pub time_column: Option<usize>,
    pub clock: Clock,
    pub sources: Vec<Source>,
}

pub struct Rows {
    pub delimiter: u8,
    pub notation: Notation,
    pub columns: usize,
    pub tracks: Vec<Track>,
}

impl Body for Rows {
    fn read(mut self: Box<Self>, lines: &mut Lines, feed: &mut Feed) -> Result<(), String> {
        let mut tracks = std::mem::take(&mut self.tracks);
        let has_several_tracks = tracks.len() > 1;
        for track in &mut tracks {
            track.sources.retain(|source| feed.wants(source.wire));
        }
        if has_several_tracks {
            tracks.retain(|track| !track.sources.is_empty());
        }
        match &mut tracks[..] {
            [track] if !has_several_tracks => self.read_one(track, lines, feed)?,
            tracks => self.read_several(tracks, lines, feed)?,
        }
        lines.clear_number();
        let notes: Result<Vec<_>, _> = tracks.iter().map(|track| track.clock.finish()).collect();
        notes?.into_iter().flatten().take(1).for_each(|note| feed.note(note));
        Ok(())
    }
}

impl Rows {
    fn read_one(
        &self,
        track: &mut Track,
        lines: &mut Lines,
        feed: &mut Feed,
    ) -> Result<(), String> {
        let (mut row, mut before) = (Row::default(), Vec::new());
        // Every sample of a voltage counts, even a repeated one. Where no label says volts, the
        // first value that is no logic level does.
        let mut has_volts =
            track.sources.iter().any(|source| matches!(source.content, Content::Volts(_)));
        while !feed.has_ended()
            && let Some(line) = lines.next()?
        {
            // A logic analyser's rows mostly repeat, and need not be examined again.
            let repeats = line == before;
            if !repeats {
                if is_remark(line) {
                    continue;
                }
                line.clone_into(&mut before);
                row.split(line, self.delimiter, self.columns)?;
            }
            let time = track.time_column.map_or(&[][..], |at| row.cell(line, at));
            feed.time(track.clock.next_ns(time, repeats)?)?;
            if row.cells.len() < self.columns {
                return Err(wrong_count(row.cells.len(), self.columns));
            }
            if repeats && !has_volts {
                continue;
            }
            for source in &track.sources {
                let value = self.value(row.cell(line, source.column), source)?;
                has_volts |= matches!(value, Some(Value::Number(it)) if it != 0.0 && it != 1.0);
                feed.cell(source.wire, value)?;
            }
        }
        Ok(())
    }

    fn read_several(
        &self,
        tracks: &mut [Track],
        lines: &mut Lines,
        feed: &mut Feed,
    ) -> Result<(), String> {
        let (mut row, mut merge) = (Row::default(), Merge::new(tracks.len()));
        while !feed.has_ended()
            && let Some(line) = lines.next()?
        {
            if is_remark(line) {
                continue;
            }
            row.split(line, self.delimiter, self.columns)?;
            for (queue, track) in tracks.iter_mut().enumerate() {
                let time = track.time_column.map_or(&[][..], |at| row.cell(line, at));
                if time.is_empty()
                    && track.sources.iter().all(|source| row.cell(line, source.column).is_empty())
                {
                    merge.end(queue);
                    continue;
                }
                let at_ns = track.clock.next_ns(time, false)?;
                for source in &track.sources {
                    let value = self.value(row.cell(line, source.column), source)?;
                    merge.push(queue, Sample { at_ns, wire: source.wire, value })?;
                }
            }
            merge.release(feed)?;
        }
        (0..tracks.len()).for_each(|queue| merge.end(queue));
        merge.release(feed)
    }

    /// `None` for a cell that an oscilloscope has left empty.
    fn value(&self, cell: &[u8], source: &Source) -> Result<Option<Value>, String> {
        let number = match (cell, source.content) {
            (b"0", _) => Some(0.0),
            (b"1", Content::Plain) => Some(1.0),
            (b"", Content::Volts(_)) => return Ok(None),
            (b"X" | b"x", _) => return Ok(Some(Value::Unknown)),
            (_, Content::Bit(bit)) => self.pod(cell).map(|bits| (bits >> bit & 1) as f64),
            (_, Content::Plain) => self.figure(cell, 1.0),
            (_, Content::Volts(factor)) => self.figure(cell, factor),
        };
        let unreadable =
            || format!("{} in column {} is not a number", quoted_bytes(cell), source.column + 1);
        number.map(|number| Some(Value::Number(number))).ok_or_else(unreadable)
    }

    fn figure(&self, cell: &[u8], factor: f64) -> Option<f64> {
        if let Some(number) = self.notation.number(cell) {
            return Some(number * factor);
        }
        match self.notation.with_unit(cell) {
            Some((number, Unit::Volts(own_factor))) => Some(number * own_factor),
            // PicoScope writes this for a sample beyond its range.
            _ => cell.ends_with("∞".as_bytes()).then_some(f64::INFINITY),
        }
    }

    fn pod(&self, cell: &[u8]) -> Option<u64> {
        match cell {
            [b'0', b'x' | b'X', digits @ ..] => {
                u64::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
            }
            _ => self.notation.count(cell),
        }
    }
}

/// Where the cells lie in a line. One is used for all rows, so that none allocates.
#[derive(Default)]
struct Row {
    cells: Vec<Range<usize>>,
}

impl Row {
    /// Beyond `columns`, there may only be empty cells.
    fn split(&mut self, line: &[u8], delimiter: u8, columns: usize) -> Result<(), String> {
        self.cells.clear();
        for cell in cells(line, delimiter) {
            if self.cells.len() < columns {
                let start = cell.as_ptr().addr() - line.as_ptr().addr();
                self.cells.push(start..start + cell.len());
            } else if !cell.is_empty() {
                return Err(wrong_count(cells(line, delimiter).count(), columns));
            }
        }
        Ok(())
    }

    fn cell<'a>(&self, line: &'a [u8], column: usize) -> &'a [u8] {
        self.cells.get(column).map_or(&[], |range| &line[range.clone()])
    }
}

fn wrong_count(cells: usize, columns: usize) -> String {
    format!("the row has {cells} cells, not {columns}")
}
