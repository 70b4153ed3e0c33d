//! Reads the delays of a panel, its supply and its backlight as the waits of a power sequence.

use super::output::Output;
use super::quote::quoted_property;
use crate::import::notes::Notes;
use crate::import::power::{Wait, Waits};
use crate::import::tree::nodes::Id;
use crate::import::tree::reader::{Reader, Result};

type Span = fn(&mut Waits) -> &mut Option<Wait>;

#[derive(Clone, Copy)]
enum Unit {
    Milliseconds,
    Microseconds,
}

/// The keys of Rockchip's `simple-panel`, new and old, and of mainline's Samsung panels. A driver
/// sleeps for each in turn, so those of one span add up.
const PANEL_KEYS: [(Span, &[&str]); 4] = [
    (
        |waits| &mut waits.vcc_to_video,
        &[
            "prepare-delay-ms",
            "reset-delay-ms",
            "init-delay-ms",
            "delay,prepare",
            "delay,reset",
            "delay,init",
            "power-on-delay",
            "reset-delay",
            "init-delay",
        ],
    ),
    (|waits| &mut waits.video_to_backlight, &["enable-delay-ms", "delay,enable"]),
    (|waits| &mut waits.backlight_off_to_video_off, &["disable-delay-ms", "delay,disable"]),
    (|waits| &mut waits.vcc_off_time, &["unprepare-delay-ms", "delay,unprepare"]),
];
const BACKLIGHT_KEYS: [(Span, &[&str]); 2] = [
    (|waits| &mut waits.pwm_to_backlight, &["post-pwm-on-delay-ms"]),
    (|waits| &mut waits.backlight_off_to_pwm_off, &["pwm-off-delay-ms"]),
];

pub(super) fn is_known_key(key: &str) -> bool {
    PANEL_KEYS.iter().chain(&BACKLIGHT_KEYS).any(|(_, keys)| keys.contains(&key))
}

pub(super) fn read(reader: &Reader, output: &Output, notes: &mut Notes) -> Result<()> {
    let tree = reader.tree;
    let waits = &mut notes.facts.waits;
    for (span, keys) in PANEL_KEYS {
        let delays = keys.iter().filter_map(|key| Some((output.holder(tree, key)?, *key)));
        keep_longer(span(waits), sum_of(reader, delays, Unit::Milliseconds)?);
    }
    for (span, keys) in BACKLIGHT_KEYS {
        let delays = keys.iter().filter_map(|key| Some((output.backlight?, *key)));
        keep_longer(span(waits), sum_of(reader, delays, Unit::Milliseconds)?);
    }
    let steps = output.power_steps.iter().map(|step| (*step, "rockchip,delay"));
    keep_longer(&mut waits.vcc_to_video, sum_of(reader, steps, Unit::Milliseconds)?);

    let Some(supply) = tree.linked(output.panel, "power-supply") else { return Ok(()) };
    let off_time = sum_of(reader, [(supply, "off-on-delay-us")], Unit::Microseconds)?;
    keep_longer(&mut waits.vcc_off_time, off_time);
    for key in ["startup-delay-us", "regulator-enable-ramp-delay"] {
        if tree.has(supply, key) {
            notes.facts.unread.sequence = true;
            notes.remark(format!(
                "The supply {} has {}. That is the board's time for VCC to rise, which goes into `vcc_rise_ms` of a board file.",
                tree.path(supply),
                quoted_property(tree, supply, key)
            ));
        }
    }
    Ok(())
}

/// The wait that these properties add up to. Each is given by its node and its key.
fn sum_of<'a>(
    reader: &Reader,
    delays: impl IntoIterator<Item = (Id, &'a str)>,
    unit: Unit,
) -> Result<Option<Wait>> {
    let (mut sum_ms, mut names) = (0_u32, Vec::new());
    for (id, key) in delays {
        let delay_ms = match (reader.figures(id, key)?.as_deref(), unit) {
            (None | Some([0]), _) => continue,
            (Some([ms]), Unit::Milliseconds) => *ms,
            (Some([us]), Unit::Microseconds) => us.div_ceil(1000),
            (Some(_), _) => return Err(reader.error(id, key, format!("`{key}`: give one cell"))),
        };
        sum_ms = sum_ms.saturating_add(delay_ms);
        names.push(format!("`{key}`"));
    }
    names.dedup();
    Ok(Wait::new(sum_ms, names.join(" + ")))
}

fn keep_longer(kept: &mut Option<Wait>, other: Option<Wait>) {
    let least_ms = |wait: &Option<Wait>| wait.as_ref().map(|wait| wait.least_ms);
    if least_ms(kept) < least_ms(&other) {
        *kept = other;
    }
}
