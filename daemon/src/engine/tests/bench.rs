//! An engine in a [`World`], with the clock in the test's hand.

use std::rc::Rc;
use std::time::Duration;

use paneld_dbus::{Error, Status, TraceSpan};
use paneld_model::board::{Keeper, Mover};
use paneld_model::check::{Finding, Rule, Signal, Verdict};
use paneld_model::limit::in_milliseconds;
use paneld_model::{Board, Mode, Span};

use super::boards::board;
use super::requests::release;
use super::world::World;
use crate::engine::{Answer, Engine, Next, Notice, Past, Request, TraceEntry};
use crate::hardware::Devices;
use crate::saved::Saved;

const START: Duration = Duration::from_secs(1000);

pub type Answers = async_channel::Receiver<Result<Answer, Error>>;

pub fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn broken_span(notice: Notice) -> Option<TraceSpan> {
    match notice {
        Notice::Trace(TraceEntry::Span { span, .. }) if span.outcome != "ok" => Some(span),
        _ => None,
    }
}

pub struct Bench {
    pub world: World,
    pub engine: Engine,
    /// The board as the engine knows it, which a test may make wrong on purpose.
    board: Rc<Board>,
    /// Every fault and warning, as `name: message`.
    pub alarms: Vec<String>,
    /// The spans that the daemon itself has reported as broken.
    pub reported_spans: Vec<TraceSpan>,
    /// Where the answers go, of all who have asked this process.
    asked: Vec<(Request, Answers)>,
    pub release_requests: usize,
    pub saves: Vec<Saved>,
}

impl Bench {
    pub fn lit(panel: &str) -> Self {
        Self::lit_on(board(panel, &[], &[]))
    }

    pub fn lit_on(board: Rc<Board>) -> Self {
        let mut bench = Self::start(board);
        bench.run_for(ms(4000));
        assert_eq!(bench.status().state, "on");
        bench
    }

    pub fn start(board: Rc<Board>) -> Self {
        Self::start_in(Self::world(&board), board, &Saved::default())
    }

    pub fn world(board: &Rc<Board>) -> World {
        World::new(board.clone(), START)
    }

    pub fn start_in(mut world: World, board: Rc<Board>, saved: &Saved) -> Self {
        let engine =
            Engine::start(board.clone(), saved, Past::Unknown, world.memory_store(), &mut world)
                .unwrap();
        let (alarms, reported_spans, asked, saves) = Default::default();
        Self { world, engine, board, alarms, reported_spans, asked, release_requests: 0, saves }
    }

    pub fn now(&self) -> Duration {
        self.world.now()
    }

    pub fn status(&self) -> Status {
        self.engine.status(self.now())
    }

    pub fn send(&mut self, request: Request) -> Answers {
        let (reply, answers) = async_channel::bounded(1);
        self.engine.submit(request, Some(reply));
        answers
    }

    /// Sends it, and leaves it to [`Self::assert_all_answered`] to hear the answer.
    pub fn tell(&mut self, request: Request) {
        let answers = self.send(request.clone());
        self.asked.push((request, answers));
    }

    pub fn assert_all_answered(&self) {
        let waiting = self.asked.iter().filter(|(_, answers)| answers.is_empty());
        let waiting: Vec<&Request> = waiting.map(|(request, _)| request).collect();
        assert!(waiting.is_empty(), "no answer to {waiting:?} in {:?}", self.status());
    }

    /// Runs until the request is answered.
    pub fn ask(&mut self, request: Request) -> Result<Answer, Error> {
        let answers = self.send(request);
        self.run_until(self.now() + ms(30_000), |_| !answers.is_empty());
        answers.try_recv().unwrap()
    }

    pub fn order(&mut self, request: Request) {
        self.ask(request).unwrap();
    }

    /// The error's name and message.
    pub fn refusal(&mut self, request: Request) -> String {
        self.ask(request).unwrap_err().to_string()
    }

    pub fn run_for(&mut self, time: Duration) {
        self.run_until(self.now() + time, |_| false);
    }

    fn run_until(&mut self, end: Duration, is_done: impl Fn(&Self) -> bool) {
        let mut steps_without_sleep = 0;
        loop {
            self.restart_if_crashed();
            let next = self.engine.step(&mut self.world);
            if self.world.crashed.get().is_some() {
                continue;
            }
            self.take_notices();
            let Next::Sleep(deadline) = next else {
                steps_without_sleep += 1;
                assert!(steps_without_sleep < 500, "the engine spins");
                continue;
            };
            steps_without_sleep = 0;
            if is_done(self) || self.now() >= end {
                return;
            }
            let wake_at =
                deadline.into_iter().chain(self.world.next_event_at()).fold(end, Duration::min);
            self.world.advance(wake_at.saturating_sub(self.now()));
        }
    }

    /// As systemd would: the devices stay open, and the memory goes through its JSON.
    fn restart_if_crashed(&mut self) {
        while let Some(gap) = self.world.crashed.take() {
            // The callers lose their connection, and only what is in the memory has been reported.
            self.asked.clear();
            let reported =
                self.world.memory.borrow().as_ref().map_or(0, |it| it.alarms.missed_windows());
            self.reported_spans
                .extend(self.engine.take_notices().into_iter().filter_map(broken_span));
            self.reported_spans.truncate(reported as usize);
            self.world.advance(gap);
            let memory = self.world.memory.borrow().as_ref().map(|memory| memory.to_bytes());
            self.restart(self.board.clone(), memory.map_or(Past::Unknown, Past::Remembered));
        }
    }

    pub fn crash(&mut self, gap: Duration) {
        self.world.crashed.set(Some(gap));
        self.restart_if_crashed();
    }

    /// As on a SIGHUP for a board with the same devices.
    pub fn reload(&mut self, board: Rc<Board>) {
        let past = Past::Remembered(self.last_memory());
        self.restart(board, past);
    }

    /// As on a SIGHUP for a board with other devices: a power-down, and a new engine on them.
    pub fn change_over(&mut self) {
        self.engine.stop();
        self.run_until(self.now() + ms(10_000), |bench| bench.engine.has_stopped(bench.now()));
        if self.engine.has_stopped(self.now()) {
            let rest = self.engine.rest();
            let past =
                Past::OnOtherDevices { memory: self.last_memory(), rest, is_same_panel: true };
            self.restart(self.board.clone(), past);
        } else {
            self.reload(self.board.clone());
        }
    }

    fn last_memory(&mut self) -> Vec<u8> {
        self.engine.dismiss_callers();
        self.take_notices();
        self.engine.memory().to_bytes()
    }

    pub fn restart(&mut self, board: Rc<Board>, past: Past) {
        let (saved, store) =
            (self.saves.last().cloned().unwrap_or_default(), self.world.memory_store());
        self.engine = Engine::start(board.clone(), &saved, past, store, &mut self.world).unwrap();
        self.board = board;
    }

    pub fn take_notices(&mut self) {
        for notice in self.engine.take_notices() {
            match notice {
                Notice::Reply(Some(reply), outcome) => drop(reply.try_send(outcome)),
                Notice::Alarm(alarm, message) => {
                    self.alarms.push(format!("{}: {message}", alarm.words().1))
                }
                Notice::ReleaseRequested(_) => self.release_requests += 1,
                Notice::Save { .. } => self.saves.push(self.engine.saved()),
                other => self.reported_spans.extend(broken_span(other)),
            }
        }
    }

    pub fn solve(&self, rate: &str) -> Mode {
        self.board.solver(&Default::default()).solve(rate.parse().unwrap()).unwrap().mode
    }

    /// One that the panel declares.
    pub fn signal(&self, name: &str) -> Signal {
        Signal::Declared(
            self.board.panel.graph.declared().iter().position(|it| it.name == name).unwrap(),
        )
    }

    pub fn pin(&self, name: &str) -> Signal {
        Signal::Pin(self.board.panel.pins.iter().position(|pin| pin.name == name).unwrap())
    }

    pub fn is_high(&self, pin: &str) -> bool {
        self.world.level(self.pin(pin))
    }

    pub fn is_lit(&self) -> bool {
        self.world.level(Signal::Backlight)
    }

    pub fn is_all_off(&self) -> bool {
        crate::hardware::outputs(&self.board)
            .into_iter()
            .chain([Signal::Video])
            .all(|signal| !self.world.level(signal))
    }

    pub fn duty_percent(&self) -> f64 {
        (self.world.sim.drive.unwrap().duty.unwrap_or(0.0) * 1e4).round() / 100.0
    }

    pub fn last(&self, signal: Signal, level: bool) -> Duration {
        self.world.edges.iter().rfind(|edge| (edge.1, edge.2) == (signal, level)).unwrap().0
    }

    /// From the last such edge to the last such edge, to the nearest ms.
    pub fn between_ms(&self, from: (Signal, bool), to: (Signal, bool)) -> u64 {
        in_milliseconds(self.last(to.0, to.1) - self.last(from.0, from.1)).round() as u64
    }

    /// The edges since the last call, such as `BLON- VIDEO- VIDEO+`. The PWM's count only on a panel
    /// that has windows for them.
    pub fn take_edges(&mut self) -> String {
        let shows_pwm = self.board.panel.graph.has_window_at(Signal::Pwm);
        let edges = self.world.edges.drain(..).filter(|edge| match edge.1 {
            Signal::Status | Signal::PowerGood => false,
            Signal::Pwm => shows_pwm,
            _ => true,
        });
        let words = edges.map(|(_, signal, level)| {
            format!("{}{}", signal.name(&self.board.panel), if level { '+' } else { '-' })
        });
        words.collect::<Vec<_>>().join(" ")
    }

    pub fn has_alarm(&self, part: &str) -> bool {
        self.alarms.iter().any(|alarm| alarm.contains(part))
    }

    /// All but the windows of which the board has said that nobody keeps them.
    pub fn broken(&self) -> Vec<&Finding> {
        let (board, keepings) = (&self.world.board, self.world.board.keepings());
        let unkept = keepings.iter().enumerate().filter(|(_, it)| it.keeper == Keeper::Nobody);
        let mut unkept: Vec<_> =
            unkept.map(|(index, _)| Rule::of_window(&board.panel, index)).collect();
        if unkept.contains(&Rule::Span(Span::VideoOffToVccOff)) {
            unkept.push(Rule::VideoGap);
        }
        let findings = self.world.findings.iter().filter(|finding| {
            // Nothing can come before a VCC that is always on, or go after it.
            let outlasts_vcc = matches!(
                finding.rule,
                Rule::Needs(Signal::Vcc, _) | Rule::OffBefore(Signal::Vcc, _)
            );
            !(outlasts_vcc && board.movers.of(Signal::Vcc) == Mover::AlwaysOn)
        });
        findings.filter(|it| it.verdict != Verdict::Kept && !unkept.contains(&it.rule)).collect()
    }

    pub fn assert_legal(&self) {
        let broken: Vec<String> = self.broken().iter().map(ToString::to_string).collect();
        assert_eq!(broken, [""; 0]);
    }

    /// The promise under faults: every order and minimum kept, and every missed maximum reported.
    pub fn assert_safe_and_honest(&mut self) {
        self.world.close_record();
        self.engine.close_record(self.now());
        self.take_notices();
        // Lamps that fail to go out burn on at the old PWM frequency under a UI's new mode.
        let has_warning = self.status().warnings.contains_key("video-lost");
        let is_outrun =
            self.has_alarm("gpio-failed") && (has_warning || self.has_alarm("video-lost"));
        for finding in self.broken() {
            if is_outrun && finding.rule == Rule::PwmFrequency {
                continue;
            }
            assert_eq!(finding.verdict, Verdict::AboveMaximum, "at {:?}: {finding}", finding.at);
            assert!(
                self.has_reported(finding),
                "unreported at {:?}: {finding} in {:?}",
                finding.at,
                self.reported_spans
            );
        }
    }

    /// Whether the daemon has reported this very window, over this very stretch of time.
    fn has_reported(&self, missed: &Finding) -> bool {
        // These two are one window. They differ in how it ended, which a failed call can hide.
        let window =
            |label: &str| label.replace("video off -> video on, VCC up", "video off -> VCC off");
        let length_ms = |value: f64, unit: &str| if unit == "s" { value * 1e3 } else { value };
        let (value, limit) = missed.measured.as_ref().unwrap();
        let ran_out_ms =
            in_milliseconds(missed.at) - length_ms(value - limit.highest(), limit.unit);
        self.reported_spans.iter().any(|span| {
            let end_ms = span.at_us as f64 / 1e3;
            let stretch_ms = end_ms - length_ms(span.value, &span.unit)..=end_ms + 0.001;
            window(&span.label) == window(&missed.label) && stretch_ms.contains(&ran_out_ms)
        })
    }

    /// Whatever has happened, the panel can be lit again and then stopped.
    pub fn assert_recovers(&mut self) {
        self.world.mend_everything();
        self.world.set_input(Signal::Status, false);
        self.world.set_input(Signal::PowerGood, true);
        self.world.ui_closes_card();
        self.run_for(ms(10_000));
        self.assert_all_answered();
        let holder = self.engine.holder().map(|client| release(&client.id));
        let back_to_normal = [
            Request::Temperature(Ok(20.0)),
            Request::Suspended(false),
            Request::ClearFault,
            Request::Power(true),
        ];
        for request in holder.into_iter().chain(back_to_normal) {
            self.tell(request);
        }
        self.run_for(ms(10_000));
        self.assert_all_answered();
        assert!(self.is_lit() && self.status().state == "on", "{:?}", self.status());
        self.engine.stop();
        self.run_for(ms(5000));
        assert!(self.is_all_off() && self.engine.has_stopped(self.now()));
    }
}
