//! Picks the preferred timing and those that can share its panel file, and says what was left.

use super::offer::{Facts, Flaw, Found, Link, Offer, Ranges, Timing};
use super::{Options, SourceMode};
use paneld_model::text::quoted;
use paneld_model::{Diagnostic, Mode};

/// How many timings a message lists before it only counts them.
const LISTED_TIMINGS: usize = 8;
/// As many as a panel file may have.
const MAX_BANDS: usize = 16;

pub(super) struct Choice {
    pub format: &'static str,
    pub facts: Facts,
    /// Never empty; the preferred one first.
    pub bands: Vec<Band>,
    pub modes: Vec<SourceMode>,
    pub remarks: Vec<String>,
}

pub(super) struct Band {
    pub origin: String,
    pub timing: Timing,
    pub mode: Mode,
    pub ranges: Ranges,
}

pub(super) fn choose(name: &str, found: Found, options: &Options) -> Result<Choice, Diagnostic> {
    let Found { format, mut offers, mut remarks } = found;

    offers.sort_by_key(|offer| preference(&offer.facts));
    let first = match &options.timing {
        Some(wanted) => index_of_wanted(name, &offers, wanted)?,
        None => {
            offers.iter().position(|offer| !matches!(offer.timing, Err(Flaw::Scan(_)))).unwrap_or(0)
        }
    };
    let (facts, preferred) = match offers.get(first).map(|offer| (&offer.facts, &offer.timing)) {
        Some((facts, Ok((_, mode)))) => (facts.clone(), *mode),
        Some((_, Err(flaw))) => return Err(flaw.reason().clone()),
        None => return Err(Diagnostic::plain(format!("{name} has no timing"))),
    };
    if first > 0 && options.timing.is_none() {
        remarks.push(format!(
            "The source's preferred timing is of no use, so {} stands in for it. That may not be the panel's own size.",
            preferred.name()
        ));
    }

    let mut choice = Choice { format, facts, bands: Vec::new(), modes: Vec::new(), remarks };
    let mut flaws = Vec::new();
    for index in std::iter::once(first).chain((0..offers.len()).filter(|index| *index != first)) {
        match &offers[index].timing {
            Ok((timing, mode)) => choice.add(index + 1, &offers[index], *timing, *mode),
            Err(flaw) => {
                let why = flaw.reason().one_line();
                flaws.push(format!("Timing {} is left out: {why}", index + 1));
            }
        }
    }
    choice.remarks.extend(shortened(flaws));
    let others = choice.modes.iter().filter(|other| !other.in_panel_file).map(|other| {
        let (number, mode, origin) = (other.number, other.mode.name(), &other.origin);
        format!("Not in this panel file: {mode} ({origin}). Take it with --timing {number}.")
    });
    choice.remarks.extend(shortened(others.collect()));
    Ok(choice)
}

/// The lowest is preferred. LVDS and V-by-One win over the other known links, even where they are
/// disabled. An enabled output whose link is not known may be LVDS too, so it beats a disabled one.
fn preference(facts: &Facts) -> (bool, bool, u8) {
    let is_for_a_tv_panel = match facts.link {
        Link::Lvds | Link::VByOne { .. } => true,
        Link::Unknown => !facts.is_disabled,
        Link::Parallel | Link::Edp { .. } | Link::Other(_) => false,
    };
    (!is_for_a_tv_panel, facts.is_disabled, facts.link.rank())
}

impl Choice {
    fn add(&mut self, number: usize, offer: &Offer, timing: Timing, mode: Mode) {
        // Logs repeat themselves, and the two channels of one link may share a timing.
        if self.modes.iter().any(|known| known.mode == mode) {
            return;
        }
        let size = |mode: &Mode| (mode.hdisplay, mode.vdisplay);
        let in_panel_file = offer.facts.panel == self.facts.panel
            && self.bands.first().is_none_or(|band| size(&band.mode) == size(&mode))
            && self.bands.len() < MAX_BANDS;
        if in_panel_file {
            self.bands.push(Band {
                origin: offer.origin.clone(),
                timing,
                mode,
                ranges: offer.facts.ranges,
            });
            for remark in &offer.remarks {
                if !self.remarks.contains(remark) {
                    self.remarks.push(remark.clone());
                }
            }
        }
        self.modes.push(SourceMode { mode, number, origin: offer.origin.clone(), in_panel_file });
    }
}

/// The offer that `--timing` means: by its number, the start of its mode's name, or a part of its
/// origin.
fn index_of_wanted(name: &str, offers: &[Offer], wanted: &str) -> Result<usize, Diagnostic> {
    let mode_name = |offer: &Offer| offer.mode().map_or("unusable".to_owned(), |mode| mode.name());
    let lower = wanted.to_lowercase();
    let fits = |index: usize, offer: &Offer| match wanted.parse::<usize>() {
        Ok(number) => number == index + 1,
        Err(_) => {
            offer.origin.to_lowercase().contains(&lower) || mode_name(offer).starts_with(&lower)
        }
    };
    let all = || offers.iter().enumerate();
    let mut fitting: Vec<_> = all().filter(|(index, offer)| fits(*index, offer)).collect();
    // `lvds_1` means that panel, and not `lvds_10` too.
    let is_named = |(_, offer): &(usize, &Offer)| has_name(&offer.origin.to_lowercase(), &lower);
    let is_a_name = fitting.iter().any(is_named);
    fitting.retain(|offer| !is_a_name || is_named(offer));
    let (how_many, listed) = match fitting.as_slice() {
        [(index, _)] => return Ok(*index),
        [(index, first), rest @ ..]
            if is_a_name && rest.iter().all(|(_, it)| it.facts.panel == first.facts.panel) =>
        {
            return Ok(*index);
        }
        [] => ("no timing", all().collect()),
        _ => ("more than one timing", fitting),
    };
    let describe = |(index, offer): &(usize, &Offer)| {
        format!("{} for {} ({})", index + 1, mode_name(offer), offer.origin)
    };
    Err(Diagnostic::plain(format!(
        "{} fits {how_many} of {name}; give {}",
        quoted(wanted),
        shortened(listed.iter().map(describe).collect()).join(", ")
    )))
}

/// Whether `name` stands in `origin` as a whole, and not as a piece of a longer name.
fn has_name(origin: &str, name: &str) -> bool {
    let is_of_a_name = |letter: char| letter.is_alphanumeric() || "_-.".contains(letter);
    origin.match_indices(name).any(|(start, _)| {
        !origin[..start].ends_with(is_of_a_name)
            && !origin[start + name.len()..].starts_with(is_of_a_name)
    })
}

fn shortened(mut items: Vec<String>) -> Vec<String> {
    if items.len() > LISTED_TIMINGS + 1 {
        let rest = items.drain(LISTED_TIMINGS..).count();
        items.push(format!("... and {rest} more"));
    }
    items
}
