//! POWER_GOOD and the ambient sensor.

use paneld_model::check::Signal::{PowerGood, Vcc, Video};

use super::bench::*;
use super::boards::*;
use crate::engine::Request;

const POWER_CYCLE: &str = "BLON- VIDEO- VCC- VCC+ VIDEO+ BLON+";

fn after_dip(panel: &str, length_ms: u64, is_awake: bool) -> Bench {
    let mut bench = Bench::lit_on(board(panel, &["POWER_GOOD"], &[]));
    bench.take_edges();
    bench.world.set_input(PowerGood, false);
    if is_awake {
        bench.run_for(ms(length_ms))
    } else {
        bench.world.advance(ms(length_ms))
    }
    bench.world.set_input(PowerGood, true);
    bench.run_for(ms(3000));
    bench.assert_legal();
    assert!(bench.is_lit());
    bench
}

#[test]
fn only_a_dip_longer_than_the_panel_rides_out_cycles_its_power() {
    for is_awake in [true, false] {
        assert_eq!(after_dip("v236h2-l01", 19, is_awake).take_edges(), "");
        assert_eq!(after_dip("v236h2-l01", 21, is_awake).take_edges(), POWER_CYCLE);
        assert_eq!(after_dip("claa215fa01", 11, is_awake).take_edges(), POWER_CYCLE);
        assert!(after_dip("lc320wud", 1, is_awake).has_alarm("rides out none"));
    }
}

#[test]
fn a_supply_that_stays_low_keeps_the_panel_off_until_it_is_back() {
    let mut bench = after_dip("v236h2-l01", 60_000, true);
    assert!(bench.last(Vcc, true) >= bench.last(PowerGood, true) && bench.has_alarm("supply-low"));
    assert_eq!(bench.take_edges(), POWER_CYCLE);
}

#[test]
fn a_switched_rail_that_never_comes_good_is_a_fault_and_not_a_loop() {
    let board = board("v236h2-l01", &["POWER_GOOD"], &[("power", "power_good_follows_vcc = true")]);
    let mut bench = Bench::start(board);
    bench.world.set_input(PowerGood, false);
    bench.run_for(ms(60_000));
    assert_eq!(
        (bench.take_edges().as_str(), bench.status().fault.as_str()),
        ("VCC+ VCC-", "supply-failed")
    );
    let cleared = bench.send(Request::ClearFault);
    bench.run_for(ms(100));
    bench.world.set_input(PowerGood, true);
    bench.run_for(ms(1000));
    assert!(bench.is_lit() && cleared.try_recv().unwrap().is_ok());
}

fn with_sensor() -> Bench {
    Bench::lit_on(board("v236h2-l01", &[], &[("sensor", "hwmon = 'any'")]))
}

/// The state, the duty and the warnings a while after this reading.
fn at(bench: &mut Bench, reading: Result<f64, &str>) -> (String, f64, String) {
    bench.order(Request::Temperature(reading.map_err(String::from)));
    bench.run_for(ms(5000));
    let status = bench.status();
    (status.state, bench.duty_percent(), status.warnings.into_keys().collect::<Vec<_>>().join(" "))
}

#[test]
fn heat_dims_then_powers_down_and_both_end_only_well_below_the_rating() {
    let mut bench = with_sensor();
    let course = [
        (50.0, "on", 100.0, ""),
        (50.5, "on", 20.0, "too-hot"),
        (48.0, "on", 20.0, "too-hot"),
        (47.0, "on", 100.0, ""),
        (55.0, "fault", 0.0, "too-hot"),
        (48.0, "fault", 0.0, "too-hot"),
        (47.0, "on", 100.0, ""),
        (-1.0, "on", 100.0, "too-cold"),
        (2.0, "on", 100.0, "too-cold"),
        (3.0, "on", 100.0, ""),
    ];
    for (celsius, state, duty, warnings) in course {
        assert_eq!(
            at(&mut bench, Ok(celsius)),
            (state.to_owned(), duty, warnings.to_owned()),
            "{celsius} C"
        );
    }
    bench.assert_legal();
}

#[test]
fn five_minutes_over_the_rating_power_down_though_dimmed() {
    let mut bench = with_sensor();
    let minutes_lit =
        (0..100).take_while(|_| at(&mut bench, Ok(51.0)).0 == "on").count() as f64 / 12.0;
    assert_eq!((minutes_lit, bench.status().fault.as_str()), (5.0, "overheated"));
}

#[test]
fn a_failed_sensor_is_reported_and_blanks_nothing() {
    let mut bench = with_sensor();
    at(&mut bench, Ok(52.0));
    bench.run_for(ms(3_600_000));
    assert_eq!(
        at(&mut bench, Err("EIO")),
        ("on".to_owned(), 20.0, "sensor-failed too-hot".to_owned())
    );
    assert_eq!(at(&mut bench, Ok(30.0)), ("on".to_owned(), 100.0, String::new()));
}

#[test]
fn nothing_follows_vcc_until_power_good_and_the_windows_count_from_it() {
    let board =
        board("v320b1-l01", &["POWER_GOOD", "VBL"], &[("power", "power_good_follows_vcc = true")]);
    for crashes in [false, true] {
        let mut bench = Bench::start(board.clone());
        bench.world.set_input(PowerGood, false);
        bench.run_for(ms(1010 + 200));
        assert_eq!(bench.take_edges(), "VCC+");
        bench.world.set_input(PowerGood, true);
        if crashes {
            bench.crash(ms(80));
        }
        bench.run_for(ms(3000));
        assert!(bench.is_lit());
        assert_eq!(bench.has_alarm("window-missed: VCC up -> video on"), crashes);
        assert!(crashes || bench.between_ms((PowerGood, true), (Video, true)) == 20);
        bench.assert_safe_and_honest();
    }
}

#[test]
fn clear_fault_lights_nothing_while_the_last_reading_is_above_the_rating() {
    let mut bench = with_sensor();
    at(&mut bench, Ok(70.0));
    bench.take_edges();
    assert!(bench.refusal(Request::ClearFault).contains("overheated: the ambient is 70.0 C"));
    bench.run_for(ms(5000));
    assert_eq!(bench.take_edges(), "");
    // With the sensor dead, it is for the user to judge.
    at(&mut bench, Err("EIO"));
    bench.order(Request::ClearFault);
    assert!(bench.is_lit());
}

#[test]
fn the_hysteresis_outlasts_a_crash_and_both_kinds_of_reload() {
    let restarts: [fn(&mut Bench); 3] =
        [|it| it.crash(ms(20)), |it| it.reload(it.world.board.clone()), Bench::change_over];
    for (restart, (celsius, state)) in
        restarts.into_iter().flat_map(|it| [(it, (52.0, "on")), (it, (60.0, "fault"))])
    {
        let mut bench = with_sensor();
        let before = at(&mut bench, Ok(celsius));
        restart(&mut bench);
        assert_eq!(at(&mut bench, Ok(48.0)), before);
        assert_eq!((before.0.as_str(), before.2.as_str()), (state, "too-hot"));
        assert_eq!(at(&mut bench, Ok(47.0)), ("on".to_owned(), 100.0, String::new()));
    }
}

#[test]
fn a_power_good_that_could_not_be_read_is_not_taken_for_good_once_the_fault_is_cleared() {
    let mut bench = Bench::start(board("v236h2-l01", &["POWER_GOOD"], &[]));
    bench.world.sim.levels.insert(PowerGood, false);
    bench.world.mishaps = vec![(bench.world.calls, super::world::Mishap::Fail)];
    bench.run_for(ms(10));
    assert_eq!(bench.status().fault, "gpio-failed");
    bench.order(Request::ClearFault);
    bench.run_for(ms(3000));
    assert!(bench.is_all_off() && bench.has_alarm("supply-low"));
}
