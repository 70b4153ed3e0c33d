//! Dimming, option pins, lamp status and the supply, on real drivers.

use paneld_tests::programs::sh;
use paneld_tests::rig::{self, Init, Rig, now_ms};
use paneld_tests::{assert_has, sleep_ms, wait_until, wired};

const OPTION_PINS: [&str; 13] = [
    "ODSEL",
    "LCS",
    "RPF",
    "SELLVDS",
    "SEL",
    "DMS",
    "PAL_NTSC",
    "DE_SYNC",
    "BIT_SELECT",
    "LVDS_SELECT",
    "OPC_ENABLE",
    "REVERSE",
    "AGP",
];

/// The option pins that are high or released now, by the kernel's trace.
fn high_pins(rig: &Rig) -> String {
    let trace = rig.analyser.read();
    let is_high = |pin: &&str| trace.is_high(pin, f64::INFINITY);
    OPTION_PINS.into_iter().filter(is_high).collect::<Vec<_>>().join(" ")
}

#[test]
fn every_option_pin_takes_its_level_and_vbl_keeps_its_windows() {
    /// Commands, each with the option pins that are high after it.
    type Course = &'static [(&'static str, &'static str)];
    let courses: [(&str, &str, Course); 3] = [
        (
            "v320b1-l01",
            "jeida-24",
            &[
                ("status", "SELLVDS SEL"),
                ("set-option low-color-shift on", "LCS SELLVDS SEL"),
                ("set-option RPF on", "LCS RPF SELLVDS SEL"),
                ("set-mode 47", "ODSEL LCS RPF SELLVDS SEL"),
            ],
        ),
        (
            "claa320wa01",
            "jeida-24",
            &[
                ("status", "DMS PAL_NTSC DE_SYNC"),
                ("set-mode pal", "DMS DE_SYNC"),
                ("set-option sync-mode sync", "DMS"),
                ("backlight off", "DMS"),
                ("backlight on", "DMS"),
            ],
        ),
        (
            "lc320wud",
            "jeida-30",
            &[
                ("status", "BIT_SELECT LVDS_SELECT"),
                ("set-option OPC on", "BIT_SELECT LVDS_SELECT OPC_ENABLE"),
                ("set-option AGP on", "BIT_SELECT LVDS_SELECT OPC_ENABLE AGP"),
                ("set-option reverse on", "BIT_SELECT LVDS_SELECT OPC_ENABLE REVERSE AGP"),
                ("set-option bit-depth 8", "LVDS_SELECT OPC_ENABLE REVERSE AGP"),
            ],
        ),
    ];
    rig::run(Init::Bare, |rig| {
        let pins = wired(&[&OPTION_PINS[..], &["VBL"]].concat());
        let format = || sh("grep -m1 -o 'format=....' /sys/kernel/debug/dri/0/state");
        for (panel, mapping, course) in courses {
            rig.analyser.clear();
            let mapping = format!("data_mapping = '{mapping}'");
            let daemon = rig.light(
                panel,
                &[("pins", &pins), ("display", &mapping), ("power", "vbl_rise_ms = 25")],
            );
            assert_eq!(
                format(),
                if panel == "lc320wud" { "format=XR48\n" } else { "format=XR24\n" }
            );
            for (command, expected) in course {
                rig.desk.ctl(command);
                assert_eq!(high_pins(rig), *expected, "{panel} after {command}");
            }
            assert_eq!(format(), "format=XR24\n");
            daemon.stop();
            let trace = rig.analyser.read();
            trace.assert_legal(panel);
            assert!(!trace.times("VBL+").is_empty() && !rig.is_high("VBL"));
        }
    });
}

#[test]
fn each_panel_has_its_least_duty_and_its_frequency() {
    let internal = "dimming = 'internal'\nfull_scale_v = 3.3";
    // The panel, its `[backlight]` lines, the frequency and duty at its dimmest, and the duty at its brightest.
    let cases = [
        ("v320b1-l01", "", (160.0, 20.0), 100.0),
        ("v320b1-l01", internal, (200.0, 90.91), 0.0),
        ("claa320wa01", "", (200.0, 0.0), 100.0),
        ("lc320wud", "", (120.0, 30.0), 100.0),
        ("claa215fa01", "", (200.0, 20.0), 100.0),
        ("v236h2-l01", "min_duty_percent = 35\nfrequency_hz = 300", (300.0, 35.0), 100.0),
    ];
    rig::run(Init::Bare, |rig| {
        for (panel, backlight, dimmest, brightest) in cases {
            rig.analyser.clear();
            let daemon = rig.light(panel, &[("backlight", backlight), ("pins", &wired(&["SEL"]))]);
            rig.desk.ctl("set-brightness 0 --fade 200");
            wait_until("the PWM is at its dimmest", || rig.pwm() == dimmest);
            assert!(rig.is_high("BLON"));
            assert_eq!(rig.is_high("SEL"), panel == "v320b1-l01" && backlight.is_empty());
            rig.desk.ctl("set-brightness 100");
            assert_eq!(rig.pwm(), (dimmest.0, brightest));
            daemon.stop();
            rig.analyser.read().assert_legal(panel);
        }
    });
}

#[test]
fn strikes_have_full_duty_and_status_brings_new_ones_until_it_is_a_fault() {
    rig::run(Init::Bare, |rig| {
        let daemon = rig
            .light("lc320wud", &[("pins", &wired(&["STATUS"])), ("backlight", "brightness = 0")]);
        rig.desk.ctl("set-mode pal");
        wait_until("the strike is over", || rig.pwm() == (100.0, 30.0));
        rig.pull("STATUS", true);
        rig.desk.wait_for("fault", "lamp-failed");
        rig.wait_for_pin("VCC", false);
        let trace = rig.analyser.read();
        let abnormal_ms = trace.last("STATUS+");
        assert_eq!(trace.since(abnormal_ms), "BLON- BLON+ BLON- BLON+ BLON- VIDEO- VCC-");
        let next = |word| trace.times(word).into_iter().find(|at| *at > abnormal_ms).unwrap();
        assert!(next("BLON-") - abnormal_ms >= 1000.0);
        assert!(
            next("BLON+") - abnormal_ms - trace.stalled_ms(abnormal_ms, next("BLON+")) < 4000.0
        );
        for strike_ms in trace.times("BLON+") {
            let dark_ms = trace.times("BLON-").into_iter().find(|at| *at > strike_ms).unwrap();
            assert_eq!(
                [trace.pwm_at(strike_ms).1, trace.pwm_at(dark_ms.min(strike_ms + 1000.0)).1],
                [100.0; 2]
            );
        }

        assert_has(&rig.desk.refusal("power on"), "clear-fault");
        rig.pull("STATUS", false);
        rig.desk.ctl("clear-fault");
        assert!(rig.is_high("BLON"));
        assert_has(&daemon.stop(), "fault lamp-failed");
        rig.analyser.read().assert_legal("lc320wud");
    });
}

#[test]
fn a_dip_cycles_the_power_and_heat_dims_and_then_powers_down() {
    let set_celsius = |celsius: u8| sh(&format!("busybox i2cset -f -y 0 0x48 0 {celsius} w"));
    rig::run(Init::Bare, |rig| {
        rig.pull("POWER_GOOD", true);
        set_celsius(25);
        let daemon = rig.light(
            "v236h2-l01",
            &[("pins", &wired(&["POWER_GOOD"])), ("sensor", "hwmon = 'lm75'\ninterval_s = 0.1")],
        );
        let dip = |length_ms| {
            let start_ms = now_ms();
            rig.pull("POWER_GOOD", false);
            sleep_ms(length_ms);
            rig.pull("POWER_GOOD", true);
            (start_ms, now_ms() - start_ms)
        };
        // The panel rides out 20 ms. A stall of the host can make a short dip a long one.
        let (_, length_ms) = dip(2);
        sleep_ms(200);
        assert!(length_ms > 20.0 || rig.analyser.read().times("BLON-").is_empty());
        rig.desk.wait_for("state", "on");
        let (start_ms, _) = dip(30);
        rig.desk.wait_for_warning("supply-dip");
        rig.desk.wait_for("state", "on");
        assert!(rig.edges_since(start_ms).ends_with("VIDEO- VCC- VCC+ VIDEO+ BLON+"));

        set_celsius(52);
        rig.desk.wait_for_warning("too-hot");
        assert_eq!((rig.pwm().1, rig.is_high("BLON")), (20.0, true));
        set_celsius(56);
        rig.wait_for_pin("VCC", false);
        set_celsius(40);
        rig.wait_for_pin("BLON", true);
        sh("echo 0x48 >/sys/bus/i2c/devices/i2c-0/delete_device");
        rig.desk.wait_for_warning("sensor-failed");
        assert!(rig.is_high("BLON"));
        daemon.stop();
        rig.analyser.read().assert_legal("v236h2-l01");
    });
}

#[test]
fn a_kernel_backlight_dims_and_can_stand_in_for_blon() {
    let state = || sh("cd /sys/class/backlight/arctic_bl; echo $(cat bl_power brightness)");
    let device = ("backlight", "# pwm\ndevice = 'arctic_bl'");
    rig::run(Init::Bare, |rig| {
        for pins in ["", "# BLON"] {
            rig.analyser.clear();
            let daemon = rig.light("v236h2-l01", &[device, ("pins", pins)]);
            rig.desk.ctl("set-brightness 0");
            assert_eq!((state().as_str(), rig.is_high("BLON")), ("0 819\n", pins.is_empty()));
            rig.desk.ctl("backlight off");
            assert_eq!(state(), "4 819\n");
            daemon.stop();
            let trace = rig.analyser.read();
            trace.assert_legal("v236h2-l01");
            assert_eq!(trace.with_dimming().times("PWM+").len(), 1);
        }
    });
}
