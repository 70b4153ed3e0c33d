//! Finds the panels in a tree and reads their timings, by the kernel's rules.

use std::collections::BTreeMap;

use super::lexer::Files;
use super::nodes::{Id, ROOT, Tree, Value};
use crate::import::Options;
use crate::import::offer::{Axis, Facts, Flaw, Found, Offer, Timing, Triple, too_many_offers};
use paneld_model::Diagnostic;
use paneld_model::spec::DataMapping;
use paneld_model::text::{quoted, suggest};

/// Boards that take many panels have about ten.
const MAX_TIMINGS: usize = 256;
/// Below this a clock is a placeholder, or in the wrong unit.
const SLOWEST_CLOCK_HZ: u32 = 100_000;

type Result<T> = std::result::Result<T, Diagnostic>;

struct Reader<'a> {
    name: &'a str,
    tree: &'a Tree,
    files: &'a Files,
    options: &'a Options,
}

pub(super) fn find(
    name: &str,
    mut tree: Tree,
    files: &Files,
    remarks: Vec<String>,
    options: &Options,
) -> Result<Found> {
    tree.apply_own_fragments().map_err(|why| Diagnostic::plain(format!("{name}: {why}")))?;
    let reader = Reader { name, tree: &tree, files, options };
    let timings: Vec<Id> = tree.walk(ROOT).into_iter().filter(|id| reader.is_timing(*id)).collect();
    if timings.len() > MAX_TIMINGS {
        return Err(too_many_offers(name, MAX_TIMINGS));
    }
    if timings.is_empty() {
        return Err(Diagnostic::plain(format!(
            "{name} has no `panel-timing` or `display-timings`. A panel named only by `compatible` has its timing in the kernel's driver, and `panelctl import /proc/device-tree` on the board asks that. {}",
            remarks.join(" ")
        ).trim_end_matches([' ', '.'])));
    }
    let mut lists: BTreeMap<Id, Vec<Id>> = BTreeMap::new();
    for timing in timings {
        lists.entry(tree.nodes[timing].parent.unwrap_or(ROOT)).or_default().push(timing);
    }
    let mut lists: Vec<(Id, Vec<Id>)> = lists.into_iter().collect();
    lists.sort_by_key(|(list, _)| reader.is_disabled(*list));
    let offers = lists.into_iter().flat_map(|(list, timings)| reader.offers(list, timings));
    Ok(Found { format: "device tree", offers: offers.collect(), remarks })
}

impl Reader<'_> {
    /// A `clock-frequency` alone means nothing: every I2C bus has one.
    fn is_timing(&self, id: Id) -> bool {
        let node = &self.tree.nodes[id];
        let is_named =
            node.name == "panel-timing" || node.parent.is_some_and(|up| self.is_list(up));
        (is_named && !node.properties.is_empty()) || self.tree.has(id, "hactive")
    }

    fn is_list(&self, id: Id) -> bool {
        self.tree.nodes[id].name.starts_with("display-timings")
    }

    fn is_disabled(&self, id: Id) -> bool {
        self.tree.ancestry(id).any(|id| {
            let status = self.tree.text(id, "status");
            self.tree.nodes[id].name == "__dormant__"
                || status.is_some_and(|status| status != "okay" && status != "ok")
        })
    }

    /// Points at the property, or else at its node. A blob has only paths.
    fn error(&self, id: Id, key: &str, why: impl AsRef<str>) -> Diagnostic {
        let node = &self.tree.nodes[id];
        match node.properties.get(key).and_then(|property| property.token).or(node.token) {
            Some(token) => self.files.at(token, why),
            None => Diagnostic::plain(format!(
                "{}: {}: {}",
                self.name,
                self.tree.path(id),
                why.as_ref()
            )),
        }
    }

    /// The timings below one node, the native one first.
    fn offers(&self, list: Id, mut timings: Vec<Id>) -> Vec<Offer> {
        let tree = self.tree;
        let mut remarks = Vec::new();
        let marked = timings.iter().copied().find(|id| tree.has(*id, "native-mode"));
        let pointed = tree.target(list, "native-mode", &timings);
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
        if self.is_disabled(list) {
            remarks.push(format!("{} is disabled in this tree.", tree.path(list)));
        }

        let above = tree.nodes[list].parent.filter(|_| self.is_list(list));
        let facts = self.facts(above.unwrap_or(list));
        let offer = |id: Id| {
            let mut remarks = remarks.clone();
            let timing = facts.clone().and_then(|_| self.timing(id, &mut remarks));
            let scans = [
                ("interlaced", "interlaced"),
                ("doublescan", "double-scanned"),
                ("doubleclk", "double-clocked"),
            ];
            let (key, scan) = scans.into_iter().find(|(key, _)| tree.has(id, key)).unzip();
            let at = |why| self.error(id, key.unwrap_or_default(), why);
            Offer {
                origin: tree.path(id),
                timing: timing.map_err(Flaw::Broken).and_then(|timing| timing.checked(scan, at)),
                facts: facts.clone().unwrap_or_default(),
                remarks,
            }
        };
        timings.into_iter().map(offer).collect()
    }

    /// One cell, or min, typ and max.
    fn triple(&self, id: Id, key: &str) -> Result<Option<Triple>> {
        let complaint = |why: &str| Err(self.error(id, key, format!("`{key}`: {why}")));
        match self.tree.value(id, key) {
            None => Ok(None),
            Some(Value::Unreadable(why)) => complaint(why),
            Some(Value::Reference(_)) => complaint("a reference is not a figure"),
            Some(Value::Bytes(bytes)) => match bytes.as_chunks() {
                // A string of three digits and its NUL is as long as a cell.
                ([[b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', 0]], []) if key != "clock-frequency" => {
                    complaint("write a figure as <800>, not as a string")
                }
                ([only], []) => Ok(Some([u32::from_be_bytes(*only); 3])),
                ([min, typ, max], []) => Ok(Some([*min, *typ, *max].map(u32::from_be_bytes))),
                _ => complaint("give one cell, or three for min, typ and max"),
            },
        }
    }

    fn typical(&self, id: Id, key: &str) -> Result<Option<u32>> {
        Ok(self.triple(id, key)?.map(|triple| triple[1]))
    }

    fn timing(&self, id: Id, remarks: &mut Vec<String>) -> Result<Timing> {
        let mut disordered = Vec::new();
        let mut need = |key: String| {
            let missing = || self.error(id, "", format!("`{key}` is missing from this timing"));
            let triple = self.triple(id, &key)?.ok_or_else(missing)?;
            if !triple.is_sorted() {
                disordered.push(quoted(&key));
            }
            Ok(triple)
        };
        let mut axis = |letter: char| -> Result<Axis> {
            let mut part = |name: &str| need(format!("{letter}{name}"));
            let level = self.typical(id, &format!("{letter}sync-active"))?;
            Ok(Axis {
                active: part("active")?[1],
                porches: [part("front-porch")?, part("sync-len")?, part("back-porch")?],
                sync_positive: level.map(|level| level != 0),
            })
        };
        let (across, down) = (axis('h')?, axis('v')?);

        let key = "clock-frequency";
        let written_hz = self.triple(id, key)?;
        let is_clock = |hz: u32| hz >= SLOWEST_CLOCK_HZ;
        let clock_khz = match (written_hz.filter(|hz| is_clock(hz[1])), self.options.rate) {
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
                let why =
                    format!("`{key}` is {state}; mend it, or give the frame rate with --rate");
                return Err(self.error(id, key, why));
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

    fn facts(&self, panel: Id) -> Result<Facts> {
        let tree = self.tree;
        let side_mm = |key| self.typical(panel, key);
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
            maker: maker.map(str::to_owned),
            model: label
                .filter(|_| part.is_none() || is_named_by_label)
                .or(part.map(str::to_owned)),
            size_mm: side_mm("width-mm")?.zip(side_mm("height-mm")?).map(<[u32; 2]>::from),
            is_parallel,
            ports: is_dual.then_some(2),
            data_mapping: self
                .options
                .data_mapping
                .map_or_else(|| self.mapping(panel), |given| Ok(Some(given)))?,
            ..Facts::default()
        })
    }

    fn mapping(&self, panel: Id) -> Result<Option<DataMapping>> {
        let keys = ["data-mapping", "fsl,data-mapping"];
        let Some(key) = keys.into_iter().find(|key| self.tree.has(panel, key)) else {
            return Ok(None);
        };
        let written = self.tree.text(panel, key).unwrap_or_default();
        // The i.MX binding has its own words, and its 18 bits lie as in `jeida-18`.
        let name = match (written.as_str(), self.typical(panel, "fsl,data-width")?) {
            ("spwg" | "jeida", Some(18)) => "jeida-18",
            ("spwg", Some(24)) => "vesa-24",
            ("jeida", Some(24)) => "jeida-24",
            ("spwg" | "jeida", None) => return Ok(None),
            (other, _) => other,
        };
        let known = DataMapping::NAMES.into_iter().find(|(known, _)| *known == name);
        known.map(|(_, mapping)| Some(mapping)).ok_or_else(|| {
            let advice = suggest(name, DataMapping::NAMES.map(|(known, _)| known));
            self.error(panel, key, format!("unknown data mapping {}; {advice}", quoted(name)))
        })
    }
}
