//! The installed service under real systemd, on the system bus, as its own user.

use nix::sys::signal::Signal;
use paneld_tests::programs::{Background, outcome, sh, shell};
use paneld_tests::rig::{self, Card, Rig, Timing, Windows, now_ms};
use paneld_tests::{assert_has, binaries, sleep_ms, wait_until, wired};

use super::bring_up::{judge_usual_session, usual_session};
use super::installed::{
    crash, has_ready_successor, install, journal, main_pid, make, signal_daemon, unit_property,
    wait_for_successor, with_systemd, write_board,
};
use super::sharing::{example_ui, lease_by_socket, painter, wait_for_daemons_picture};

fn it_runs_as_its_own_user_in_real_time() {
    let process = sh(&format!(
        "ps -o user=,cls= -p {0}; grep -E 'CapEff|VmLck' /proc/{0}/status",
        main_pid()
    ));
    assert_eq!(process.split_whitespace().take(2).collect::<Vec<_>>(), ["paneld", "FF"]);
    assert_has(&process, "CapEff:\t0000000000200000");
    assert!(!process.contains(" 0 kB"));
}

fn only_root_and_the_video_group_may_change_the_panel() {
    let as_user = |groups: &str, command: &str| {
        outcome(&mut shell(&format!("setpriv --reuid=nobody --regid=nogroup {groups} {command}")))
    };
    assert_eq!(as_user("--clear-groups", "panelctl get-brightness"), (Some(0), "60\n".to_owned()));
    for command in ["set-brightness 5", "power off", "run -- true"] {
        assert_has(
            &as_user("--clear-groups", &format!("panelctl {command}")).1,
            "only root and the `video` group",
        );
    }
    assert_has(
        &as_user(
            "--clear-groups",
            "busctl call io.paneld1 /io/paneld1/panel io.paneld1.Panel AcquireLease",
        )
        .1,
        "denied",
    );
    let may_connect = "test -w /run/drm-lease-manager/card0-Virtual-1";
    assert_eq!(
        [as_user("--clear-groups", may_connect).0, as_user("--groups=video", may_connect).0],
        [Some(1), Some(0)]
    );
    sh(
        "useradd --system --groups video viewer; systemctl reload dbus; setpriv --reuid=viewer --regid=viewer --init-groups panelctl set-brightness 61",
    );
}

fn a_shutdown_stops_the_example_player_and_then_the_panel(rig: &Rig) {
    sh("cp /usr/share/paneld/paneld-player.service /etc/systemd/system; mkdir /etc/systemd/system/paneld-player.service.d
        printf '[Service]\\nEnvironment=MEDIA=av://lavfi:color=size=64x36:rate=1\\n' >/etc/systemd/system/paneld-player.service.d/film.conf
        printf '[Unit]\\nDefaultDependencies=no\\nRequires=shutdown.target\\nAfter=shutdown.target\\n' >/etc/systemd/system/nearly-off.target
        systemctl daemon-reload; systemctl start paneld-player");
    wait_until("mpv shows", || painter().contains("mpv"));
    rig.desk.wait_for("state", "on");
    sh("systemctl start nearly-off.target");
    let trace = rig.analyser.read();
    assert!(trace.since(0.0).ends_with("VIDEO- VCC-") && !rig.is_high("BLON"));
    assert!(trace.releases_ms.last().unwrap() - trace.last("VCC-") >= 510.0);
    assert_eq!(sh("systemctl show --value -p Result paneld-player"), "success\n");
}

#[test]
fn the_installed_service_runs_a_panel_for_those_who_may() {
    with_systemd(|rig| {
        install();
        write_board("v236h2-l01", &[("display", "lease_socket = true")]);
        sh("systemctl start paneld");
        assert!(rig.is_high("BLON"));
        usual_session(rig, "v236h2-l01");
        it_runs_as_its_own_user_in_real_time();
        only_root_and_the_video_group_may_change_the_panel();
        let rating = sh("systemd-analyze security --threshold=20 --no-pager paneld");
        println!("{}", rating.lines().last().unwrap());

        sh("systemctl stop paneld");
        judge_usual_session(rig, "v236h2-l01");
        assert_has(&sh("cat /var/lib/paneld/v236h2-l01.json"), "\"brightness\": 61");

        a_shutdown_stops_the_example_player_and_then_the_panel(rig);
    });
}

fn restart_with_a_bad_board_file_and_mend_it(rig: &Rig) {
    sh("echo 'bad line' >>/etc/paneld/board.toml; systemctl restart paneld");
    assert_has(&rig.desk.wait_for_warning("reload-refused"), "board.toml:");
    write_board("v320b1-l01", &[("display", "lease_socket = true"), ("backlight", "fade_ms = 50")]);
    sh("systemctl reload paneld");
    wait_until("the new file is in use", || {
        rig.desk.status()["warnings"]["reload-refused"].is_null()
    });
}

fn hang_until_the_watchdog_restarts_it() {
    let hung = main_pid();
    signal_daemon(&hung, Signal::SIGSTOP);
    wait_until("the watchdog bites", || journal().contains("Watchdog timeout"));
    outcome(&mut shell(&format!("kill -CONT {hung}")));
    wait_for_successor(&hung);
}

fn leases_and_a_hand_over_outlive_crashes(rig: &Rig) {
    let ui = example_ui(rig, "24");
    crash();
    sh("systemctl restart paneld");
    let frames = ui.log().len();
    wait_until("the UI flips on", || ui.log().len() > frames);
    assert_eq!((painter().as_str(), &rig.desk.status()["screen"]), ("lease_ui", &"lease".into()));
    drop(ui);
    wait_for_daemons_picture();
    let socket_lease = lease_by_socket();
    crash();
    assert_eq!(rig.desk.status()["screen"], "lease");
    drop(socket_lease);
    rig.desk.wait_for("screen", "daemon");
    let mut player = Background::start(&mut rig.desk.panelctl("run -- sleep 600"));
    rig.desk.wait_for("screen", "hand-over");
    crash();
    assert_eq!(rig.desk.status()["screen"], "hand-over");
    player.signal(Signal::SIGTERM);
    player.wait();
    assert_eq!(rig.desk.status()["screen"], "daemon");
}

fn crash_until_it_gives_up(rig: &Rig) {
    let mut crashes = 0;
    while rig.is_high("BLON") {
        let pid = main_pid();
        signal_daemon(&pid, Signal::SIGKILL);
        crashes += 1;
        wait_until("it is back or gives up", || !rig.is_high("BLON") || has_ready_successor(&pid));
    }
    wait_until("the service has failed", || unit_property("ActiveState") == "failed");
    assert_has(&journal(), "gave up after crashing");
    assert_eq!(crashes, 28);
}

#[test]
fn crashes_and_restarts_move_no_pin_until_it_gives_up_in_order() {
    with_systemd(|rig| {
        install();
        write_board("v320b1-l01", &[("display", "lease_socket = true")]);
        sh(
            "systemctl start paneld; panelctl set-option rotate on; panelctl match 24; panelctl set-brightness 37",
        );
        let steady_ms = now_ms();
        (0..20).for_each(|_| crash());
        sh("systemctl restart paneld");
        restart_with_a_bad_board_file_and_mend_it(rig);
        hang_until_the_watchdog_restarts_it();
        assert_eq!(rig.desk.ctl("get-brightness"), "37\n");
        let trace = rig.analyser.read();
        assert!(trace.pwm.last().unwrap().0 < steady_ms && trace.releases_ms.is_empty());
        let framebuffers = sh("grep -c ^framebuffer /sys/kernel/debug/dri/0/framebuffer");
        assert!(framebuffers.trim().parse::<u32>().unwrap() <= 2);

        leases_and_a_hand_over_outlive_crashes(rig);
        assert_eq!(rig.edges_since(steady_ms), "");

        crash_until_it_gives_up(rig);
        rig.analyser.read().assert_legal("v320b1-l01");
    });
}

fn a_panel_that_the_bootloader_lit_is_adopted(rig: &Rig) {
    // Pulls play the bootloader's lines, and a client that has dropped master plays its picture.
    write_board("v236h2-l01", &[]);
    let bootloader = Card::open();
    rig.pull("VCC", true);
    bootloader
        .set_mode(Timing(148_500, [1920, 2008, 2052, 2200], [1080, 1084, 1089, 1125]))
        .unwrap();
    rig.pull("BLON", true);
    bootloader.drop_master();
    let lit_ms = now_ms();
    sh(
        "systemctl start paneld; panelctl set-brightness 50; panelctl pattern bars; panelctl set-mode 60",
    );
    assert_eq!(rig.edges_since(lit_ms), "");
    rig.desk.ctl("power off");
    assert_eq!(rig.edges_since(lit_ms), "BLON- VIDEO- VCC-");
}

#[test]
fn a_kill_in_each_step_ends_legally_and_a_lit_panel_is_adopted() {
    // The real windows around the video are too short to aim a kill at, so they are stretched.
    let slow = include_str!("../../../panels/claa320wa01.toml")
        .replace("min = 20, max = 50", "min = 150, max = 160")
        .replace("min = 0, max = 50", "min = 150, max = 160");
    let windows = Windows::of("claa320wa01").with("VCC+", "VIDEO+", (150.0, 160.0)).with(
        "VIDEO-",
        "VCC-",
        (150.0, 160.0),
    );
    with_systemd(|rig| {
        install();
        std::fs::write("/etc/paneld/panels/claa320wa01.toml", slow).unwrap();
        write_board("claa320wa01", &[("pins", &wired(&["VBL"])), ("power", "vbl_rise_ms = 25")]);
        sh("systemctl start paneld; panelctl power off");
        let steps = [("VCC+", "BLON-"), ("VIDEO+", "VIDEO-"), ("VBL+", "VCC-")];
        for (switch, edge) in steps.into_iter().flat_map(|(on, off)| [("on", on), ("off", off)]) {
            let (pid, start_ms) = (main_pid(), now_ms());
            let _caller = Background::start(&mut rig.desk.panelctl(&format!("power {switch}")));
            // A sleep between two looks could miss the step.
            while !rig.edges_since(start_ms).contains(edge) {}
            signal_daemon(&pid, Signal::SIGKILL);
            wait_for_successor(&pid);
            rig.desk.wait_for("state", switch);
            println!("killed after {edge}: {}", rig.edges_since(start_ms));
        }
        let late = rig.analyser.read().assert_safe(&windows);
        assert!(
            rig.desk.status()["missed_windows"].as_u64().unwrap() >= late.len() as u64,
            "{late:?}"
        );
        sh("systemctl stop paneld; rm /etc/paneld/panels/*");
        rig.analyser.clear();

        a_panel_that_the_bootloader_lit_is_adopted(rig);
    });
}

#[test]
fn sleep_a_new_bus_a_full_disk_and_a_new_panel_are_all_ridden_out() {
    let sleep_and_wake = |rig: &Rig| {
        let (start_ms, sleeps) = (now_ms(), rig.analyser.read().sleeps_ms.len());
        sh("systemctl suspend");
        wait_until("the panel is back", || {
            rig.analyser.read().sleeps_ms.len() > sleeps && rig.is_high("BLON")
        });
        let trace = rig.analyser.read();
        assert_eq!(trace.since(start_ms), "BLON- VIDEO- VCC- VCC+ VIDEO+ BLON+");
        assert!((trace.last("VCC-")..trace.last("VCC+")).contains(trace.sleeps_ms.last().unwrap()));
    };
    with_systemd(|rig| {
        install();
        write_board("v236h2-l01", &[]);
        sh("mkdir /var/lib/paneld; mount -t tmpfs -o size=4k full /var/lib/paneld; head -c 4096 /dev/zero >/var/lib/paneld/filler
            echo freezer >/sys/power/pm_test; echo 0 >/sys/module/suspend/parameters/pm_test_delay
            mv /usr/lib/systemd/system-sleep/paneld /run/hook; systemctl start paneld; panelctl set-brightness 9");
        assert_has(&rig.desk.wait_for_warning("state-not-saved"), "No space left");

        // First only the inhibitor tells the daemon of the sleep. Then only the hook does, on a new
        // bus and without polkit.
        wait_until("the inhibitor is held", || sh("systemd-inhibit --list").contains("paneld"));
        let word_of_another = || {
            sh("dbus-send --system --type=signal --dest=io.paneld1 /org/freedesktop/login1 \\
                org.freedesktop.login1.Manager.PrepareForSleep boolean:true");
            sleep_ms(300);
        };
        assert_eq!(rig.edges_of(word_of_another), "", "only logind may announce a sleep");
        sleep_and_wake(rig);
        wait_until("the inhibitor is held again", || {
            sh("systemd-inhibit --list").contains("paneld")
        });
        let pid = main_pid();
        sh(
            "mv /run/hook /usr/lib/systemd/system-sleep/paneld; systemctl mask --now polkit; systemctl restart dbus; systemctl restart systemd-logind",
        );
        rig.desk.wait_for("state", "on");
        sleep_ms(500);
        assert!(main_pid() == pid && !sh("systemd-inhibit --list").contains("paneld"));
        sleep_and_wake(rig);
        rig.analyser.read().assert_legal("v236h2-l01");

        let start_ms = now_ms();
        write_board("claa215fa01", &[]);
        sh("systemctl reload paneld");
        rig.desk.wait_for("panel", "claa215fa01");
        rig.desk.wait_for("state", "on");
        crash();
        assert_eq!(rig.edges_since(start_ms), "BLON- VIDEO- VCC- VCC+ VIDEO+ BLON+");
    });
}

#[test]
fn the_package_installs_lights_a_panel_and_upgrades_without_a_blink() {
    if !rig::is_inside() {
        binaries::release("paneld");
        make(binaries::repository(), "deb");
    }
    with_systemd(|rig| {
        let package = format!(
            "{}/paneld_{}_amd64.deb",
            binaries::target_dir().display(),
            env!("CARGO_PKG_VERSION")
        );
        // Other packages' triggers, such as man-db's, take minutes under emulation.
        let install = || sh(&format!("dpkg --install --no-triggers {package}"));
        assert_has(&install(), "panelctl doctor --starter");
        assert_ne!(outcome(&mut shell("systemctl start paneld")).0, Some(0));
        assert_has(&journal(), "there is no board file at /etc/paneld/board.toml");
        assert_eq!(rig.edges_since(0.0), "");

        sh(
            "cp /usr/share/paneld/boards/reference.toml /etc/paneld/board.toml; systemctl start paneld; panelctl set-brightness 60",
        );
        let (pid, lit_ms) = (main_pid(), now_ms());
        install();
        assert_ne!(main_pid(), pid);
        assert_eq!(
            (rig.edges_since(lit_ms).as_str(), rig.desk.ctl("get-brightness").as_str()),
            ("", "60\n")
        );
        assert_eq!(sh("systemctl is-enabled paneld"), "enabled\n");
        sh("dpkg --remove --no-triggers paneld");
        assert!(!rig.is_high("VCC"));
        rig.analyser.read().assert_legal("v320b1-l01");
    });
}
