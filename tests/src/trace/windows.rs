//! The power sequences. They are copied from the datasheets a second time, so that a mistake in a
//! panel file cannot hide itself.

use super::signals::Edge;

/// No maximum.
const ANY: f64 = f64::INFINITY;

/// From an edge, to an edge, at least and at most so many ms.
type Row = (&'static str, &'static str, f64, f64);

const EVERY_PANEL: &[Row] = &[
    ("VCC+", "VIDEO+", 0.0, ANY),
    ("VIDEO+", "BLON+", 0.0, ANY),
    ("VBL+", "BLON+", 0.0, ANY),
    ("VCC+", "PWM+", 0.0, ANY),
    ("VBL+", "PWM+", 0.0, ANY),
];

const CLAA215FA01: &[Row] = &[
    ("VCC+", "VIDEO+", 0.01, 50.0),
    ("VIDEO+", "BLON+", 200.0, ANY),
    ("BLON-", "VIDEO-", 200.0, ANY),
    ("VIDEO-", "VCC-", 0.01, 50.0),
    ("VCC-", "VCC+", 1000.0, ANY),
];

const CLAA320WA01: &[Row] = &[
    ("VCC+", "VIDEO+", 20.0, 50.0),
    ("VIDEO+", "BLON+", 500.0, ANY),
    ("VBL+", "BLON+", 300.0, 500.0),
    ("BLON-", "VBL-", 100.0, 500.0),
    ("BLON-", "VIDEO-", 100.0, ANY),
    ("VIDEO-", "VCC-", 0.0, 50.0),
    ("VCC-", "VCC+", 300.0, ANY),
];

const LC320WUD: &[Row] = &[
    ("VCC+", "BLON+", 500.0, ANY),
    ("VIDEO+", "BLON+", 200.0, ANY),
    ("VBL+", "BLON+", 500.0, ANY),
    ("BLON-", "VBL-", 10.0, ANY),
    ("BLON-", "VIDEO-", 200.0, ANY),
    ("VCC-", "VCC+", 1000.0, ANY),
];

const V236H2_L01: &[Row] = &[
    ("VCC+", "VIDEO+", 0.0, 50.0),
    ("VIDEO+", "BLON+", 450.0, ANY),
    ("BLON-", "VIDEO-", 90.0, ANY),
    ("VIDEO-", "VCC-", 0.0, 50.0),
    ("VCC-", "VCC+", 500.0, ANY),
];

const V320B1_L01: &[Row] = &[
    ("VCC+", "VIDEO+", 20.0, 50.0),
    ("VIDEO+", "BLON+", 500.0, ANY),
    ("VBL+", "BLON+", 500.0, ANY),
    ("BLON-", "VBL-", 500.0, ANY),
    ("BLON-", "VIDEO-", 200.0, ANY),
    ("VIDEO-", "VCC-", 0.01, 50.0),
    ("VCC-", "VCC+", 1000.0, ANY),
];

const N156HGE_LG1: &[Row] = &[
    ("VCC+", "VIDEO+", 0.0, 50.0),
    ("VIDEO+", "VBL+", 0.0, ANY),
    ("VBL+", "PWM+", 10.0, ANY),
    ("PWM+", "BLON+", 10.0, ANY),
    ("VIDEO+", "BLON+", 200.0, ANY),
    ("BLON-", "PWM-", 10.0, ANY),
    ("PWM-", "VBL-", 10.0, ANY),
    ("BLON-", "VIDEO-", 200.0, ANY),
    ("VIDEO-", "VCC-", 0.0, 50.0),
    ("VCC-", "VCC+", 500.0, ANY),
];

/// The datasheet's DVDD is VCC. It gives no off time, so that is the one which docs/panels.md assumes.
const AT070TN92: &[Row] = &[
    ("VCC+", "RESET+", 1.0, ANY),
    ("VCC+", "VGL+", 20.0, ANY),
    ("VGL+", "AVDD+", 5.0, ANY),
    ("VGL+", "VGH+", 10.0, ANY),
    ("AVDD+", "VGH+", 0.0, ANY),
    ("VGH+", "VIDEO+", 10.0, ANY),
    ("RESET+", "VIDEO+", 0.0, ANY),
    ("VIDEO-", "VGH-", 10.0, ANY),
    ("VGH-", "VGL-", 10.0, ANY),
    ("AVDD-", "VGL-", 5.0, ANY),
    ("VGL-", "VCC-", 20.0, ANY),
    ("VCC-", "VCC+", 1000.0, ANY),
];

/// How long the rails of the tests' boards take to rise and to fall.
const SETTLING_MS: [(&str, f64); 8] = [
    ("VCC+", 2.0),
    ("VCC-", 10.0),
    ("VGL+", 3.0),
    ("VGL-", 6.0),
    ("AVDD+", 4.0),
    ("AVDD-", 8.0),
    ("VGH+", 3.0),
    ("VGH-", 6.0),
];
const INVERTER_SUPPLY_RISE_MS: f64 = 25.0;
const LED_SUPPLY_RISE_MS: f64 = 5.0;

/// A window. One between two rising edges also means that the second signal is on only while the first is.
#[derive(Clone)]
pub(super) struct Span {
    pub from: &'static str,
    pub to: &'static str,
    /// The least and the most.
    pub limits_ms: (f64, f64),
    /// It counts only if this signal has been on since before `from`.
    pub while_on: Option<&'static str>,
}

#[derive(Clone)]
pub struct Windows {
    spans: Vec<Span>,
    vbl_rise_ms: f64,
}

impl Windows {
    pub fn of(panel: &str) -> Self {
        let (rows, vbl_rise_ms) = match panel {
            "at070tn92" => (AT070TN92, LED_SUPPLY_RISE_MS),
            "claa215fa01" => (CLAA215FA01, INVERTER_SUPPLY_RISE_MS),
            "claa320wa01" => (CLAA320WA01, INVERTER_SUPPLY_RISE_MS),
            "lc320wud" => (LC320WUD, INVERTER_SUPPLY_RISE_MS),
            "n156hge-lg1" => (N156HGE_LG1, LED_SUPPLY_RISE_MS),
            "v236h2-l01" => (V236H2_L01, INVERTER_SUPPLY_RISE_MS),
            "v320b1-l01" => (V320B1_L01, INVERTER_SUPPLY_RISE_MS),
            other => panic!("no figures for {other}"),
        };
        let add =
            |windows: Self, &(from, to, least, most): &Row| windows.with(from, to, (least, most));
        EVERY_PANEL.iter().chain(rows).fold(Self { spans: Vec::new(), vbl_rise_ms }, add)
    }

    /// With one more window, in place of any between the same edges.
    pub fn with(mut self, from: &'static str, to: &'static str, limits_ms: (f64, f64)) -> Self {
        let while_on = to.strip_suffix('-');
        self.put(Span { from, to, limits_ms, while_on });
        // The maximum from the end of the video to VCC off also limits the gap in a mode change.
        if (from, to) == ("VIDEO-", "VCC-") {
            self.put(Span { from, to: "VIDEO+", limits_ms: (0.0, limits_ms.1), while_on });
        }
        self
    }

    fn put(&mut self, span: Span) {
        self.spans.retain(|old| (old.from, old.to) != (span.from, span.to));
        self.spans.push(span);
    }

    /// The shortest legal times of a panel with one rail: from VCC on to the light, from the end of
    /// the light to VCC off, and without light during a mode change.
    pub fn least_ms(&self) -> [f64; 3] {
        let least = |from, to| {
            self.spans_to(to).find(|span| span.from == from).map_or(0.0, |span| span.limits_ms.0)
        };
        let (to_light, to_video_off) = (least("VIDEO+", "BLON+"), least("BLON-", "VIDEO-"));
        [
            self.settling_ms("VCC+")
                + (least("VCC+", "VIDEO+") + to_light).max(least("VCC+", "BLON+")),
            to_video_off + least("VIDEO-", "VCC-"),
            to_video_off + to_light,
        ]
    }

    pub(super) fn spans_to(&self, word: &str) -> impl Iterator<Item = &Span> {
        self.spans.iter().filter(move |span| span.to == word)
    }

    pub(super) fn supplies_and_loads(&self) -> Vec<(&'static str, &'static str)> {
        let signals = |span: &Span| span.from.strip_suffix('+').zip(span.to.strip_suffix('+'));
        self.spans.iter().filter_map(signals).collect()
    }

    /// Whether a signal is part of the sequence. Any other is an option pin.
    pub(super) fn is_in_sequence(&self, signal: &str) -> bool {
        self.spans
            .iter()
            .flat_map(|span| [span.from, span.to])
            .any(|word| Edge::parse(word).0 == signal)
    }

    /// A span that begins at a rail's edge counts from when the rail has got there.
    pub(super) fn settling_ms(&self, word: &str) -> f64 {
        let mut figures = SETTLING_MS.into_iter().chain([("VBL+", self.vbl_rise_ms)]);
        figures.find(|(edge, _)| *edge == word).map_or(0.0, |(_, ms)| ms)
    }
}
