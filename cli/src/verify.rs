//! `verify`: holds a logic analyser's capture against a panel file, printing as it reads.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};
use paneld_panels::Diagnostic;
use paneld_panels::capture::{Entry, Mapping, Report, SampleRate, Verifier, Video};
use paneld_panels::text::{figure, printable};
use serde_json::json;

use crate::output::{Output, columns, row};
use crate::panel_argument::panel_and_board;

#[derive(clap::Args)]
pub struct Args {
    /// A VCD file, or CSV from sigrok or Saleae Logic; - for standard input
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
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum VideoKind {
    /// High while there is video
    Level,
    /// Toggles while there is video: a clock, DE or a sync
    Clock,
}

pub fn run(args: &Args, output: Output) -> anyhow::Result<ExitCode> {
    let (panel, board) = panel_and_board(&args.panel, args.board.as_deref())?;
    let mut verifier = board.as_ref().map_or_else(|| Verifier::new(&panel), Verifier::for_board);
    verifier.map.clone_from(&args.map);
    verifier.sample_rate = args.samplerate;
    verifier.video = args.video.map(|kind| match kind {
        VideoKind::Level => Video::Level,
        VideoKind::Clock => Video::Clock,
    });

    let (name, capture, length_bytes) = open(&args.capture)?;
    let progress = progress_bar(length_bytes)?;
    let shares_terminal = !progress.is_hidden() && io::stdout().is_terminal();
    let mut printer = Printer { out: BufWriter::new(io::stdout().lock()), output, entries: 0 };
    let mut printed = Ok(());
    let verdict = verifier.run(&name, progress.wrap_read(capture), |entry| {
        if printed.is_ok() && shares_terminal {
            printed = progress.suspend(|| printer.entry(entry).and_then(|()| printer.out.flush()));
        } else if printed.is_ok() {
            printed = printer.entry(entry);
        }
    });
    progress.finish_and_clear();
    printed.and_then(|()| printer.end(&verdict)).context("cannot print the verdict")?;
    Ok(if verdict?.ok { ExitCode::SUCCESS } else { ExitCode::FAILURE })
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

/// It draws on standard error, and only if that is a terminal.
fn progress_bar(length_bytes: Option<u64>) -> anyhow::Result<ProgressBar> {
    let (bar, template) = match length_bytes {
        Some(bytes) => (ProgressBar::new(bytes), "{wide_bar} {bytes} of {total_bytes}, {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {bytes} read"),
    };
    Ok(bar.with_style(ProgressStyle::with_template(template)?))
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
        let mut window =
            printable(if entry.value.is_some() { &entry.window } else { "out of order" });
        if entry.count > 1 {
            window += &format!("; the worst of {} readings", entry.count);
        }
        if entry.within_resolution {
            window += "; missed by less than the capture resolves";
        }
        let (value, margin) = (with_unit(entry.value), with_unit(entry.margin));
        self.line([entry.outcome, &figure(entry.at_ms), &entry.label, &value, &margin, &window])
    }

    fn line(&mut self, [outcome, at, label, value, margin, window]: [&str; 6]) -> io::Result<()> {
        writeln!(self.out, "{outcome:7} {at:>9}  {label:29} {value:>11} {margin:>11}  {window}")
    }

    /// JSON stays whole even where the capture turns out unreadable half way.
    fn end(&mut self, verdict: &Result<Report, Diagnostic>) -> io::Result<()> {
        if self.output.json {
            let rest = match verdict {
                Ok(report) => serde_json::to_string_pretty(report)?,
                Err(error) => format!("{:#}", json!({ "ok": false, "error": error.message() })),
            };
            let spans_end = if self.entries == 0 { "{\n  \"spans\": []" } else { "\n  ]" };
            writeln!(self.out, "{spans_end},{}", rest.trim_start_matches('{'))?;
        } else if let Ok(report) = verdict {
            let gap = if self.entries == 0 { "" } else { "\n" };
            writeln!(self.out, "{gap}{}{}", remarks(report), conclusion(report))?;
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
    lines.extend(report.notes.iter().map(|note| format!("note: {note}")));
    let untested = report.untested.iter().map(|rule| row!["untested:", rule.label, rule.reason]);
    let lines: String = lines.iter().map(|line| printable(line) + "\n").collect();
    lines + &columns(&untested.collect::<Vec<_>>())
}

fn conclusion(report: &Report) -> String {
    if report.tested == 0 {
        return "failed: nothing in this capture could be tested".to_owned();
    }
    let counted =
        |count: u64, one, many| format!("{count} {}", if count == 1 { one } else { many });
    format!(
        "{}: {}, {}; {} of {} rules tested",
        if report.ok { "passed" } else { "failed" },
        counted(report.breaches, "breach", "breaches"),
        counted(report.warnings, "warning", "warnings"),
        report.tested,
        report.tested + report.untested.len(),
    )
}
