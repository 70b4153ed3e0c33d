//! A panel file as tables for people.

use paneld_panels::sequence::Kind;
use paneld_panels::spec::{Band, ClockEdge, Follows, Frequency, Pin, Screen, TimingRows};
use paneld_panels::text::{figure, printable};
use paneld_panels::{Limit, Panel};

use crate::output::{columns, row};

pub fn describe(panel: &Panel) -> String {
    let mut parts = vec![overview(panel)];
    parts.extend(panel.timing.bands.iter().map(|band| timing(panel, band)));
    parts.extend([signals(panel), sequence(panel), pins(panel), backlight(panel)]);
    let cautions = panel.timing.cautions.iter().map(|caution| &caution.text);
    parts.push(panel.notes.iter().chain(cautions).map(|text| note(text)).collect());
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

fn note(text: &str) -> String {
    format!("note: {}\n", printable(text))
}

fn overview(panel: &Panel) -> String {
    let screen = &panel.screen;
    let mappings: Vec<String> = screen.lvds_mappings().iter().map(ToString::to_string).collect();
    let mut rows = vec![
        row!["panel", format!("{} ({} {})", panel.id, panel.maker, panel.model)],
        row!["datasheet", panel.datasheet],
        row!["pixels", format!("{}x{} on {} port(s)", screen.width, screen.height, screen.ports)],
        row!["interface", interface(screen)],
    ];
    if !mappings.is_empty() {
        rows.push(row![
            "mappings",
            format!("{} ({})", mappings.join(", "), screen.data_mappings_grade)
        ]);
    }
    rows.push(row!["backlight", if panel.backlight.is_led() { "LED" } else { "CCFL" }]);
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

fn interface(screen: &Screen) -> String {
    let mut parts = vec![screen.interface.to_string()];
    parts.extend(screen.lanes.map(|lanes| format!("{lanes} lane(s)")));
    parts.extend(screen.regions.map(|regions| format!("{regions} region(s)")));
    parts.push(format!("{} bits a colour", screen.bits_per_colour));
    parts.extend(screen.sampled_on.map(|edge| match edge {
        ClockEdge::Rising => "sampled on the rising edge".to_owned(),
        ClockEdge::Falling => "sampled on the falling edge".to_owned(),
    }));
    parts.join(", ")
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

fn timing_rows(title: &str, rows: &TimingRows) -> String {
    let mut text =
        limits(title, rows.named().into_iter().map(|(name, row)| (name.to_owned(), row)));
    let clocked = [&rows.clock_mhz, &rows.frame_rate_hz, &rows.line_rate_khz];
    for nominal in clocked.into_iter().flatten().filter(|row| row.min == row.max) {
        let (printed, legal) = (nominal.range(), nominal.with_tolerance().range());
        text += &note(&format!("{printed} is kept wherever it can be; {legal} is assumed to work"));
    }
    text
}

fn timing(panel: &Panel, band: &Band) -> String {
    let mut text = timing_rows(format!("timing per port {}", band.name).trim_end(), &band.rows());
    if !band.hsync_positive || !band.vsync_positive {
        text.extend(polarities(&band.rows()).map(|text| note(&text)));
    }
    let ports = f64::from(panel.screen.ports);
    if ports > 1.0 {
        let whole = |limit: &Limit| {
            let [low, high] = [limit.lowest(), limit.highest()].map(|end| figure(end * ports));
            if low == high { low } else { format!("{low} to {high}") }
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

fn polarities(rows: &TimingRows) -> Option<String> {
    let syncs = [("hsync", rows.hsync_positive), ("vsync", rows.vsync_positive)];
    let describe = |(name, positive): (&str, Option<bool>)| {
        Some(format!("{name} is active {}", if positive? { "high" } else { "low" }))
    };
    let parts: Vec<String> = syncs.into_iter().filter_map(describe).collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

fn signals(panel: &Panel) -> String {
    let mut rows = vec![row!["signals", "kind"]];
    for signal in panel.graph.declared() {
        let kind = if signal.kind == Kind::Rail { "rail" } else { "control" };
        rows.push(row![format!("  {}", signal.name), kind]);
    }
    if rows.len() == 1 { String::new() } else { columns(&rows) }
}

/// The rows with a short key, then the ramps of further rails, then the other spans.
fn sequence(panel: &Panel) -> String {
    let mut rows: Vec<_> =
        panel.sequence.iter().map(|(span, limit)| (span.label().to_owned(), limit)).collect();
    for rail in panel.graph.declared() {
        for (word, limit) in [("rise", &rail.rise_ms), ("fall", &rail.fall_ms)] {
            rows.extend(limit.iter().map(|limit| (format!("{} {word}", rail.name), limit)));
        }
    }
    let unkeyed = panel.graph.windows().iter().filter(|window| window.span.is_none());
    rows.extend(unkeyed.map(|window| (window.label.clone(), &window.limit)));
    limits("power sequence", rows)
}

fn pins(panel: &Panel) -> String {
    let mut rows = vec![row![
        "pins",
        "set by",
        "low",
        "high",
        "left open",
        "drive",
        "grade",
        "section",
        "while lit"
    ]];
    let mut timings = String::new();
    for pin in &panel.pins {
        rows.push(pin_row(pin));
        for high in [false, true] {
            let title = format!("with {} at {}", pin.name, pin.value(high));
            timings += &timing_rows(&title, pin.rows(high));
            timings
                .extend(polarities(pin.rows(high)).map(|text| note(&format!("{title}, {text}"))));
        }
    }
    if panel.pins.is_empty() { String::new() } else { columns(&rows) + &timings }
}

fn pin_row(pin: &Pin) -> Vec<String> {
    let set_by = match (&pin.option, pin.follows) {
        (Some(option), _) => format!("option {option}"),
        (None, Follows::Mode) => "the mode".to_owned(),
        (None, Follows::Dimming) => "the board's dimming".to_owned(),
        (None, _) => "the board's mapping".to_owned(),
    };
    let left_open = if pin.must_not_float { "not allowed" } else { pin.value(pin.open_high) };
    let drive = if pin.open_drain { "open-drain" } else { "push-pull" };
    let while_lit = if pin.while_lit {
        format!("may change ({})", pin.while_lit_grade)
    } else {
        "kept".to_owned()
    };
    let name = format!("  {}", pin.name);
    row![name, set_by, pin.low, pin.high, left_open, drive, pin.grade, pin.section, while_lit]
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
        (if backlight.is_led() { "LED life" } else { "lamp life" }, backlight.lamp_life_h.as_ref()),
        ("rated strikes", backlight.rated_strikes.as_ref()),
    ]));
    limits("backlight", rows) + &notes
}
