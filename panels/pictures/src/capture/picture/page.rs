//! Fills all views in one pass over the recording, and lays them out on one page.

use super::axis::Axis;
use super::card::{CARD_PX, Card};
use super::marks::{Mark, Marks};
use super::overview::Overview;
use super::plot::{ALLOWED_FILL, Lane, colour_of, shade};
use super::trace::{Sample, Trace};
use crate::capture::progress::{Pass, Progress};
use crate::capture::read::Value;
use crate::capture::recording::Recording;
use crate::capture::report::Report;
use crate::svg::{FAINT, INK, document, shortened, text};

const MARGIN_PX: f64 = 16.0;
const CARDS_IN_ROW: usize = 3;
const CARD_GAP_PX: f64 = 10.0;
const WIDTH_PX: f64 =
    CARDS_IN_ROW as f64 * (CARD_PX[0] + CARD_GAP_PX) - CARD_GAP_PX + 2.0 * MARGIN_PX;
const OVERVIEW_CORNER_PX: [f64; 2] = [150.0, 66.0];
const TITLE_LETTERS: usize = 120;
const NOTE_LETTERS: usize = 190;

pub(in crate::capture) fn draw(
    title: &str,
    recording: &Recording,
    marks: &Marks,
    report: &Report,
    progress: &mut dyn FnMut(Progress),
) -> Result<String, String> {
    let (chosen, left_out) = marks.chosen();
    let mut overview = overview(recording);
    let mut cards: Vec<Card> = chosen.iter().map(|mark| card(recording, mark)).collect();
    let close_traces = cards.iter_mut().flat_map(|card| &mut card.traces);
    fill(recording, overview.traces.iter_mut().chain(close_traces).collect(), progress)?;
    let lanes = recording.columns.iter().zip(&overview.traces);
    let lanes: Vec<Lane> = lanes.map(|(column, whole)| Lane::new(column, report, whole)).collect();

    let mut body = heading(title, report);
    let (whole, mut bottom) =
        overview.draw(&lanes, marks, &chosen, [MARGIN_PX, OVERVIEW_CORNER_PX[1]]);
    body += &whole;
    for (row, cards) in cards.chunks(CARDS_IN_ROW).enumerate() {
        for (place, card) in cards.iter().enumerate() {
            let left = MARGIN_PX + place as f64 * (CARD_PX[0] + CARD_GAP_PX);
            body += &card.draw(&lanes, row * CARDS_IN_ROW + place + 1, [left, bottom]);
        }
        bottom += CARD_PX[1] + CARD_GAP_PX;
    }
    let more = (left_out > 0).then(|| format!("{left_out} more rules have no close view"));
    for note in more.iter().chain(&report.notes) {
        bottom += 13.0;
        let note = shortened(&format!("Note: {note}"), NOTE_LETTERS);
        body += &text([MARGIN_PX, bottom], FAINT, " font-size=\"10\"", &note);
    }
    Ok(document(title, [WIDTH_PX, bottom + MARGIN_PX], &body))
}

fn overview(recording: &Recording) -> Overview {
    let (start_ms, left_px) = (recording.time.origin_ms(), OVERVIEW_CORNER_PX[0]);
    // A little is added, so that an edge in the last sample is not hidden by the frame.
    let length_ms = (recording.time.now_ns.max(1) as f64 / 1e6 * 1.005).max(start_ms.abs() * 1e-12);
    let (ends_ms, width_px) =
        ([start_ms, start_ms + length_ms], WIDTH_PX - 2.0 * MARGIN_PX - left_px);
    // Times of day would make labels that are all alike and too long to read.
    let zero_ms = if start_ms.abs() > 1000.0 * length_ms { start_ms } else { 0.0 };
    let traces = (0..recording.columns.len()).map(|channel| Trace::new(channel, ends_ms, width_px));
    Overview { axis: Axis { ends_ms, left_px, width_px, zero_ms }, traces: traces.collect() }
}

fn card<'a>(recording: &Recording, mark: &'a Mark) -> Card<'a> {
    let column_of =
        |signal| recording.columns.iter().position(|it| it.binding.role.signal() == Some(signal));
    let signals = mark.entry.place.signals.into_iter().flatten();
    let mut channels: Vec<usize> = signals.filter_map(column_of).collect();
    channels.dedup();
    Card::new(mark, channels, recording.step_ns() as f64 / 1e6, recording.time.now_ns as f64 / 1e6)
}

fn fill(
    recording: &Recording,
    mut traces: Vec<&mut Trace>,
    progress: &mut dyn FnMut(Progress),
) -> Result<(), String> {
    let origin_ms = recording.time.origin_ms();
    let mut before: Vec<Option<Sample>> = vec![None; recording.columns.len()];
    recording.replay(Pass::Drawing, progress, |at_ns, values| {
        let at_ms = origin_ms + at_ns as f64 / 1e6;
        for trace in &mut traces {
            let Value::Number(value) = values[trace.channel] else { continue };
            let mut from = before[trace.channel].unwrap_or((at_ms, value));
            // A voltage is drawn as a slope between two samples, and anything else as a step.
            if !recording.columns[trace.channel].is_analogue && from.1 != value {
                trace.add(from, (at_ms, from.1));
                from.0 = at_ms;
            }
            trace.add(from, (at_ms, value));
        }
        for (before, value) in before.iter_mut().zip(values) {
            *before = if let Value::Number(value) = value { Some((at_ms, *value)) } else { None };
        }
        Ok(())
    })
}

fn heading(title: &str, report: &Report) -> String {
    let colour = colour_of(if report.ok { "ok" } else { "breach" });
    let legend = "where a span may end";
    let legend_px = WIDTH_PX - MARGIN_PX - 270.0;
    let swatch = format!("fill=\"{ALLOWED_FILL}\" stroke=\"#aceebb\"");
    let thresholds = if report.levels.is_empty() { "" } else { "; dotted lines are thresholds" };
    text([MARGIN_PX, 26.0], INK, " font-size=\"16\"", &shortened(title, TITLE_LETTERS))
        + &text([MARGIN_PX, 45.0], colour, " font-weight=\"bold\"", &report.conclusion())
        + &shade([legend_px - 20.0, legend_px - 5.0], [36.0, 46.0], &swatch)
        + &text([legend_px, 45.0], FAINT, " font-size=\"10\"", &format!("{legend}{thresholds}"))
}
