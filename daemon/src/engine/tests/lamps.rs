//! Dimming and lamp care, with the rules of minutes and hours.

use std::time::Duration;

use paneld_model::check::Signal::{Backlight, Status};
use paneld_model::dimming::lightness;

use super::bench::*;
use super::boards::*;
use super::requests::*;
use super::world::Mishap;
use crate::engine::{Level, Request};
use crate::saved::{Saved, Wear};

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

/// The duty at brightness 0, 50 and 100, and the frequency.
fn dimming_of(panel: &str, backlight: &str) -> ([f64; 3], f64) {
    let mut bench = Bench::lit_on(board(panel, &[], &[("backlight", backlight)]));
    let duties = [0, 50, 100].map(|percent| {
        bench.order(brightness(percent));
        bench.duty_percent()
    });
    bench.assert_legal();
    (duties, bench.world.sim.drive.unwrap().frequency_hz)
}

#[test]
fn each_kind_of_dimming_has_its_range_and_frequency() {
    assert_eq!(dimming_of("v320b1-l01", "frequency_hz = 200"), ([20.0, 49.75, 100.0], 160.0));
    assert_eq!(
        dimming_of("v320b1-l01", "curve = 'linear'\nfrequency_hz = 155"),
        ([20.0, 60.0, 100.0], 155.0)
    );
    assert_eq!(dimming_of("lc320wud", "curve = 'linear'"), ([30.0, 65.0, 100.0], 120.0));
    assert_eq!(
        dimming_of("claa320wa01", "curve = 'linear'\nfrequency_hz = 20000"),
        ([0.0, 50.0, 100.0], 20_000.0)
    );
    // Backwards, and never above the input's 3.0 V.
    assert_eq!(
        dimming_of("v320b1-l01", "curve = 'linear'\ndimming = 'internal'\nfull_scale_v = 5"),
        ([60.0, 30.0, 0.0], 200.0)
    );
    assert_eq!(
        dimming_of("v236h2-l01", "curve = 'linear'\nmin_duty_percent = 10"),
        ([10.0, 55.0, 100.0], 200.0)
    );
    assert_eq!(
        dimming_of("claa215fa01", "curve = 'linear'\ndimmest_v = 1\nbrightest_v = 4"),
        ([25.0, 62.5, 100.0], 200.0)
    );
}

#[test]
fn sel_follows_the_boards_dimming() {
    assert!(Bench::lit("v320b1-l01").is_high("SEL"));
    assert!(
        !Bench::lit_on(board("v320b1-l01", &[], &[("backlight", "dimming = 'internal'")]))
            .is_high("SEL")
    );
}

#[test]
fn a_fade_is_even_to_the_eye_and_a_new_one_starts_from_where_it_is() {
    let mut bench = Bench::lit("v236h2-l01");
    bench.world.drives.clear();
    let first = bench.send(Request::Brightness(Level::To(0), Some(1600)));
    bench.run_for(ms(808));
    assert!(first.is_empty());
    bench.order(Request::Brightness(Level::By(100), Some(800)));
    assert!(first.try_recv().unwrap().is_ok());
    let levels: Vec<f64> =
        bench.world.drives.iter().map(|(_, drive)| lightness(drive.duty.unwrap())).collect();
    let step = (1.0 - lightness(0.2)) / 100.0;
    assert_eq!(levels.len(), 100);
    assert!(
        levels.windows(2).all(|pair| ((pair[1] - pair[0]).abs() - step).abs() < 1e-9),
        "{levels:?}"
    );
}

#[test]
fn every_strike_has_a_second_of_full_duty_and_brightness_is_accepted_meanwhile() {
    let mut bench = Bench::lit("lc320wud");
    bench.order(mode("pal"));
    let struck_at = bench.last(Backlight, true);
    bench.order(brightness(0));
    assert!(bench.now() - struck_at < ms(1));
    bench.run_for(ms(990));
    assert_eq!((bench.duty_percent(), bench.status().brightness), (100.0, 0));
    bench.run_for(ms(20));
    assert_eq!((bench.duty_percent(), bench.world.sim.drive.unwrap().frequency_hz), (30.0, 100.0));
    bench.assert_legal();
}

#[test]
fn deep_dimming_keeps_its_warm_up_its_ten_minutes_and_its_recovery() {
    let mut bench = Bench::lit("lc320wud");
    bench.order(brightness(0));
    bench.run_for(seconds(170));
    assert!(bench.refusal(Request::DeepDimming(Some(10))).contains("warm up for 0 min 8 s more"));
    bench.run_for(seconds(8));
    assert!(bench.refusal(Request::DeepDimming(Some(30))).contains("InvalidArgument"));
    bench.order(Request::DeepDimming(Some(10)));
    bench.run_for(seconds(598));
    assert_eq!((bench.duty_percent(), bench.status().deep_dimming), (10.0, true));
    bench.run_for(seconds(2));
    assert_eq!((bench.duty_percent(), bench.status().deep_dimming), (30.0, false));

    // Hours in the dark are no recovery.
    bench.order(Request::Power(false));
    bench.run_for(seconds(7200));
    bench.order(Request::Power(true));
    bench.run_for(seconds(2990));
    assert!(bench.refusal(Request::DeepDimming(Some(10))).contains("0 min 5 s more to recover"));
    bench.run_for(seconds(5));
    bench.order(Request::DeepDimming(Some(10)));
    bench.assert_legal();
}

#[test]
fn neither_a_crash_nor_a_power_cut_resets_the_deep_allowance() {
    let mut bench = Bench::lit("lc320wud");
    bench.run_for(seconds(180));
    bench.order(Request::DeepDimming(Some(5)));
    let on_disk = bench.saves.last().unwrap().clone();
    bench.run_for(seconds(300));
    bench.crash(ms(100));
    bench.run_for(seconds(298));
    assert_eq!(bench.duty_percent(), 5.0);
    bench.run_for(seconds(2));
    assert_eq!(bench.duty_percent(), 100.0);
    bench.assert_legal();

    let board = bench.world.board.clone();
    let mut rebooted = Bench::start_in(Bench::world(&board), board, &on_disk);
    rebooted.run_for(seconds(2900));
    assert!(rebooted.refusal(Request::DeepDimming(Some(5))).contains("recover"));
}

#[test]
fn status_high_for_a_second_brings_a_new_strike_and_a_shorter_blip_none() {
    let mut bench = Bench::lit("lc320wud");
    bench.take_edges();
    for (high, time_ms) in [(true, 990), (false, 100), (true, 1500), (false, 5000)] {
        bench.world.set_input(Status, high);
        bench.run_for(ms(time_ms));
    }
    assert_eq!(
        (
            bench.between_ms((Status, true), (Backlight, false)),
            bench.between_ms((Status, true), (Backlight, true))
        ),
        (1000, 1250)
    );
    assert_eq!(bench.take_edges(), "BLON- BLON+");
    assert!(bench.has_alarm("lamp-restrike"));
    bench.assert_legal();
}

const LATE_RESTRIKE: &str = "window-missed: lamps abnormal -> new strike";

#[test]
fn a_crash_under_ailing_lamps_is_reported_only_if_it_delays_the_strike_too_long() {
    for (seen_for_ms, gap_ms, is_late) in
        [(500, 1000, false), (500, 3600, true), (0, 1000, false), (0, 4100, true)]
    {
        let mut bench = Bench::lit("lc320wud");
        bench.take_edges();
        bench.world.set_input(Status, true);
        if seen_for_ms > 0 {
            bench.run_for(ms(seen_for_ms));
        }
        bench.crash(ms(gap_ms));
        bench.run_for(ms(1100));
        bench.world.set_input(Status, false);
        bench.run_for(seconds(5));
        assert_eq!(bench.take_edges(), "BLON- BLON+");
        assert_eq!(
            (bench.has_alarm(LATE_RESTRIKE), !bench.broken().is_empty()),
            (is_late, is_late),
            "seen for {seen_for_ms} ms, gone for {gap_ms} ms"
        );
    }
}

#[test]
fn ailing_lamps_that_will_not_go_out_are_reported_once_their_time_has_run_out() {
    for (outage_ms, is_late) in [(500, false), (5000, true)] {
        let mut bench = Bench::lit("lc320wud");
        bench.world.mishaps = vec![(bench.world.calls, Mishap::Outage(ms(outage_ms)))];
        bench.world.set_input(Status, true);
        bench.run_for(seconds(10));
        assert!(bench.has_alarm("gpio-failed") && bench.is_all_off());
        assert_eq!(bench.has_alarm(LATE_RESTRIKE), is_late, "{:?}", bench.alarms);
        bench.assert_safe_and_honest();
    }
}

#[test]
fn three_failures_are_a_fault_until_it_is_cleared() {
    let mut bench = Bench::lit("lc320wud");
    bench.take_edges();
    bench.world.set_input(Status, true);
    bench.run_for(seconds(60));
    assert_eq!(bench.take_edges(), "BLON- BLON+ BLON- BLON+ BLON- VIDEO- BIT_SELECT- VCC-");
    bench.crash(ms(50));
    assert_eq!(
        (bench.status().state.as_str(), bench.status().fault.as_str()),
        ("fault", "lamp-failed")
    );
    assert!(bench.refusal(Request::Power(true)).contains("clear-fault"));
    bench.world.set_input(Status, false);
    bench.order(Request::ClearFault);
    assert!(bench.is_lit());
    bench.assert_legal();
}

#[test]
fn failures_far_apart_never_add_up_to_a_fault() {
    let mut bench = Bench::lit("lc320wud");
    for _ in 0..5 {
        bench.world.set_input(Status, true);
        bench.run_for(ms(1100));
        bench.world.set_input(Status, false);
        bench.run_for(seconds(3600));
    }
    assert_eq!((bench.status().state.as_str(), bench.status().strikes), ("on", 6));
}

#[test]
fn wear_counts_only_lit_hours_and_warns_at_the_ratings() {
    let board = board("claa215fa01", &[], &[]);
    let wear = Wear { lamp_seconds: 49_997 * 3600, strikes: 99_998, ..Wear::default() };
    let mut bench =
        Bench::start_in(Bench::world(&board), board, &Saved { wear, ..Saved::default() });
    bench.run_for(seconds(2 * 3600 + 2));
    bench.order(Request::Backlight(false));
    bench.run_for(seconds(10 * 3600));
    let status = bench.status();
    assert_eq!(
        (status.lamp_hours, status.rated_lamp_hours, status.strikes, status.rated_strikes),
        (49_999.0, 50_000, 99_999, 100_000)
    );
    assert_eq!(bench.alarms, [""; 0]);
    bench.order(Request::Backlight(true));
    bench.run_for(seconds(3600));
    assert!(bench.has_alarm("lamp-life") && bench.has_alarm("lamp-strikes"));
}

#[test]
fn a_users_own_off_and_on_does_not_cut_short_lamps_that_are_slow_to_start() {
    let mut bench = Bench::lit("lc320wud");
    bench.world.set_input(Status, true);
    bench.run_for(ms(200));
    bench.order(Request::Backlight(false));
    bench.order(Request::Backlight(true));
    assert_eq!(bench.between_ms((Status, true), (Backlight, true)), 1000);
    bench.assert_legal();
}
