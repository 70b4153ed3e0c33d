//! A mishap at every single device call, and proof that the judge would notice a wrong schedule.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use paneld_model::check::Signal::{Backlight, Vcc};
use paneld_model::{Board, Panel, Source, Span};

use super::bench::*;
use super::boards::*;
use super::requests::*;
use super::world::Mishap;
use crate::engine::{Holding, Request};
use crate::saved::Saved;

/// Every sequence that the daemon has, from its start.
fn tour(bench: &mut Bench) {
    let requests = [
        brightness(60),
        mode("pal"),
        option("rotate", "on"),
        Request::Backlight(false),
        Request::Backlight(true),
        Request::Pattern("bars".parse().unwrap()),
        screen(Holding::Lease, "ui"),
        Request::Power(false),
        Request::Power(true),
        release("ui"),
        screen(Holding::HandOver, "ui"),
        release("ui"),
        Request::Power(false),
    ];
    bench.run_for(ms(3000));
    for request in requests {
        bench.tell(request);
        bench.run_for(ms(2000));
    }
}

fn toured(board: &Rc<Board>, mishaps: Vec<(usize, Mishap)>) -> Bench {
    let mut world = Bench::world(board);
    world.mishaps = mishaps;
    let mut bench = Bench::start_in(world, board.clone(), &Saved::default());
    tour(&mut bench);
    bench
}

#[test]
fn a_mishap_at_any_single_device_call_breaks_no_order_and_no_minimum() {
    std::thread::scope(|scope| {
        for panel in ALL_PANELS {
            scope.spawn(move || tour_with_each_mishap_at_each_call(panel));
        }
    });
}

fn tour_with_each_mishap_at_each_call(panel: &str) {
    let mishaps = [
        Mishap::Fail,
        Mishap::FailAfterEffect,
        Mishap::Outage(ms(700)),
        Mishap::Outage(ms(60_000)),
        Mishap::StallBeforeEffect(ms(300)),
        Mishap::StallAfterEffect(ms(300)),
        Mishap::StallBeforeEffect(ms(4000)),
        Mishap::Crash(ms(5)),
        Mishap::Crash(ms(600)),
        Mishap::CrashAfterEffect(ms(5)),
        Mishap::CrashAfterEffect(ms(600)),
    ];
    for pins in [&[][..], &["VBL", "POWER_GOOD"]] {
        let board = board(panel, pins, &[]);
        let calls = toured(&board, Vec::new()).world.calls;
        assert!(calls > 40);
        for (call, mishap) in (0..calls).flat_map(|call| mishaps.map(|mishap| (call, mishap))) {
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                let mut bench = toured(&board, vec![(call, mishap)]);
                bench.assert_recovers();
                bench.assert_safe_and_honest();
            }));
            assert!(outcome.is_ok(), "{panel} {pins:?}: {mishap:?} at call {call}");
        }
    }
}

#[test]
fn each_failing_device_gives_its_own_fault_and_an_ordered_power_down() {
    let cases = [
        (Request::Backlight(false), Mishap::Fail, "gpio-failed"),
        (brightness(10), Mishap::Outage(ms(3000)), "dimmer-failed"),
        (brightness(10), Mishap::StallBeforeEffect(ms(3500)), "device-stalled"),
    ];
    for (request, mishap, fault) in cases {
        let mut bench = Bench::lit("v236h2-l01");
        bench.take_edges();
        bench.world.mishaps = vec![(bench.world.calls, mishap)];
        bench.send(request);
        bench.run_for(ms(5000));
        assert_eq!(
            (bench.status().fault.as_str(), bench.take_edges().as_str()),
            (fault, "BLON- VIDEO- VCC-")
        );
        assert_eq!(bench.alarms.len(), 1);
        bench.assert_legal();
    }
}

#[test]
fn video_that_will_not_stop_keeps_its_vcc_and_the_caller_hears_why() {
    let mut bench = Bench::lit("v236h2-l01");
    bench.world.mishaps = vec![(bench.world.calls + 2, Mishap::Outage(ms(60_000)))];
    assert!(bench.refusal(Request::Power(false)).contains("Fault: display-failed"));
    assert!(bench.world.level(Vcc) && !bench.is_lit() && bench.engine.is_stuck());
    bench.run_for(ms(61_000));
    assert!(bench.is_all_off());
}

#[test]
fn no_vblank_means_no_backlight() {
    let mut bench = Bench::start(board("claa215fa01", &[], &[]));
    bench.world.counts_no_vblanks = true;
    assert!(bench.refusal(Request::Power(true)).contains("no-video"));
    bench.run_for(ms(10_000));
    assert_eq!(bench.take_edges(), "VCC+ VIDEO+ VIDEO- VCC-");
}

#[test]
fn a_late_step_is_reported_with_its_figures_and_not_retried() {
    let board = board("claa320wa01", &[], &[]);
    let mut bench = Bench::start(board);
    bench.run_for(ms(315));
    bench.world.advance(ms(60));
    bench.run_for(ms(5000));
    assert_eq!(bench.alarms.len(), 1);
    assert!(
        bench.has_alarm("window-missed: VCC up -> video on: 63.")
            && bench.has_alarm("outside 20 to 50 ms (t2, section 3.1 note 4, inferred)")
    );
    assert_eq!(
        (bench.between_ms((Vcc, true), (Backlight, true)), bench.status().missed_windows),
        (565, 1)
    );
}

#[test]
fn crashes_while_lit_move_nothing_and_keep_what_was_not_yet_saved() {
    for panel in ALL_PANELS {
        let mut bench = Bench::lit_on(board(panel, &["VBL"], &[]));
        bench.order(brightness(37));
        bench.order(Request::MatchContent("24".parse().unwrap()));
        bench.run_for(ms(2000));
        bench.saves.clear();
        bench.take_edges();
        let before = (bench.status(), bench.world.sim.drive);
        for _ in 0..20 {
            bench.crash(ms(80));
            bench.run_for(ms(100));
        }
        assert_eq!((bench.status(), bench.world.sim.drive), before);
        assert_eq!(bench.take_edges(), "");
    }
}

/// The sequencer is given a panel file with one window wrong, and the judge the true one.
#[test]
fn the_judge_names_any_window_that_a_broken_sequencer_gets_wrong() {
    let mut caught = 0;
    for panel in PANELS {
        let truth = board(panel, &["VBL"], &[]);
        for (span, limit) in truth.panel.sequence.iter().filter(|(span, _)| span.edges().is_some())
        {
            let too_early = Some(0.0).filter(|_| limit.lowest() >= 10.0);
            for wrong_ms in too_early.into_iter().chain(limit.max.map(|max| max + 30.0)) {
                // With VBL switched, its 500 ms would hide the VCC rule of the same length.
                let truth = if span == Span::VccToBacklight {
                    board(panel, &[], &[])
                } else {
                    truth.clone()
                };
                let text = &truth.panel.source.text;
                let row = text.lines().find(|line| line.starts_with(span.key())).unwrap();
                let wrong = Source::new(
                    "wrong",
                    text.replace(row, &format!("{} = {{ min = {wrong_ms} }}", span.key())),
                );
                let wrong =
                    Board::with_panel(truth.source.clone(), Panel::parse(wrong).unwrap()).unwrap();
                let mut bench =
                    Bench::start_in(Bench::world(&truth), Rc::new(wrong), &Saved::default());
                tour(&mut bench);
                for request in [Request::Power(true), Request::Power(false), Request::Power(true)] {
                    bench.order(request);
                }
                assert!(
                    bench.broken().iter().any(|finding| finding.label == span.label()),
                    "{panel} {span:?} at {wrong_ms}"
                );
                caught += 1;
            }
        }
    }
    assert_eq!(caught, 34);
}

#[test]
fn a_failed_look_after_a_lessees_modeset_keeps_vcc_until_the_video_has_stopped() {
    for (calls_later, has_left) in (0..6).flat_map(|calls| [(calls, false), (calls, true)]) {
        let mut bench = Bench::lit("v236h2-l01");
        bench.order(screen(Holding::Lease, "ui"));
        bench.world.mishaps = vec![(bench.world.calls + calls_later, Mishap::Outage(ms(3)))];
        assert!(bench.world.ui_sets(Some(bench.solve("pal"))));
        if has_left {
            bench.send(release("ui"));
        }
        bench.send(Request::Power(false));
        bench.run_for(ms(2000));
        assert!(bench.is_all_off());
        bench.assert_safe_and_honest();
    }
}

fn with_dead_dimmer(mut bench: Bench) -> Bench {
    bench.take_edges();
    bench.world.mishaps = vec![(bench.world.calls, Mishap::Outage(ms(60_000)))];
    assert!(bench.refusal(brightness(10)).contains("dimmer-failed"));
    bench.run_for(ms(5000));
    bench
}

#[test]
fn a_pwm_that_will_not_stop_keeps_both_rails_and_the_video_up_until_it_does() {
    let mut bench = with_dead_dimmer(Bench::lit_on(board("v236h2-l01", &["VBL"], &[])));
    assert_eq!(bench.take_edges(), "BLON-");
    assert!(bench.refusal(Request::Power(false)).contains("dimmer-failed"));
    bench.run_for(ms(60_000));
    assert!(bench.is_all_off());
    bench.assert_legal();
}

#[test]
fn a_stop_goes_on_in_order_without_a_dead_dimmer_and_says_so() {
    let mut bench = with_dead_dimmer(Bench::lit("v236h2-l01"));
    bench.engine.stop();
    assert!(!bench.engine.is_stuck());
    bench.run_for(ms(4000));
    assert!(bench.world.level(Vcc));
    bench.run_for(ms(3000));
    assert!(bench.engine.has_stopped(bench.now()));
    assert_eq!(bench.take_edges(), "BLON- VIDEO- VCC-");
    assert!(bench.has_alarm("out of order: no PWM without VCC"));
}

#[test]
fn a_dead_dimmer_does_not_end_a_stop_that_waits_for_a_uis_video() {
    let mut bench = Bench::lit("v236h2-l01");
    bench.order(screen(Holding::HandOver, "ui"));
    assert!(bench.world.ui_opens_card());
    let mut bench = with_dead_dimmer(bench);
    bench.engine.stop();
    // The service would exit at the first moment at which either is true.
    for _ in 0..20 {
        bench.run_for(ms(1000));
        assert!(!bench.engine.is_stuck() && !bench.engine.has_stopped(bench.now()));
    }
    assert_eq!(bench.take_edges(), "BLON-");
}
