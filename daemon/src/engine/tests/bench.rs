//! An engine in a [`World`], with the clock in the test's hand.

use std::rc::Rc;
use std::time::Duration;

use paneld_dbus::{Error, Status};
use paneld_model::check::{Finding, Rule, Signal, Verdict};
use paneld_model::limit::in_milliseconds;
use paneld_model::{Board, Mode, Source, catalog};

use super::world::World;
use crate::engine::{Answer, Client, Engine, Holding, Level, Next, Notice, Past, Request};
use crate::hardware::{Devices, simulated};
use crate::saved::Saved;

pub const PANELS: [&str; 5] =
    ["claa215fa01", "claa320wa01", "lc320wud", "v236h2-l01", "v320b1-l01"];
const START: Duration = Duration::from_secs(1000);

pub type Answers = async_channel::Receiver<Result<Answer, Error>>;

pub fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// The simulated board with more pins, and with `extra` lines for the tables that they name.
pub fn board(panel: &str, pins: &[&str], extra: &[(&str, &str)]) -> Rc<Board> {
    let panel = catalog::find(panel).unwrap();
    let mut text = simulated::board_text(&panel, pins);
    for (table, lines) in extra {
        let header = format!("[{table}]\n");
        if !text.contains(&header) {
            text += &header;
        }
        text = text.replace(&header, &format!("{header}{lines}\n"));
    }
    Rc::new(Board::with_panel(Source::new("test board", text), panel).unwrap())
}

pub fn brightness(percent: u32) -> Request {
    Request::Brightness(Level::To(percent), None)
}

pub fn mode(name: &str) -> Request {
    Request::Mode(name.parse().unwrap())
}

pub fn option(name: &str, value: &str) -> Request {
    Request::Option { name: name.to_owned(), value: value.to_owned() }
}

pub fn screen(holding: Holding, name: &str) -> Request {
    Request::Screen(holding, Client { id: name.to_owned(), pid: 7, label: name.to_owned() })
}

pub fn release(name: &str) -> Request {
    Request::ReleaseScreen { client_id: name.to_owned() }
}

pub struct Bench {
    pub world: World,
    pub engine: Engine,
    /// The board as the engine knows it, which a test may make wrong on purpose.
    board: Rc<Board>,
    /// Every fault and warning, as `name: message`.
    pub alarms: Vec<String>,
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
        Self { world, engine, board, alarms: Vec::new(), release_requests: 0, saves: Vec::new() }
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

    /// Runs until the request is answered.
    pub fn ask(&mut self, request: Request) -> Result<Answer, Error> {
        let answers = self.send(request);
        self.run_until(self.now() + ms(30_000), || !answers.is_empty());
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
        self.run_until(self.now() + time, || false);
    }

    fn run_until(&mut self, end: Duration, is_done: impl Fn() -> bool) {
        let mut steps_without_sleep = 0;
        loop {
            self.revive();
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
            if is_done() || self.now() >= end {
                return;
            }
            let wake_at =
                deadline.into_iter().chain(self.world.next_event_at()).fold(end, Duration::min);
            self.world.advance(wake_at.saturating_sub(self.now()));
        }
    }

    /// As systemd would: the devices stay open, and the memory goes through its JSON.
    fn revive(&mut self) {
        while let Some(gap) = self.world.crashed.take() {
            self.world.advance(gap);
            let memory = self.world.memory.borrow().as_ref().map(|memory| memory.to_bytes());
            let (past, store) =
                (memory.map_or(Past::Unknown, Past::Remembered), self.world.memory_store());
            let saved = self.saves.last().cloned().unwrap_or_default();
            self.engine =
                Engine::start(self.board.clone(), &saved, past, store, &mut self.world).unwrap();
        }
    }

    pub fn crash(&mut self, gap: Duration) {
        self.world.crashed.set(Some(gap));
        self.revive();
    }

    pub fn take_notices(&mut self) {
        for notice in self.engine.take_notices() {
            match notice {
                Notice::Reply(Some(reply), outcome) => drop(reply.try_send(outcome)),
                Notice::Alarm { name, message, .. } => {
                    self.alarms.push(format!("{name}: {message}"))
                }
                Notice::ReleaseRequested(_) => self.release_requests += 1,
                Notice::Save { .. } => self.saves.push(self.engine.saved()),
                _ => {}
            }
        }
    }

    pub fn solve(&self, rate: &str) -> Mode {
        self.board.solver(&Default::default()).solve(rate.parse().unwrap()).unwrap().mode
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

    /// The edges since the last call, such as `BLON- VIDEO- VIDEO+`.
    pub fn take_edges(&mut self) -> String {
        let edges = self
            .world
            .edges
            .drain(..)
            .filter(|edge| !matches!(edge.1, Signal::Status | Signal::PowerGood));
        let words = edges.map(|(_, signal, level)| {
            format!("{}{}", signal.name(&self.board.panel), if level { '+' } else { '-' })
        });
        words.collect::<Vec<_>>().join(" ")
    }

    pub fn has_alarm(&self, part: &str) -> bool {
        self.alarms.iter().any(|alarm| alarm.contains(part))
    }

    pub fn broken(&self) -> Vec<&Finding> {
        self.world.findings.iter().filter(|finding| finding.verdict != Verdict::Kept).collect()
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
        self.alarms.extend(
            self.status().warnings.into_iter().map(|(name, message)| format!("{name}: {message}")),
        );
        // Lamps that fail to go out burn on at the old PWM frequency under a UI's new mode.
        let is_outrun = self.has_alarm("gpio-failed") && self.has_alarm("video-lost");
        for finding in self.broken() {
            if is_outrun && finding.rule == Rule::PwmFrequency {
                continue;
            }
            assert_eq!(finding.verdict, Verdict::AboveMaximum, "at {:?}: {finding}", finding.at);
            // After a failed call the daemon cannot know which of a rail's two windows was open.
            let same_rail = [
                vec!["VCC up -> video on", "video off -> VCC off", "video off -> video on, VCC up"],
                vec!["VBL up -> backlight on", "backlight off -> VBL off"],
                vec![&finding.label],
            ];
            let labels = same_rail.iter().find(|labels| labels.contains(&&*finding.label)).unwrap();
            let is_reported =
                labels.iter().any(|label| self.has_alarm(&format!("window-missed: {label}")));
            assert!(is_reported, "unreported at {:?}: {finding}", finding.at);
        }
    }

    /// Whatever has happened, the panel can be lit again and then stopped.
    pub fn assert_recovers(&mut self) {
        self.world.mend_everything();
        self.world.set_input(Signal::Status, false);
        self.world.set_input(Signal::PowerGood, true);
        self.world.ui_closes_card();
        self.run_for(ms(5000));
        let holder = self.engine.holder().map(|client| release(&client.id));
        let calming = [
            Request::Temperature(Ok(20.0)),
            Request::Suspended(false),
            Request::ClearFault,
            Request::Power(true),
        ];
        for request in holder.into_iter().chain(calming) {
            self.send(request);
        }
        self.run_for(ms(6000));
        assert!(self.is_lit() && self.status().state == "on", "{:?}", self.status());
        self.engine.stop();
        self.run_for(ms(3000));
        assert!(self.is_all_off() && self.engine.has_stopped(self.now()));
    }
}
