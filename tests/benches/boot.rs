//! The figures of docs/benchmarks.md on the time from a cold boot to the light, on this machine's clock.

use paneld_tests::figures::spread;
use paneld_tests::rig::Windows;
use paneld_tests::soc::{self, Guest, Setup, as_shipped};

const PANEL: &str = "v320b1-l01";
const BOOTS: usize = 7;
const TRACING: &str = "/sys/kernel/tracing";

const SHIPPED_BOARD: &str = "panel = 'v320b1-l01'
[power]
vcc_rise_ms = 2
vcc_fall_ms = 10
off_since_boot = true
[pins]
VCC = { owner = 'kernel' }
SEL = 'PANEL_SEL'
[backlight]
device = 'backlight'";

fn main() {
    let own_board =
        include_str!("../soc/board.toml").replace("[power]", "[power]\noff_since_boot = true");
    let legal_delay = "&panel_supply { startup-delay-us = <22000>; };";
    let cases = [
        ("paneld's own lines", Setup::new(soc::IMX8MP, PANEL), own_board.as_str()),
        ("as shipped", as_shipped(soc::IMX8MP, PANEL, legal_delay), SHIPPED_BOARD),
    ];
    let [least_ms, ..] = Windows::of(PANEL).least_ms();
    for (name, setup, board) in cases {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, board).unwrap();
        let path: &str = file.path().to_str().unwrap().to_owned().leak();
        let boot = |init: &[&'static str]| {
            Setup { flags: [init, &["--real-time", "--board", path]].concat().leak(), ..setup }
                .boot()
        };
        println!("== {PANEL} on {}, {name}, {BOOTS} boots each", setup.board.name);
        let beyond_ms = (0..BOOTS).map(|_| from_exec_ms(&mut boot(&[])) - least_ms);
        println!("process's start to light, {least_ms:.0} ms and {}", spread(beyond_ms.collect()));

        let boots: Vec<[f64; 3]> =
            (0..BOOTS).map(|_| under_systemd_ms(&mut boot(&["--systemd"]))).collect();
        for (index, event) in ["systemd", "paneld's process", "the light"].into_iter().enumerate() {
            println!(
                "kernel's start to {event}: {}",
                spread(boots.iter().map(|it| it[index]).collect())
            );
        }
    }
}

fn first_light_ms(guest: &mut Guest) -> f64 {
    let record = guest.record();
    record.assert_minimums_of(&Windows::of(PANEL));
    record.pins.times("BLON+")[0]
}

/// From the kernel's `execve` of paneld. Nothing else runs in the guest meanwhile.
fn from_exec_ms(guest: &mut Guest) -> f64 {
    guest.sh(&format!("echo 1 >{TRACING}/events/sched/sched_prepare_exec/enable; spawn; sleep 4"));
    let line = guest.sh(&format!("grep 'filename=/usr/bin/paneld ' {TRACING}/trace"));
    let exec_ms = paneld_tests::trace::Event::read_all(&line).next().unwrap().at_ms;
    first_light_ms(guest) - exec_ms
}

/// The times of systemd's start, of the start of paneld's process, and of the light.
fn under_systemd_ms(guest: &mut Guest) -> [f64; 3] {
    guest.sh("systemctl start paneld");
    let mut time_ms = |words: &str| {
        guest.sh(&format!("systemctl show --value -p {words}")).trim().parse::<f64>().unwrap() / 1e3
    };
    let systemd = time_ms("UserspaceTimestampMonotonic");
    [systemd, time_ms("ExecMainStartTimestampMonotonic paneld"), first_light_ms(guest)]
}
