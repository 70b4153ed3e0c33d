//! Measures duty and frequency from the edges of a PWM, each with what sampling leaves in doubt.
//!
//! Similar periods are averaged, which sharpens the frequency. A single period unlike both its
//! neighbours is the seam between two settings, and says nothing of either.

use super::event::Event;
use super::judge::Judge;
use super::pwm_level::{PwmLevel, REST_NS};
use super::pwm_reading::{Estimate, Reading};

const LONGEST_AVERAGE_NS: u64 = 100_000_000;
/// Where a capture states no sample rate, the time between samples is guessed from the spacing of
/// the edges. The guess is bounded, since a simulator's round times are no sign of slow sampling.
const GUESSED_SAMPLE_NS: [u64; 2] = [1_000, 100_000];
/// Periods that differ by less than one part in this many are alike.
const JITTER_PARTS: u64 = 100;

#[derive(Clone, Copy)]
struct Period {
    length_ns: u64,
    high_ns: u64,
}

/// Periods in a row that are all like the first.
struct Run {
    start_ns: u64,
    first: Period,
    sum: Period,
    count: u32,
    is_like_previous: bool,
}

#[derive(Default)]
pub(super) struct PwmDecoder {
    tick_ns: u64,
    tick_is_sample: bool,
    /// The greatest common divisor of the times between edges.
    grid_ns: u64,
    /// The level and since when; `None` before the first value.
    level: Option<(bool, u64)>,
    has_toggled: bool,
    at_rest: bool,
    /// The edge that ended a rest and has no reading yet, and whether it rose.
    first_edge_after_rest: Option<(u64, bool)>,
    rise_ns: Option<u64>,
    last_length_ns: Option<u64>,
    run: Option<Run>,
    skipped_last: bool,
    /// `None` before the first value.
    on_or_off: Option<PwmLevel>,
}

impl PwmDecoder {
    pub fn new(tick_ns: u64, tick_is_sample: bool) -> Self {
        Self { tick_ns, tick_is_sample, ..Self::default() }
    }

    pub fn start(&mut self, at_ns: u64, high: bool, judge: &mut Judge) {
        self.level = Some((high, at_ns));
        self.on_or_off = Some(PwmLevel::start(self.sample_ns(), at_ns, high, judge));
    }

    pub fn note_supply_off(&mut self) {
        if let Some(level) = &mut self.on_or_off {
            level.note_supply_off();
        }
    }

    pub fn edge(&mut self, at_ns: u64, high: bool, judge: &mut Judge) {
        let Some((_, since_ns)) = self.level.replace((high, at_ns)) else { return };
        if std::mem::replace(&mut self.has_toggled, true) {
            self.grid_ns = common_divisor(at_ns - since_ns, self.grid_ns);
        }
        let sample_ns = self.sample_ns();
        if let Some(level) = &mut self.on_or_off {
            level.sample_ns = sample_ns;
            level.edge(at_ns, high, judge);
        }
        if std::mem::take(&mut self.at_rest) {
            self.first_edge_after_rest = Some((at_ns, high));
        }
        if high && let Some(rise_ns) = self.rise_ns.replace(at_ns) {
            let period = Period { length_ns: at_ns - rise_ns, high_ns: since_ns - rise_ns };
            self.add(rise_ns, period, judge);
        }
    }

    /// There has been no further edge until `now_ns`.
    pub fn advance(&mut self, now_ns: u64, judge: &mut Judge) {
        if let Some(level) = &mut self.on_or_off {
            level.advance(now_ns, judge);
        }
        let Some((high, since_ns)) = self.level else { return };
        if self.at_rest || now_ns - since_ns <= REST_NS {
            return;
        }
        self.close_run(false, judge);
        // A low line is at 0% only once the next pulse is overdue.
        let due_ns = match (self.rise_ns.take(), self.last_length_ns.take()) {
            (Some(rise_ns), Some(length_ns)) if !high => rise_ns + length_ns + self.sample_ns(),
            _ => since_ns,
        };
        let reading = Reading::exact(if high { 100.0 } else { 0.0 }, None);
        judge.push(due_ns.clamp(since_ns, since_ns + REST_NS), Event::Pwm(reading));
        (self.at_rest, self.first_edge_after_rest, self.skipped_last) = (true, None, false);
    }

    pub fn finish(&mut self, judge: &mut Judge) {
        if let Some(level) = &mut self.on_or_off {
            level.finish(judge);
        }
        self.close_run(false, judge);
    }

    fn sample_ns(&self) -> u64 {
        let [finest_ns, coarsest_ns] = GUESSED_SAMPLE_NS;
        let guess_ns = self.grid_ns.clamp(finest_ns, coarsest_ns);
        if self.tick_is_sample { self.tick_ns } else { self.tick_ns.max(guess_ns) }
    }

    fn add(&mut self, start_ns: u64, period: Period, judge: &mut Judge) {
        let sample_ns = self.sample_ns();
        let is_like = |length_ns: u64| {
            length_ns.abs_diff(period.length_ns) <= sample_ns + length_ns / JITTER_PARTS
        };
        let is_like_previous = self.last_length_ns.replace(period.length_ns).is_some_and(is_like);
        if let Some(run) = &mut self.run
            && is_like(run.first.length_ns)
            && run.first.high_ns.abs_diff(period.high_ns) <= sample_ns
            && run.sum.length_ns < LONGEST_AVERAGE_NS
        {
            run.sum.length_ns += period.length_ns;
            run.sum.high_ns += period.high_ns;
            run.count += 1;
            return;
        }
        self.close_run(is_like_previous, judge);
        self.run = Some(Run { start_ns, first: period, sum: period, count: 1, is_like_previous });
    }

    fn close_run(&mut self, is_like_next: bool, judge: &mut Judge) {
        let Some(run) = self.run.take() else { return };
        let is_alone = run.count == 1 && !run.is_like_previous && !is_like_next;
        // Two in a row are never skipped, or a PWM without any steady period would go unjudged.
        self.skipped_last = is_alone && !self.skipped_last;
        if self.skipped_last {
            return;
        }
        let (sample_ns, low_ns) = (self.sample_ns(), run.first.length_ns - run.first.high_ns);
        let from_ns = match self.first_edge_after_rest.take() {
            // The first period may have begun with its low part.
            Some((rise_ns, true)) => rise_ns.saturating_sub(low_ns),
            Some((fall_ns, false)) => fall_ns,
            None => run.start_ns,
        };
        let (count, length_ns) = (f64::from(run.count), run.sum.length_ns as f64);
        let sample_share = sample_ns as f64 / length_ns;
        let percent = run.sum.high_ns as f64 / length_ns * 100.0;
        let hz = count * 1e9 / length_ns;
        // Pulses as short as a sample may be missed, which would look like longer periods.
        let shows_every_pulse = run.first.high_ns.min(low_ns) > sample_ns;
        let reading = Reading {
            percent: Estimate {
                value: percent,
                uncertainty: (count * 100.0 + percent) * sample_share,
            },
            hz: shows_every_pulse.then(|| Estimate {
                value: hz,
                uncertainty: hz * sample_share / (1.0 - sample_share),
            }),
        };
        judge.push(from_ns, Event::Pwm(reading));
    }
}

fn common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}
