//! A whole session, on the real clock and a private bus, over devices that panic or hang.

use std::io::{BufRead, BufReader};
use std::os::fd::{BorrowedFd, OwnedFd};
use std::process::{Child, Command, Stdio};
use std::rc::Rc;
use std::sync::{Arc, Mutex, mpsc};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use futures_lite::StreamExt;
use paneld_dbus::{Bus, Error, PanelProxy};
use paneld_model::check::{Checker, Signal, Verdict as Judgement};
use paneld_model::pattern::Pattern;
use paneld_model::schedule::Scanout;
use paneld_model::{Board, catalog};
use zbus::connection::Builder;

use super::open::Opened;
use super::process::Process;
use super::session::{End, Session};
use super::settings::Settings;
use super::sleeper::Sleeper;
use crate::fd_store::Inherited;
use crate::hardware::simulated::{self, Simulated};
use crate::hardware::{Devices, Drive, Event, ListedMode, Verdict, Video};
use crate::link::{Link, Quit};

/// It has no maximums, so no stall of the host can make its record illegal.
fn board() -> Board {
    simulated::board(catalog::find("lc320wud").unwrap(), &[]).unwrap()
}

enum Mishap {
    Panic,
    HangUntil(mpsc::Receiver<()>),
}

#[derive(Default)]
struct Bench {
    /// What the next writes to a pin or the dimmer do, the last one first.
    mishaps: Vec<Mishap>,
    edges: Vec<(Duration, Signal, bool)>,
    is_closed: bool,
}

struct TestDevices {
    board: Simulated,
    bench: Arc<Mutex<Bench>>,
}

impl TestDevices {
    fn suffer_mishap(&self) {
        let mishap = self.bench.lock().unwrap().mishaps.pop();
        match mishap {
            Some(Mishap::Panic) => panic!("a bug, staged by the test"),
            Some(Mishap::HangUntil(released)) => released.recv().unwrap_or(()),
            None => {}
        }
    }

    fn record(&self, signal: Signal, level: bool) {
        self.bench.lock().unwrap().edges.push((self.now(), signal, level));
    }
}

impl Drop for TestDevices {
    fn drop(&mut self) {
        self.bench.lock().unwrap().is_closed = true;
    }
}

impl Devices for TestDevices {
    fn set_level(&mut self, signal: Signal, high: bool) -> Result<()> {
        self.suffer_mishap();
        self.record(signal, high);
        self.board.set_level(signal, high)
    }
    fn dim(&mut self, drive: Drive) -> Result<Drive> {
        self.suffer_mishap();
        self.board.dim(drive)
    }
    fn show(&mut self, scanout: Scanout) -> Result<Duration> {
        self.record(Signal::Video, true);
        self.board.show(scanout)
    }
    fn stop_video(&mut self) -> Result<()> {
        self.record(Signal::Video, false);
        self.board.stop_video()
    }
    fn now(&self) -> Duration {
        self.board.now()
    }
    fn read_level(&mut self, signal: Signal) -> Result<Option<bool>> {
        self.board.read_level(signal)
    }
    fn listed_mode(&self) -> Option<ListedMode> {
        self.board.listed_mode()
    }
    fn prepare(&mut self, scanout: Scanout, pattern: Pattern) -> Result<Verdict> {
        self.board.prepare(scanout, pattern)
    }
    fn flip(&mut self) -> Result<bool> {
        self.board.flip()
    }
    fn watch_video(&mut self) -> Result<Video> {
        self.board.watch_video()
    }
    fn is_master(&self) -> bool {
        self.board.is_master()
    }
    fn take_master(&mut self) -> Result<bool> {
        self.board.take_master()
    }
    fn drop_master(&mut self) -> Result<()> {
        self.board.drop_master()
    }
    fn other_master(&self) -> String {
        self.board.other_master()
    }
    fn grant_lease(&mut self) -> Result<Option<OwnedFd>> {
        self.board.grant_lease()
    }
    fn end_lease(&mut self) -> Result<()> {
        self.board.end_lease()
    }
    fn take_events(&mut self) -> Vec<Event> {
        self.board.take_events()
    }
    fn event_fds(&self) -> Vec<BorrowedFd<'_>> {
        self.board.event_fds()
    }
    fn next_event_at(&self) -> Option<Duration> {
        self.board.next_event_at()
    }
}

struct PrivateBus {
    daemon: Child,
    address: String,
    _folder: tempfile::TempDir,
}

impl PrivateBus {
    fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let address = format!("unix:path={}/bus", folder.path().display());
        let mut command = Command::new("dbus-daemon");
        command.args(["--session", "--nofork", "--print-address", "--address", &address]);
        let mut daemon = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        BufReader::new(daemon.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        Self { daemon, address, _folder: folder }
    }
}

impl Drop for PrivateBus {
    fn drop(&mut self) {
        let _ = self.daemon.kill();
        let _ = self.daemon.wait();
    }
}

struct Daemon {
    bench: Arc<Mutex<Bench>>,
    link: Link,
    panel: PanelProxy<'static>,
    /// Returns whether the session ended for a panic.
    hardware_thread: JoinHandle<bool>,
    _bus: PrivateBus,
}

impl Daemon {
    fn lit() -> Self {
        let (bus, bench) = (PrivateBus::start(), Arc::<Mutex<Bench>>::default());
        let (address, devices_bench) = (bus.address.clone(), bench.clone());
        let (started, link) = mpsc::channel();
        let hardware_thread = std::thread::spawn(move || {
            let settings =
                Settings { board_file: None, simulate: None, state_dir: None, bus: Bus::Session };
            let builder = move || Builder::address(address.as_str());
            let mut process =
                Process::new(settings, Inherited::default(), Sleeper::new().unwrap(), builder)
                    .unwrap();
            started.send(process.mailbox.link.clone()).unwrap();
            let devices =
                Box::new(TestDevices { board: Simulated::new(None), bench: devices_bench });
            let opened = Opened {
                board: Rc::new(board()),
                devices,
                stored_memory: None,
                connector_name: None,
            };
            let (end, _) = Session::start(&mut process, opened, None).unwrap().run(&mut process);
            process.flush_before_exit();
            matches!(end, End::Quit(Quit::Panic))
        });
        let panel = zbus::block_on(async {
            let connection = Builder::address(bus.address.as_str()).build().await.unwrap();
            let builder =
                PanelProxy::builder(&connection).cache_properties(zbus::proxy::CacheProperties::No);
            builder.build().await.unwrap()
        });
        let daemon = Self { bench, link: link.recv().unwrap(), panel, hardware_thread, _bus: bus };
        daemon.wait_until("the panel is on", |status| status.state == "on");
        daemon
    }

    fn wait_until(&self, what: &str, is_so: impl Fn(&paneld_dbus::Status) -> bool) {
        let start = Instant::now();
        while !zbus::block_on(self.panel.status()).is_ok_and(|status| is_so(&status)) {
            assert!(start.elapsed() < Duration::from_secs(60), "gave up waiting until {what}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Waits for the end. Returns the edges, which it has judged, and whether the devices were closed.
    fn ends_for_a_panic(self) -> (String, bool) {
        assert!(self.hardware_thread.join().unwrap());
        let (bench, board) = (self.bench.lock().unwrap(), board());
        let mut checker = Checker::for_board(&board);
        let main_signals = [Signal::Vcc, Signal::Video, Signal::Backlight];
        main_signals.iter().for_each(|signal| checker.assume(*signal, false, None));
        let mut words = Vec::new();
        for (at, signal, level) in bench.edges.iter().filter(|edge| main_signals.contains(&edge.1))
        {
            checker.level(*at, *signal, *level);
            words.push(format!("{}{}", signal.name(&board.panel), if *level { '+' } else { '-' }));
        }
        let findings = checker.take_findings();
        assert!(findings.iter().all(|finding| finding.verdict == Judgement::Kept), "{findings:?}");
        (words.join(" "), bench.is_closed)
    }
}

const UP_AND_DOWN: &str = "VCC+ VIDEO+ BLON+ BLON- VIDEO- VCC-";

#[test]
fn a_panic_on_the_hardware_thread_powers_down_in_order_and_answers_the_caller() {
    let daemon = Daemon::lit();
    daemon.bench.lock().unwrap().mishaps.push(Mishap::Panic);
    let answer = zbus::block_on(daemon.panel.set_backlight(false));
    assert!(matches!(answer, Err(Error::NotNow(_))), "{answer:?}");
    assert_eq!(daemon.ends_for_a_panic(), (UP_AND_DOWN.to_owned(), true));
}

#[test]
fn a_panic_on_another_thread_powers_down_in_order() {
    let daemon = Daemon::lit();
    daemon.link.spawn("doomed", |_| panic!("a bug, staged by the test")).unwrap();
    assert_eq!(daemon.ends_for_a_panic(), (UP_AND_DOWN.to_owned(), true));
}

#[test]
fn a_second_panic_leaves_the_devices_open_for_the_next_process() {
    let daemon = Daemon::lit();
    daemon.bench.lock().unwrap().mishaps.extend([Mishap::Panic, Mishap::Panic]);
    assert!(zbus::block_on(daemon.panel.set_backlight(false)).is_err());
    assert_eq!(daemon.ends_for_a_panic(), ("VCC+ VIDEO+ BLON+".to_owned(), false));
}

#[test]
fn a_device_call_that_hangs_is_reported_while_reads_go_on() {
    let daemon = Daemon::lit();
    let (release, released) = mpsc::channel();
    daemon.bench.lock().unwrap().mishaps.push(Mishap::HangUntil(released));
    let panel = &daemon.panel;
    zbus::block_on(async {
        let mut alarms = panel.receive_alarm().await.unwrap();
        for answer in [panel.set_backlight(false).await, panel.power_off().await] {
            assert!(matches!(answer, Err(Error::Stalled(_))), "{answer:?}");
        }
        assert_eq!(alarms.next().await.unwrap().args().unwrap().name, "device-stalled");
        let status = panel.status().await.unwrap();
        assert_eq!((&*status.state, &*status.fault), ("fault", "device-stalled"));
        assert!(panel.get_trace().await.unwrap().0.iter().any(|change| change.signal == "BLON"));
        assert!(!panel.list_options().await.unwrap().is_empty());
    });

    // Once the call returns, the engine latches the fault itself, and it can be cleared.
    drop(release);
    daemon.wait_until("the engine has the fault", |status| status.fault_message.contains("took"));
    zbus::block_on(panel.clear_fault()).unwrap();
    daemon.wait_until("the panel is powered again", |status| status.state == "dark");
    daemon.link.send(crate::link::Message::Quit(Quit::Error(anyhow::anyhow!("the test is over"))));
    assert!(!daemon.hardware_thread.join().unwrap());
}
