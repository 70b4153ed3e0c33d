//! The screen shared with stock players, the example UI, and UIs that misbehave.

use std::io::IoSliceMut;
use std::os::fd::{AsRawFd, OwnedFd};

use nix::sys::signal::Signal;
use nix::sys::socket::{
    self, AddressFamily, ControlMessageOwned, MsgFlags, SockFlag, SockType, UnixAddr,
};
use paneld_tests::programs::{Background, sh};
use paneld_tests::rig::{self, Card, Init, Rig, Timing, now_ms};
use paneld_tests::{PANELS, assert_has, binaries, sleep_ms, wait_until};

const WXGA_50_HZ: Timing = Timing(72_000, [1366, 1400, 1500, 1800], [768, 772, 776, 800]);
const TOO_FAST: Timing = Timing(90_000, [1366, 1400, 1500, 1875], [768, 772, 776, 800]);
/// The requests of AGL's lease protocol.
const GET_LEASE: i32 = 0;
const RELEASE_LEASE: i32 = 1;
const NTSC: f64 = 1000.0 / 1001.0;

/// The name of the program whose framebuffer is being scanned out.
pub fn painter() -> String {
    sh("sed -n 's/.*allocated by = //p' /sys/kernel/debug/dri/0/state | head -n1").trim().to_owned()
}

#[track_caller]
pub fn wait_for_daemons_picture() {
    wait_until("the daemon's own picture is back", || painter() == "paneld");
}

pub fn example_ui(rig: &Rig, fps: &str) -> Background {
    let ui = Background::start(
        rig.desk.command(binaries::debug("examples/lease_ui")).args([rig.desk.bus_name(), fps]),
    );
    ui.wait_for_log("frame 0");
    ui
}

fn dim_while_shown_by(rig: &Rig, program: &str) {
    wait_until(&format!("{program} shows"), || painter().contains(program));
    rig.desk.wait_for("state", "on");
    for (brightness, duty) in [(0, 20.0), (100, 100.0)] {
        rig.desk.ctl(&format!("set-brightness {brightness}"));
        assert_eq!((rig.pwm().1, rig.is_high("BLON")), (duty, true));
    }
    assert!(painter().contains(program));
}

/// The daemon cannot prevent a UI's modeset. But it must put the lamps out at once, and light them
/// only after the video has run for the datasheet's time again.
fn assert_lamps_follow_the_video(rig: &Rig) {
    let trace = rig.analyser.read();
    let mut lit = false;
    for (index, edge) in trace.edges.iter().enumerate() {
        lit = if edge.signal == "BLON" { edge.high } else { lit };
        if edge.word() == "VIDEO-" && lit {
            assert!(
                trace.edges[index..].iter().take(3).any(|next| next.word() == "BLON-"),
                "{}",
                trace.since(0.0)
            );
        }
        if edge.word() == "BLON+" {
            let video =
                trace.edges[..index].iter().rfind(|earlier| earlier.signal == "VIDEO").unwrap();
            assert!(video.high && edge.at_ms - video.at_ms >= 500.0);
        }
    }
}

#[test]
fn mpv_and_weston_run_by_hand_over_while_the_brightness_changes() {
    rig::run(Init::Bare, |rig| {
        let daemon = rig.light("v320b1-l01", &[]);
        let film = "av://lavfi:testsrc=size=64x36:rate=5 --no-config --vo=drm --drm-mode=1366x768 --sws-scaler=point";
        let mut mpv = Background::start(&mut rig.desk.panelctl(&format!("run -- mpv {film}")));
        dim_while_shown_by(rig, "mpv");
        assert_has(&rig.desk.refusal("run -- true"), "has the screen by hand-over");
        assert_has(&rig.desk.refusal("set-mode pal"), "mpv (pid");
        // mpv is asked to let go, and only then does the video stop.
        rig.desk.ctl("power off");
        mpv.wait();
        assert!(rig.edges_since(0.0).ends_with("VIDEO- VCC-"));
        assert_eq!(rig.analyser.read().times("VCC-").len(), 1);
        assert_lamps_follow_the_video(rig);
        daemon.stop();

        rig.analyser.clear();
        let daemon = rig.light("v320b1-l01", &[("display", "hand_over = true")]);
        rig.desk.write(
            "weston.ini",
            "[core]\nidle-time=0\nshell=kiosk-shell.so\n[output]\nname=Virtual-1\nmode=current\n",
        );
        let mut command = rig.desk.command("weston");
        command.args(["--backend=drm-backend.so", "--use-pixman", "--continue-without-input"]);
        command
            .arg(format!("--config={}", rig.desk.path("weston.ini").display()))
            .env("XDG_RUNTIME_DIR", rig.desk.path(""));
        // On any seat but the first, Weston asks for no virtual terminal.
        let mut weston = Background::start(command.args(["--seat=seat1", "--drm-device=card0"]));
        dim_while_shown_by(rig, "weston");
        weston.signal(Signal::SIGTERM);
        weston.wait();
        rig.desk.ctl("power on");
        assert!(rig.is_high("BLON"));
        assert_lamps_follow_the_video(rig);
        daemon.stop();
    });
}

#[test]
fn killing_the_example_ui_twenty_times_moves_nothing() {
    rig::run(Init::Bare, |rig| {
        let daemon = rig.light("v320b1-l01", &[]);
        let ui = example_ui(rig, "23.976");
        rig.assert_rate(48.0 * NTSC);
        assert!(rig.is_high("ODSEL"));
        assert_has(
            &rig.desk.client().lease().unwrap_err(),
            "io.paneld1.Error.ScreenBusy: lease_ui (pid",
        );

        // It goes on flipping through a mode change and a power cycle.
        for command in ["set-mode 48", "power off", "power on", "match 23.976"] {
            rig.desk.ctl(command);
        }
        let frames = ui.log().len();
        wait_until("the UI flips again", || ui.log().len() > frames);
        drop(ui);
        let steady_ms = now_ms();
        for round in 0..20 {
            wait_for_daemons_picture();
            let _ui = example_ui(rig, "23.976");
            sleep_ms(round * 3);
            assert_eq!(painter(), "lease_ui");
        }
        rig.desk.wait_for("screen", "daemon");
        assert_eq!(rig.edges_since(steady_ms), "");
        daemon.stop();
        rig.analyser.read().assert_legal("v320b1-l01");
    });
}

#[test]
fn whatever_a_ui_does_to_the_signal_the_panel_follows() {
    rig::run(Init::Bare, |rig| {
        let daemon = rig.light("v320b1-l01", &[("display", "let_go_wait_s = 0.5")]);
        let watcher = Background::start(&mut rig.desk.panelctl("watch"));
        let edges_after = |action: &dyn Fn(), last_edge: &str| {
            let start_ms = now_ms();
            action();
            wait_until(last_edge, || rig.edges_since(start_ms).ends_with(last_edge));
            rig.edges_since(start_ms)
        };
        for is_lease in [true, false] {
            let client = rig.desk.client();
            let card = if is_lease {
                Card::from(client.lease().unwrap())
            } else {
                client.call("HandOver", &()).map(|_| Card::open()).unwrap()
            };
            assert_has(&edges_after(&|| card.set_mode(WXGA_50_HZ).unwrap(), "BLON+"), "ODSEL+");
            wait_until("the rate is measured", || {
                rig.desk.status()["measured_hz"].as_f64().is_some_and(|hz| (hz - 50.0).abs() < 0.01)
            });
            card.set_mode(TOO_FAST).unwrap();
            assert_has(
                &rig.desk.wait_for_warning("illegal-mode"),
                "clock per port is 90 MHz, outside 60 to 88 MHz",
            );
            watcher.wait_for_log("warning illegal-mode");
            sleep_ms(800);
            assert!(!rig.is_high("BLON"));
            edges_after(&|| card.set_mode(WXGA_50_HZ).unwrap(), "BLON+");

            if is_lease {
                assert_eq!(
                    edges_after(&|| card.switch_off().unwrap(), "BLON+"),
                    "VIDEO- BLON- VIDEO+ BLON+"
                );
                rig.desk.ctl("power off");
                assert!(
                    card.set_mode(WXGA_50_HZ).is_err()
                        && Card::open().set_mode(WXGA_50_HZ).is_err()
                );
                rig.desk.ctl("power on");
                card.set_mode(WXGA_50_HZ).unwrap();
            } else {
                assert_has(&rig.desk.refusal("power off"), "stays dark with VCC up");
                assert!(rig.is_high("VCC") && !rig.is_high("BLON"));
                rig.desk.ctl("power on");
                assert_eq!(
                    edges_after(&|| card.switch_off().unwrap(), "VCC-"),
                    "VIDEO- BLON- ODSEL- VCC-"
                );
            }
            drop((card, client));
            rig.desk.wait_for("screen", "daemon");
            rig.desk.wait_for("state", "on");
            rig.assert_rate(60.0);
        }
        assert_lamps_follow_the_video(rig);
        daemon.stop();
    });
}

/// Asks for the lease as AGL's client library does. Returns the connection, and the lease unless the
/// daemon hung up.
pub fn lease_by_socket() -> (OwnedFd, Option<OwnedFd>) {
    let connection =
        socket::socket(AddressFamily::Unix, SockType::SeqPacket, SockFlag::SOCK_CLOEXEC, None)
            .unwrap();
    socket::connect(
        connection.as_raw_fd(),
        &UnixAddr::new("/var/run/drm-lease-manager/card0-Virtual-1").unwrap(),
    )
    .unwrap();
    socket::send(connection.as_raw_fd(), &GET_LEASE.to_ne_bytes(), MsgFlags::empty()).unwrap();
    let (mut byte, mut space) = ([0], nix::cmsg_space!(i32));
    let mut slices = [IoSliceMut::new(&mut byte)];
    let reply = socket::recvmsg::<()>(
        connection.as_raw_fd(),
        &mut slices,
        Some(&mut space),
        MsgFlags::MSG_CMSG_CLOEXEC,
    )
    .unwrap();
    let Some(ControlMessageOwned::ScmRights(fds)) = reply.cmsgs().unwrap().next() else {
        return (connection, None);
    };
    assert_eq!(reply.bytes, 1);
    #[allow(unsafe_code)]
    // SAFETY: the kernel has just made this fd for us, and nothing else knows of it.
    let lease = unsafe { std::os::fd::FromRawFd::from_raw_fd(fds[0]) };
    (connection, Some(lease))
}

#[test]
fn the_lease_socket_grants_refuses_and_takes_back() {
    rig::run(Init::Bare, |rig| {
        let daemon = rig.light("v320b1-l01", &[("display", "lease_socket = true")]);
        for by_hang_up in [true, false] {
            let (connection, lease) = lease_by_socket();
            let card = Card::from(lease.unwrap());
            card.set_mode(WXGA_50_HZ).unwrap();
            assert!(lease_by_socket().1.is_none());
            assert_has(&rig.desk.client().lease().unwrap_err(), "ScreenBusy");
            if by_hang_up {
                drop(connection);
            } else {
                socket::send(
                    connection.as_raw_fd(),
                    &RELEASE_LEASE.to_ne_bytes(),
                    MsgFlags::empty(),
                )
                .unwrap();
            }
            wait_for_daemons_picture();
            assert!(drm::control::Device::resource_handles(&card).unwrap().crtcs().is_empty());
        }
        daemon.stop();
    });
}

#[test]
fn every_panel_runs_its_best_rate_for_every_kind_of_content() {
    let content = ["23.976", "29.97", "59.94", "24", "25", "50"];
    rig::run(Init::Bare, |rig| {
        for panel in PANELS {
            let rates_hz = match panel {
                "claa320wa01" => [60.0 * NTSC, 60.0 * NTSC, 60.0 * NTSC, 60.0, 50.0, 50.0],
                "lc320wud" => [120.0 * NTSC, 120.0 * NTSC, 120.0 * NTSC, 120.0, 100.0, 100.0],
                "v320b1-l01" => [48.0 * NTSC, 60.0 * NTSC, 60.0 * NTSC, 48.0, 50.0, 50.0],
                _ => [72.0 * NTSC, 60.0 * NTSC, 60.0 * NTSC, 72.0, 50.0, 50.0],
            };
            rig.analyser.clear();
            let daemon = rig.light(panel, &[]);
            for (fps, rate_hz) in content.into_iter().zip(rates_hz) {
                let said = rig.desk.ctl(&format!("match {fps}"));
                let is_film = ["23.976", "24"].contains(&fps);
                assert_eq!(said.contains("3:2 cadence"), panel == "claa320wa01" && is_film);
                rig.assert_rate(rate_hz);
            }
            daemon.stop();
            let trace = rig.analyser.read();
            trace.assert_legal(panel);
            let first_hz = if panel == "lc320wud" { 120.0 } else { 60.0 };
            let all_hz = [&[first_hz][..], &rates_hz].concat();
            let changes = all_hz.windows(2).filter(|pair| pair[0] != pair[1]).count();
            assert_eq!(trace.times("BLON+").len(), 1 + changes);
        }
    });
}
