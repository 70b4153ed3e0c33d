//! Leases and hand-overs, with UIs that behave and UIs that do not.

use paneld_model::Mode;
use paneld_model::check::Signal::{Backlight, Vcc, Video};

use super::bench::*;
use super::boards::*;
use super::requests::*;
use crate::engine::Holding::{HandOver, Lease};
use crate::engine::{Holding, Request};
use crate::hardware::Event;
use crate::hardware::rate_meter::Measurement;

fn held(panel: &str, holding: Holding) -> Bench {
    let mut bench = Bench::lit(panel);
    bench.order(screen(holding, "kodi"));
    assert_eq!(bench.world.ui_opens_card(), holding == HandOver);
    bench.take_edges();
    bench
}

#[test]
fn a_second_claim_is_told_who_has_the_screen() {
    for (first, second) in
        [(Lease, Lease), (Lease, HandOver), (HandOver, Lease), (HandOver, HandOver)]
    {
        let mut bench = held("v320b1-l01", first);
        assert!(
            bench
                .refusal(screen(second, "mpv"))
                .ends_with(&format!("ScreenBusy: kodi has the screen by {}", first.name()))
        );
        assert!(bench.refusal(release("mpv")).contains("NotNow"));
        bench.world.ui_closes_card();
        bench.order(release("kodi"));
        bench.order(screen(second, "mpv"));
        assert_eq!(bench.take_edges(), "");
    }
}

#[test]
fn the_screen_is_granted_only_once_the_panel_is_up() {
    let mut bench = Bench::start(board("v320b1-l01", &[], &[]));
    bench.order(screen(HandOver, "kodi"));
    assert!(bench.is_lit());
    bench.order(release("kodi"));
    bench.order(Request::Power(false));
    assert!(bench.refusal(screen(Lease, "kodi")).contains("power on"));
}

#[test]
fn a_uis_own_mode_moves_the_pins_and_the_pwm_and_goes_when_the_ui_does() {
    for holding in [Lease, HandOver] {
        let mut bench = held("v320b1-l01", holding);
        bench.world.ui_sets(Some(bench.solve("pal")));
        bench.run_for(ms(1000));
        assert_eq!(bench.between_ms((Video, true), (Backlight, false)), 0);
        assert_eq!(bench.between_ms((Video, true), (Backlight, true)), 500);
        assert_eq!(bench.take_edges(), "VIDEO- VIDEO+ BLON- ODSEL+ BLON+");
        bench.world.ui_closes_card();
        bench.order(release("kodi"));
        bench.run_for(ms(1000));
        assert_eq!(bench.take_edges(), "BLON- ODSEL- VIDEO- VIDEO+ BLON+");
        assert_eq!(bench.saves, []);
        bench.assert_legal();

        let mut bench = held("lc320wud", holding);
        bench.world.ui_sets(Some(bench.solve("pal")));
        bench.run_for(ms(1000));
        assert_eq!((bench.is_lit(), bench.world.sim.drive.unwrap().frequency_hz), (true, 100.0));
    }
}

#[test]
fn an_illegal_mode_is_named_and_stays_dark_unless_the_board_allows_it() {
    for allowed in [false, true] {
        let mut bench = Bench::lit_on(board(
            "v320b1-l01",
            &[],
            &[("display", &format!("light_illegal_modes = {allowed}"))],
        ));
        bench.order(screen(Lease, "kodi"));
        bench.world.ui_sets(Some(Mode { clock_khz: 89_000, ..bench.solve("60") }));
        bench.run_for(ms(5000));
        assert_eq!(bench.is_lit(), allowed);
        assert!(bench.status().warnings["illegal-mode"].ends_with(
            "clock per port is 89 MHz, outside 60 to 88 MHz (1/Tc, section 6.1, stated)"
        ));
        bench.world.ui_sets(Some(bench.solve("60")));
        bench.run_for(ms(1000));
        assert!(bench.is_lit() && !bench.status().warnings.contains_key("illegal-mode"));
    }
}

#[test]
fn video_that_a_lessee_stops_is_restored() {
    let mut bench = held("v236h2-l01", Lease);
    bench.world.ui_sets(None);
    bench.run_for(ms(1000));
    assert_eq!(bench.take_edges(), "VIDEO- BLON- VIDEO+ BLON+");
    bench.assert_legal();
}

#[test]
fn video_that_another_master_stops_takes_vcc_with_it_until_it_returns() {
    let mut bench = held("v236h2-l01", HandOver);
    bench.world.ui_sets(None);
    bench.run_for(ms(5000));
    assert_eq!(bench.between_ms((Video, false), (Vcc, false)), 25);
    bench.world.ui_sets(Some(bench.solve("60")));
    bench.run_for(ms(1000));
    assert!(bench.between_ms((Video, true), (Vcc, true)) <= 10);
    assert_eq!(bench.take_edges(), "VIDEO- BLON- VCC- VIDEO+ VCC+ BLON+");
    bench.assert_legal();
}

#[test]
fn power_and_mode_work_under_a_lease_and_the_lessee_cannot_feed_an_unpowered_panel() {
    let mut bench = held("v236h2-l01", Lease);
    bench.order(mode("pal"));
    bench.order(Request::Power(false));
    assert!(bench.is_all_off() && !bench.world.ui_sets(Some(bench.solve("60"))));
    bench.order(Request::Power(true));
    assert_eq!((bench.status().screen.as_str(), bench.status().refresh_hz), ("lease", 50.0));
    bench.assert_legal();
}

#[test]
fn power_off_under_another_master_stays_dark_with_vcc_up_until_it_lets_go() {
    let mut bench = held("v320b1-l01", HandOver);
    bench.order(brightness(0));
    bench.order(option("rotate", "on"));
    assert!(bench.refusal(mode("pal")).contains("ScreenBusy: mpv (pid 7)"));
    bench.take_edges();
    assert!(bench.refusal(Request::Power(false)).contains("stays dark with VCC up"));
    assert_eq!(
        (bench.take_edges().as_str(), bench.status().state.as_str(), bench.release_requests),
        ("BLON-", "blocked", 1)
    );
    bench.world.ui_closes_card();
    bench.run_for(ms(100));
    assert!(bench.is_all_off() && bench.status().warnings.is_empty());
    bench.assert_legal();
}

#[test]
fn a_board_that_hands_over_keeps_master_only_while_the_panel_is_off() {
    let mut bench = Bench::lit_on(board("v236h2-l01", &[], &[("display", "hand_over = true")]));
    bench.order(mode("pal"));
    assert!(bench.world.ui_opens_card());
    assert!(bench.refusal(screen(Lease, "kodi")).contains("ScreenBusy: mpv (pid 7)"));
    bench.world.ui_closes_card();
    bench.order(Request::Power(false));
    assert!(!bench.world.ui_opens_card());
    bench.order(Request::Power(true));
    assert!(bench.world.ui_opens_card());
}

#[test]
fn a_crash_keeps_the_holder_and_its_mode() {
    for holding in [Lease, HandOver] {
        let mut bench = held("v320b1-l01", holding);
        bench.world.ui_sets(Some(bench.solve("pal")));
        bench.run_for(ms(1000));
        bench.take_edges();
        bench.crash(ms(100));
        bench.run_for(ms(2000));
        assert_eq!(
            (bench.take_edges().as_str(), bench.status().screen_holder.as_str()),
            ("", "kodi")
        );
        assert_eq!(bench.world.sim.leased, holding == Lease);
    }
}

#[test]
fn a_soc_that_runs_another_clock_is_reported_with_that_clock() {
    let mut bench = Bench::lit("v236h2-l01");
    bench.order(mode("ntsc"));
    bench.world.sim.events.push((bench.now(), Event::VideoMeasured(Measurement::exact(60.0))));
    bench.run_for(ms(1));
    assert!(bench.has_alarm(
        "clock-mismatch: the video runs at 60.000 Hz, not 59.940: the SoC makes about 148500 kHz"
    ));
}

#[test]
fn a_video_that_a_lessee_starts_again_just_before_it_leaves_keeps_its_vcc() {
    let mut bench =
        Bench::lit_on(board("n156hge-lg1", &[], &[ENABLE_FIRST[0], ENABLE_FIRST[1], AFTER_VIDEO]));
    bench.order(screen(Holding::Lease, "ui"));
    assert!(bench.world.ui_sets(None));
    bench.run_for(ms(1));
    assert!(bench.world.ui_sets(Some(bench.solve("60"))));
    bench.tell(release("ui"));
    bench.run_for(ms(3000));
    assert!(bench.is_lit());
    bench.assert_safe_and_honest();
}
