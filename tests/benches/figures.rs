//! The figures of docs/benchmarks.md: first on this machine, then on the rig.
//! Arguments choose among `client`, `size`, `flood`, `sequences`, `loss`, `lateness` and `flip`.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use paneld_tests::figures::{
    Choice, LATENESS_CYCLES, LATENESS_PANEL, brightness_clients, client_runs, percentile,
    print_client_times, print_lateness, print_wake_ups, spans, spread,
};
use paneld_tests::flood::{Pipeline, fill_trace};
use paneld_tests::programs::{Background, Desk, sh, shell};
use paneld_tests::rig::{self, Analyser, Card, Init, Rig, Windows};
use paneld_tests::{PANELS, binaries, sleep_ms, wait_until};

fn time_ms(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e3
}

/// The programs take turns, and each call changes the brightness.
fn client(desk: &Desk, rounds: usize) {
    let panelctl = binaries::release("panelctl").display().to_string();
    let mut clients = brightness_clients(&panelctl, "session");
    let sysfs_writer = "/usr/bin/brightnessctl --device=arctic_bl set #%";
    clients.extend(rig::is_inside().then(|| sysfs_writer.to_owned()));
    let run = |line: String| {
        let (program, arguments) = line.split_once(' ').unwrap();
        let mut command = desk.command(program);
        command.args(arguments.split(' ')).stdout(Stdio::null()).env_remove("LD_LIBRARY_PATH");
        time_ms(|| assert!(command.status().unwrap().success()))
    };
    // busctl is large, and leaves the processor's caches cold for whoever comes next.
    for (name, clients) in [("all in turns", &clients[..]), ("only two in turns", &clients[..2])] {
        println!("-- {name}");
        print_client_times(clients, &Vec::from_iter(client_runs(clients, rounds).map(run)));
    }

    let (reader, switcher) = (desk.client(), desk.client());
    let read = || {
        sleep_ms(1);
        time_ms(|| drop(reader.call("Get", &("io.paneld1.Panel", "State")).unwrap()))
    };
    println!("property read, idle: {}", spread((0..1000).map(|_| read()).collect()));
    std::thread::scope(|scope| {
        let cycling = scope.spawn(|| {
            ["PowerOff", "PowerOn"]
                .repeat(3)
                .into_iter()
                .for_each(|method| drop(switcher.call(method, &()).unwrap()))
        });
        println!(
            "property read, during power sequences: {}",
            spread(std::iter::from_fn(|| (!cycling.is_finished()).then(read)).collect())
        );
    });
}

fn size(desk: &Desk, daemon: &Background) {
    let minimal_path = binaries::release("examples/minimal_service");
    let minimal = Background::start(&mut desk.command(&minimal_path));
    minimal.wait_for_log("serving");
    for (name, program, path) in [
        ("paneld", daemon, binaries::release("paneld")),
        ("minimal zbus service", &minimal, minimal_path),
    ] {
        let (resident_kib, heap_kib) = (program.memory_kb("VmRSS"), program.memory_kb("RssAnon"));
        println!(
            "{name}: {resident_kib} KiB resident ({heap_kib} KiB its own), {} bytes on disk",
            fs::metadata(path).unwrap().len()
        );
    }
    print_wake_ups(&daemon.pid().to_string(), sh);
}

/// 40,000 calls to `GetTrace` on a full trace, while another client switches the backlight off.
fn flood() {
    const CALLS: usize = 40_000;
    let one_by_one = |desk: &Desk, clients: usize| {
        let client = desk.client();
        (0..CALLS / clients).filter(|_| client.call("GetTrace", &()).is_ok()).count()
    };
    let pipelined = |desk: &Desk, clients: usize| {
        Pipeline::connect(desk).flood("GetTrace", CALLS / clients, |_| ()).remove("ok").unwrap_or(0)
    };
    type Flooder = fn(&Desk, usize) -> usize;
    let floods: [(&str, usize, Flooder); 2] =
        [("64 clients, call by call", 64, one_by_one), ("1 client, pipelined", 1, pipelined)];
    for (name, clients, flooder) in floods {
        let desk = Desk::new();
        let (daemon, viewer) = (desk.start_daemon("--simulate lc320wud"), desk.client());
        fill_trace(&desk);
        let before_kib = daemon.memory_kb("VmHWM");
        std::thread::scope(|scope| {
            let flooders: Vec<_> =
                (0..clients).map(|_| scope.spawn(|| flooder(&desk, clients))).collect();
            let mut delays = Vec::new();
            while delays.is_empty() || !flooders.iter().all(|flooder| flooder.is_finished()) {
                sleep_ms(100);
                delays.push(time_ms(|| drop(viewer.call("SetBacklight", &false).unwrap())));
            }
            let answered: usize = flooders.into_iter().map(|flooder| flooder.join().unwrap()).sum();
            println!(
                "GetTrace flood, {name}: {answered} of {CALLS} answered; peak {before_kib} -> {} KiB resident; backlight off: {}",
                daemon.memory_kb("VmHWM"),
                spread(delays)
            );
        });
    }
}

fn sequences(rig: &Rig) {
    for panel in PANELS {
        rig.analyser.clear();
        let (daemon, client) = (rig.light(panel, &[]), rig.desk.client());
        for _ in 0..8 {
            client.call("PowerOff", &()).and(client.call("PowerOn", &())).unwrap();
        }
        let cycles = rig.analyser.read();
        for mode in ["pal", "ntsc"].repeat(4) {
            client.call("SetMode", &mode).unwrap();
        }
        let changes = spans(&rig.analyser.read(), "BLON-", "BLON+").split_off(8);
        daemon.stop();
        let windows = Windows::of(panel);
        let late = rig.analyser.read().assert_safe(&windows);
        let measured = [spans(&cycles, "VCC+", "BLON+"), spans(&cycles, "BLON-", "VCC-"), changes];
        let cells = ["VCC to light", "power-off", "mode change"]
            .into_iter()
            .zip(measured)
            .zip(windows.least_ms())
            .map(|((name, spans), least)| {
                let over = percentile(spans, 0.5) - least;
                format!("{name} {least:.0} + {over:.1} ms ({:.1}%)", over / least * 100.0)
            });
        println!(
            "{panel}: {}; maximums missed: {}",
            cells.collect::<Vec<_>>().join(", "),
            late.len()
        );
    }
}

fn loss(rig: &Rig) {
    rig.analyser.clear();
    let (daemon, client) = (rig.light("claa215fa01", &[]), rig.desk.client());
    let card = Card::from(client.lease().unwrap());
    for _ in 0..41 {
        card.switch_off().unwrap();
        wait_until("the lamps are out", || !rig.is_high("BLON"));
        sleep_ms(300);
        rig.wait_for_pin("BLON", true);
    }
    println!(
        "UI stops the video -> backlight off: {}",
        spread(spans(&rig.analyser.read(), "VIDEO-", "BLON-"))
    );
    daemon.stop();
}

fn lateness(rig: &Rig) {
    rig.analyser.clear();
    let (daemon, client) = (rig.light(LATENESS_PANEL, &[]), rig.desk.client());
    let _hogs = [0, 1].map(|core| {
        Background::start(&mut shell(&format!(
            "exec taskset -c {core} sh -c 'while :; do :; done'"
        )))
    });
    let bare = Background::start(&mut Command::new(binaries::debug("bare-sleep")));
    for _ in 0..LATENESS_CYCLES {
        client.call("PowerOff", &()).and(client.call("PowerOn", &())).unwrap();
    }
    let bare_log = bare.log();
    daemon.stop();
    let trace = rig.analyser.read();
    let late = trace.assert_safe(&Windows::of(LATENESS_PANEL));
    print_lateness(&trace, &bare_log);
    println!("minimums broken: 0, maximums missed: {}", late.len());
}

fn main() {
    assert!(binaries::runs_release_builds(), "set PANELD_TEST_RELEASE=1, as tests/bench/run does");
    let choice = Choice::of_arguments();
    let with_daemon = |desk: &Desk, daemon: Background, rounds| {
        if choice.has("client") {
            client(desk, rounds);
        }
        if choice.has("size") {
            size(desk, &daemon);
        }
        daemon.stop();
    };
    if !rig::is_inside() {
        println!("== this machine, the simulated board");
        let desk = Desk::new();
        with_daemon(&desk, desk.start_daemon("--simulate v236h2-l01"), 500);
        if choice.has("flood") {
            flood();
        }
        if choice.0 == ["flood"] {
            return;
        }
        let mut guest =
            rig::boot(Init::Bare, &choice.0.iter().map(String::as_str).collect::<Vec<_>>());
        return assert!(guest.env("RIG_TIMEOUT_S", "1800").status().unwrap().success());
    }
    println!("== the rig");
    let rig = Rig::new(Init::Bare, Analyser::start());
    let daemon = rig.light("v236h2-l01", &[]);
    let [least_ms, ..] = Windows::of("v236h2-l01").least_ms();
    let first_ms = spans(&rig.analyser.read(), "VCC+", "BLON+")[0] - least_ms;
    println!("first start after this boot, VCC to light: {least_ms:.0} + {first_ms:.1} ms");
    with_daemon(&rig.desk, daemon, 50);
    for (name, benchmark) in [
        ("sequences", sequences as fn(&Rig)),
        ("loss", loss),
        ("lateness", lateness),
        ("flip", flip),
    ] {
        if choice.has(name) {
            benchmark(&rig);
        }
    }
}

/// What the lease library adds to a page flip.
fn flip(rig: &Rig) {
    let daemon = rig.light("v320b1-l01", &[]);
    let mut lessee = rig::Lessee::start(rig);
    lessee.order("open open");
    for kind in lessee.ask("time-flips 200").split(';') {
        let (name, times) = kind.split_once(':').unwrap();
        let times: Vec<f64> = times.split(':').map(|it| it.parse().unwrap()).collect();
        let [fastest_us, raw_us, through_us, own_us] = times[..] else { panic!("{kind}") };
        println!(
            "flip, {name}: {raw_us:.0} µs raw, {through_us:.0} through the library; its own {own_us:.1} µs is {:.2}% of that, and {:.2}% of the fastest, {fastest_us:.0} µs",
            100.0 * own_us / raw_us,
            100.0 * own_us / fastest_us
        );
    }
    lessee.end();
    daemon.stop();
}
