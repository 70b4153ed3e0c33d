//! Debian's stock programs under `panelctl run --lease`. Kodi has a file of its own.

use std::path::PathBuf;
use std::process::Command;
use std::sync::Mutex;

use nix::sys::signal::Signal;
use paneld_tests::programs::{Background, sh};
use paneld_tests::rig::{self, Init, Rig};
use paneld_tests::{binaries, sleep_ms, wait_until};

use super::sharing::painter;

pub const PANEL: &str = "v320b1-l01";
pub const FILM_HZ: f64 = 48_000.0 / 1001.0;
const ORANGE: u32 = 0xc06020;
const BLUE: u32 = 0x2040c0;
/// The films, and each picture that we can choose, are orange on the left and blue on the right.
pub const HALVES: [((usize, usize), u32); 2] = [((340, 384), ORANGE), ((1020, 384), BLUE)];

/// Five minutes at `fps`. It is made on the host, where that is quick.
pub fn film(fps: &str) -> PathBuf {
    let path = binaries::target_dir().join(format!("halves-{}.mkv", fps.replace('/', "-")));
    // Tests run side by side, and two of them need the same films.
    static MADE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    let mut made = MADE.lock().unwrap();
    if !rig::is_inside() && !made.contains(&path) {
        made.push(path.clone());
        let source = format!(
            "av://lavfi:color=c=0x{ORANGE:x}:size=64x36:rate={fps}:duration=300,drawbox=x=32:c=0x{BLUE:x}:t=fill"
        );
        sh(&format!("mpv --no-config --really-quiet '{source}' --ovc=mpeg4 -o {}", path.display()));
    }
    path
}

pub fn cycle_power(rig: &Rig) {
    rig.desk.ctl("power off");
    assert!(!rig.is_high("VCC"));
    rig.desk.ctl("power on");
    rig.wait_for_flips();
}

fn on_lease(rig: &Rig, words: &str) -> Command {
    let mut command = rig.desk.panelctl(&format!("run --lease -- {words}"));
    command.env("XDG_RUNTIME_DIR", rig.desk.path("")).env("HOME", rig.desk.path(""));
    command
}

/// SIGTERM goes to panelctl, as from systemd. SIGKILL goes to the program, as in a crash.
fn end(rig: &Rig, mut player: Background, signal: Signal) {
    assert!(!player.has_ended());
    if signal == Signal::SIGKILL {
        sh(&format!("pkill -KILL -P {}", player.pid()));
    } else {
        player.signal(signal);
    }
    assert_eq!(player.wait().code() == Some(137), signal == Signal::SIGKILL);
    assert!(!player.log().contains("panelctl:"), "{}", player.log());
    rig.desk.wait_for("state", "on");
    assert_eq!(painter(), "paneld");
}

/// Runs a program twice, and ends it first by SIGTERM and then by SIGKILL. Its start and its end
/// must move no pin, and it must live through standby and a user's mode change.
fn show_then_stop_then_kill(
    rig: &Rig,
    commands: [&mut Command; 2],
    points: &[((usize, usize), u32)],
) {
    for (command, signal) in commands.into_iter().zip([Signal::SIGTERM, Signal::SIGKILL]) {
        let mut player = None;
        let start = || {
            player = Some(Background::start(command));
            rig.wait_for_picture(points);
            rig.wait_for_flips();
        };
        assert_eq!(rig.edges_of(start), "");
        cycle_power(rig);
        rig.desk.ctl(if signal == Signal::SIGTERM { "set-mode pal" } else { "set-mode 60" });
        rig.wait_for_flips();
        rig.wait_for_picture(points);
        assert_eq!(rig.edges_of(|| end(rig, player.unwrap(), signal)), "");
    }
}

fn mpv(rig: &Rig) {
    let cases =
        [("25", "50", 50.0, Signal::SIGTERM), ("24000/1001", "47.95", FILM_HZ, Signal::SIGKILL)];
    for (fps, rate, hz, signal) in cases {
        let words = format!("--no-config --vo=drm --sws-scaler=point --drm-mode=1366x768@{rate}");
        let player = Background::start(on_lease(rig, &format!("mpv {words}")).arg(film(fps)));
        rig.wait_for_picture(&HALVES);
        cycle_power(rig);
        rig.wait_for_picture(&HALVES);
        rig.assert_rate(hz);
        assert!(rig.is_high("ODSEL") && rig.is_high("BLON"));
        end(rig, player, signal);
        assert!(!rig.is_high("ODSEL"));
    }

    // In standby its flip is held, and it must end all the same.
    let mut player = Background::start(
        on_lease(rig, "mpv --no-config --vo=drm --sws-scaler=point").arg(film("25")),
    );
    rig.wait_for_picture(&HALVES);
    rig.desk.ctl("power off");
    // Its next flip is due within a frame or two.
    sleep_ms(1000);
    player.signal(Signal::SIGTERM);
    assert_eq!(player.wait().code(), Some(143));
    rig.desk.ctl("power on");
}

fn weston(rig: &Rig) {
    let settings = format!(
        "[shell]\nbackground-color=0xff{ORANGE:x}\npanel-position=none\nlocking=false\nstartup-animation=none\n\
        [autolaunch]\npath=/usr/bin/weston-simple-shm\n"
    );
    let settings = rig.desk.write("weston.ini", settings);
    // On any seat but the first, Weston asks for no virtual terminal.
    let weston = |words| {
        let usual = "--backend=drm-backend.so --use-pixman --continue-without-input --seat=seat1 --drm-device=card0";
        on_lease(rig, &format!("weston {usual} --config={} {words}", settings.display()))
    };
    let corner = [((1365, 767), ORANGE)];
    show_then_stop_then_kill(
        rig,
        [&mut weston("--idle-time=0"), &mut weston("--idle-time=0")],
        &corner,
    );

    let blank_and_stop = || {
        let idle = Background::start(&mut weston("--idle-time=1"));
        rig.desk.wait_for("state", "dark");
        end(rig, idle, Signal::SIGTERM);
    };
    assert_eq!(rig.edges_of(blank_and_stop), "BLON- BLON+");
}

fn kmssink(rig: &Rig) {
    // Looking through every plugin would take minutes under emulation.
    sh(&format!(
        "mkdir {0}; cd /usr/lib/*/gstreamer-1.0; ln -s $PWD/libgstkms.so $PWD/libgstcoreelements.so $PWD/libgstvideotestsrc.so {0}",
        rig.desk.path("plugins").display()
    ));
    let pipeline = |more| {
        let source = format!("videotestsrc pattern=solid-color foreground-color=0xff{ORANGE:x}");
        let words = format!(
            "gst-launch-1.0 -q {source} ! video/x-raw,width=1366,height=768,framerate=10/1 ! kmssink driver-name=vkms {more}"
        );
        let mut command = on_lease(rig, &words);
        command.env("GST_PLUGIN_SYSTEM_PATH", rig.desk.path("plugins"));
        command
    };
    show_then_stop_then_kill(
        rig,
        [&mut pipeline("sync=false"), &mut pipeline("force-modesetting=true")],
        &HALVES[..1],
    );
}

fn qt(rig: &Rig) {
    let scene = format!(
        "import QtQuick 2.0\nRectangle {{ width: 1366; height: 768; color: '#{ORANGE:x}'\n\
        Rectangle {{ x: 683; width: 683; height: 768; color: '#{BLUE:x}' }}\n\
        Rectangle {{ width: 9; height: 9; NumberAnimation on x {{ to: 99; duration: 9999; loops: Animation.Infinite }} }} }}"
    );
    rig.desk.write("halves.qml", scene);
    let qmlscene = |is_atomic| {
        let mut command = on_lease(rig, "/usr/lib/qt5/bin/qmlscene -platform eglfs halves.qml");
        command
            .env("QT_QPA_EGLFS_INTEGRATION", "eglfs_kms")
            .env("QT_QPA_EGLFS_KMS_ATOMIC", is_atomic);
        command
    };
    show_then_stop_then_kill(rig, [&mut qmlscene("0"), &mut qmlscene("1")], &HALVES);
}

fn sdl(rig: &Rig) {
    let words = "/usr/libexec/installed-tests/SDL2/testdraw2 --video kmsdrm --fullscreen-desktop 1";
    // Its four lines cross the middle and end in the corners, so this point is clear of them.
    let background = [((340, 50), 0xa0a0a0)];
    show_then_stop_then_kill(
        rig,
        [&mut on_lease(rig, words), &mut on_lease(rig, words)],
        &background,
    );
}

#[test]
fn stock_programs_show_a_picture_and_are_stopped_and_killed_inside_every_window() {
    drop(["25", "24000/1001"].map(film));
    rig::run(Init::Bare, |rig| {
        let daemon = rig.light(PANEL, &[]);
        for (name, program) in [
            ("mpv", mpv as fn(&Rig)),
            ("Weston", weston),
            ("kmssink", kmssink),
            ("Qt", qt),
            ("SDL", sdl),
        ] {
            println!("{name} at {:.0} s", rig::now_ms() / 1e3);
            program(rig);
            wait_until("the screen is free", || rig.desk.status()["screen"] == "daemon");
        }
        let warnings = rig.desk.status()["warnings"].take();
        daemon.stop();
        rig.analyser.read().assert_legal_without_excuse(PANEL);
        // The trace comes first, since only it can tell a stall of the host from a fault of ours.
        assert_eq!(warnings, serde_json::json!({}));
    });
}
