//! Random requests, timings, UIs, heat, reloads, device faults and crashes, on the built-in panels
//! and on made-up sequences. `PANELD_RUNS` sets how many runs, and `PANELD_SEED` which.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::time::Duration;

use paneld_model::check::Signal;
use paneld_model::{Board, Mode};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

use super::bench::*;
use super::boards::*;
use super::made_up;
use super::requests::*;
use super::world::{Habits, Mishap};
use crate::engine::{Holding, LesseeRequest, Level, ModeQuery, Request};
use crate::hardware::simulated::Master;
use crate::saved::Saved;

#[derive(Clone, Debug)]
enum Happening {
    Request(Request),
    Input(Signal, bool),
    UiOpens,
    UiCloses,
    /// A rate, `illegal` or `off`.
    UiSets(&'static str),
    Crash(Duration),
    Reload,
    /// A reload that names other devices.
    ChangeOver,
    /// The thread is held up, as by a loaded host.
    Late(Duration),
    /// Long enough for the lamps to warm up.
    Minutes(u64),
}

/// Mostly inside the windows of a sequence, and now and then beyond them.
fn pause() -> impl Strategy<Value = Duration> {
    prop_oneof![0..3_000_u64, 0..60_000_u64, 0..700_000_u64, 0..2_500_000_u64]
        .prop_map(Duration::from_micros)
}

fn lessees_request() -> impl Strategy<Value = LesseeRequest> {
    let rate = select(&["pal", "60", "48"]).prop_map(|rate| rate.parse().unwrap());
    prop_oneof![
        proptest::option::of(rate).prop_map(LesseeRequest::Mode),
        any::<bool>().prop_map(LesseeRequest::Blanked),
        Just(any_commit()),
    ]
}

fn request() -> impl Strategy<Value = Request> {
    let rates = &["pal", "ntsc", "60", "48", "55", "72", "110"];
    let options = &["rotate", "lcs", "sync-mode", "bit-depth", "opc", "reverse"];
    prop_oneof![
        4 => any::<bool>().prop_map(Request::Power),
        2 => any::<bool>().prop_map(Request::Backlight),
        2 => (0..=101_u32, select(&[None, Some(100)])).prop_map(|(to, fade)| Request::Brightness(Level::To(to), fade)),
        1 => proptest::option::of(0..35_u32).prop_map(Request::DeepDimming),
        3 => select(rates).prop_map(mode),
        1 => select(&["23.976", "25"]).prop_map(|fps| Request::MatchContent(fps.parse().unwrap())),
        2 => (select(options), select(&["on", "off", "sync", "de", "8", "10"])).prop_map(|(name, value)| option(name, value)),
        1 => select(&["bars", "black"]).prop_map(|name| Request::Pattern(name.parse().unwrap())),
        2 => select(&[Holding::Lease, Holding::HandOver]).prop_map(|holding| screen(holding, "ui")),
        1 => Just(release("ui")),
        3 => lessees_request().prop_map(|request| from_lessee("ui", request)),
        1 => select(rates).prop_map(|rate| Request::FindMode(ModeQuery::Rate(rate.parse().unwrap()))),
        2 => Just(Request::ClearFault),
        1 => proptest::bool::weighted(0.3).prop_map(Request::Suspended),
        1 => select(&[20.0, 40.0, 52.0, 60.0]).prop_map(|celsius| Request::Temperature(Ok(celsius))),
    ]
}

fn happening() -> impl Strategy<Value = Happening> {
    prop_oneof![
        24 => request().prop_map(Happening::Request),
        2 => any::<bool>().prop_map(|high| Happening::Input(Signal::Status, high)),
        2 => proptest::bool::weighted(0.7).prop_map(|high| Happening::Input(Signal::PowerGood, high)),
        3 => Just(Happening::UiOpens),
        1 => Just(Happening::UiCloses),
        4 => select(&["pal", "60", "illegal", "off"]).prop_map(Happening::UiSets),
        1 => pause().prop_map(Happening::Crash),
        1 => Just(Happening::Reload),
        1 => Just(Happening::ChangeOver),
        1 => pause().prop_map(Happening::Late),
        1 => (3..12_u64).prop_map(Happening::Minutes),
    ]
}

fn mishap() -> impl Strategy<Value = Mishap> {
    prop_oneof![
        Just(Mishap::Fail),
        Just(Mishap::FailAfterEffect),
        pause().prop_map(Mishap::Outage),
        pause().prop_map(Mishap::StallBeforeEffect),
        pause().prop_map(Mishap::StallAfterEffect),
        pause().prop_map(Mishap::Crash),
        pause().prop_map(Mishap::CrashAfterEffect),
    ]
}

/// A perfect driver, or one that is slow, choosy, and needs a modeset for a flip.
fn habits(is_awkward: bool) -> Habits {
    let awkward = Habits {
        takes: |mode| mode.hsync_end - mode.hsync_start <= 140,
        after_link: ms(20),
        flip_needs_modeset: true,
        ..Habits::default()
    };
    if is_awkward { awkward } else { Habits::default() }
}

/// The ways to wire a panel, each with the extra pins and the extra lines of its board file.
type Wiring = (&'static [&'static str], &'static [(&'static str, &'static str)]);
const SENSOR: (&str, &str) = ("sensor", "hwmon = 'any'");
const WIRINGS: [Wiring; 11] = [
    (&[], &[]),
    (&["VBL", "POWER_GOOD"], &[SENSOR]),
    (&["VBL"], &[("display", "power_cycle_on_mode_change = true")]),
    (&["POWER_GOOD"], &[("display", "hand_over = true"), SENSOR]),
    (&["POWER_GOOD"], &[("power", "power_good_follows_vcc = true"), SENSOR]),
    (&[], &[KERNEL_VCC]),
    (&["VBL", "POWER_GOOD"], &[KERNEL_VCC, ENABLE_FIRST[0], ENABLE_FIRST[1]]),
    (&[], &[KERNEL_VCC, ("display", "hand_over = true")]),
    (&["VBL", "POWER_GOOD"], &[VCC_ALWAYS_ON, SENSOR]),
    (&[], &ENABLE_FIRST),
    (&[], &[ENABLE_FIRST[0], ENABLE_FIRST[1], AFTER_VIDEO]),
];

fn built_in_boards() -> Vec<Rc<Board>> {
    let all = ALL_PANELS.into_iter().flat_map(|panel| WIRINGS.map(|wiring| (panel, wiring)));
    // Its bias rails come between VCC and the video, which the kernel moves in one step.
    let can_be_wired = |(panel, (_, extra)): &(&str, Wiring)| {
        *panel != "at070tn92" || !extra.contains(&KERNEL_VCC)
    };
    all.filter(can_be_wired).map(|(panel, (pins, extra))| board(panel, pins, extra)).collect()
}

/// Each has a sequence of its own.
fn made_up_boards(count: usize, runner: &mut TestRunner) -> Vec<Rc<Board>> {
    let wirings = WIRINGS.into_iter().cycle();
    let boards =
        wirings.filter_map(|(pins, extra)| board_for(made_up::panel(runner), pins, extra).ok());
    boards.take(count).collect()
}

/// Returns whether it was more than a plain request or input.
fn let_happen(bench: &mut Bench, happening: Happening) -> bool {
    match happening {
        Happening::Request(request) => bench.tell(request),
        Happening::Input(signal, high)
            if crate::hardware::inputs(&bench.world.board).contains(&signal) =>
        {
            bench.world.set_input(signal, high);
            // A switched rail that fails as it comes up may cost the first window.
            let is_coming_up = bench.world.level(Signal::Vcc) && !bench.world.level(Signal::Video);
            return bench.world.board.power.power_good_follows_vcc && is_coming_up && !high;
        }
        Happening::Input(..) => {}
        Happening::UiOpens => return bench.world.ui_opens_card(),
        Happening::UiCloses => bench.world.ui_closes_card(),
        Happening::UiSets("off") => return bench.world.ui_sets(None),
        Happening::UiSets("illegal") => {
            return bench.world.ui_sets(Some(Mode { vtotal: 2000, ..bench.solve("60") }));
        }
        Happening::UiSets(rate) => {
            let solved = bench.world.board.solver(&Default::default()).solve(rate.parse().unwrap());
            return solved.is_ok_and(|solved| bench.world.ui_sets(Some(solved.mode)));
        }
        Happening::Crash(gap) => {
            bench.crash(gap);
            return true;
        }
        Happening::Reload => bench.reload(bench.world.board.clone()),
        Happening::ChangeOver => bench.change_over(),
        Happening::Late(time) => {
            bench.world.advance(time);
            return true;
        }
        // While another master has the card, minutes would go in looking at it.
        Happening::Minutes(count) if bench.world.sim.master != Master::Other => {
            bench.run_for(Duration::from_secs(count * 60))
        }
        Happening::Minutes(_) => {}
    }
    false
}

fn runs_and_seed() -> (u32, u32) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    (setting("PANELD_RUNS", 10_000), setting("PANELD_SEED", 1))
}

#[test]
fn whatever_happens_no_order_or_minimum_is_broken_and_no_missed_maximum_is_hidden() {
    let (cases, seed) = runs_and_seed();
    // A fixed number of threads, so that a seed means the same runs on every machine.
    const THREADS: u32 = 10;
    std::thread::scope(|scope| {
        for thread in 0..THREADS {
            let seed = u64::from(seed) * u64::from(THREADS) + u64::from(thread);
            scope.spawn(move || run_scenarios(cases.div_ceil(THREADS), seed));
        }
    });
}

#[test]
fn left_in_peace_every_made_up_sequence_keeps_its_maximums_too() {
    let (runs, seed) = runs_and_seed();
    let config = Config { rng_seed: RngSeed::Fixed(seed.into()), ..Config::default() };
    for board in made_up_boards(runs as usize / 20, &mut TestRunner::new(config)) {
        // A window that leaves no time for a call is the one exception, and the board warns of it.
        if board.warnings.iter().any(|warning| warning.message().contains("no time to spare")) {
            continue;
        }
        let mut bench = Bench::lit_on(board);
        let light = [Request::Backlight(false), Request::Backlight(true)];
        for request in
            light.into_iter().chain([mode("pal"), Request::Power(false), Request::Power(true)])
        {
            bench.order(request);
            bench.run_for(ms(2000));
        }
        let broken: Vec<String> =
            bench.broken().iter().map(|it| format!("{:?} {it}", it.at)).collect();
        assert!(broken.is_empty(), "{broken:?} in {}", describe(&bench));
    }
}

/// The panel, the board and the first edges, for a failure's message.
fn describe(bench: &Bench) -> String {
    let (board, edges) = (&bench.world.board, &bench.world.edges);
    let windows =
        board.panel.graph.windows().iter().map(|it| format!("{}: {}", it.label, it.limit.range()));
    let edges = edges.iter().take(100).map(|(at, signal, on)| {
        format!(
            "{:.4} {}{}",
            at.as_secs_f64(),
            signal.name(&board.panel),
            if *on { '+' } else { '-' }
        )
    });
    let (windows, edges) =
        (windows.collect::<Vec<_>>().join("; "), edges.collect::<Vec<_>>().join(", "));
    format!("{}: {windows}\n{}\n{edges}", board.panel.id, board.source.text.replace('\n', " "))
}

/// Half of the runs are on the built-in panels. The others take a new made-up sequence for every 20.
fn run_scenarios(cases: u32, seed: u64) {
    const BATCH: u32 = 1000;
    let built_in = built_in_boards();
    for batch in 0..cases.div_ceil(BATCH) {
        let mut runner = TestRunner::new(Config {
            cases: BATCH.min(cases - batch * BATCH),
            rng_seed: RngSeed::Fixed(seed << 32 | u64::from(batch)),
            failure_persistence: None,
            max_shrink_iters: 5000,
            ..Config::default()
        });
        let made_up = made_up_boards(25, &mut runner);
        run_batch(&mut runner, [&built_in, &made_up]);
    }
}

#[derive(Clone, Debug)]
struct Scenario {
    is_made_up: bool,
    board: Index,
    call_time_us: u64,
    is_awkward: bool,
    happenings: Vec<(Duration, Happening)>,
    mishaps: Vec<(usize, Mishap)>,
}

fn scenario() -> impl Strategy<Value = Scenario> {
    let happenings = proptest::collection::vec((pause(), happening()), 0..40);
    let mishaps = proptest::collection::vec((0..120_usize, mishap()), 0..4);
    let world = (any::<(bool, Index)>(), 1..400_u64, proptest::bool::weighted(0.25));
    (world, happenings, mishaps).prop_map(
        |(((is_made_up, board), call_time_us, is_awkward), happenings, mishaps)| Scenario {
            is_made_up,
            board,
            call_time_us,
            is_awkward,
            happenings,
            mishaps,
        },
    )
}

impl Scenario {
    fn set_up(&self, boards: [&[Rc<Board>]; 2]) -> Bench {
        let board = self.board.get(boards[usize::from(self.is_made_up)]);
        let mut world = Bench::world(board);
        world.call_time = Duration::from_micros(self.call_time_us);
        (world.mishaps, world.habits) = (self.mishaps.clone(), habits(self.is_awkward));
        Bench::start_in(world, board.clone(), &Saved::default())
    }

    fn play(&self, bench: &mut Bench) {
        let mut is_troubled = !self.mishaps.is_empty();
        for (pause, happening) in &self.happenings {
            bench.run_for(*pause);
            is_troubled |= let_happen(bench, happening.clone());
        }
        bench.assert_recovers();
        bench.assert_safe_and_honest();
        // A made-up maximum may be too tight for a slow driver, or for a change of mind half-way.
        if !is_troubled && !self.is_made_up {
            bench.assert_legal();
        }
    }
}

fn run_batch(runner: &mut TestRunner, boards: [&[Rc<Board>]; 2]) {
    let outcome = runner.run(&scenario(), |scenario| {
        scenario.play(&mut scenario.set_up(boards));
        Ok(())
    });
    if let Err(TestError::Fail(reason, scenario)) = &outcome {
        let mut bench = scenario.set_up(boards);
        let _ = catch_unwind(AssertUnwindSafe(|| scenario.play(&mut bench)));
        panic!("{reason}\n{scenario:?}\n{}", describe(&bench));
    }
    outcome.unwrap();
}
