//! Reads the delays of a panel, its supply and its backlight as the waits of a power sequence.

use super::findings::{Findings, shown};
use super::output::Output;
use crate::import::power::{Wait, Waits};
use crate::import::tree::nodes::Id;
use crate::import::tree::reader::{Reader, Result};

type Span = fn(&mut Waits) -> &mut Option<Wait>;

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

pub(super) fn read(reader: &Reader, output: &Output, findings: &mut Findings) -> Result<()> {
    let tree = reader.tree;
    let mut keep = |span: Span, delays: Vec<(Id, &str)>, per_ms: u32| -> Result<()> {
        let (mut sum, mut names) = (0_u32, Vec::new());
        for (id, key) in delays {
            match reader.figures(id, key)?.as_deref() {
                None | Some([0]) => continue,
                Some([delay]) => sum = sum.saturating_add(delay.div_ceil(per_ms)),
                Some(_) => return Err(reader.error(id, key, format!("`{key}`: give one cell"))),
            }
            names.push(format!("`{key}`"));
        }
        names.dedup();
        let kept = span(&mut findings.facts.waits);
        if kept.as_ref().is_none_or(|kept| kept.least_ms < sum) {
            *kept = Wait::new(sum, names.join(" + "));
        }
        Ok(())
    };
    for (span, keys) in PANEL_KEYS {
        keep(
            span,
            keys.iter().filter_map(|key| Some((output.holder(tree, key)?, *key))).collect(),
            1,
        )?;
    }
    for (span, keys) in BACKLIGHT_KEYS {
        keep(span, keys.iter().filter_map(|key| Some((output.backlight?, *key))).collect(), 1)?;
    }
    let steps = output.power_steps.iter().map(|step| (*step, "rockchip,delay"));
    keep(|waits| &mut waits.vcc_to_video, steps.collect(), 1)?;

    let Some(supply) = tree.linked(output.panel, "power-supply") else { return Ok(()) };
    keep(|waits| &mut waits.vcc_off_time, vec![(supply, "off-on-delay-us")], 1000)?;
    for key in ["startup-delay-us", "regulator-enable-ramp-delay"] {
        if tree.has(supply, key) {
            findings.facts.unread.sequence = true;
            findings.remarks.push(format!(
                "The supply {} has {}. That is the board's time for VCC to rise, which goes into `vcc_rise_ms` of a board file.",
                tree.path(supply),
                shown(tree, supply, key)
            ));
        }
    }
    Ok(())
}
