//! The overlay that frees a shipped board's supply and light, applied with `fdtoverlay` and booted.

use paneld_tests::assert_has;
use paneld_tests::soc::{self, Setup, alarms, as_shipped, whole_session};

const PANEL: &str = "v320b1-l01";

/// Makes the overlay in one boot, and returns the board file and the setup of the next boot.
fn free(shipped: Setup, overlay: &tempfile::NamedTempFile) -> (String, Setup) {
    let mut guest = Setup { flags: &[], ..shipped }.boot();
    let file = guest
        .sh(&format!("panelctl doctor --starter {PANEL} --overlay /run/free.dtbo 2>/run/said"));
    assert!(!guest.sh("cat /run/said").contains("problem"));
    let hex = guest.sh("od -An -v -tx1 /run/free.dtbo");
    let bytes: Vec<u8> =
        hex.split_whitespace().map(|it| u8::from_str_radix(it, 16).unwrap()).collect();
    std::fs::write(overlay, bytes).unwrap();
    let flags = vec!["--systemd", "--overlay", overlay.path().to_str().unwrap().to_owned().leak()];
    (file, Setup { flags: flags.leak(), ..shipped })
}

#[test]
fn the_freed_board_boots_dark_and_keeps_every_window_even_where_the_shipped_one_cannot() {
    // The second has a backlight that sets up its pins, and so must keep a driver.
    let with_pin_setup = "&backlight { pinctrl-0; };";
    for (board, more) in [(soc::STM32MP25, ""), (soc::IMX8MP, with_pin_setup)] {
        let overlay = tempfile::NamedTempFile::new().unwrap();
        let (file, setup) = free(as_shipped(board, PANEL, more), &overlay);
        let mut guest = setup.boot();
        let record = guest.record();
        assert!(record.order().is_empty() && record.pins.pwm.is_empty());
        assert_eq!(guest.sh("ls /sys/class/backlight"), "");
        assert_eq!(
            guest.outcome("test -e /sys/devices/platform/backlight/driver").0 == 0,
            !more.is_empty()
        );

        guest.sh(&format!("cat >/etc/paneld/board.toml <<'END'\n{file}END"));
        let report = guest.sh("panelctl doctor");
        assert_has(&report, "VCC is line 0 of /dev/gpiochip0");
        assert!(!report.contains("nobody"), "{report}");
        assert_eq!(alarms(&whole_session(&mut guest)), [""; 0]);
        let record = guest.record();
        record.assert_legal(PANEL);
        assert_eq!(record.pins.times("VCC+").len(), 2);
    }
}
