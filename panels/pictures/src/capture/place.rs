//! Which signals and which stretch of a capture one of the checker's findings is about.

use super::report::{Place, rounded};
use paneld_model::Panel;
use paneld_model::check::{Finding, Rule, Verdict};
use paneld_model::limit::in_milliseconds;
use paneld_model::sequence::{Edge, Ramps, Signal};

/// The two edges of a rule that is a window.
pub(super) fn edges_of(panel: &Panel, rule: Rule) -> Option<[Edge; 2]> {
    match rule {
        Rule::Span(span) => span.edges(),
        Rule::Window(index) => panel.graph.windows().get(index).map(|it| [it.from, it.to]),
        _ => None,
    }
}

pub(super) fn place_of(panel: &Panel, ramps: &Ramps, finding: &Finding) -> Place {
    let edges = edges_of(panel, finding.rule);
    let signals = edges.map_or_else(|| signals_of(finding.rule), |it| it.map(|edge| edge.signal));
    let place = Place { signals: signals.map(Some), ..Place::default() };
    let Some((value, limit)) = &finding.measured else { return place };
    let unit_ms = match limit.unit {
        "ms" => 1.0,
        "s" => 1e3,
        _ => return place,
    };
    // A finding is dated by the start of a rail's rise, but a maximum counts to its end.
    let after_ms = match edges {
        Some([_, to]) if to.on && finding.verdict == Verdict::AboveMaximum => {
            in_milliseconds(ramps.of(to))
        }
        _ => 0.0,
    };
    let allowed_ms = Some([limit.lowest(), limit.highest()].map(|end| end * unit_ms));
    Place { before_ms: rounded(value * unit_ms - after_ms), after_ms, allowed_ms, ..place }
}

fn signals_of(rule: Rule) -> [Signal; 2] {
    use Signal::{Backlight, Pin, Pwm, Status, Vbl, Vcc, Video};
    match rule {
        Rule::VideoGap | Rule::VideoNeedsVcc => [Vcc, Video],
        Rule::BacklightNeedsVideo => [Video, Backlight],
        Rule::BacklightNeedsVcc => [Vcc, Backlight],
        Rule::BacklightNeedsVbl => [Vbl, Backlight],
        Rule::PinNeedsVcc(pin) => [Vcc, Pin(pin)],
        Rule::PinChangesInTheDark(pin) => [Backlight, Pin(pin)],
        Rule::Restrike => [Status, Backlight],
        Rule::Needs(load, supply) => [supply, load],
        Rule::OffBefore(first, second) => [first, second],
        _ => [Backlight, Pwm],
    }
}
