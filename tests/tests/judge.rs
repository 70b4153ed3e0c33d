//! Shows that the judge of both rigs finds faults. It is given made-up traces, each with one fault.

use paneld_tests::trace::{Trace, Windows};

const LAMPS: &str = "VCC+ 30 VIDEO+ 150 VBL+ 30 PWM+ 400 BLON+ 900 BLON- 1 PWM- 110 VIDEO- 10 VBL- 10 VCC- 320 VCC+";
const LEDS: &str =
    "VCC+ 10 VIDEO+ 1 VBL+ 16 PWM+ 190 BLON+ 900 BLON- 11 PWM- 11 VBL- 180 VIDEO- 5 VCC-";
const FOUR_RAILS: &str = "VCC+ 4 RESET+ 19 VGL+ 9 AVDD+ 5 VGH+ 14 VIDEO+ 1 PWM+ 1 BLON+ 900 \
    BLON- 1 PWM- 1 VIDEO- 11 VGH- 7 AVDD- 14 VGL- 27 RESET- 1 VCC-";

/// Edges, with the ms between them. `kill` is a SIGKILL, and `drop` the kernel's release of VCC.
fn trace(course: &'static str) -> Trace {
    let (mut trace, mut at_ms) = (Trace::default(), 1.0);
    for word in course.split(' ') {
        match word {
            "PWM+" => trace.pwm.push((at_ms, 200.0, 50.0)),
            "PWM-" => trace.pwm.push((at_ms, 200.0, 0.0)),
            "kill" => trace.kills_ms.push(at_ms),
            "drop" => {
                trace.releases_ms.push(at_ms);
                trace.set_level(at_ms, "VCC", false);
            }
            _ => match word.parse::<f64>() {
                Ok(wait_ms) => at_ms += wait_ms,
                Err(_) => trace.set_level(at_ms, &word[..word.len() - 1], word.ends_with('+')),
            },
        }
    }
    trace
}

/// Each fault is a part of the legal course, what stands in its place, and the complaint.
#[track_caller]
fn assert_finds(panel: &str, legal: &'static str, faults: &[(&str, &str, &str)]) {
    let complaints = |course| {
        let verdict = trace(course).verdict(&Windows::of(panel));
        [verdict.broken, verdict.late].concat().join("\n")
    };
    assert_eq!(complaints(legal), "");
    for (part, fault, expected) in faults {
        paneld_tests::assert_has(&complaints(legal.replacen(part, fault, 1).leak()), expected);
    }
}

#[test]
fn a_dimming_signal_without_a_rail_is_found_whatever_the_panel() {
    let cases = [
        (LAMPS, ""),
        ("VCC+ 5 PWM+ 5 PWM- 5 VCC-", ""),
        ("PWM+ 5 VCC+", "PWM+ VCC+"),
        ("VCC+ 5 PWM+ 5 VCC-", "VCC-"),
        ("VCC+ 5 PWM+ 5 VBL+", "PWM+ VBL+"),
        ("VCC+ 5 VBL+ 5 PWM+ 5 VBL- 5 PWM-", "VBL-"),
        ("VCC+ 5 PWM+ 5 drop", "VCC-"),
        ("VCC+ 5 kill 5 PWM+ 5 drop", "VCC-"),
        ("VCC+ 5 PWM+ 5 kill 5 drop 5 PWM- 5 VCC+", ""),
        ("VCC+ 5 PWM+ 5 kill 5 drop 5 VCC+", "VCC+"),
    ];
    for (course, strays) in cases {
        assert_eq!(trace(course).stray_dimming(), strays, "{course}");
    }
    let backlight = Trace { backlight: vec![(3.0, true)], ..trace("VCC+ 5 VCC-") };
    assert_eq!(backlight.stray_dimming(), "VCC-");
}

#[test]
fn each_kind_of_fault_of_a_panel_with_lamps_is_found() {
    let faults = [
        ("VBL+ 30 PWM+", "PWM+ 30 VBL+", "PWM is on without VBL"),
        ("VBL+ 30 PWM+", "VBL+ 20 PWM+", "-5.000 ms after VBL+"),
        ("1 PWM- ", "1 ", "PWM is on without VCC"),
        ("VCC+ 30", "VCC+ 21", "19.000 ms after VCC+, not 20 to 50"),
        ("VCC+ 30", "VCC+ 53", "51.000 ms after VCC+, not 20 to 50"),
        ("400 BLON+", "496 BLON+", "501.000 ms after VBL+, not 300 to 500"),
        ("BLON- 1 PWM- 110 VIDEO-", "VIDEO- 1 BLON- 110 PWM-", "BLON is on without VIDEO"),
        ("110 VIDEO-", "98 VIDEO-", "99.000 ms after BLON-"),
        ("10 VBL- 10 VCC-", "51 VIDEO+", "51.000 ms after VIDEO-, not 0 to 50"),
        ("320 VCC+", "309 VCC+", "299.000 ms after VCC-"),
        ("VCC+ 30", "VCC+ 1 RPF+ 29", "RPF+ at 2.0: an option pin"),
        ("VCC+ 30", "VCC+ 3 RPF+ 27", "VCC- at 1642.0: an option pin"),
        ("900", "400 RPF+ 100 RPF- 400", "RPF+ at 1011.0: an option pin"),
    ];
    assert_finds("claa320wa01", LAMPS, &faults);
}

#[test]
fn a_fault_between_further_rails_or_the_signals_of_leds_is_found() {
    let faults = [
        ("VIDEO+ 1 VBL+", "VBL+ 1 VIDEO+", "VBL is on without VIDEO"),
        ("16 PWM+ 190", "197 PWM+ 9", "9.000 ms after PWM+"),
        ("11 PWM- 11", "13 PWM- 9", "9.000 ms after PWM-"),
        ("VBL- 180 VIDEO-", "180 VIDEO- 1 VBL-", "VBL is on without VIDEO"),
    ];
    assert_finds("n156hge-lg1", LEDS, &faults);
    let faults = [
        ("VGL+ 9 AVDD+", "VGL+ 7 AVDD+", "4.000 ms after VGL+"),
        ("VGL+ ", "", "AVDD is on without VGL"),
        ("VGH- 7 AVDD-", "AVDD- 7 VGH-", "VGH is on without AVDD"),
        ("27 RESET- 1", "24 RESET- 1", "19.000 ms after VGL-"),
        ("RESET- ", "", "RESET is on without VCC"),
    ];
    assert_finds("at070tn92", FOUR_RAILS, &faults);
}
