//! Figures that stand after their labels, as in `h_active: 1366` or `start 1436`.

use crate::import::text_lines::Lines;

/// Colons and brackets separate words as spaces do.
pub(super) fn words(code: &str) -> Vec<&str> {
    let separates = |next: char| next.is_whitespace() || ":()".contains(next);
    code.split(separates).filter(|word| !word.is_empty()).collect()
}

pub(super) fn after<'a>(words: &[&'a str], label: &str) -> Option<&'a str> {
    words.windows(2).find(|pair| pair[0] == label).map(|pair| pair[1])
}

/// The word after each label.
pub(super) fn after_each<'a>(code: &'a str, labels: &[&str]) -> Result<Vec<&'a str>, String> {
    let words = words(code);
    let missing = |label: &str| format!("this timing is cut short: it has no `{label}`");
    labels.iter().map(|label| after(&words, label).ok_or_else(|| missing(label))).collect()
}

/// The next line that has `label`. One line may come between, where a long one was broken.
pub(super) fn line_with(label: &str, rest: &mut Lines) -> Option<String> {
    let mut line = rest.by_ref().take(2).find(|line| words(&line.code).contains(&label))?.code;
    // A line that starts with a figure is the end of a broken one.
    let next =
        rest.clone().next().filter(|next| next.code.starts_with(|it: char| it.is_ascii_digit()));
    line.extend(next.map(|next| format!(" {}", next.code)));
    Some(line)
}

/// The clock before `MHz`, with or without a space between them.
pub(super) fn megahertz<'a>(words: &[&'a str]) -> Option<&'a str> {
    let at = words.iter().position(|word| word.trim_end_matches(',').ends_with("mhz"))?;
    let glued = words[at].trim_end_matches(',').trim_end_matches("mhz");
    if glued.is_empty() { words[..at].last().copied() } else { Some(glued) }
}

/// The size in `344 x 194 mm` or `344 mm x 194 mm`.
pub(super) fn size_mm(words: &[&str]) -> Option<[u32; 2]> {
    let words: Vec<&str> = words.iter().copied().filter(|word| *word != "mm").collect();
    let sides = words.windows(3).find(|three| three[1] == "x")?;
    Some([sides[0].parse().ok()?, sides[2].parse().ok()?])
}

/// Whether a clock in MHz has only one decimal.
pub(super) fn is_in_tenths(megahertz: &str) -> bool {
    megahertz.split_once(['.', ',']).is_some_and(|(_, decimals)| decimals.len() == 1)
}
