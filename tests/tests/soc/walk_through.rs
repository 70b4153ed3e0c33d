//! The first half of docs/first-picture.md: from the arm64 package to a lit panel, on an unchanged board.

use paneld_tests::manual::Example;
use paneld_tests::rig::Windows;
use paneld_tests::soc::{self, as_shipped};

const PANEL: &str = "v320b1-l01";

#[test]
fn the_manuals_commands_install_the_package_and_light_an_unchanged_board() {
    let mut guest = as_shipped(soc::IMX8MP, PANEL, "").boot_with_package();
    let mut follow = |mark| {
        for example in Example::of_walk_through(mark) {
            example.assert_prints(&guest.sh(&example.command));
        }
        guest.record()
    };
    assert_eq!(follow("board").pins.edges, [], "a pin has moved before the start");
    let (up, down) = ("VCC+ VIDEO+ BLON+", "BLON- VIDEO- VCC-");
    assert_eq!(follow("lit").order(), format!("{up} {down} {up}"));
    assert_eq!(guest.sh("stat -c %U /proc/$(pidof paneld) /var/lib/paneld"), "paneld\npaneld\n");

    guest.sh("dpkg --remove paneld");
    let record = guest.record();
    assert_eq!(record.order(), format!("{up} {down} {up} {down}"));
    // The page explains why the kernel's VCC may fall straight after the video.
    let with_rail_holding = Windows::of(PANEL).with("VIDEO-", "VCC-", (0.0, 50.0));
    assert_eq!(record.assert_minimums_of(&with_rail_holding), [""; 0]);
    record.assert_legal_signals_where_lit(PANEL, 0.0);
}
