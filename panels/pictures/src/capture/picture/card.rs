//! A close view of one entry: its signals on a scale of their own, and the window that it had.

use super::axis::Axis;
use super::marks::Mark;
use super::plot::{ALLOWED_FILL, Lane, badge, bar, colour_of, shade};
use super::trace::Trace;
use crate::svg::{FAINT, GUIDE, INK, shortened, text};
use paneld_model::text::figure;

pub(super) const CARD_PX: [f64; 2] = [364.0, 246.0];
/// From the card's sides to its plot.
const PLOT_MARGINS_PX: [f64; 2] = [54.0, 18.0];
const PLOT_WIDTH_PX: f64 = CARD_PX[0] - PLOT_MARGINS_PX[0] - PLOT_MARGINS_PX[1];
const LANES_PX: f64 = 124.0;
const TITLE_LETTERS: usize = 42;
const REMARK_LETTERS: usize = 66;
const REMARK_LINES: usize = 2;

pub(super) struct Card<'a> {
    mark: &'a Mark,
    ends_ms: [f64; 2],
    pub traces: Vec<Trace>,
}

impl<'a> Card<'a> {
    /// `channels` are the columns of its signals. `whole_ms` is the length of the capture.
    pub fn new(mark: &'a Mark, channels: Vec<usize>, step_ms: f64, whole_ms: f64) -> Self {
        let [from_ms, to_ms] = mark.ends_ms();
        let (start_ms, mut end_ms) = (from_ms.min(to_ms), from_ms.max(to_ms));
        // An end of the window is brought into view, unless that would leave the span too small.
        let length_ms = end_ms - start_ms;
        let [least_ms, most_ms] = mark.entry.place.allowed_ms.unwrap_or_default();
        for (limit_ms, reach) in [(least_ms, 10.0), (most_ms, 2.5)] {
            if limit_ms.is_finite() && (limit_ms <= reach * length_ms || length_ms == 0.0) {
                end_ms = end_ms.max(from_ms + limit_ms);
            }
        }
        let around_ms = if end_ms > start_ms { (end_ms - start_ms) * 0.3 } else { whole_ms / 40.0 };
        let around_ms = around_ms.max(3.0 * step_ms).max(start_ms.abs() * 1e-12);
        let ends_ms = [start_ms - around_ms, end_ms + around_ms];
        let trace = |channel| Trace::new(channel, ends_ms, PLOT_WIDTH_PX);
        Self { mark, ends_ms, traces: channels.into_iter().map(trace).collect() }
    }

    pub fn draw(&self, lanes: &[Lane], number: usize, [left, top]: [f64; 2]) -> String {
        let (entry, colour) = (&self.mark.entry, colour_of(self.mark.entry.outcome));
        let frame = match entry.outcome {
            "ok" => format!("fill=\"none\" rx=\"4\" stroke=\"{GUIDE}\""),
            _ => format!("fill=\"none\" rx=\"4\" stroke=\"{colour}\" stroke-width=\"2\""),
        };
        let mut svg = shade([left, left + CARD_PX[0]], [top, top + CARD_PX[1]], &frame);
        svg += &badge([left + 18.0, top + 17.0], colour, number);
        let title = shortened(&entry.label, TITLE_LETTERS);
        svg += &text([left + 32.0, top + 21.0], INK, " font-weight=\"bold\"", &title);
        svg += &text([left + 32.0, top + 37.0], colour, "", &self.verdict());
        svg += &self.plot(lanes, left + PLOT_MARGINS_PX[0], top + 46.0);
        let mut when = format!("at {} ms", figure(entry.at_ms));
        if self.mark.count > 1 {
            when = format!("the worst of {}, {when}", self.mark.count);
        }
        let corner = [left + CARD_PX[0] - 10.0, top + CARD_PX[1] - 8.0];
        svg += &text(corner, FAINT, " font-size=\"10\" text-anchor=\"end\"", &when);
        for (row, line) in (0..).zip(wrapped(&entry.explanation())) {
            let at = [left + 10.0, top + 213.0 + 12.0 * f64::from(row)];
            svg += &text(at, FAINT, " font-size=\"10\"", &line);
        }
        svg
    }

    fn verdict(&self) -> String {
        let entry = &self.mark.entry;
        let with_unit = |value: f64| format!("{} {}", figure(value), entry.unit);
        let value = entry.value.map_or("out of order".to_owned(), with_unit);
        let margin = entry.margin.map(|margin| format!(", margin {}", with_unit(margin)));
        format!("{}: {value}{}", entry.outcome, margin.unwrap_or_default())
    }

    fn plot(&self, lanes: &[Lane], left_px: f64, top: f64) -> String {
        let (entry, [from_ms, to_ms]) = (&self.mark.entry, self.mark.ends_ms());
        let axis =
            Axis { ends_ms: self.ends_ms, left_px, width_px: PLOT_WIDTH_PX, zero_ms: from_ms };
        let (bottom, colour) = (top + LANES_PX + 14.0, colour_of(entry.outcome));
        let mut svg = String::new();
        if let Some(allowed_ms) = entry.place.allowed_ms {
            let [from, to] = allowed_ms.map(|limit_ms| axis.x(from_ms + limit_ms));
            svg += &shade(
                [from, to.max(from + 1.0)],
                [top, bottom],
                &format!("fill=\"{ALLOWED_FILL}\""),
            );
        }
        svg += &axis.grid(top, bottom);
        let ([from, to], bar_y) = ([from_ms, to_ms].map(|at_ms| axis.x(at_ms)), bottom - 7.0);
        svg += &format!(
            "<path d=\"M{from:.1} {top}V{bar_y}M{to:.1} {top}V{bar_y}\" stroke=\"{colour}\" \
             stroke-width=\"0.8\" stroke-dasharray=\"4 2\"/>\n"
        );
        svg += &bar([from, to], bar_y, colour);
        let height = LANES_PX / self.traces.len().max(1) as f64;
        for (row, trace) in (0..).zip(&self.traces) {
            let (lane, lane_top) = (&lanes[trace.channel], top + height * f64::from(row));
            let at = [left_px - 4.0, lane_top + height / 2.0 + 4.0];
            let style = " font-size=\"10\" font-weight=\"bold\" text-anchor=\"end\"";
            svg += &text(at, INK, style, &shortened(&lane.name, 6));
            svg += &lane.draw(trace, &axis, lane_top, height);
        }
        svg
    }
}

fn wrapped(remark: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in remark.split(' ') {
        let is_last = lines.len() == REMARK_LINES;
        match lines.last_mut() {
            Some(line) if is_last || line.len() + word.len() < REMARK_LETTERS => {
                *line += &format!(" {word}");
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines.iter().map(|line| shortened(line, REMARK_LETTERS)).collect()
}
