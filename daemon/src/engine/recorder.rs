//! What the daemon did, judged by the trace checker and handed out as it happens.
//!
//! Where the time or the effect of a call is in doubt, the sequencer assumes whatever keeps every
//! minimum. The record assumes whatever would miss a maximum, so that no miss goes unreported.
//!
//! Where VCC is the kernel's, it is recorded from the start of the call that starts the video to the
//! end of the one that stops it. That is the shortest that its off time can have been.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use paneld_dbus::{TraceChange, TraceSpan};
use paneld_model::Board;
use paneld_model::board::{Keeper, Mover};
use paneld_model::check::{Checker, Finding, Progress, Pwm, Rule, Verdict};
use paneld_model::sequence::Signal;
use serde::{Deserialize, Serialize};

use super::alarms::Alarms;
use super::notice::{Notice, TraceEntry};
use crate::hardware::Drive;

/// What the next recorder needs, to go on with the windows that are open.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    /// Each signal with its level, or `None` while that is in doubt, and the time of its last edge in ns.
    pub levels: Vec<(Signal, Option<bool>, u64)>,
    /// `None` leaves it to be worked out from the levels.
    pub open_windows: Option<Progress>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Channel {
    Level(Signal),
    DutyPercent,
    PwmHz,
    FrameHz,
}

pub struct Recorder {
    board: Rc<Board>,
    checker: Checker,
    /// The rules at a VCC that is not ours, of which the record can say nothing.
    unseen: Vec<Rule>,
    levels: BTreeMap<Signal, (Option<bool>, Duration)>,
    latest: BTreeMap<Channel, f64>,
    /// Not handed out yet.
    changes: Vec<(Duration, Channel, f64)>,
}

impl Recorder {
    pub fn new(board: Rc<Board>) -> Self {
        let (checker, levels, latest) =
            (Checker::for_board(&board), BTreeMap::new(), BTreeMap::new());
        Self { unseen: unseen_rules(&board), board, checker, levels, latest, changes: Vec::new() }
    }

    pub fn record(&self) -> Record {
        let of_graph = self
            .levels
            .iter()
            .filter(|(signal, _)| self.board.movers.of(**signal) != Mover::Nobody);
        Record {
            levels: of_graph
                .map(|(signal, (level, at))| (*signal, *level, at.as_nanos() as u64))
                .collect(),
            open_windows: Some(self.checker.progress()),
        }
    }

    pub fn resume(&mut self, record: &Record, now: Duration) {
        for &(signal, level, at_ns) in &record.levels {
            let at = Duration::from_nanos(at_ns);
            match level {
                Some(level) => self.assume(signal, level, Some(at), now),
                None => self.doubt(at, signal, false),
            }
        }
        record.open_windows.iter().for_each(|progress| self.checker.resume(progress));
    }

    /// A level from before this engine, with the time of its edge where that is known.
    pub fn assume(
        &mut self,
        signal: Signal,
        level: bool,
        edge_at: Option<Duration>,
        now: Duration,
    ) {
        if self.board.movers.of(signal) == Mover::AlwaysOn {
            self.checker.assume(signal, true, None);
            self.note(now, signal, true, now);
        } else if self.is_judged(signal) {
            self.checker.assume(signal, level, edge_at);
            self.note(now, signal, level, edge_at.unwrap_or(now));
        }
        if self.moves_vcc(signal) && !self.levels.contains_key(&Signal::Vcc) {
            // It has had its time to rise, or the video would not run.
            self.assume(Signal::Vcc, level, None, now);
        }
    }

    /// Has the checker count from an input's edge that came before this engine.
    pub fn replay(&mut self, signal: Signal, level: bool, edge_at: Duration) {
        self.checker.assume(signal, !level, None);
        self.checker.level(edge_at, signal, level);
    }

    /// A change that came at some time from `began` to `done`.
    pub fn level(&mut self, [began, done]: [Duration; 2], signal: Signal, level: bool) {
        if self.is_judged(signal) && self.levels.get(&signal).is_none_or(|old| old.0 != Some(level))
        {
            if self.moves_vcc(signal) && level {
                self.level([began; 2], Signal::Vcc, true);
            }
            self.checker.level_between(began, done, signal, level);
            self.note(done, signal, level, began);
            if self.moves_vcc(signal) && !level {
                self.level([done; 2], Signal::Vcc, false);
            }
        }
    }

    /// A call that was to bring `level` has failed, and nobody knows whether it did.
    pub fn doubt(&mut self, began: Duration, signal: Signal, level: bool) {
        if self.is_judged(signal) {
            self.checker.doubt(began, signal, level);
            self.levels.insert(signal, (None, began));
        }
        if self.moves_vcc(signal) {
            self.doubt(began, Signal::Vcc, level);
        }
    }

    pub fn video_running(&mut self, times @ [_, done]: [Duration; 2], refresh_hz: f64) {
        self.push(done, Channel::FrameHz, refresh_hz);
        self.checker.frame_rate(Some(refresh_hz));
        self.level(times, Signal::Video, true);
    }

    pub fn drive(&mut self, times @ [_, done]: [Duration; 2], drive: Drive) {
        let duty = drive.duty.unwrap_or(0.0);
        self.push(done, Channel::PwmHz, drive.frequency_hz);
        self.push(done, Channel::DutyPercent, duty * 100.0);
        self.level(times, Signal::Pwm, duty > 0.0);
        self.checker.pwm(done, Pwm { duty, frequency_hz: Some(drive.frequency_hz) });
    }

    /// Judges the maximums that have run out with their windows still open. For the very end.
    pub fn close(&mut self, now: Duration) {
        self.checker.finish(now);
    }

    /// If a signal is always on, or moves with the backlight, its steps are not its real edges.
    fn is_judged(&self, signal: Signal) -> bool {
        !matches!(self.board.movers.of(signal), Mover::WithBacklight | Mover::AlwaysOn)
    }

    fn moves_vcc(&self, signal: Signal) -> bool {
        signal == Signal::Video && self.board.movers.of(Signal::Vcc) == Mover::WithVideo
    }

    fn note(&mut self, shown_at: Duration, signal: Signal, level: bool, edge_at: Duration) {
        self.levels.insert(signal, (Some(level), edge_at));
        // The duty's channel shows the PWM.
        if signal != Signal::Pwm {
            self.push(shown_at, Channel::Level(signal), level.into());
        }
    }

    fn push(&mut self, at: Duration, channel: Channel, value: f64) {
        if self.latest.insert(channel, value) != Some(value) {
            self.changes.push((at, channel, value));
        }
    }

    /// Hands out all that is new, and raises a warning for each limit that was broken.
    pub fn report(&mut self, notices: &mut Vec<Notice>, alarms: &mut Alarms) {
        for (at, channel, value) in self.changes.drain(..) {
            let signal = match channel {
                Channel::Level(signal) => signal.name(&self.board.panel),
                Channel::DutyPercent => "PWM_DUTY",
                Channel::PwmHz => "PWM_HZ",
                Channel::FrameHz => "FRAME_HZ",
            };
            let change = TraceChange { at_us: microseconds(at), signal: signal.to_owned(), value };
            notices.push(Notice::Trace(TraceEntry::Change(change)));
        }
        let findings = self.checker.take_findings().into_iter();
        for finding in findings.filter(|finding| !self.unseen.contains(&finding.rule)) {
            if finding.verdict != Verdict::Kept {
                alarms.report_missed_window(finding.to_string());
            }
            let is_routine = finding.rule == Rule::Duty && finding.verdict == Verdict::Kept;
            notices.push(Notice::Trace(TraceEntry::Span { span: span_of(&finding), is_routine }));
        }
    }
}

fn unseen_rules(board: &Board) -> Vec<Rule> {
    if board.movers.of(Signal::Vcc) == Mover::Line {
        return Vec::new();
    }
    let keepings = board.keepings().into_iter().enumerate();
    let left =
        keepings.filter(|(_, it)| it.window.names(Signal::Vcc) && it.keeper != Keeper::Paneld);
    let windows = left.map(|(index, _)| Rule::of_window(&board.panel, index));
    let mut rules: Vec<Rule> = windows.chain([Rule::VideoNeedsVcc, Rule::VideoGap]).collect();
    if board.movers.of(Signal::Vcc) == Mover::AlwaysOn {
        let after_vcc =
            |it: &Signal| [Rule::Needs(Signal::Vcc, *it), Rule::OffBefore(Signal::Vcc, *it)];
        rules.extend(board.panel.graph.signals().iter().flat_map(after_vcc));
    }
    rules
}

fn microseconds(at: Duration) -> u64 {
    u64::try_from(at.as_micros()).unwrap_or(u64::MAX)
}

fn span_of(finding: &Finding) -> TraceSpan {
    let measured = finding.measured.as_ref();
    TraceSpan {
        at_us: microseconds(finding.at),
        label: finding.label.clone(),
        value: measured.map_or(0.0, |(value, _)| *value),
        unit: measured.map_or("", |(_, limit)| limit.unit).to_owned(),
        window: measured.map(|(_, limit)| limit.to_string()).unwrap_or_default(),
        margin: finding.margin().unwrap_or(0.0),
        outcome: finding.outcome().to_owned(),
    }
}
