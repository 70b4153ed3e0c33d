//! What the readers of Amlogic's and Allwinner's formats share.

use super::offer::{Axis, Facts, Flaw, Offer, Timing};
use paneld_model::spec::DataMapping;
use paneld_model::text::quoted;
use paneld_model::{Diagnostic, Mode};

/// The most timings in one source. Amlogic's largest public trees have about 30.
pub(super) const MAX_TIMINGS: usize = 256;
/// The most keys of one node or section. A gamma table takes 256.
pub(super) const MAX_KEYS: usize = 1024;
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

    /// A damaged key beside the timing spoils only itself, since an option can stand in for it.
    pub fn pass_over(&mut self, damage: &Diagnostic) {
        self.remark(format!("Not read: {}", damage.one_line()));
    }

    /// Remarks on those of the keys, which no reader knows, that look as if they mattered.
    pub fn doubt_keys<'a>(&mut self, keys: impl Iterator<Item = &'a str>) {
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

    /// Three pairs carry six bits a colour in one order only, which is named after JEIDA.
    pub fn set_lvds_mapping(&mut self, jeida: bool, bits_per_colour: u8) {
        self.facts.bits_per_colour = Some(bits_per_colour);
        self.facts.data_mapping =
            Some(DataMapping { jeida: jeida || bits_per_colour == 6, bits_per_colour });
    }

    pub fn into_offer(self, origin: String, timing: Result<(Timing, Mode), Flaw>) -> Offer {
        Offer { origin, timing, facts: self.facts, remarks: self.remarks }
    }
}

/// An axis as both vendors give it: by its total, of which the front porch is the rest.
pub(super) struct TotalAxis {
    pub active: u32,
    pub total: u32,
    pub sync: u32,
    pub back_porch: u32,
    pub back_porch_has_sync: bool,
    pub sync_positive: Option<bool>,
}

impl TotalAxis {
    /// `name` is `horizontal` or `vertical`.
    pub fn axis(&self, name: &str) -> Result<Axis, String> {
        let Self { active, total, sync, back_porch, .. } = *self;
        let counted_sync = if self.back_porch_has_sync { sync } else { 0 };
        let back = back_porch.checked_sub(counted_sync).ok_or_else(|| {
            format!("the {name} back porch of {back_porch} includes the sync, so it cannot be less than the sync of {sync}")
        })?;
        let front = [active, sync, back].into_iter().try_fold(total, u32::checked_sub);
        let front = front.ok_or_else(|| {
            format!("the {name} total of {total} is less than the active {active}, the sync of {sync} and the {back} after it")
        })?;
        Ok(Axis::fixed(active, [front, sync, back], self.sync_positive))
    }
}

pub(super) fn nearest_khz(hz: u64) -> u32 {
    u32::try_from(hz.saturating_add(500) / 1000).unwrap_or(u32::MAX)
}

/// The names with commas between them, cut short if they are many.
pub(super) fn listed(names: Vec<String>) -> String {
    match names.split_at_checked(LISTED_NAMES) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
