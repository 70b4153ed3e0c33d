//! Tells from the pulses of a PWM when it is on: from its first pulse to the end of its last.
//!
//! A running PWM is low for a part of each period, and then looks as if it were off. So it may
//! have begun that much before its first pulse, and ended that much after its last. Each edge is
//! reported with that slack. A line that stays high is at full duty, and its edges are exact.

use super::event::Event;
use super::judge::Judge;
use paneld_model::check::Signal;

/// A line that is still for this long is at 0% or 100%.
pub(super) const REST_NS: u64 = 50_000_000;
/// A low that outlasts this many periods is a stop.
const STOPPED_PERIODS: u64 = 3;
/// A shorter low may be the first period of a slower setting.
const SHORTEST_STOP_NS: u64 = 10_000_000;

#[derive(Clone, Copy)]
struct Period {
    length_ns: u64,
    low_ns: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Off,
    /// The first pulse has begun. Its slack is known only once a whole period has been seen.
    Starting,
    On,
}

pub(super) struct PwmLevel {
    /// The time between samples, as far as it is known by now.
    pub sample_ns: u64,
    state: State,
    is_high: bool,
    rose_ns: u64,
    fell_ns: u64,
    /// The start of a capture that began low, which may have been between two pulses.
    unreported_start_ns: Option<u64>,
    last_period: Option<Period>,
    /// A supply of the PWM has gone off since the last pulse began, so a stop is to be expected.
    has_lost_supply: bool,
}

impl PwmLevel {
    pub fn start(sample_ns: u64, at_ns: u64, is_high: bool, judge: &mut Judge) -> Self {
        if is_high {
            judge.push(at_ns, Event::Start(Signal::Pwm, true));
        }
        Self {
            sample_ns,
            state: if is_high { State::On } else { State::Off },
            is_high,
            rose_ns: at_ns,
            fell_ns: at_ns,
            unreported_start_ns: (!is_high).then_some(at_ns),
            last_period: None,
            has_lost_supply: false,
        }
    }

    pub fn note_supply_off(&mut self) {
        self.has_lost_supply = true;
    }

    /// Call [`Self::advance`] with this time first.
    pub fn edge(&mut self, at_ns: u64, is_high: bool, judge: &mut Judge) {
        self.is_high = is_high;
        if !is_high {
            self.fell_ns = at_ns;
            return;
        }
        if self.state == State::Off {
            self.state = State::Starting;
        } else {
            let period = Period { length_ns: at_ns - self.rose_ns, low_ns: at_ns - self.fell_ns };
            self.report_first_pulse(period.low_ns, judge);
            self.last_period = Some(period);
        }
        (self.rose_ns, self.has_lost_supply) = (at_ns, false);
    }

    /// There has been no further edge until `now_ns`.
    pub fn advance(&mut self, now_ns: u64, judge: &mut Judge) {
        if self.state == State::Off && self.unreported_start_ns.is_none() {
            return;
        }
        if self.is_high {
            if now_ns - self.rose_ns > REST_NS {
                self.report_first_pulse(0, judge);
                self.last_period = None;
            }
        } else if now_ns - self.fell_ns > self.longest_low_ns() {
            self.stop(judge);
        }
    }

    /// A capture often ends before a whole pause has shown the PWM's end.
    pub fn finish(&mut self, judge: &mut Judge) {
        if !self.is_high && self.has_lost_supply {
            self.stop(judge);
        }
        // If the capture began low and shows less than a period, the PWM may have run all along.
        let is_short = self.unreported_start_ns.is_some();
        self.report_first_pulse(if is_short { REST_NS } else { 0 }, judge);
    }

    /// The longest that the line can be low while the PWM runs on.
    fn longest_low_ns(&self) -> u64 {
        // Pulses as short as a sample may be missed, which would look like a stop.
        match self.last_period.filter(|it| it.length_ns - it.low_ns > 2 * self.sample_ns) {
            Some(period) if self.has_lost_supply => period.length_ns.min(REST_NS),
            Some(period) => {
                period.length_ns.saturating_mul(STOPPED_PERIODS).clamp(SHORTEST_STOP_NS, REST_NS)
            }
            None => REST_NS,
        }
    }

    fn stop(&mut self, judge: &mut Judge) {
        self.report_first_pulse(0, judge);
        if let Some(start_ns) = self.unreported_start_ns.take() {
            judge.push(start_ns, Event::Start(Signal::Pwm, false));
        }
        if std::mem::replace(&mut self.state, State::Off) == State::On {
            let slack_ns = self.last_period.take().map_or(0, |period| period.low_ns);
            judge.push_pwm_edge(self.fell_ns, false, slack_ns);
        }
    }

    fn report_first_pulse(&mut self, slack_ns: u64, judge: &mut Judge) {
        if self.state != State::Starting {
            return;
        }
        self.state = State::On;
        if let Some(start_ns) = self.unreported_start_ns.take() {
            let may_have_run_all_along = self.rose_ns - start_ns <= slack_ns + self.sample_ns;
            if may_have_run_all_along && !judge.began_without_supply(Signal::Pwm) {
                return judge.push(self.rose_ns, Event::Start(Signal::Pwm, true));
            }
            judge.push(start_ns, Event::Start(Signal::Pwm, false));
        }
        judge.push_pwm_edge(self.rose_ns, true, slack_ns);
    }
}
