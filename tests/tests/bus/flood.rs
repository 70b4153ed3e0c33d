//! Every queue has a bound, whatever the clients do.

use paneld_tests::assert_has;
use paneld_tests::flood::{Pipeline, fill_trace};
use paneld_tests::programs::{Background, Desk};

const SIMULATED: &str = "--simulate lc320wud";
/// The waiting calls and one answer take a fraction of this. A hundred answers would not fit.
const MOST_GROWTH_KB: u64 = 3000;

#[test]
fn pipelined_reads_are_all_answered_in_bounded_memory() {
    let desk = Desk::new();
    let daemon = desk.start_daemon(SIMULATED);
    fill_trace(&desk);
    let before_kb = daemon.memory_kb("VmHWM");
    let mut client = Pipeline::connect(&desk);

    assert_eq!(client.flood("GetTrace", 3000, |_| ())["ok"], 3000);
    assert_eq!(client.flood("GetAll", 5000, |_| "io.paneld1.Panel")["ok"], 5000);
    assert_eq!(client.flood("Introspect", 5000, |_| ())["ok"], 5000);
    let growth_kb = daemon.memory_kb("VmHWM") - before_kb;
    assert!(growth_kb < MOST_GROWTH_KB, "{growth_kb} kB");
}

#[test]
fn an_order_overtakes_the_reads_that_were_sent_before_it() {
    let desk = Desk::new();
    let _daemon = desk.start_daemon(SIMULATED);
    fill_trace(&desk);
    let mut client = Pipeline::connect(&desk);
    (0..3000).for_each(|_| client.send("GetTrace", &()));
    // The engine refuses this one, which tells its answer from the others.
    client.send("SetBrightness", &101_u32);
    assert_eq!(client.read_answers(3000)["ok"], 2999);
}

#[test]
fn a_burst_of_quick_orders_is_carried_out_whole_and_in_order() {
    let desk = Desk::new();
    let _daemon = desk.start_daemon("--simulate claa320wa01");
    let answers = Pipeline::connect(&desk).flood("SetBrightness", 5000, |call| (call % 97) as u32);
    assert_eq!(answers, [("ok".to_owned(), 5000)].into());
    assert_eq!(desk.status()["brightness"], 4999 % 97);
}

#[test]
fn callers_who_wait_are_limited_and_one_client_cannot_crowd_out_another() {
    let desk = Desk::new();
    // The long fall keeps every PowerOn waiting.
    desk.write(
        "board.toml",
        paneld_tests::board_text("claa320wa01", &[("power", "vcc_fall_ms = 4000")]),
    );
    let _daemon = desk.start_daemon("--simulate claa320wa01 --config board.toml");
    desk.ctl("power off");
    let mut client = Pipeline::connect(&desk);
    (0..300).for_each(|_| client.send("PowerOn", &()));
    let refusals = client.read_answers(300 - 128);
    assert_eq!(refusals.len(), 1, "{refusals:?}");
    assert_has(refusals.keys().next().unwrap(), "NotNow: too many calls are waiting");
    desk.ctl("power on");
    assert_eq!(client.read_answers(128), [("ok".to_owned(), 128)].into());
}

/// The bus holds only so many bytes from one sender, and then stops reading from it.
#[test]
fn orders_are_carried_out_while_a_client_that_never_reads_has_jammed_the_bus() {
    let mut desk = Desk::new();
    desk.kill_bus();
    let config = format!(
        r#"<busconfig><type>session</type><listen>{}</listen>
        <policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
        <limit name="max_incoming_bytes">2000000</limit><limit name="max_replies_per_connection">50000</limit>
        </busconfig>"#,
        desk.address()
    );
    desk.write("bus.conf", config);
    let words = ["--nofork", "--print-address", "--config-file=bus.conf"];
    let bus = Background::start(desk.command("dbus-daemon").args(words));
    bus.wait_for_log("unix:path=");
    let daemon = desk.start_daemon(SIMULATED);
    fill_trace(&desk);
    let before_kb = daemon.memory_kb("VmHWM");

    let deaf = Pipeline::connect(&desk);
    (0..500).for_each(|_| deaf.send("GetTrace", &()));
    (0..3000).for_each(|_| deaf.send("GetAll", &"io.paneld1.Panel"));
    // Errors are not queued as reads are, so these fill the outbox.
    (0..500).for_each(|_| deaf.send("Get", &("io.paneld1.Panel", "Colour")));
    deaf.send("PowerOff", &());
    daemon.wait_for_log("lc320wud is off");
    let growth_kb = daemon.memory_kb("VmHWM") - before_kb;
    assert!(growth_kb < MOST_GROWTH_KB, "{growth_kb} kB");

    drop(deaf);
    desk.wait_for("state", "off");
    assert_eq!(desk.json("power on")["state"], "on");
}
