//! `paneld --demo`: the real engine on the simulated board, with every step and verdict printed.

use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, ensure};
use paneld_dbus::{TraceChange, TraceSpan};
use paneld_model::check::{Rule, Signal};
use paneld_model::text::{figure, printable};
use paneld_model::{Board, Panel, RateRequest, Source, Span, catalog};

use crate::engine::{Engine, Level, Next, Notice, Past, Request, TraceEntry};
use crate::hardware::Devices;
use crate::hardware::simulated::{self, Simulated};
use crate::rest::Rest;
use crate::saved::Saved;

/// Any time later than the longest fall and off time will do.
const START: Duration = Duration::from_secs(1000);

pub fn run(panel: &str, board_file: Option<&Path>) -> Result<()> {
    let panel = catalog::find(panel)?;
    let board = match board_file {
        Some(path) => Board::with_panel(Source::read(path)?, panel)?,
        None => board_for(panel)?,
    };
    let mut lines = Vec::new();
    let outcome = demonstrate(Rc::new(board), &mut lines);
    let text: String = lines.iter().map(|line| printable(line) + "\n").collect();
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` may leave early, and that is no failure.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => outcome,
    }
}

/// The simulated board, with a switch for VBL if the datasheet says anything about it.
fn board_for(panel: Panel) -> Result<Board> {
    let has_vbl =
        panel.graph.has_window_at(Signal::Vbl) || panel.sequence.get(Span::VblRise).is_some();
    Ok(simulated::board(panel, if has_vbl { &["VBL"] } else { &[] })?)
}

fn demonstrate(board: Rc<Board>, lines: &mut Vec<String>) -> Result<()> {
    let mut devices = Simulated::new(Some(START));
    let (saved, past) = (Saved::default(), Past::PoweredDown(Rest::SINCE_BOOT));
    let mut engine = Engine::start(board.clone(), &saved, past, Box::new(|_| {}), &mut devices)?;
    lines.push(format!(
        "{} on {} and a virtual clock; VCC rises in {:?}",
        board.panel.id, board.source.name, board.power.rails.vcc_rise
    ));
    // The levels that the engine has found are no steps.
    let is_step = |notice: &Notice| !matches!(notice, Notice::Trace(_));
    lines.extend(engine.take_notices().into_iter().filter(is_step).filter_map(|it| describe(&it)));

    let mut judged = Vec::new();
    for (command, request) in script(&board) {
        lines.extend([String::new(), format!("> {command}")]);
        let Some(request) = request else { continue };
        engine.submit(request, None);
        run_until_idle(&mut engine, &mut devices)?;
        for notice in without_fade_steps(engine.take_notices()) {
            lines.extend(describe(&notice));
            if let Notice::Trace(TraceEntry::Span { span, .. }) = notice {
                judged.push(span.label);
            }
        }
    }

    lines.push(String::new());
    let unjudged: Vec<_> =
        window_labels(&board.panel).filter(|label| !judged.contains(label)).collect();
    if !unjudged.is_empty() {
        lines.push(format!("not exercised: {}", unjudged.join("; ")));
    }
    let status = engine.status(devices.now());
    ensure!(status.fault.is_empty(), "verdict: fault {}: {}", status.fault, status.fault_message);
    ensure!(status.missed_windows == 0, "verdict: {} limit(s) broken", status.missed_windows);
    lines.push(format!(
        "verdict: all {} measurements above kept their limits, every step in order",
        judged.len()
    ));
    Ok(())
}

/// The second power cycle shows the off time.
fn script(board: &Board) -> [(&'static str, Option<Request>); 6] {
    let options = Default::default();
    let mode_for = |rate| board.solver(&options).solve(rate).ok().map(|solution| solution.mode);
    let changes = [
        ("set-mode pal", RateRequest::Pal),
        ("set-mode ntsc", RateRequest::Ntsc),
        ("set-mode typical", RateRequest::Typical),
    ];
    let is_another =
        |rate| mode_for(rate).is_some() && mode_for(rate) != mode_for(board.display.mode);
    let mode_change = match changes.into_iter().find(|(_, rate)| is_another(*rate)) {
        Some((command, rate)) => (command, Some(Request::Mode(rate.to_string()))),
        None => ("no set-mode, since there is no other PAL, NTSC or typical mode", None),
    };
    let (on, off) =
        (("power on", Some(Request::Power(true))), ("power off", Some(Request::Power(false))));
    let dim = ("set-brightness 60", Some(Request::Brightness(Level::To(60), None)));
    [on.clone(), dim, mode_change, off.clone(), on, off]
}

/// Every limit on a time that the panel's file has, named as the checker names it.
fn window_labels(panel: &Panel) -> impl Iterator<Item = String> {
    let keyed = Span::ALL.iter().filter(|span| panel.sequence.get(**span).is_some());
    let spans = panel.graph.windows().iter().filter(|window| window.span.is_none());
    let ramps = panel.graph.declared().iter().flat_map(|signal| {
        [("rise", &signal.rise_ms), ("fall", &signal.fall_ms)]
            .into_iter()
            .filter_map(|(ramp, limit)| limit.as_ref().map(|_| format!("{} {ramp}", signal.name)))
    });
    let lamps = &panel.backlight;
    let lamp_rules = [
        (Rule::FullDutyAfterStrike, lamps.full_duty_after_strike_ms.is_some()),
        (Rule::DeepWarmUp, lamps.deep_dimming.is_some()),
        (Rule::DeepDuration, lamps.deep_dimming.is_some()),
        (Rule::DeepRecovery, lamps.deep_dimming.is_some()),
        (Rule::Restrike, lamps.status.is_some()),
    ];
    keyed
        .map(|span| span.label().to_owned())
        .chain(spans.map(|window| window.label.clone()))
        .chain(ramps)
        .chain(
            lamp_rules
                .into_iter()
                .filter(|(_, is_given)| *is_given)
                .map(|(rule, _)| rule.label(panel)),
        )
}

fn run_until_idle(engine: &mut Engine, devices: &mut Simulated) -> Result<()> {
    const CALL_TIME: Duration = Duration::from_micros(1);
    /// A fade of ten seconds takes about a thousand.
    const MOST_STEPS: usize = 100_000;
    for _ in 0..MOST_STEPS {
        let wake_at = match engine.step(devices) {
            Next::Again => Some(devices.now() + CALL_TIME),
            Next::Sleep(deadline) => deadline.into_iter().chain(devices.next_event_at()).min(),
        };
        let Some(wake_at) = wake_at else { return Ok(()) };
        devices.virtual_now = Some(wake_at.max(devices.now()));
    }
    anyhow::bail!("verdict: the panel had not come to rest after {MOST_STEPS} steps")
}

/// Keeps only the last of a run of duties that are all within their limits.
fn without_fade_steps(notices: Vec<Notice>) -> Vec<Notice> {
    let is_duty = |notice: &Notice| matches!(notice, Notice::Trace(TraceEntry::Change(change)) if change.signal == "PWM_DUTY");
    let mut kept = Vec::new();
    for notice in notices {
        if let [.., before, Notice::Trace(TraceEntry::Span { is_routine: true, .. })] = &kept[..]
            && is_duty(before)
            && is_duty(&notice)
        {
            kept.truncate(kept.len() - 2);
        }
        kept.push(notice);
    }
    kept
}

fn describe(notice: &Notice) -> Option<String> {
    Some(match notice {
        Notice::Trace(TraceEntry::Change(change)) => describe_change(change),
        Notice::Trace(TraceEntry::Span { span, .. }) => describe_span(span),
        Notice::Reply(_, Err(refusal)) => format!("  refused: {refusal}"),
        Notice::Alarm(alarm, message) => {
            let (level, name) = alarm.words();
            format!("  {level} {name}: {message}")
        }
        _ => return None,
    })
}

fn describe_change(change: &TraceChange) -> String {
    let at_ms = Duration::from_micros(change.at_us).saturating_sub(START).as_secs_f64() * 1e3;
    let value = figure((change.value * 100.0).round() / 100.0);
    let step = match change.signal.as_str() {
        "PWM_DUTY" => format!("PWM duty {value}%"),
        "PWM_HZ" => format!("PWM at {value} Hz"),
        "FRAME_HZ" => format!("mode at {value} Hz"),
        signal => format!("{signal} {}", if change.value > 0.0 { "on" } else { "off" }),
    };
    format!("{at_ms:9.1} ms  {step}")
}

fn describe_span(span: &TraceSpan) -> String {
    let TraceSpan { outcome, label, unit, window, .. } = span;
    let value = figure((span.value * 100.0).round() / 100.0);
    if unit.is_empty() {
        format!("{:16}{outcome}  {label}", "")
    } else {
        format!("{:16}{outcome}  {label}: {value} {unit}, window {window}", "")
    }
}
