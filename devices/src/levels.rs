//! The duty that each level of a kernel backlight really gives, and which levels the panel allows.
//!
//! The duty need not be proportional to the level. `pwm-backlight` looks it up in a table from the
//! device tree, and sysfs says only whether that table is roughly a straight line.

use paneld_model::Board;
use paneld_model::dimming::{Curve, luminance};
use paneld_model::spec::Frequency;
use paneld_model::text::figure;

use crate::Trouble;
use crate::dimmer::Dimmer;
use crate::sysfs::attribute;
use crate::tree::Node;

/// The kernel calls a table linear if it stays this near to a line.
const LINEAR_SLACK: f64 = 0.05;
/// What the kernel's whole-number arithmetic can take from its own CIE 1931 table.
const CIE_SLACK: f64 = 0.002;
/// Finer steps than this cannot be seen, and would only be slow to search.
const MOST_LEVELS_USED: u32 = 4096;
/// Allows for floating-point error when duties are compared.
const ROUNDING: f64 = 1e-9;

/// One level. Duties are fractions of 1, at the panel's input.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    pub level: u32,
    pub duty: f64,
    /// The duty surely lies between these two.
    least: f64,
    most: f64,
}

/// How a level becomes a duty.
#[derive(Clone, Debug)]
enum Law {
    /// `brightness-levels`, with `steps` levels from each entry to the next.
    Table { entries: Vec<u32>, steps: u32, largest: u32 },
    /// What `pwm-backlight` makes where it is given no table.
    KernelsCurve,
    /// The true duty is within `slack` of the curve.
    Near { curve: Curve, slack: f64 },
}

#[derive(Clone, Debug)]
pub struct Levels {
    name: String,
    highest: u32,
    law: Law,
    period_ns: Option<u32>,
    /// `None` where there may be an inverter behind the PWM, or may not.
    active_low: Option<bool>,
    /// The least and the most duty that the panel's input may carry.
    allowed: (f64, f64),
    /// What a user should know, each with its remedy.
    pub doubts: Vec<String>,
    /// A sentence on a PWM frequency that the datasheet forbids.
    pub wrong_frequency: Option<String>,
}

impl Levels {
    /// Fails if no level is surely inside the panel's range.
    pub fn of(board: &Board, device: &Dimmer) -> Result<Self, Trouble> {
        let node = device.node().filter(|node| node.is_compatible("pwm-backlight"));
        let dimming = &board.backlight.dimming;
        let ends = [dimming.least_duty, dimming.most_duty].map(|duty| dimming.signal_duty(duty));
        let mut levels = Self {
            name: device.name.clone(),
            highest: device.size,
            law: Law::KernelsCurve,
            period_ns: node.as_ref().and_then(period_ns),
            active_low: board.backlight.device_active_low.or(Some(false)),
            allowed: (ends[0].min(ends[1]), ends[0].max(ends[1])),
            doubts: Vec::new(),
            wrong_frequency: None,
        };
        match node.and_then(|node| law_in_tree(&node, device.size)) {
            Some(law) => levels.law = law,
            None => levels.guess_law(board, attribute(device.path.join("scale")).as_deref()),
        }
        levels.doubt_falling_table(board);
        levels.wrong_frequency = levels.judge_frequency(board);

        if levels.nearest(levels.allowed.1).is_none() {
            let [least, most] = [levels.allowed.0, levels.allowed.1].map(|it| figure(it * 100.0));
            let message = format!(
                "no level of {} is sure to give a duty of {least} to {most}%; mend its `brightness-levels`, or drive the PWM directly",
                device.name
            );
            return Err(Trouble::wrong(board, &device_span(board), message));
        }
        Ok(levels)
    }

    /// The level nearest to `duty` that is surely allowed. A duty below the panel's least is deep
    /// dimming, and lowers the floor to itself.
    pub fn nearest(&self, duty: f64) -> Option<Step> {
        let (floor, ceiling) = (self.allowed.0.min(duty), self.allowed.1);
        let stride = self.highest.div_ceil(MOST_LEVELS_USED).max(1) as usize;
        // Level 0 means off to the kernel, whatever the table says.
        let steps = (1..=self.highest).rev().step_by(stride).map(|level| self.step(level));
        steps
            .filter(|step| step.least >= floor - ROUNDING && step.most <= ceiling + ROUNDING)
            .min_by(|a, b| (a.duty - duty).abs().total_cmp(&(b.duty - duty).abs()))
    }

    fn step(&self, level: u32) -> Step {
        let (level_f, highest_f) = (f64::from(level), f64::from(self.highest));
        let (duty, slack) = match &self.law {
            Law::Table { entries, steps, largest } => {
                (self.duty_of_entry(table_entry(entries, *steps, level), *largest), 0.0)
            }
            Law::KernelsCurve => {
                let at = |level: f64| luminance(level / (highest_f + 1.0));
                (at(level_f) / at(highest_f), CIE_SLACK)
            }
            Law::Near { curve: Curve::Linear, slack } => (level_f / highest_f, *slack),
            Law::Near { slack, .. } => (luminance(level_f / highest_f), *slack),
        };
        // Whatever the curve, it ends at full duty.
        let slack = if level == self.highest { 0.0 } else { slack };
        let (least, most) = ((duty - slack).max(0.0), (duty + slack).min(1.0));
        let inverted = Step { level, duty: 1.0 - duty, least: 1.0 - most, most: 1.0 - least };
        match self.active_low {
            Some(false) => Step { level, duty, least, most },
            Some(true) => inverted,
            None => {
                Step { least: least.min(inverted.least), most: most.max(inverted.most), ..inverted }
            }
        }
    }

    /// The kernel rounds the time at the active level down to a nanosecond.
    fn duty_of_entry(&self, entry: u32, largest: u32) -> f64 {
        let period_ns = u64::from(self.period_ns.unwrap_or(largest));
        (u64::from(entry) * period_ns / u64::from(largest)) as f64 / period_ns as f64
    }

    fn guess_law(&mut self, board: &Board, scale: Option<&str>) {
        // With this much slack, a level may give any duty at all.
        const ANY_DUTY: f64 = 1.0;
        let name = &self.name;
        let remedy = "give its `device_scale` in [backlight]";
        let (curve, slack) = match (board.backlight.device_scale, scale) {
            (Some(curve), _) => (curve, 0.0),
            (None, Some("linear")) => (Curve::Linear, LINEAR_SLACK),
            (None, Some("non-linear")) => (Curve::Perceptual, ANY_DUTY),
            // The inverter is the board's own, so no row of the datasheet is at stake.
            (None, _) if board.backlight.dimming.input.is_none() => {
                self.doubts.push(format!(
                    "the duty of {name} cannot be known, and is taken to be linear; {remedy}"
                ));
                (Curve::Linear, 0.0)
            }
            (None, _) => (Curve::Linear, ANY_DUTY),
        };
        if slack == ANY_DUTY && self.allowed != (0.0, 1.0) {
            self.doubts.push(format!(
                "the duty of {name} cannot be known, so the lamps stay at full brightness; {remedy}"
            ));
        }
        self.law = Law::Near { curve, slack };
    }

    /// A table that falls is usually there to undo an inverter on the board, but nothing says so.
    fn doubt_falling_table(&mut self, board: &Board) {
        let falls = self.step(1).duty > self.step(self.highest).duty;
        if falls && board.backlight.device_active_low.is_none() {
            self.active_low = None;
            self.doubts.push(format!(
                "the `brightness-levels` of {} fall, so its duty cannot be known, and only levels that are legal either way up are used; give `device_active_low` in [backlight]",
                self.name
            ));
        }
    }

    fn judge_frequency(&self, board: &Board) -> Option<String> {
        let dimming = &board.backlight.dimming;
        let input = board.panel.backlight.dimming.get(dimming.input?)?;
        let hz = 1e9 / f64::from(self.period_ns?);
        let runs = format!("{} runs at {} Hz, and {} needs", self.name, figure(hz), board.panel.id);
        match &input.frequency_hz {
            Frequency::Within(limit) if !limit.holds(hz) => Some(format!(
                "{runs} {limit}; write a period of {:.0} in its `pwms`",
                1e9 / limit.typical()
            )),
            Frequency::FrameRate => Some(format!(
                "{runs} the frame rate, which a kernel backlight cannot follow; drive the PWM directly"
            )),
            _ => None,
        }
    }
}

fn device_span(board: &Board) -> std::ops::Range<usize> {
    match &board.backlight.output {
        Some(paneld_model::board::Output::Class(name)) => name.span.clone(),
        _ => 0..0,
    }
}

/// `pwms` holds the chip, the channel and the period. A chip with one channel may leave that out.
fn period_ns(node: &Node) -> Option<u32> {
    match node.cells("pwms")[..] {
        [_, period] | [_, _, period, ..] => Some(period).filter(|ns| *ns > 0),
        _ => None,
    }
}

/// `None` if the device has another number of levels than Linux 6.12 would make from the table.
fn law_in_tree(node: &Node, highest: u32) -> Option<Law> {
    let entries = node.cells("brightness-levels");
    let Some(largest) = entries.iter().copied().max() else { return Some(Law::KernelsCurve) };
    let steps = node.cell("num-interpolated-steps").unwrap_or(0).max(1);
    let is_as_expected = (entries.len() as u64 - 1) * u64::from(steps) == u64::from(highest);
    (is_as_expected && largest > 0).then_some(Law::Table { entries, steps, largest })
}

fn table_entry(entries: &[u32], steps: u32, level: u32) -> u32 {
    let entry = |index: u32| entries.get(index as usize).map_or(0, |it| i128::from(*it));
    let (from, to) = (entry(level / steps), entry((level / steps).saturating_add(1)));
    (from + (to - from) * i128::from(level % steps) / i128::from(steps)) as u32
}
