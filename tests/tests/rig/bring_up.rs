//! The main job: every panel up and down in datasheet order, and clear errors before any pin moves.

use std::os::unix::net::UnixDatagram;

use nix::sys::signal::Signal;
use paneld_tests::programs::{Background, outcome, sh, shell};
use paneld_tests::rig::{self, Card, Init, Rig, now_ms};
use paneld_tests::{PANELS, assert_has, binaries, board_text, sleep_ms, wait_until};

/// The session that every panel must pass, on a daemon that has just lit it.
pub fn usual_session(rig: &Rig, panel: &str) {
    // lc320wud runs at twice the rates of the others.
    let multiple = if panel == "lc320wud" { 2.0 } else { 1.0 };
    rig.assert_rate(60.0 * multiple);
    rig.desk.ctl("set-brightness 60");
    wait_until("the PWM dims", || (40.0..70.0).contains(&rig.pwm().1));
    rig.desk.ctl("set-mode pal");
    rig.assert_rate(50.0 * multiple);
    rig.desk.ctl("power off");
    assert!(!rig.is_high("VCC"));
    rig.desk.ctl("power on");
    rig.desk.ctl("set-mode ntsc");
    rig.assert_rate(60_000.0 / 1001.0 * multiple);
}

pub fn judge_usual_session(rig: &Rig, panel: &str) {
    let trace = rig.analyser.read();
    trace.assert_legal(panel);
    let mut rails = trace.clone();
    rails.edges.retain(|edge| ["VCC", "VIDEO", "BLON"].contains(&edge.signal));
    let cycle = "VCC+ VIDEO+ BLON+ BLON- VIDEO- VIDEO+ BLON+ BLON- VIDEO- VCC-";
    assert_eq!(rails.since(0.0), format!("{cycle} {cycle}"), "{panel}");
    assert_eq!(trace.pwm_at(now_ms()).1, 0.0);
}

#[test]
fn all_five_panels_keep_their_datasheets() {
    rig::run(Init::Bare, |rig| {
        for panel in PANELS {
            rig.analyser.clear();
            let daemon = rig.light(panel, &[]);
            usual_session(rig, panel);
            let log = daemon.stop();
            judge_usual_session(rig, panel);

            // `verify` must pass the same record, unless the daemon has logged that a step was late.
            rig.desk.write("capture.csv", rig.analyser.read().to_csv());
            let report =
                rig.desk.json(&format!("verify --panel {panel} --board board.toml capture.csv"));
            assert!(report["spans"].as_array().unwrap().len() >= 12);
            assert!(report["ok"] == true || log.contains("window-missed"), "{report}");
        }
    });
}

#[test]
fn gbm_buffers_and_the_legacy_calls_do_the_same() {
    rig::run(Init::Bare, |rig| {
        rig.desk.write("board.toml", board_text("v320b1-l01", &[("display", "buffers = 'gbm'")]));
        assert_has(&failed_start(rig), "--features gbm");
        let daemon = Background::start(
            &mut rig.desk.daemon_command(&binaries::daemon_with_gbm(), "--config board.toml"),
        );
        rig.desk.wait_for("state", "on");
        assert_has(&sh(&format!("cat /proc/{}/maps", daemon.pid())), "_dri.so");
        usual_session(rig, "v320b1-l01");
        daemon.stop();
        judge_usual_session(rig, "v320b1-l01");

        rig.analyser.clear();
        let daemon = rig.light("claa320wa01", &[("display", "legacy = true")]);
        usual_session(rig, "claa320wa01");
        daemon.stop();
        judge_usual_session(rig, "claa320wa01");
    });
}

#[test]
fn the_off_time_and_the_settings_hold_across_restarts() {
    rig::run(Init::Bare, |rig| {
        let mut daemon = rig.light("claa215fa01", &[]);
        for command in ["set-brightness 60", "set-mode ntsc", "power off"] {
            rig.desk.ctl(command);
        }
        daemon.signal(Signal::SIGINT);
        assert!(daemon.wait().success());
        let daemon = rig.light("claa215fa01", &[]);
        assert_eq!(rig.desk.ctl("get-brightness"), "60\n");
        rig.assert_rate(60_000.0 / 1001.0);

        // Killed just after a power-off, it has neither waited for the off time nor noted it.
        rig.desk.ctl("power off");
        drop(daemon);
        let daemon = rig.light("claa215fa01", &[]);
        rig.analyser.read().assert_legal("claa215fa01");

        // Killed while lit, with no fd store: the kernel drops the lines and leaves the video on.
        drop(daemon);
        let restarted_ms = now_ms();
        let _daemon = rig.light("claa215fa01", &[]);
        let trace = rig.analyser.read();
        assert_eq!(trace.since(restarted_ms), "VIDEO- VCC+ VIDEO+ BLON+");
        assert!(trace.last("VCC+") - trace.last("VCC-") >= 1010.0);
    });
}

/// The message of a daemon that must exit with 1.
fn failed_start(rig: &Rig) -> String {
    let (status, text) =
        outcome(&mut rig.desk.daemon_command(&binaries::release("paneld"), "--config board.toml"));
    assert_eq!(status, Some(1), "{text}");
    text
}

#[test]
fn a_missing_busy_or_refusing_device_is_named_before_any_pin_moves() {
    rig::run(Init::Bare, |rig| {
        let fails = |panel: &str, table, line, expected: &[&str]| {
            rig.desk.write(
                "board.toml",
                board_text(panel, &[("display", "device_wait_s = 0.2"), (table, line)]),
            );
            let message = failed_start(rig);
            expected.iter().for_each(|part| assert_has(&message, part));
        };
        let panel = "v236h2-l01";
        // This is the default, for the cases whose fault is not in the board file.
        let no_change = "legacy = false";
        fails(panel, "pins", "VCC = 'PANEL_VCCC'", &["did you mean `PANEL_VCC`?", "board.toml:"]);
        fails(panel, "pins", "VCC = { chip = 'panel-pins', line = 99 }", &["has 22 lines"]);
        fails(
            panel,
            "pins",
            "VCC = { chip = 'panel-pins', line = 1 }",
            &["VCC and BLON are both on line 1"],
        );
        fails(panel, "display", "device = 'vkmz'", &["did you mean `vkms`?"]);
        fails(
            panel,
            "display",
            "connector = 'LVDS-1'",
            &["no connector is called `LVDS-1`", "Virtual-1"],
        );
        fails(panel, "display", "# connector", &["no LVDS or DPI connector"]);
        fails(panel, "backlight", "pwm = { chip = '0-0041' }", &["did you mean `0-0040`?"]);
        fails(
            panel,
            "backlight",
            "pwm = { chip = 'pwmchip0', channel = 17 }",
            &["has 17 channel(s)"],
        );
        fails(panel, "backlight", "frequency_hz = 20000", &["cannot run the PWM at 20000 Hz"]);
        let tiny =
            include_str!("../../../panels/v236h2-l01.toml").replace("[1920, 1080]", "[4, 4]");
        rig.desk.write("tiny.toml", tiny);
        fails("tiny.toml", "display", no_change, &["the driver refuses"]);

        let holder = Background::start(&mut shell("exec gpioset --mode=signal gpiochip0 1=0"));
        wait_until("the line is held", || sh("gpioinfo").contains("gpioset"));
        fails(
            panel,
            "display",
            no_change,
            &["BLON: line 1 of /dev/gpiochip0 is busy, held by `gpioset`"],
        );
        drop(holder);
        let _splash = Card::open();
        fails(
            panel,
            "display",
            no_change,
            &[&format!("(pid {}) is DRM master", std::process::id())],
        );
        assert_eq!(rig.edges_since(0.0), "");
    });
}

#[test]
fn a_second_daemon_is_refused_at_once_but_lines_that_systemd_may_yet_close_are_waited_for() {
    rig::run(Init::Bare, |rig| {
        let first = rig.light("v236h2-l01", &[("display", "device_wait_s = 60")]);
        let lit_ms = now_ms();
        let refusal = failed_start(rig);
        assert_has(&refusal, "held by `paneld`; only one paneld can drive a panel");
        assert!(!refusal.contains("waiting"), "{refusal}");

        // systemd's part is played by a socket that takes every message and keeps no fd.
        let notify = UnixDatagram::bind(rig.desk.path("notify")).unwrap();
        std::thread::spawn(move || while notify.recv(&mut [0; 256]).is_ok() {});
        let second = Background::start(
            rig.desk
                .daemon_command(&binaries::release("paneld"), "--config board.toml")
                .env("NOTIFY_SOCKET", rig.desk.path("notify")),
        );
        second.wait_for_log("waiting up to");
        assert_eq!(rig.edges_since(lit_ms), "");
        first.stop();
        second.wait_for_log(" is on (");
        assert_eq!(rig.edges_since(lit_ms), "BLON- VIDEO- VCC- VCC+ VIDEO+ BLON+");
        second.stop();
        rig.analyser.read().assert_legal("v236h2-l01");
    });
}

#[test]
fn late_devices_and_a_splash_are_waited_for_and_a_used_pwm_is_taken_as_it_is() {
    rig::run(Init::Bare, |rig| {
        sh("echo 0x40 >/sys/bus/i2c/devices/i2c-0/delete_device");
        let splash = Card::open();
        let lines = "BLON = { chip = 'panel-pins', line = 4, active_low = true }";
        let pwm = "pwm = { chip = '0-0040', channel = 3, active_low = true }";
        rig.pull("RPF", true);
        rig.desk.write(
            "board.toml",
            board_text(
                "v236h2-l01",
                &[("display", "device_wait_s = 60"), ("pins", lines), ("backlight", pwm)],
            ),
        );
        let daemon = rig.desk.spawn_daemon("--config board.toml");
        daemon.wait_for_log("no PWM chip is called `0-0040`");
        sh("echo pca9685 0x40 >/sys/bus/i2c/devices/i2c-0/new_device; cd /sys/class/pwm/pwmchip*; echo 3 >export
            echo 30000000 >pwm3/period; echo 29000000 >pwm3/duty_cycle; echo 1 >pwm3/enable");
        daemon.wait_for_log("is DRM master");
        sleep_ms(700);
        assert!(!rig.is_high("VCC"));
        let splash_ended_ms = now_ms();
        drop(splash);
        rig.desk.wait_for("state", "on");

        // Both are inverted on the wire, though this driver has no inversed polarity.
        rig.desk.ctl("set-brightness 0");
        assert_eq!(rig.pwm(), (200.0, 80.0));
        daemon.stop();
        let mut trace = rig.analyser.take();
        assert_eq!(
            (trace.since(0.0).as_str(), trace.pwm_at(now_ms()).1),
            ("RPF+ VCC+ VIDEO+ RPF- RPF+ VIDEO- VCC-", 100.0)
        );

        // As the inverter sees it. Only this test's own setting is active without VCC.
        trace.pwm.iter_mut().for_each(|(.., duty)| *duty = 100.0 - *duty);
        assert_eq!(trace.stray_dimming(), "PWM+");
        assert!(trace.with_dimming().times("PWM+")[0] < splash_ended_ms);
    });
}

#[test]
fn a_pwm_that_vanishes_is_a_named_fault_and_keeps_its_rail_until_it_is_stopped() {
    rig::run(Init::Bare, |rig| {
        let daemon = rig.light("v236h2-l01", &[]);
        sh("echo 0 >/sys/class/pwm/pwmchip0/unexport");
        assert_has(&rig.desk.refusal("set-brightness 10"), "dimmer-failed");
        rig.wait_for_pin("BLON", false);
        assert_eq!(rig.desk.status()["fault"], "dimmer-failed");

        // For all that the daemon knows the PWM still runs, and would feed an unpowered panel.
        sleep_ms(1500);
        assert_eq!(rig.edges_since(0.0), "VCC+ VIDEO+ BLON+ BLON-");
        sh("echo 0 >/sys/class/pwm/pwmchip0/export");
        rig.wait_for_pin("VCC", false);
        rig.desk.ctl("clear-fault");
        assert!(rig.is_high("BLON"));
        daemon.stop();
        rig.analyser.read().assert_legal("v236h2-l01");
    });
}
