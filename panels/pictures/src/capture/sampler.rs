//! Turns a reader's times and values into the panel's signals.

use super::channels::{Binding, Role};
use super::elapsed::{Elapsed, LONGEST_CAPTURE_NS};
use super::event::Event;
use super::judge::Judge;
use super::order::supplies_of;
use super::pwm::PwmDecoder;
use super::pwm_reading::Reading;
use super::read::{Header, Value};
use super::report::{Entry, Report};
use super::subject::Subject;
use super::video::{Video, VideoDecoder};
use paneld_model::Panel;
use paneld_model::sequence::{Signal, SignalSet};
use paneld_model::text::quoted;

struct Input {
    binding: Binding,
    /// The value that was last passed on. `latest` may differ until the time moves on.
    settled: Option<f64>,
    latest: Option<f64>,
}

pub(super) struct Sampler<'a> {
    panel: &'a Panel,
    inputs: Vec<Input>,
    time: Elapsed,
    unsettled: bool,
    video: VideoDecoder,
    pwm: PwmDecoder,
    pwm_supplies: SignalSet,
    /// Whether PWM_DUTY was above zero when it last changed.
    duty_is_on: Option<bool>,
    pub judge: Judge<'a>,
}

/// The time between samples, or else the step of the file's times.
pub(super) fn tick_ns(header: &Header) -> u64 {
    header.tick_ns.max(header.rate.map_or(0, |rate| rate.period_ns())).min(LONGEST_CAPTURE_NS)
}

impl<'a> Sampler<'a> {
    pub fn new(
        subject: Subject<'a>,
        video: Option<Video>,
        header: &Header,
        bound: Vec<Binding>,
        each: &'a mut dyn FnMut(&Entry),
    ) -> Self {
        let tick_ns = tick_ns(header);
        let has_video = bound.iter().any(|binding| binding.role == Role::Level(Signal::Video));
        let input = |binding| Input { binding, settled: None, latest: None };
        Self {
            panel: subject.panel,
            inputs: bound.into_iter().map(input).collect(),
            time: Elapsed::default(),
            unsettled: false,
            video: VideoDecoder::new(if has_video { video } else { Some(Video::Level) }),
            pwm: PwmDecoder::new(tick_ns, header.rate.is_some()),
            pwm_supplies: supplies_of(&subject.panel.graph, Signal::Pwm),
            duty_is_on: None,
            judge: Judge::new(subject, tick_ns, each),
        }
    }

    /// Passes on what has changed at the present time. Of several values the last counts.
    fn settle(&mut self) -> Result<(), String> {
        if !std::mem::take(&mut self.unsettled) {
            return Ok(());
        }
        let (at_ns, mut new_figures) = (self.time.now_ns, false);
        for input in self.inputs.iter_mut().filter(|input| input.latest != input.settled) {
            input.settled = input.latest;
            let high = input.latest == Some(1.0);
            match input.binding.role {
                Role::Level(Signal::Video) => self.video.edge(at_ns, high, &mut self.judge)?,
                Role::Level(signal) => {
                    self.judge.push(at_ns, Event::Edge(signal, high));
                    if !high && self.pwm_supplies.contains(signal) {
                        self.pwm.note_supply_off();
                    }
                }
                Role::Pwm => self.pwm.edge(at_ns, high, &mut self.judge),
                Role::FrameHz => {
                    self.judge.push(at_ns, Event::FrameRate(input.latest.filter(|hz| *hz > 0.0)));
                }
                Role::DutyPercent | Role::PwmHz => new_figures = true,
            }
        }
        if new_figures && let Some(percent) = self.latest(Role::DutyPercent) {
            let hz = self.latest(Role::PwmHz).filter(|hz| *hz > 0.0);
            self.judge.push(at_ns, Event::Pwm(Reading::exact(percent, hz)));
            let is_on = percent > 0.0;
            match self.duty_is_on.replace(is_on) {
                None => self.judge.push(at_ns, Event::Start(Signal::Pwm, is_on)),
                Some(was_on) if was_on != is_on => self.judge.push_pwm_edge(at_ns, is_on, 0),
                Some(_) => {}
            }
        }
        Ok(())
    }

    fn latest(&self, role: Role) -> Option<f64> {
        self.inputs.iter().find(|input| input.binding.role == role)?.latest
    }

    pub fn finish(mut self) -> Result<Report, String> {
        self.settle()?;
        let mut supplies = supplies_of(&self.panel.graph, Signal::Video).iter();
        let unpowered = supplies.any(|supply| self.latest(Role::Level(supply)) == Some(0.0));
        self.video.finish(self.time.now_ns, unpowered, &mut self.judge);
        self.pwm.finish(&mut self.judge);
        let mut notes = Vec::new();
        if self.video.is_clock() {
            notes.push("VIDEO is read as a clock: there is video while it toggles".to_owned());
        }
        let seen = self.inputs.into_iter().filter(|input| input.latest.is_some());
        let seen: Vec<Binding> = seen.map(|input| input.binding).collect();
        Ok(self.judge.finish(self.time.now_ns, &seen, notes))
    }

    /// The values that follow are those at `at_ns`, in the capture's own time.
    pub fn time(&mut self, at_ns: i128) -> Result<(), String> {
        if self.time.origin_ns.is_none() {
            self.judge.origin_ms = at_ns as f64 / 1e6;
        }
        let since_ns = self.time.since_start_ns(at_ns)?;
        if since_ns > self.time.now_ns {
            self.settle()?;
            self.time.now_ns = since_ns;
            self.pwm.advance(since_ns, &mut self.judge);
            self.video.advance(since_ns, &mut self.judge);
            if !self.video.is_undecided() {
                self.judge.release(since_ns);
            }
        }
        Ok(())
    }

    pub fn value(&mut self, wire: usize, value: Value) -> Result<(), String> {
        for index in 0..self.inputs.len() {
            if self.inputs[index].binding.wire == wire {
                self.set(index, value)?;
            }
        }
        Ok(())
    }

    /// Gives a value to one of the bindings, by its index.
    pub fn set(&mut self, index: usize, value: Value) -> Result<(), String> {
        let input = &mut self.inputs[index];
        let Some(number) = input.read(value, self.panel)? else { return Ok(()) };
        if input.latest.is_none() {
            let (at_ns, high) = (self.time.now_ns, number == 1.0);
            input.settled = Some(number);
            match input.binding.role {
                Role::Level(Signal::Video) => self.video.start(at_ns, high, &mut self.judge),
                Role::Level(signal) => self.judge.push(at_ns, Event::Start(signal, high)),
                Role::Pwm => self.pwm.start(at_ns, high, &mut self.judge),
                Role::DutyPercent | Role::PwmHz | Role::FrameHz => input.settled = None,
            }
        }
        input.latest = Some(number);
        self.unsettled |= input.latest != input.settled;
        Ok(())
    }

    /// The state of a binding whose events reach the judge by another way, as a rail's ramps do.
    pub fn note_state(&mut self, index: usize, is_on: bool) {
        let (input, state) = (&mut self.inputs[index], Some(f64::from(u8::from(is_on))));
        if let Role::Level(signal) = input.binding.role
            && (input.latest, is_on) == (Some(1.0), false)
            && self.pwm_supplies.contains(signal)
        {
            self.pwm.note_supply_off();
        }
        (input.latest, input.settled) = (state, state);
    }
}

impl Input {
    /// `None` while a simulator has not yet given it a value.
    fn read(&self, value: Value, panel: &Panel) -> Result<Option<f64>, String> {
        let Binding { role, channel, inverted, .. } = &self.binding;
        let refuse = |what: &str| Err(format!("channel {} is {what}", quoted(channel)));
        let (number, most) = match (value, role) {
            (Value::Number(level @ (0.0 | 1.0)), Role::Level(_) | Role::Pwm) => (level, 1.0),
            (Value::Number(percent @ 0.0..=100.0), Role::DutyPercent) => (percent, 100.0),
            (Value::Number(hz @ 0.0..=1e9), Role::PwmHz | Role::FrameHz) => return Ok(Some(hz)),
            (Value::Number(other), _) => return refuse(&format!("out of range at {other:e}")),
            (Value::Floating, Role::Level(Signal::Pin(pin))) => {
                return Ok(panel.pins.get(*pin).map(|pin| f64::from(u8::from(pin.open_high))));
            }
            _ if self.latest.is_none() => return Ok(None),
            _ => return refuse("unknown or floating here, so what follows cannot be judged"),
        };
        Ok(Some(if *inverted { most - number } else { number }))
    }
}
