//! Draws lanes of waveforms, with labelled spans below them.

use crate::svg::{FAINT, GUIDE, INK, Tone, document, text, text_px};

const MARGIN_PX: f64 = 16.0;
const LANES_TOP_PX: f64 = 72.0;
const LANE_PITCH_PX: f64 = 40.0;
const WAVE_PX: f64 = 20.0;
const BAR_PITCH_PX: f64 = 40.0;

pub(super) struct Lane {
    pub name: String,
    /// Corners of the wave: x in pixels, and a height from 0 to 1.
    pub points: Vec<(f64, f64)>,
    pub labels: Vec<(f64, String)>,
}

pub(super) struct Bar {
    pub ends_px: [f64; 2],
    pub lines: [String; 2],
    pub tone: Tone,
}

/// All x are in pixels from the start of the lanes.
#[derive(Default)]
pub(super) struct Sheet {
    pub title: String,
    pub subtitle: String,
    pub lanes: Vec<Lane>,
    pub bars: Vec<Bar>,
    /// Labels above the lanes.
    pub times: Vec<(f64, String)>,
    /// Stretches in which time is compressed.
    pub folds_px: Vec<[f64; 2]>,
    pub length_px: f64,
}

impl Sheet {
    pub fn render(mut self) -> String {
        let names_px = self.lanes.iter().map(|lane| text_px(&lane.name)).fold(0.0, f64::max);
        let left = MARGIN_PX + names_px * 1.3 + 12.0;
        let lanes_bottom = LANES_TOP_PX + self.lanes.len() as f64 * LANE_PITCH_PX;
        let mut body = String::new();
        for [from, to] in &self.folds_px {
            let (x, width, height) = (left + from, to - from, lanes_bottom - LANES_TOP_PX);
            body += &format!(
                "<rect x=\"{x:.1}\" y=\"{LANES_TOP_PX}\" width=\"{width:.1}\" \
                 height=\"{height}\" fill=\"#eaeef2\"/>\n"
            );
        }
        let (bars, [bars_right, bottom]) = self.bars(left, lanes_bottom);
        body += &bars;
        for (x, time) in &self.times {
            body += &text([left + x, LANES_TOP_PX - 4.0], FAINT, "", time);
        }
        for (index, lane) in self.lanes.iter().enumerate() {
            body += &lane.render(left, LANES_TOP_PX + (index + 1) as f64 * LANE_PITCH_PX - 6.0);
        }
        let heading = text([MARGIN_PX, 26.0], INK, " font-size=\"16\"", &self.title)
            + &text([MARGIN_PX, 44.0], FAINT, "", &self.subtitle);
        let heading_right = MARGIN_PX + text_px(&self.subtitle).max(text_px(&self.title) * 1.4);
        let width = ((left + self.length_px).max(bars_right).max(heading_right) + MARGIN_PX).ceil();
        document(&self.title, [width, bottom + MARGIN_PX], &(heading + &body))
    }

    /// Each bar goes into the first row that has room. Also gives the far corner of them all.
    fn bars(&mut self, left: f64, top: f64) -> (String, [f64; 2]) {
        self.bars.sort_by(|a, b| a.ends_px[0].total_cmp(&b.ends_px[0]));
        let mut row_ends: Vec<f64> = Vec::new();
        let (mut guides, mut bars) = (String::new(), String::new());
        for Bar { ends_px, lines, tone } in &self.bars {
            let [from, to] = ends_px.map(|x| left + x);
            let label_px = text_px(&lines[0]).max(text_px(&lines[1]));
            let row = row_ends.iter().position(|end| end + 8.0 < from).unwrap_or(row_ends.len());
            row_ends.resize(row_ends.len().max(row + 1), 0.0);
            row_ends[row] = to.max(from + label_px);

            let y = top + 8.0 + row as f64 * BAR_PITCH_PX;
            let colour = tone.colour();
            let dashes = match tone {
                Tone::Plain => "",
                Tone::Doubtful => " stroke-dasharray=\"4 2\"",
                Tone::Broken => " stroke-width=\"3\"",
            };
            guides += &format!("M{from:.1} {LANES_TOP_PX}V{y}M{to:.1} {LANES_TOP_PX}V{y}");
            bars += &format!(
                "<path d=\"M{from:.1} {y}H{to:.1}m0 -4v8M{from:.1} {y}m0 -4v8\" \
                 stroke=\"{colour}\"{dashes}/>\n"
            );
            bars += &text([from + 3.0, y + 16.0], colour, "", &lines[0]);
            bars += &text([from + 3.0, y + 29.0], FAINT, "", &lines[1]);
        }
        let corner = [
            row_ends.iter().copied().fold(0.0, f64::max),
            top + row_ends.len() as f64 * BAR_PITCH_PX,
        ];
        (format!("<path d=\"{guides}\" stroke=\"{GUIDE}\"/>\n{bars}"), corner)
    }
}

impl Lane {
    fn render(&self, left: f64, base: f64) -> String {
        let corner =
            |(x, level): &(f64, f64)| format!("{:.1},{:.1}", left + x, base - level * WAVE_PX);
        let points = self.points.iter().map(corner).collect::<Vec<_>>().join(" ");
        let mut lane = text([MARGIN_PX, base - 5.0], INK, "", &self.name);
        lane += &format!(
            "<polyline points=\"{points}\" fill=\"none\" stroke=\"{INK}\" stroke-width=\"1.5\"/>\n"
        );
        for (x, label) in &self.labels {
            lane += &text([left + x + 3.0, base - WAVE_PX - 3.0], FAINT, "", label);
        }
        lane
    }
}
