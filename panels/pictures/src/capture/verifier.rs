//! Reads one capture from its header to its verdict.

use std::io::Read;

use super::channels::{self, Mapping};
use super::header::Header;
use super::lines::{Lines, parsed};
use super::report::{Entry, Report};
use super::sample_rate::{META_RATE, SampleRate};
use super::sampler::{Body, Sampler};
use super::subject::Subject;
use super::video::Video;
use super::{csv, vcd};
use paneld_model::{Board, Diagnostic, Panel};

/// What a capture is held against, and how it is to be read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verifier<'a> {
    subject: Subject<'a>,
    pub map: Vec<Mapping>,
    /// `None` tells it from the capture.
    pub video: Option<Video>,
    /// For a capture that states none.
    pub sample_rate: Option<SampleRate>,
}

impl<'a> Verifier<'a> {
    /// For a capture of the rails themselves.
    pub fn new(panel: &'a Panel) -> Self {
        let subject = Subject { panel, board: None };
        Self { subject, map: Vec::new(), video: None, sample_rate: None }
    }

    /// For a capture of this board's enable pins, which the rails follow with a delay.
    pub fn for_board(board: &'a Board) -> Self {
        let subject = Subject { panel: &board.panel, board: Some(board) };
        Self { subject, ..Self::new(&board.panel) }
    }

    /// Reads `capture` to its end, and hands each span to `each` as it is judged. The PWM's
    /// summaries come last. Errors call the capture `name`.
    pub fn run(
        &self,
        name: &str,
        mut capture: impl Read,
        mut each: impl FnMut(&Entry),
    ) -> Result<Report, Diagnostic> {
        let mut lines = Lines::new(&mut capture);
        self.read(&mut lines, &mut each).map_err(|cause| {
            let line = lines.number().map(|line| format!(":{line}")).unwrap_or_default();
            Diagnostic::plain(format!("{name}{line}: {cause}"))
        })
    }

    fn read(&self, lines: &mut Lines, each: &mut dyn FnMut(&Entry)) -> Result<Report, String> {
        let (header, body) = self.read_header(lines)?;
        let bound = channels::bind(self.subject, &self.map, &header.channels)
            .inspect_err(|_| lines.blame_none())?;
        let mut sampler = Sampler::new(self.subject, self.video, header, bound, each);
        body.read(lines, &mut sampler)?;
        sampler.finish()
    }

    /// Tells the format from the content.
    fn read_header(&self, lines: &mut Lines) -> Result<(Header, Box<dyn Body>), String> {
        let mut rate = self.sample_rate;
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
}
