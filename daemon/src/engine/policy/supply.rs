//! POWER_GOOD. A dip that the panel does not ride out brings a full power cycle.
//!
//! Where it watches the switched VCC, it also says when that rail is really up. Nothing may follow
//! VCC before then, since video or light into a dead rail feeds the panel through its inputs.

use std::time::Duration;

use paneld_model::Span;
use paneld_model::limit::in_milliseconds;
use paneld_model::sequence::Signal::Vcc;
use paneld_model::sequencer::VccReport;
use paneld_model::text::figure;
use serde::{Deserialize, Serialize};

use super::view::View;
use crate::engine::alarms::{Alarms, FaultKind, Warning};

/// How long a supervisor on the switched VCC may take to call it good.
const SUPERVISOR_DELAY: Duration = Duration::from_millis(300);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Supply {
    low_since: Option<Duration>,
    /// When POWER_GOOD last answered VCC going on.
    came_good_at: Duration,
}

/// When VCC has finished rising, going by the board file.
fn risen_at(view: View) -> Duration {
    view.facts.level(Vcc).on_at + view.board.power.rails.vcc_rise
}

impl Supply {
    pub fn is_good(&self) -> bool {
        self.low_since.is_none()
    }

    /// `view.now` is the kernel's time of the edge, so a dip is measured truly however late we wake.
    /// Returns whether the panel needs a power cycle.
    #[must_use]
    pub fn on_power_good(&mut self, good: bool, view: View, alarms: &mut Alarms) -> bool {
        if !good {
            self.low_since.get_or_insert(view.now);
            return false;
        }
        let must_cycle = self.judge_dip(view, alarms);
        if self.is_awaited(view) {
            self.came_good_at = view.now;
        }
        self.low_since = None;
        must_cycle
    }

    /// A supply before the switch must be good before VCC goes on.
    pub fn allows_power(&self, view: View) -> bool {
        self.is_good() || view.board.power.power_good_follows_vcc || view.is_on(Vcc)
    }

    pub fn vcc_report(&self, view: View) -> VccReport {
        match self.is_awaited(view) {
            true => VccReport::Awaited,
            false => VccReport::GoodSince(self.came_good_at),
        }
    }

    /// Whether POWER_GOOD has yet to answer VCC going on.
    pub fn is_awaited(&self, view: View) -> bool {
        view.board.power.power_good_follows_vcc
            && view.is_on(Vcc)
            && self.low_since.is_some_and(|since| since < risen_at(view))
    }

    /// The last moment at which the supply may come back.
    pub fn deadline(&self, view: View, alarms: &Alarms) -> Option<Duration> {
        let is_going_down = view.facts.must_cycle() || alarms.is_unwinding();
        let since = self.low_since.filter(|_| view.is_on(Vcc) && !is_going_down)?;
        if self.is_awaited(view) {
            return Some(risen_at(view) + SUPERVISOR_DELAY);
        }
        Some(since + view.board.panel.sequence.longest(Span::VccDip).unwrap_or_default())
    }

    /// Reports a dip that has gone on too long. Returns whether the panel needs a power cycle.
    #[must_use]
    pub fn judge_dip(&self, view: View, alarms: &mut Alarms) -> bool {
        if self.deadline(view, alarms).is_none_or(|deadline| view.now <= deadline) {
            return false;
        }
        if self.is_awaited(view) {
            // Cycling would only repeat it.
            alarms
                .raise(FaultKind::SupplyFailed, "POWER_GOOD stayed low after VCC was switched on");
            return false;
        }
        let length_ms = figure(in_milliseconds(view.now - self.low_since.unwrap_or(view.now)));
        let allowed = view.board.panel.sequence.get(Span::VccDip);
        let allowed = allowed.map_or("none".to_owned(), ToString::to_string);
        alarms.warn(Warning::SupplyDip, &format!(
            "the supply dipped for {length_ms} ms or more, and the panel rides out {allowed}; cycling its power"
        ));
        true
    }
}
