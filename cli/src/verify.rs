//! `verify`: holds a capture of logic levels or voltages against a panel file.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use paneld_panels::Diagnostic;
use paneld_panels::capture::{
    Entry, Level, Levels, Mapping, Pass, Progress, Report, SampleRate, Threshold, Verifier, Video,
};
use paneld_panels::text::{figure, printable};
use serde_json::json;

use crate::output::{Output, columns, row, write_file};
use crate::panel_argument::panel_and_board;
use crate::progress::ProgressLine;

#[derive(clap::Args)]
pub struct Args {
    /// A VCD file, a sigrok session (.sr), or CSV from a logic analyser or an oscilloscope; - for
    /// standard input
    capture: PathBuf,
    /// A panel's id, or the path of a panel file
    #[arg(long)]
    panel: String,
    /// Read a signal from a channel of another name; ~ inverts it, as in VCC=D0,BLON=~D2
    #[arg(long, value_name = "SIGNAL=CHANNEL", value_delimiter = ',')]
    map: Vec<Mapping>,
    /// The capture is of this board's enable pins: allow for its rails' rise and fall times
    #[arg(long, value_name = "FILE")]
    board: Option<PathBuf>,
    /// What the VIDEO channel carries [default: told from the capture]
    #[arg(long, ignore_case = true)]
    video: Option<VideoKind>,
    /// The sample rate, such as 24MHz, for a capture that states none
    #[arg(long, value_name = "RATE")]
    samplerate: Option<SampleRate>,
    /// The voltage between low and high, for all logic lines or for one signal, as in 1.65 or
    /// BLON=2.5 [default: half way between a channel's levels]
    #[arg(
        long,
        value_name = "[SIGNAL=]VOLTS",
        value_delimiter = ',',
        allow_negative_numbers = true
    )]
    threshold: Vec<Threshold>,
    /// A signal's full level in volts, and its off level if wanted, as in VCC=12 or VGL=0:-7
    /// [default: told from the capture]
    #[arg(long, value_name = "SIGNAL=[OFF:]ON", value_delimiter = ',')]
    level: Vec<Level>,
    /// Draw the capture into this file, with its windows and breaches
    #[arg(long, value_name = "FILE", value_parser = picture_path)]
    svg: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum VideoKind {
    /// High while there is video
    Level,
    /// Toggles while there is video: a clock, DE or a sync
    Clock,
}

fn picture_path(text: &str) -> Result<PathBuf, &'static str> {
    if text == "-" {
        Err("the verdict goes to standard output; name a file")
    } else {
        Ok(text.into())
    }
}

fn apply_flags(args: &Args, verifier: &mut Verifier) {
    verifier.map.clone_from(&args.map);
    verifier.sample_rate = args.samplerate;
    verifier.thresholds.clone_from(&args.threshold);
    verifier.levels.clone_from(&args.level);
    verifier.draws = args.svg.is_some();
    verifier.video = args.video.map(|kind| match kind {
        VideoKind::Level => Video::Level,
        VideoKind::Clock => Video::Clock,
    });
}

pub fn run(args: &Args, output: Output) -> anyhow::Result<ExitCode> {
    let (panel, board) = panel_and_board(&args.panel, args.board.as_deref())?;
    let mut verifier = board.as_ref().map_or_else(|| Verifier::new(&panel), Verifier::for_board);
    apply_flags(args, &mut verifier);

    let (name, capture, length_bytes) = open(&args.capture)?;
    if let Some(svg) = &args.svg {
        let [svg, capture] = [svg, &args.capture].map(|path| path.canonicalize().ok());
        anyhow::ensure!(svg.is_none() || svg != capture, "--svg would overwrite {name}");
    }
    let progress = ProgressLine::new();
    let is_on_terminal = io::stdout().is_terminal();
    let mut printer = Printer { out: BufWriter::new(io::stdout().lock()), output, entries: 0 };
    let mut printed = Ok(());
    let print = |entry: &Entry| {
        if printed.is_err() {
            return;
        }
        printed = if is_on_terminal {
            progress.erase();
            printer.entry(entry).and_then(|()| printer.out.flush())
        } else {
            printer.entry(entry)
        };
    };
    let capture = progress.follow(capture, length_bytes);
    let show_pass = |now: Progress| progress.show_share(name_of(now.pass), now.share);
    let verdict = verifier.run_with_progress(&name, capture, print, show_pass);
    progress.erase();
    printed.and_then(|()| printer.end(&verdict)).context("cannot print the verdict")?;
    let report = verdict?;
    if let Some((path, svg)) = args.svg.as_ref().zip(report.svg) {
        write_file(path, svg)?;
    }
    Ok(if report.ok { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// The capture's name, its content, and its length where that is known.
fn open(path: &Path) -> anyhow::Result<(String, Box<dyn Read>, Option<u64>)> {
    if path == Path::new("-") {
        return Ok(("standard input".to_owned(), Box::new(io::stdin().lock()), None));
    }
    let name = printable(&path.display().to_string());
    let file = File::open(path).with_context(|| format!("cannot read {name}"))?;
    let length_bytes = file.metadata().ok().filter(|about| about.is_file()).map(|file| file.len());
    Ok((name, Box::new(file), length_bytes))
}

fn name_of(pass: Pass) -> &'static str {
    match pass {
        Pass::Unpacking => "unpacking",
        Pass::FindingLevels => "finding levels",
        Pass::Drawing => "drawing",
        _ => "judging",
    }
}

/// Prints entries one by one, since there may be more than memory holds.
struct Printer<W> {
    out: W,
    output: Output,
    entries: u64,
}

impl<W: Write> Printer<W> {
    fn entry(&mut self, entry: &Entry) -> io::Result<()> {
        let is_first = self.entries == 0;
        self.entries += 1;
        if self.output.json {
            self.out.write_all(if is_first { b"{\n  \"spans\": [\n    " } else { b",\n    " })?;
            return Ok(serde_json::to_writer(&mut self.out, entry)?);
        }
        if is_first {
            self.line(["", "at ms", "span", "measured", "margin", "window"])?;
        }
        let with_unit = |value: Option<f64>| {
            value.map(|value| format!("{} {}", figure(value), entry.unit)).unwrap_or_default()
        };
        let window = printable(&entry.explanation());
        let (value, margin) = (with_unit(entry.value), with_unit(entry.margin));
        self.line([entry.outcome, &figure(entry.at_ms), &entry.label, &value, &margin, &window])
    }

    fn line(&mut self, [outcome, at, label, value, margin, window]: [&str; 6]) -> io::Result<()> {
        writeln!(self.out, "{outcome:7} {at:>9}  {label:29} {value:>11} {margin:>11}  {window}")
    }

    /// The JSON stays valid even if the capture turns out to be unreadable half way through.
    fn end(&mut self, verdict: &Result<Report, Diagnostic>) -> io::Result<()> {
        if self.output.json {
            let rest = match verdict {
                Ok(report) => serde_json::to_string_pretty(report)?,
                Err(error) => format!("{:#}", json!({ "ok": false, "error": error.message() })),
            };
            // The object has been opened for `spans`, so the rest goes in without its own brace.
            let spans_end = if self.entries == 0 { "{\n  \"spans\": []" } else { "\n  ]" };
            writeln!(self.out, "{spans_end},{}", rest.trim_start_matches('{'))?;
        } else if let Ok(report) = verdict {
            let gap = if self.entries == 0 { "" } else { "\n" };
            writeln!(self.out, "{gap}{}{}", remarks(report), report.conclusion())?;
        }
        self.out.flush()
    }
}

fn remarks(report: &Report) -> String {
    let channels = report.channels.iter().map(|(signal, channel)| match signal == channel {
        true => signal.clone(),
        false => format!("{signal}={channel}"),
    });
    let mut lines = vec![format!("channels: {}", channels.collect::<Vec<_>>().join(", "))];
    let range = |ends: [f64; 2]| match ends.map(figure) {
        [least, most] if least == most => least,
        [least, most] => format!("{least} to {most}"),
    };
    if let Some(percent) = report.pwm_duty_percent {
        let hz = report.pwm_hz.map(|hz| format!(" at {} Hz", range(hz))).unwrap_or_default();
        lines.push(format!("PWM: {} %{hz}", range(percent)));
    }
    let levels = columns(&report.levels.iter().map(levels_row).collect::<Vec<_>>());
    lines.extend(levels.lines().map(str::to_owned));
    lines.extend(report.notes.iter().map(|note| format!("note: {note}")));
    let untested = report.untested.iter().map(|rule| row!["untested:", rule.label, rule.reason]);
    let lines: String = lines.iter().map(|line| printable(line) + "\n").collect();
    lines + &columns(&untested.collect::<Vec<_>>())
}

fn levels_row(levels: &Levels) -> Vec<String> {
    let [first, second] = levels.levels_v.map(figure);
    let (range, how) = match (levels.read_as, levels.thresholds_v.map(|ends| ends.map(figure))) {
        ("rail", Some([down, up])) => {
            (format!("{first} to {second} V"), format!("10% at {down} V, 90% at {up} V"))
        }
        (_, Some([low, high])) => {
            (format!("{first} to {second} V"), format!("low under {low} V, high over {high} V"))
        }
        ("steady", None) => (format!("{first} V"), "never moves".to_owned()),
        (_, None) => (format!("{first} to {second} V"), "a dimming voltage".to_owned()),
    };
    row!["levels:", levels.signal, range, how + if levels.given { ", as given" } else { "" }]
}
