//! Reads U-Boot's mode strings, as `x:800,y:480,depth:18,pclk_khz:33000,le:16,ri:209,...`.
//!
//! Allwinner boards have one in CONFIG_VIDEO_LCD_MODE, and others in the variable `videomode`.
//! The meanings come from U-Boot's videomodes.c and sunxi_display.c. No crate reads them.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::import::notes::{Notes, listed};
use crate::import::numbers::{khz_of_period, whole_number};
use crate::import::offer::{Axis, Flaw, Found, Link, Offer, Timing, too_many_offers};
use crate::import::vendor::MAX_TIMINGS;
use paneld_model::text::quoted;
use paneld_model::{Diagnostic, Source};

const KEYS: [&str; 15] = [
    "x", "y", "le", "ri", "up", "lo", "hs", "vs", "pclk", "pclk_khz", "sync", "vmode", "depth",
    "refresh", "mode",
];
const MAX_FIELDS: usize = 64;
/// The options that tell the link. Allwinner boards with none of them have a parallel panel.
const LINKS: [(&str, Link); 7] = [
    ("CONFIG_VIDEO_LCD_PANEL_LVDS", Link::Lvds),
    ("CONFIG_VIDEO_LCD_IF_LVDS", Link::Lvds),
    ("CONFIG_VIDEO_LCD_PANEL_HITACHI_TX18D42VM", Link::Lvds),
    ("CONFIG_VIDEO_LCD_PANEL_EDP_4_LANE_1620M_VIA_ANX9804", Link::Edp { lanes: Some(4) }),
    ("CONFIG_VIDEO_LCD_PANEL_MIPI_4_LANE_513_MBPS_VIA_SSD2828", Link::Other("DSI")),
    ("CONFIG_VIDEO_LCD_PANEL_PARALLEL", Link::Parallel),
    ("CONFIG_ARCH_SUNXI", Link::Parallel),
];

/// Each key of a string with its value. Of two with one name, U-Boot takes the last.
type Fields<'a> = BTreeMap<String, &'a str>;

/// `None` if the text is of another kind.
pub(in crate::import) fn read_mode_strings(source: &Source) -> Result<Option<Found>, Diagnostic> {
    let strings = strings(&source.text);
    if strings.len() > MAX_TIMINGS {
        return Err(too_many_offers(&source.name, MAX_TIMINGS));
    }
    if strings.is_empty() {
        return refuse_video_mode_variable(source).map(|()| None);
    }
    let board = board_notes(&source.text);
    let offer = |(number, (span, fields)): (usize, (Range<usize>, Fields))| -> Offer {
        let mut notes = board.clone();
        notes.facts.panel = number;
        let at = |why| source.at(span.clone(), why);
        let timing = match timing(&fields, &mut notes) {
            Ok((timing, scan)) => timing.checked(scan, at),
            Err(why) => Err(Flaw::Broken(at(why))),
        };
        let line = source.text[..span.start].matches('\n').count() + 1;
        notes.into_offer(format!("line {line}"), timing)
    };
    let offers = strings.into_iter().enumerate().map(offer).collect();
    Ok(Some(Found { format: "U-Boot mode string", offers, remarks: Vec::new() }))
}

/// `video-mode=sunxi:1024x768-24@60` looks like a timing, but has none.
fn refuse_video_mode_variable(source: &Source) -> Result<(), Diagnostic> {
    let text = source.text.trim();
    if text.contains("video-mode") && !text.contains('\n') {
        return Err(source.at(
            0..0,
            "`video-mode` only names a size and a rate; a panel's timing is in CONFIG_VIDEO_LCD_MODE of U-Boot's configuration",
        ));
    }
    Ok(())
}

/// Each mode string outside the comments. It stops one past the limit, so that the caller can tell.
fn strings(text: &str) -> Vec<(Range<usize>, Fields<'_>)> {
    let (mut found, mut at, mut is_line_start) = (Vec::new(), 0, true);
    while let Some(letter) = text[at..].chars().next().filter(|_| found.len() <= MAX_TIMINGS) {
        let rest = &text[at..];
        let is_comment = rest.starts_with("//") || letter == '#' && !rest.starts_with("#define");
        if is_line_start && is_comment {
            at += rest.find(['\n', '\r']).unwrap_or(rest.len());
            continue;
        }
        is_line_start = "\n\r".contains(letter) || is_line_start && letter.is_whitespace();
        let (fields, length) = fields(rest);
        // A size alone is no timing, and `x:` and `y:` are common in other texts.
        if fields.keys().filter(|key| KEYS.contains(&key.as_str())).count() > 3 {
            found.push((at..at + length, fields));
        }
        at += length.max(word(rest).len()).max(letter.len_utf8());
    }
    found
}

/// The fields that the text starts with, and their length in bytes.
fn fields(text: &str) -> (Fields<'_>, usize) {
    let (mut fields, mut rest, mut length) = (Fields::new(), text, 0);
    for _ in 0..MAX_FIELDS {
        let key = word(rest);
        let Some(after) = rest[key.len()..].strip_prefix(':') else { break };
        let after = after.trim_start_matches(' ');
        let is_of_a_value = |letter: char| letter.is_alphanumeric() || ".-+_".contains(letter);
        let value = &after[..after.find(|it| !is_of_a_value(it)).unwrap_or(after.len())];
        let after = &after[value.len()..];
        // What stands before the fields, such as `ctfb:`, has no figure.
        if key.is_empty() || after.starts_with(':') {
            break;
        }
        fields.insert(key.to_ascii_lowercase(), value);
        length = text.len() - after.len();
        let Some(next) = after.trim_start_matches(' ').strip_prefix(',') else { break };
        // A long string is often continued on the next line, in C or in a mail.
        rest = next.trim_start_matches(|it: char| it.is_whitespace() || "\"\\".contains(it));
    }
    (fields, length)
}

fn word(text: &str) -> &str {
    let end = text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    &text[..end.unwrap_or(text.len())]
}

/// The timing, and the name of its scan if that is not progressive.
fn timing(fields: &Fields, notes: &mut Notes) -> Result<(Timing, Option<&'static str>), String> {
    let figure = |key: &str| {
        let parse = |value: &&str| whole_number(value).map_err(|why| format!("`{key}`: {why}"));
        fields.get(key).map(parse).transpose()
    };
    let need = |key: &str| {
        figure(key)?.ok_or_else(|| {
            format!("the mode string has no `{key}:`; U-Boot would fill it in from a table that depends on its build")
        })
    };
    let clock_khz = match (figure("pclk_khz")?, figure("pclk")?) {
        (None, Some(period_ps @ 1..)) => khz_of_period(period_ps)?,
        _ => need("pclk_khz")?,
    };
    let sync_bits = figure("sync")?;
    let axis = |[active, front, sync, back]: [&str; 4], high_bit: u32| {
        let porches = [need(front)?, need(sync)?, need(back)?];
        let sync_positive = sync_bits.map(|bits| bits & high_bit != 0);
        Ok::<_, String>(Axis::fixed(need(active)?, porches, sync_positive))
    };
    let across = axis(["x", "ri", "hs", "le"], 0b01)?;
    let down = axis(["y", "lo", "vs", "up"], 0b10)?;
    let scan = match figure("vmode")?.unwrap_or(0) & 0b11 {
        0 => None,
        2 => Some("double-scanned"),
        _ => Some("interlaced"),
    };

    let bits = figure("depth")?.and_then(|depth| match depth {
        16 | 18 => Some(6),
        24 => Some(8),
        _ => None,
    });
    notes.facts.bits_per_colour = bits;
    if notes.facts.link == Link::Lvds {
        // U-Boot drives one port, and never sets the bit for JEIDA's order.
        notes.facts.ports = Some(1);
        notes.set_lvds_mapping(false, if figure("depth")? == Some(18) { 6 } else { 8 });
    }
    let unknown = fields.keys().filter(|key| !KEYS.contains(&key.as_str()));
    let unknown: Vec<String> = unknown.map(|key| quoted(key)).collect();
    if !unknown.is_empty() {
        notes.remark(format!("Not understood in the mode string: {}.", listed(unknown)));
    }
    Ok((Timing { clock_khz: [clock_khz; 3], across, down }, scan))
}

/// What the options of an Allwinner board say beside its mode string.
fn board_notes(text: &str) -> Notes {
    let options: BTreeMap<&str, &str> = (text.split(['\n', '\r']))
        .filter_map(|line| line.split_once('='))
        .map(|(key, value)| (key.trim(), value.trim().trim_matches('"')))
        .filter(|(key, value)| key.starts_with("CONFIG_") && !["", "n"].contains(value))
        .collect();
    let mut notes = Notes::default();
    let link = LINKS.iter().find(|(option, _)| options.contains_key(option));
    notes.facts.link = link.map_or(Link::Unknown, |(_, link)| *link);
    if options.contains_key("CONFIG_VIDEO_LCD_MODE") {
        notes.remark(
            "The sync polarities are as `sync:` gives them. On Allwinner chips U-Boot drives the opposite levels, so turn both round if the panel heeds them.",
        );
    }

    const INVERTED: &str = "CONFIG_VIDEO_LCD_BL_PWM_ACTIVE_LOW";
    // It is on unless a line switches it off.
    let is_high =
        [" is not set", "=n"].iter().any(|off| text.contains(&format!("{INVERTED}{off}")));
    let pwm = if is_high { "an active high PWM" } else { "an active low PWM" };
    let lines = [("POWER", "the supply"), ("RESET", "reset"), ("BL_EN", "backlight enable")];
    let in_words = |(option, role): (&str, &str)| {
        let pin = options.get(format!("CONFIG_VIDEO_LCD_{option}").as_str())?;
        Some(format!("{} for {role}", quoted(pin)))
    };
    let lines: Vec<String> =
        lines.into_iter().chain([("BL_PWM", pwm)]).filter_map(in_words).collect();
    if !lines.is_empty() {
        notes.remark(format!("For the board file, the lines are {}.", lines.join(", ")));
    }
    notes
}
