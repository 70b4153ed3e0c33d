//! POWER_GOOD: a dip that the panel does not ride out brings a full power cycle.

use std::time::Duration;

use paneld_model::Span;
use paneld_model::limit::in_milliseconds;
use paneld_model::text::figure;

use super::Engine;
use super::alarms::SUPPLY_FAILED;

/// How long a supervisor on the switched VCC may take to call it good.
const SUPERVISOR_DELAY: Duration = Duration::from_millis(300);

#[derive(Default)]
pub(super) struct Supply {
    low_since: Option<Duration>,
}

impl Engine {
    /// `at` is the kernel's time of the edge, so a dip is measured truly however late we wake.
    pub(super) fn on_power_good(&mut self, good: bool, at: Duration) {
        if good {
            if self.dip_deadline().is_some_and(|deadline| at > deadline) {
                self.on_dip(at);
            }
            self.supply.low_since = None;
        } else {
            self.supply.low_since.get_or_insert(at);
        }
    }

    /// A supply before the switch must be good before VCC goes on.
    pub(super) fn supply_allows_power(&self) -> bool {
        self.supply.low_since.is_none()
            || self.board.power.power_good_follows_vcc
            || self.memory.facts.vcc.on
    }

    /// Acts on a dip that has gone on too long, or returns when it will have.
    pub(super) fn watch_supply(&mut self, now: Duration) -> Option<Duration> {
        let waiting = self.wants_power() && !self.supply_allows_power();
        self.warn_while(
            "supply-low",
            waiting.then(|| "POWER_GOOD is low; the panel stays off until it is high".to_owned()),
        );
        let deadline = self.dip_deadline()?;
        if now > deadline {
            self.on_dip(now);
        }
        Some(deadline + Duration::from_micros(1))
    }

    fn has_never_been_good(&self) -> bool {
        let up_at = self.schedule.vcc_up_at(&self.memory.facts);
        self.board.power.power_good_follows_vcc
            && self.supply.low_since.is_some_and(|since| since < up_at)
    }

    fn dip_deadline(&self) -> Option<Duration> {
        let facts = &self.memory.facts;
        let since = self
            .supply
            .low_since
            .filter(|_| facts.vcc.on && !facts.must_cycle && !self.memory.unwinding)?;
        if self.has_never_been_good() {
            return Some(self.schedule.vcc_up_at(facts) + SUPERVISOR_DELAY);
        }
        Some(since + self.board.panel.sequence.longest(Span::VccDip).unwrap_or_default())
    }

    fn on_dip(&mut self, until: Duration) {
        if self.has_never_been_good() {
            // Cycling would only repeat it.
            return self.fault(
                SUPPLY_FAILED,
                "POWER_GOOD stayed low after VCC was switched on".to_owned(),
            );
        }
        self.memory.facts.must_cycle = true;
        let length_ms =
            figure(in_milliseconds(until.saturating_sub(self.supply.low_since.unwrap_or(until))));
        let allowed = self
            .board
            .panel
            .sequence
            .get(Span::VccDip)
            .map_or("none".to_owned(), ToString::to_string);
        self.warn("supply-dip", format!("the supply dipped for {length_ms} ms or more, and the panel rides out {allowed}; cycling its power"));
    }
}
