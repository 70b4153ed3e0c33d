//! Every name that is printed for a mode leads back to that mode.

use paneld_panels::mode::distinct_names;
use paneld_panels::solver::{BadName, Solution, Solver, request_for};
use paneld_panels::{Panel, RateRequest, catalog};

use crate::panel_text::*;

fn solve(text: &str, panel: &Panel) -> Result<Solution, BadName> {
    let solver = Solver::new(panel);
    let request = request_for(text, panel, &solver)?;
    // The daemon saves a request as text.
    assert_eq!(request.to_string().parse::<RateRequest>(), Ok(request));
    Ok(solver.solve(request)?)
}

/// Both bands run at 60 Hz, with other totals.
fn twin_bands() -> Panel {
    let band = |name, clock_mhz, htotal| {
        format!(
            "[[timing.band]]\nname = '{name}'\nclock_mhz = {clock_mhz}\nhtotal = {htotal}\nvtotal = 1125\n"
        )
    };
    panel(DUAL_LVDS, &(band("wide", 74.25, 1100) + &band("Short lines", 70.2, 1040)))
}

#[test]
fn each_listed_mode_and_each_band_is_found_by_its_name() {
    let built_in = catalog::ids().into_iter().map(|id| catalog::find(&id).unwrap());
    for panel in built_in.chain([twin_bands()]) {
        let listed = Solver::new(&panel).standard_modes();
        for (name, solution) in distinct_names(listed.iter().map(|it| &it.mode)).iter().zip(&listed)
        {
            assert_eq!(solve(name, &panel).unwrap().mode, solution.mode, "{} {name}", panel.id);
        }
        for (index, band) in panel.timing.bands.iter().enumerate() {
            if !band.name.is_empty() {
                assert_eq!(solve(&band.name, &panel).unwrap().band, index, "{}", panel.id);
            }
        }
    }
    assert_eq!(solve("1920x1080@60-2", &twin_bands()).unwrap().mode.htotal, 2080);
}

#[test]
fn a_rate_at_the_end_of_a_range_is_found_by_its_rounded_name() {
    let rows = "frame_rate_hz = [55.554, 60, 61.116]";
    let panel = panel(DUAL_LVDS, &format!("{FULL_HD}\n{rows}"));
    for name in ["1920x1080@55.55", "1920x1080@58.31", "1920x1080@61.12"] {
        assert_eq!(solve(name, &panel).unwrap().mode.name(), name);
    }
}

#[test]
fn a_name_that_the_panel_lacks_is_refused_with_the_cause() {
    let panel = catalog::find("lc320wud").unwrap();
    for (name, cause) in [
        ("1366x768@120", "its size is 1920x1080"),
        // Only a bare 60 means its multiple.
        ("1920x1080@60", "cannot run at 60 Hz"),
        ("1920x1080@120-2", "its list has 1920x1080@120, 1920x1080@100"),
        ("band 3", "has no band 3"),
        ("", "unknown mode"),
        ("1920x1080@fast", "or a name that `panelctl modes` prints"),
    ] {
        assert_has(&solve(name, &panel).unwrap_err().to_string(), cause);
    }
}

#[test]
fn a_board_file_may_start_with_a_named_mode() {
    let board = |name: &str| board_for(&twin_bands(), &format!("[display]\nmode = '{name}'"));
    for name in ["1920x1080@60-2", "short-lines"] {
        assert_eq!(board(name).unwrap().display.mode, RateRequest::Band(1));
    }
    assert_has(&board("800x480@60").unwrap_err().one_line(), "board.toml:5: mine has no mode");
}
