//! Each test boots a guest of its own, and runs again inside it.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use super::analyser::{Analyser, now_ms};
use super::card::{Card, Timing};
use crate::binaries::{self, is_inside_rig};
use crate::board_files::board_text;
use crate::expect::wait_until;
use crate::programs::{Background, Desk, outcome};
use crate::trace::{HOST_HAS_STALLED, line_offset};

#[derive(Clone, Copy, PartialEq)]
pub enum Init {
    /// The test is the guest's only job, with a session bus of its own.
    Bare,
    Systemd,
}

/// A command that runs this very program, with `arguments`, in a fresh guest.
pub fn boot(init: Init, arguments: &[&str]) -> Command {
    // The guest builds nothing, so all that it may run is built here.
    binaries::release("paneld");
    binaries::daemon_with_gbm();
    let mut command = Command::new(binaries::repository().join("tests/rig/boot"));
    command.args((init == Init::Systemd).then_some("--systemd"));
    command
        .arg(std::env::current_exe().unwrap())
        .args(arguments)
        .current_dir(binaries::repository());
    command
}

/// Runs the calling test's body on the rig. Afterwards it checks that the dimming signal was never
/// active without its rails.
pub fn run(init: Init, body: impl FnOnce(&Rig)) {
    if is_inside_rig() {
        let rig = Rig::new(init, Analyser::start_noting_stalls());
        warm_up_emulator(&rig.analyser);
        body(&rig);
        rig.analyser.clear();
    } else {
        run_this_test_in_a_guest(init);
    }
}

/// QEMU translates code as it first runs, which makes the kernel's first modeset tens of
/// milliseconds slow. So that one is ours, before the record begins.
fn warm_up_emulator(analyser: &Analyser) {
    let card = Card::open();
    card.set_mode(Timing(25_175, [640, 656, 752, 800], [480, 490, 492, 525])).unwrap();
    card.switch_off().unwrap();
    drop(analyser.take());
}

fn run_this_test_in_a_guest(init: Init) {
    // Two guests would share the cores that one needs to keep time.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
    // The test harness names each thread after its test.
    let name = std::thread::current().name().unwrap().to_owned();
    let boot_once =
        || outcome(&mut boot(init, &["--exact", &name, "--nocapture", "--color=never"]));
    let (mut status, mut console) = boot_once();
    // Only the emulator causes a double fault, and very seldom. The test has then judged nothing.
    let has_died = console.contains("PANIC: double fault") && !console.contains("panicked at");
    if has_died || console.contains(HOST_HAS_STALLED) {
        println!("{console}\nthe emulator has let the test down; booting once more");
        (status, console) = boot_once();
    }
    println!("{console}");
    assert!(status == Some(0) && console.contains("1 passed"), "the test failed on the rig");
}

pub struct Rig {
    pub desk: Desk,
    pub analyser: Analyser,
}

fn line_file(pin: &str, file: &str) -> PathBuf {
    let offset = line_offset(pin);
    format!("/sys/devices/platform/gpio-sim.0/gpiochip0/sim_gpio{offset}/{file}").into()
}

impl Rig {
    pub fn new(init: Init, analyser: Analyser) -> Self {
        Self {
            desk: if init == Init::Bare { Desk::new() } else { Desk::on_system_bus() },
            analyser,
        }
    }

    /// Starts the daemon on the reference board with `extra` lines, and waits for light.
    #[track_caller]
    pub fn light(&self, panel: &str, extra: &[(&str, &str)]) -> Background {
        self.desk.write("board.toml", board_text(panel, extra));
        self.desk.start_daemon("--config board.toml")
    }

    /// Drives an input, or sets the level that a line has while nobody drives it.
    pub fn pull(&self, pin: &str, high: bool) {
        self.analyser.note_pull(pin, high);
        fs::write(line_file(pin, "pull"), if high { "pull-up" } else { "pull-down" }).unwrap();
    }

    pub fn is_high(&self, pin: &str) -> bool {
        fs::read_to_string(line_file(pin, "value")).unwrap() == "1\n"
    }

    #[track_caller]
    pub fn wait_for_pin(&self, pin: &str, high: bool) {
        wait_until(&format!("{pin} is {high}"), || self.is_high(pin) == high);
    }

    /// The edges after `from_ms`, such as `BLON- VIDEO-`.
    pub fn edges_since(&self, from_ms: f64) -> String {
        self.analyser.read().since(from_ms)
    }

    /// The PWM's present frequency in Hz, and its duty in percent.
    #[track_caller]
    pub fn pwm(&self) -> (f64, f64) {
        self.analyser.read().pwm_at(now_ms())
    }

    /// The edges from the start of `action` until the panel has settled after it.
    #[track_caller]
    pub fn edges_of(&self, action: impl FnOnce()) -> String {
        let start_ms = now_ms();
        action();
        wait_until("the panel has settled", || {
            ["on", "dark", "off"].iter().any(|state| self.desk.status()["state"] == *state)
        });
        self.edges_since(start_ms)
    }

    /// Waits until the frame that is scanned out has about these colours at these points.
    #[track_caller]
    pub fn wait_for_picture(&self, points: &[((usize, usize), u32)]) {
        wait_until(&format!("the frame has {points:x?}"), || Card::open().shows(points));
    }

    /// Waits for three page flips.
    #[track_caller]
    pub fn wait_for_flips(&self) {
        for _ in 0..3 {
            let card = Card::open();
            let shown = card.shown_framebuffer();
            wait_until("another frame is shown", || card.shown_framebuffer() != shown);
        }
    }

    /// The rate must be right to 20 ppm.
    #[track_caller]
    pub fn assert_rate(&self, expected_hz: f64) {
        let measured_hz = Card::open().vblank_hz();
        assert!(
            (measured_hz / expected_hz - 1.0).abs() < 20e-6,
            "{measured_hz} Hz, not {expected_hz}"
        );
    }
}
