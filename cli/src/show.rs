//! `list` and `show`: what the panel files say.

use std::process::ExitCode;

use paneld_panels::solver::Solver;
use paneld_panels::spec::{Band, Follows, Frequency, Porches};
use paneld_panels::text::{figure, printable};
use paneld_panels::{Limit, Panel, catalog};
use serde_json::json;

use crate::output::{Output, columns, row};

pub fn list(output: Output) -> anyhow::Result<ExitCode> {
    let mut objects = Vec::new();
    let mut rows = vec![row!["panel", "pixels", "ports", "rates", "maker"]];
    let mut status = ExitCode::SUCCESS;
    for id in catalog::ids() {
        let panel = match catalog::find(&id) {
            Ok(panel) => panel,
            Err(error) => {
                eprintln!("panelctl: {error}");
                status = ExitCode::FAILURE;
                continue;
            }
        };
        let (screen, solver) = (&panel.screen, Solver::new(&panel));
        let pixels = format!("{}x{}", screen.width, screen.height);
        rows.push(row![id, pixels, screen.ports, solver.describe_ranges(), panel.maker]);
        objects.push(json!({
            "id": id, "maker": panel.maker, "model": panel.model, "width": screen.width,
            "height": screen.height, "ports": screen.ports, "rates_hz": solver.ranges_hz(),
            "file": panel.source.name,
        }));
    }
    output.print(&objects, || columns(&rows))?;
    Ok(status)
}

pub fn show(panel: &str, output: Output) -> anyhow::Result<ExitCode> {
    let panel = catalog::find(panel)?;
    if let Some(doubt) = panel.source.encoding_doubt() {
        eprintln!("warning: {doubt}");
    }
    output.print(&panel, || {
        let mut parts = vec![overview(&panel)];
        parts.extend(panel.timing.bands.iter().map(|band| timing(&panel, band)));
        let spans = panel.sequence.iter().map(|(span, limit)| (span.label().to_owned(), limit));
        parts.extend([limits("power sequence", spans), pins(&panel), backlight(&panel)]);
        let cautions = panel.timing.cautions.iter().map(|caution| &caution.text);
        parts.push(panel.notes.iter().chain(cautions).map(|text| note(text)).collect());
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
    })
}

fn note(text: &str) -> String {
    format!("note: {}\n", printable(text))
}

fn overview(panel: &Panel) -> String {
    let screen = &panel.screen;
    let mappings: Vec<String> = screen.data_mappings.iter().map(ToString::to_string).collect();
    let mut rows = vec![
        row!["panel", format!("{} ({} {})", panel.id, panel.maker, panel.model)],
        row!["datasheet", panel.datasheet],
        row!["pixels", format!("{}x{} on {} port(s)", screen.width, screen.height, screen.ports)],
        row!["mappings", mappings.join(", ")],
    ];
    rows.extend(
        screen.size_mm.map(|[width, height]| row!["size", format!("{width} x {height} mm")]),
    );
    rows.extend(screen.colours.map(|colours| {
        let (red, green, blue, white) = (colours.red, colours.green, colours.blue, colours.white);
        row!["colours", format!("red {red:?}, green {green:?}, blue {blue:?}, white {white:?}")]
    }));
    rows.extend(screen.ambient_c.iter().map(|limit| row!["ambient", limit]));
    columns(&rows)
}

fn limits<'a>(title: &str, limits: impl IntoIterator<Item = (String, &'a Limit)>) -> String {
    let mut rows = vec![row![title, "symbol", "min", "typ", "max", "unit", "grade", "section"]];
    let mut notes = String::new();
    for (name, limit) in limits {
        let [min, typ, max] =
            [limit.min, limit.typ, limit.max].map(|end| end.map_or("-".into(), figure));
        let min = if limit.min_excluded { format!(">{min}") } else { min };
        rows.push(row![
            format!("  {name}"),
            limit.symbol,
            min,
            typ,
            max,
            limit.unit,
            limit.grade,
            limit.section
        ]);
        if !limit.note.is_empty() {
            notes += &note(&format!("{name}: {}", limit.note));
        }
    }
    if rows.len() == 1 { String::new() } else { columns(&rows) + &notes }
}

fn present<'a>(
    rows: impl IntoIterator<Item = (&'a str, Option<&'a Limit>)>,
) -> Vec<(String, &'a Limit)> {
    rows.into_iter().filter_map(|(name, limit)| Some((name.to_owned(), limit?))).collect()
}

fn porches(porches: &Porches) -> Vec<(String, &Limit)> {
    let names = ["hfront", "hsync", "hback", "vfront", "vsync", "vback"];
    present(
        names
            .into_iter()
            .zip(porches.horizontal.iter().chain(&porches.vertical).map(Option::as_ref)),
    )
}

fn timing(panel: &Panel, band: &Band) -> String {
    let mut rows = present([
        ("clock", Some(&band.clock_mhz)),
        ("htotal", Some(&band.htotal)),
        ("vtotal", Some(&band.vtotal)),
        ("frame rate", band.frame_rate_hz.as_ref()),
        ("line rate", band.line_rate_khz.as_ref()),
    ]);
    rows.extend(porches(&band.porches));
    let mut text = limits(format!("timing per port {}", band.name).trim_end(), rows);
    let ports = f64::from(panel.screen.ports);
    if ports > 1.0 {
        let whole = |limit: &Limit| {
            format!("{} to {}", figure(limit.lowest() * ports), figure(limit.highest() * ports))
        };
        text += &note(&format!(
            "for DRM, that is {} MHz and an htotal of {}",
            whole(&band.clock_mhz),
            whole(&band.htotal)
        ));
    }
    if !band.note.is_empty() {
        text += &note(&band.note);
    }
    text
}

fn pins(panel: &Panel) -> String {
    let mut rows =
        vec![row!["pins", "set by", "low", "high", "left open", "drive", "grade", "section"]];
    let mut timings = String::new();
    for pin in &panel.pins {
        let set_by = match (&pin.option, pin.follows) {
            (Some(option), _) => format!("option {option}"),
            (None, Follows::Mode) => "the mode".to_owned(),
            (None, Follows::Dimming) => "the board's dimming".to_owned(),
            (None, _) => "the board's mapping".to_owned(),
        };
        let drive = if pin.open_drain { "open-drain" } else { "push-pull" };
        rows.push(row![
            format!("  {}", pin.name),
            set_by,
            pin.low,
            pin.high,
            pin.value(pin.open_high),
            drive,
            pin.grade,
            pin.section
        ]);
        for (value, timing) in [(&pin.low, &pin.low_timing), (&pin.high, &pin.high_timing)] {
            timings += &limits(&format!("with {} at {value}", pin.name), porches(timing));
        }
    }
    if panel.pins.is_empty() { String::new() } else { columns(&rows) + &timings }
}

fn backlight(panel: &Panel) -> String {
    let backlight = &panel.backlight;
    let mut rows = Vec::new();
    let mut notes = String::new();
    for input in &backlight.dimming {
        let name = format!("{} ({})", input.pin, input.name);
        rows.push((format!("{name} duty"), &input.duty_percent));
        match &input.frequency_hz {
            Frequency::Within(limit) => rows.push((format!("{name} frequency"), limit)),
            Frequency::FrameRate => notes += &note(&format!("{name} runs at the frame rate")),
            Frequency::Any => {}
        }
        if let Some(volts) = input.voltage {
            notes += &note(&format!(
                "{name} is a voltage: {} V dimmest, {} V brightest",
                volts.dimmest_v, volts.brightest_v
            ));
        }
    }
    let deep = backlight.deep_dimming.as_ref();
    rows.extend(present([
        ("full duty after a strike", backlight.full_duty_after_strike_ms.as_ref()),
        ("warm-up before deep dimming", deep.map(|terms| &terms.warm_up_s)),
        ("deep dimming", deep.map(|terms| &terms.duration_s)),
        ("recovery after deep dimming", deep.map(|terms| &terms.recovery_factor)),
        (
            "lamps abnormal -> new strike",
            backlight.status.as_ref().map(|status| &status.restrike_ms),
        ),
        ("lamp life", backlight.lamp_life_h.as_ref()),
        ("rated strikes", backlight.rated_strikes.as_ref()),
    ]));
    limits("backlight", rows) + &notes
}
