//! The memory that one process leaves to the next: every format, and damage to any part of it.

use paneld_model::Mode;
use paneld_model::sequence::Signal::{Backlight, Pwm, Vbl, Vcc};
use serde_json::Value;

use super::bench::*;
use super::boards::*;
use crate::engine::{Past, Request};
use crate::saved::Saved;

/// Both are of v236h2-l01 with VBL, lit at 50 Hz and brightness 37, after 7 strikes. They are
/// released formats, so they must never be edited to suit the code.
const FORMATS: [&str; 2] =
    [include_str!("memory-format-1.json"), include_str!("memory-format-2.json")];

fn resume_from(memory: &Value, is_lit: bool) -> Bench {
    let board = board("v236h2-l01", &["VBL"], &[]);
    let running: Value = serde_json::from_str(FORMATS[0]).unwrap();
    let running: Mode =
        serde_json::from_value(running["facts"]["scanout"]["mode"].clone()).unwrap();
    let mut bench = Bench::start(board.clone());
    if is_lit {
        bench.world.preset(&[Vcc, Vbl, Pwm, Backlight], Some(running));
    }
    bench.restart(board, Past::Remembered(memory.to_string().into_bytes()));
    bench.run_for(ms(3000));
    bench
}

#[test]
fn every_format_is_read_whole_and_no_pin_moves_though_this_release_solves_other_totals() {
    for text in FORMATS {
        let mut bench = resume_from(&serde_json::from_str(text).unwrap(), true);
        let status = bench.status();
        assert_ne!(bench.world.sim.video, Some(bench.solve("pal")));
        assert_eq!((bench.take_edges().as_str(), &bench.alarms[..]), ("", &[][..]));
        assert_eq!((status.state.as_str(), status.mode.as_str()), ("on", "1920x1080@50"));
        assert_eq!((status.brightness, status.strikes, status.missed_windows), (37, 7, 1));
        assert_eq!(status.warnings["window-missed"], "an old one");
        bench.order(Request::Power(false));
        bench.assert_legal();
    }
}

#[test]
fn a_part_that_cannot_be_read_is_named_and_a_key_from_a_later_release_is_passed_over() {
    let whole: Value = serde_json::from_str(FORMATS[1]).unwrap();
    for key in whole.as_object().unwrap().keys() {
        let mut damaged = whole.clone();
        damaged[key] = "damaged".into();
        let mut bench = resume_from(&damaged, true);
        assert!(
            bench.has_alarm(&format!(
                "memory-unreadable: could not read what the last process left ({key})"
            )),
            "{key}"
        );
        assert!(bench.is_lit(), "{key}");
        bench.assert_safe_and_honest();

        let mut later = whole.clone();
        if later[key].is_object() && key != "written_at" {
            later[key]["added_later"] = 1.into();
        }
        later["added_later"] = 1.into();
        assert_eq!(resume_from(&later, true).alarms, [""; 0], "{key}");
    }
}

#[test]
fn a_panel_that_was_off_stays_off_when_the_whole_memory_is_lost() {
    let mut bench = resume_from(&"no memory".into(), false);
    assert_eq!((bench.take_edges().as_str(), bench.status().state.as_str()), ("", "off"));
    assert!(bench.has_alarm("memory-unreadable"));
}

#[test]
fn a_fault_that_only_a_later_release_knows_still_keeps_the_panel_off() {
    let mut memory: Value = serde_json::from_str(FORMATS[1]).unwrap();
    memory["alarms"]["fault"] = serde_json::json!({ "name": "new-kind", "message": "why" });
    let bench = resume_from(&memory, true);
    assert!(bench.is_all_off() && bench.status().fault_message == "why");
}

#[test]
fn a_rate_that_the_driver_has_refused_is_not_tried_again_after_a_crash_or_a_reload() {
    let board = board("v236h2-l01", &[], &[]);
    let mut world = Bench::world(&board);
    world.habits.takes = |mode| mode.clock_khz <= 150_000;
    let saved = Saved { mode: "75".parse().ok(), ..Saved::default() };
    let mut bench = Bench::start_in(world, board.clone(), &saved);
    bench.run_for(ms(2000));
    bench.take_edges();
    bench.crash(ms(20));
    bench.run_for(ms(2000));
    bench.reload(board);
    bench.run_for(ms(2000));
    assert_eq!((bench.take_edges().as_str(), bench.status().state.as_str()), ("", "on"));
    assert_eq!(bench.engine.saved().mode, saved.mode);
}

#[test]
fn a_rate_that_is_wanted_at_a_restart_is_tried_before_the_lamps_go_out_for_it() {
    let mut bench = Bench::lit("v236h2-l01");
    bench.world.habits.takes = |mode| mode.clock_khz <= 150_000;
    bench.take_edges();
    // Format 1 did not note a refusal, so this is what it left after one.
    let mut memory: Value = serde_json::from_slice(&bench.engine.memory().to_bytes()).unwrap();
    memory["wanted"]["mode"] = "75".into();
    bench.restart(bench.world.board.clone(), Past::Remembered(memory.to_string().into_bytes()));
    bench.run_for(ms(2000));
    assert!(bench.take_edges().is_empty() && bench.has_alarm("setting-dropped"));
}

/// One write of one page cannot be torn by a kill.
#[test]
fn the_memory_of_every_built_in_panel_fits_into_a_page() {
    for panel in ALL_PANELS {
        let bytes = Bench::lit_on(board(panel, &["VBL"], &[])).engine.memory().to_bytes();
        assert!(bytes.len() < 3000, "{panel}: {} bytes", bytes.len());
    }
}
