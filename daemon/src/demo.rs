//! `paneld --demo`: the real engine on the simulated board, with every step and verdict printed.

use std::rc::Rc;
use std::time::Duration;

use anyhow::{Result, ensure};
use paneld_dbus::{TraceChange, TraceSpan};
use paneld_model::text::{figure, printable};
use paneld_model::{RateRequest, catalog};

use crate::engine::{Engine, Level, Next, Notice, Past, Request};
use crate::hardware::Devices;
use crate::hardware::simulated::{self, Simulated};
use crate::saved::{Rest, Saved};
use crate::trace::Trace;

/// Any time later than the longest off time will do.
const START: Duration = Duration::from_secs(100);

pub fn run(panel: &str) -> Result<()> {
    let board = Rc::new(simulated::board(catalog::find(panel)?, &[])?);
    let mut devices = Simulated::new(Some(START));
    let long_ago = Rest {
        switched_off_at: Duration::ZERO,
        fall_time: Duration::ZERO,
        off_time: Duration::ZERO,
    };
    let mut engine = Engine::start(
        board.clone(),
        &Saved::default(),
        Past::PoweredDown(long_ago),
        Box::new(|_| {}),
        &mut devices,
    )?;
    let rails = board.power.rails;
    println!(
        "{} on the simulated board and a virtual clock; VCC rises in {:?}",
        board.panel.id, rails.vcc_rise
    );

    let script = [
        ("power on", Request::Power(true)),
        ("set-brightness 60", Request::Brightness(Level::To(60), None)),
        ("set-mode pal", Request::Mode(RateRequest::Pal)),
        ("power off", Request::Power(false)),
    ];
    let (mut changes_shown, mut spans_shown) = (Vec::new(), Vec::new());
    let mut trace = Trace::default();
    for notice in engine.take_notices() {
        if let Notice::Trace(entry) = notice {
            trace.add(entry);
        }
    }
    changes_shown.extend(trace.changes().cloned());
    for (command, request) in script {
        println!("\n> {command}");
        engine.submit(request, None);
        run_until_idle(&mut engine, &mut devices);
        for notice in engine.take_notices() {
            match notice {
                Notice::Reply(_, Err(refusal)) => {
                    println!("  refused: {}", printable(&refusal.to_string()))
                }
                Notice::Trace(entry) => trace.add(entry),
                _ => {}
            }
        }
        let (changes, spans): (Vec<_>, Vec<_>) =
            (trace.changes().cloned().collect(), trace.spans().cloned().collect());
        for change in changes.iter().filter(|change| !changes_shown.contains(change)) {
            print_change(change);
            // The clock moves on after each call, so a verdict shares its time with its cause.
            let is_last_then =
                changes.iter().rfind(|other| other.at_us == change.at_us) == Some(change);
            spans
                .iter()
                .filter(|span| is_last_then && span.at_us == change.at_us)
                .for_each(print_span);
        }
        changes_shown = changes;
        spans_shown.extend(
            spans.into_iter().filter(|span| !spans_shown.contains(span)).collect::<Vec<_>>(),
        );
    }

    let missed = engine.status(devices.now()).missed_windows;
    ensure!(missed == 0, "verdict: {missed} limit(s) broken");
    println!("\nverdict: all {} limits kept, every step in order", spans_shown.len());
    Ok(())
}

fn run_until_idle(engine: &mut Engine, devices: &mut Simulated) {
    const CALL_TIME: Duration = Duration::from_micros(1);
    loop {
        let wake_at = match engine.step(devices) {
            Next::Again => Some(devices.now() + CALL_TIME),
            Next::Sleep(deadline) => deadline.into_iter().chain(devices.next_event_at()).min(),
        };
        let Some(wake_at) = wake_at else { return };
        devices.virtual_now = Some(wake_at.max(devices.now()));
    }
}

fn print_change(change: &TraceChange) {
    let at_ms = Duration::from_micros(change.at_us).saturating_sub(START).as_secs_f64() * 1e3;
    let value = figure((change.value * 100.0).round() / 100.0);
    let step = match change.signal.as_str() {
        "PWM_DUTY" => format!("PWM duty {value}%"),
        "PWM_HZ" => format!("PWM at {value} Hz"),
        "FRAME_HZ" => format!("mode at {value} Hz"),
        signal => format!("{signal} {}", if change.value > 0.0 { "on" } else { "off" }),
    };
    println!("{at_ms:9.1} ms  {step}");
}

fn print_span(span: &TraceSpan) {
    let value = figure((span.value * 100.0).round() / 100.0);
    println!(
        "{:16}{}  {}: {value} {}, window {}",
        "",
        span.outcome,
        span.label,
        span.unit,
        printable(&span.window)
    );
}
