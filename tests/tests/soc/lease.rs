//! `panelctl run --lease` on drivers that need their primary plane, or a modeset for a new format.

use paneld_tests::programs::sh;
use paneld_tests::soc::{self, Guest, Setup, alarms, as_shipped, write_starter};
use paneld_tests::{assert_has, binaries};

const UP: &str = "VCC+ VIDEO+ BLON+";
const DOWN: &str = "BLON- VIDEO- VCC-";
const CHANGE: &str = "BLON- VIDEO- VIDEO+ BLON+";

/// With GStreamer for arm64, and in `/opt/armv7` our own programs for 32 bits.
fn with_programs(setup: Setup) -> Guest {
    let gstreamer = binaries::repository().join("tests/soc/prepare-gstreamer");
    let gstreamer = sh(&format!("{} 2>/dev/null", gstreamer.display())).trim().to_owned().leak();
    let armv7 = binaries::programs_for_armv7().to_str().unwrap();
    let flags = [setup.flags, &["--files", gstreamer, "--files", armv7]].concat().leak();
    Setup { flags, ..setup }.boot()
}

/// Runs the 32-bit client under the 32-bit `panelctl`, and returns its answers.
fn client(guest: &mut Guest, commands: &str) -> String {
    let lines = commands.replace("; ", "\\n");
    let run = "/opt/armv7/panelctl run --lease -- /opt/armv7/drm-client";
    let answers = guest.sh(&format!("printf '{lines}\\n' | {run}"));
    guest.sh("await 'panelctl status | grep -q \"^state  *on\"'");
    Vec::from_iter(answers.lines().filter(|line| !line.starts_with("panelctl:"))).join("; ")
}

/// On its way out it removes the framebuffer that is on the screen.
fn kmssink(guest: &mut Guest, signal: &str, status: i32) {
    guest.sh(&format!(
        "painter() {{ sed -n 's/.*allocated by = //p' /sys/kernel/debug/dri/0/state | head -n1; }}
        shown() {{ grep -m1 'fb=' /sys/kernel/debug/dri/0/state; }}
        panelctl run --lease -- gst-launch-1.0 -q videotestsrc pattern=red ! video/x-raw,width=1366,height=768,framerate=2/1 \\
            ! kmssink driver-name=imx-lcdif force-modesetting=true & player=$!
        await 'painter | grep -q videotestsrc' && panelctl power off && panelctl power on && before=$(shown) &&
            await 'test \"$(shown)\" != \"$before\"' && kill -{signal} $(pidof gst-launch-1.0) &&
            {{ wait $player; test $? = {status}; }} && await 'painter | grep -qv videotestsrc'"
    ));
}

#[test]
fn removing_the_live_framebuffer_stops_the_link_only_without_the_library() {
    let panel = "v320b1-l01";
    let mut guest = with_programs(Setup::new(soc::IMX8MP, panel));
    guest.light();
    kmssink(&mut guest, "INT", 0);
    kmssink(&mut guest, "KILL", 137);
    assert_eq!(guest.record().order(), format!("{UP} {DOWN} {UP} {DOWN} {UP}"));

    for how in ["open64", "time64"] {
        let commands = "modes; setcrtc 50 ff; flip 0; vblank; remove-shown; modeset 70 0; all-off; modeset 50 0; commit 0; crowd";
        let answers = client(&mut guest, &format!("open {how}; {commands}"));
        assert_eq!(answers, "ok; 60* 59.94 50 47.95 48; ok; ok; ok; ok; errno 22; ok; ok; ok; ok");
    }
    assert_eq!(alarms(&guest.stop()), [""; 0]);
    let record = guest.take_record();
    record.assert_legal(panel);
    assert_eq!(record.signals.len(), 7);

    guest.light();
    client(&mut guest, "open raw-calls; setcrtc 60 0; remove-shown; sleep 100");
    assert_has(&guest.stop(), "another program stopped the video while the lamps were lit");
}

#[test]
fn a_new_pixel_format_that_needs_a_modeset_gets_it_in_the_dark() {
    let panel = "v236h2-l01";
    let mut guest = with_programs(Setup::new(soc::IMX6_DUAL, panel));
    guest.light();
    assert_eq!(client(&mut guest, "open open; setcrtc-565 60; sleep 1000"), "ok; ok; ok");
    assert_eq!(alarms(&guest.stop()), [""; 0]);
    let record = guest.record();
    record.assert_legal(panel);
    // The second is for paneld's own picture.
    assert_eq!(record.order(), format!("{UP} {CHANGE} {CHANGE} {DOWN}"));
}

#[test]
fn where_the_kernel_has_vcc_a_programs_mode_change_is_a_whole_power_cycle() {
    let panel = "claa320wa01";
    let mut guest = with_programs(as_shipped(soc::IMX8MP, panel, ""));
    write_starter(&mut guest, panel);
    guest.sh("systemctl start paneld");
    let commands = "open open; setcrtc 50 0; sleep 1000; dpms off; dpms on; sleep 1000";
    assert_eq!(client(&mut guest, commands), ["ok"; 6].join("; "));
    guest.sh("systemctl stop paneld");
    let record = guest.record();
    record.assert_legal(panel);
    assert_eq!(record.order(), format!("{UP} {DOWN} {UP} BLON- BLON+ {DOWN} {UP} {DOWN}"));
}
