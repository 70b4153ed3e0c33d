//! Which of a panel's rules a capture put to the test, and why not the others.

use std::collections::BTreeSet;

use super::channels::{Binding, Role};
use super::report::Untested;
use paneld_model::check::{Rule, Signal};
use paneld_model::spec::{DimmingInput, Frequency};
use paneld_model::{Panel, Span};

#[derive(Default)]
pub(super) struct Coverage {
    known: BTreeSet<Signal>,
    toggled: BTreeSet<Signal>,
    tested: BTreeSet<Rule>,
}

impl Coverage {
    pub fn note_rule(&mut self, rule: Rule) {
        self.tested.insert(rule);
    }

    /// A rule of order makes no finding while it is kept. It is tested once the signal that it
    /// restrains has moved, with the other in view.
    pub fn note_level(&mut self, panel: &Panel, signal: Signal) {
        let is_edge = !self.known.insert(signal);
        if is_edge && self.toggled.insert(signal) {
            for (rule, [restrained, other]) in rules_of_order(panel) {
                if restrained == signal && self.known.contains(&other) {
                    self.tested.insert(rule);
                }
            }
        }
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
        let reason = |signals: &[Signal], needs_pwm: bool| {
            let absent = signals.iter().filter(|&&signal| !has(Role::Level(signal)));
            let mut absent: Vec<&str> = absent.map(|signal| signal.name(panel)).collect();
            if needs_pwm && !has(Role::Pwm) && !has(Role::DutyPercent) {
                absent.push("PWM");
            }
            match (signals, &absent[..]) {
                ([], _) => "needs an oscilloscope".to_owned(),
                (_, []) => "not seen in the capture".to_owned(),
                _ => format!("no channel for {}", absent.join(" and ")),
            }
        };
        let spans = panel.sequence.iter().map(|(span, _)| (Rule::Span(span), ends(span).to_vec()));
        let gap = panel.sequence.longest(Span::VideoOffToVccOff);
        let gap = gap.map(|_| (Rule::VideoGap, vec![Signal::Vcc, Signal::Video]));
        let order = rules_of_order(panel).into_iter().map(|(rule, pair)| (rule, pair.to_vec()));
        let status = panel.backlight.status.as_ref();
        let restrike = status.map(|_| (Rule::Restrike, vec![Signal::Backlight, Signal::Status]));
        let of_levels = spans.chain(gap).chain(order).chain(restrike);
        let of_levels = of_levels.map(|(rule, signals)| (rule, reason(&signals, false)));
        let of_pwm = dimming.into_iter().flat_map(|input| {
            let reason =
                reason(if input.voltage.is_some() { &[] } else { &[Signal::Backlight] }, true);
            rules_of_pwm(panel, input).map(move |rule| (rule, reason.clone()))
        });
        let untested = of_levels.chain(of_pwm).filter(|(rule, _)| !self.tested.contains(rule));
        untested.map(|(rule, reason)| Untested { label: rule.label(panel), reason }).collect()
    }
}

/// The signals that a span lies between; none for the shape of a rail.
fn ends(span: Span) -> &'static [Signal] {
    use Signal::{Backlight, Vbl, Vcc, Video};
    match span {
        Span::VccToVideo | Span::VideoOffToVccOff => &[Vcc, Video],
        Span::VideoToBacklight | Span::BacklightOffToVideoOff => &[Video, Backlight],
        Span::VccToBacklight => &[Vcc, Backlight],
        Span::VblToBacklight | Span::BacklightOffToVblOff => &[Vbl, Backlight],
        Span::VccOffTime => &[Vcc],
        _ => &[],
    }
}

/// Each with the signal that it restrains, and the one that restrains it.
fn rules_of_order(panel: &Panel) -> Vec<(Rule, [Signal; 2])> {
    use Signal::{Backlight, Pin, Vbl, Vcc, Video};
    let mut rules = vec![
        (Rule::VideoNeedsVcc, [Video, Vcc]),
        (Rule::BacklightNeedsVideo, [Backlight, Video]),
        (Rule::BacklightNeedsVcc, [Backlight, Vcc]),
        (Rule::BacklightNeedsVbl, [Backlight, Vbl]),
    ];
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
