//! The view of the whole capture, with a numbered bar for each close view.

use super::axis::Axis;
use super::marks::{Mark, Marks};
use super::plot::{Lane, badge, bar, colour_of, shade};
use super::trace::Trace;
use crate::svg::{FAINT, GUIDE, INK, shortened, text};

const ANALOGUE_LANE_PX: f64 = 62.0;
const LOGIC_LANE_PX: f64 = 38.0;
const BAR_PITCH_PX: f64 = 20.0;
const NAME_LETTERS: usize = 11;

pub(super) struct Overview {
    pub axis: Axis,
    pub traces: Vec<Trace>,
}

impl Overview {
    /// Also returns where it ends. `left` is for the names.
    pub fn draw(
        &self,
        lanes: &[Lane],
        marks: &Marks,
        chosen: &[&Mark],
        [left, top]: [f64; 2],
    ) -> (String, f64) {
        let (axis, mut waves, mut bottom) = (&self.axis, String::new(), top);
        for (lane, trace) in lanes.iter().zip(&self.traces) {
            let height = if lane.is_analogue { ANALOGUE_LANE_PX } else { LOGIC_LANE_PX };
            let y = bottom + height / 2.0 + if lane.source.is_some() { -1.0 } else { 4.0 };
            waves += &text(
                [left, y],
                INK,
                " font-weight=\"bold\"",
                &shortened(&lane.name, NAME_LETTERS),
            );
            if let Some(source) = &lane.source {
                let source = shortened(source, NAME_LETTERS + 3);
                waves += &text([left, y + 12.0], FAINT, " font-size=\"10\"", &source);
            }
            waves += &lane.draw(trace, axis, bottom, height);
            bottom += height;
        }
        let mut svg = String::new();
        for mark in chosen.iter().filter(|mark| mark.entry.outcome == "breach") {
            let paint = format!("fill=\"{}\" opacity=\"0.1\"", colour_of("breach"));
            svg += &shade(self.ends_px(mark), [top, bottom], &paint);
        }
        svg += &axis.grid(top, bottom);
        let frame = format!("fill=\"none\" stroke=\"{GUIDE}\"");
        svg += &shade([axis.left_px, axis.right_px()], [top, bottom], &frame);
        svg += &self.flags(&marks.warnings_ms, colour_of("warning"), [top, bottom]);
        svg += &self.flags(&marks.breaches_ms, colour_of("breach"), [top, bottom]);
        let (bars, bottom) = self.bars(chosen, bottom + 30.0);
        (svg + &waves + &bars, bottom)
    }

    fn ends_px(&self, mark: &Mark) -> [f64; 2] {
        let [from, to] = mark.ends_ms().map(|at_ms| self.axis.x(at_ms));
        [from.min(to), from.max(to)]
    }

    /// A line through all lanes under a small triangle, at each of these times.
    fn flags(&self, times_ms: &[f64], colour: &str, [top, bottom]: [f64; 2]) -> String {
        let mut places_px: Vec<f64> = times_ms.iter().map(|it| self.axis.x(*it).round()).collect();
        places_px.dedup();
        let flag = |x: &f64| {
            format!(
                "<path d=\"M{x} {bottom}V{top}l-4 -7h8l-4 7\" fill=\"{colour}\" \
                 stroke=\"{colour}\" stroke-width=\"0.8\"/>\n"
            )
        };
        places_px.iter().map(flag).collect()
    }

    /// Each bar goes into the first row that has room for it and its number.
    fn bars(&self, chosen: &[&Mark], top: f64) -> (String, f64) {
        let (mut svg, mut rows) = (String::new(), Vec::<Vec<[f64; 2]>>::new());
        for (number, mark) in (1..).zip(chosen) {
            let ([from, to], colour) = (self.ends_px(mark), colour_of(mark.entry.outcome));
            let badge_x = if to - from > 28.0 { from.midpoint(to) } else { from - 11.0 };
            let room = [from.min(badge_x - 8.0) - 1.0, to + 1.0];
            let has_room =
                |row: &Vec<[f64; 2]>| row.iter().all(|it| it[1] < room[0] || room[1] < it[0]);
            let row = rows.iter().position(has_room).unwrap_or(rows.len());
            rows.resize(rows.len().max(row + 1), Vec::new());
            rows[row].push(room);
            let y = top + row as f64 * BAR_PITCH_PX;
            svg += &(bar([from, to], y, colour) + &badge([badge_x, y], colour, number));
        }
        (svg, top + rows.len() as f64 * BAR_PITCH_PX)
    }
}
