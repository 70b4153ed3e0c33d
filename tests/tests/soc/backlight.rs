//! The kernel's own `pwm-backlight`, which has the BLON line and the PWM.

use paneld_tests::assert_has;
use paneld_tests::soc::{self, Guest, Setup, alarms};

const PANEL: &str = "v320b1-l01";

fn boot(properties: &str, more: &str) -> Guest {
    let tree = format!(
        "/ {{ lamps: lamps {{ compatible = \"pwm-backlight\"; enable-gpios = <&gpio 1 0>; {properties} }}; }}; {more}"
    );
    let mut guest = Setup { tree: tree.leak(), ..Setup::new(soc::IMX8MP, PANEL) }.boot();
    // The limit spares these tests the search for a mode.
    let limit = ("display", "max_clock_khz = 80000");
    guest.write_board(&[limit, ("pins", "# BLON"), ("backlight", "# pwm\ndevice = 'lamps'")]);
    guest
}

/// The PWM's duty at brightness 0, 60 and 100, and the daemon's log. A fade passes through every level between.
fn duties(guest: &mut Guest) -> ([f64; 3], String) {
    guest.light();
    let duties = [0, 60, 100].map(|brightness| {
        guest.sh(&format!("panelctl set-brightness {brightness} --fade 400"));
        guest.record().pins.pwm_at(f64::INFINITY).1
    });
    (duties, guest.stop())
}

const DARK_AT_160_HZ: &str = "pwms = <&pwm 0 6250000 0>; default-brightness-level = <0>;";

#[test]
fn the_real_duty_stays_in_range_whatever_the_table() {
    let cases = [
        ("brightness-levels = <0 4 8 16 32 64 128 255>;", [25.1, 50.2, 100.0]),
        (
            "brightness-levels = <0 10 100 1000>; num-interpolated-steps = <100>;",
            [20.8, 57.7, 100.0],
        ),
        // The kernel calls this one linear, though its fifth is under 20%.
        ("brightness-levels = <0 9 17 27 38 49 60 70 80 90 100>;", [27.0, 60.0, 100.0]),
        // With no table the kernel makes its own, and only a phandle keeps it dark at boot.
        ("phandle = <0x9000>;", [20.2, 57.99, 100.0]),
    ];
    for (table, expected) in cases {
        let mut guest = boot(&format!("{DARK_AT_160_HZ} {table}"), "");
        assert!(!guest.sh("panelctl doctor").contains("the kernel lights"));
        let (duties, log) = duties(&mut guest);
        guest.record().assert_legal(PANEL);
        assert_eq!((duties, alarms(&log)), (expected, vec![]), "{table}");
    }
}

#[test]
fn where_the_duty_cannot_be_known_it_is_said_and_kept_on_the_safe_side() {
    let falling = "brightness-levels = <100 90 80 70 60 50 40 30 20 10 0>;";
    let mut guest = boot(&format!("{DARK_AT_160_HZ} {falling}"), "");
    assert_has(&guest.sh("panelctl doctor"), "give `device_active_low` in [backlight]");
    let (found, log) = duties(&mut guest);
    assert_eq!(([found[0], found[2]], alarms(&log)), ([80.0, 20.0], vec!["kernel-backlight"]));
    guest.record().assert_legal(PANEL);

    let mut guest =
        boot(&format!("{DARK_AT_160_HZ} brightness-levels = <0 4 8 16 32 64 128 255>;"), "");
    guest.sh("mount -t tmpfs nothing /sys/firmware");
    let (found, log) = duties(&mut guest);
    assert_eq!(found, [100.0; 3]);
    assert_has(&log, "the duty of lamps cannot be known, so the lamps stay at full brightness");
}

#[test]
fn doctor_names_a_backlight_that_the_kernel_lights_and_a_frequency_outside_the_datasheet() {
    let mut guest = boot(
        "pwms = <&pwm 0 50000 0>; brightness-levels = <0 255>; default-brightness-level = <1>;",
        "",
    );
    let record = guest.take_record();
    assert_eq!([record.order(), record.pins.stray_dimming()], ["BLON+", "PWM+"]);
    let report = guest.refusal("panelctl doctor");
    assert_has(&report, "the kernel lights /lamps at boot, while the panel is off");
    assert_has(&report, "`default-brightness-level = <0>`");
    assert_has(&report, "lamps runs at 20000 Hz, and v320b1-l01 needs 150 to 170 Hz");

    let table = format!("{DARK_AT_160_HZ} brightness-levels = <0 255>;");
    let mut guest = boot(&table, "/ { panel { backlight = <&lamps>; }; };");
    // Named in the board file, paneld holds it dark through the modeset.
    guest.light();
    assert_eq!(alarms(&guest.stop()), [""; 0]);
    guest.take_record().assert_legal(PANEL);

    guest.write_board(&[("pins", "BLON = 'PANEL_DMS'\n# DMS"), ("backlight", "# pwm")]);
    assert_has(&guest.refusal("panelctl doctor"), "take `backlight` out of /panel");
    guest.light();
    assert_has(
        &guest.stop(),
        "warning device-tree: the kernel lights /lamps as soon as the video starts",
    );
}

#[test]
fn leds_get_their_supply_then_the_pwm_then_their_enable_and_lose_them_in_reverse() {
    let panel = "n156hge-lg1";
    let tree = r#"&gpio { gpio-line-names = "PANEL_VCC", "PANEL_BLON", "PANEL_VBL"; };
        / { leds { compatible = "pwm-backlight"; pwms = <&pwm 0 5000000 0>; default-brightness-level = <0>;
            brightness-levels = <0 100>; num-interpolated-steps = <100>; }; };"#;
    let mut guest = Setup { tree, ..Setup::new(soc::IMX8MP_DUAL, panel) }.boot();
    guest.write_board(&[
        ("pins", "VBL = 'PANEL_VBL'"),
        ("power", "vbl_rise_ms = 5\nvbl_fall_ms = 10"),
        ("backlight", "# pwm\ndevice = 'leds'"),
    ]);
    guest.light();
    guest.sh("panelctl set-brightness 0 && panelctl set-mode 57 && panelctl backlight off && sleep 1 && panelctl backlight on");
    assert_eq!(alarms(&guest.stop()), [""; 0]);
    let record = guest.record();
    record.assert_legal(panel);
    let (on, off) = ("VBL+ PWM+ BLON+", "BLON- PWM- VBL-");
    assert_eq!(
        record.trace(true, true).with_dimming().since(0.0),
        format!("VCC+ VIDEO+ {on} {off} VIDEO- VIDEO+ {on} {off} {on} {off} VIDEO- VCC-")
    );
    assert_eq!(record.pins.pwm_at(record.pins.last("BLON-")), (200.0, 10.0));
}
