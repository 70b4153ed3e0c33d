//! One power cycle as a panel file asks for it, in order but not to scale.

use super::svg::{Bar, Lane, Sheet, Tone};
use paneld_model::text::printable;
use paneld_model::{Grade, Limit, Panel, Span};

const STEP_PX: f64 = 62.0;
const STEP_COLUMNS: usize = 4;
const NAME_COLUMNS: usize = 7;

#[derive(Clone, Copy, PartialEq)]
enum Moment {
    VccOn,
    VccUp,
    PinsSet,
    VideoOn,
    VblOn,
    VblUp,
    BacklightOn,
    BacklightOff,
    VblOff,
    VideoOff,
    PinsLow,
    VccOff,
    VccDown,
    VccOnAgain,
    VccUpAgain,
}

/// The moments at which an edge begins and ends. Edges rise and fall in turn.
type Edge = [Moment; 2];

/// A panel's power sequence, ready to be drawn.
pub struct Cycle<'a> {
    panel: &'a Panel,
    moments: Vec<Moment>,
    lanes: Vec<(&'static str, Vec<Edge>)>,
}

impl<'a> Cycle<'a> {
    pub fn new(panel: &'a Panel) -> Self {
        use Moment::*;
        let shortest = |span| panel.sequence.shortest(span);
        let has_vbl = [Span::VblRise, Span::VblToBacklight, Span::BacklightOffToVblOff]
            .iter()
            .any(|span| panel.sequence.get(*span).is_some());
        let has_pins = panel.pins.iter().any(|pin| !pin.open_drain);
        // No rule orders VBL against the video, so it goes where the least waits put it.
        let vbl_leads = shortest(Span::VblToBacklight) > shortest(Span::VideoToBacklight);
        let vbl_lags =
            shortest(Span::BacklightOffToVblOff) > shortest(Span::BacklightOffToVideoOff);
        let stages: [(bool, &[Moment]); 12] = [
            (true, &[VccOn, VccUp]),
            (has_vbl && vbl_leads, &[VblOn, VblUp]),
            (has_pins, &[PinsSet]),
            (true, &[VideoOn]),
            (has_vbl && !vbl_leads, &[VblOn, VblUp]),
            (true, &[BacklightOn, BacklightOff]),
            (has_vbl && !vbl_lags, &[VblOff]),
            (true, &[VideoOff]),
            (has_pins, &[PinsLow]),
            (true, &[VccOff, VccDown]),
            (has_vbl && vbl_lags, &[VblOff]),
            (true, &[VccOnAgain, VccUpAgain]),
        ];
        let lanes = [
            (true, "VCC", vec![[VccOn, VccUp], [VccOff, VccDown], [VccOnAgain, VccUpAgain]]),
            (has_pins, "pins", vec![[PinsSet; 2], [PinsLow; 2]]),
            (true, "VIDEO", vec![[VideoOn; 2], [VideoOff; 2]]),
            (has_vbl, "VBL", vec![[VblOn, VblUp], [VblOff; 2]]),
            (true, "BLON", vec![[BacklightOn; 2], [BacklightOff; 2]]),
        ];
        Self {
            panel,
            moments: stages
                .iter()
                .filter(|stage| stage.0)
                .flat_map(|stage| stage.1)
                .copied()
                .collect(),
            lanes: lanes.into_iter().filter(|lane| lane.0).map(|lane| (lane.1, lane.2)).collect(),
        }
    }

    /// For a terminal: a line for each signal, then one for each window.
    pub fn text(&self) -> String {
        let column = |moment| self.step(moment) * STEP_COLUMNS;
        let length = self.moments.len() * STEP_COLUMNS + 3;
        let mut text = String::new();
        for (name, edges) in &self.lanes {
            let mut wave = vec!['_'; length];
            for (&[begin, end], [slope, after]) in
                edges.iter().zip([['/', '‾'], ['\\', '_']].iter().cycle())
            {
                wave[column(begin)..].fill(*after);
                wave[column(begin)..=column(end)].fill(*slope);
            }
            text += &format!("{name:NAME_COLUMNS$}{}\n", String::from_iter(wave));
        }
        for (_, limit, ends) in self.windows() {
            let [from, to] = ends.map(column);
            let bar = format!("|{}|", "-".repeat(to.saturating_sub(from + 1)));
            let (label, indent) = (printable(&headline(limit)), NAME_COLUMNS + from);
            text += &if from > length / 2 && label.chars().count() < indent {
                format!("{:>indent$}{bar}\n", label + " ")
            } else {
                format!("{:indent$}{bar} {label}\n", "")
            };
        }
        text
    }

    pub fn svg(&self) -> String {
        let x = |moment| (self.step(moment) as f64 - 0.5) * STEP_PX;
        let length_px = self.moments.len() as f64 * STEP_PX;
        let lane = |(name, edges): &(&str, Vec<Edge>)| {
            let mut points = vec![(0.0, 0.0)];
            for (&[begin, end], level) in edges.iter().zip([1.0, 0.0].into_iter().cycle()) {
                points.extend([(x(begin), 1.0 - level), (x(end), level)]);
            }
            points.push((length_px, (edges.len() % 2) as f64));
            Lane { name: (*name).to_owned(), points, labels: Vec::new() }
        };
        let bar = |(span, limit, ends): (Span, &Limit, [Moment; 2])| Bar {
            ends_px: ends.map(x),
            lines: [format!("{}, {}", headline(limit), limit.grade), span.label().to_owned()],
            tone: if limit.grade == Grade::Assumed { Tone::Doubtful } else { Tone::Plain },
        };
        let dip = self.panel.sequence.get(Span::VccDip).map(|limit| {
            format!(" {}: {}, {}.", Span::VccDip.label(), headline(limit), limit.grade)
        });
        Sheet {
            title: format!("Power sequence of {}", self.panel.model),
            subtitle: format!("Not to scale.{}", dip.unwrap_or_default()),
            lanes: self.lanes.iter().map(lane).collect(),
            bars: self.windows().map(bar).collect(),
            length_px,
            ..Sheet::default()
        }
        .render()
    }

    /// Counted from 1, which leaves room for the level before the first edge.
    fn step(&self, moment: Moment) -> usize {
        self.moments.iter().take_while(|other| **other != moment).count() + 1
    }

    fn windows(&self) -> impl Iterator<Item = (Span, &Limit, [Moment; 2])> {
        self.panel.sequence.iter().filter_map(|(span, limit)| Some((span, limit, ends(span)?)))
    }
}

/// `None` for what is no part of a normal cycle.
fn ends(span: Span) -> Option<[Moment; 2]> {
    use Moment::*;
    Some(match span {
        Span::VccRise => [VccOn, VccUp],
        Span::VccToVideo => [VccUp, VideoOn],
        Span::VideoToBacklight => [VideoOn, BacklightOn],
        Span::VccToBacklight => [VccUp, BacklightOn],
        Span::VblRise => [VblOn, VblUp],
        Span::VblToBacklight => [VblUp, BacklightOn],
        Span::BacklightOffToVideoOff => [BacklightOff, VideoOff],
        Span::BacklightOffToVblOff => [BacklightOff, VblOff],
        Span::VideoOffToVccOff => [VideoOff, VccOff],
        Span::VccFall => [VccOff, VccDown],
        Span::VccOffTime => [VccDown, VccOnAgain],
        _ => return None,
    })
}

fn headline(limit: &Limit) -> String {
    let colon = if limit.symbol.is_empty() { "" } else { ": " };
    format!("{}{colon}{}", limit.symbol, limit.range())
}
