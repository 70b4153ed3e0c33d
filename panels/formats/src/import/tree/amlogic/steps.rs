//! Turns an Amlogic panel's power steps into the waits between supply, video and backlight.
//!
//! A step is four figures: its kind, which line or chip it is for, a value, and the delay after it.

use std::ops::Range;

use super::backlight::Delays;
use super::node::Node;
use crate::import::notes::Notes;
use crate::import::power::{CAUTIOUS_LIGHT_OFF_MS, CAUTIOUS_LIGHT_ON_MS, Wait};
use crate::import::tree::reader::Result;

/// Real lists have up to 7.
const MAX_STEPS: usize = 32;
const END_OF_STEPS: u32 = 0xff;

/// In the order of the driver's numbers.
const KINDS: [Kind; 9] = [
    Kind::Gpio,
    Kind::PowerChip,
    Kind::Signal,
    Kind::ExternalChip,
    Kind::WaitForGpio,
    Kind::Other("spread spectrum"),
    Kind::Other("timing controller data"),
    Kind::Backlight,
    Kind::Other("mute"),
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Gpio,
    PowerChip,
    Signal,
    ExternalChip,
    WaitForGpio,
    Backlight,
    Other(&'static str),
}

struct Step {
    kind: Kind,
    index: u32,
    value: u32,
    delay_ms: u32,
}

/// `backlight` is `None` where the tree does not describe the panel's backlight.
pub(super) fn read(panel: Node, backlight: Option<Delays>, notes: &mut Notes) {
    let [on, off] = ["power_on_step", "power_off_step"].map(|key| {
        list(panel, key, notes).unwrap_or_else(|error| {
            notes.remark_not_read(&error);
            notes.facts.unread.sequence = true;
            Vec::new()
        })
    });
    let supply_on = supply(&on, &off).map(|at| (at, &on[at]));
    let supply_off = match supply_on {
        Some((_, supply)) => off.iter().rposition(|step| step.switches_same_as(supply)),
        None => off.iter().rposition(Step::switches_a_line),
    };
    if let Some((_, supply)) = supply_on
        && on.iter().any(|step| step.is_switch() && !step.switches_same_as(supply))
    {
        notes.remark(format!(
            "The steps do not say which is the panel's supply. It is taken to be {}.",
            supply.subject(panel)
        ));
    }

    let (mut before_light_ms, mut after_light_ms) = (0, 0);
    if let Some(signal) = find(&on, Kind::Signal) {
        let start = supply_on.map_or(0, |(at, _)| at);
        notes.facts.waits.vcc_to_video = Wait::new(sum_ms(&on, start..signal), "`power_on_step`");
        before_light_ms = sum_ms(&on, signal..find(&on, Kind::Backlight).unwrap_or(on.len()));
    }
    if let Some(signal) = find(&off, Kind::Signal) {
        let wait = |steps| Wait::new(sum_ms(&off, steps), "`power_off_step`");
        notes.facts.waits.video_off_to_vcc_off = wait(signal..supply_off.unwrap_or(off.len()));
        notes.facts.waits.vcc_off_time = supply_off.and_then(|at| wait(at..off.len()));
        after_light_ms = sum_ms(&off, find(&off, Kind::Backlight).unwrap_or(0)..signal);
        if supply_off.is_some_and(|at| at < signal) {
            notes.remark("The source cuts the supply before the signal. paneld never does.");
        }
    }
    let (on_ms, off_ms) = backlight.map(|own| (own.on_ms, own.off_ms)).unzip();
    notes.facts.waits.video_to_backlight =
        backlight_wait(on_ms, before_light_ms, "power_on_step", CAUTIOUS_LIGHT_ON_MS);
    notes.facts.waits.backlight_off_to_video_off =
        backlight_wait(off_ms, after_light_ms, "power_off_step", CAUTIOUS_LIGHT_OFF_MS);
}

/// The steps of one list, which also go into a remark.
fn list(panel: Node, key: &str, notes: &mut Notes) -> Result<Vec<Step>> {
    let Some(figures) = panel.figures(key)? else { return Ok(Vec::new()) };
    let error = |why: String| panel.error(key, format!("`{key}` {why}"));
    if !figures.len().is_multiple_of(4) {
        return Err(error(format!("has {} figures, but each step has 4", figures.len())));
    }
    let rows = figures.as_chunks().0.iter().take_while(|row: &&[u32; 4]| row[0] != END_OF_STEPS);
    let mut steps = Vec::new();
    for &[kind, index, value, delay_ms] in rows {
        let unknown = || error(format!("has a step of the unknown kind {kind}"));
        let kind = *KINDS.get(kind as usize).ok_or_else(unknown)?;
        if steps.len() == MAX_STEPS {
            return Err(error(format!("is over the limit of {MAX_STEPS} steps")));
        }
        steps.push(Step { kind, index, value, delay_ms });
    }
    if !steps.is_empty() {
        let words: Vec<String> = steps.iter().map(|step| step.in_words(panel)).collect();
        notes.remark(format!("`{key}` is: {}.", words.join("; ")));
        // The source has a sequence, even if no wait should come of it.
        notes.facts.unread.sequence = true;
    }
    Ok(steps)
}

/// The first line before the signal that is also switched at power off. Resets come after it,
/// and a line that is never switched back cannot be the supply.
fn supply(on: &[Step], off: &[Step]) -> Option<usize> {
    let before = &on[..find(on, Kind::Signal).unwrap_or(on.len())];
    let is_undone = |step: &Step| off.iter().any(|other| other.switches_same_as(step));
    let undone = before.iter().position(|step| step.switches_a_line() && is_undone(step));
    undone.or_else(|| before.iter().position(Step::is_switch))
}

fn find(steps: &[Step], kind: Kind) -> Option<usize> {
    steps.iter().position(|step| step.kind == kind)
}

/// The delay of a wait for a GPIO is only a time limit.
fn sum_ms(steps: &[Step], range: Range<usize>) -> u32 {
    let timed = steps.get(range).into_iter().flatten().filter(|it| it.kind != Kind::WaitForGpio);
    timed.fold(0, |sum, step| sum.saturating_add(step.delay_ms))
}

/// The wait between the video and the backlight: the backlight's own delay plus that of the steps.
/// The steps alone are only a part of it, so they count only if they are above the cautious wait.
fn backlight_wait(own_ms: Option<u32>, steps_ms: u32, key: &str, cautious_ms: u32) -> Option<Wait> {
    match own_ms {
        Some(own_ms) if steps_ms == 0 => Wait::new(own_ms, "`bl_power_attr`"),
        Some(own_ms) => {
            Wait::new(own_ms.saturating_add(steps_ms), format!("bl_power_attr + {key}"))
        }
        None => Wait::new(steps_ms, format!("`{key}`")).filter(|_| steps_ms > cautious_ms),
    }
}

impl Step {
    fn switches_a_line(&self) -> bool {
        matches!(self.kind, Kind::Gpio | Kind::PowerChip)
    }

    fn is_switch(&self) -> bool {
        self.switches_a_line() || self.kind == Kind::ExternalChip
    }

    fn switches_same_as(&self, other: &Self) -> bool {
        (self.kind, self.index) == (other.kind, other.index)
    }

    fn subject(&self, panel: Node) -> String {
        match self.kind {
            Kind::Gpio | Kind::WaitForGpio => panel.gpio_name("lcd_cpu_gpio_names", self.index),
            Kind::PowerChip => format!("PMU line {}", self.index),
            Kind::Signal => "signal".to_owned(),
            Kind::ExternalChip => format!("the commands of `lcd_extern` {}", self.index),
            Kind::Backlight => "backlight".to_owned(),
            Kind::Other(name) => name.to_owned(),
        }
    }

    fn in_words(&self, panel: Node) -> String {
        let (subject, Self { value, delay_ms, .. }) = (self.subject(panel), self);
        let action = match self.kind {
            Kind::WaitForGpio => return format!("up to {delay_ms} ms for {subject} to be {value}"),
            Kind::Gpio | Kind::PowerChip if *value > 1 => format!("{subject} released"),
            Kind::Gpio | Kind::PowerChip => format!("{subject} to {value}"),
            _ => subject,
        };
        if *delay_ms == 0 { action } else { format!("{action}, then {delay_ms} ms") }
    }
}
