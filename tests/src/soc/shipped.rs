//! Boards as their makers ship them, and the session that each must pass with its starter file.

use super::boards::Board;
use super::guest::{Guest, Setup};

/// `more` goes on top of `as-shipped.dtsi`.
pub fn as_shipped(board: Board, panel: &'static str, more: &str) -> Setup {
    let tree = format!("/include/ \"as-shipped.dtsi\"\n{more}").leak();
    Setup { tree, flags: &["--systemd"], ..Setup::new(board, panel) }
}

/// Returns the file, and what the starter has said of it.
#[track_caller]
pub fn write_starter(guest: &mut Guest, panel: &str) -> (String, String) {
    let said = guest.sh(&format!("panelctl doctor --starter {panel} >/etc/paneld/board.toml"));
    (guest.sh("cat /etc/paneld/board.toml"), said)
}

/// Kills the service's process, and waits until the next one has settled.
#[track_caller]
pub fn kill_service(guest: &mut Guest) {
    guest.sh("old=$(pidof paneld); kill -KILL $old
        await 'test \"$(pidof paneld)\" != $old && panelctl --json status 2>/dev/null | grep -q \"state.: .\\(on\\|off\\|dark\\).,\"'");
}

/// Under systemd. Returns the journal.
#[track_caller]
pub fn whole_session(guest: &mut Guest) -> String {
    guest.sh("systemctl start paneld && panelctl set-brightness 0 && sleep 1 && panelctl set-mode pal && sleep 1");
    guest.sh("panelctl backlight off && panelctl backlight on && panelctl power off && panelctl power on");
    let before = guest.record().order();
    kill_service(guest);
    guest.sh("sleep 1");
    assert_eq!(guest.record().order(), before, "the kill has moved a pin");
    guest.sh("systemctl stop paneld && SYSTEMD_COLORS=0 journalctl -q --no-pager -o cat -t paneld")
}
