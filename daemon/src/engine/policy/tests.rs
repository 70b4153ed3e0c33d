//! Each policy alone, with no engine and no devices.

use std::time::Duration;

use paneld_model::sequence::Signal::{self, Backlight, Pwm, Vcc, Video};
use paneld_model::sequencer::{Facts, Level, VccReport};
use paneld_model::{Board, Mode};

use super::*;
use crate::engine::alarms::{Alarms, FaultKind};
use crate::engine::request::{Client, Holding};
use crate::engine::tests::bench::ms;
use crate::engine::tests::boards::board;
use crate::hardware::rate_meter::Measurement;

/// These signals have been on since 1 s.
fn facts(on: &[Signal]) -> Facts {
    let levels =
        on.iter().map(|signal| (*signal, Level { on: true, on_at: ms(1000), off_at: ms(0) }));
    Facts::new(levels, Default::default(), Default::default(), ms(1000), false)
}

fn view<'a>(board: &'a Board, facts: &'a Facts, now_ms: u64) -> View<'a> {
    View { board, facts, now: ms(now_ms) }
}

fn fault(alarms: &Alarms) -> Option<FaultKind> {
    alarms.fault().map(|fault| fault.kind)
}

#[test]
fn heat_that_came_under_another_fault_takes_its_place_when_that_is_cleared() {
    let board = board("v236h2-l01", &[], &[("sensor", "hwmon = 'any'")]);
    let (sensor, mut heat, mut alarms) =
        (board.sensor.as_ref().unwrap(), Heat::default(), Alarms::default());
    alarms.raise(FaultKind::GpioFailed, "first");
    for (reading, expected) in [(Ok(70.0), Some(FaultKind::Overheated)), (Ok(49.0), None)] {
        heat.on_reading(reading, sensor, ms(0), &mut alarms);
        alarms.clear();
        heat.on_faults_cleared(sensor, &mut alarms);
        assert_eq!((fault(&alarms), heat.must_dim()), (expected, true));
    }
}

#[test]
fn the_supply_dates_vcc_from_its_first_power_good_and_not_from_the_end_of_a_dip() {
    let board = board("v236h2-l01", &["POWER_GOOD"], &[("power", "power_good_follows_vcc = true")]);
    let (facts, mut supply, mut alarms) = (facts(&[Vcc]), Supply::default(), Alarms::default());
    let mut report_after = |good, now_ms| {
        assert!(!supply.on_power_good(good, view(&board, &facts, now_ms), &mut alarms));
        supply.vcc_report(view(&board, &facts, now_ms))
    };
    let reports = [(false, 900), (true, 1100), (false, 2000), (true, 2010)]
        .map(|it| report_after(it.0, it.1));
    let good = VccReport::GoodSince(ms(1100));
    assert_eq!(reports, [VccReport::Awaited, good, good, good]);
}

#[test]
fn the_lamps_ask_for_a_new_strike_once_status_has_been_high_for_its_minimum() {
    let (board, facts) = (board("lc320wud", &[], &[]), facts(&[Vcc, Video, Backlight]));
    let (mut lamps, mut alarms) = (Lamps::default(), Alarms::default());
    lamps.on_status(true, view(&board, &facts, 5000));
    assert_eq!(lamps.watch(view(&board, &facts, 5999), &mut alarms), Some(ms(6000)));
    assert!(lamps.allow_light());
    lamps.watch(view(&board, &facts, 6000), &mut alarms);
    assert!(!lamps.allow_light());
}

#[test]
fn dimming_puts_the_strike_before_deep_dimming_and_that_before_the_heat() {
    let board = board("lc320wud", &[], &[("backlight", "curve = 'linear'")]);
    let facts = facts(&[Vcc, Video, Pwm, Backlight]);
    let duty = |now_ms, deep_duty, is_too_hot| {
        let asked = DutyDemands { brightness: 100, is_too_hot, deep_duty, refresh_hz: 120.0 };
        Dimming::default().pending_drive(asked, view(&board, &facts, now_ms)).unwrap().duty.unwrap()
    };
    let duties = [
        duty(1500, Some(0.1), true),
        duty(3000, Some(0.1), true),
        duty(3000, None, true),
        duty(3000, None, false),
    ];
    assert_eq!(duties, [1.0, 0.1, 0.3, 1.0]);
}

#[test]
fn the_screen_lends_master_only_while_the_daemon_has_no_use_for_it() {
    let (board, facts) = (board("v236h2-l01", &[], &[]), facts(&[Vcc, Video]));
    let (view, mut screen) = (view(&board, &facts, 2000), Screen::new(None, true));
    assert_eq!(screen.master_move(false, view), None);
    screen.grant(Holding::HandOver, Client::default());
    assert_eq!(screen.master_move(false, view), Some(MasterMove::Drop));
    screen.note_master(false, Some(view.now));
    assert_eq!(screen.master_move(true, view), Some(MasterMove::TakeAt(ms(2050))));
}

#[test]
fn the_video_is_trusted_only_after_a_vblank_and_given_up_a_second_without_one() {
    let (board, facts) = (board("v236h2-l01", &[], &[]), facts(&[Vcc, Video]));
    let (mut video, mut alarms) = (VideoWatch::default(), Alarms::default());
    video.expect_signal(Duration::from_secs(1));
    video.watch(view(&board, &facts, 1999), &mut alarms);
    assert_eq!((video.is_confirmed(), fault(&alarms)), (false, None));
    video.watch(view(&board, &facts, 2000), &mut alarms);
    assert_eq!(fault(&alarms), Some(FaultKind::NoVideo));
    video.confirm();
    assert!(video.is_confirmed());
}

#[test]
fn the_clock_is_illegal_only_where_a_row_is_broken() {
    let believed = Mode { clock_khz: 60_000, htotal: 1000, vtotal: 1000, ..Mode::default() };
    let broken_row = |mode: Mode| (mode.clock_khz > 62_000).then(|| "the clock".to_owned());
    let verdicts = [60.0, 61.0, 63.0].map(|hz| {
        let seen = Observation {
            measured: Measurement::exact(hz),
            believed,
            is_lit: false,
            broken_row: &broken_row,
        };
        ClockTrial::default().judge(&seen)
    });
    let at = |clock_khz| Mode { clock_khz, ..believed };
    let illegal = ClockVerdict::Illegal {
        real: at(63_000),
        reason: "outside the datasheet: the clock".to_owned(),
    };
    assert_eq!(verdicts, [ClockVerdict::AsBelieved, ClockVerdict::Differs(at(61_000)), illegal]);
}
