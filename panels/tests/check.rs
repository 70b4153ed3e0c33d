//! The checker's rules of order and of the lamps, each broken on purpose.

use paneld_panels::catalog;
use paneld_panels::check::{Checker, Pwm, Signal, Verdict};
use paneld_panels::limit::milliseconds;

const LIT: &str = "0 VCC 1, 30 VIDEO 1, 40 PWM 100, 600 BLON 1";

/// The labels of what `script` breaks. Each step is `ms SIGNAL value`; all start low.
/// Four names are no pins: `PWM` sets the duty in percent, `HZ` the frequency, `ACTIVE` the PWM's
/// level, and `END` ends the trace.
fn broken(panel: &str, script: &str) -> Vec<String> {
    let panel = catalog::find(panel).unwrap();
    let mut checker = Checker::new(&panel, Default::default());
    let signals: Vec<Signal> =
        Signal::all(&panel).into_iter().filter(|signal| *signal != Signal::Vbl).collect();
    signals.iter().chain([&Signal::Pwm]).for_each(|signal| checker.assume(*signal, false, None));
    for step in script.split(", ") {
        let [at, name, value] = step.split(' ').collect::<Vec<_>>()[..] else { panic!("{step}") };
        let (at, value) = (milliseconds(at.parse().unwrap()), value.parse::<f64>().unwrap());
        match name {
            "PWM" => checker.pwm(at, Pwm { duty: value / 100.0, frequency_hz: None }),
            "HZ" => checker.pwm(at, Pwm { duty: 1.0, frequency_hz: Some(value) }),
            "ACTIVE" => checker.level(at, Signal::Pwm, value > 0.0),
            "END" => checker.finish(at),
            _ => checker.level(
                at,
                *signals.iter().find(|signal| signal.name(&panel) == name).unwrap(),
                value > 0.0,
            ),
        }
    }
    let findings = checker.take_findings().into_iter();
    findings
        .filter(|finding| finding.verdict != Verdict::Kept)
        .map(|finding| finding.label)
        .collect()
}

#[test]
fn each_rule_of_order_is_named_when_broken() {
    let cases = [
        ("0 VIDEO 1", "no video without VCC"),
        ("0 VCC 1, 30 VIDEO 1, 90 VCC 0", "no video without VCC"),
        ("0 VCC 1, 30 BLON 1", "no backlight without video"),
        ("0 ACTIVE 1", "no PWM without VCC"),
        ("0 VCC 1, 9 ACTIVE 1, 10 VCC 0", "no PWM without VCC"),
        ("0 RPF 1", "RPF is not high without VCC"),
        ("0 VCC 1, 9 RPF 1, 10 VCC 0", "RPF is not high without VCC"),
        (&format!("{LIT}, 700 VIDEO 0"), "no backlight without video"),
        (&format!("{LIT}, 700 LCS 1, 800 SEL 1"), "SEL changes only in the dark"),
        ("0 VCC 1, 60 END 0", "VCC up -> video on"),
        ("0 VCC 1, 30 VIDEO 1, 40 VIDEO 0, 99 VIDEO 1", "video off -> video on, VCC up"),
    ];
    for (script, label) in cases {
        assert_eq!(broken("v320b1-l01", script), [label], "{script}");
    }
    assert_eq!(
        broken("claa320wa01", "0 DMS 1, 1 VCC 1, 2 VCC 0"),
        [""; 0],
        "released is not driven"
    );
}

#[test]
fn each_rule_of_the_lamps_is_named_when_broken_and_only_then() {
    let cases = [
        ("v320b1-l01", "700 PWM 20", "700 PWM 19.9", "PWM duty"),
        ("v320b1-l01", "700 HZ 170", "700 HZ 171", "PWM frequency"),
        ("lc320wud", "700 HZ 100", "700 HZ 160", "PWM frequency"),
        ("lc320wud", "1600 PWM 50", "1599 PWM 50", "full duty after a strike"),
        ("lc320wud", "180600 PWM 29", "180599 PWM 29", "warm-up before deep dimming"),
        ("lc320wud", "2e5 PWM 9, 8e5 PWM 30", "2e5 PWM 9, 800001 END 0", "deep dimming"),
        (
            "lc320wud",
            "2e5 PWM 9, 3e5 PWM 30, 8e5 PWM 9",
            "2e5 PWM 9, 3e5 PWM 30, 799999 PWM 9",
            "recovery after deep dimming",
        ),
        (
            "lc320wud",
            "2000 STATUS 1, 3000 BLON 0, 3300 BLON 1, 4000 STATUS 0, 9000 END 0",
            "2000 STATUS 1, 6001 END 0",
            "lamps abnormal -> new strike",
        ),
        (
            "lc320wud",
            "2000 STATUS 1, 2500 BLON 0, 3000 BLON 1",
            "2000 STATUS 1, 2500 BLON 0, 2999 BLON 1",
            "lamps abnormal -> new strike",
        ),
    ];
    for (panel, legal, illegal, label) in cases {
        assert_eq!(broken(panel, &format!("{LIT}, {legal}")), [""; 0], "{legal}");
        assert_eq!(broken(panel, &format!("{LIT}, {illegal}")), [label], "{illegal}");
    }
}
