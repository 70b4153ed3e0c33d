//! Debian's Kodi with the unit, the settings and the add-on that we ship. It is also the second half
//! of docs/first-picture.md.

use std::io::Write;
use std::net::{TcpStream, UdpSocket};

use paneld_tests::manual::Example;
use paneld_tests::programs::sh;
use paneld_tests::rig::Rig;
use paneld_tests::{assert_has, wait_until};
use serde_json::{Value, json};

use super::installed::{crash, install, with_systemd, write_board};
use super::players::{FILM_HZ, HALVES, PANEL, cycle_power, film};
use super::sharing::{painter, wait_for_daemons_picture};

fn log() -> String {
    String::from_utf8_lossy(&std::fs::read("/var/lib/kodi/.kodi/temp/kodi.log").unwrap_or_default())
        .into_owned()
}

/// Kodi's JSON-RPC, on the guest's loopback. Null while Kodi does not listen.
fn call(method: &str, parameters: Value) -> Value {
    let Ok(mut stream) = TcpStream::connect("127.0.0.1:9090") else { return Value::Null };
    let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": parameters });
    stream.write_all(request.to_string().as_bytes()).unwrap();
    let mut messages = serde_json::Deserializer::from_reader(stream).into_iter::<Value>().flatten();
    messages.find(|message| message["id"] == 1).unwrap_or_default()["result"].take()
}

/// A built-in action, as a remote control sends it to Kodi's event server.
fn act(action: &str) {
    let payload = [b"\x01", action.as_bytes(), b"\0"].concat();
    let head = b"XBMC\x02\x00\x00\x0a\0\0\0\x01\0\0\0\x01";
    let packet =
        [head, &(payload.len() as u16).to_be_bytes()[..], &[1; 4], &[0; 10], &payload].concat();
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(&packet, "127.0.0.1:9777").unwrap();
}

#[track_caller]
fn wait_for_label(label: &str, text: &str) {
    wait_until(&format!("{label} is {text}"), || {
        call("XBMC.GetInfoLabels", json!({ "labels": [label] }))[label] == text
    });
}

#[track_caller]
fn wait_for_brightness(rig: &Rig, percent: u32) {
    wait_until(&format!("the brightness is {percent}"), || {
        rig.desk.status()["brightness"] == percent
    });
}

/// Runs the commands of these blocks of docs/first-picture.md.
fn follow_manual(mark: &str) {
    for example in Example::of_walk_through(mark) {
        example.assert_prints(&sh(&example.command));
    }
}

fn set_up() {
    follow_manual("kodi-setup");
    // The rig has no sound card and no network, and its bus does not notice a new user.
    sh(
        "echo 'pcm.!default { type null }' >/var/lib/kodi/.asoundrc; busybox ip link set lo up; systemctl reload dbus",
    );
}

fn wait_until_kodi_draws() {
    wait_until("Kodi draws", || painter() == "kodi.bin");
}

/// In the add-on's settings, which are open. It ends with their OK button.
fn slide_down_from(rig: &Rig, percent: u32) {
    wait_for_label("System.CurrentControl", &format!("Brightness {percent} %"));
    call("Input.Select", json!({}));
    call("Input.Left", json!({}));
    wait_for_label("System.CurrentControl", &format!("Brightness {} %", percent - 1));
    act("SendClick(28)");
    wait_for_brightness(rig, percent - 1);
    wait_for_label("System.CurrentWindow", "Home");
}

/// On its first start, Kodi asks whether to enable the add-on, and then shows its settings.
fn enable_add_on(rig: &Rig) {
    wait_for_label("System.CurrentWindow", "Yes / No dialog");
    act("SendClick(11)");
    slide_down_from(rig, 100);
    wait_until("the add-on runs", || log().contains("service.paneld: ready"));
}

fn films_get_their_rates(rig: &Rig) {
    for rate in ["60.000000", "59.940063", "50.000000", "47.952049", "48.000000"] {
        assert_has(&log(), &format!("Found resolution 1366x768 with 1366x768 @ {rate} Hz"));
    }
    for (fps, hz, mode) in [("25", 50.0, "1366x768@50"), ("24000/1001", FILM_HZ, "1366x768@47.95")]
    {
        std::fs::copy(film(fps), "/srv/film.mkv").unwrap();
        let play = || {
            follow_manual("film");
            rig.desk.wait_for("mode", mode);
            rig.wait_for_picture(&HALVES);
        };
        assert_eq!(rig.edges_of(play), "BLON- ODSEL+ VIDEO- VIDEO+ BLON+");
        if hz == FILM_HZ {
            follow_manual("playing");
        }
        cycle_power(rig);
        rig.wait_for_picture(&HALVES);
        rig.assert_rate(hz);
        assert!(rig.is_high("ODSEL"));

        // It takes orders in standby, and its wish for the menu's rate waits for the panel.
        if hz == 50.0 {
            rig.desk.ctl("power off");
        }
        assert_eq!(call("Player.Stop", json!({ "playerid": 1 })), "OK");
        rig.desk.wait_for("mode", "1366x768@60");
        rig.desk.ctl("power on");
        assert!(!rig.is_high("ODSEL"));
    }
}

fn the_add_on_drives_the_panel(rig: &Rig) {
    rig.desk.ctl("set-brightness 80");
    act("RunScript(service.paneld,-10)");
    wait_for_brightness(rig, 70);
    wait_until("the setting has followed", || {
        sh("cat /var/lib/kodi/.kodi/userdata/addon_data/service.paneld/state.json") == "[70, false]"
    });

    act("Addon.OpenSettings(service.paneld)");
    slide_down_from(rig, 70);

    act("RunScript(service.paneld)");
    for (control, key) in
        [("rotate: off", "Input.Select"), ("off", "Input.Down"), ("on", "Input.Select")]
    {
        wait_for_label("System.CurrentControl", control);
        call(key, json!({}));
    }
    rig.wait_for_pin("RPF", true);
    wait_for_label("System.CurrentControl", "rotate: on");
    call("Input.Back", json!({}));
    wait_for_label("System.CurrentWindow", "Home");

    act("ActivateScreensaver");
    wait_for_brightness(rig, 0);
    call("Input.Back", json!({}));
    wait_for_brightness(rig, 69);
}

#[test]
fn kodi_plays_films_at_their_rates_and_its_add_on_drives_the_panel() {
    drop(["25", "24000/1001"].map(film));
    struct Witness;
    impl Drop for Witness {
        fn drop(&mut self) {
            if std::thread::panicking() {
                let labels = json!({ "labels": ["System.CurrentWindow", "System.CurrentControl"] });
                let log = log();
                let last_lines = Vec::from_iter(
                    log.lines().rev().filter(|it| !it.contains("JSONRPC Server")).take(30),
                );
                eprintln!("{}\n{last_lines:#?}", call("XBMC.GetInfoLabels", labels));
            }
        }
    }
    with_systemd(|rig| {
        let _witness = Witness;
        install();
        write_board(PANEL, &[]);
        set_up();
        sh("systemctl start paneld");
        let first_start = || {
            follow_manual("kodi-start");
            wait_until_kodi_draws();
        };
        assert_eq!(rig.edges_of(first_start), "");
        enable_add_on(rig);
        films_get_their_rates(rig);
        assert_eq!(rig.edges_of(crash), "");
        the_add_on_drives_the_panel(rig);
        let blank_and_wake = || {
            act("ToggleDPMS");
            rig.desk.wait_for("state", "dark");
            act("ToggleDPMS");
            rig.desk.wait_for("state", "on");
        };
        assert_eq!(rig.edges_of(blank_and_wake), "BLON- BLON+");

        // It is killed while dimmed. systemd starts it again, and the add-on undoes the dimming.
        let kill_and_stop = || {
            act("ActivateScreensaver");
            wait_for_brightness(rig, 0);
            sh("pkill -KILL kodi.bin");
            wait_for_daemons_picture();
            sh("systemctl start paneld-kodi");
            wait_until_kodi_draws();
            wait_for_brightness(rig, 69);
            sh("systemctl stop paneld-kodi");
        };
        assert_eq!(rig.edges_of(kill_and_stop), "");
        assert_eq!(sh("systemctl show --value -p Result paneld-kodi"), "success\n");
        assert_has(&log(), "Exiting the application");
        assert!(!log().contains("commit failed") && !log().contains("failed to set original"));
        sh("systemctl stop paneld");
        rig.analyser.read().assert_legal_without_excuse(PANEL);
    });
}
