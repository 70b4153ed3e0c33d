//! Tells a capture's format from its content, and hands it to that format's reader.

use std::io::Read;

use super::header::Header;
use super::lines::{Lines, parsed};
use super::sample_rate::{META_RATE, SampleRate};
use super::sink::{Body, Sink};
use super::{csv, vcd};
use paneld_model::Diagnostic;

/// Reads `capture` to its end, into the sink that `start` makes from its header. `rate` is for a
/// capture that states none. Errors call the capture `name`.
pub fn read<S: Sink>(
    name: &str,
    capture: &mut dyn Read,
    rate: Option<SampleRate>,
    start: impl FnOnce(Header) -> Result<S, String>,
) -> Result<S, Diagnostic> {
    let mut lines = Lines::new(capture);
    let outcome = read_header(&mut lines, rate).and_then(|(header, body)| {
        let mut sink = start(header).inspect_err(|_| lines.blame_none())?;
        body.read(&mut lines, &mut sink).map(|()| sink)
    });
    outcome.map_err(|cause| {
        let line = lines.number().map(|line| format!(":{line}")).unwrap_or_default();
        Diagnostic::plain(format!("{name}{line}: {cause}"))
    })
}

fn read_header(
    lines: &mut Lines,
    mut rate: Option<SampleRate>,
) -> Result<(Header, Box<dyn Body>), String> {
    loop {
        let line = lines.next()?.ok_or("it is empty")?.trim_ascii();
        if let Some(stated) = line.strip_prefix(META_RATE.as_bytes()) {
            rate = parsed(stated).or(rate);
            continue;
        }
        let read = if line.starts_with(b"$") { vcd::read_header } else { csv::read_header };
        lines.put_back();
        return read(lines, rate);
    }
}
