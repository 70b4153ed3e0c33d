//! The kernel's trace of the pins, the PWM and the link, and the verdict on it.

use super::datasheet;
use crate::trace::{Edge, Event, OPEN_DRAIN, PINS, Trace, Windows};

/// An edge of the link is known only to lie between two looks at the registers.
#[derive(Clone, Copy, Debug)]
pub struct Between {
    pub earliest_ms: f64,
    pub latest_ms: f64,
}

/// One spell of video, as the SoC's registers describe it.
#[derive(Clone, Debug)]
pub struct Signal {
    pub start: Between,
    pub end: Option<Between>,
    pub links: f64,
    pub width: f64,
    pub height: f64,
    pub htotal: f64,
    pub vtotal: f64,
    pub hsync: f64,
    pub pixel_hz: f64,
    pub bit_hz: f64,
    pub mapping: String,
}

impl Signal {
    pub fn refresh_hz(&self) -> f64 {
        self.pixel_hz / self.htotal / self.vtotal
    }

    fn runs_at(&self, at_ms: f64) -> bool {
        self.start.earliest_ms <= at_ms && self.end.is_none_or(|end| at_ms <= end.latest_ms)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Record {
    /// Without the video.
    pub pins: Trace,
    pub signals: Vec<Signal>,
}

impl Record {
    /// `lines` is the kernel's list of GPIO lines, such as ` gpio-512 (PANEL_VCC |paneld) out lo`.
    pub fn read(lines: &str, trace: &str) -> Self {
        let pin_of = |number: &str| {
            let row = lines.lines().find(|row| row.contains(&format!("gpio-{number} ")))?;
            let name = row.split_once("PANEL_")?.1.split([' ', '|', ')']).next()?;
            PINS.into_iter().find(|pin| *pin == name)
        };
        let mut record = Self::default();
        for event in Event::read_all(trace) {
            let (at_ms, figure) = (event.at_ms, |key: &str| event.figure(key));
            record.pins.pwm.extend(event.pwm_setting());
            let between =
                || Between { earliest_ms: figure("after_ns") / 1e6, latest_ms: at_ms + 0.001 };
            match (event.name, &event.words[..]) {
                ("gpio_value", [number, "set", value]) => {
                    pin_of(number)
                        .into_iter()
                        .for_each(|pin| record.pins.set_level(at_ms, pin, *value == "1"));
                    record.pins.driven_high.extend(pin_of(number).filter(|_| *value == "1"));
                }
                // Releasing an open-drain line makes it an input, sometimes after a `set 1`.
                ("gpio_direction", [number, "in", _]) => {
                    if let Some(pin) = pin_of(number).filter(|pin| OPEN_DRAIN.contains(pin)) {
                        record.pins.set_level(at_ms, pin, true);
                        record.pins.driven_high.pop_if(|last| *last == pin);
                    }
                }
                (_, ["link", "off", ..]) => {
                    record.signals.last_mut().unwrap().end = Some(between())
                }
                (_, ["link", "on", ..]) => record.signals.push(Signal {
                    start: between(),
                    end: None,
                    links: figure("links"),
                    width: figure("width"),
                    height: figure("height"),
                    htotal: figure("htotal"),
                    vtotal: figure("vtotal"),
                    hsync: figure("hsync"),
                    pixel_hz: figure("pixel_hz"),
                    bit_hz: figure("bit_hz"),
                    mapping: event.field("mapping").to_owned(),
                }),
                _ => {}
            }
        }
        record
    }

    /// For a board with no BLON, whose lamps are lit whenever the PWM is above its inactive level.
    pub fn lit_by_pwm(mut self) -> Self {
        assert_eq!(self.pins.times("BLON+"), [0.0; 0]);
        let dimming = self.pins.with_dimming().edges.into_iter().filter(|it| it.signal == "PWM");
        self.pins.edges.extend(dimming.map(|edge| Edge { signal: "BLON", ..edge }));
        self.pins.edges.sort_by(|a, b| a.at_ms.total_cmp(&b.at_ms));
        self
    }

    pub fn is_high(&self, pin: &str, at_ms: f64) -> bool {
        self.pins.is_high(pin, at_ms)
    }

    /// The pins and the video together, with the video's edges at one end or the other of their bounds.
    pub fn trace(&self, starts_late: bool, ends_late: bool) -> Trace {
        let mut trace = self.pins.clone();
        let mut last_ms = 0.0_f64;
        for signal in &self.signals {
            let end = signal.end.map(|end| (end, ends_late, false));
            for (edge, is_late, high) in [(signal.start, starts_late, true)].into_iter().chain(end)
            {
                last_ms = last_ms.max(if is_late { edge.latest_ms } else { edge.earliest_ms });
                trace.edges.push(Edge { at_ms: last_ms, signal: "VIDEO", high });
            }
        }
        trace.edges.sort_by(|a, b| a.at_ms.total_cmp(&b.at_ms));
        trace
    }

    /// The edges of VCC, the video and BLON, such as `VCC+ VIDEO+ BLON+`.
    pub fn order(&self) -> String {
        let mut trace = self.trace(true, true);
        trace.edges.retain(|edge| ["VCC", "VIDEO", "BLON"].contains(&edge.signal));
        trace.since(0.0)
    }

    /// Every order and minimum, wherever within its bounds each edge of the video fell.
    /// Returns the maximums that may have been missed.
    #[track_caller]
    pub fn assert_minimums(&self, panel: &str) -> Vec<String> {
        self.assert_minimums_of(&Windows::of(panel))
    }

    #[track_caller]
    pub fn assert_minimums_of(&self, windows: &Windows) -> Vec<String> {
        let mut late = Vec::new();
        for (starts_late, ends_late) in [(false, false), (false, true), (true, false), (true, true)]
        {
            let found = self.trace(starts_late, ends_late).assert_safe(windows);
            late = std::cmp::max_by_key(late, found, Vec::len);
        }
        late
    }

    /// Every window, with no excuse; and whenever the lamps are lit, a legal signal, its pins and a legal duty.
    /// `padding` is how many pixels too many a line may have.
    #[track_caller]
    pub fn assert_legal_where_lit(&self, panel: &str, padding: f64) {
        assert_eq!(self.assert_minimums(panel), [""; 0], "{}", self.order());
        self.assert_legal_signals_where_lit(panel, padding);
    }

    #[track_caller]
    pub fn assert_legal_signals_where_lit(&self, panel: &str, padding: f64) {
        let changes = self.pins.edges.iter().map(|edge| edge.at_ms);
        for at_ms in changes.chain(self.pins.pwm.iter().map(|(at_ms, ..)| *at_ms)) {
            if self.is_high("BLON", at_ms) {
                let signal = self.signals.iter().find(|signal| signal.runs_at(at_ms)).unwrap();
                assert_eq!(datasheet::broken_row(panel, signal, padding), None, "{signal:?}");
                for (pin, high) in datasheet::pins_for(panel, signal) {
                    assert_eq!(self.is_high(pin, at_ms), high, "{pin} under {signal:?}");
                }
                let (_, hz, duty) = *self.pins.pwm.iter().rfind(|it| it.0 <= at_ms).unwrap();
                assert!(datasheet::allows_pwm(panel, hz, duty), "{duty}% at {hz} Hz at {at_ms} ms");
            }
        }
    }

    /// The same, and no illegal signal in the dark either.
    #[track_caller]
    pub fn assert_legal(&self, panel: &str) {
        self.assert_legal_where_lit(panel, 0.0);
        assert!(self.illegal_signals(panel, 0.0).is_empty(), "{:#?}", self.signals);
    }

    pub fn illegal_signals(&self, panel: &str, padding: f64) -> Vec<&Signal> {
        let is_illegal = |signal: &&Signal| datasheet::broken_row(panel, signal, padding).is_some();
        self.signals.iter().filter(is_illegal).collect()
    }
}
