//! Tells which connector each line of a listing or a log is about.

use std::collections::BTreeMap;

use super::link_names::link_named;
use super::offer::Link;

/// After these words, a text is no longer about the connector that it named last.
const SECTION_ENDS: [&str; 7] =
    ["CRTCs:", "Planes:", "[CRTC:", "DDC gathered", "requested mode", "adjusted mode", "--newmode"];
/// Longer words are not taken for a connector's name.
const LONGEST_NAME_BYTES: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Connector<'a> {
    pub name: &'a str,
    /// Counts the text's connectors, from 1.
    pub number: usize,
    pub link: Link,
}

/// Each with the number of its first line, in rising order.
pub(super) struct Sections<'a>(Vec<(usize, Option<Connector<'a>>)>);

impl<'a> Sections<'a> {
    pub fn of(text: &'a str) -> Self {
        let mut sections: Vec<(usize, Option<Connector>)> = Vec::new();
        let mut numbers = BTreeMap::new();
        for (line, line_number) in text.lines().zip(1..) {
            if let Some(name) = heading(line).filter(|name| name.len() <= LONGEST_NAME_BYTES) {
                let next_number = numbers.len() + 1;
                let number = *numbers.entry(name).or_insert(next_number);
                let connector =
                    Connector { name, number, link: link_named(name).unwrap_or_default() };
                // xrandr lists the modes that belong to no output below the last one.
                sections.push((line_number, (!line.contains("disconnected")).then_some(connector)));
            } else if sections.last().is_some_and(|(_, open)| open.is_some()) && ends_section(line)
            {
                sections.push((line_number, None));
            }
        }
        Self(sections)
    }

    pub fn connectors(&self) -> impl Iterator<Item = Connector<'a>> {
        self.0.iter().filter_map(|(_, connector)| *connector)
    }

    pub fn named(&self, name: &str) -> Option<Connector<'a>> {
        self.connectors().find(|connector| connector.name.eq_ignore_ascii_case(name))
    }

    pub fn connector_at(&self, line_number: usize) -> Option<Connector<'a>> {
        let begun = self.0.partition_point(|(first_line, _)| *first_line <= line_number);
        self.0[..begun].last()?.1
    }
}

/// The lowest is the likeliest to be the panel. Among the [`Link::Other`] links DSI comes first,
/// since it leads to a panel and the rest mostly to a monitor.
pub(super) fn rank(link: Link) -> (u8, bool) {
    (link.rank(), link != Link::Other("DSI"))
}

fn heading(line: &str) -> Option<&str> {
    let after = |marker: &str| line.split_once(marker).map(|(_, rest)| rest);
    if let Some(rest) = after("[CONNECTOR:") {
        return Some(rest.split_once(']')?.0.split_once(':')?.1);
    }
    if let Some(rest) =
        ["EDID for output ", "modes for output ", "on output: "].into_iter().find_map(after)
    {
        return rest.split_whitespace().next();
    }
    // As in /sys/class/drm/card0-LVDS-1/edid.
    if let Some((_, name)) = after("drm/card").and_then(|rest| rest.split_once('-')) {
        return name.split(['/', ' ', ':']).next().filter(|name| link_named(name).is_some());
    }
    let is_state = |word: &str| ["connected", "disconnected", "unknown"].contains(&word);
    let is_id = |word: &str| word.parse::<u32>().is_ok();
    let mut words = line.split_whitespace().skip_while(|word| word.starts_with('>'));
    match [(); 4].map(|()| words.next().unwrap_or("")) {
        // modetest
        [id, encoder, state, name] if is_id(id) && is_id(encoder) && is_state(state) => Some(name),
        // xrandr
        [name, state, ..] if is_state(state) && is_output_name(name) => Some(name),
        _ => None,
    }
}

/// Keeps prose such as "I connected it" from opening a section.
fn is_output_name(word: &str) -> bool {
    link_named(word).is_some()
        || word == "default"
        || word.ends_with(|last: char| last.is_ascii_digit())
}

fn ends_section(line: &str) -> bool {
    let start = line.trim_start();
    // A log writes `"name"x60.0` or `"name":`, and cvt and xorg.conf write neither.
    let is_own_modeline = start.get(..10).is_some_and(|it| it.eq_ignore_ascii_case("modeline \""))
        && !line.contains("\"x")
        && !line.contains("\":");
    is_own_modeline || start.starts_with("$ ") || SECTION_ENDS.iter().any(|end| line.contains(end))
}
