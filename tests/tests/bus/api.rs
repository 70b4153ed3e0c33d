//! The D-Bus API as other programs meet it.

use paneld_tests::programs::{Background, Client, Desk, outcome, succeed};
use paneld_tests::{assert_has, binaries};

fn busctl(desk: &Desk, verb: &str, words: &str) -> std::process::Command {
    let mut command = desk.command("busctl");
    command
        .args(["--user", verb, "io.paneld1", "/io/paneld1/panel", "io.paneld1.Panel"])
        .args(words.split_terminator(' '));
    command
}

fn gdbus(desk: &Desk, verb: &str, words: &str) -> std::process::Command {
    let mut command = desk.command("gdbus");
    command
        .args([verb, "--session", "--dest", "io.paneld1", "--object-path", "/io/paneld1/panel"])
        .args(words.split_terminator(' '));
    command
}

#[test]
#[ignore = "needs busctl and gdbus"]
fn busctl_and_gdbus_drive_the_daemon_and_hear_its_signals() {
    let desk = Desk::new();
    let _daemon = desk.start_daemon("--simulate v320b1-l01");
    let monitor = Background::start(&mut gdbus(&desk, "monitor", ""));
    monitor.wait_for_log("is owned by");
    for call in [
        "SetBrightness u 60",
        "SetMode s pal",
        "SetOption ss rotate on",
        "MatchContentRate d 23.976",
        "PowerOff",
    ] {
        succeed(&mut busctl(&desk, "call", call));
    }
    assert_eq!(
        succeed(&mut busctl(&desk, "get-property", "State Brightness Mode")),
        "s \"off\"\nu 60\ns \"1366x768@47.95\"\n"
    );
    for call in ["PowerOn", "SetBrightness 33"] {
        succeed(&mut gdbus(&desk, "call", &format!("--method io.paneld1.Panel.{call}")));
    }
    let all = succeed(&mut gdbus(
        &desk,
        "call",
        "--method org.freedesktop.DBus.Properties.GetAll io.paneld1.Panel",
    ));
    assert_has(&all, "'State': <'on'>");
    for signal in
        ["'Brightness': <uint32 33>", "'State': <'off'>", "VideoChanged (false,", "'Options': <{"]
    {
        monitor.wait_for_log(signal);
    }
    let refused = outcome(&mut gdbus(&desk, "call", "--method io.paneld1.Panel.SetMode 55")).1;
    assert_has(&refused, "io.paneld1.Error.NoSuchMode");
}

/// The value of `key="..."` in a line of XML.
fn attribute<'a>(line: &'a str, key: &str) -> &'a str {
    line.split_once(&format!(" {key}=\"")).unwrap().1.split('"').next().unwrap()
}

/// A 1 for each number or text in a signature, and for the length of each array.
fn values_for(signature: &str) -> String {
    Vec::from_iter(signature.matches(char::is_alphabetic).map(|_| "1")).join(" ")
}

#[test]
#[ignore = "needs busctl and gdbus"]
fn every_method_and_property_of_the_xml_is_served_with_its_types() {
    let desk = Desk::new();
    let _daemon = desk.start_daemon("--simulate claa320wa01");
    let shipped =
        std::fs::read_to_string(binaries::repository().join("dbus/io.paneld1.Panel.xml")).unwrap();
    let interface =
        &shipped[shipped.find("  <interface").unwrap()..shipped.find("</node>").unwrap()];
    assert_has(&succeed(&mut gdbus(&desk, "introspect", "--xml")), interface);
    assert_has(
        &succeed(desk.command("busctl").args(["--user", "tree", "io.paneld1"])),
        "/io/paneld1/panel",
    );

    for method in interface.split("<method").skip(1) {
        let (name, method) = (attribute(method, "name"), method.split("</method>").next().unwrap());
        let types = |direction| {
            let arguments =
                method.lines().filter(|line| line.contains(&format!("direction=\"{direction}\"")));
            arguments.map(|line| attribute(line, "type")).collect::<Vec<_>>()
        };
        let values = types("in").into_iter().map(values_for).collect::<Vec<_>>().join(" ");
        let words = format!("{name} {} {values}", types("in").concat());
        // A method may refuse the value, but only after it has accepted the name and the types.
        match outcome(&mut busctl(&desk, "call", words.trim())) {
            (Some(0), text) => assert_eq!(text.split(' ').next().unwrap(), types("out").concat()),
            (_, text) => {
                assert!(!text.contains("Unknown") && !text.contains("Signature"), "{name}: {text}")
            }
        }
    }
    for property in interface.lines().filter(|line| line.contains("<property")) {
        let value = succeed(&mut busctl(&desk, "get-property", attribute(property, "name")));
        assert_eq!(value.split(' ').next().unwrap(), attribute(property, "type"));
    }

    // Each member is in the manual, and each property in the client's status.
    let manual = std::fs::read_to_string(binaries::repository().join("docs/dbus.md")).unwrap();
    let members = interface
        .lines()
        .filter(|line| ["<method", "<signal", "<property"].iter().any(|tag| line.contains(tag)));
    members.for_each(|line| assert_has(&manual, &format!("`{}", line.split('"').nth(1).unwrap())));
    assert_eq!(interface.matches("<property").count(), desk.status().as_object().unwrap().len());
}

#[test]
fn calls_that_are_not_ours_get_the_standard_errors() {
    let desk = Desk::new();
    let _daemon = desk.start_daemon("--simulate claa320wa01");
    let (get, set) = ("org.freedesktop.DBus.Properties.Get", "org.freedesktop.DBus.Properties.Set");
    for (words, expected) in [
        ("/elsewhere org.freedesktop.DBus.Peer.Ping", "method return"),
        ("/io/pan io.paneld1.Panel.PowerOff", "Error.UnknownObject"),
        ("/io io.paneld1.Panel.PowerOff", "Error.UnknownInterface"),
        ("/io/paneld1/panel io.paneld1.Other.PowerOff", "Error.UnknownInterface"),
        ("/io/paneld1/panel org.freedesktop.DBus.Peer.PowerOff", "Error.UnknownMethod"),
        ("/io/paneld1/panel io.paneld1.Panel.Explode", "Error.UnknownMethod"),
        ("/io/paneld1/panel io.paneld1.Panel.SetBrightness string:5", "Error.InvalidArgs"),
        (
            &format!("/io/paneld1/panel {get} string:io.paneld1.Panel string:Colour"),
            "Error.UnknownProperty",
        ),
        (
            &format!(
                "/io/paneld1/panel {set} string:io.paneld1.Panel string:State variant:string:off"
            ),
            "Error.UnknownProperty",
        ),
    ] {
        let mut command = desk.command("dbus-send");
        command.args(["--session", "--print-reply", "--dest=io.paneld1"]).args(words.split(' '));
        assert_has(&outcome(&mut command).1, expected);
    }
    assert_eq!(desk.status()["state"], "on");
}

#[test]
fn absurd_arguments_get_named_errors_and_change_nothing() {
    let desk = Desk::new();
    let daemon = desk.start_daemon("--simulate v320b1-l01");
    paneld_tests::wait_until("the rate is measured", || desk.status()["measured_hz"] != 0.0);
    let (client, before, long) = (desk.client(), desk.status(), "x".repeat(4 << 20));
    let mut errors = Vec::new();
    errors.extend(
        [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 0.0, -24.0, 1e300, 5e-324]
            .map(|fps| client.call("MatchContentRate", &fps)),
    );
    errors.extend(
        ["", "nan", "inf", "1e999", "60/0", "-60", "pal\n<3>forged\u{1b}[2J", &long, &long[..257]]
            .map(|mode| client.call("SetMode", &mode)),
    );
    errors.extend(
        [("rotate", &*long), (&long, "on"), ("", "")].map(|pair| client.call("SetOption", &pair)),
    );
    errors.extend([
        client.call("SetBrightness", &u32::MAX),
        client.call("FadeBrightness", &(5_u32, u32::MAX)),
    ]);
    errors
        .extend([client.call("StepBrightness", &(i32::MIN, 0)), client.call("ShowPattern", &long)]);
    for error in errors.into_iter().map(Result::unwrap_err) {
        assert!(error.starts_with("io.paneld1.Error.InvalidArgument: "), "{error}");
        assert!(error.len() < 400 && !error.contains(char::is_control), "{error:?}");
    }
    assert_eq!(desk.status(), before);
    assert_has(&client.lease().unwrap_err(), "NotSupported: the simulated board has no card");
    assert_eq!(desk.status()["screen"], "daemon");
    assert!(!daemon.stop().contains("forged"));
}

/// One call of a fixed pseudo-random mix, in which the slow ones are rare.
fn mixed_call(client: &Client, serial: u32) -> Result<zbus::Message, String> {
    let dice = serial.wrapping_mul(2_654_435_761) >> 12;
    let flag = dice & 0x1000 == 0;
    match dice % 4000 {
        0..3 => client.call("PowerOff", &()).and(client.call("PowerOn", &())),
        3..6 => client.call("SetMode", &if flag { "pal" } else { "ntsc" }),
        6..8 => client.call("SetOption", &("reverse", if flag { "on" } else { "off" })),
        8..14 => client.call("SetBacklight", &false).and(client.call("PowerOn", &())),
        14..60 => client.call("GetTrace", &()),
        60..400 => client.call("SetMode", &"105"),
        400..2000 => client.call("SetBrightness", &(dice % 110)),
        2000..2500 => client.call("StepBrightness", &(if flag { 3 } else { -3 }, -1)),
        2500..3000 => client.call("GetAll", &"io.paneld1.Panel"),
        _ => client.call("Get", &("io.paneld1.Panel", "State")),
    }
}

/// This panel has no maximums, so no stall of the host can make its trace illegal.
#[test]
#[ignore = "takes minutes without a release build"]
fn a_hundred_thousand_mixed_calls_from_eight_clients_leave_the_trace_legal_and_memory_flat() {
    let desk = Desk::new();
    let daemon = desk.start_daemon("--simulate lc320wud");
    let storm = |calls_each: u32| {
        std::thread::scope(|scope| {
            for seed in 0..8_u32 {
                let client = desk.client();
                scope.spawn(move || {
                    for call in 0..calls_each {
                        if let Err(error) = mixed_call(&client, call * 8 + seed) {
                            assert!(error.starts_with("io.paneld1.Error."), "{error}");
                        }
                    }
                });
            }
        });
        daemon.memory_kb("RssAnon")
    };
    // The bounded record of the trace is filled first, so that its growth is not taken for a leak.
    paneld_tests::flood::fill_trace(&desk);
    let heap_kb = [2500; 5].map(storm);
    println!("heap after each 20,000 calls: {heap_kb:?} kB");
    // The allocator settles within the first rounds. After them, this allows 8 bytes a call.
    assert!(heap_kb[4] < heap_kb[2] + 320, "{heap_kb:?}");
    let status = desk.json("power on");
    assert!(status["strikes"].as_u64().unwrap() > 10);
    assert_eq!((&status["missed_windows"], &status["state"]), (&0.into(), &"on".into()));
    assert!(!daemon.stop().contains("warning"));
}
