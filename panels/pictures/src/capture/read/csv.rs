//! Reads CSV as sigrok-cli and Saleae Logic write it, and as a spreadsheet saves it again.

use super::csv_time::{Clock, Unit};
use super::header::{Channel, Header, Value};
use super::lines::{Lines, parsed, quoted_bytes};
use super::sample_rate::{META_RATE, SampleRate};
use super::sink::{Body, Sink};

/// The comma is last, since beside any other it is a decimal sign.
const DELIMITERS: [u8; 4] = *b"\t;|,";
const MAX_COLUMNS: usize = 1024;
const MAX_PREAMBLE_LINES: usize = 100_000;

/// What stands above the first row of samples.
#[derive(Default)]
struct Preamble {
    rate: Option<SampleRate>,
    /// The names in sigrok's `Channels` comment.
    listed: Vec<String>,
    /// The last line that is no comment.
    labels: Option<Vec<u8>>,
}

pub(super) fn read_header(
    lines: &mut Lines,
    rate: Option<SampleRate>,
) -> Result<(Header, Box<dyn Body>), String> {
    let mut preamble = Preamble { rate, ..Preamble::default() };
    for _ in 0..MAX_PREAMBLE_LINES {
        let Some(line) = lines.next()? else { break };
        let delimiter = DELIMITERS.into_iter().find(|known| line.contains(known)).unwrap_or(b',');
        if preamble.note(&String::from_utf8_lossy(line)) || is_remark(line) {
            continue;
        } else if preamble.is_samples(line, delimiter) {
            let header_and_body = preamble.finish(line, delimiter);
            lines.put_back();
            return header_and_body;
        } else {
            preamble.labels = Some(line.to_vec());
        }
    }
    lines.blame_none();
    Err("it is neither a VCD nor a CSV file with rows of samples".to_owned())
}

impl Preamble {
    /// Takes in one of sigrok's comments, whichever sign it was told to start them with.
    fn note(&mut self, line: &str) -> bool {
        let text = line.trim_start_matches(|sign: char| !sign.is_alphanumeric());
        let text = text.trim_end_matches(['"', ';', ',', ' ', '\t']);
        if let Some(rate) = text.strip_prefix("Samplerate:").or(text.strip_prefix(META_RATE)) {
            self.rate = rate.parse().ok().or(self.rate);
        } else if let Some((_, names)) = text.split_once("):")
            && text.starts_with("Channels (")
        {
            let names = names.split([',', ';', '\t']).take(MAX_COLUMNS);
            self.listed = names.map(|name| name.trim_matches([' ', '"']).to_owned()).collect();
        } else {
            return false;
        }
        true
    }

    /// Some analysers name their channels 0, 1, 2 and so on, which is still a row of labels.
    fn is_samples(&self, line: &[u8], delimiter: u8) -> bool {
        let is_figure = |cell: &[u8]| {
            cell.iter().any(u8::is_ascii_digit)
                && cell.iter().all(|byte| byte.is_ascii_digit() || b"+-.,:eETZ".contains(byte))
        };
        let repeats_the_list = cells(line, delimiter).eq(self.listed.iter().map(String::as_bytes));
        let (figures, others) = cells(line, delimiter).fold((0, 0), |(figures, others), cell| {
            if is_figure(cell) { (figures + 1, others) } else { (figures, others + 1) }
        });
        let starts_with_figure = cells(line, delimiter).next().is_some_and(is_figure);
        let is_row = starts_with_figure || (figures > others && self.labels.is_some());
        is_row && !(repeats_the_list && self.labels.is_none())
    }

    fn finish(self, row: &[u8], delimiter: u8) -> Result<(Header, Box<dyn Body>), String> {
        let columns = cells(row, delimiter).count();
        if columns > MAX_COLUMNS {
            return Err(format!("there are more than {MAX_COLUMNS} columns"));
        }
        let labels = self.labels(columns, delimiter)?;
        let mut times = (0..).zip(&labels).filter_map(|(at, label)| Some((at, Unit::of(label)?)));
        let time = times.next();
        if times.next().is_some() {
            return Err("there are several time columns; export the digital channels alone".into());
        }
        let time_column = time.map(|(column, _)| column);

        // By default sigrok labels every channel `logic`, and names them only in its comment.
        let is_nameless = |label: &str| label.is_empty() || label.eq_ignore_ascii_case("logic");
        let is_rearranged = time_column.is_some_and(|column| column > 0)
            || columns < self.listed.len() + usize::from(time.is_some());
        if is_rearranged && !self.listed.is_empty() && labels.iter().any(|label| is_nameless(label))
        {
            return Err("the columns no longer match the `Channels` comment; label them".into());
        }
        let mut listed = self.listed.into_iter();
        let others = (0..).zip(labels).filter(|(column, _)| Some(*column) != time_column);
        let channels = others.enumerate().map(|(index, (wire, label))| {
            let listed = listed.next().unwrap_or_else(|| format!("D{index}"));
            let name = if is_nameless(&label) { listed } else { label };
            Channel { path: name.clone(), name, wire, is_analogue: false }
        });
        let mut header =
            Header { channels: channels.collect(), rate: self.rate, ..Header::default() };
        let first = time.and_then(|(at, unit)| Some((unit, cells(row, delimiter).nth(at)?)));
        let clock = Clock::new(first, delimiter != b',', &mut header)?;
        Ok((header, Box::new(Rows { delimiter, columns, time_column, clock })))
    }

    /// One for each column; empty where the file gives none.
    fn labels(&self, columns: usize, delimiter: u8) -> Result<Vec<String>, String> {
        let Some(line) = &self.labels else {
            let mut labels = vec![String::new(); columns];
            // The clock refuses a first column that turns out to hold levels.
            if !self.listed.is_empty() && columns > self.listed.len() {
                labels[0] = "Time".to_owned();
            }
            return Ok(labels);
        };
        let labels = cells(line, delimiter).map(|cell| String::from_utf8_lossy(cell).into_owned());
        let mut labels: Vec<String> = labels.collect();
        if labels.iter().skip(columns).all(String::is_empty) {
            labels.truncate(columns);
        }
        if labels.len() != columns {
            let count = labels.len();
            return Err(format!(
                "the row has {columns} cells, but {} has {count}",
                quoted_bytes(line)
            ));
        }
        Ok(labels)
    }
}

struct Rows {
    delimiter: u8,
    columns: usize,
    time_column: Option<usize>,
    clock: Clock,
}

impl Body for Rows {
    fn read(mut self: Box<Self>, lines: &mut Lines, sink: &mut dyn Sink) -> Result<(), String> {
        let mut before = Vec::new();
        while let Some(line) = lines.next()? {
            if is_remark(line) {
                continue;
            }
            let time = self.time_column.map(|at| cells(line, self.delimiter).nth(at));
            let repeats = line == before;
            sink.time(self.clock.next_ns(time.flatten().unwrap_or_default(), repeats)?)?;
            if !repeats {
                self.values(line, sink)?;
                line.clone_into(&mut before);
            }
        }
        self.clock.finish()
    }
}

impl Rows {
    fn number(&self, cell: &[u8]) -> Option<f64> {
        match self.delimiter {
            b',' => parsed(cell),
            _ => std::str::from_utf8(cell).ok()?.replace(',', ".").parse().ok(),
        }
    }

    fn values(&self, line: &[u8], sink: &mut dyn Sink) -> Result<(), String> {
        let mut count = 0;
        for (wire, cell) in cells(line, self.delimiter).enumerate() {
            count += usize::from(wire < self.columns || !cell.is_empty());
            let number = match cell {
                b"0" => 0.0,
                b"1" => 1.0,
                _ if !sink.wants(wire) => continue,
                _ => self.number(cell).ok_or_else(|| {
                    format!("{} in column {} is not a number", quoted_bytes(cell), wire + 1)
                })?,
            };
            sink.value(wire, Value::Number(number))?;
        }
        if count != self.columns {
            return Err(format!("the row has {count} cells, not {}", self.columns));
        }
        Ok(())
    }
}

/// A comment, a row of empty cells, or one of the lines that sigrok-cli mixes into its output.
fn is_remark(line: &[u8]) -> bool {
    let is_filling = |byte: &u8| DELIMITERS.contains(byte) || b" \"".contains(byte);
    let Some(start) = line.iter().position(|byte| !is_filling(byte)) else { return true };
    let text = &line[start..];
    if text[0].is_ascii_digit() {
        return false;
    }
    let is_analogue_reading = || {
        text.windows(2).any(|pair| pair == b": ") && !text.iter().any(|b| DELIMITERS.contains(b))
    };
    line.starts_with(b"; ")
        || line.starts_with(b"\"; ")
        || [&b"# "[..], b"META ", b"FRAME-"].iter().any(|mark| text.starts_with(mark))
        || is_analogue_reading()
}

fn cells(line: &[u8], delimiter: u8) -> impl Iterator<Item = &[u8]> {
    let mut in_quotes = false;
    let cells = line.split(move |&byte| {
        in_quotes ^= byte == b'"';
        byte == delimiter && !in_quotes
    });
    cells.map(|cell| match cell.trim_ascii() {
        [b'"', inner @ .., b'"'] => inner.trim_ascii(),
        bare => bare,
    })
}
