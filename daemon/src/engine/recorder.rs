//! What the daemon did, judged by the trace checker and handed out as it happens.

use std::collections::BTreeMap;
use std::time::Duration;

use paneld_dbus::{TraceChange, TraceSpan};
use paneld_model::Board;
use paneld_model::check::{Checker, Finding, Pwm, Rule, Signal, Verdict};
use paneld_model::schedule::{Step, Switch};

use super::start::switch;
use super::{Engine, Notice};
use crate::hardware::Drive;

#[derive(Clone, Debug, PartialEq)]
pub enum TraceEntry {
    /// A new engine begins with one of these for each level that it finds.
    Change(TraceChange),
    Span {
        span: TraceSpan,
        /// A duty within its limits. A fade makes many, and of a run only the last is worth keeping.
        is_routine: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Channel {
    Level(Signal),
    DutyPercent,
    PwmHz,
    FrameHz,
}

pub(super) struct Recorder {
    checker: Checker,
    started_at: Duration,
    latest: BTreeMap<Channel, f64>,
    /// Not handed out yet.
    changes: Vec<(Duration, Channel, f64)>,
}

impl Recorder {
    pub fn new(board: &Board, now: Duration) -> Self {
        Self {
            checker: Checker::for_board(board),
            started_at: now,
            latest: BTreeMap::new(),
            changes: Vec::new(),
        }
    }

    /// A level from before this process, with the time of its edge where that is known.
    pub fn assume(&mut self, signal: Signal, level: bool, edge_at: Option<Duration>) {
        self.checker.assume(signal, level, edge_at);
        self.push(self.started_at, Channel::Level(signal), level.into());
    }

    /// Has the checker count from a rising edge that came before this process.
    pub fn reopen(&mut self, signal: Signal, edge_at: Duration) {
        self.checker.assume(signal, false, None);
        self.checker.level(edge_at, signal, true);
    }

    fn push(&mut self, at: Duration, channel: Channel, value: f64) {
        if self.latest.insert(channel, value) != Some(value) {
            self.changes.push((at, channel, value));
        }
    }
}

impl Engine {
    /// A step that opens a window with a maximum is noted at the start of its call, and one that
    /// closes it at the end, so that a slow call can hide no missed maximum.
    pub(super) fn record_step(
        &mut self,
        step: Step,
        (signal, level): (Signal, bool),
        began: Duration,
        done: Duration,
    ) {
        match step {
            Step::Video(scanout) => {
                self.record_level(began, Signal::Video, false);
                self.record_video(done, scanout.mode.refresh_hz());
            }
            Step::Vcc(true) | Step::Vbl(true) | Step::VideoOff | Step::Backlight(false) => {
                self.record_level(began, signal, level)
            }
            _ => self.record_level(done, signal, level),
        }
    }

    pub(super) fn record_level(&mut self, at: Duration, signal: Signal, level: bool) {
        if let Some(recorded) =
            switch(&mut self.memory.recorded, signal).filter(|old| old.on != level)
        {
            *recorded = Switch { on: level, since: at };
        }
        self.recorder.push(at, Channel::Level(signal), level.into());
        self.recorder.checker.level(at, signal, level);
        self.report_findings();
    }

    pub(super) fn record_video(&mut self, at: Duration, refresh_hz: f64) {
        self.recorder.push(at, Channel::FrameHz, refresh_hz);
        self.recorder.checker.frame_rate(Some(refresh_hz));
        self.record_level(at, Signal::Video, true);
    }

    pub(super) fn record_drive(&mut self, at: Duration, drive: Drive) {
        let duty = drive.duty.unwrap_or(0.0);
        self.recorder.push(at, Channel::PwmHz, drive.frequency_hz);
        self.recorder.push(at, Channel::DutyPercent, duty * 100.0);
        self.recorder.checker.pwm(at, Pwm { duty, frequency_hz: Some(drive.frequency_hz) });
        self.report_findings();
    }

    /// Lamps that the record has counted as off, after a failed call, may have burnt until `now`.
    pub(super) fn report_lamps_left_ailing(&mut self, now: Duration) {
        let status = self.board.panel.backlight.status.as_ref();
        let is_doubted = !self.memory.recorded.backlight.on;
        if let Some((status, since)) = status.zip(self.abnormal_since()).filter(|_| is_doubted)
            && status.restrike_ms.longest().is_some_and(|longest| now > since + longest)
        {
            let (label, window) = (Rule::Restrike.label(&self.board.panel), &status.restrike_ms);
            self.report_miss(format!(
                "{label}: the lamps may have burnt on for longer than {window}"
            ));
        }
    }

    fn report_miss(&mut self, message: String) {
        self.memory.missed_windows = self.memory.missed_windows.saturating_add(1);
        self.warn("window-missed", message);
    }

    /// Reports the maximums that have run out with their spans still open. For the very end.
    pub fn close_record(&mut self, now: Duration) {
        self.recorder.checker.finish(now);
        self.report_findings();
    }

    pub(super) fn report_findings(&mut self) {
        for (at, channel, value) in self.recorder.changes.drain(..) {
            let signal = match channel {
                Channel::Level(signal) => signal.name(&self.board.panel),
                Channel::DutyPercent => "PWM_DUTY",
                Channel::PwmHz => "PWM_HZ",
                Channel::FrameHz => "FRAME_HZ",
            };
            let change = TraceChange { at_us: microseconds(at), signal: signal.to_owned(), value };
            self.notices.push(Notice::Trace(TraceEntry::Change(change)));
        }
        for finding in self.recorder.checker.take_findings() {
            if finding.verdict != Verdict::Kept {
                self.report_miss(finding.to_string());
            }
            let is_routine = finding.rule == Rule::Duty && finding.verdict == Verdict::Kept;
            self.notices
                .push(Notice::Trace(TraceEntry::Span { span: span_of(&finding), is_routine }));
        }
    }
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
