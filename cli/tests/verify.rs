//! `panelctl verify` as a user runs it, with sigrok-cli as the other party.

use std::fs;
use std::process::{Command, Output};

use paneld_panels::diagram::{Change, Timeline};
use paneld_panels::limit::milliseconds;
use serde_json::{Value, json};
use tempfile::TempDir;

/// A folder that holds `ours.vcd`: a cycle of claa320wa01 with the video on at `video_ms`.
struct Bench(TempDir);

impl Bench {
    fn new(video_ms: f64) -> Self {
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
        let bench = Self(TempDir::new().expect("a folder"));
        let timeline = Timeline { title: "$end <b>".to_owned(), changes, spans: Vec::new() };
        bench.write("ours.vcd", timeline.vcd());
        bench
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).expect("room for a file");
    }

    /// Standard input is always `ours.vcd`.
    fn run(&self, program: &str, words: &str) -> Output {
        let input = fs::File::open(self.0.path().join("ours.vcd")).expect("it was written");
        let mut command = Command::new(program);
        let output = command.args(words.split(' ')).current_dir(&self.0).stdin(input).output();
        output.unwrap_or_else(|error| panic!("this test needs {program}: {error}"))
    }

    fn sigrok(&self, words: &str) -> Vec<u8> {
        let output = self.run("sigrok-cli", words);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    fn verify(&self, words: &str) -> Output {
        self.run(env!("CARGO_BIN_EXE_panelctl"), &format!("verify --panel claa320wa01 {words}"))
    }

    fn verdict(&self, words: &str) -> Value {
        serde_json::from_slice(&self.verify(&format!("--json {words}")).stdout).expect("JSON")
    }
}

#[test]
fn a_breach_is_printed_with_its_window_and_margin_and_exits_1() {
    assert_eq!(Bench::new(40.0).verify("-").status.code(), Some(0));
    let bench = Bench::new(62.5);
    let output = bench.verify("ours.vcd");
    assert_eq!((output.status.code(), output.stderr.len()), (Some(1), 0));
    let text = String::from_utf8(output.stdout).unwrap();
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.contains("breach 62.5 VCC up -> video on 52.5 ms -2.5 ms 20 to 50 ms (t2,"));
    assert!(text.contains("untested: VBL up -> backlight on no channel for VBL"));
    assert!(text.contains("failed: 1 breach, 0 warnings"), "{text}");

    let verdict = bench.verdict("-");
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
    let bench = Bench::new(40.0);
    bench.write("flat.csv", "Time [s],VCC\n0,0\n1,0\n");
    let flat = bench.verify("flat.csv");
    assert_eq!(flat.status.code(), Some(1));
    assert!(flat.stdout.ends_with(b"failed: nothing in this capture could be tested\n"));
    assert_eq!(bench.verify("absent.vcd").status.code(), Some(1));
    assert_eq!(bench.verify("- --map VCC").status.code(), Some(2));

    bench.write("cut.csv", "Time [s],VCC\n0,1\n1,0\n2,1\n9,1\n10");
    let verdict = bench.verdict("cut.csv");
    assert_eq!(json!([verdict["ok"], verdict["spans"][0]["value"]]), json!([false, 1000.0]));
    assert!(verdict["error"].as_str().unwrap().starts_with("cut.csv:6: "));
}

#[test]
fn a_board_file_shifts_the_spans() {
    let bench = Bench::new(40.0);
    bench.write("board.toml", "[power]\nvcc_rise_ms = 4\n[pins]\nVCC = \"A\"\nBLON = \"B\"\n");
    assert_eq!(bench.verdict("- --board board.toml")["spans"][0]["value"], 26.0);
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_reads_our_vcd_and_we_read_all_that_it_writes() {
    let bench = Bench::new(40.0);
    let expected = bench.verdict("ours.vcd")["spans"].clone();
    assert_eq!(expected.as_array().unwrap().len(), 4);
    // A session file keeps the sample rate; straight from a VCD, sigrok's time column stays 0.
    bench.sigrok("-I vcd:downsample=10 -i ours.vcd -o ours.sr");
    for input in ["-I vcd:downsample=10 -i ours.vcd", "-i ours.sr"] {
        let mut formats = vec!["vcd".to_owned(), "csv:value=;:comment=#:trigger=true".to_owned()];
        for label in ["units", "channel", "off"] {
            formats.extend(["true", "false"].map(|time| format!("csv:label={label}:time={time}")));
        }
        for format in formats {
            bench.write("theirs", bench.sigrok(&format!("{input} -O {format}")));
            assert_eq!(bench.verdict("theirs")["spans"], expected, "{input} -O {format}");
        }
        for format in ["label=channel", "label=channel:time=true", "time=true", "label=off"] {
            bench.write("bare", bench.sigrok(&format!("{input} -O csv:header=false:{format}")));
            let map = if format.contains("channel") { "VBL=" } else { "VCC=D0,VIDEO=D1,BLON=D2" };
            let verdict = bench.verdict(&format!("bare --samplerate 10k --map {map}"));
            assert_eq!(verdict["spans"], expected, "{input} {format}");
        }
    }
    bench.write("short", bench.sigrok("-i ours.sr -O csv:time=true:dedup=true"));
    assert_eq!(bench.verdict("short")["spans"], expected);
    bench.write("timeless", bench.sigrok("-I vcd -i ours.vcd -O csv:time=true:dedup=true"));
    assert!(bench.verdict("timeless")["error"].as_str().unwrap().contains("without `dedup`"));
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigroks_rounded_time_column_does_not_shorten_a_span() {
    let bench = Bench::new(40.0);
    // At 400 kHz it counts 2 µs for each sample of 2.5 µs.
    let runs = [(0u8, 400), (1, 12_000), (3, 400)];
    bench.write("raw", runs.map(|(levels, samples)| vec![levels; samples]).concat());
    bench.sigrok("-I binary:numchannels=2:samplerate=400000 -i raw -o raw.sr");
    bench.write("rounded", bench.sigrok("-i raw.sr -O csv:time=true"));
    assert_eq!(bench.verdict("rounded --map VCC=0,VIDEO=1")["spans"][0]["value"], 30.0);
}

#[test]
fn voltages_are_reported_with_their_levels_and_drawn() {
    let bench = Bench::new(40.0);
    let rows = (0..80).map(|ms| {
        let (vcc, video) =
            (f64::from(ms - 10).clamp(0.0, 10.0) * 1.2, if ms < 50 { 0.1 } else { 3.1 });
        format!("{ms},{vcc:.2},{video}\n")
    });
    bench.write("scope.csv", format!("Time [ms],VCC,VIDEO\n{}", rows.collect::<String>()));
    let output = bench.verify("scope.csv --threshold 1.5 --svg scope.svg");
    let text = String::from_utf8(output.stdout).unwrap();
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.contains("ok 19 VCC rise 8 ms 7 ms 1 to 30 ms (t1,"), "{text}");
    assert!(text.contains("levels: VCC 0 to 12 V 10% at 1.2 V, 90% at 10.8 V"), "{text}");
    assert!(text.contains("0.1 to 3.1 V low under 1.2 V, high over 1.8 V, as given"), "{text}");
    let svg = fs::read_to_string(bench.0.path().join("scope.svg")).unwrap();
    assert!(roxmltree::Document::parse(&svg).is_ok() && svg.contains("ok: 31 ms, margin 11 ms"));

    let vcc = &bench.verdict("scope.csv --level VCC=0.5:10.5")["levels"][0];
    let keys = ["signal", "read_as", "levels_v", "thresholds_v", "given"];
    assert_eq!(
        json!(keys.map(|key| &vcc[key])),
        json!(["VCC", "rail", [0.5, 10.5], [1.5, 9.5], true])
    );
    assert_eq!(bench.verdict("ours.vcd").get("levels"), None);
    for (words, status) in
        [("--svg ./scope.csv", 1), ("--svg no/such.svg", 1), ("--svg -", 2), ("--level 12", 2)]
    {
        assert_eq!(
            bench.verify(&format!("scope.csv {words}")).status.code(),
            Some(status),
            "{words}"
        );
    }
}
