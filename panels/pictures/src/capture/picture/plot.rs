//! Draws one channel's waveform in its lane, and the marks that all views share.

use super::axis::Axis;
use super::trace::Trace;
use crate::capture::channels::Role;
use crate::capture::recording::Column;
use crate::capture::report::{Levels, Report};
use crate::svg::{FAINT, Tone, text};
use paneld_model::text::figure;

pub(super) const ALLOWED_FILL: &str = "#dafbe1";
const WAVE_STROKE: &str = "#3d4b5c";
/// A wave that moves less than this up or down is drawn as level, which keeps the file small.
const LEVEL_WITHIN_PX: f64 = 0.45;
/// Room above and below a waveform for its overshoot, as a share of the lane's height.
const HEADROOM: f64 = 0.16;
/// A channel that never moves is drawn on at least this scale, or its noise would fill the lane.
const STEADY_SCALE_V: f64 = 3.3;

/// How one channel is drawn, in every view.
pub(super) struct Lane {
    pub name: String,
    /// The channel's name, where that is not the signal's.
    pub source: Option<String>,
    pub is_analogue: bool,
    /// The values at the foot and at the top of the waveform.
    scale: [f64; 2],
    labels: Vec<(f64, String)>,
    thresholds: Vec<f64>,
}

impl Lane {
    /// `whole` is its trace over the whole capture.
    pub fn new(column: &Column, report: &Report, whole: &Trace) -> Self {
        let name = column.binding.signal.clone();
        let unit = match column.binding.role {
            Role::Level(_) | Role::Pwm => None,
            Role::DutyPercent => Some("%"),
            Role::PwmHz | Role::FrameHz => Some("Hz"),
        };
        let mut lane = Self {
            source: report.channels.get(&name).filter(|channel| **channel != name).cloned(),
            name,
            is_analogue: column.is_analogue,
            scale: [0.0, 1.0],
            labels: Vec::new(),
            thresholds: Vec::new(),
        };
        if let Some(levels) = report.levels.iter().find(|levels| levels.signal == lane.name) {
            lane.scale_to(levels);
        } else if let Some(unit) = unit {
            lane.scale[1] = whole.samples().map(|(_, value)| value).fold(1.0, f64::max);
            lane.labels = lane.scale.map(|end| (end, format!("{} {unit}", figure(end)))).to_vec();
        }
        lane
    }

    fn scale_to(&mut self, levels: &Levels) {
        let [first_v, second_v] = levels.levels_v;
        let (low_v, high_v) = (first_v.min(second_v), first_v.max(second_v));
        self.scale = match levels.thresholds_v {
            Some(_) if low_v < high_v => [low_v, high_v],
            _ => [low_v.min(0.0), high_v.max(STEADY_SCALE_V)],
        };
        self.thresholds.extend(levels.thresholds_v.iter().flatten());
        let label = |volts: f64| (volts, format!("{} V", figure((volts * 100.0).round() / 100.0)));
        self.labels.push(label(high_v));
        let is_apart = high_v - low_v > (self.scale[1] - self.scale[0]) / 2.0;
        self.labels.extend(is_apart.then(|| label(low_v)));
    }

    /// The waveform, with its thresholds and with its levels written to the left of it.
    pub fn draw(&self, trace: &Trace, axis: &Axis, top: f64, height: f64) -> String {
        let y = |value: f64| {
            let share = (value - self.scale[0]) / (self.scale[1] - self.scale[0]);
            top + height * (1.0 - HEADROOM - share * (1.0 - 2.0 * HEADROOM)).clamp(0.0, 1.0)
        };
        let mut svg = String::new();
        for threshold in &self.thresholds {
            svg += &format!(
                "<path d=\"M{:.1} {:.1}H{:.1}\" stroke=\"#8c959f\" stroke-width=\"0.6\" \
                 stroke-dasharray=\"2 3\"/>\n",
                axis.left_px,
                y(*threshold),
                axis.right_px()
            );
        }
        for (value, label) in &self.labels {
            let at = [axis.left_px - 4.0, (y(*value) + 3.0).round()];
            svg += &text(at, FAINT, " font-size=\"10\" text-anchor=\"end\"", label);
        }
        let tenths = |px: f64| (px * 10.0).round() / 10.0;
        let corners =
            trace.samples().map(|(at_ms, value)| (tenths(axis.x(at_ms)), tenths(y(value))));
        let points: Vec<String> = bends(corners).iter().map(|(x, y)| format!("{x},{y}")).collect();
        svg + &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{WAVE_STROKE}\" stroke-width=\"1.2\" \
             stroke-linejoin=\"round\"/>\n",
            points.join(" ")
        )
    }
}

/// Leaves out repeats, and the corners within a level stretch.
fn bends(corners: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let is_level = |a: (f64, f64), b: (f64, f64)| (a.1 - b.1).abs() < LEVEL_WITHIN_PX;
    let mut kept: Vec<(f64, f64)> = Vec::new();
    for corner in corners {
        match &mut kept[..] {
            [.., last] if *last == corner => {}
            [.., before, last] if is_level(*before, *last) && is_level(*before, corner) => {
                *last = corner
            }
            _ => kept.push(corner),
        }
    }
    kept
}

pub(super) fn colour_of(outcome: &str) -> &'static str {
    Tone::of(outcome).colour()
}

pub(super) fn shade([left, right]: [f64; 2], [top, bottom]: [f64; 2], paint: &str) -> String {
    let (width, height) = (right - left, bottom - top);
    format!(
        "<rect x=\"{left:.1}\" y=\"{top}\" width=\"{width:.1}\" height=\"{height}\" {paint}/>\n"
    )
}

/// A level line with a tick at each end.
pub(super) fn bar([from, to]: [f64; 2], y: f64, colour: &str) -> String {
    format!(
        "<path d=\"M{from:.1} {y}H{to:.1}m0 -4v8M{from:.1} {y}m0 -4v8\" stroke=\"{colour}\" \
         stroke-width=\"1.5\"/>\n"
    )
}

/// The number that ties a close view to its place in the whole.
pub(super) fn badge([x, y]: [f64; 2], colour: &str, number: usize) -> String {
    let style = " font-size=\"10\" font-weight=\"bold\" text-anchor=\"middle\"";
    format!("<circle cx=\"{x:.1}\" cy=\"{y}\" r=\"8\" fill=\"{colour}\"/>\n")
        + &text([x, y + 3.5], "#fff", style, &number.to_string())
}
