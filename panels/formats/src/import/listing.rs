//! Finds the timings in a listing, a log or a configuration file, among other text.
//!
//! One text may have single lines and blocks of several, and the modes of several connectors.

use super::offer::{Facts, Flaw, Found, Link, Offer, Timing, too_many_offers};
use super::sections::{self, Connector, Sections};
use super::text_lines::{Line, Lines};
use super::timing_line::TimingLine;
use super::{blocks, modelines, raspberry_pi};
use paneld_model::{Diagnostic, Mode, Source};

/// A log of several monitors has a few hundred.
const MAX_TIMINGS: usize = 2048;
/// Showing a line takes a pass over the file, so later timings get only its number.
const SHOWN_TIMINGS: usize = 32;
/// Half of the last digit of a clock that is printed in tenths of a MHz.
const ROUNDING_KHZ: u32 = 50;
/// Stands for the link of a timing outside all sections, so that it comes after those within one.
const UNNAMED_OUTPUT: Link = Link::Other("an unnamed output");

struct Listed<'a> {
    offer: Offer,
    connector: Option<Connector<'a>>,
    is_preferred: bool,
    is_rounded: bool,
}

/// `None` if the text has no timing at all.
pub(super) fn read(source: &Source) -> Result<Option<Found>, Diagnostic> {
    let sections = Sections::of(&source.text);
    let mut listed: Vec<Listed> = Vec::new();
    let mut lines = Lines::of(&source.text);
    while let Some(line) = lines.next() {
        let is_shown = listed.len() < SHOWN_TIMINGS;
        let at = |why: String| match is_shown {
            true => source.at(line.span.clone(), why),
            false => Diagnostic::plain(format!("{}:{}: {why}", source.name, line.number)),
        };
        let single = raspberry_pi::timing_line(&line.code);
        let timing = match single.or_else(|| modelines::read(&line, &mut lines)) {
            Some(single) => Ok(single.map_err(at)?),
            // A file of many blocks stays of use if one of them is damaged.
            None => match blocks::read(&line, &mut lines) {
                Some(block) => block,
                None => continue,
            },
        };
        if listed.len() == MAX_TIMINGS {
            return Err(too_many_offers(&source.name, MAX_TIMINGS));
        }
        listed.push(list(timing, &line, sections.connector_at(line.number), at));
    }

    drop_rounded_twins(&mut listed);
    if listed.iter().any(|it| it.connector.is_some()) {
        let unnamed = listed.iter_mut().filter(|it| it.connector.is_none());
        unnamed.for_each(|it| it.offer.facts.link = UNNAMED_OUTPUT);
    }
    listed.sort_by_key(|it| {
        let number = it.connector.map_or(usize::MAX, |connector| connector.number);
        (sections::rank(it.offer.facts.link), number, !it.is_preferred)
    });
    let mut offers: Vec<Offer> = listed.into_iter().map(|it| it.offer).collect();
    offers.extend(raspberry_pi::overlay_parameters(source)?);
    let found = Found { format: "timing lines", offers, remarks: Vec::new() };
    Ok((!found.offers.is_empty()).then_some(found))
}

fn list<'a>(
    read: Result<TimingLine, String>,
    line: &Line,
    connector: Option<Connector<'a>>,
    at: impl Fn(String) -> Diagnostic,
) -> Listed<'a> {
    let mut origin = format!("line {}", line.number);
    origin.extend(connector.map(|connector| format!(", {}", connector.name)));
    let (panel, link) = connector.map(|it| (it.number, it.link)).unwrap_or_default();
    let mut facts = Facts { panel, link, ..Facts::default() };
    let mut read = match read {
        Ok(read) => read,
        Err(why) => {
            let offer =
                Offer { origin, timing: Err(Flaw::Broken(at(why))), facts, remarks: Vec::new() };
            return Listed { offer, connector, is_preferred: false, is_rounded: false };
        }
    };
    origin.extend(read.name.map(|name| format!(", mode {name}")));
    facts.size_mm = read.size_mm;
    read.remarks.extend(width_doubt(&read.timing));
    if read.is_rounded {
        read.remarks
            .push("the clock is printed in tenths of a MHz, so it may be 50 kHz off".into());
    }
    let remarks = read.remarks.iter().map(|text| format!("Line {}: {text}.", line.number));
    let timing = read.timing.checked(read.scan, at);
    let offer = Offer { origin, timing, facts, remarks: remarks.collect() };
    Listed { offer, connector, is_preferred: read.is_preferred, is_rounded: read.is_rounded }
}

fn width_doubt(timing: &Timing) -> Option<String> {
    let width = timing.across.active;
    ([1360, 1368].contains(&width) && timing.down.active == 768).then(|| {
        format!("the panel probably has 1366 columns and not {width}, since cvt, gtf and many TVs round a width to a multiple of 8")
    })
}

/// X logs a detailed timing with a rounded clock and no polarities, and then as an exact modeline.
fn drop_rounded_twins(listed: &mut Vec<Listed>) {
    let are_twins = |rounded: Mode, exact: Mode| {
        let Mode { clock_khz, hsync_positive, vsync_positive, .. } = exact;
        rounded.clock_khz.abs_diff(clock_khz) <= ROUNDING_KHZ
            && exact == Mode { clock_khz, hsync_positive, vsync_positive, ..rounded }
    };
    for index in (0..listed.len()).rev() {
        let Some(rounded) = listed[index].offer.mode().filter(|_| listed[index].is_rounded) else {
            continue;
        };
        let Facts { panel, size_mm, .. } = listed[index].offer.facts;
        let twin = listed.iter().position(|other| {
            let is_alike = other.offer.mode().is_some_and(|exact| are_twins(rounded, exact));
            is_alike && !other.is_rounded && other.offer.facts.panel == panel
        });
        // The modeline takes the detailed timing's place, which is before all default modes.
        if let Some(twin) = twin {
            listed[twin].offer.facts.size_mm = size_mm;
            listed.swap(index, twin);
            listed.remove(twin);
        }
    }
}
