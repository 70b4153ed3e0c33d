//! Reads one capture from its header to its verdict.

use std::io::Read;

use super::channels::{self, Mapping};
use super::read::{SampleRate, read};
use super::report::{Entry, Report};
use super::sampler::Sampler;
use super::subject::Subject;
use super::video::Video;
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
        let sampler = read(name, &mut capture, self.sample_rate, |header| {
            let bound = channels::bind(self.subject, &self.map, &header.channels)?;
            Ok(Sampler::new(self.subject, self.video, header, bound, &mut each))
        })?;
        sampler.finish().map_err(|cause| Diagnostic::plain(format!("{name}: {cause}")))
    }
}
