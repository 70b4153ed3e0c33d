//! The figures of docs/benchmarks.md on the time from a cold boot to the light.
//! Arguments choose among the clocks `counted` and `host`.

use paneld_tests::figures::{Choice, spread};
use paneld_tests::rig::Windows;
use paneld_tests::soc::{self, Guest, Setup, as_shipped};
use paneld_tests::trace::Event;
use paneld_tests::with_lines;

const BOOTS: usize = 7;
const TRACING: &str = "/sys/kernel/tracing";

const SHIPPED_BOARD: &str = "panel = 'claa320wa01'
[power]
vcc_rise_ms = 2
vcc_fall_ms = 10
off_since_boot = true
[pins]
VCC = { owner = 'kernel' }
DMS = 'PANEL_DMS'
[backlight]
device = 'backlight'";

fn main() {
    let keys = [("display", "max_clock_khz = 80000"), ("power", "off_since_boot = true")];
    let own_board = with_lines(include_str!("../soc/board.toml").to_owned(), &keys);
    measure("paneld's own lines", Setup::new(soc::IMX8MP, "v320b1-l01"), &own_board);
    let least_delay = "&panel_supply { startup-delay-us = <22000>; };";
    measure("as shipped", as_shipped(soc::IMX8MP, "claa320wa01", least_delay), SHIPPED_BOARD);
}

fn measure(name: &str, setup: Setup, board: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, board).unwrap();
    let path: &str = file.path().to_str().unwrap().to_owned().leak();
    let boot = |flags: &[&[&'static str]]| {
        Setup { flags: [&flags.concat(), &["--board", path][..]].concat().leak(), ..setup }.boot()
    };
    let [least_ms, ..] = Windows::of(setup.panel).least_ms();
    let clocks = [("counted", &[][..]), ("host", &["--real-time"])];
    for (clock, flags) in clocks.into_iter().filter(|(clock, _)| Choice::of_arguments().has(clock))
    {
        println!("== {} on {}, {name}, by the {clock} clock", setup.panel, setup.board.name);
        let two_starts = |_| {
            let mut guest = boot(&[flags]);
            let [first, second] = [(); 2].map(|()| start_to_light_ms(&mut guest));
            [first[0], second[0], first[1], second[1]].map(|ms| ms - least_ms)
        };
        let starts = [
            "first start, exec to light",
            "second start, exec to light",
            "first start, VCC to light",
            "second start, VCC to light",
        ];
        print_spreads(
            starts.map(|it| format!("{it}, {least_ms:.0} ms and")),
            (0..BOOTS).map(two_starts),
        );

        let events = ["systemd", "paneld's process", "the light"];
        let boots = (0..BOOTS).map(|_| under_systemd_ms(&mut boot(&[flags, &["--systemd"]])));
        print_spreads(events.map(|it| format!("kernel's start to {it}:")), boots);
    }
}

fn print_spreads<const N: usize>(names: [String; N], boots: impl Iterator<Item = [f64; N]>) {
    let boots: Vec<_> = boots.collect();
    for (index, name) in names.iter().enumerate() {
        println!("{name} {}", spread(boots.iter().map(|it| it[index]).collect()));
    }
}

/// When VCC and the light last came on.
fn vcc_and_light_ms(guest: &mut Guest) -> [f64; 2] {
    let record = guest.record();
    record.assert_minimums(guest.setup.panel);
    ["VCC+", "BLON+"].map(|edge| record.pins.last(edge))
}

/// From the kernel's `execve` of paneld, and from VCC, with nothing else running. It leaves paneld
/// no trace of the run, so that the next start goes just the same way.
fn start_to_light_ms(guest: &mut Guest) -> [f64; 2] {
    // The off time counts from the boot, and must not be part of this figure.
    guest.sh(&format!(
        "sleep 1; echo 1 >{TRACING}/events/sched/sched_prepare_exec/enable; spawn; sleep 2"
    ));
    guest.stop();
    let lines = guest.sh(&format!("grep 'filename=/usr/bin/paneld ' {TRACING}/trace"));
    guest.sh("rm -rf /run/paneld /var/lib/paneld/*");
    let [vcc_ms, light_ms] = vcc_and_light_ms(guest);
    [light_ms - Event::read_all(&lines).last().unwrap().at_ms, light_ms - vcc_ms]
}

/// The times of systemd's start, of the start of paneld's process, and of the light.
fn under_systemd_ms(guest: &mut Guest) -> [f64; 3] {
    guest.sh("systemctl start paneld");
    let mut time_ms = |words: &str| {
        let shown = guest.sh(&format!("systemctl show --value -p {words} | cat"));
        shown.trim().parse::<f64>().unwrap_or_else(|_| panic!("{shown}")) / 1e3
    };
    let systemd = time_ms("UserspaceTimestampMonotonic");
    [systemd, time_ms("ExecMainStartTimestampMonotonic paneld"), vcc_and_light_ms(guest)[1]]
}
