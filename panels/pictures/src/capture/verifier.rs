//! Reads one capture from its header to its verdict.

use std::cell::Cell;
use std::io::Read;

use super::channels::{self, Binding, Mapping};
use super::intake::Intake;
use super::picture::{Marks, draw};
use super::progress::Progress;
use super::read::{Header, SampleRate, read};
use super::recording::{Column, Recording};
use super::report::{Entry, Report};
use super::sampler::{Sampler, tick_ns};
use super::subject::Subject;
use super::video::Video;
use super::volts::{self, Given, Level, Threshold};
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
    /// These two take the place of what is found from a channel's voltages.
    pub thresholds: Vec<Threshold>,
    pub levels: Vec<Level>,
    /// Whether to fill in [`Report::svg`].
    pub draws: bool,
}

impl<'a> Verifier<'a> {
    /// For a capture of the rails themselves.
    pub fn new(panel: &'a Panel) -> Self {
        Self {
            subject: Subject { panel, board: None },
            map: Vec::new(),
            video: None,
            sample_rate: None,
            thresholds: Vec::new(),
            levels: Vec::new(),
            draws: false,
        }
    }

    /// For a capture of this board's enable pins, which the rails follow with a delay.
    pub fn for_board(board: &'a Board) -> Self {
        let subject = Subject { panel: &board.panel, board: Some(board) };
        Self { subject, ..Self::new(&board.panel) }
    }

    /// Reads `capture` to its end, and hands each span to `each` as it is judged. The PWM's
    /// summaries come last. Errors call the capture `name`.
    ///
    /// Voltages are judged after the whole capture has been read. A long capture of them, or a
    /// long one that is to be drawn, is kept in a temporary file until then.
    pub fn run(
        &self,
        name: &str,
        capture: impl Read,
        each: impl FnMut(&Entry),
    ) -> Result<Report, Diagnostic> {
        self.run_with_progress(name, capture, each, |_| {})
    }

    /// The same, and tells `progress` of each pass that follows the reading of `capture`.
    pub fn run_with_progress(
        &self,
        name: &str,
        mut capture: impl Read,
        mut each: impl FnMut(&Entry),
        mut progress: impl FnMut(Progress),
    ) -> Result<Report, Diagnostic> {
        let refusal = |cause| Diagnostic::plain(format!("{name}: {cause}"));
        let (mut marks, reported, mut given) = (Marks::default(), Cell::new(0), Vec::new());
        let mut pass_on = |entry: &Entry| {
            reported.set(reported.get() + 1);
            if self.draws {
                marks.note(entry);
            }
            each(entry);
        };
        let intake = read(name, &mut capture, self.sample_rate, |header| {
            let bound = channels::bind(self.subject, &self.map, &header.channels)?;
            given = Given::per_binding(&bound, &self.thresholds, &self.levels)?;
            let recording = recording(&header, bound.clone(), &given);
            let live = Sampler::new(self.subject, self.video, &header, bound, &mut pass_on);
            Ok(Intake::new(header, live, recording, self.draws, &reported, &mut progress))
        })?;
        let Intake { mut header, live, mut recording, .. } = intake;
        recording.finish();
        let notes = std::mem::take(&mut header.notes);

        let verdict = live.map(Sampler::finish).unwrap_or_else(|| {
            // What was reported before the first voltage showed is found again, but not repeated.
            let mut repeats = reported.get();
            let mut pass_on_new = |entry: &Entry| match repeats.checked_sub(1) {
                Some(left) => repeats = left,
                None => pass_on(entry),
            };
            header.tick_ns = recording.step_ns();
            let bound = recording.columns.iter().map(|column| column.binding.clone()).collect();
            let sampler = Sampler::new(self.subject, self.video, &header, bound, &mut pass_on_new);
            volts::judge(self.subject, &recording, &given, sampler, &mut progress)
        });
        let mut report = verdict.map_err(refusal)?;
        report.notes.splice(..0, notes);
        if self.draws {
            let title = format!("{name} against {}", self.subject.panel.id);
            let svg = draw(&title, &recording, &marks, &report, &mut progress);
            report.svg = Some(svg.map_err(refusal)?);
        }
        Ok(report)
    }
}

fn recording(header: &Header, bound: Vec<Binding>, given: &[Given]) -> Recording {
    let column = |(binding, given): (Binding, &Given)| {
        let mut channels = header.channels.iter();
        let says_volts = channels.any(|it| it.wire == binding.wire && it.is_analogue);
        Column::new(binding, says_volts || given.is_by_name())
    };
    Recording::new(bound.into_iter().zip(given).map(column).collect(), tick_ns(header))
}
