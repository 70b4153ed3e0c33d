//! Reads the timings of the kernel's own bindings, `panel-timing` and `display-timings`.

use std::collections::BTreeMap;

use super::nodes::{Id, ROOT};
use super::reader::{Reader, Result};
use crate::import::offer::{Axis, Facts, Flaw, Link, Offer, Timing, too_many_offers};
use paneld_model::spec::DataMapping;
use paneld_model::text::{quoted, suggest};

/// Boards that take many panels have about ten.
const MAX_TIMINGS: usize = 256;
/// Below this a clock is a placeholder, or in the wrong unit.
const SLOWEST_CLOCK_HZ: u32 = 100_000;

pub(super) fn offers(reader: &Reader) -> Result<Vec<Offer>> {
    let mut timings = reader.tree.walk(ROOT);
    timings.retain(|id| is_timing(reader, *id));
    if timings.len() > MAX_TIMINGS {
        return Err(too_many_offers(reader.name, MAX_TIMINGS));
    }
    let mut lists: BTreeMap<Id, Vec<Id>> = BTreeMap::new();
    for timing in timings {
        lists.entry(reader.tree.nodes[timing].parent.unwrap_or(ROOT)).or_default().push(timing);
    }
    Ok(lists.into_iter().flat_map(|(list, timings)| in_list(reader, list, timings)).collect())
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
fn in_list(reader: &Reader, list: Id, mut timings: Vec<Id>) -> Vec<Offer> {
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
    if reader.is_disabled(list) {
        remarks.push(format!("{} is disabled in this tree.", tree.path(list)));
    }

    let above = tree.nodes[list].parent.filter(|_| is_list(reader, list));
    let facts = facts(reader, above.unwrap_or(list));
    let offer = |id: Id| {
        let mut remarks = remarks.clone();
        let timing = facts.clone().and_then(|_| timing(reader, id, &mut remarks));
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
            facts: facts.clone().unwrap_or_default(),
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

fn facts(reader: &Reader, panel: Id) -> Result<Facts> {
    let tree = reader.tree;
    let side_mm = |key| reader.typical(panel, key);
    let is_panel = tree.has(panel, "data-mapping") || tree.nodes[panel].name.contains("panel");
    let compatible = tree.text(panel, "compatible").filter(|_| is_panel);
    let (maker, part) = compatible.as_ref().and_then(|text| text.split_once(',')).unzip();
    let is_parallel = tree.is_compatible(panel, "panel-dpi");
    // In the generic bindings the label is the panel's model, without the limits of a `compatible`.
    let (label, is_named_by_label) =
        (tree.text(panel, "label"), is_parallel || tree.has(panel, "data-mapping"));
    let ports = tree.children(panel).into_iter().find(|id| tree.nodes[*id].name == "ports");
    let is_dual = tree.ancestry(panel).any(|id| tree.has(id, "fsl,dual-channel"))
        || ports.is_some_and(|ports| {
            tree.children(ports).iter().any(|id| tree.has(*id, "dual-lvds-odd-pixels"))
        });
    Ok(Facts {
        panel,
        is_disabled: reader.is_disabled(panel),
        maker: maker.map(str::to_owned),
        model: label.filter(|_| part.is_none() || is_named_by_label).or(part.map(str::to_owned)),
        size_mm: side_mm("width-mm")?.zip(side_mm("height-mm")?).map(<[u32; 2]>::from),
        link: if is_parallel { Link::Parallel } else { Link::Unknown },
        ports: is_dual.then_some(2),
        data_mapping: reader
            .options
            .data_mapping
            .map_or_else(|| mapping(reader, panel), |given| Ok(Some(given)))?,
        ..Facts::default()
    })
}

fn mapping(reader: &Reader, panel: Id) -> Result<Option<DataMapping>> {
    let keys = ["data-mapping", "fsl,data-mapping"];
    let Some(key) = keys.into_iter().find(|key| reader.tree.has(panel, key)) else {
        return Ok(None);
    };
    let written = reader.tree.text(panel, key).unwrap_or_default();
    // The i.MX binding has its own words, and its 18 bits lie as in `jeida-18`.
    let name = match (written.as_str(), reader.typical(panel, "fsl,data-width")?) {
        ("spwg" | "jeida", Some(18)) => "jeida-18",
        ("spwg", Some(24)) => "vesa-24",
        ("jeida", Some(24)) => "jeida-24",
        ("spwg" | "jeida", None) => return Ok(None),
        (other, _) => other,
    };
    let known = DataMapping::NAMES.into_iter().find(|(known, _)| *known == name);
    known.map(|(_, mapping)| Some(mapping)).ok_or_else(|| {
        let advice = suggest(name, DataMapping::NAMES.map(|(known, _)| known));
        reader.error(panel, key, format!("unknown data mapping {}; {advice}", quoted(name)))
    })
}
