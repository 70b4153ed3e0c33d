//! `panelctl run --lease` and its library, call by call, with a client of our own.

use nix::sys::signal::Signal;
use paneld_tests::programs::{outcome, sh};
use paneld_tests::rig::{self, Init, Lessee, Rig, now_ms};
use paneld_tests::{assert_has, binaries, sleep_ms, wait_until};

use super::installed::{crash, install, with_systemd, write_board};
use super::sharing::painter;

const PANEL: &str = "v320b1-l01";
const TO_50_HZ: &str = "BLON- ODSEL+ VIDEO- VIDEO+ BLON+";
const TO_60_HZ: &str = "BLON- ODSEL- VIDEO- VIDEO+ BLON+";
const EINVAL: &str = "errno 22";
const ENODEV: &str = "errno 19";
const EACCES: &str = "errno 13";
const EBUSY: &str = "errno 16";

fn edges(rig: &Rig, lessee: &mut Lessee, commands: &str) -> String {
    rig.edges_of(|| lessee.order(commands))
}

fn lessee_with_open_card(rig: &Rig) -> Lessee {
    let mut lessee = Lessee::start(rig);
    lessee.order("open open; master");
    lessee
}

#[track_caller]
fn wait_for_colour(rig: &Rig, colour: u32) {
    rig.wait_for_picture(&[((0, 0), colour)]);
}

fn modesets_are_requests(rig: &Rig) {
    let mut lessee = lessee_with_open_card(rig);
    assert_eq!(lessee.ask("modes"), "60* 59.94 50 47.95 48");
    for how in ["setcrtc", "modeset"] {
        assert_eq!(edges(rig, &mut lessee, &format!("{how} 60 ff0000")), "");
        wait_for_colour(rig, 0xff0000);
        assert_eq!(edges(rig, &mut lessee, &format!("{how} 50 00ff00")), TO_50_HZ);
        wait_for_colour(rig, 0x00ff00);
        rig.assert_rate(50.0);
        assert_eq!(lessee.ask("modes"), "60 59.94 50* 47.95 48");
        assert_eq!(edges(rig, &mut lessee, &format!("{how} 50 0; test 60 0; seamless 50 0")), "");
        let refused = [&format!("{how} 70 0"), "test 55 0", "seamless 60 0"];
        let refuse_all =
            || refused.iter().for_each(|it| assert_eq!(lessee.ask(it), EINVAL, "{it}"));
        assert_eq!(rig.edges_of(refuse_all), "");
        assert_eq!(edges(rig, &mut lessee, "setcrtc back"), TO_60_HZ);
    }
    assert_has(&lessee.panelctl.log(), "frame rate is 70 Hz, outside 57 to 63 Hz");

    // A legal mode that is not listed gets its rate, and joins the list.
    assert_eq!(edges(rig, &mut lessee, "modeset 52 0"), TO_50_HZ);
    assert_eq!(lessee.ask("modes"), "60 59.94 50 47.95 48 52*");
    assert_eq!(edges(rig, &mut lessee, "modeset 52 0"), "");
    // Neither naming its old mode on each frame nor putting back what it found undoes the user's choice.
    rig.desk.ctl("set-mode pal");
    assert_eq!(edges(rig, &mut lessee, "seamless 52 0; setcrtc back"), "");
    assert_eq!(rig.edges_of(|| drop(lessee.end())), "");
    rig.desk.ctl("set-mode 60");
}

fn blanking_moves_only_the_lamps(rig: &Rig) {
    let mut lessee = lessee_with_open_card(rig);
    lessee.order("setcrtc 60 ff0000");
    for (off, on) in
        [("dpms off", "dpms on"), ("setcrtc off", "setcrtc 60 0"), ("all-off", "modeset 60 0")]
    {
        assert_eq!(edges(rig, &mut lessee, &format!("{off}; flip 0000ff; vblank")), "BLON-");
        assert_eq!(edges(rig, &mut lessee, on), "BLON+");
    }
    let framebuffers = lessee.ask("framebuffers");
    assert_eq!(edges(rig, &mut lessee, &["flip 00ff00; remove-shown"; 5].join("; ")), "");
    wait_for_colour(rig, 0x00ff00);
    assert_eq!(lessee.ask("framebuffers"), (framebuffers.parse::<u32>().unwrap() + 1).to_string());

    lessee.order("setcrtc 50 0; dpms off");
    let kill = || {
        sh("pkill -KILL drm-client");
        assert_eq!(lessee.panelctl.wait().code(), Some(137));
    };
    assert_eq!(rig.edges_of(kill), "ODSEL- VIDEO- VIDEO+ BLON+");
}

fn standby_holds_events_and_skips_the_rest(rig: &Rig) {
    let mut lessee = lessee_with_open_card(rig);
    lessee.order("commit ff0000");
    rig.desk.ctl("power off");
    let start_ms = now_ms();
    for colour in ["0", "00ff00"] {
        assert_eq!(lessee.ask(&format!("commit {colour}")), "no fence");
    }
    lessee.order("master; modeset 50 0000ff");
    assert_eq!(rig.edges_since(start_ms), "");
    // It makes no further call, and yet its last picture is up, in its mode.
    rig.desk.ctl("power on");
    wait_for_colour(rig, 0x0000ff);
    rig.assert_rate(50.0);

    for held in ["flip ffff00", "vblank"] {
        rig.desk.ctl("power off");
        lessee.send(held);
        sleep_ms(300);
        assert_eq!(lessee.next_answer(), None);
        rig.desk.ctl("power on");
        assert_eq!(lessee.answer(), "ok");
    }
    wait_for_colour(rig, 0xffff00);
    lessee.end();

    // A call that is held does not keep a program from ending.
    let mut lessee = Lessee::start_with_script(rig, "run --lease --", "trap '' TERM; exec $0");
    lessee.order("open open");
    rig.desk.ctl("power off");
    lessee.send("flip 0");
    lessee.panelctl.signal(Signal::SIGTERM);
    assert_eq!(lessee.answer(), EACCES);
    lessee.end();

    let mut late = Lessee::start(rig);
    late.panelctl.wait_for_log("waiting for the panel");
    rig.desk.ctl("power on");
    late.order("open open; flip 0");
    late.end();
}

fn the_library_leaves_the_process_as_it_is(rig: &Rig, daemon_pid: u32) {
    let mut alone = Lessee::start_with_script(rig, "run --", "exec $0");
    let untouched = alone.ask("process");
    alone.end();
    let mut lessee = Lessee::start(rig);
    assert_eq!(lessee.ask("process"), untouched);
    for how in ["open", "open64", "openat", "__open_2", "__openat64_2"] {
        lessee.order(&format!("open {how}; master; flip 0"));
        assert_ne!(lessee.ask("second-is-master"), "ok");
        lessee.order("close");
    }
    // The client has left one fd open itself: the folder that it gave to `openat`.
    let (rest, fds) = untouched.rsplit_once(' ').unwrap();
    assert_eq!(lessee.ask("process"), format!("{rest} {}", fds.parse::<u32>().unwrap() + 1));
    lessee.order("open open; crowd; modeset 60 0; seamless 60 0");

    // A flip needs neither the daemon nor panelctl, so it works while both are stopped.
    let both = format!("{daemon_pid} {}", lessee.panelctl.pid());
    sh(&format!("kill -STOP {both}"));
    lessee.order("flip ff; commit ff00; vblank");
    sh(&format!("kill -CONT {both}"));
    lessee.end();
}

fn a_second_process_gets_a_lease_only_after_the_first(rig: &Rig) {
    let script = "(echo open open; echo setcrtc 60 0; echo sleep 3000) | $0 & sleep 2
        printf 'open open\\nmaster\\n' | $0 2>/dev/null | tail -n 1; wait; exec $0";
    let mut lessee = Lessee::start_with_script(rig, "run --lease --", script);
    assert_eq!([(); 4].map(|()| lessee.answer()), ["ok", "ok", EBUSY, "ok"]);
    lessee.order("open open; master");
    assert_eq!(lessee.ask("framebuffers"), "0");
    lessee.end();
}

fn a_program_that_bypasses_the_library_gets_a_warning(rig: &Rig) {
    let script = format!("{} --bus session status", binaries::release("panelctl").display());
    let (status, said) = outcome(rig.desk.panelctl("run --lease -- busybox sh -c").arg(script));
    assert_eq!(status, Some(0));
    assert_has(&said, "busybox is linked statically and cannot load the lease library");
    assert_has(&said, "by hand-over\n");

    for how in ["raw-open", "raw-calls"] {
        let mut lessee = Lessee::start(rig);
        lessee.order(&format!("open {how}"));
        let warning = "has made no call to the card through the lease library";
        if how == "raw-open" {
            lessee.panelctl.wait_for_log(warning);
        }
        rig.desk.ctl("power off");
        assert_eq!(lessee.ask("setcrtc 60 0"), EACCES);
        rig.desk.ctl("power on");
        assert_has(&lessee.end(), warning);
    }
}

fn a_lessee_may_change_only_its_picture(rig: &Rig) {
    use drm::control::Device as _;
    let client = rig.desk.client();
    let card = rig::Card::from(client.lease().unwrap());
    drm::Device::set_client_capability(&card, drm::ClientCapability::Atomic, true).unwrap();
    let crtc = card.resource_handles().unwrap().crtcs()[0];
    let properties = card.get_properties(crtc).unwrap().as_hashmap(&card).unwrap();
    let id = |name: &str| u32::from(properties[name].handle());
    let commit = |object: u32, name| client.call("CommitLease", &vec![(object, id(name), 0_u64)]);
    for (object, name) in
        [(crtc.into(), "ACTIVE"), (crtc.into(), "OUT_FENCE_PTR"), (999, "GAMMA_LUT")]
    {
        assert_has(&commit(object, name).unwrap_err(), "a lessee may not set property");
    }
    assert_eq!(rig.edges_of(|| drop(commit(crtc.into(), "GAMMA_LUT").unwrap())), "BLON- BLON+");
}

#[test]
fn every_call_of_a_program_keeps_the_datasheet() {
    rig::run(Init::Bare, |rig| {
        let daemon = rig.light(PANEL, &[]);
        modesets_are_requests(rig);
        blanking_moves_only_the_lamps(rig);
        standby_holds_events_and_skips_the_rest(rig);
        the_library_leaves_the_process_as_it_is(rig, daemon.pid());
        a_second_process_gets_a_lease_only_after_the_first(rig);
        a_program_that_bypasses_the_library_gets_a_warning(rig);
        a_lessee_may_change_only_its_picture(rig);
        daemon.stop();
        rig.analyser.take().assert_legal_without_excuse(PANEL);

        // Without systemd nothing outlives a kill, so nothing is judged here but the calls.
        let mut daemon = rig.light(PANEL, &[]);
        let mut lessee = lessee_with_open_card(rig);
        rig.desk.ctl("power off");
        lessee.send("flip 0");
        daemon.signal(Signal::SIGKILL);
        daemon.wait();
        assert_eq!(lessee.answer(), ENODEV);
        assert_has(&lessee.ask("setcrtc 50 0"), "errno");
        assert_has(&lessee.panelctl.log(), "paneld is not running");
        let daemon = rig.light(PANEL, &[]);
        assert_eq!(lessee.panelctl.wait().code(), Some(143));
        daemon.stop();
    });
}

#[test]
fn a_program_goes_on_through_crashes_an_upgrade_and_sleep() {
    with_systemd(|rig| {
        install();
        write_board(PANEL, &[]);
        sh("systemctl start paneld");
        // The installed panelctl finds the installed library, and serves a command that changes its user.
        std::fs::copy(binaries::debug("drm-client"), "/run/drm-client").unwrap();
        let script = "printf 'open open\\nmaster\\n' | panelctl run --lease -- setpriv --reuid=nobody /run/drm-client";
        assert_eq!(sh(script), "ok\nok\n");

        let mut lessee = Lessee::start_with_script(rig, "run --lease --keep-running --", "exec $0");
        lessee.order("open open");
        assert_eq!(edges(rig, &mut lessee, "setcrtc 50 ff0000"), TO_50_HZ);
        let upgrade = || drop(sh("systemctl restart paneld"));
        assert_eq!(rig.edges_of(crash) + &rig.edges_of(upgrade), "");
        assert_eq!(edges(rig, &mut lessee, "flip 00ff00; dpms off"), "BLON-");
        assert_eq!(rig.edges_of(crash), "");
        assert_eq!(edges(rig, &mut lessee, "dpms on"), "BLON+");

        rig.desk.ctl("power off");
        lessee.send("flip 0000ff");
        assert_eq!(rig.edges_of(crash) + &rig.edges_of(upgrade), "");
        rig.desk.ctl("power on");
        assert_eq!(lessee.answer(), "ok");
        wait_for_colour(rig, 0x0000ff);

        sh(
            "echo freezer >/sys/power/pm_test; echo 0 >/sys/module/suspend/parameters/pm_test_delay; systemctl suspend",
        );
        wait_until("the system has slept", || !rig.analyser.read().sleeps_ms.is_empty());
        lessee.order("flip ffff00");
        rig.desk.wait_for("state", "on");
        wait_for_colour(rig, 0xffff00);
        assert!(rig.is_high("ODSEL") && painter() == "drm-client");

        sh("systemctl stop paneld");
        assert_eq!(lessee.ask("flip 0"), ENODEV);
        assert_has(&lessee.end(), "the lease has ended, because paneld has stopped");
        rig.analyser.read().assert_legal_without_excuse(PANEL);
    });
}
