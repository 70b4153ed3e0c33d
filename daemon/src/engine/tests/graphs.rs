//! Sequences beyond the usual five signals: more rails, timed lines, and windows at the PWM.

use std::rc::Rc;

use paneld_model::Board;
use paneld_model::sequence::Signal::{Backlight, Pwm, Vbl, Vcc, Video};

use super::bench::*;
use super::boards::*;
use super::made_up::{USUAL_ROWS, panel_with};
use super::requests::*;
use crate::engine::{Holding, Request};
use crate::saved::Saved;

fn made_up(rows: &str, spans: &[&str]) -> Rc<Board> {
    board_for(panel_with(rows, spans).unwrap(), &[], &[]).unwrap()
}

#[test]
fn four_rails_rise_and_fall_in_the_datasheets_order_and_in_the_least_time() {
    let mut bench = Bench::lit("at070tn92");
    let [vgl, avdd, vgh] = ["VGL", "AVDD", "VGH"].map(|name| bench.signal(name));
    // VCC takes 2 ms to rise, and the other rails 1 ms to rise and to fall.
    let up_ms = [(Vcc, vgl), (vgl, avdd), (vgl, vgh), (vgh, Video)]
        .map(|(a, b)| bench.between_ms((a, true), (b, true)));
    assert_eq!(up_ms, [2 + 20, 1 + 5, 1 + 10, 1 + 10]);
    assert_eq!(bench.take_edges(), "VCC+ RESET+ VGL+ AVDD+ VGH+ MODE+ LR+ DITHB+ VIDEO+ BLON+");

    bench.order(Request::Backlight(false));
    bench.order(mode("55"));
    assert_eq!(bench.take_edges(), "BLON- VIDEO- VIDEO+");
    bench.order(Request::Power(false));
    let down_ms = [(Video, vgh), (vgh, vgl), (vgl, Vcc)]
        .map(|(a, b)| bench.between_ms((a, false), (b, false)));
    assert_eq!(down_ms, [10, 1 + 10, 1 + 20]);
    assert_eq!(bench.take_edges(), "VIDEO- MODE- LR- DITHB- RESET- VGH- AVDD- VGL- VCC-");
    bench.assert_legal();
    assert_eq!(bench.alarms, [""; 0]);
}

#[test]
fn an_led_driver_gets_its_supply_its_pwm_and_its_enable_in_turn_and_counts_no_strikes() {
    const UP: &str = "VIDEO+ VBL+ PWM+ BLON+";
    let mut bench = Bench::lit("n156hge-lg1");
    assert_eq!(bench.between_ms((Vbl, true), (Pwm, true)), 10 + 10);
    assert_eq!(bench.between_ms((Video, true), (Backlight, true)), 200);
    assert_eq!(bench.take_edges(), format!("VCC+ {UP}"));
    bench.order(Request::Backlight(false));
    bench.run_for(ms(100));
    bench.order(Request::Backlight(true));
    assert_eq!(bench.between_ms((Backlight, false), (Pwm, false)), 10);
    assert_eq!(bench.between_ms((Pwm, true), (Backlight, true)), 10);
    assert_eq!(bench.take_edges(), "BLON- PWM- VBL- VBL+ PWM+ BLON+");
    bench.order(mode("pal"));
    assert_eq!(bench.take_edges(), format!("BLON- PWM- VBL- VIDEO- {UP}"));
    bench.assert_legal();
    assert_eq!((bench.status().strikes, bench.alarms.len()), (0, 0));
}

#[test]
fn all_that_needs_the_video_follows_a_uis_modeset_down_and_up_again() {
    let mut bench = Bench::lit("n156hge-lg1");
    bench.order(screen(Holding::Lease, "ui"));
    bench.take_edges();
    assert!(bench.world.ui_sets(Some(bench.solve("pal"))));
    bench.run_for(ms(1000));
    assert_eq!(bench.take_edges(), "VIDEO- VIDEO+ BLON- PWM- VBL- VBL+ PWM+ BLON+");
    bench.assert_legal();
}

#[test]
fn a_driver_that_is_enabled_before_its_pwm_gets_that_order() {
    let spans = ["BLON on, PWM on, min = 5", "PWM off, BLON off, min = 7"];
    let mut bench = Bench::lit_on(made_up(USUAL_ROWS, &spans));
    bench.order(Request::Power(false));
    assert_eq!(bench.between_ms((Backlight, true), (Pwm, true)), 5);
    assert_eq!(bench.between_ms((Pwm, false), (Backlight, false)), 7);
    assert_eq!(bench.take_edges(), "VCC+ VIDEO+ BLON+ PWM+ PWM- BLON- VIDEO- VCC-");
    bench.assert_legal();
}

#[test]
fn a_maximum_delays_the_earlier_step_on_the_way_up_and_on_the_way_down() {
    let spans = [
        "VCC on, VIDEO on, min = 200",
        "VCC on, VGH on, min = 0",
        "VGH on, VIDEO on, min = 10, max = 100",
        "VIDEO off, VGH off, min = 0, max = 100",
        "VCC on, RESET on, min = 0",
        "RESET off, VGH off, min = 300",
    ];
    let mut bench = Bench::lit_on(made_up(USUAL_ROWS, &spans));
    let vgh = bench.signal("VGH");
    bench.order(Request::Power(false));
    // Each is aimed 20 ms above its least.
    assert_eq!(bench.between_ms((vgh, true), (Video, true)), 1 + 10 + 20);
    assert_eq!(bench.between_ms((Video, false), (vgh, false)), 20);
    bench.assert_legal();
}

#[test]
fn a_rail_that_comes_before_vcc_waits_out_the_off_time_too() {
    let mut bench = Bench::lit_on(made_up(USUAL_ROWS, &["VIO on, VCC on, min = 5"]));
    bench.order(Request::Power(false));
    bench.order(Request::Power(true));
    assert_eq!(bench.between_ms((Vcc, false), (bench.signal("VIO"), true)), 10 + 300);
    bench.assert_legal();
}

#[test]
fn a_line_that_may_not_outlast_its_rail_for_long_makes_a_mode_change_a_power_cycle() {
    for (limit, expected) in [
        ("min = 0", "BLON- DISP- VIDEO- VIDEO+ DISP+ BLON+"),
        ("min = 0, max = 80", "BLON- DISP- VIDEO- VCC- VCC+ VIDEO+ DISP+ BLON+"),
    ] {
        let spans = ["VIDEO on, DISP on, min = 100", &format!("DISP off, VCC off, {limit}")];
        let mut bench = Bench::lit_on(made_up(USUAL_ROWS, &spans));
        bench.take_edges();
        bench.order(mode("pal"));
        assert_eq!(bench.take_edges(), expected);
        bench.assert_legal();
    }
}

#[test]
fn a_power_up_that_cannot_be_unwound_in_time_is_finished_in_the_dark_first() {
    let rows = USUAL_ROWS.replacen("min = 0", "max = 60", 1);
    let spans =
        ["VCC on, VGH on, min = 10", "VGH on, VIDEO on, min = 30", "VGH off, VCC off, min = 50"];
    let board = made_up(&rows, &spans);
    for (moment_ms, expected) in [(5, "VCC+ VCC-"), (30, "VCC+ VGH+ VIDEO+ VIDEO- VGH- VCC-")] {
        let mut bench = Bench::start(board.clone());
        bench.run_for(ms(310 + moment_ms));
        bench.order(Request::Power(false));
        assert_eq!(bench.take_edges(), expected);
        bench.assert_legal();
    }
}

#[test]
fn the_minimums_through_a_strapped_rail_still_add_up() {
    let spans = ["VCC on, VGH on, min = 20", "VGH on, VIDEO on, min = 10"];
    let wired = made_up(USUAL_ROWS, &spans);
    let mut source = wired.source.clone();
    source.text = source.text.replace("\"VGH\" = \"VGH\"", "VGH = { strapped = 'high' }");
    let mut bench = Bench::lit_on(Rc::new(Board::with_panel(source, wired.panel.clone()).unwrap()));
    assert_eq!(bench.between_ms((Vcc, true), (Video, true)), 2 + 20 + 1 + 10);
    assert_eq!(bench.take_edges(), "VCC+ VIDEO+ BLON+");
    assert!(bench.has_alarm("VGH is strapped, so the board itself must keep VCC up -> VGH on"));
}

/// The sequencer is given a file with one span wrong, and the judge the true one.
#[test]
fn the_judge_names_any_span_that_a_broken_sequencer_gets_wrong() {
    let spans = [
        ("VCC on, VGL on", "VCC up -> VGL on"),
        ("VGL on, VIDEO on", "VGL up -> video on"),
        ("VIDEO off, VGL off", "video off -> VGL off"),
        ("VGL off, VCC off", "VGL down -> VCC off"),
        ("VGL off, VGL on", "VGL down -> VGL on"),
        ("PWM on, BLON on", "PWM on -> backlight on"),
        ("BLON off, PWM off", "backlight off -> PWM off"),
        ("BLON on, BLON off", "backlight on -> backlight off"),
    ];
    for (edges, label) in spans {
        let with_least = |least_ms| {
            made_up(
                USUAL_ROWS,
                &["VGL on, VIDEO on, min = 0", &format!("{edges}, min = {least_ms}")],
            )
        };
        let mut bench =
            Bench::start_in(Bench::world(&with_least(900)), with_least(0), &Saved::default());
        for on in [true, false, true, false] {
            bench.order(Request::Power(on));
        }
        let mut labels: Vec<&str> = bench.broken().iter().map(|it| it.label.as_str()).collect();
        labels.dedup();
        assert_eq!(labels, [label]);
    }
}

#[test]
fn a_backlight_off_that_power_on_overrules_half_way_is_still_answered() {
    let spans = ["BLON on, PWM on, min = 0", "PWM off, BLON off, min = 50"];
    let mut bench = Bench::lit_on(made_up(USUAL_ROWS, &spans));
    bench.tell(Request::Backlight(false));
    bench.run_for(ms(10));
    bench.order(Request::Power(true));
    bench.assert_all_answered();
}

#[test]
fn a_wait_that_counts_from_vcc_does_not_slow_a_mode_change() {
    let rows =
        USUAL_ROWS.replacen("min = 0", "max = 50", 1) + "\nvcc_to_backlight_ms = { min = 900 }";
    let mut bench = Bench::lit_on(made_up(&rows, &[]));
    bench.order(mode("pal"));
    assert_eq!(bench.between_ms((Backlight, false), (Backlight, true)), 50 + 100);
}
