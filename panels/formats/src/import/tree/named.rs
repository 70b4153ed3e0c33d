//! Finds the panels that a tree names only by `compatible`, and asks their drivers' source.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::around::{self, Outputs};
use super::nodes::{Id, ROOT, Tree};
use super::reader::{Reader, Result};
use crate::import::MAX_INPUT_BYTES;
use crate::import::driver::ParsedDriver;
use crate::import::notes::Notes;
use crate::import::offer::Offer;
use paneld_model::Source;
use paneld_model::text::{quoted, read_bytes};

/// The most panels that are looked up, and the most compatibles of each. No real board has more.
const MAX_PANELS: usize = 8;
/// A node such as `panel-backlight` is named like a panel. These words in its `compatible` rule it
/// out.
const NOT_PANELS: [&str; 6] = ["backlight", "regulator", "gpio", "led", "touch", "pinctrl"];

/// The panel drivers that the user gave.
pub(super) struct Drivers(Vec<Driver>);

struct Driver {
    source: Source,
    /// Filled at the first look-up, so that a driver that is never asked cannot fail the import.
    parsed: OnceCell<Result<ParsedDriver>>,
}

impl Drivers {
    pub fn load(reader: &Reader) -> Result<Self> {
        let load = |path: &std::path::PathBuf| {
            let bytes = read_bytes(path, MAX_INPUT_BYTES)?;
            let source = Source::decode(path.display().to_string(), &bytes)?;
            Ok(Driver { source, parsed: OnceCell::new() })
        };
        reader.options.drivers.iter().map(load).collect::<Result<_>>().map(Self)
    }

    /// Every string in their source, and so every `compatible` that they know.
    fn strings(&self) -> BTreeSet<&str> {
        self.0.iter().flat_map(|driver| driver.source.text.split('"')).collect()
    }

    /// The kernel too takes the first `compatible` that some driver knows.
    pub fn offers(&self, reader: &Reader, panel: Id) -> Result<Vec<Offer>> {
        for compatible in part_names(reader.tree, panel) {
            for Driver { source, parsed } in &self.0 {
                let parsed = parsed.get_or_init(|| ParsedDriver::parse(source, reader.options));
                let offers = parsed.as_ref().map_err(Clone::clone)?.offers_for(&compatible);
                if !offers.is_empty() {
                    return Ok(offers);
                }
            }
        }
        Ok(Vec::new())
    }
}

/// A panel's compatibles of the form `maker,model`, without generic ones such as `simple-panel`.
fn part_names(tree: &Tree, panel: Id) -> impl Iterator<Item = String> {
    tree.texts(panel, "compatible").filter(|name| name.contains(',')).take(MAX_PANELS)
}

/// The offers of the drivers, and the names of the panels that none of them knows.
pub(super) fn offers(
    reader: &Reader,
    outputs: &Outputs,
    drivers: &Drivers,
) -> Result<(Vec<Offer>, Vec<String>)> {
    let tree = reader.tree;
    let (mut offers, mut unknown) = (Vec::new(), Vec::new());
    let in_drivers = drivers.strings();
    let panels = tree.walk(ROOT).into_iter().filter(|id| is_named_panel(tree, *id, &in_drivers));
    for panel in panels.take(MAX_PANELS) {
        let known = drivers.offers(reader, panel)?;
        if known.is_empty() && !tree.is_disabled(panel) {
            let name = part_names(tree, panel).next().unwrap_or_default();
            unknown.push(format!("{} ({})", quoted(&name), tree.path(panel)));
        }
        for offer in known {
            offers.push(with_tree_facts(reader, outputs, panel, offer)?);
        }
    }
    Ok((offers, unknown))
}

/// Adds to a driver's offer what the tree says around that panel.
pub(super) fn with_tree_facts(
    reader: &Reader,
    outputs: &Outputs,
    panel: Id,
    mut offer: Offer,
) -> Result<Offer> {
    let Notes { facts, remarks } = around::read(reader, outputs, panel, None, offer.facts)?;
    offer.origin = format!("{}, {}", reader.tree.path(panel), offer.origin);
    offer.remarks.extend(remarks);
    Ok(Offer { facts, ..offer })
}

fn is_named_panel(tree: &Tree, id: Id, in_drivers: &BTreeSet<&str>) -> bool {
    let looks_like_one = tree.names(id).iter().any(|name| name.contains("panel"))
        || tree.has(id, "backlight")
        || part_names(tree, id).any(|name| in_drivers.contains(name.as_str()));
    let is_part =
        |name: String| !NOT_PANELS.iter().any(|word| name.split([',', '-']).any(|it| it == *word));
    id != ROOT
        && looks_like_one
        && part_names(tree, id).next().is_some_and(is_part)
        && !tree.walk(id).into_iter().any(|part| tree.has(part, "hactive"))
}
