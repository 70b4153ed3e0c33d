//! The rules of the power sequence: windows between edges, and their order.

use std::time::Duration;

use super::finding::between_ms;
use super::{Checker, Rule, Signal};
use crate::{Limit, Span};

impl Checker {
    /// Called before the edge is noted, so the tracks still show the state that it leaves.
    pub(super) fn judge_edge(&mut self, at: Duration, signal: Signal, rising: bool) {
        let [vcc, vbl, video, backlight] =
            [Signal::Vcc, Signal::Vbl, Signal::Video, Signal::Backlight]
                .map(|signal| self.track(signal));
        match (signal, rising) {
            (Signal::Vcc, true) => {
                self.span(
                    Span::VccOffTime,
                    vcc.since(false).map(|off| off + self.rails.vcc_fall),
                    at,
                );
            }
            (Signal::Vcc, false) => {
                self.forbid(video.is(true), at, Rule::VideoNeedsVcc);
                self.forbid(backlight.is(true), at, Rule::BacklightNeedsVcc);
                for pin in 0..self.panel.pins.len() {
                    self.forbid(self.is_driven_high(pin), at, Rule::PinNeedsVcc(pin));
                }
                self.span(
                    Span::VideoOffToVccOff,
                    self.stopped_under(Signal::Video, Signal::Vcc),
                    at,
                );
                self.overrun(Span::VccToVideo, self.waiting_under(Signal::Video, Signal::Vcc), at);
            }
            (Signal::Video, true) => {
                self.forbid(vcc.is(false), at, Rule::VideoNeedsVcc);
                self.span(Span::VccToVideo, self.waiting_under(Signal::Video, Signal::Vcc), at);
                self.judge_video_gap(at);
            }
            (Signal::Video, false) => {
                self.forbid(backlight.is(true), at, Rule::BacklightNeedsVideo);
                self.span(
                    Span::BacklightOffToVideoOff,
                    self.stopped_under(Signal::Backlight, Signal::Video),
                    at,
                );
            }
            (Signal::Backlight, true) => {
                self.forbid(video.is(false), at, Rule::BacklightNeedsVideo);
                self.forbid(vcc.is(false), at, Rule::BacklightNeedsVcc);
                self.forbid(vbl.is(false), at, Rule::BacklightNeedsVbl);
                self.span(Span::VideoToBacklight, video.since(true), at);
                self.span(Span::VccToBacklight, self.up_since(Signal::Vcc), at);
                self.span(
                    Span::VblToBacklight,
                    self.waiting_under(Signal::Backlight, Signal::Vbl),
                    at,
                );
                self.overrun(
                    Span::BacklightOffToVblOff,
                    self.stopped_under(Signal::Backlight, Signal::Vbl),
                    at,
                );
            }
            (Signal::Vbl, false) => {
                self.forbid(backlight.is(true), at, Rule::BacklightNeedsVbl);
                self.span(
                    Span::BacklightOffToVblOff,
                    self.stopped_under(Signal::Backlight, Signal::Vbl),
                    at,
                );
                self.overrun(
                    Span::VblToBacklight,
                    self.waiting_under(Signal::Backlight, Signal::Vbl),
                    at,
                );
            }
            (Signal::Pin(index), _) => {
                let Some(pin) = self.panel.pins.get(index) else { return };
                let (drives_high, dark_only) = (rising && !pin.open_drain, !pin.while_lit);
                let unpowered =
                    vcc.is(false) || self.up_since(Signal::Vcc).is_some_and(|up| at < up);
                self.forbid(drives_high && unpowered, at, Rule::PinNeedsVcc(index));
                self.forbid(dark_only && backlight.is(true), at, Rule::PinChangesInTheDark(index));
            }
            _ => {}
        }
    }

    /// A trace can begin in a state that no legal edge leads to.
    pub(super) fn judge_starting_level(&mut self, at: Duration, signal: Signal) {
        let mut pairs = vec![
            (Signal::Video, Signal::Vcc, Rule::VideoNeedsVcc),
            (Signal::Backlight, Signal::Video, Rule::BacklightNeedsVideo),
            (Signal::Backlight, Signal::Vcc, Rule::BacklightNeedsVcc),
            (Signal::Backlight, Signal::Vbl, Rule::BacklightNeedsVbl),
        ];
        let driven = (0..self.panel.pins.len()).filter(|&pin| self.is_driven_high(pin));
        pairs.extend(driven.map(|pin| (Signal::Pin(pin), Signal::Vcc, Rule::PinNeedsVcc(pin))));
        for (load, supply, rule) in pairs {
            let is_new = signal == load || signal == supply;
            self.forbid(
                is_new && self.track(load).is(true) && self.track(supply).is(false),
                at,
                rule,
            );
        }
    }

    pub(super) fn judge_open_spans(&mut self, at: Duration) {
        self.overrun(Span::VccToVideo, self.waiting_under(Signal::Video, Signal::Vcc), at);
        self.overrun(Span::VideoOffToVccOff, self.stopped_under(Signal::Video, Signal::Vcc), at);
        self.overrun(Span::VblToBacklight, self.waiting_under(Signal::Backlight, Signal::Vbl), at);
        self.overrun(
            Span::BacklightOffToVblOff,
            self.stopped_under(Signal::Backlight, Signal::Vbl),
            at,
        );
    }

    /// A powered panel may be without video no longer than it may before VCC goes off.
    fn judge_video_gap(&mut self, at: Duration) {
        let window =
            self.panel.sequence.get(Span::VideoOffToVccOff).filter(|window| window.max.is_some());
        if let (Some(window), Some(from)) = (window, self.stopped_under(Signal::Video, Signal::Vcc))
        {
            let limit = Limit { min: None, min_excluded: false, ..window.clone() };
            self.measure(at, Rule::VideoGap, between_ms(from, at), limit);
        }
    }

    fn is_driven_high(&self, pin: usize) -> bool {
        self.track(Signal::Pin(pin)).is(true) && !self.panel.pins[pin].open_drain
    }

    /// When a signal that is on came up, with its rise time if it is a rail.
    fn up_since(&self, signal: Signal) -> Option<Duration> {
        let rise = match signal {
            Signal::Vcc => self.rails.vcc_rise,
            Signal::Vbl => self.rails.vbl_rise,
            _ => Duration::ZERO,
        };
        Some(self.track(signal).since(true)? + rise)
    }

    /// When `load` went off, if that was while `supply` has been on.
    fn stopped_under(&self, load: Signal, supply: Signal) -> Option<Duration> {
        let supply = self.track(supply);
        let off_at = self.track(load).since(false)?;
        (supply.is(true) && supply.edge_at.is_none_or(|on_at| off_at > on_at)).then_some(off_at)
    }

    /// When `supply` came up, if `load` has not been on since.
    fn waiting_under(&self, load: Signal, supply: Signal) -> Option<Duration> {
        let is_waiting = self.track(load).is(false) && self.stopped_under(load, supply).is_none();
        self.up_since(supply).filter(|_| is_waiting)
    }

    fn span(&mut self, span: Span, from: Option<Duration>, to: Duration) {
        let Some(from) = from else { return };
        match self.panel.sequence.get(span) {
            Some(limit) => self.measure(to, Rule::Span(span), between_ms(from, to), limit.clone()),
            None => {
                self.forbid(span == Span::VblToBacklight && to < from, to, Rule::BacklightNeedsVbl)
            }
        }
    }

    /// A span that never reached its proper end has no minimum to keep, but still its maximum.
    fn overrun(&mut self, span: Span, from: Option<Duration>, to: Duration) {
        let longest = self.panel.sequence.longest(span);
        self.span(
            span,
            from.filter(|from| longest.is_some_and(|longest| to > *from + longest)),
            to,
        );
    }

    fn forbid(&mut self, happened: bool, at: Duration, rule: Rule) {
        if happened {
            self.out_of_order(at, rule);
        }
    }
}
