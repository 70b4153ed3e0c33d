//! Reads a modeline, as X, xrandr, modetest and the kernel's log spell it.

use super::mode_flags::Flags;
use super::numbers::{megahertz_in_khz, size_in, whole_number};
use super::text_lines::{Line, Lines};
use super::timing_line::TimingLine;
use paneld_model::text::quoted;

/// A mail or a narrow terminal breaks a modeline into at most so many further lines.
const MOST_FURTHER_LINES: usize = 4;

/// `None` if `first` starts no modeline. Lines that go on with it are taken from `rest`.
pub(super) fn read(first: &Line, rest: &mut Lines) -> Option<Result<TimingLine, String>> {
    let mut outcome = modeline(&first.code);
    let (name, after_name) = split_name(&first.code);
    let has_figure = after_name.split_whitespace().next().is_some_and(is_figure);
    let may_start = keyword(&first.code).is_some() || (size_in(name).is_some() && has_figure);
    if outcome.is_none() && !may_start {
        return None;
    }
    let (mut code, mut ahead) = (first.code.clone(), rest.clone());
    for _ in 0..MOST_FURTHER_LINES {
        let Some(next) = ahead.next() else { break };
        let word = next.code.split_whitespace().next().unwrap_or_default();
        let is_whole = matches!(outcome, Some(Ok(_)));
        if !continues_modeline(word, is_whole) {
            break;
        }
        code = format!("{code} {}", next.code);
        match modeline(&code) {
            Some(Ok(longer)) => (outcome, *rest) = (Some(Ok(longer)), ahead.clone()),
            // The further line has a wrong flag, or the joined lines make a damaged modeline.
            Some(Err(why)) if is_whole || outcome.is_none() => outcome = Some(Err(why)),
            _ => {}
        }
    }
    outcome
}

/// Whether a line that starts with `word` belongs to the modeline before it.
fn continues_modeline(word: &str, is_whole: bool) -> bool {
    let mut flags = Flags::default();
    // A line of dots stands for other lines, and not for a part of this one.
    let is_flag = flags.take(word) && !flags.is_cut && word.contains(char::is_alphabetic);
    let is_of_figures = is_figure(word) || word.starts_with("0x") || word.starts_with('"');
    is_flag || ["flags:", "type:"].contains(&word) || (is_of_figures && !is_whole)
}

/// Whether a word is meant as a number, though it may be mistyped. `0x5` and `640x480` are not.
fn is_figure(word: &str) -> bool {
    word.trim_start_matches(['-', '+']).starts_with(|first: char| first.is_ascii_digit())
        && !word.contains('x')
}

/// What stands before and after the word that announces a modeline.
fn keyword(code: &str) -> Option<(&str, &str)> {
    ["modeline", "-newmode"].into_iter().find_map(|keyword| {
        let (before, rest) = code.split_once(keyword)?;
        (!rest.starts_with(|next: char| !next.is_whitespace() && next != '"'))
            .then_some((before, rest))
    })
}

fn modeline(code: &str) -> Option<Result<TimingLine, String>> {
    let keyword = keyword(code);
    let (name, rest) = split_name(keyword.map_or(code, |(_, rest)| rest));
    let words: Vec<&str> = rest.split_whitespace().collect();
    let (figures, tail) = words.split_at(words.iter().take_while(|word| is_figure(word)).count());
    let is_modeline = match keyword {
        Some((before, _)) => figures.len() > 1 || (before.trim().is_empty() && code.contains('"')),
        // Without a keyword only the shape tells. xrandr lists a size and its rates, all decimals.
        None if figures.get(2).is_some_and(|word| word.contains('.')) => false,
        None if size_in(name).is_some() => (8..=10).contains(&figures.len()),
        None if figures.len() == 10 => tail.first().is_some_and(|word| word.starts_with("0x")),
        None => figures.len() == 9 && (code.contains("sync") || figures.len() == words.len()),
    };
    is_modeline.then(|| read_modeline(name, figures, tail))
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

fn read_modeline(name: &str, figures: &[&str], tail: &[&str]) -> Result<TimingLine, String> {
    let is_listing = tail.first() == Some(&"flags:");
    let (clock_khz, positions, flags) = match (figures, tail) {
        ([_, clock, positions @ ..], [kind, bits, ..])
            if positions.len() == 8 && kind.starts_with("0x") =>
        {
            (whole_number(clock)?, positions, kernel_flags(kind, bits)?)
        }
        ([_, positions @ .., clock], _) if positions.len() == 8 && is_listing => {
            (whole_number(clock)?, positions, Flags::of_listing(tail))
        }
        (_, _) if is_listing => {
            return Err("a modetest line has a rate, eight positions and a clock".to_owned());
        }
        ([clock, positions @ ..], _) if positions.len() == 8 => {
            (megahertz_in_khz(clock)?, positions, Flags::of_modeline(tail)?)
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
    let mut line = TimingLine::of_positions(clock_khz, positions.split_at(4).into(), &flags)?;
    let (width, height) = (line.timing.across.active, line.timing.down.active);
    line.remarks.extend(size_in(name).filter(|size| *size != (width, height)).map(|_| {
        format!(
            "the name is {}, but the figures give {width}x{height}, and they count",
            quoted(name)
        )
    }));
    Ok(line)
}

/// The `type` and `flags` words of `drm_mode_modeinfo`.
fn kernel_flags(kind: &str, bits: &str) -> Result<Flags, String> {
    const PREFERRED: u32 = 0x8;
    let hex = |word: &str| {
        let digits = word.strip_prefix("0x").map(|rest| rest.trim_end_matches([',', ')']));
        let value = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        value.ok_or_else(|| format!("{} is not a word of flags, such as 0x5", quoted(word)))
    };
    Ok(Flags { is_preferred: hex(kind)? & PREFERRED != 0, ..Flags::of_drm(hex(bits)?) })
}
