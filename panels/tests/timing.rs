//! Timing tables in the forms that datasheets print, and the slips made in copying them.

use paneld_panels::board::Options;
use paneld_panels::export::{Format, export};
use paneld_panels::solver::{DriverLimits, SocLimits, Solver};
use paneld_panels::spec::Porches;
use paneld_panels::{Board, Grade, Mode, Panel, RateRequest};
use proptest::prelude::*;

use crate::import_support::seeded;
use crate::panel_text::*;

const UXGA: &str = "pixels = [1600, 1200]\nports = 2\ndata_mappings = ['jeida-18']";
const SMALL_CLOCK: &str = "clock_mhz = [26.4, 33.3, 46.8]\nvtotal = 525";

fn solve(panel: &Panel, rate: &str) -> Result<Mode, String> {
    let solution = Solver::new(panel).solve(rate.parse().unwrap());
    solution.map(|solution| solution.mode).map_err(|refusal| refusal.0)
}

fn typical(panel: &Panel) -> Mode {
    solve(panel, "typical").unwrap()
}

fn figures(mode: Mode) -> (u32, u16, u16) {
    (mode.clock_khz, mode.htotal, mode.vtotal)
}

fn first_mode(board: &Board, options: &Options) -> Mode {
    board.solver(options).solve(RateRequest::Typical).unwrap().mode
}

#[test]
fn typical_values_alone_get_a_small_assumed_tolerance_on_the_clock() {
    let panel =
        panel(UXGA, "clock_mhz = { typ = 81 }\nhtotal = { typ = 1080 }\nvtotal = { typ = 1250 }");
    let clock = &panel.timing.bands[0].clock_mhz;
    assert_eq!((clock.range().as_str(), clock.grade), ("80.595 to 81.405 MHz", Grade::Assumed));
    assert_eq!(figures(typical(&panel)), (162_000, 2160, 1250));
    assert_eq!(figures(solve(&panel, "ntsc").unwrap()), (161_838, 2160, 1250));
    assert_has(&solve(&panel, "pal").unwrap_err(), "Rates that work: 59.7 to 60.3 Hz");
}

#[test]
fn one_missing_end_is_taken_from_the_typical_value() {
    let rows =
        "clock_mhz = { typ = 33, max = 50 }\nhtotal = { min = 900, typ = 1056 }\nvtotal = 525";
    let band = &panel(SMALL_RGB, rows).timing.bands[0];
    assert_eq!(
        [band.clock_mhz.range(), band.htotal.range()],
        ["32.835 to 50 MHz", "900 to 1056 clocks"]
    );
    let refusal = parse(SMALL_RGB, &rows.replace("typ = 33, ", "")).unwrap_err();
    assert_has(refusal.message(), "`min` is missing");
}

#[test]
fn a_slow_clock_with_fixed_totals_comes_as_near_to_a_rate_as_a_kilohertz_allows() {
    let screen = SMALL_RGB.replace("800, 480", "480, 272");
    let panel = panel(
        &screen,
        "clock_mhz = { typ = 9 }\nhtotal = 525\nvtotal = 285\nframe_rate_hz = { typ = 60 }",
    );
    let solution = Solver::new(&panel).solve(RateRequest::Typical).unwrap();
    assert!([8977, 8978].contains(&solution.mode.clock_khz));
    assert_has(&solution.remarks.concat(), "ppm off");
}

#[test]
fn a_clock_of_one_figure_is_kept_where_it_can_be_and_tolerates_a_board_that_is_a_little_off() {
    let panel = panel(UXGA, "clock_mhz = 81\nhtotal = 1080\nvtotal = 1250\nframe_rate_hz = 60");
    let clock_with = |limit: &str| {
        let board = board_for(&panel, &format!("[display]\n{limit}"))?;
        let mode = first_mode(&board, &Options::default());
        assert_eq!(board.judge(&mode, &Options::default()), Ok(0));
        Ok::<_, paneld_panels::Diagnostic>(mode.clock_khz)
    };
    assert_eq!(clock_with(""), Ok(162_000));
    assert_eq!(clock_with("clocks_khz = [162100, 162000]"), Ok(162_000));
    assert_eq!(clock_with("clocks_khz = [162100]"), Ok(162_100));
    assert_has(clock_with("clocks_khz = [163000]").unwrap_err().message(), "80.595 to 81.405 MHz");
    let too_fast = Mode { clock_khz: 163_000, ..typical(&panel) };
    assert!(panel.judge(&too_fast, &Porches::default()).is_err());
}

#[test]
fn where_two_tolerances_overlap_a_mode_belongs_to_the_nearer_band() {
    let bands = "htotal = 1100\nvtotal = 1125\n[[timing.band]]\nname = '60'\nclock_mhz = 74.25\n\
                 [[timing.band]]\nname = '59.94'\nclock_mhz = 74.176";
    let panel = panel(DUAL_LVDS, bands);
    let band_at =
        |clock_khz| panel.judge(&Mode { clock_khz, ..typical(&panel) }, &Porches::default());
    assert_eq!([148_500, 148_510, 148_352, 148_360].map(band_at), [Ok(0), Ok(0), Ok(1), Ok(1)]);
}

#[test]
fn blanking_porches_and_whole_lines_give_the_same_mode_as_totals_per_port() {
    let clock = "clock_mhz = [60, 74.25, 80]";
    for rows in [
        format!("{clock}\nhblank = [90, 140, 240]\nvblank = [20, 45, 320]"),
        format!("{FULL_HD}\nhblank = {{ typ = 140 }}\nvblank = {{ typ = 45 }}"),
        format!(
            "{clock}\nhfront = [4, 44, 99]\nhsync = 22\nhback = 74\nvfront = 4\nvsync = 5\nvback = 36"
        ),
        format!("{clock}\nhfront = 44\nhsync_plus_back = 96\nvfront = 4\nvsync_plus_back = 41"),
        format!("{clock}\nhorizontal_per = 'line'\nhtotal = [2101, 2200, 2400]\nvtotal = 1125"),
        "clock_per = 'line'\nhorizontal_per = 'line'\nclock_mhz = 148.5\nhblank = 280\nvblank = 45"
            .into(),
    ] {
        let panel = panel(DUAL_LVDS, &rows);
        assert_eq!(figures(typical(&panel)), (148_500, 2200, 1125), "{rows}");
        assert_eq!(lines(&panel.warnings), "");
    }
    let both = panel(DUAL_LVDS, &format!("{FULL_HD}\nhblank = {{ min = 100, max = 500 }}"));
    assert_eq!(both.timing.bands[0].htotal.range(), "1060 to 1200 clocks");
}

#[test]
fn rows_that_make_no_table_are_refused_with_the_way_out() {
    for (screen, rows, advice) in [
        (SMALL_RGB, "hfront = 210\nhback = 46", "or `hfront` with `hsync_plus_back`"),
        (SMALL_RGB, "htotal = 256", "if it is the blanking, write `hblank`"),
        (SMALL_RGB, "htotal = [862, 1056, 1200]\nhblank = 46", "write `hsync_plus_back`"),
        (SMALL_RGB, "hblanking = 256", "did you mean `hblank`?"),
        (UXGA, "horizontal_per = 'line'\nhtotal = 1080", "take out `horizontal_per`"),
        (UXGA, "horizontal_per = 'line'\nhtotal = 2161", "2 ports cannot share"),
    ] {
        assert_has(parse(screen, &format!("{SMALL_CLOCK}\n{rows}")).unwrap_err().message(), advice);
    }
}

#[test]
fn a_likely_slip_is_named_by_the_panel_and_by_its_board() {
    let single = DUAL_LVDS.replace("ports = 2", "");
    let full_hd = |rows: &str| format!("vtotal = 1125\n{rows}");
    let small = |rows: &str| format!("{SMALL_CLOCK}\n{rows}");
    let line = "write `horizontal_per = \"line\"`";
    for (screen, rows, figure, slip) in [
        (DUAL_LVDS, full_hd("clock_mhz = 74.25\nhtotal = 2200"), "30.0 Hz", line),
        (&single, full_hd("clock_mhz = 74.25\nhtotal = 2200"), "30.0 Hz", "write `ports = 2`"),
        (
            DUAL_LVDS,
            full_hd("clock_mhz = 74.25\nhtotal = 1100\nclock_per = 'line'"),
            "30.0 Hz",
            "take out `clock_per`",
        ),
        (
            DUAL_LVDS,
            full_hd("clock_mhz = 148.5\nhtotal = 2200"),
            "148.5 MHz a port",
            "and `horizontal_per",
        ),
        (
            DUAL_LVDS,
            full_hd("clock_mhz = 148.5\nhtotal = 1100"),
            "148.5 MHz a port",
            "write `clock_per",
        ),
        (&single, full_hd("clock_mhz = 148.5\nhtotal = 2200"), "148.5 MHz a port", "give `ports`"),
        (
            SMALL_RGB,
            small("htotal = [862, 1056, 1200]\nhsync = { min = 1, max = 40 }\nhback = 46"),
            "`hback`",
            "`hsync_plus_back`",
        ),
        (
            SMALL_RGB,
            small("htotal = [862, 1056, 1200]\nhfront = [16, 210, 354]\nhback = 46"),
            "`hback`",
            "`hsync_plus_back`",
        ),
        (
            SMALL_RGB,
            small("hblank = 46\nhfront = [16, 210, 354]"),
            "only 46 clocks",
            "`hsync_plus_back`",
        ),
    ] {
        let panel = panel(screen, &rows);
        let warnings = lines(&panel.warnings);
        assert!(
            panel.warnings.len() == 1 && warnings.starts_with("mine.toml:"),
            "{rows}: {warnings}"
        );
        assert_has(&warnings, figure);
        assert_has(&warnings, slip);
        assert_eq!(lines(&board_for(&panel, "").unwrap().warnings), warnings);
    }
}

#[test]
fn a_slow_rate_that_is_meant_gets_no_warning() {
    for rows in [
        "clock_mhz = 37.125\nframe_rate_hz = 30",
        "[[timing.band]]\nname = 'film'\nclock_mhz = 29.7\n[[timing.band]]\nname = 'tv'\nclock_mhz = 74.25",
    ] {
        let panel = panel(DUAL_LVDS, &format!("htotal = 1100\nvtotal = 1125\n{rows}"));
        assert_eq!(lines(&panel.warnings), "");
    }
}

const PIN: &str = "[pins.FAST]\nsection = '2'\ngrade = 'stated'";

#[test]
fn a_pin_replaces_any_row_for_the_solver_and_the_judge() {
    let rows =
        "[pins.FAST.high_timing]\nclock_mhz = [85, 90, 95]\nhblank = 240\nvsync_active = 'low'";
    let board =
        board_for(&panel(DUAL_LVDS, &format!("{FULL_HD}\n{PIN}\n{rows}")), "FAST = 'c'").unwrap();
    let slow = Options::default();
    let fast = board.choose(&slow, "fast", "on").unwrap();
    let [slow_mode, fast_mode] = [&slow, &fast].map(|options| first_mode(&board, options));
    assert_eq!([slow_mode, fast_mode].map(figures), [(148_500, 2200, 1125), (180_000, 2400, 1125)]);
    assert!(slow_mode.vsync_positive && !fast_mode.vsync_positive);
    assert_eq!(board.judge(&fast_mode, &fast), Ok(0));
    assert_has(&board.judge(&fast_mode, &slow).unwrap_err(), "outside 60 to 80 MHz");
    assert_has(&board.judge(&slow_mode, &fast).unwrap_err(), "outside 85 to 95 MHz");

    let impossible = format!("{FULL_HD}\n{PIN}\nhigh_timing = {{ frame_rate_hz = 120 }}");
    assert_has(
        parse(DUAL_LVDS, &impossible).unwrap_err().message(),
        "`frame_rate_hz` is 120 Hz, but",
    );
}

#[test]
fn without_a_board_the_rows_of_an_open_pin_apply_and_a_summed_total_follows_them() {
    let rows = format!(
        "{SMALL_CLOCK}\nhfront = 210\nhsync_plus_back = 46\n{PIN}\nlow_timing = {{ hsync_plus_back = 88 }}"
    );
    let panel = panel(SMALL_RGB, &rows);
    let solver = Solver::with_open_pins(&panel, &DriverLimits::default());
    let mode = solver.solve(RateRequest::Typical).unwrap().mode;
    assert_eq!((mode.hsync_start, mode.htotal), (1010, 1098));
}

#[test]
fn no_two_listed_modes_share_a_name() {
    // Its typical values make 60.003 Hz.
    let near_sixty = panel(DUAL_LVDS, &FULL_HD.replace("74.25", "74.254"));
    let names: Vec<String> =
        Solver::new(&near_sixty).standard_modes().iter().map(|it| it.mode.name()).collect();
    assert_eq!(names, ["1920x1080@60", "1920x1080@59.94", "1920x1080@50"]);

    let rates = ["typical", "60"].map(|rate| rate.parse().unwrap());
    let text = export(&near_sixty, None, &rates, Format::Modeline).unwrap().bytes;
    assert_has(&String::from_utf8(text).unwrap(), "\"1920x1080@60-2\" 148.500");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_picture_starts_where_sync_plus_back_porch_says(
        (both, slack) in (2..200_i32, 0..9_i32),
        sync in proptest::option::of((1..20_i32, 0..40_i32)),
        rate in 55.0..70.0_f64,
        horizontal_alignment in proptest::option::of(Just(2)),
    ) {
        let (both, sync) = (both * 2 + 20, sync.map(|(min, more)| (min, min + 1 + more)));
        let sync_row = sync.map_or(String::new(), |(min, max)| format!("hsync = {{ min = {min}, max = {max} }}"));
        let rows = format!(
            "clock_mhz = [20, 33, 70]\nvtotal = [510, 525, 650]\nhfront = [16, 210, 354]\n\
             hsync_plus_back = {:?}\n{sync_row}", [both - slack, both, both + slack],
        );
        let panel = panel(SMALL_RGB, &rows);
        let soc = SocLimits { horizontal_alignment, ..SocLimits::default() };
        let solver = Solver::within(&panel, &soc, &Porches::default());
        let mode = solver.solve(rate.to_string().parse().unwrap()).unwrap().mode;
        let [_, width, back] = mode.horizontal_porches();
        prop_assert!((width + back - both).abs() <= slack && width > 0 && back > 0, "{mode:?}");
        prop_assert!(sync.is_none_or(|(min, max)| (min..=max).contains(&width)));
        prop_assert_eq!(solver.judge(&mode), Ok(0));
        let shifted = Mode { hsync_start: mode.hsync_start - 20, hsync_end: mode.hsync_end - 20, ..mode };
        prop_assert!(solver.judge(&shifted).is_err());
    }
}
