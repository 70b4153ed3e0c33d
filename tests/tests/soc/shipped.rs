//! Boards as they ship, with the kernel's own regulator and backlight, and the starter file alone.

use paneld_tests::assert_has;
use paneld_tests::rig::Windows;
use paneld_tests::soc::{
    self, Guest, Record, alarms, as_shipped, kill_service, whole_session, write_starter,
};

const PANEL: &str = "claa320wa01";
const UP: &str = "VCC+ VIDEO+ BLON+";
const DOWN: &str = "BLON- VIDEO- VCC-";
const NO_ENABLE: &str = r#"&backlight { /delete-property/ enable-gpios; };
    &gpio { gpio-line-names = "PANEL_VCC"; };"#;

/// The mode change is a power cycle, as the kernel drops VCC with the video.
fn assert_whole_session(record: &Record, panel: &str) {
    record.assert_legal_where_lit(panel, 0.0);
    assert_eq!(record.order(), format!("{UP} {DOWN} {UP} BLON- BLON+ {DOWN} {UP} {DOWN}"));
    assert_eq!(record.signals.last().unwrap().refresh_hz().round(), 50.0);
}

#[test]
fn the_starter_file_alone_keeps_every_window_on_three_families() {
    let exact_clocks = soc::Board { first_command: ":", ..soc::STM32MP1 };
    let cases = [
        (soc::IMX8MP, PANEL, "&panel { data-mapping = \"jeida-24\"; };"),
        (soc::IMX6_DUAL, "v236h2-l01", ""),
        (exact_clocks, PANEL, "&panel_supply { startup-delay-us = <25000>; };"),
    ];
    for (board, panel, more) in cases {
        let mut guest = as_shipped(board, panel, more).boot();
        let (file, said) = write_starter(&mut guest, panel);
        assert!(!file.contains("PANEL_VCC") && !file.contains("PANEL_BLON"), "{file}");
        assert!(!said.contains("problem"), "{said}");
        guest.sh("panelctl doctor");
        let log = whole_session(&mut guest);
        let record = guest.record();
        assert_whole_session(&record, panel);
        record.assert_legal(panel);
        assert!(alarms(&log).iter().all(|name| *name == "board-file"), "{log}");
    }
}

/// This panel has option pins that must not be high without VCC. It is also assumed to want 0.01 ms
/// from the video to VCC off, which the kernel alone does not give.
#[test]
fn option_pins_stay_inside_the_kernels_vcc_and_the_one_doubtful_minimum_is_named() {
    let panel = "v320b1-l01";
    let mut guest =
        as_shipped(soc::IMX8MP, panel, "&panel { data-mapping = \"jeida-24\"; };").boot();
    let (_, said) = write_starter(&mut guest, panel);
    assert_has(&said, "which is enough if the rail holds for 0.01 ms");
    assert_eq!(alarms(&whole_session(&mut guest)), ["board-file"]);
    let record = guest.record();
    let with_rail_holding = Windows::of(panel).with("VIDEO-", "VCC-", (0.0, 50.0));
    assert_eq!(record.assert_minimums_of(&with_rail_holding), [""; 0]);
    record.assert_legal_signals_where_lit(panel, 0.0);
    assert_eq!(record.pins.times("SELLVDS+").len(), 3);
}

#[test]
fn with_no_enable_line_the_backlight_device_or_the_bare_pwm_switches_the_light() {
    let panel = "v236h2-l01";
    let mut guest = as_shipped(soc::IMX8MP_DUAL, panel, NO_ENABLE).boot();
    write_starter(&mut guest, panel);
    whole_session(&mut guest);
    assert_whole_session(&guest.record().lit_by_pwm(), panel);

    let mut guest =
        soc::Setup { flags: &["--systemd"], ..soc::Setup::new(soc::IMX8MP_DUAL, panel) }.boot();
    guest.write_board(&[("pins", "# BLON")]);
    assert_eq!(alarms(&whole_session(&mut guest)), [""; 0]);
    let record = guest.record().lit_by_pwm();
    record.assert_legal(panel);
    assert_eq!(
        record.order(),
        format!("{UP} BLON- VIDEO- VIDEO+ BLON+ BLON- BLON+ {DOWN} {UP} {DOWN}")
    );
}

#[test]
fn a_backlight_that_is_only_a_line_and_a_panel_with_only_an_enable_line_are_timed_too() {
    let more = r#"&backlight { compatible = "gpio-backlight"; gpios = <&gpio 1 0>; /delete-property/ enable-gpios; };
        &panel { /delete-property/ power-supply; enable-gpios = <&gpio 0 0>; };
        &panel_supply { status = "disabled"; };"#;
    let panel = "v236h2-l01";
    let mut guest = soc::Setup { flags: &[], ..as_shipped(soc::IMX8MP_DUAL, panel, more) }.boot();
    // This panel wants VCC to have risen before the video, and such a line gives no wait.
    assert_has(&write_starter(&mut guest, panel).1, "`enable-gpios` has no wait");
    guest.sh("sed -i 's/^# accept_unkept/accept_unkept/' /etc/paneld/board.toml");
    guest.usual_session();
    let record = guest.record();
    assert_eq!(record.order(), format!("{UP} {DOWN} {UP} {DOWN} {UP} {DOWN}"));
    let but_for_that_wait = Windows::of(panel).with("VCC+", "VIDEO+", (-2.0, 50.0));
    assert_eq!(record.assert_minimums_of(&but_for_that_wait), [""; 0]);
}

#[test]
fn with_vcc_always_on_only_the_two_maximums_that_doctor_names_go_unkept() {
    let panel = "v320b1-l01";
    let mut guest =
        as_shipped(soc::IMX8MP, panel, "&panel_supply { regulator-always-on; };").boot();
    let (file, said) = write_starter(&mut guest, panel);
    assert_has(&file, "\nVCC = { strapped = \"high\" }");
    assert_has(&said, "warning: nobody keeps VCC up -> video on");
    assert_has(&said, "warning: nobody keeps video off -> VCC off");
    assert_eq!(alarms(&whole_session(&mut guest)), ["board-file"]);
    let record = guest.record();
    let (off, on) = ("BLON- VIDEO-", "VIDEO+ BLON+");
    assert_eq!(record.order(), format!("{UP} {off} {on} BLON- BLON+ {off} {on} {off}"));
    record.assert_legal_signals_where_lit(panel, 0.0);
    // Those two are the wait for the first video, and the video's pause while the panel is "off".
    let late = record.assert_minimums(panel);
    assert!(late.len() <= 2 && late.iter().all(|it| it.starts_with("VIDEO+")), "{late:?}");
    let gap_ms = record.signals[1].start.latest_ms - record.signals[0].end.unwrap().earliest_ms;
    assert!(gap_ms < 50.0, "the mode change left the panel without video for {gap_ms} ms");

    // This panel's two are in its datasheet.
    write_starter(&mut guest, PANEL);
    assert_has(
        &guest.refusal("timeout 9 paneld"),
        "add \"vcc_to_video_ms\", \"video_off_to_vcc_off_ms\" to `accept_unkept`",
    );
    assert_eq!(guest.record().order(), record.order());
    guest.sh("sed -i '/^.power/a accept_unkept = [\"vcc_to_video_ms\", \"VIDEO off -> VCC off\"]' /etc/paneld/board.toml");
    assert_has(&guest.sh("panelctl doctor"), "nobody, accepted");
    guest.sh("systemctl start paneld && systemctl stop paneld");
}

/// Each kill falls so many ms after the request, and so in another step or wait.
#[test]
fn the_kernel_never_lights_the_lamps_early_after_a_kill_a_restart_a_sleep_or_a_meddler() {
    let mut guest = as_shipped(soc::IMX8MP, PANEL, "").boot();
    write_starter(&mut guest, PANEL);
    guest.sh("systemctl start paneld");
    for (rate, after_ms) in
        ["pal", "60"].into_iter().cycle().zip([0, 60, 115, 300, 505, 525, 540, 800])
    {
        guest.sh(&format!("panelctl set-mode {rate} >/dev/null 2>&1 & usleep {after_ms}000"));
        kill_service(&mut guest);
        assert_eq!(guest.status()["state"], "on");
    }
    guest.sh("panelctl power off && systemctl restart paneld && panelctl power on");
    guest.sh("panelctl backlight off && systemctl restart paneld && panelctl set-mode ntsc && panelctl backlight on");

    let meddle = "echo 7 >/sys/class/backlight/backlight/brightness";
    guest.sh(&format!("panelctl power off && {meddle} && panelctl power on"));
    guest.sh(&format!(
        "panelctl power off; sleep 2; panelctl power on & usleep 250000; {meddle}; wait $!"
    ));
    guest.sh("panelctl suspend && echo devices >/sys/power/pm_test && echo freeze >/sys/power/state && panelctl resume");
    assert_eq!(guest.status()["state"], "on");
    guest.sh("systemctl stop paneld");
    guest.record().assert_legal(PANEL);
}

#[test]
fn a_panel_that_the_console_has_lit_is_taken_over_and_all_that_follows_is_in_order() {
    let flags = &["--systemd", "--console"];
    // The console needs a mode that the driver takes.
    let export = "--max-clock-khz 80000";
    let mut guest = soc::Setup { flags, export, ..as_shipped(soc::IMX8MP, PANEL, "") }.boot();
    guest.sh("await 'test -e /sys/class/graphics/fb0'");
    assert_has(&write_starter(&mut guest, PANEL).1, "the kernel lights a linked backlight");
    let by_console = guest.record();
    assert_eq!(by_console.order(), UP);

    guest.sh("systemctl start paneld && systemctl stop paneld");
    let record = guest.take_record();
    let dark_ms =
        record.signals.last().unwrap().end.unwrap().earliest_ms - record.pins.last("BLON-");
    assert!(record.order().ends_with(DOWN) && dark_ms >= 100.0, "{}", record.order());
    whole_session(&mut guest);
    assert_whole_session(&guest.record(), PANEL);
}

/// `panel-simple` would leave VCC on for a second after the video.
#[test]
fn a_panel_named_only_by_compatible_is_imported_from_its_connector_and_its_supply_kept_in_time() {
    let by_name = "&panel { compatible = \"auo,p320hvn03\"; /delete-property/ data-mapping; /delete-node/ panel-timing; };";
    let mut guest = as_shipped(soc::IMX8MP_DUAL, "v236h2-l01", by_name).boot();
    let advice = guest.sh("panelctl doctor --starter");
    assert_has(&advice, "/panel (auo,p320hvn03");
    let import = advice.lines().find_map(|line| line.strip_prefix("#   ")).unwrap();
    guest.sh(import);
    let modes = guest.sh("panelctl show my-panel");
    assert_has(&modes, "1920x1080");
    assert_has(&modes, "p320hvn03");

    write_starter(&mut guest, "my-panel");
    guest.sh("systemctl start paneld && panelctl power off && panelctl power on && systemctl stop paneld");
    let record = guest.record();
    assert_eq!(record.order(), format!("{UP} {DOWN} {UP} {DOWN}"));
    // An imported panel has the figures that are assumed for this one.
    assert_eq!(record.assert_minimums("v320b1-l01"), [""; 0]);
    assert_eq!((record.signals[0].links, record.signals[0].pixel_hz), (2.0, 148.5e6));
}

fn assert_refused_with_no_pin_moved(guest: &mut Guest, edit: &str, parts: &[&str]) {
    guest.sh(&format!("sed '{edit}' /etc/paneld/board.toml >/run/board.toml"));
    for command in ["timeout 9 paneld --config", "panelctl doctor --board", "panelctl check"] {
        let message = guest.refusal(&format!("{command} /run/board.toml"));
        parts.iter().chain(&["/run/board.toml:"]).for_each(|part| assert_has(&message, part));
    }
    assert_eq!(guest.record().pins.edges, []);
}

#[test]
fn what_contradicts_the_tree_or_leaves_a_window_unkept_is_refused_before_any_pin_moves() {
    let more = r#"&panel_supply { startup-delay-us = <5000>; };
        / { keys: keys-light { compatible = "pwm-backlight"; pwms = <&pwm 1 6250000 0>;
            brightness-levels = <0 255>; default-brightness-level = <0>; }; };"#;
    let mut guest = soc::Setup { flags: &[], ..as_shipped(soc::IMX8MP, PANEL, more) }.boot();
    let (file, said) = write_starter(&mut guest, PANEL);
    assert_has(&said, "problem: nobody keeps VCC up -> video on");
    assert_has(&file, "\n# accept_unkept = [\"vcc_to_video_ms\"]");
    let rise = "s/^# vcc_rise_ms = .*/vcc_rise_ms = 2/";
    let remedy = "/regulator-panel waits 5 ms; give it `startup-delay-us = <22000>`";
    assert_refused_with_no_pin_moved(&mut guest, rise, &[remedy]);

    let always_on = ["VCC is given as always on", "the kernel switches /regulator-panel"];
    assert_refused_with_no_pin_moved(
        &mut guest,
        "s/owner = .kernel./strapped = \"high\"/",
        &always_on,
    );
    let foreign = ["`device` is `keys-light`", "gives /panel the backlight /backlight"];
    assert_refused_with_no_pin_moved(
        &mut guest,
        "s/^device = .backlight./device = \"keys-light\"/",
        &foreign,
    );

    assert_has(&guest.sh("panelctl doctor --starter"), "These known panels fit it: claa320wa01.");
    assert_has(&guest.sh("panelctl import /proc/device-tree"), "pixels = [1366, 768]");
}

/// Its driver starts the link first, which `doctor` must say rather than promise the window.
#[test]
fn a_driver_that_starts_the_link_before_the_supply_is_named_and_really_does() {
    let mut guest =
        soc::Setup { flags: &[], ..as_shipped(soc::STM32MP25, "v320b1-l01", "") }.boot();
    let (_, said) = write_starter(&mut guest, "v320b1-l01");
    assert_has(&said, "this SoC's driver starts the link before VCC");
    guest.light();
    guest.stop();
    assert_eq!(guest.record().order(), "VIDEO+ VCC+ BLON+ BLON- VCC- VIDEO-");
}
