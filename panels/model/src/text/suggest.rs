//! Finds the name that a user meant. A wrong guess is worse than a list, so a guess needs a reason.

use super::words::{SHOWN_CHARACTERS, quoted, same_name};

const LISTED_NAMES: usize = 32;
/// One typing slip is allowed for in so many letters.
const LETTERS_PER_SLIP: usize = 4;
/// A shorter word is part of too many names to tell which one was meant.
const SHORTEST_PART: usize = 3;

/// Our names, each with what datasheets and device trees call the same thing.
const OTHER_WORDS: &[(&str, &str)] = &[
    // Six bits have only one order, which the kernel calls JEIDA.
    ("jeida-18", "vesa-18 spwg-18"),
    ("vesa-24", "spwg-24"),
    ("rgb", "dpi ttl parallel parallel-rgb"),
    ("v-by-one", "vbyone vx1 vbo"),
    ("clock_mhz", "dclk fclk pclk pixel_clock pixel_clock_mhz clock_frequency clock_khz"),
    ("frame_rate_hz", "refresh refresh_hz refresh_rate refresh_rate_hz fps"),
    ("htotal", "hperiod"),
    ("vtotal", "vperiod"),
    ("hfront", "hfp"),
    ("vfront", "vfp"),
    ("hback", "hbp"),
    ("vback", "vbp"),
    ("hsync", "hpw hsw"),
    ("vsync", "vpw vsw"),
    ("hsync_plus_back", "hsync_back hsync_and_back hsync_hback hsync_back_porch"),
    ("vsync_plus_back", "vsync_back vsync_and_back vsync_vback vsync_back_porch"),
    ("hsync_active", "hsync_polarity"),
    ("vsync_active", "vsync_polarity"),
    ("horizontal_per", "whole_line htotal_per"),
    ("kind", "type"),
];

/// What to say after "unknown X": the near name if there is one, otherwise all the names.
pub fn suggest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    let known: Vec<S> = known.into_iter().collect();
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    advise(word, &known)
}

/// It stands apart from [`suggest`], so that it is compiled once and not for each caller.
fn advise(word: &str, known: &[&str]) -> String {
    let word: String = word.chars().take(SHOWN_CHARACTERS).collect();
    if let Some(name) = meant(&word.to_lowercase(), known) {
        return format!("did you mean {}?", quoted(name));
    }
    if known.is_empty() {
        return "there are none".to_owned();
    }
    let names: Vec<String> = known.iter().take(LISTED_NAMES).map(|name| quoted(name)).collect();
    let more = if known.len() > LISTED_NAMES { ", ..." } else { "" };
    format!("choose from {}{more}", names.join(", "))
}

fn meant<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let is_other_word_for = |name: &&str| {
        let others = OTHER_WORDS.iter().filter(|(ours, _)| ours == name);
        others.flat_map(|(_, others)| others.split(' ')).any(|other| same_name(other, word))
    };
    let nearest = || {
        let near =
            known.iter().filter_map(|name| Some((slips(word, &name.to_lowercase())?, *name)));
        near.min_by_key(|(slips, _)| *slips).map(|(_, name)| name)
    };
    known.iter().copied().find(is_other_word_for).or_else(nearest)
}

/// How many letters differ, if `word` is `name` mistyped, cut short or drawn out.
fn slips(word: &str, name: &str) -> Option<usize> {
    let slips = strsim::osa_distance(word, name);
    let (shorter, longer) = if word.len() < name.len() { (word, name) } else { (name, word) };
    let is_typo = slips <= (shorter.len() / LETTERS_PER_SLIP).max(1) && longer.len() > slips;
    let is_part = shorter.len() >= SHORTEST_PART
        && (longer.starts_with(shorter) || longer.ends_with(shorter));
    (is_typo || is_part).then_some(slips)
}
