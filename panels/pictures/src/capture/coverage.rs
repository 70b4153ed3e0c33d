//! Which of a panel's rules a capture put to the test, and why not the others.

use std::collections::{BTreeMap, BTreeSet};

use super::channels::Binding;
use super::report::Untested;
use crate::rows::{Row, rows};
use paneld_model::check::Rule;
use paneld_model::sequence::{Need, Signal};
use paneld_model::spec::{DimmingInput, Frequency};
use paneld_model::{Panel, Span};

pub(super) struct Coverage {
    known: BTreeSet<Signal>,
    /// The rules of order that no edge has put to the test yet.
    awaited: Vec<(Rule, [Signal; 2])>,
    tested: BTreeSet<Rule>,
    /// For each row about the shape of a rail, by its label: whether it was tested.
    shapes: BTreeMap<String, bool>,
    /// Why a row about a shape could not be tested, by its label.
    shape_reasons: BTreeMap<String, String>,
    /// The signals that were captured as voltages.
    pub volts: BTreeMap<Signal, Shows>,
}

/// What can be told from a channel of voltages. Each text says why no more can be told.
pub(super) enum Shows {
    /// Its edges and its shape.
    All,
    Edges(String),
    DimmingVolts(String),
    Nothing(String),
}

impl Coverage {
    pub fn new(panel: &Panel) -> Self {
        let shapes = rows(panel).into_iter().filter(|row| row.rule.is_none());
        Self {
            known: BTreeSet::new(),
            awaited: rules_of_order(panel),
            tested: BTreeSet::new(),
            shapes: shapes.map(|row| (row.label, false)).collect(),
            shape_reasons: BTreeMap::new(),
            volts: BTreeMap::new(),
        }
    }

    pub fn note_shape(&mut self, label: &str) {
        if let Some(is_tested) = self.shapes.get_mut(label) {
            *is_tested = true;
        }
    }

    pub fn note_untested_shape(&mut self, label: &str, reason: String) {
        self.shape_reasons.insert(label.to_owned(), reason);
    }

    pub fn note_rule(&mut self, rule: Rule) {
        self.tested.insert(rule);
    }

    /// A rule of order makes no finding while it is kept. It is tested once the signal that it
    /// restrains has moved, with the other in view.
    pub fn note_level(&mut self, signal: Signal) {
        let is_edge = !self.known.insert(signal);
        let met = self.awaited.extract_if(.., |(_, [restrained, other])| {
            is_edge && *restrained == signal && self.known.contains(other)
        });
        self.tested.extend(met.map(|(rule, _)| rule));
    }

    pub fn tested(&self) -> usize {
        self.tested.len() + self.shapes.values().filter(|is_tested| **is_tested).count()
    }

    /// `seen` are the channels that had a value.
    pub fn untested(
        &self,
        panel: &Panel,
        dimming: Option<&DimmingInput>,
        seen: &[Binding],
    ) -> Vec<Untested> {
        let mut untested = Vec::new();
        for row in rows(panel).into_iter().filter(|row| !self.is_row_tested(row)) {
            let reason = self.reason_for_row(panel, &row, seen);
            untested.push(Untested { label: row.label, reason });
        }
        for (rule, signals) in rules_without_a_row(panel) {
            if !self.tested.contains(&rule) {
                let reason = self.reason_for_edges(panel, &signals, seen);
                untested.push(Untested { label: rule.label(panel), reason });
            }
        }
        if let Some(input) = dimming {
            for rule in rules_of_pwm(panel, input).filter(|rule| !self.tested.contains(rule)) {
                let reason = self.reason_for_dimming(panel, input, seen);
                untested.push(Untested { label: rule.label(panel), reason });
            }
        }
        untested
    }

    fn is_row_tested(&self, row: &Row) -> bool {
        match &row.rule {
            Some(rule) => self.tested.contains(rule),
            None => self.shapes.get(&row.label) == Some(&true),
        }
    }

    fn reason_for_row(&self, panel: &Panel, row: &Row, seen: &[Binding]) -> String {
        if let Some(edges) = row.edges {
            return self.reason_for_edges(panel, &edges.map(|edge| edge.signal), seen);
        }
        let rail = row.ramp.map_or(Signal::Vcc, |edge| edge.signal);
        let name = rail.name(panel);
        self.reason_for_volts(rail, name, seen, || self.reason_for_shape(row, name))
    }

    fn reason_for_dimming(&self, panel: &Panel, input: &DimmingInput, seen: &[Binding]) -> String {
        match input.voltage {
            None => self.reason_for_edges(panel, &[Signal::Backlight, Signal::Pwm], seen),
            Some(_) => self.reason_for_volts(Signal::Pwm, &input.pin, seen, || {
                self.reason_for_edges(panel, &[Signal::Backlight], seen)
            }),
        }
    }

    /// For a rule that the edges of these signals would test.
    fn reason_for_edges(&self, panel: &Panel, signals: &[Signal], seen: &[Binding]) -> String {
        for signal in signals {
            if let Some(Shows::Nothing(why) | Shows::DimmingVolts(why)) = self.volts.get(signal) {
                return why.clone();
            }
        }
        let absent = signals.iter().filter(|signal| !has_channel(seen, **signal));
        let mut absent: Vec<&str> = absent.map(|signal| signal.name(panel)).collect();
        absent.dedup();
        match absent[..] {
            [] => "not seen in the capture".to_owned(),
            _ => format!("no channel for {}", absent.join(" and ")),
        }
    }

    /// For a rule that no logic level shows. `unseen` gives the reason if the voltage was captured.
    fn reason_for_volts(
        &self,
        signal: Signal,
        name: &str,
        seen: &[Binding],
        unseen: impl FnOnce() -> String,
    ) -> String {
        match self.volts.get(&signal) {
            Some(Shows::All | Shows::DimmingVolts(_)) => unseen(),
            Some(Shows::Edges(why) | Shows::Nothing(why)) => why.clone(),
            None if has_channel(seen, signal) || self.volts.is_empty() => {
                "needs an oscilloscope".to_owned()
            }
            None => format!("no channel for {name}"),
        }
    }

    fn reason_for_shape(&self, row: &Row, rail: &str) -> String {
        let unseen = || match row.ramp {
            Some(_) => "not seen in the capture".to_owned(),
            None => format!("{rail} does not dip in the capture"),
        };
        self.shape_reasons.get(&row.label).cloned().unwrap_or_else(unseen)
    }
}

fn has_channel(seen: &[Binding], signal: Signal) -> bool {
    seen.iter().any(|binding| binding.role.signal() == Some(signal))
}

/// The rules between two signals that are no row of the sequence, each with those signals.
fn rules_without_a_row(panel: &Panel) -> Vec<(Rule, [Signal; 2])> {
    let gap = panel.sequence.longest(Span::VideoOffToVccOff);
    let gap = gap.map(|_| (Rule::VideoGap, [Signal::Vcc, Signal::Video]));
    let status = panel.backlight.status.as_ref();
    let restrike = status.map(|_| (Rule::Restrike, [Signal::Backlight, Signal::Status]));
    gap.into_iter().chain(rules_of_order(panel)).chain(restrike).collect()
}

/// Each rule with the signal that it restrains, and the one that restrains it.
fn rules_of_order(panel: &Panel) -> Vec<(Rule, [Signal; 2])> {
    use Signal::{Backlight, Pin, Vcc};
    let needs = panel.graph.needs();
    let mut rules: Vec<_> =
        needs.iter().map(|need| (Rule::of_need(*need), [need.load, need.supply])).collect();
    for window in panel.graph.windows().iter().filter(|it| !it.from.on && !it.to.on) {
        let (first, second) = (window.from.signal, window.to.signal);
        let rule = (Rule::OffBefore(first, second), [second, first]);
        if !needs.contains(&Need { load: first, supply: second }) && !rules.contains(&rule) {
            rules.push(rule);
        }
    }
    for (index, pin) in panel.pins.iter().enumerate() {
        rules.extend((!pin.open_drain).then_some((Rule::PinNeedsVcc(index), [Pin(index), Vcc])));
        let in_the_dark = (Rule::PinChangesInTheDark(index), [Pin(index), Backlight]);
        rules.extend((!pin.while_lit).then_some(in_the_dark));
    }
    rules
}

fn rules_of_pwm(panel: &Panel, input: &DimmingInput) -> impl Iterator<Item = Rule> + use<> {
    let has_deep_dimming = panel.backlight.deep_dimming.is_some();
    let rules = [
        (Rule::Duty, true),
        (Rule::PwmFrequency, input.frequency_hz != Frequency::Any),
        (Rule::FullDutyAfterStrike, panel.backlight.full_duty_after_strike_ms.is_some()),
        (Rule::DeepWarmUp, has_deep_dimming),
        (Rule::DeepDuration, has_deep_dimming),
        (Rule::DeepRecovery, has_deep_dimming),
    ];
    rules.into_iter().filter_map(|(rule, applies)| applies.then_some(rule))
}
