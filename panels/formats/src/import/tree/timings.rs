//! Reads the timings of the kernel's own bindings, `panel-timing` and `display-timings`.

use std::collections::BTreeMap;

use super::around::{self, Outputs};
use super::named::{self, Drivers};
use super::nodes::{Id, ROOT};
use super::reader::{Reader, Result};
use crate::import::notes::Notes;
use crate::import::offer::{Axis, Flaw, Offer, Timing, too_many_offers};
use paneld_model::text::quoted;

/// Boards that take many panels have about ten.
const MAX_TIMINGS: usize = 256;
/// Below this a clock is a placeholder, or in the wrong unit.
const SLOWEST_CLOCK_HZ: u32 = 100_000;
const DRIVER_COMES_FIRST: &str = "The driver knows this panel's `compatible`, so its timing is \
                                  taken and not the tree's `display-timings`, as in the kernel.";

pub(super) fn offers(reader: &Reader, outputs: &Outputs, drivers: &Drivers) -> Result<Vec<Offer>> {
    let mut timings = reader.tree.walk(ROOT);
    timings.retain(|id| is_timing(reader, *id));
    if timings.len() > MAX_TIMINGS {
        return Err(too_many_offers(reader.name, MAX_TIMINGS));
    }
    let mut lists: BTreeMap<Id, Vec<Id>> = BTreeMap::new();
    for timing in timings {
        lists.entry(reader.tree.nodes[timing].parent.unwrap_or(ROOT)).or_default().push(timing);
    }
    let mut offers = Vec::new();
    for (list, timings) in lists {
        let above = reader.tree.nodes[list].parent.filter(|_| is_list(reader, list));
        let panel = above.unwrap_or(list);
        // A driver that knows the panel may know its mapping and delays, which the tree then lacks.
        let from_driver = drivers.offers(reader, panel)?;
        let known = from_driver.first().map(|offer| offer.facts.clone());
        // `panel-timing` overrides the driver's timing, but `display-timings` does not.
        for offer in from_driver.into_iter().filter(|_| above.is_some()) {
            let mut offer = named::with_tree_facts(reader, outputs, panel, offer)?;
            offer.remarks.push(DRIVER_COMES_FIRST.to_owned());
            // The tree's timings are not this panel's, so they must not become its bands.
            offer.facts.panel = list;
            offers.push(offer);
        }
        let surroundings =
            |id| around::read(reader, outputs, panel, Some(id), known.clone().unwrap_or_default());
        offers.extend(in_list(reader, list, timings, surroundings));
    }
    Ok(offers)
}

/// A `clock-frequency` alone means nothing: every I2C bus has one.
fn is_timing(reader: &Reader, id: Id) -> bool {
    let node = &reader.tree.nodes[id];
    let is_named = node.name == "panel-timing" || node.parent.is_some_and(|up| is_list(reader, up));
    (is_named && !node.properties.is_empty()) || reader.tree.has(id, "hactive")
}

fn is_list(reader: &Reader, id: Id) -> bool {
    reader.tree.nodes[id].name.starts_with("display-timings")
}

/// The timings below one node, the native one first.
fn in_list(
    reader: &Reader,
    list: Id,
    mut timings: Vec<Id>,
    surroundings: impl Fn(Id) -> Result<Notes>,
) -> Vec<Offer> {
    let tree = reader.tree;
    let mut remarks = Vec::new();
    let marked = timings.iter().copied().find(|id| tree.has(*id, "native-mode"));
    let pointed = tree.linked(list, "native-mode").filter(|id| timings.contains(id));
    if pointed.is_none() && tree.has(list, "native-mode") {
        remarks.push("`native-mode` points at none of its timings and is ignored.".to_owned());
    }
    if pointed.is_none() && marked.is_some_and(|marked| marked != timings[0]) {
        remarks.push(
            "`native-mode` is inside a timing. That one is preferred here, though the kernel would take the first."
                .to_owned(),
        );
    }
    timings.sort_by_key(|id| Some(*id) != pointed.or(marked));

    let offer = |id: Id| {
        let mut remarks = remarks.clone();
        let notes = surroundings(id);
        let timing = notes.clone().and_then(|_| timing(reader, id, &mut remarks));
        let Notes { facts, remarks: more } = notes.unwrap_or_default();
        remarks.extend(more);
        let scans = [
            ("interlaced", "interlaced"),
            ("doublescan", "double-scanned"),
            ("doubleclk", "double-clocked"),
        ];
        let (key, scan) = scans.into_iter().find(|(key, _)| tree.has(id, key)).unzip();
        let at = |why| reader.error(id, key.unwrap_or_default(), why);
        Offer {
            origin: tree.path(id),
            timing: timing.map_err(Flaw::Broken).and_then(|timing| timing.checked(scan, at)),
            facts,
            remarks,
        }
    };
    timings.into_iter().map(offer).collect()
}

fn timing(reader: &Reader, id: Id, remarks: &mut Vec<String>) -> Result<Timing> {
    let mut disordered = Vec::new();
    let mut need = |key: String| {
        let missing = || reader.error(id, "", format!("`{key}` is missing from this timing"));
        let triple = reader.triple(id, &key)?.ok_or_else(missing)?;
        if !triple.is_sorted() {
            disordered.push(quoted(&key));
        }
        Ok(triple)
    };
    let mut axis = |letter: char| -> Result<Axis> {
        let mut part = |name: &str| need(format!("{letter}{name}"));
        let level = reader.typical(id, &format!("{letter}sync-active"))?;
        Ok(Axis {
            active: part("active")?[1],
            porches: [part("front-porch")?, part("sync-len")?, part("back-porch")?],
            sync_positive: level.map(|level| level != 0),
        })
    };
    let (across, down) = (axis('h')?, axis('v')?);

    let key = "clock-frequency";
    let written_hz = reader.triple(id, key)?;
    let is_clock = |hz: u32| hz >= SLOWEST_CLOCK_HZ;
    let clock_khz = match (written_hz.filter(|hz| is_clock(hz[1])), reader.options.rate) {
        (Some(clock_hz), _) => {
            disordered.extend((!clock_hz.is_sorted()).then(|| quoted(key)));
            // The kernel also drops what is below a kHz.
            clock_hz.map(|hz| if is_clock(hz) { hz / 1000 } else { clock_hz[1] / 1000 })
        }
        (None, Some(rate)) => {
            remarks.push(format!("The source has no usable clock; it is set for {rate} Hz."));
            let frame_pixels = f64::from(across.totals()[1]) * f64::from(down.totals()[1]);
            [(frame_pixels * rate.hz() / 1e3).round() as u32; 3]
        }
        (None, None) => {
            let state = written_hz.map_or("missing".to_owned(), |hz| format!("{} Hz", hz[1]));
            let why = format!("`{key}` is {state}; mend it, or give the frame rate with --rate");
            return Err(reader.error(id, key, why));
        }
    };
    if !disordered.is_empty() {
        remarks.push(format!(
            "Min, typ and max are out of order in {}. The middle cell counts as typical.",
            disordered.join(", ")
        ));
    }
    Ok(Timing { clock_khz, across, down })
}
