//! `mode "name"` ... `endmode`, which both fbset and xorg.conf have, each with its own keywords.

use std::collections::BTreeMap;

use crate::import::mode_flags::Flags;
use crate::import::numbers::{khz_of_period, megahertz_in_khz, whole_number, whole_numbers};
use crate::import::offer::Axis;
use crate::import::text_lines::Lines;
use crate::import::timing_line::TimingLine;
use paneld_model::text::quoted;

/// The keywords that carry a timing's figures. A pasted block may start with any of them.
const FIGURE_KEYWORDS: [&str; 5] = ["geometry", "timings", "dotclock", "htimings", "vtimings"];
const OPTION_KEYWORDS: [&str; 17] = [
    "hsync",
    "vsync",
    "csync",
    "gsync",
    "extsync",
    "sync",
    "bcast",
    "laced",
    "double",
    "accel",
    "grayscale",
    "nonstd",
    "nostd",
    "rgba",
    "flags",
    "hskew",
    "vscan",
];
/// This bounds the search for `endmode`. A block with every keyword has fewer lines.
const MOST_LINES: usize = 24;

/// The words after each keyword.
struct Section<'a>(BTreeMap<&'a str, Vec<&'a str>>);

pub(super) fn read(first: &str, rest: &mut Lines) -> Option<Result<TimingLine, String>> {
    let (name, start) = match heading(first) {
        Some((name, start)) => (Some(name), start),
        None if starts_with_figures(first) => (None, first),
        None => return None,
    };
    let (lines, has_end) = body(start, rest);
    if !lines.iter().any(|line| starts_with_figures(line)) {
        return None;
    }
    let is_cut = !has_end || lines.iter().any(|line| is_ellipsis(line));
    let timing = Section::of(&lines).and_then(|section| match section.0.contains_key("geometry") {
        true => section.fbset_timing(is_cut),
        false => section.x_timing(is_cut),
    });
    // A lone line such as `geometry 80 25` belongs to something else.
    if name.is_none() && lines.iter().filter(|line| starts_with_figures(line)).count() < 2 {
        return timing.ok().map(Ok);
    }
    Some(timing.map(|line| TimingLine { name: name.map(quoted), ..line }))
}

/// The name in `mode "name"`, and the rest of the line.
fn heading(code: &str) -> Option<(&str, &str)> {
    code.strip_prefix("mode")?.trim_start().strip_prefix('"')?.split_once('"')
}

fn starts_with_figures(code: &str) -> bool {
    let mut words = code.split_whitespace();
    words.next().is_some_and(|word| FIGURE_KEYWORDS.contains(&word))
        && words.next().is_some_and(is_value)
}

fn is_value(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit())
}

fn is_keyword(word: &str) -> bool {
    FIGURE_KEYWORDS.contains(&word) || OPTION_KEYWORDS.contains(&word)
}

fn is_ellipsis(line: &str) -> bool {
    ["...", "…", "[...]"].contains(&line.trim())
}

/// The lines up to `endmode`, and whether that was found. Without it, they end at the first line
/// that cannot be a part of the block.
fn body(start: &str, rest: &mut Lines) -> (Vec<String>, bool) {
    let mut lines = vec![start.to_owned()];
    let (mut ahead, mut own_lines) = (rest.clone(), 1);
    while let Some(last) = lines.last_mut() {
        if let Some(end) = last.find("endmode") {
            last.truncate(end);
            *rest = ahead;
            return (lines, true);
        }
        let next = ahead.next().filter(|next| heading(&next.code).is_none());
        let Some(next) = next.filter(|_| lines.len() < MOST_LINES) else { break };
        let word = next.code.split_whitespace().next().unwrap_or_default();
        if own_lines == lines.len() && (is_keyword(word) || is_value(word) || is_ellipsis(word)) {
            (own_lines, *rest) = (own_lines + 1, ahead.clone());
        }
        lines.push(next.code);
    }
    lines.truncate(own_lines);
    (lines, false)
}

impl<'a> Section<'a> {
    fn of(lines: &'a [String]) -> Result<Self, String> {
        let (mut values, mut keyword) = (BTreeMap::new(), "");
        for line in lines.iter().filter(|line| !is_ellipsis(line)) {
            for (place, word) in line.split_whitespace().enumerate() {
                if is_keyword(word) {
                    keyword = word;
                    if values.insert(word, Vec::new()).is_some() {
                        return Err(format!("this mode has `{word}` twice"));
                    }
                    continue;
                }
                // A broken line goes on with a figure or a quoted flag.
                let is_argument = place > 0 || is_value(word) || word.starts_with('"');
                match values.get_mut(keyword).filter(|_| is_argument) {
                    Some(arguments) => arguments.push(word),
                    None => return Err(format!("a mode has no keyword {}", quoted(word))),
                }
            }
        }
        Ok(Self(values))
    }

    fn need(&self, keyword: &str) -> Result<&[&'a str], String> {
        self.0
            .get(keyword)
            .map(Vec::as_slice)
            .ok_or_else(|| format!("this mode has no `{keyword}`"))
    }

    fn number(&self, keyword: &str) -> Result<u32, String> {
        self.0.get(keyword).map_or(Ok(0), |words| whole_number(&words.join(" ")))
    }

    /// 1 if the option is on. Each is off unless it is given.
    fn bit(&self, keyword: &str, [off, on]: [&str; 2]) -> Result<u32, String> {
        match self.0.get(keyword).map_or(off.to_owned(), |words| words.join(" ")) {
            value if value == off || value == on => Ok((value == on).into()),
            other => Err(format!("`{keyword}` is {off} or {on}, not {}", quoted(&other))),
        }
    }

    fn fbset_timing(&self, is_cut: bool) -> Result<TimingLine, String> {
        let [width, height, _, _, _] = whole_numbers("`geometry`", self.need("geometry")?)?;
        // The left and upper margins come before the picture, and so are the back porches.
        let [period_ps, left, right, upper, lower, hsync, vsync] =
            whole_numbers("`timings`", self.need("timings")?)?;
        let level = |keyword| self.bit(keyword, ["low", "high"]);
        let switch = |keyword| self.bit(keyword, ["false", "true"]);
        let sync = level("hsync")? | level("vsync")? << 1 | self.number("sync")?;
        let flags = Flags::of_framebuffer(sync, switch("laced")? | switch("double")? << 1);
        Ok(TimingLine::new(
            khz_of_period(period_ps)?,
            Axis::fixed(width, [right, hsync, left], None),
            Axis::fixed(height, [lower, vsync, upper], None),
            &Flags { is_cut, ..flags },
        ))
    }

    fn x_timing(&self, is_cut: bool) -> Result<TimingLine, String> {
        if self.0.contains_key("timings") {
            return Err("this mode has no `geometry`".to_owned());
        }
        let words = self.0.get("flags").into_iter().flatten().copied();
        let words: Vec<&str> = words.filter(|word| *word != "\"bcast\"").collect();
        let mut flags = Flags::of_modeline(&words)?;
        flags.is_cut |= is_cut;
        flags.scan = flags.scan.or((self.number("vscan")? > 1).then_some("double-scanned"));
        let clock_khz = megahertz_in_khz(&self.need("dotclock")?.join(" "))?;
        TimingLine::of_positions(
            clock_khz,
            [self.need("htimings")?, self.need("vtimings")?],
            &flags,
        )
    }
}
