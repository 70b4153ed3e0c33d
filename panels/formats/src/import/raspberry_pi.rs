//! The timings in a Raspberry Pi's config.txt. They give porches, not positions.

use std::collections::BTreeMap;

use super::mode_flags::Flags;
use super::numbers::whole_number;
use super::offer::{Axis, Facts, Offer, Timing};
use super::text_lines::plain_code;
use super::timing_line::TimingLine;
use paneld_model::{Diagnostic, Source};

const OVERLAY: &str = "vc4-kms-dpi-generic";

/// Reads `hdmi_timings=` and `dpi_timings=`. `None` for any other line.
pub(super) fn timing_line(code: &str) -> Option<Result<TimingLine, String>> {
    let (_, rest) = code.split_once("hdmi_timings").or_else(|| code.split_once("dpi_timings"))?;
    // A board with two HDMI ports has `hdmi_timings:1=`, and vcgencmd takes no `=`.
    let (before, values) = rest.split_once('=').unwrap_or(("", rest));
    let words = values.split(|next: char| next.is_whitespace() || ",\"".contains(next));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let is_timing = matches!(before.trim(), "" | ":0" | ":1")
        && words.first().is_some_and(|word| whole_number(word).is_ok());
    is_timing.then(|| read_fields(&words))
}

fn read_fields(words: &[&str]) -> Result<TimingLine, String> {
    // The last field, the aspect ratio, is often left off and says nothing about timing.
    if !(16..=17).contains(&words.len()) {
        return Err(format!("a Raspberry Pi timing has 17 figures, but this has {}", words.len()));
    }
    let fields = words.iter().map(|word| whole_number(word)).collect::<Result<Vec<_>, _>>()?;
    let axis = |fields: &[u32]| match fields[1] {
        0 | 1 => {
            Ok(Axis::fixed(fields[0], [fields[2], fields[3], fields[4]], Some(fields[1] == 1)))
        }
        other => Err(format!("a sync polarity is 0 or 1, not {other}")),
    };
    let (across, down) = (axis(&fields[..5])?, axis(&fields[5..10])?);
    let (repeats, rate_hz, interlaced, clock_hz) = (fields[12], fields[13], fields[14], fields[15]);
    let frame_pixels = f64::from(across.totals()[1]) * f64::from(down.totals()[1]);
    let refresh_hz = f64::from(clock_hz) / frame_pixels;
    let remark = ((refresh_hz - f64::from(rate_hz)).abs() > 1.0).then(|| {
        format!(
            "the rate field is {rate_hz}, but the figures give {refresh_hz:.2} Hz, and they count"
        )
    });
    let scan =
        (interlaced != 0).then_some("interlaced").or((repeats > 1).then_some("pixel-repeated"));
    let line = TimingLine::new(clock_hz / 1000, across, down, &Flags { scan, ..Flags::default() });
    Ok(TimingLine { remarks: Vec::from_iter(remark), ..line })
}

/// Reads the parameters of the generic DPI overlay, from its line and the `dtparam` lines below.
pub(super) fn overlay_parameters(source: &Source) -> Result<Option<Offer>, Diagnostic> {
    let mut parameters = BTreeMap::new();
    let (mut first_line, mut start) = (None, 0);
    for (index, line) in source.text.split_inclusive('\n').enumerate() {
        let span = start..start + line.len();
        start = span.end;
        let code = plain_code(line);
        match code.split_once('=').map(|(key, list)| (key.trim(), list.trim())) {
            Some(("dtoverlay", _)) if first_line.is_some() => break,
            Some(("dtoverlay", list)) if list.starts_with(OVERLAY) => {
                first_line = Some((index + 1, span.clone()));
            }
            Some(("dtparam", _)) if first_line.is_some() => {}
            _ => continue,
        }
        for item in code.split_once('=').map_or("", |(_, list)| list).split(',') {
            let (key, value) = item.split_once('=').unwrap_or((item, "on"));
            parameters.insert(key.trim().to_owned(), (value.trim().to_owned(), span.clone()));
        }
    }
    let Some((number, span)) = first_line else {
        return Ok(None);
    };
    let at = |why: String| source.at(span.clone(), why);
    let need = |key: &str| match parameters.get(key) {
        Some((value, span)) => whole_number(value).map_err(|why| source.at(span.clone(), why)),
        None => Err(at(format!("`{key}` is missing; the overlay's defaults are not known here"))),
    };
    let axis = |letter: char| {
        let part = |name: &str| need(&format!("{letter}{name}"));
        let invert = parameters.get(&format!("{letter}sync-invert"));
        let positive = invert.map(|(value, _)| ["0", "off", "no", "false"].contains(&&**value));
        Ok(Axis::fixed(part("active")?, [part("fp")?, part("sync")?, part("bp")?], positive))
    };
    let (across, down) = (axis('h')?, axis('v')?);
    let timing = Timing { clock_khz: [need("clock-frequency")? / 1000; 3], across, down };
    let size_mm = need("width-mm").ok().zip(need("height-mm").ok()).map(<[u32; 2]>::from);
    Ok(Some(Offer {
        origin: format!("line {number}"),
        timing: timing.checked(None, at),
        // No connector has this number, so the timing shares a panel file with no other.
        facts: Facts { panel: usize::MAX, size_mm, ..Facts::default() },
        remarks: Vec::new(),
    }))
}
