//! Boards whose VCC is the kernel's or always on, a board's own signals, and the first off time.

use std::time::Duration;

use paneld_model::check::Signal::{Backlight, Pwm, Vcc, Video};

use super::bench::*;
use super::boards::*;
use super::requests::*;
use super::world::World;
use crate::engine::{Holding, Past, Request};

const PANEL: &str = "v320b1-l01";
/// The panel's off time, and the fall time of the simulated board.
const REST_MS: u64 = 1010;

fn lit_with(extra: &[(&str, &str)]) -> Bench {
    Bench::lit_on(board(PANEL, &[], extra))
}

#[test]
fn with_the_kernels_vcc_a_mode_change_is_a_power_cycle_with_its_pins_inside_it() {
    let mut bench = lit_with(&[KERNEL_VCC]);
    assert_eq!(bench.take_edges(), "VCC+ VIDEO+ SEL+ BLON+");
    bench.order(mode("pal"));
    assert_eq!(bench.between_ms((Backlight, false), (Video, false)), 200);
    assert_eq!(bench.between_ms((Vcc, false), (Vcc, true)), REST_MS);
    assert_eq!(bench.between_ms((Video, true), (Backlight, true)), 500);
    assert_eq!(bench.take_edges(), "BLON- SEL- VIDEO- VCC- VCC+ VIDEO+ ODSEL+ SEL+ BLON+");

    bench.order(Request::Backlight(false));
    bench.order(option("rotate", "on"));
    bench.order(Request::Backlight(true));
    assert_eq!(bench.take_edges(), "BLON- RPF+ BLON+");
    bench.assert_legal();
    assert!(bench.alarms.len() == 1 && bench.has_alarm("if the rail holds for 0.01 ms"));
}

#[test]
fn the_wait_from_the_kernels_vcc_to_the_light_counts_the_regulators_delay() {
    let bench = Bench::lit_on(board("lc320wud", &[], &[KERNEL_VCC]));
    assert_eq!(bench.between_ms((Vcc, true), (Backlight, true)), 502);
}

#[test]
fn a_lessee_that_stops_the_video_has_dropped_vcc_and_is_kept_out_for_the_off_time() {
    let mut bench = lit_with(&[KERNEL_VCC]);
    bench.order(screen(Holding::Lease, "ui"));
    assert!(bench.world.ui_sets(None));
    bench.run_for(ms(100));
    assert!(!bench.world.ui_sets(Some(bench.solve("60"))) && !bench.is_high("SEL"));
    bench.run_for(ms(3000));
    assert_eq!(bench.between_ms((Vcc, false), (Vcc, true)), REST_MS);
    assert!(bench.is_lit());
    bench.assert_legal();
}

#[test]
fn a_uis_own_modeset_cuts_the_kernels_off_time_short_and_that_is_reported() {
    let mut bench = lit_with(&[KERNEL_VCC]);
    bench.order(screen(Holding::HandOver, "ui"));
    assert!(bench.world.ui_opens_card() && bench.world.ui_sets(Some(bench.solve("pal"))));
    bench.run_for(ms(2000));
    assert!(bench.reported_spans.iter().any(|span| span.label == "VCC down -> VCC on"));
    assert!(bench.is_lit() && bench.between_ms((Video, true), (Backlight, true)) >= 500);
}

#[test]
fn a_vcc_that_is_always_on_costs_its_waits_once_and_no_off_time() {
    let board = board("lc320wud", &[], &[VCC_ALWAYS_ON]);
    let world = Bench::world(&board);
    let began = world.sim.virtual_now.unwrap();
    let mut bench = Bench::start_in(world, board, &Default::default());
    bench.run_for(ms(2000));
    assert_eq!((bench.last(Backlight, true) - began).as_millis(), 502);
    bench.order(Request::Power(false));
    assert_eq!(bench.status().state, "off");
    bench.tell(Request::Power(true));
    bench.run_for(ms(100));
    assert_eq!(bench.status().state, "powering-on");
    bench.run_for(ms(1000));
    assert_eq!(bench.between_ms((Video, false), (Backlight, true)), 200);
    bench.assert_legal();
    assert_eq!(bench.alarms, [""; 0]);
}

#[test]
fn a_transmitters_enable_goes_round_the_video_or_else_gets_the_videos_windows() {
    let main_edges =
        |bench: &mut Bench| bench.take_edges().replace("SEL+ ", "").replace("SEL- ", "");
    let mut bench = lit_with(&ENABLE_FIRST);
    bench.order(Request::Power(false));
    assert_eq!(main_edges(&mut bench), "VCC+ TX_EN+ VIDEO+ BLON+ BLON- VIDEO- TX_EN- VCC-");

    let mut bench = lit_with(&[KERNEL_VCC, ENABLE_FIRST[0], ENABLE_FIRST[1]]);
    bench.order(Request::Power(false));
    assert_eq!(main_edges(&mut bench), "TX_EN+ VCC+ VIDEO+ BLON+ BLON- VIDEO- VCC- TX_EN-");

    let mut bench = lit_with(&[ENABLE_FIRST[0], ENABLE_FIRST[1], AFTER_VIDEO]);
    let enable = bench.signal("TX_EN");
    bench.order(Request::Power(false));
    assert_eq!(bench.between_ms((Video, true), (enable, true)), 3);
    assert_eq!(bench.between_ms((enable, true), (Backlight, true)), 500);
    assert_eq!(bench.between_ms((Backlight, false), (enable, false)), 200);
    assert_eq!(main_edges(&mut bench), "VCC+ VIDEO+ TX_EN+ BLON+ BLON- TX_EN- VIDEO- VCC-");
    bench.assert_legal();
}

#[test]
fn the_first_off_time_counts_from_the_boot_only_if_nothing_says_otherwise() {
    const KEY: (&str, &str) = ("power", "off_since_boot = true");
    let vcc_rises_at_ms = |extra: &[_], uptime_ms, found: &[_], past| {
        let board = board(PANEL, &[], extra);
        let mut world = World::new(board.clone(), Duration::from_millis(uptime_ms));
        world.preset(found, None);
        let mut bench = Bench::start_in(world, board.clone(), &Default::default());
        bench.restart(board, past);
        bench.run_for(ms(3000));
        bench.last(Vcc, true).as_millis() as u64
    };
    assert_eq!(vcc_rises_at_ms(&[KEY], 5000, &[], Past::FirstRunOfBoot), 5000);
    assert_eq!(vcc_rises_at_ms(&[KEY, KERNEL_VCC], 5000, &[], Past::FirstRunOfBoot), 5000);
    assert_eq!(vcc_rises_at_ms(&[KEY], 5000, &[Pwm], Past::FirstRunOfBoot), 5000);
    assert_eq!(vcc_rises_at_ms(&[KEY], 300, &[], Past::FirstRunOfBoot), REST_MS);

    assert_eq!(vcc_rises_at_ms(&[], 5000, &[], Past::FirstRunOfBoot), 5000 + REST_MS);
    assert_eq!(vcc_rises_at_ms(&[KEY], 5000, &[], Past::Unknown), 5000 + REST_MS);
    for found in [Vcc, Backlight] {
        assert_eq!(vcc_rises_at_ms(&[KEY], 5000, &[found], Past::FirstRunOfBoot), 5000 + REST_MS);
    }
}
