//! Drivers that refuse, round, replace and delay, and lines that cannot be read.

use paneld_model::check::Signal::{Backlight, Vcc, Video};
use paneld_model::solver::DriverLimits;
use paneld_model::{Mode, Rate};

use super::bench::*;
use super::boards::*;
use super::requests::*;
use super::world::Habits;
use crate::engine::{Holding, Request};
use crate::hardware::rate_meter::Measurement;
use crate::hardware::{Event, ListedMode};
use crate::saved::Saved;

fn run_on(panel: &str, extra: &[(&str, &str)], habits: Habits) -> Bench {
    let board = board(panel, &[], extra);
    let mut world = Bench::world(&board);
    world.habits = habits;
    let mut bench = Bench::start_in(world, board, &Saved::default());
    bench.run_for(ms(5000));
    bench
}

fn taking(takes: fn(&Mode) -> bool) -> Habits {
    Habits { takes, ..Habits::default() }
}

fn sending(sends: fn(Mode) -> Mode) -> Habits {
    Habits { sends, ..Habits::default() }
}

fn sent(bench: &Bench) -> Mode {
    bench.world.sent().unwrap()
}

fn hsync(mode: &Mode) -> u16 {
    mode.hsync_end - mode.hsync_start
}

fn is_aligned(mode: &Mode) -> bool {
    [mode.hsync_start, mode.hsync_end, mode.htotal].iter().all(|it| it.is_multiple_of(8))
}

/// The nearest whole division of a 594 MHz PLL: 66, 74.25, 84.857 or 99 MHz.
fn divided(mode: Mode) -> Mode {
    Mode { clock_khz: 594_000 / ((594_000 + mode.clock_khz / 2) / mode.clock_khz), ..mode }
}

/// v320b1-l01 at 60 Hz, as a device tree would have it.
const TREES_MODE: Mode = Mode {
    clock_khz: 75_000,
    hdisplay: 1366,
    hsync_start: 1400,
    hsync_end: 1480,
    htotal: 1562,
    vdisplay: 768,
    vsync_start: 780,
    vsync_end: 790,
    vtotal: 800,
    hsync_positive: true,
    vsync_positive: true,
    unusual_scan: false,
};

#[test]
fn a_refused_mode_gives_way_to_the_best_that_the_driver_takes_and_no_more_is_given_up() {
    type Case = (fn(&Mode) -> bool, u32, &'static str);
    let cases: [Case; 4] = [
        (|mode| mode.clock_khz <= 80_000, 79_900, "a lower clock."),
        (|mode| mode.htotal % 4 == 0, 85_000, "lines in steps of 4 pixels."),
        (|mode| hsync(mode) <= 64, 85_765, "syncs no longer than 64."),
        (
            |mode| mode.clock_khz <= 80_000 && is_aligned(mode) && hsync(mode) <= 64,
            79_500,
            "a lower clock and lines in steps of 8 pixels and syncs no longer than 64.",
        ),
    ];
    for (takes, least_khz, change) in cases {
        let bench = run_on("v320b1-l01", &[], taking(takes));
        let status = bench.status();
        assert_eq!((status.state.as_str(), status.mode.as_str()), ("on", "1366x768@60"));
        assert!(sent(&bench).clock_khz >= least_khz, "{}", sent(&bench));
        assert_eq!(
            status.mode_notes,
            [format!("The driver refuses the usual timing, so this has {change}")]
        );
        assert_eq!(bench.alarms, [""; 0]);
        bench.assert_legal();
    }
}

#[test]
fn the_mode_that_was_found_survives_a_crash_and_a_request_for_it_without_a_blink() {
    let mut bench = run_on("v320b1-l01", &[], taking(|mode| mode.clock_khz <= 80_000));
    bench.take_edges();
    bench.order(screen(Holding::HandOver, "ui"));
    assert!(bench.world.ui_opens_card());
    bench.crash(ms(20));
    bench.order(mode("60"));
    bench.run_for(ms(2000));
    assert_eq!((bench.take_edges().as_str(), bench.alarms.len()), ("", 0));
}

#[test]
fn a_rate_chosen_under_another_master_is_tried_before_it_is_shown() {
    let mut bench = run_on("v320b1-l01", &[], taking(|mode| mode.clock_khz <= 80_000));
    let uis_mode = sent(&bench);
    bench.order(mode("pal"));
    bench.order(screen(Holding::HandOver, "ui"));
    assert!(bench.world.ui_opens_card() && bench.world.ui_sets(Some(uis_mode)));
    bench.run_for(ms(1000));
    bench.order(mode("60"));
    bench.world.ui_closes_card();
    bench.order(release("ui"));
    bench.run_for(ms(2000));
    assert_eq!((bench.status().state.as_str(), sent(&bench)), ("on", uis_mode));
}

#[test]
fn a_limit_in_the_board_file_only_saves_the_asking() {
    let takes = |mode: &Mode| mode.clock_khz <= 80_000;
    let asked = run_on("v320b1-l01", &[], taking(takes));
    let told = run_on("v320b1-l01", &[("display", "max_clock_khz = 80000")], taking(takes));
    assert_eq!((sent(&asked), told.world.modes_tried), (sent(&told), 1));
}

#[test]
fn content_gets_the_best_cadence_that_the_driver_can_run() {
    let mut bench = run_on("v236h2-l01", &[], taking(|mode| mode.clock_khz <= 160_000));
    bench.order(mode("pal"));
    bench.order(Request::MatchContent("24".parse().unwrap()));
    assert_eq!(bench.status().mode, "1920x1080@60");
    assert!(bench.status().mode_notes[0].contains("60 Hz shows it in a 3:2 cadence"));
}

#[test]
fn where_nothing_legal_passes_no_pin_moves_and_what_was_tried_is_said() {
    let bench = run_on("lc320wud", &[], taking(|mode| mode.clock_khz <= 160_000));
    let reason = bench.engine.failed_to_start().unwrap();
    assert!(reason.starts_with("the driver refuses 1920x1080@120 (297000 kHz"), "{reason}");
    assert!(reason.contains("aligned lines, shorter syncs and clocks down to 267"), "{reason}");
    assert_eq!(bench.world.edges, []);
}

#[test]
fn a_rounded_clock_that_is_legal_is_reported_and_left_alone() {
    let mut bench = run_on("v320b1-l01", &[], sending(divided));
    assert!(bench.has_alarm(
        "clock-mismatch: the video runs at 59.365 Hz, not 60.000: the SoC makes about 84857 kHz"
    ));
    assert_eq!(bench.take_edges(), "VCC+ SEL+ VIDEO+ BLON+");
}

#[test]
fn a_rounded_clock_that_is_illegal_is_never_lit_and_a_legal_one_is_found() {
    // 80.093 MHz becomes 84.857, over the panel's 84. At 50 Hz the band is only 0.1% wide.
    let mut bench = run_on("claa320wa01", &[], sending(divided));
    assert!(
        bench.is_lit() && bench.has_alarm("outside the datasheet: clock per port is 84.857 MHz")
    );
    assert_eq!(sent(&bench).clock_khz, 74_250);
    bench.order(mode("pal"));
    assert!(bench.is_lit() && (sent(&bench).refresh_hz() - 50.0).abs() < 0.01);
    assert!(bench.status().warnings["clock-mismatch"].contains("the totals were moved to suit"));

    // What was learnt holds through a crash and a power cycle, so no illegal clock runs again.
    bench.take_edges();
    bench.crash(ms(20));
    bench.order(Request::Power(false));
    bench.order(Request::Power(true));
    assert_eq!(bench.take_edges().matches("VIDEO+").count(), 1);
    bench.assert_legal();
}

#[test]
fn a_rate_that_looks_illegal_keeps_the_lamps_waiting_with_no_alarm_until_it_is_clear() {
    let mut bench = Bench::start(board("claa320wa01", &[], &[]));
    let measure = |bench: &mut Bench, measured| {
        bench.world.sim.events.push((bench.now(), Event::VideoMeasured(measured)));
        bench.run_for(ms(1000));
    };
    bench.run_for(ms(500));
    let early =
        Measurement { doubt_hz: 4.0, is_fine: false, is_last: false, ..Measurement::exact(63.5) };
    measure(&mut bench, early);
    assert!(bench.world.level(Video) && !bench.is_lit());
    measure(&mut bench, Measurement::exact(60.0));
    assert!(bench.is_lit() && bench.alarms.is_empty());
}

#[test]
fn a_mode_that_was_solved_for_a_rough_measurement_is_not_lit_until_a_fine_one_bears_it_out() {
    let mut bench = run_on("claa320wa01", &[], sending(divided));
    // Last first: the clock is taken as 0.3% too high, and the doubt of what follows would hide that.
    let rough = Measurement { is_fine: false, is_last: false, ..Measurement::exact(1.003) };
    let fine = Measurement { doubt_hz: 0.4, is_last: false, ..Measurement::exact(1.0) };
    bench.world.measurements = vec![fine, fine, rough];
    bench.order(mode("pal"));
    assert!(bench.is_lit() && (sent(&bench).refresh_hz() - 50.0).abs() < 0.01);
}

#[test]
fn the_errors_of_both_measurements_never_take_a_lit_mode_over_a_limit() {
    // At 50 Hz this panel's nearest modes lie on its least line rate, 43.2 kHz.
    let off_by = |ppm: i32| Measurement::exact(1.0 + f64::from(ppm) / 1e6);
    for first_ppm in (-2000..=2000).step_by(40) {
        for later_ppm in [-200, 0, 200] {
            let mut bench = run_on("claa320wa01", &[], sending(divided));
            // Last first.
            bench.world.measurements = vec![off_by(later_ppm); 3];
            bench.world.measurements.push(off_by(first_ppm));
            bench.order(mode("pal"));
            let mode = sent(&bench);
            let line_khz = f64::from(mode.clock_khz) / f64::from(mode.htotal);
            assert!(
                bench.is_lit() && line_khz >= 43.2 && (49.95..=50.05).contains(&mode.refresh_hz()),
                "{mode} after errors of {first_ppm} and {later_ppm} ppm"
            );
        }
    }
}

#[test]
fn a_measured_clock_is_used_only_with_room_below_the_panels_highest() {
    let (board, options) = (board("claa320wa01", &[], &[]), Default::default());
    // The panel takes 84 MHz at most, and 0.075% of that is 63 kHz.
    for (measured_khz, is_used) in [(83_930, true), (83_950, false)] {
        let mut limits = DriverLimits::default();
        limits.only_clock_khz = Some(measured_khz);
        let solved = board.solver_within(&options, &limits).exactly(Rate::SIXTY);
        assert_eq!(solved.is_ok(), is_used, "{measured_khz} kHz");
    }
}

#[test]
fn a_corrected_mode_stays_dark_while_only_a_few_frames_speak_for_it() {
    let mut bench = run_on("claa320wa01", &[], sending(divided));
    let rough = Measurement { is_fine: false, is_last: false, ..Measurement::exact(1.0) };
    bench.world.measurements = vec![rough; 9];
    bench.send(mode("pal"));
    bench.run_for(ms(3000));
    let sent_hz = sent(&bench).refresh_hz();
    assert!(!bench.is_lit() && (sent_hz - 50.0).abs() < 0.01);
    bench.world.sim.events.push((bench.now(), Event::VideoMeasured(Measurement::exact(sent_hz))));
    bench.run_for(ms(1));
    assert!(bench.is_lit());
}

#[test]
fn a_soc_with_no_legal_clock_is_a_fault_and_the_lamps_never_strike() {
    let mut bench = run_on("v320b1-l01", &[], sending(|mode| Mode { clock_khz: 99_000, ..mode }));
    assert_eq!(bench.status().fault, "illegal-clock");
    assert!(bench.is_all_off() && !bench.take_edges().contains("BLON+"));
}

#[test]
fn a_uis_mode_that_comes_out_illegal_stays_dark() {
    let mut bench = run_on("v320b1-l01", &[], sending(divided));
    bench.order(screen(Holding::Lease, "ui"));
    // 57.5 Hz as asked for, and 54.1 Hz at the 74.25 MHz that it gets.
    bench.world.ui_sets(Some(Mode { clock_khz: 78_900, htotal: 1716, ..TREES_MODE }));
    bench.run_for(ms(2000));
    assert!(!bench.is_lit() && bench.has_alarm("illegal-mode"));
}

#[test]
fn a_driver_that_replaces_the_mode_runs_that_mode_with_its_pins_and_refuses_other_rates() {
    for is_known in [true, false] {
        let listed = Some(ListedMode { mode: TREES_MODE, is_the_only_one: is_known });
        let habits = Habits { listed, ..sending(|_| TREES_MODE) };
        let mut bench = run_on("v320b1-l01", &[], habits);
        if !is_known {
            bench.order(mode("pal"));
            assert!(bench.has_alarm("clock-mismatch: the driver sends 1366x768@60.02"));
        }
        assert!(bench.is_lit() && !bench.is_high("ODSEL"));
        assert_eq!(bench.status().timing["htotal"], 1562);
        assert!(bench.refusal(mode("pal")).contains("sends only the device tree's mode"));
        bench.assert_legal();
    }
}

#[test]
fn a_clock_that_stays_at_the_trees_is_not_taken_for_a_replaced_mode() {
    let usual = Bench::lit("v320b1-l01").solve("60");
    let listed = Some(ListedMode { mode: usual, is_the_only_one: false });
    let habits = Habits { listed, ..sending(|mode| Mode { clock_khz: 85_765, ..mode }) };
    let mut bench = run_on("v320b1-l01", &[], habits);
    bench.order(mode("pal"));
    assert!(bench.is_lit() && (sent(&bench).refresh_hz() - 50.0).abs() < 0.01);
}

#[test]
fn a_corrected_mode_near_the_trees_rate_is_not_taken_for_a_replaced_one() {
    let pal = Bench::lit("claa320wa01").solve("pal");
    let listed = Some(ListedMode { mode: pal, is_the_only_one: false });
    let mut bench = run_on("claa320wa01", &[], Habits { listed, ..sending(divided) });
    // The clock is first taken as 0.15% too high, so the corrected mode runs at 49.92 Hz.
    bench.world.measurements = vec![Measurement::exact(1.0015)];
    bench.order(mode("pal"));
    assert!(
        bench.is_lit() && (sent(&bench).refresh_hz() - 50.0).abs() < 0.01,
        "{:?}",
        bench.alarms
    );
}

#[test]
fn a_replacing_mode_outside_the_datasheet_is_refused_before_any_pin_moves() {
    let listed = ListedMode { mode: Mode { vtotal: 900, ..TREES_MODE }, is_the_only_one: true };
    let bench = run_on("v320b1-l01", &[], Habits { listed: Some(listed), ..Habits::default() });
    assert!(bench.engine.failed_to_start().unwrap().contains("which the panel cannot take"));
    assert_eq!(bench.world.edges, []);
}

#[test]
fn the_wait_for_light_counts_from_the_link_and_not_from_the_commits_return() {
    let bench = run_on("v320b1-l01", &[], Habits { after_link: ms(35), ..Habits::default() });
    assert_eq!((bench.between_ms((Vcc, true), (Backlight, true)), bench.alarms.len()), (522, 0));
    bench.assert_legal();
}

#[test]
fn a_first_frame_that_began_late_lengthens_the_wait_and_an_early_one_does_not_shorten_it() {
    for (is_late, expected_ms) in [(true, 507), (false, 500)] {
        let mut bench = Bench::start(board("v320b1-l01", &[], &[]));
        bench.run_for(ms(1100));
        let switched_on = bench.last(Video, true);
        let began = if is_late { switched_on + ms(7) } else { switched_on - ms(7) };
        // The second dating comes from a late interrupt.
        for began in [began, began + ms(5)] {
            bench.world.sim.events.push((bench.now(), Event::FirstFrameBegan(began)));
        }
        bench.run_for(ms(1000));
        assert_eq!(bench.between_ms((Video, true), (Backlight, true)), expected_ms);
    }
}

#[test]
fn a_bridges_lead_time_is_taken_from_the_wait_before_the_video() {
    let slow = Habits { before_link: ms(35), ..Habits::default() };
    assert!(run_on("v320b1-l01", &[], slow).has_alarm("window-missed: VCC up -> video on: 55"));
    let bench = run_on("v320b1-l01", &[("display", "link_lead_ms = 15")], slow);
    assert_eq!((bench.between_ms((Vcc, true), (Video, true)), bench.alarms.len()), (42, 0));
    bench.assert_legal();
}

#[test]
fn a_flip_that_needs_a_modeset_happens_in_the_dark() {
    let mut bench = Bench::lit("v236h2-l01");
    bench.order(screen(Holding::Lease, "ui"));
    bench.world.habits.flip_needs_modeset = true;
    bench.take_edges();
    bench.order(release("ui"));
    bench.run_for(ms(1000));
    assert_eq!((bench.take_edges().as_str(), bench.alarms.len()), ("BLON- VIDEO- VIDEO+ BLON+", 0));
    bench.assert_legal();
}

#[test]
fn a_line_that_cannot_be_trusted_is_never_adopted_whether_it_is_on_or_off() {
    for (really_on, expected) in [
        (&[Vcc, Backlight][..], "BLON- VIDEO- VCC- VCC+ VIDEO+ BLON+"),
        (&[][..], "VIDEO- VCC+ VIDEO+ BLON+"),
    ] {
        let board = board("v236h2-l01", &[], &[]);
        let legal = board.solver(&Default::default()).solve(Default::default()).unwrap().mode;
        let mut world = Bench::world(&board);
        world.preset(really_on, Some(legal));
        world.unreadable = vec![Vcc, Backlight];
        let mut bench = Bench::start_in(world, board, &Saved::default());
        bench.run_for(ms(3000));
        assert_eq!(bench.take_edges(), expected);
        bench.assert_legal();
    }
}

#[test]
fn after_a_restart_the_memory_stands_in_for_a_line_that_cannot_be_trusted() {
    let mut bench = Bench::lit("v320b1-l01");
    bench.take_edges();
    bench.world.unreadable = vec![Vcc, Backlight, bench.pin("ODSEL")];
    bench.crash(ms(20));
    bench.run_for(ms(2000));
    assert_eq!((bench.take_edges().as_str(), bench.alarms.len()), ("", 0));
}
