//! Gathers the facts about one panel, and the remarks on them, while a source is read.

use super::bus_format::lvds_mapping;
use super::offer::{CheckedTiming, Facts, Offer};
use paneld_model::Diagnostic;
use paneld_model::text::quoted;

/// How many names a remark lists before it only counts them.
const LISTED_NAMES: usize = 24;

/// Parts of a key's name that hint at a data mapping, at the link, and at the power sequence.
const MAPPING_WORDS: [&str; 6] = ["lvds", "jeida", "vesa", "mapping", "format", "repack"];
const LINK_WORDS: [&str; 6] = ["lvds", "dual", "link", "channel", "lane", "_port"];
const SEQUENCE_WORDS: [&str; 6] = ["delay", "_step", "sequence", "power", "_ms", "-ms"];
const TIMING_WORDS: [&str; 3] = ["timing", "porch", "range"];

/// All that has been found of one panel beside its timing.
#[derive(Clone, Default)]
pub(super) struct Notes {
    pub facts: Facts,
    pub remarks: Vec<String>,
}

impl Notes {
    pub fn remark(&mut self, text: impl Into<String>) {
        self.remarks.push(text.into());
    }

    /// A bad key outside the timing does not fail the import, since an option can stand in for it.
    pub fn remark_not_read(&mut self, error: &Diagnostic) {
        self.remark(format!("Not read: {}", error.one_line()));
    }

    /// No reader knows these `keys`. Those whose names hint at something that matters get a remark.
    pub fn remark_on_unknown_keys<'a>(&mut self, keys: impl Iterator<Item = &'a str>) {
        let mut doubtful = Vec::new();
        for key in keys {
            let [is_mapping, is_link, is_sequence, is_timing] =
                [&MAPPING_WORDS[..], &LINK_WORDS, &SEQUENCE_WORDS, &TIMING_WORDS]
                    .map(|words| words.iter().any(|word| key.contains(word)));
            self.facts.unread.data_mapping |= is_mapping;
            self.facts.unread.ports |= is_link;
            self.facts.unread.sequence |= is_sequence;
            if is_mapping || is_link || is_sequence || is_timing {
                doubtful.push(quoted(key));
            }
        }
        if !doubtful.is_empty() {
            self.remark(format!(
                "Not understood, though it may bear on the timing, the link or the waits: {}.",
                listed(doubtful)
            ));
        }
    }

    pub fn set_lvds_mapping(&mut self, jeida: bool, bits_per_colour: u8) {
        self.facts.bits_per_colour = Some(bits_per_colour);
        self.facts.data_mapping = Some(lvds_mapping(jeida, bits_per_colour));
    }

    pub fn into_offer(self, origin: String, timing: CheckedTiming) -> Offer {
        Offer { origin, timing, facts: self.facts, remarks: self.remarks }
    }
}

/// The names with commas between them, cut short if they are many.
pub(super) fn listed(names: Vec<String>) -> String {
    match names.split_at_checked(LISTED_NAMES) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
