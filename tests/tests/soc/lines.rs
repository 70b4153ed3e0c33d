//! GPIO lines that always read 0, on the AM65 board, and a panel that the bootloader has lit.

use paneld_tests::assert_has;
use paneld_tests::soc::{self, Setup, alarms};

const PANEL: &str = "v320b1-l01";

#[test]
fn crashes_and_restarts_move_no_pin() {
    let mut guest = Setup { flags: &["--systemd"], ..Setup::new(soc::AM65, PANEL) }.boot();
    guest.sh("systemctl start paneld && panelctl set-mode pal");
    let before = guest.record().pins.edges;
    for ending in ["kill -KILL $old", "systemctl restart paneld", "kill -KILL $old"] {
        guest.sh(&format!(
            "old=$(pidof paneld); {ending}; await 'test \"$(pidof paneld)\" != $old && panelctl status >/dev/null 2>&1'; sleep 1"
        ));
        assert_eq!(guest.status()["state"], "on");
    }
    assert_eq!(guest.record().pins.edges, before);
    guest.sh("systemctl stop paneld");
    let record = guest.record();
    assert_eq!(record.order(), "VCC+ VIDEO+ BLON+ BLON- VIDEO- VIDEO+ BLON+ BLON- VIDEO- VCC-");
    record.assert_legal(PANEL);
}

#[test]
fn a_panel_left_lit_with_no_memory_goes_down_in_order() {
    let mut guest = Setup::new(soc::AM65, PANEL).boot();
    guest.light();
    // This chip keeps a line's level when it is closed. Another open file keeps the picture.
    guest.sh("panelctl run -- sh -c 'sleep 999 | modetest -M tidss -d -s LVDS-1:1366x768' >/dev/null 2>&1 &
        await 'grep -q modetest /sys/kernel/debug/dri/0/state'; sleep 1; kill -KILL $daemon; wait $daemon; true");
    assert_eq!(guest.record().order(), "VCC+ VIDEO+ BLON+");
    guest.light();
    let record = guest.record();
    assert_eq!(record.order(), "VCC+ VIDEO+ BLON+ BLON- VIDEO- VCC- VCC+ VIDEO+ BLON+");
    record.assert_legal(PANEL);
}

#[test]
fn an_active_low_line_that_reads_0_is_never_driven_on_for_it() {
    let mut guest = Setup::new(soc::AM65, PANEL).boot();
    let inverted = "VCC = { line = 'PANEL_VCC', active_low = true }\nBLON = { line = 'PANEL_BLON', active_low = true }";
    guest.write_board(&[("pins", inverted)]);
    guest.light();
    let log = guest.stop();
    let first_writes = guest.sh("grep -m2 -o 'gpio_value: 51[23] set .' /sys/kernel/tracing/trace");
    assert_eq!(first_writes, "gpio_value: 513 set 1\ngpio_value: 512 set 1\n");
    assert_eq!(alarms(&log), [""; 0]);

    // As the panel sees them: each first write only holds what the board's resistor held.
    let mut record = guest.take_record();
    let switched_off_ms = record.pins.times("VCC+")[0];
    record.pins.edges.retain(|edge| edge.at_ms > switched_off_ms);
    for edge in record.pins.edges.iter_mut().filter(|edge| ["VCC", "BLON"].contains(&edge.signal)) {
        edge.high = !edge.high;
    }
    assert_eq!(record.order(), "VCC+ VIDEO+ BLON+ BLON- VIDEO- VCC-");
    assert!(record.pins.last("VCC+") - switched_off_ms >= 1010.0);
    record.assert_legal(PANEL);
}

#[test]
fn a_picture_from_the_bootloader_is_not_seen_so_the_panel_is_powered_anew() {
    let mut guest = Setup::new(soc::IMX8MP_DUAL, "v236h2-l01").boot();
    // The PL061's direction and data registers, as a bootloader leaves them with VCC and BLON on.
    guest.sh("devmem 0x9030400 32 3 && devmem 0x903000c 32 3");
    guest.light();
    assert_has(&guest.stop(), "found only VCC, BLON on; powering down first");
    assert!(guest.record().order().ends_with("BLON- VCC- VCC+ VIDEO+ BLON+ BLON- VIDEO- VCC-"));
}
