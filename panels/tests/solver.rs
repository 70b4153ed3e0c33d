//! The solver against the timing tables, copied here from the datasheets.

use paneld_panels::content::best_match;
use paneld_panels::solver::{SocLimits, Solver};
use paneld_panels::{Mode, Panel, Rate, RateRequest, Source, catalog};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// The panel, its ports, and then the ranges per port: clock in MHz, htotal, vtotal, frame rate,
/// and line rate in kHz.
type Table = (&'static str, u32, [(f64, f64); 5]);
const ANY: (f64, f64) = (0.0, 1e9);
const TABLES: [Table; 8] = [
    (
        "claa320wa01",
        1,
        [(68.0, 84.0), (1575.0, 1936.0), (790.0, 888.0), (54.6, 67.5), (43.2, 53.3)],
    ),
    (
        "claa320wa01",
        1,
        [(68.0, 84.0), (1575.0, 1936.0), (790.0, 888.0), (49.95, 50.05), (43.2, 53.3)],
    ),
    ("claa215fa01", 2, [(55.0, 90.0), (992.0, 1075.0), (1084.0, 1170.0), (50.0, 75.0), ANY]),
    (
        "lc320wud",
        4,
        [(66.97, 78.0), (520.0, 680.0), (1096.0, 1166.0), (108.0, 122.0), (121.8, 140.0)],
    ),
    (
        "lc320wud",
        4,
        [(66.97, 78.0), (520.0, 680.0), (1308.0, 1380.0), (95.0, 104.0), (121.8, 140.0)],
    ),
    ("v320b1-l01", 1, [(60.0, 88.0), (1436.0, 1936.0), (778.0, 888.0), (47.0, 53.0), ANY]),
    ("v320b1-l01", 1, [(60.0, 88.0), (1436.0, 1936.0), (778.0, 888.0), (57.0, 63.0), ANY]),
    ("v236h2-l01", 2, [(58.54, 98.0), (1050.0, 1150.0), (1115.0, 1136.0), (50.0, 75.0), ANY]),
];

fn keeps((_, ports, rows): &Table, clock_khz: f64, htotal: f64, vtotal: f64) -> bool {
    let ports = f64::from(*ports);
    let line_khz = clock_khz / htotal;
    let figures =
        [clock_khz / ports / 1e3, htotal / ports, vtotal, line_khz * 1e3 / vtotal, line_khz];
    figures.iter().zip(rows).all(|(figure, (min, max))| (min - 1e-9..=max + 1e-9).contains(figure))
}

fn assert_well_formed(mode: &Mode, step: u32) {
    assert!(
        mode.horizontal_porches().iter().chain(&mode.vertical_porches()).all(|part| *part > 0),
        "{mode:?}"
    );
    assert!(
        [mode.hsync_start, mode.hsync_end, mode.htotal].iter().all(|at| u32::from(*at) % step == 0),
        "{mode:?}"
    );
}

/// By brute force: whether any totals give a legal mode at this rate, with a little room to spare.
fn exists(table: &Table, hz: f64, soc: &SocLimits) -> bool {
    let (ports, [_, htotals, vtotals, ..]) = (table.1, table.2);
    let htotals = (htotals.0 as u32..=htotals.1 as u32).map(|total| total * ports);
    htotals.filter(|total| total % soc.horizontal_alignment.unwrap_or(1) == 0).map(f64::from).any(
        |htotal| {
            (vtotals.0 as u32..=vtotals.1 as u32).map(f64::from).any(|vtotal| {
                let clock_khz = hz * htotal * vtotal / 1e3;
                let fits = |khz: f64| {
                    keeps(table, khz, htotal, vtotal)
                        && khz <= soc.max_clock_khz.unwrap_or(u32::MAX).into()
                };
                fits(clock_khz - 4.0) && fits(clock_khz + 4.0)
            })
        },
    )
}

fn solve(panel: &str, request: &str) -> Mode {
    Solver::new(&catalog::find(panel).unwrap()).solve(request.parse().unwrap()).unwrap().mode
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_mode_keeps_every_row_and_the_board_and_a_refusal_means_there_is_none(
        table in proptest::sample::select(&TABLES),
        place in -0.1..1.1,
        clock_share in proptest::option::of(0.7..1.0),
        horizontal_alignment in proptest::option::of(proptest::sample::select(&[2, 4, 8])),
    ) {
        let (id, ports, [clock, _, _, (low, high), _]) = table;
        let rate = Rate::from_hz(low + (high - low) * place).unwrap();
        let max_clock_khz = clock_share.map(|share: f64| (clock.1 * 1e3 * f64::from(ports) * share) as u32);
        let soc = SocLimits { max_clock_khz, horizontal_alignment, ..SocLimits::default() };
        let panel = catalog::find(id).unwrap();
        match Solver::within(&panel, &soc, &Default::default()).exactly(rate) {
            Ok(solution) => {
                let mode = solution.mode;
                prop_assert!(keeps(&table, mode.clock_khz.into(), mode.htotal.into(), mode.vtotal.into()), "{mode}");
                prop_assert!((mode.refresh_hz() / rate.hz() - 1.0).abs() <= 10e-6);
                prop_assert!(mode.clock_khz % ports == 0 && mode.clock_khz <= max_clock_khz.unwrap_or(u32::MAX));
                assert_well_formed(&mode, ports.max(horizontal_alignment.unwrap_or(1)));
                prop_assert_eq!(panel.judge(&mode, &Default::default()), Ok(solution.band));
            }
            Err(reason) => prop_assert!(!exists(&table, rate.hz(), &soc), "{reason}"),
        }
    }

    #[test]
    fn with_a_list_of_clocks_the_totals_move_and_the_error_is_shown(
        table in proptest::sample::select(&TABLES),
        (place, vtotal_place, htotal_place) in (0.1..0.9, 0.2..0.8, 0.2..0.8),
    ) {
        let (id, ports, [_, htotal, vtotal, rates, _]) = table;
        let [hz, htotal, vtotal] = [(rates, place), (htotal, htotal_place), (vtotal, vtotal_place)].map(|((low, high), place)| low + (high - low) * place);
        let clock_khz = (hz * htotal * vtotal / 1e3) as u32 * ports;
        if keeps(&table, clock_khz.into(), htotal * f64::from(ports), vtotal) {
            let soc = SocLimits { clocks_khz: vec![27_000, clock_khz], ..SocLimits::default() };
            let panel = catalog::find(id).unwrap();
            let solution = Solver::within(&panel, &soc, &Default::default()).exactly(Rate::from_hz(hz).unwrap()).unwrap();
            prop_assert_eq!(solution.mode.clock_khz, clock_khz);
            prop_assert!(keeps(&table, clock_khz.into(), solution.mode.htotal.into(), solution.mode.vtotal.into()));
            prop_assert!(solution.error_ppm().abs() < 1000.0);
            prop_assert_eq!(solution.remarks.iter().any(|remark| remark.contains("ppm off")), solution.error_ppm().abs() > 10.0);
        }
    }

    #[test]
    fn any_table_with_porches_has_its_typical_mode(
        (width, height) in (40..1000_u32, 40..1200_u32),
        porches in proptest::array::uniform6((1..60_u32, 0..40_u32, 0..90_u32)),
        ports in 1..=2_u32,
    ) {
        let rows = porches.map(|(min, more, most)| [min, min + more, min + more + most]);
        let total = |active: u32, parts: &[[u32; 3]]| [0, 1, 2].map(|end| active + parts.iter().map(|part| part[end]).sum::<u32>());
        let (htotal, vtotal) = (total(width, &rows[..3]), total(height, &rows[3..]));
        let typical_mhz = f64::from((htotal[1] * vtotal[1] * 60).div_ceil(1000)) / 1e3;
        let keys = ["hfront", "hsync", "hback", "vfront", "vsync", "vback"];
        let porch_rows: String = keys.iter().zip(rows).map(|(key, row)| format!("{key} = {row:?}\n")).collect();
        let sequence = include_str!("../v236h2-l01.toml").split_once("[sequence]").unwrap().1;
        let text = format!(
            "id = 'any'\n[screen]\nsection = '1'\ngrade = 'stated'\npixels = [{}, {height}]\nports = {ports}\ndata_mappings = ['vesa-24']\n\
             [timing]\nsection = '1'\ngrade = 'stated'\nclock_mhz = {:?}\nhtotal = {htotal:?}\nvtotal = {vtotal:?}\n{porch_rows}[sequence]{sequence}",
            width * ports, [typical_mhz * 0.9, typical_mhz, typical_mhz * 1.1],
        );
        let mode = Solver::new(&Panel::parse(Source::new("any", text)).unwrap()).solve(RateRequest::Typical).unwrap().mode;
        let found = mode.horizontal_porches().map(|part| part / ports as i32).into_iter().chain(mode.vertical_porches());
        prop_assert_eq!(found.collect::<Vec<_>>(), rows.map(|row| row[1] as i32));
    }

    #[test]
    fn a_request_survives_being_saved(frames in 1000..1_000_000_u32, seconds in 1000..1002_u32) {
        if let Ok(request) = format!("{frames}/{seconds}").parse::<RateRequest>() {
            prop_assert_eq!(request.to_string().parse(), Ok(request));
        }
    }
}

#[test]
fn typical_totals_stay_wherever_the_clock_can_follow() {
    let totals = |panel, rate| (solve(panel, rate).htotal, solve(panel, rate).vtotal);
    assert_eq!(
        [totals("v320b1-l01", "pal"), totals("claa215fa01", "ntsc"), totals("lc320wud", "pal")],
        [(1798, 795), (2120, 1130), (2200, 1350)]
    );
    // Here the line rate decides. 864 lines would lie exactly on its 43.2 kHz.
    assert_eq!(totals("claa320wa01", "pal"), (1648, 865));
}

#[test]
fn a_standard_mode_stays_legal_on_a_crystal_that_is_a_little_off() {
    for panel in catalog::built_in().unwrap() {
        for solution in Solver::new(&panel).standard_modes() {
            let (mode, band) = (solution.mode, &panel.timing.bands[solution.band]);
            let port_mhz = f64::from(mode.clock_khz) / 1e3 / f64::from(panel.screen.ports);
            for error in [1.0 - 100e-6, 1.0 + 100e-6] {
                assert!(band.clock_mhz.holds(port_mhz * error), "{} {mode}", panel.id);
                let line_khz = mode.line_rate_khz() * error;
                assert!(band.line_rate_khz.iter().all(|row| row.holds(line_khz)), "{mode}");
            }
        }
    }
}

#[test]
fn the_ends_of_every_range_that_is_offered_do_work() {
    for panel in catalog::built_in().unwrap() {
        let ranges = Solver::new(&panel).describe_ranges();
        for end in ranges.split(' ').filter(|word| word.parse::<f64>().is_ok()) {
            assert_well_formed(&solve(&panel.id, end), panel.screen.ports);
        }
    }
}

#[test]
fn television_rates_mean_their_multiple_on_a_fast_panel_and_others_do_not() {
    let rates = ["pal", "50", "60", "ntsc", "59.94"].map(|rate| solve("lc320wud", rate).name());
    assert_eq!(rates.map(|name| name[10..].to_owned()), ["100", "100", "120", "119.88", "119.88"]);
    assert!(Solver::new(&catalog::find("lc320wud").unwrap()).solve("55".parse().unwrap()).is_err());
}

#[test]
fn a_refusal_names_the_row_and_the_rates_that_work() {
    let refusal = |panel, rate: &str, max_clock_khz| {
        let soc = SocLimits { max_clock_khz, ..SocLimits::default() };
        Solver::within(&catalog::find(panel).unwrap(), &soc, &Default::default())
            .solve(rate.parse().unwrap())
            .unwrap_err()
            .0
    };
    assert!(
        refusal("v236h2-l01", "48", None).ends_with(
            "must be 50 to 75 Hz (Fr, section 6.1, stated). Rates that work: 50 to 75 Hz"
        )
    );
    assert!(refusal("claa320wa01", "67.5", None).contains("outside 43.2 to 53.3 kHz (fH"));
    assert!(
        refusal("v236h2-l01", "60", Some(130_000))
            .ends_with("max_clock_khz of 130000. Rates that work: 50 to 55.51 Hz")
    );
}

#[test]
fn film_gets_a_whole_multiple_or_else_the_best_cadence() {
    for spelling in ["23.976", "23.98", "24000/1001", "23.976023976 fps"] {
        let fps: Rate = spelling.parse().unwrap();
        let chosen = catalog::built_in().unwrap().into_iter().map(|panel| {
            let found = best_match(&Solver::new(&panel), fps, None).unwrap();
            format!("{} {:?}", found.solution.rate, found.cadence)
        });
        assert_eq!(
            chosen.collect::<Vec<_>>(),
            [
                "71.928 [3]",
                "71.928 [3]",
                "59.94 [3, 2]",
                "59.94 [3, 2]",
                "119.88 [5]",
                "71.928 [3]",
                "71.928 [3]",
                "47.952 [2]"
            ]
        );
    }
}
