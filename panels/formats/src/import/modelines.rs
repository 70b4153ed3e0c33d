//! Finds modelines, as X, xrandr, modetest and the kernel's log spell them, among other text.

use super::offer::{Axis, Facts, Found, Offer, Timing, too_many_offers};
use super::raspberry_pi;
use super::timing_line::{TimingLine, plain_code, whole_number};
use paneld_model::text::quoted;
use paneld_model::{Diagnostic, Source};

/// A log of several monitors has a few hundred.
const MAX_TIMINGS: usize = 2048;
/// Showing a line takes a pass over the file, so later timings get only its number.
const SHOWN_TIMINGS: usize = 32;

/// `None` if the text has no timing line at all.
pub(super) fn read(source: &Source) -> Result<Option<Found>, Diagnostic> {
    // Of the same length, so that offsets still point into the source.
    let joined = source.text.replace("\\\n", "  ");
    let mut offers = Vec::new();
    let (mut start, mut number) = (0, 1);
    for text in joined.split_inclusive('\n') {
        let span = start..start + text.len();
        let is_shown = offers.len() < SHOWN_TIMINGS;
        let at = |why: String| {
            if is_shown {
                source.at(span.clone(), why)
            } else {
                Diagnostic::plain(format!("{}:{number}: {why}", source.name))
            }
        };
        let code = plain_code(text);
        let line = raspberry_pi::timing_line(&code).or_else(|| modeline(&code));
        if let Some(line) = line.transpose().map_err(at)? {
            if offers.len() == MAX_TIMINGS {
                return Err(too_many_offers(&source.name, MAX_TIMINGS));
            }
            let offer = Offer {
                origin: format!("line {number}"),
                timing: line.timing.checked(line.scan, at),
                facts: Facts::default(),
                remarks: line.remark.iter().map(|text| format!("Line {number}: {text}.")).collect(),
            };
            offers.push((line.is_preferred, offer));
        }
        number += source.text[span.clone()].matches('\n').count();
        start = span.end;
    }
    offers.sort_by_key(|(is_preferred, _)| !is_preferred);
    let mut offers: Vec<Offer> = offers.into_iter().map(|(_, offer)| offer).collect();
    offers.extend(raspberry_pi::overlay_parameters(source)?);
    let found = Found { format: "timing lines", offers, remarks: Vec::new() };
    Ok((!found.offers.is_empty()).then_some(found))
}

fn starts_with_digit(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit())
}

/// Whether a word is meant as a number, though it may be mistyped. `0x5` and `640x480` are not.
fn is_figure(word: &str) -> bool {
    starts_with_digit(word.trim_start_matches(['-', '+'])) && !word.contains('x')
}

fn modeline(code: &str) -> Option<Result<TimingLine, String>> {
    let after = |keyword: &str| {
        let (before, rest) = code.split_once(keyword)?;
        rest.starts_with(|next: char| next.is_whitespace() || next == '"').then_some((before, rest))
    };
    let keyword = after("modeline").or_else(|| after("-newmode"));
    let (name, rest) = split_name(keyword.map_or(code, |(_, rest)| rest));
    let words: Vec<&str> = rest.split_whitespace().collect();
    let (figures, tail) = words.split_at(words.iter().take_while(|word| is_figure(word)).count());
    let is_meant = match keyword {
        Some((before, _)) => figures.len() > 1 || (before.trim().is_empty() && code.contains('"')),
        // Without a keyword only the shape tells. xrandr lists a size and its rates, all decimals.
        None if figures.get(2).is_some_and(|word| word.contains('.')) => false,
        None if size_in(name).is_some() => (8..=10).contains(&figures.len()),
        None if figures.len() == 10 => tail.first().is_some_and(|word| word.starts_with("0x")),
        None => figures.len() == 9 && (code.contains("sync") || figures.len() == words.len()),
    };
    is_meant.then(|| read_modeline(name, figures, tail))
}

/// The mode's name, which may be missing, and what follows it.
fn split_name(text: &str) -> (&str, &str) {
    let mut parts = text.splitn(3, '"');
    if let (Some(before), Some(name), Some(rest)) = (parts.next(), parts.next(), parts.next())
        && before.split_whitespace().filter(|word| is_figure(word)).count() < 8
    {
        // X's log has `"name"x60.0`, and the kernel's `"name":`.
        let is_glued = |next: char| rest.starts_with(['x', ':']) && !next.is_whitespace();
        return (name, rest.trim_start_matches(is_glued));
    }
    let text = text.trim_start();
    match text.split_once(char::is_whitespace) {
        Some((name, rest)) if !is_figure(name) => (name, rest),
        _ => ("", text),
    }
}

fn size_in(name: &str) -> Option<(u32, u32)> {
    let (width, rest) = name.split_once('x')?;
    let height = rest.split(|next: char| !next.is_ascii_digit()).next()?;
    Some((width.parse().ok()?, height.parse().ok()?))
}

#[derive(Default)]
struct Flags {
    hsync_positive: Option<bool>,
    vsync_positive: Option<bool>,
    scan: Option<&'static str>,
    is_preferred: bool,
}

fn read_modeline(name: &str, figures: &[&str], tail: &[&str]) -> Result<TimingLine, String> {
    let is_listing = tail.first() == Some(&"flags:");
    let (clock_khz, positions, flags) = match (figures, tail) {
        ([_, clock, positions @ ..], [kind, bits, ..])
            if positions.len() == 8 && kind.starts_with("0x") =>
        {
            (whole_number(clock)?, positions, kernel_flags(kind, bits)?)
        }
        ([_, positions @ .., clock], _) if positions.len() == 8 && is_listing => {
            (whole_number(clock)?, positions, word_flags(tail, true)?)
        }
        (_, _) if is_listing => {
            return Err("a modetest line has a rate, eight positions and a clock".to_owned());
        }
        ([clock, positions @ ..], _) if positions.len() == 8 => {
            (megahertz_in_khz(clock)?, positions, word_flags(tail, false)?)
        }
        _ => {
            let next = tail.first().map(|word| format!(" before {}", quoted(word)));
            return Err(format!(
                "a modeline has nine figures, a clock in MHz and eight positions, but this has {}{}",
                figures.len(),
                next.unwrap_or_default()
            ));
        }
    };
    let across = axis("horizontal", &positions[..4], flags.hsync_positive)?;
    let down = axis("vertical", &positions[4..], flags.vsync_positive)?;
    let remark = size_in(name).filter(|size| *size != (across.active, down.active)).map(|_| {
        let size = format!("{}x{}", across.active, down.active);
        format!("the name is {}, but the figures give {size}, and they count", quoted(name))
    });
    let timing = Timing { clock_khz: [clock_khz; 3], across, down };
    Ok(TimingLine { timing, scan: flags.scan, is_preferred: flags.is_preferred, remark })
}

fn megahertz_in_khz(word: &str) -> Result<u32, String> {
    // cvt prints a decimal comma in many locales. Before three digits it could mark thousands.
    let has_decimal_comma = word.split_once(',').is_some_and(|(_, rest)| rest.len() < 3);
    let text = if has_decimal_comma { word.replace(',', ".") } else { word.to_owned() };
    match text.parse::<f64>() {
        Ok(mhz) if (0.0..10_000.0).contains(&mhz) => Ok((mhz * 1e3).round() as u32),
        _ => Err(format!("{} is not a clock in MHz, such as 85.5", quoted(word))),
    }
}

fn axis(name: &str, words: &[&str], sync_positive: Option<bool>) -> Result<Axis, String> {
    let positions = words.iter().map(|word| whole_number(word)).collect::<Result<Vec<_>, _>>()?;
    if !positions.is_sorted() {
        return Err(format!(
            "the {name} figures {positions:?} must rise: active, sync start, sync end, total"
        ));
    }
    let porches = std::array::from_fn(|part| positions[part + 1] - positions[part]);
    Ok(Axis::fixed(positions[0], porches, sync_positive))
}

/// The flags of X, or of a modetest listing, which has many more that do not matter.
fn word_flags(tail: &[&str], is_listing: bool) -> Result<Flags, String> {
    let mut flags = Flags::default();
    for word in tail {
        match word.trim_matches([',', ';', '"', '`']) {
            "+hsync" | "phsync" => flags.hsync_positive = Some(true),
            "-hsync" | "nhsync" => flags.hsync_positive = Some(false),
            "+vsync" | "pvsync" => flags.vsync_positive = Some(true),
            "-vsync" | "nvsync" => flags.vsync_positive = Some(false),
            "interlace" | "interlaced" => flags.scan = Some("interlaced"),
            "doublescan" | "dblscan" => flags.scan = Some("double-scanned"),
            "dblclk" => flags.scan = Some("double-clocked"),
            "preferred" => flags.is_preferred = true,
            "composite" | "csync" | "+csync" | "-csync" | "" => {}
            _ if is_listing => {}
            "&&" | "||" => break,
            note if note.starts_with('(') => {
                // X's log ends a preferred mode with `(47.7 kHz eP)`.
                flags.is_preferred = tail.last().is_some_and(|last| last.ends_with("p)"));
                break;
            }
            _ => {
                let known = "+hsync, -hsync, +vsync, -vsync, interlace and doublescan";
                return Err(format!("unknown flag {}; a modeline takes {known}", quoted(word)));
            }
        }
        if !is_listing && word.ends_with([',', ';']) {
            break;
        }
    }
    Ok(flags)
}

/// The `type` and `flags` words of `drm_mode_modeinfo`.
fn kernel_flags(kind: &str, bits: &str) -> Result<Flags, String> {
    let hex = |word: &str| {
        let digits = word.strip_prefix("0x").map(|rest| rest.trim_end_matches([',', ')']));
        let value = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        value.ok_or_else(|| format!("{} is not a word of flags, such as 0x5", quoted(word)))
    };
    let (kind, bits) = (hex(kind)?, hex(bits)?);
    let polarity = |pair: u32| (pair & 3 != 0).then_some(pair & 1 == 1);
    let scans = [(0x10, "interlaced"), (0x20, "double-scanned"), (0x1000, "double-clocked")];
    Ok(Flags {
        hsync_positive: polarity(bits),
        vsync_positive: polarity(bits >> 2),
        scan: scans.into_iter().find(|(bit, _)| bits & bit != 0).map(|(_, scan)| scan),
        is_preferred: kind & 0x8 != 0,
    })
}
