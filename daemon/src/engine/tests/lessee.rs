//! A lessee that asks for its modes and its blanking, and makes no modeset itself.

use paneld_model::Mode;
use paneld_model::check::Signal::Video;

use super::bench::*;
use super::requests::*;
use super::world::Habits;
use crate::engine::{Answer, Holding, LesseeRequest, ModeQuery, Request};

const TO_50_HZ: &str = "BLON- ODSEL+ VIDEO- VIDEO+ BLON+";
const TO_60_HZ: &str = "BLON- ODSEL- VIDEO- VIDEO+ BLON+";

fn leased(mut bench: Bench) -> Bench {
    bench.order(screen(Holding::Lease, "kodi"));
    bench.take_edges();
    bench
}

fn rate(name: &str) -> Request {
    from_lessee("kodi", LesseeRequest::Mode(name.parse().ok()))
}

fn blanked(is_blanked: bool) -> Request {
    from_lessee("kodi", LesseeRequest::Blanked(is_blanked))
}

fn edges_after(bench: &mut Bench, request: Request) -> String {
    bench.order(request);
    bench.run_for(ms(3000));
    bench.take_edges()
}

#[test]
fn its_rate_is_set_in_order_outlives_a_crash_and_ends_with_the_lease() {
    let mut bench = leased(Bench::lit("v320b1-l01"));
    assert_eq!(edges_after(&mut bench, rate("60")), "");
    bench.order(rate("50"));
    assert!(bench.world.level(Video) && !bench.is_lit(), "it may draw before the lamps are on");
    bench.run_for(ms(1000));
    assert_eq!(bench.take_edges(), TO_50_HZ);
    bench.crash(ms(20));
    assert_eq!(edges_after(&mut bench, rate("50")), "");
    assert!(bench.refusal(rate("55")).contains("NoSuchMode"));
    assert_eq!(edges_after(&mut bench, rate("")), TO_60_HZ);
    assert_eq!(edges_after(&mut bench, rate("50")), TO_50_HZ);
    assert_eq!(edges_after(&mut bench, release("kodi")), TO_60_HZ);
    assert_eq!(bench.engine.saved().mode, None);
    bench.assert_legal();
}

#[test]
fn a_users_mode_overrules_its_rate_and_stays_when_it_leaves() {
    let mut bench = leased(Bench::lit("v320b1-l01"));
    edges_after(&mut bench, rate("48"));
    edges_after(&mut bench, mode("pal"));
    assert_eq!(edges_after(&mut bench, rate("")), "");
    assert_eq!(edges_after(&mut bench, release("kodi")), "");
    assert_eq!(bench.status().mode, "1366x768@50");
}

#[test]
fn its_blanking_never_overrules_the_user_and_ends_with_the_lease() {
    let mut bench = leased(Bench::lit("v320b1-l01"));
    bench.order(blanked(true));
    assert_eq!(bench.take_edges(), "BLON-");
    bench.crash(ms(20));
    assert_eq!(edges_after(&mut bench, blanked(true)), "");
    assert_eq!(edges_after(&mut bench, Request::Backlight(true)), "BLON+");
    assert_eq!(edges_after(&mut bench, Request::Backlight(false)), "BLON-");
    assert_eq!(edges_after(&mut bench, blanked(false)), "");
    assert_eq!(edges_after(&mut bench, Request::Power(true)), "BLON+");
    assert_eq!(edges_after(&mut bench, blanked(true)), "BLON-");
    assert_eq!(edges_after(&mut bench, release("kodi")), "BLON+");
    bench.assert_legal();
}

#[test]
fn a_reload_onto_other_devices_ends_its_rate_and_its_blanking() {
    let mut bench = leased(Bench::lit("v320b1-l01"));
    bench.order(rate("50"));
    bench.order(blanked(true));
    bench.change_over();
    bench.run_for(ms(5000));
    assert!(bench.is_lit() && bench.status().mode == "1366x768@60");
}

#[test]
fn a_commit_that_needs_a_modeset_is_made_in_the_dark() {
    let mut bench = leased(Bench::lit("v320b1-l01"));
    bench.world.habits = Habits { flip_needs_modeset: true, ..Habits::default() };
    let commit = |request| from_lessee("kodi", request);
    assert_eq!(edges_after(&mut bench, commit(LesseeRequest::Commit(Vec::new()))), "");
    assert_eq!(edges_after(&mut bench, commit(any_commit())), "BLON- VIDEO- VIDEO+ BLON+");
    bench.assert_legal();
}

#[test]
fn in_standby_its_rate_waits_and_nobody_else_may_ask() {
    let mut bench = leased(Bench::lit("v320b1-l01"));
    edges_after(&mut bench, Request::Power(false));
    assert_eq!(edges_after(&mut bench, rate("50")), "");
    bench.order(Request::Power(true));
    assert!(bench.is_high("ODSEL"));
    assert!(bench.refusal(from_lessee("mpv", LesseeRequest::Blanked(true))).contains("no lease"));
    bench.assert_legal();
}

#[test]
fn a_question_about_a_mode_moves_nothing_and_names_the_broken_row() {
    let mut bench = leased(Bench::lit("v320b1-l01"));
    let film = Request::FindMode(ModeQuery::Content("23.976".parse().unwrap()));
    let Ok(Answer::Modes(found)) = bench.ask(film) else { panic!("no mode for film") };
    assert_eq!(found[0].1.name(), "1366x768@47.95");
    let too_fast = Mode { clock_khz: 89_000, ..bench.solve("60") };
    assert!(bench.refusal(Request::FindMode(ModeQuery::Like(too_fast))).contains("60 to 88 MHz"));
    bench.run_for(ms(1000));
    assert_eq!(bench.take_edges(), "");
}
