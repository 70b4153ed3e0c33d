//! The `delay` fields of panel-simple and panel-edp.

use super::figures::figure;
use super::initializer::{List, Value};
use super::tables::Tables;
use crate::import::notes::Notes;
use crate::import::power::Wait;
use paneld_model::text::quoted;

/// paneld does not watch an eDP panel's hot-plug line, so it waits as long as a driver without one.
const BEFORE_VIDEO: [&str; 3] = ["prepare", "hpd_reliable", "hpd_absent"];
const BEFORE_BACKLIGHT: [&str; 2] = ["enable", "prepare_to_enable"];
/// It counts from VCC, and so spans two waits.
const VCC_TO_BACKLIGHT: &str = "powered_on_to_enable";
const AFTER_BACKLIGHT: &str = "disable";
/// The driver counts it from the moment that the supply is off, and not before.
const WITH_VCC_OFF: &str = "unprepare";

pub(super) fn read(tables: &Tables, owners: &[&List], notes: &mut Notes) {
    let mut given = Vec::new();
    for (name, value) in owners.iter().flat_map(|owner| delay_fields(owner)) {
        let others = [VCC_TO_BACKLIGHT, AFTER_BACKLIGHT, WITH_VCC_OFF];
        let mut known = BEFORE_VIDEO.into_iter().chain(BEFORE_BACKLIGHT).chain(others);
        let field = known.find(|field| name.strip_prefix("delay.") == Some(field));
        let remark = match (field, figure(tables, &name, value)) {
            (Some(field), Ok(ms)) => {
                given.extend(Wait::new(ms, format!("`{name}`")).map(|wait| (field, wait)));
                continue;
            }
            (Some(_), Err(why)) => format!("A wait is left out: {}.", why.one_line()),
            (None, _) => format!("{} looks like a wait, but is not understood.", quoted(&name)),
        };
        notes.facts.unread.sequence = true;
        notes.remark(remark);
    }

    let longest = |fields: &[&str]| {
        let waits = given.iter().filter(|(field, _)| fields.contains(field)).map(|(_, wait)| wait);
        waits.max_by_key(|wait| wait.least_ms).cloned()
    };
    let waits = &mut notes.facts.waits;
    waits.vcc_to_video = longest(&BEFORE_VIDEO);
    let waited_ms = waits.vcc_to_video.as_ref().map_or(0, |wait| wait.least_ms);
    let rest = longest(&[VCC_TO_BACKLIGHT])
        .and_then(|wait| Wait::new(wait.least_ms.saturating_sub(waited_ms), wait.name));
    waits.video_to_backlight =
        longest(&BEFORE_BACKLIGHT).into_iter().chain(rest).max_by_key(|wait| wait.least_ms);
    waits.backlight_off_to_video_off = longest(&[AFTER_BACKLIGHT]);
    waits.vcc_off_time = longest(&[WITH_VCC_OFF]);
}

/// Every field that has `delay` in its name, such as `delay.enable` or `reset_delay_ms`.
fn delay_fields<'a>(owner: &'a List<'a>) -> Vec<(String, &'a Value<'a>)> {
    let mut fields = Vec::new();
    for item in owner.items.iter().filter(|item| item.path.iter().any(|it| it.contains("delay"))) {
        let name = item.path.join(".");
        match &item.value {
            Value::List(list) => fields.extend(list.items.iter().map(|inner| {
                ([&[name.as_str()], inner.path.as_slice()].concat().join("."), &inner.value)
            })),
            value => fields.push((name, value)),
        }
    }
    fields
}
