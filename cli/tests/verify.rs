//! `panelctl verify` as a user runs it, with sigrok-cli as the other party.

use std::process::Output;

use paneld_panels::diagram::{Change, Timeline};
use paneld_panels::limit::milliseconds;
use serde_json::{Value, json};

use crate::folder::{Folder, PANELCTL};

/// A folder that holds `ours.vcd`: a cycle of claa320wa01 with the video on at `video_ms`.
fn with_cycle(video_ms: f64) -> Folder {
    let pulses = [("VCC", 10.0, 720.0), ("VIDEO", video_ms, 710.0), ("BLON", 580.0, 600.0)];
    let change = |signal: &str, (at_ms, value)| Change {
        at: milliseconds(at_ms),
        signal: signal.to_owned(),
        value,
    };
    let mut changes = vec![change("FRAME_HZ", (0.0, 59.94)), change("FRAME_HZ", (730.0, 0.0))];
    for (signal, on_ms, off_ms) in pulses {
        changes.extend([(0.0, 0.0), (on_ms, 1.0), (off_ms, 0.0)].map(|at| change(signal, at)));
    }
    let timeline = Timeline { title: "$end <b>".to_owned(), changes, spans: Vec::new() };
    Folder::with_input("ours.vcd", timeline.vcd())
}

fn sigrok(folder: &Folder, words: &str) -> Vec<u8> {
    folder.run_tool("sigrok-cli", words)
}

fn verify(folder: &Folder, words: &str) -> Output {
    folder.output(PANELCTL, &format!("verify --panel claa320wa01 {words}"))
}

fn verdict_of(folder: &Folder, words: &str) -> Value {
    serde_json::from_slice(&verify(folder, &format!("--json {words}")).stdout).expect("JSON")
}

#[test]
fn a_breach_is_printed_with_its_window_and_margin_and_exits_1() {
    assert_eq!(verify(&with_cycle(40.0), "-").status.code(), Some(0));
    let folder = with_cycle(62.5);
    let output = verify(&folder, "ours.vcd");
    assert_eq!((output.status.code(), output.stderr.len()), (Some(1), 0));
    let text = String::from_utf8(output.stdout).unwrap();
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.contains("breach 62.5 VCC up -> video on 52.5 ms -2.5 ms 20 to 50 ms (t2,"));
    assert!(text.contains("untested: VBL up -> backlight on no channel for VBL"));
    assert!(text.contains("failed: 1 breach, 0 warnings"), "{text}");

    let verdict = verdict_of(&folder, "-");
    assert_eq!(
        json!([verdict["ok"], verdict["breaches"], verdict["warnings"]]),
        json!([false, 1, 0])
    );
    assert_eq!(verdict["untested"][0]["label"], "VCC rise");
    let span = ["label", "at_ms", "value", "unit", "margin", "outcome"]
        .map(|key| &verdict["spans"][0][key]);
    assert_eq!(json!(span), json!(["VCC up -> video on", 62.5, 52.5, "ms", -2.5, "breach"]));
}

#[test]
fn a_capture_that_tests_nothing_or_cannot_be_read_fails_and_wrong_usage_exits_2() {
    let folder = with_cycle(40.0);
    folder.write("flat.csv", "Time [s],VCC\n0,0\n1,0\n");
    let flat = verify(&folder, "flat.csv");
    assert_eq!(flat.status.code(), Some(1));
    assert!(flat.stdout.ends_with(b"failed: nothing in this capture could be tested\n"));
    assert_eq!(verify(&folder, "absent.vcd").status.code(), Some(1));
    assert_eq!(verify(&folder, "- --map VCC").status.code(), Some(2));

    folder.write("cut.csv", "Time [s],VCC\n0,1\n1,0\n2,1\n9,1\n10");
    let verdict = verdict_of(&folder, "cut.csv");
    assert_eq!(json!([verdict["ok"], verdict["spans"][0]["value"]]), json!([false, 1000.0]));
    assert!(verdict["error"].as_str().unwrap().starts_with("cut.csv:6: "));
}

#[test]
fn a_board_file_shifts_the_spans() {
    let folder = with_cycle(40.0);
    folder.write("board.toml", "[power]\nvcc_rise_ms = 4\n[pins]\nVCC = \"A\"\nBLON = \"B\"\n");
    assert_eq!(verdict_of(&folder, "- --board board.toml")["spans"][0]["value"], 26.0);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_reads_our_vcd_and_we_read_all_that_it_writes() {
    let folder = with_cycle(40.0);
    let expected = verdict_of(&folder, "ours.vcd")["spans"].clone();
    assert_eq!(expected.as_array().unwrap().len(), 4);
    // A session file keeps the sample rate; straight from a VCD, sigrok's time column stays 0.
    sigrok(&folder, "-I vcd:downsample=10 -i ours.vcd -o ours.sr");
    for input in ["-I vcd:downsample=10 -i ours.vcd", "-i ours.sr"] {
        let mut formats = vec!["vcd".to_owned(), "csv:value=;:comment=#:trigger=true".to_owned()];
        for label in ["units", "channel", "off"] {
            formats.extend(["true", "false"].map(|time| format!("csv:label={label}:time={time}")));
        }
        for format in formats {
            folder.write("theirs", sigrok(&folder, &format!("{input} -O {format}")));
            assert_eq!(verdict_of(&folder, "theirs")["spans"], expected, "{input} -O {format}");
        }
        for format in ["label=channel", "label=channel:time=true", "time=true", "label=off"] {
            folder.write("bare", sigrok(&folder, &format!("{input} -O csv:header=false:{format}")));
            let map = if format.contains("channel") { "VBL=" } else { "VCC=D0,VIDEO=D1,BLON=D2" };
            let verdict = verdict_of(&folder, &format!("bare --samplerate 10k --map {map}"));
            assert_eq!(verdict["spans"], expected, "{input} {format}");
        }
    }
    folder.write("short", sigrok(&folder, "-i ours.sr -O csv:time=true:dedup=true"));
    assert_eq!(verdict_of(&folder, "short")["spans"], expected);
    folder.write("timeless", sigrok(&folder, "-I vcd -i ours.vcd -O csv:time=true:dedup=true"));
    assert!(verdict_of(&folder, "timeless")["error"].as_str().unwrap().contains("without `dedup`"));
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigroks_rounded_time_column_does_not_shorten_a_span() {
    let folder = with_cycle(40.0);
    // At 400 kHz it counts 2 µs for each sample of 2.5 µs.
    let runs = [(0u8, 400), (1, 12_000), (3, 400)];
    folder.write("raw", runs.map(|(levels, samples)| vec![levels; samples]).concat());
    sigrok(&folder, "-I binary:numchannels=2:samplerate=400000 -i raw -o raw.sr");
    folder.write("rounded", sigrok(&folder, "-i raw.sr -O csv:time=true"));
    assert_eq!(verdict_of(&folder, "rounded --map VCC=0,VIDEO=1")["spans"][0]["value"], 30.0);
}

#[test]
fn voltages_are_reported_with_their_levels_and_drawn() {
    let folder = with_cycle(40.0);
    let rows = (0..80).map(|ms| {
        let (vcc, video) =
            (f64::from(ms - 10).clamp(0.0, 10.0) * 1.2, if ms < 50 { 0.1 } else { 3.1 });
        format!("{ms},{vcc:.2},{video}\n")
    });
    folder.write("scope.csv", format!("Time [ms],VCC,VIDEO\n{}", rows.collect::<String>()));
    let output = verify(&folder, "scope.csv --threshold 1.5 --svg scope.svg");
    let text = String::from_utf8(output.stdout).unwrap();
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.contains("ok 19 VCC rise 8 ms 7 ms 1 to 30 ms (t1,"), "{text}");
    assert!(text.contains("levels: VCC 0 to 12 V 10% at 1.2 V, 90% at 10.8 V"), "{text}");
    assert!(text.contains("0.1 to 3.1 V low under 1.2 V, high over 1.8 V, as given"), "{text}");
    let svg = folder.read("scope.svg");
    assert!(roxmltree::Document::parse(&svg).is_ok() && svg.contains("ok: 31 ms, margin 11 ms"));

    let vcc = &verdict_of(&folder, "scope.csv --level VCC=0.5:10.5")["levels"][0];
    let keys = ["signal", "read_as", "levels_v", "thresholds_v", "given"];
    assert_eq!(
        json!(keys.map(|key| &vcc[key])),
        json!(["VCC", "rail", [0.5, 10.5], [1.5, 9.5], true])
    );
    assert_eq!(verdict_of(&folder, "ours.vcd").get("levels"), None);
    for (words, status) in
        [("--svg ./scope.csv", 1), ("--svg no/such.svg", 1), ("--svg -", 2), ("--level 12", 2)]
    {
        assert_eq!(
            verify(&folder, &format!("scope.csv {words}")).status.code(),
            Some(status),
            "{words}"
        );
    }
}
