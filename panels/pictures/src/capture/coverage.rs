//! Which of a panel's rules a capture put to the test, and why not the others.

use std::collections::BTreeSet;

use super::channels::{Binding, Role};
use super::report::Untested;
use crate::rows::rows;
use paneld_model::check::Rule;
use paneld_model::sequence::{Need, Signal};
use paneld_model::spec::{DimmingInput, Frequency};
use paneld_model::{Panel, Span};

pub(super) struct Coverage {
    known: BTreeSet<Signal>,
    /// The rules of order that no edge has put to the test yet.
    awaited: Vec<(Rule, [Signal; 2])>,
    tested: BTreeSet<Rule>,
}

impl Coverage {
    pub fn new(panel: &Panel) -> Self {
        Self { known: BTreeSet::new(), awaited: rules_of_order(panel), tested: BTreeSet::new() }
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
        self.tested.len()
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
        // A rule without signals is about a shape or a voltage, which no logic level shows.
        let reason = |signals: &[Signal]| {
            let absent = signals.iter().filter(|signal| !has_channel(**signal));
            let mut absent: Vec<&str> = absent.map(|signal| signal.name(panel)).collect();
            absent.dedup();
            match (signals, &absent[..]) {
                ([], _) => "needs an oscilloscope".to_owned(),
                (_, []) => "not seen in the capture".to_owned(),
                _ => format!("no channel for {}", absent.join(" and ")),
            }
        };
        let is_untested = |rule: &Rule| !self.tested.contains(rule);
        let of_rows = rows(panel).into_iter().filter(|row| row.rule.iter().all(is_untested));
        let of_rows = of_rows.map(|row| {
            let signals: Vec<Signal> = row.edges.iter().flatten().map(|edge| edge.signal).collect();
            Untested { label: row.label, reason: reason(&signals) }
        });

        let gap = panel.sequence.longest(Span::VideoOffToVccOff);
        let gap = gap.map(|_| (Rule::VideoGap, vec![Signal::Vcc, Signal::Video]));
        let order = rules_of_order(panel).into_iter().map(|(rule, pair)| (rule, pair.to_vec()));
        let status = panel.backlight.status.as_ref();
        let restrike = status.map(|_| (Rule::Restrike, vec![Signal::Backlight, Signal::Status]));
        let of_pwm = dimming.into_iter().flat_map(|input| {
            let signals =
                if input.voltage.is_some() { vec![] } else { vec![Signal::Backlight, Signal::Pwm] };
            rules_of_pwm(panel, input).map(move |rule| (rule, signals.clone()))
        });
        let others = gap.into_iter().chain(order).chain(restrike).chain(of_pwm);
        let others = others.filter(|(rule, _)| is_untested(rule));
        let others = others
            .map(|(rule, signals)| Untested { label: rule.label(panel), reason: reason(&signals) });
        of_rows.chain(others).collect()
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
