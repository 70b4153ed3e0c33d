//! A board whose VCC is always on, with the one built-in TV panel whose datasheet allows that.

use paneld_tests::programs::sh;
use paneld_tests::sleep_ms;

use super::installed::{crash, install, journal, with_systemd, write_board};

#[test]
fn a_panel_with_no_maximum_at_vcc_keeps_every_window_though_vcc_never_moves() {
    with_systemd(|rig| {
        install();
        write_board("lc320wud", &[("pins", "VCC = { strapped = 'high' }")]);
        assert!(!sh("panelctl doctor").contains("nobody"));
        rig.pull("VCC", true);
        sh("systemctl start paneld; panelctl set-brightness 0; panelctl set-mode pal");
        sh("panelctl backlight off; panelctl backlight on; panelctl power off; panelctl power on");
        crash();
        sleep_ms(300);
        sh("systemctl stop paneld");
        let trace = rig.analyser.read();
        trace.assert_legal("lc320wud");
        let (on, off) = ("VIDEO+ BLON+", "BLON- VIDEO-");
        assert_eq!(trace.since(0.0), format!("VCC+ {on} {off} {on} BLON- BLON+ {off} {on} {off}"));
        assert!(!journal().contains("warning"), "{}", journal());
    });
}
