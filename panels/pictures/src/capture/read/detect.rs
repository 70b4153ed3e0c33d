//! Tells a capture's format from its content, and hands it to that format's reader.

use std::io::Read;

use super::feed::{self, Body, Feed};
use super::header::Header;
use super::lines::{Lines, parsed};
use super::sample_rate::{META_RATE, SampleRate};
use super::session::{Session, ZIP_SIGNATURE};
use super::sink::Sink;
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
    let refusal = |line: Option<u64>, cause: String| {
        let line = line.map(|line| format!(":{line}")).unwrap_or_default();
        Diagnostic::plain(format!("{name}{line}: {cause}"))
    };
    let mut signature = Vec::new();
    let read = capture.take(ZIP_SIGNATURE.len() as u64).read_to_end(&mut signature);
    read.map_err(|error| refusal(None, format!("cannot read it: {error}")))?;
    let mut capture = signature.as_slice().chain(capture);

    if signature == ZIP_SIGNATURE {
        let outcome = Session::open(&mut capture, rate)
            .and_then(|(header, session)| fill(header, start, |feed| session.read(feed)));
        return outcome.map_err(|cause| refusal(None, cause));
    }
    let mut lines = Lines::new(&mut capture);
    let (header, body) =
        read_header(&mut lines, rate).map_err(|cause| refusal(lines.number(), cause))?;
    let mut line = None;
    let read_body =
        |feed: &mut Feed| body.read(&mut lines, feed).inspect_err(|_| line = lines.number());
    fill(header, start, read_body).map_err(|cause| refusal(line, cause))
}

fn fill<S: Sink>(
    header: Header,
    start: impl FnOnce(Header) -> Result<S, String>,
    read_samples: impl FnOnce(&mut Feed) -> Result<(), String>,
) -> Result<S, String> {
    let wires = feed::wires(&header.channels);
    let mut sink = start(header)?;
    let mut feed = Feed::new(&mut sink, wires);
    read_samples(&mut feed)?;
    feed.finish();
    Ok(sink)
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
