//! The sequences with nothing going wrong: as early as legal, from any moment, from any start.

use paneld_model::check::Signal::{Backlight, Vbl, Vcc, Video};
use paneld_model::{Mode, Rate};

use super::bench::*;
use super::boards::*;
use super::requests::*;
use crate::engine::{Level, Request};
use crate::saved::Saved;

#[test]
fn every_sequence_takes_the_least_legal_time() {
    // Worked out from the datasheets, with a 2 ms rise and a 10 ms fall:
    // VCC to light, dark for a mode change, light to VCC off, and VCC off to on.
    let least_ms = [
        ("claa215fa01", [202, 400, 200, 1010]),
        ("claa320wa01", [522, 600, 100, 310]),
        ("lc320wud", [502, 400, 200, 1010]),
        ("v236h2-l01", [452, 540, 90, 510]),
        ("v320b1-l01", [522, 700, 200, 1010]),
    ];
    for (panel, expected) in least_ms {
        let mut bench = Bench::lit(panel);
        let to_light = bench.between_ms((Vcc, true), (Backlight, true));
        bench.order(mode("pal"));
        let change = bench.between_ms((Backlight, false), (Backlight, true));
        bench.order(Request::Power(false));
        let to_off = bench.between_ms((Backlight, false), (Vcc, false));
        bench.order(Request::Power(true));
        assert_eq!(
            [to_light, change, to_off, bench.between_ms((Vcc, false), (Vcc, true))],
            expected,
            "{panel}"
        );
        bench.assert_legal();
        assert_eq!(bench.alarms, [""; 0]);
    }
}

#[test]
fn pins_rise_after_vcc_and_fall_before_it() {
    let mut bench = Bench::lit("v320b1-l01");
    assert_eq!(bench.take_edges(), "VCC+ SEL+ VIDEO+ BLON+");
    bench.order(mode("pal"));
    assert_eq!(bench.take_edges(), "BLON- ODSEL+ VIDEO- VIDEO+ BLON+");
    bench.order(Request::Power(false));
    assert_eq!(bench.take_edges(), "BLON- VIDEO- ODSEL- SEL- VCC-");
    assert_eq!(bench.duty_percent(), 0.0);
}

#[test]
fn any_request_at_any_moment_of_any_sequence_is_legal_and_reached() {
    let sequences =
        [vec![], vec![Request::Power(false)], vec![mode("pal")], vec![Request::Backlight(false)]];
    let interruptions =
        [(Request::Power(false), "off"), (Request::Power(true), "on"), (mode("ntsc"), "")];
    for panel in ALL_PANELS {
        let board = board(panel, &["VBL"], &[]);
        for (sequence, (request, state)) in
            sequences.iter().flat_map(|it| interruptions.iter().map(move |by| (it, by)))
        {
            for moment_ms in (0..1600).step_by(13) {
                let mut bench = if sequence.is_empty() {
                    Bench::start(board.clone())
                } else {
                    Bench::lit_on(board.clone())
                };
                let first: Vec<_> =
                    sequence.iter().map(|request| bench.send(request.clone())).collect();
                bench.run_for(ms(moment_ms));
                bench.order(request.clone());
                assert!(
                    bench.status().state.starts_with(state),
                    "{panel} {sequence:?} {request:?} at {moment_ms}"
                );
                // A panel with one rate refuses the others.
                let is_fine =
                    |answer| matches!(answer, Ok(_) | Err(paneld_dbus::Error::NoSuchMode(_)));
                assert!(first.iter().all(|answers| is_fine(answers.try_recv().unwrap())));
                bench.run_for(ms(1000));
                bench.world.close_record();
                bench.assert_legal();
            }
        }
    }
}

#[test]
fn off_in_the_middle_of_on_unwinds_without_lighting() {
    let mut bench = Bench::start(board("v236h2-l01", &[], &[]));
    bench.run_for(ms(600));
    let asked_at = bench.now();
    bench.order(Request::Power(false));
    assert!(bench.now() - asked_at < ms(1));
    assert_eq!(bench.take_edges(), "VCC+ VIDEO+ VIDEO- VCC-");
}

#[test]
fn a_flood_collapses_to_its_last_request() {
    let mut bench = Bench::lit("v236h2-l01");
    bench.take_edges();
    let writes = bench.world.drives.len();
    let answers: Vec<_> = (0..=100)
        .flat_map(|n| [Request::Power(n % 2 == 0), brightness(100 - n)])
        .map(|it| bench.send(it))
        .collect();
    bench.run_for(ms(1));
    assert!(answers.iter().all(|answer| answer.try_recv().unwrap().is_ok()));
    assert_eq!(
        (bench.take_edges().as_str(), bench.world.drives.len() - writes, bench.duty_percent()),
        ("", 1, 20.0)
    );
}

#[test]
fn the_present_mode_changes_nothing_and_ntsc_is_not_sixty() {
    let mut bench = Bench::lit("v236h2-l01");
    bench.take_edges();
    bench.order(mode("60"));
    assert_eq!(bench.take_edges(), "");
    bench.order(mode("ntsc"));
    assert_eq!(bench.take_edges(), "BLON- VIDEO- VIDEO+ BLON+");
    bench.order(mode("59.94"));
    assert_eq!(bench.take_edges(), "");
}

#[test]
fn a_board_can_ask_for_a_power_cycle_on_a_mode_change() {
    let mut bench = Bench::lit_on(board(
        "v236h2-l01",
        &[],
        &[("display", "power_cycle_on_mode_change = true")],
    ));
    bench.take_edges();
    bench.order(mode("pal"));
    assert_eq!(bench.take_edges(), "BLON- VIDEO- VCC- VCC+ VIDEO+ BLON+");
    bench.assert_legal();
}

#[test]
fn vbl_is_timed_backwards_from_the_strike_where_its_window_has_a_maximum() {
    let mut bench = Bench::lit_on(board("claa320wa01", &["VBL"], &[]));
    assert_eq!(bench.between_ms((Vcc, true), (Backlight, true)), 522);
    assert_eq!(bench.between_ms((Vbl, true), (Backlight, true)), 25 + 320);
    bench.take_edges();
    bench.order(mode("pal"));
    assert_eq!(bench.between_ms((Backlight, false), (Backlight, true)), 600);
    assert_eq!(bench.take_edges(), "BLON- PAL_NTSC- VIDEO- VIDEO+ VBL- VBL+ BLON+");
    bench.assert_legal();
}

#[test]
fn a_refused_request_changes_nothing() {
    let mut bench = Bench::lit("v320b1-l01");
    bench.world.habits.takes = |mode| mode.refresh_hz() < 60.5;
    let before = (bench.status(), bench.world.edges.len());
    let refusals = [
        (mode("55"), "NoSuchMode: v320b1-l01 cannot run at 55 Hz"),
        (mode("61"), "NoSuchMode: the driver refuses"),
        (brightness(101), "InvalidArgument: brightness 101 is outside 0 to 100"),
        (Request::Brightness(Level::By(i32::MIN), None), "InvalidArgument"),
        (Request::Brightness(Level::To(5), Some(u32::MAX)), "outside 0 to 10000"),
        (option("rotat", "on"), "did you mean `rotate`?"),
        (option("rotate", "sideways"), "rotate takes off or on"),
        (option("ODSEL", "on"), "NotSupported: ODSEL follows the mode"),
        (Request::DeepDimming(Some(5)), "NotSupported"),
    ];
    for (request, expected) in refusals {
        let refusal = bench.refusal(request);
        assert!(refusal.contains(expected), "{refusal}");
    }
    bench.run_for(ms(2000));
    assert_eq!((bench.status(), bench.world.edges.len()), before);
    assert_eq!(bench.saves, []);
}

#[test]
fn rotation_changes_in_the_dark_and_low_colour_shift_in_the_light() {
    let mut bench = Bench::lit("v320b1-l01");
    bench.take_edges();
    bench.order(option("lcs", "ON"));
    assert_eq!(bench.take_edges(), "LCS+");
    bench.order(option("Rotate", "on"));
    assert_eq!(bench.between_ms((Backlight, false), (Backlight, true)), 700);
    assert_eq!(bench.take_edges(), "BLON- RPF+ BLON+");
}

#[test]
fn sync_mode_brings_its_porches_at_every_rate() {
    let mut bench = Bench::lit("claa320wa01");
    bench.order(option("sync-mode", "sync"));
    for rate in ["60", "pal", "65"] {
        bench.order(mode(rate));
        let mode = bench.world.sim.video.unwrap();
        assert_eq!(
            (&mode.horizontal_porches()[1..], &mode.vertical_porches()[1..]),
            (&[136, 108][..], &[5, 22][..])
        );
    }
    assert!(!bench.is_high("DE_SYNC"));
    bench.assert_legal();
}

#[test]
fn what_was_saved_is_restored_but_a_matched_rate_is_not_saved() {
    let mut bench = Bench::lit("v320b1-l01");
    for request in [
        brightness(60),
        mode("ntsc"),
        option("rotate", "on"),
        Request::MatchContent("24".parse().unwrap()),
        Request::Power(false),
    ] {
        bench.order(request);
    }
    let board = bench.world.board.clone();
    let mut next = Bench::start_in(Bench::world(&board), board, bench.saves.last().unwrap());
    next.run_for(ms(2000));
    let status = next.status();
    assert_eq!(
        (status.brightness, status.mode.as_str(), next.is_high("RPF"), status.strikes),
        (60, "1366x768@59.94", true, 5)
    );
}

#[test]
fn a_saved_mode_that_the_driver_refuses_does_not_keep_the_panel_dark() {
    let board = board("v236h2-l01", &[], &[]);
    let mut world = Bench::world(&board);
    world.habits.takes = |mode| mode.clock_khz <= 150_000;
    let mut bench =
        Bench::start_in(world, board, &Saved { mode: "75".parse().ok(), ..Saved::default() });
    bench.run_for(ms(2000));
    assert!(bench.is_lit() && bench.has_alarm("setting-dropped: the driver refuses"));
}

#[test]
fn content_that_the_present_mode_fits_does_not_blink() {
    let mut bench = Bench::lit("v236h2-l01");
    bench.order(mode("75"));
    bench.take_edges();
    bench.order(Request::MatchContent(Rate::from_hz(25.0).unwrap()));
    assert_eq!((bench.take_edges().as_str(), bench.status().refresh_hz.round()), ("", 75.0));
}

fn found(
    panel: &str,
    high: &[paneld_model::check::Signal],
    video: impl Fn(Mode) -> Option<Mode>,
) -> Bench {
    let board = board(panel, &[], &[]);
    let mut world = Bench::world(&board);
    world.preset(
        high,
        video(board.solver(&Default::default()).solve("ntsc".parse().unwrap()).unwrap().mode),
    );
    let mut bench = Bench::start_in(world, board, &Saved::default());
    bench.run_for(ms(4000));
    assert!(bench.is_lit());
    bench
}

#[test]
fn a_panel_found_lit_with_a_legal_mode_is_adopted_as_it_is() {
    let mut bench =
        found("v236h2-l01", &[Vcc, Backlight], |mode| Some(Mode { hsync_start: 2008, ..mode }));
    bench.order(mode("ntsc"));
    assert_eq!(
        (bench.take_edges().as_str(), bench.status().mode.as_str()),
        ("", "1920x1080@59.94")
    );
}

#[test]
fn a_panel_found_half_on_is_put_right() {
    let cases = [
        (found("v236h2-l01", &[Vcc, Backlight], |_| None), "BLON- VCC- VCC+ VIDEO+ BLON+"),
        (found("v236h2-l01", &[Backlight], |_| None), "BLON- VCC+ VIDEO+ BLON+"),
        (found("v236h2-l01", &[], Some), "VIDEO- VCC+ VIDEO+ BLON+"),
        (found("v236h2-l01", &[Vcc], Some), "BLON+"),
        (
            found("v236h2-l01", &[Vcc, Backlight], |mode| Some(Mode { vtotal: 1200, ..mode })),
            "BLON- VIDEO- VIDEO+ BLON+",
        ),
    ];
    for (mut bench, edges) in cases {
        assert!(
            bench.last(Backlight, true)
                > bench
                    .world
                    .edges
                    .iter()
                    .rfind(|edge| edge.1 == Video)
                    .map_or(ms(0), |edge| edge.0)
        );
        assert_eq!(bench.take_edges(), edges);
        bench.assert_legal();
    }
}

#[test]
fn sleep_powers_down_and_waking_restores_what_was_wanted() {
    let mut bench = Bench::lit("lc320wud");
    bench.order(Request::Suspended(true));
    assert!(bench.is_all_off() && bench.refusal(Request::Power(true)).contains("sleep"));
    bench.order(Request::Suspended(false));
    assert!(bench.is_lit());
    for request in [Request::Power(false), Request::Suspended(true), Request::Suspended(false)] {
        bench.order(request);
    }
    assert_eq!(bench.status().state, "off");
    bench.assert_legal();
}

#[test]
fn stopping_waits_out_the_off_time() {
    let mut bench = Bench::lit("claa215fa01");
    bench.engine.stop();
    bench.run_for(ms(1205));
    assert!(bench.is_all_off() && !bench.engine.has_stopped(bench.now()));
    bench.run_for(ms(10));
    assert!(bench.engine.has_stopped(bench.now()));
}

#[test]
fn a_lit_and_idle_engine_asks_for_no_wake_up() {
    for panel in ALL_PANELS {
        let mut bench = Bench::lit_on(board(panel, &["VBL", "POWER_GOOD"], &[]));
        assert_eq!(
            bench.engine.step(&mut bench.world),
            crate::engine::Next::Sleep(None),
            "{panel}"
        );
    }
}

#[test]
fn a_uis_mode_is_judged_by_the_rows_that_the_option_pins_choose() {
    for (sync_mode, is_lit) in [("de", true), ("sync", false)] {
        let mut bench = Bench::lit("claa320wa01");
        bench.order(option("sync-mode", sync_mode));
        bench.order(screen(crate::engine::Holding::Lease, "ui"));
        let own = bench.world.sim.video.unwrap();
        // Only in sync mode must the sync be 136 clocks long.
        assert!(bench.world.ui_sets(Some(Mode { hsync_start: own.hsync_start - 9, ..own })));
        bench.run_for(ms(1000));
        assert_eq!(bench.is_lit(), is_lit, "{sync_mode}");
    }
}

#[test]
fn set_mode_takes_the_names_that_the_status_shows() {
    let mut bench = Bench::lit("v320b1-l01");
    bench.order(mode("1366x768@59.94"));
    assert_eq!(bench.status().mode, "1366x768@59.94");

    bench.order(mode("57.123"));
    let running = bench.status();
    bench.take_edges();
    bench.order(mode(&running.mode));
    assert_eq!(
        (bench.status().refresh_hz, bench.take_edges()),
        (running.refresh_hz, String::new())
    );

    assert!(matches!(bench.ask(mode("1920x1080@60")), Err(paneld_dbus::Error::NoSuchMode(_))));
    assert!(matches!(bench.ask(mode("secam")), Err(paneld_dbus::Error::InvalidArgument(_))));
}
