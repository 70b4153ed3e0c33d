//! Which of a panel's rules a capture put to the test, and why not the others.

use std::collections::{BTreeMap, BTreeSet};

use super::channels::{Binding, Role};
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
    excuses: BTreeMap<String, String>,
    /// The signals that were captured as voltages.
    pub volts: BTreeMap<Signal, Shows>,
}

/// What can be told from a channel of voltages.
pub(super) enum Shows {
    /// Its edges and its shape.
    All,
    /// The others hold the reason why it is no more than this.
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
            excuses: BTreeMap::new(),
            volts: BTreeMap::new(),
        }
    }

    pub fn note_shape(&mut self, label: &str) {
        self.shapes.get_mut(label).into_iter().for_each(|is_tested| *is_tested = true);
    }

    pub fn excuse(&mut self, label: &str, reason: String) {
        self.excuses.insert(label.to_owned(), reason);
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

    pub fn untested(
        &self,
        panel: &Panel,
        dimming: Option<&DimmingInput>,
        seen: &[Binding],
    ) -> Vec<Untested> {
        let has = |role| seen.iter().any(|binding| binding.role == role);
        let has_channel = |signal| match signal {
            Signal::Pwm => has(Role::Pwm) || has(Role::DutyPercent),
            _ => has(Role::Level(signal)),
        };
        let reason = |signals: &[Signal]| {
            for signal in signals {
                if let Some(Shows::Nothing(why) | Shows::DimmingVolts(why)) = self.volts.get(signal)
                {
                    return why.clone();
                }
            }
            let absent = signals.iter().filter(|signal| !has_channel(**signal));
            let mut absent: Vec<&str> = absent.map(|signal| signal.name(panel)).collect();
            absent.dedup();
            match absent[..] {
                [] => "not seen in the capture".to_owned(),
                _ => format!("no channel for {}", absent.join(" and ")),
            }
        };
        let is_untested = |rule: &Rule| !self.tested.contains(rule);
        let of_rows = rows(panel).into_iter().filter(|row| match &row.rule {
            Some(rule) => is_untested(rule),
            None => self.shapes.get(&row.label) != Some(&true),
        });
        let of_rows = of_rows.map(|row| {
            let rail = row.ramp.map_or(Signal::Vcc, |edge| edge.signal);
            let reason = match row.edges {
                Some(edges) => reason(&edges.map(|edge| edge.signal)),
                None => self.reason_for_volts(rail, rail.name(panel), has_channel(rail), || {
                    self.reason_for_shape(&row, rail.name(panel))
                }),
            };
            Untested { label: row.label, reason }
        });

        let gap = panel.sequence.longest(Span::VideoOffToVccOff);
        let gap = gap.map(|_| (Rule::VideoGap, vec![Signal::Vcc, Signal::Video]));
        let order = rules_of_order(panel).into_iter().map(|(rule, pair)| (rule, pair.to_vec()));
        let status = panel.backlight.status.as_ref();
        let restrike = status.map(|_| (Rule::Restrike, vec![Signal::Backlight, Signal::Status]));
        let others = gap.into_iter().chain(order).chain(restrike);
        let others = others.filter(|(rule, _)| is_untested(rule));
        let others = others
            .map(|(rule, signals)| Untested { label: rule.label(panel), reason: reason(&signals) });
        let of_pwm = dimming.into_iter().flat_map(|input| {
            rules_of_pwm(panel, input).filter(is_untested).map(|rule| {
                let reason = match input.voltage {
                    None => reason(&[Signal::Backlight, Signal::Pwm]),
                    Some(_) => {
                        let has_channel = has_channel(Signal::Pwm);
                        self.reason_for_volts(Signal::Pwm, &input.pin, has_channel, || {
                            reason(&[Signal::Backlight])
                        })
                    }
                };
                Untested { label: rule.label(panel), reason }
            })
        });
        of_rows.chain(others).chain(of_pwm).collect()
    }

    /// For a rule that no logic level shows. `unseen` is asked if the voltage was there to see.
    fn reason_for_volts(
        &self,
        signal: Signal,
        name: &str,
        has_channel: bool,
        unseen: impl FnOnce() -> String,
    ) -> String {
        match self.volts.get(&signal) {
            Some(Shows::All | Shows::DimmingVolts(_)) => unseen(),
            Some(Shows::Edges(why) | Shows::Nothing(why)) => why.clone(),
            None if has_channel || self.volts.is_empty() => "needs an oscilloscope".to_owned(),
            None => format!("no channel for {name}"),
        }
    }

    fn reason_for_shape(&self, row: &Row, rail: &str) -> String {
        let unseen = || match row.ramp {
            Some(_) => "not seen in the capture".to_owned(),
            None => format!("{rail} does not dip in the capture"),
        };
        self.excuses.get(&row.label).cloned().unwrap_or_else(unseen)
    }
}

/// Each with the signal that it restrains, and the one that restrains it.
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
