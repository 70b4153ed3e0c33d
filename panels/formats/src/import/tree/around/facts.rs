//! Puts together all that a tree says of one panel.

use super::output::{Output, Outputs, is_graph_node};
use super::{lines, link, lookalikes, mapping, ports, waits};
use crate::import::notes::Notes;
use crate::import::offer::{Facts, Link};
use crate::import::tree::nodes::{Id, ROOT, Tree};
use crate::import::tree::reader::{Reader, Result};

/// Adds the tree's facts to the `known` ones from the panel's driver. The `timing` node is searched
/// too, since Rockchip's older kernels keep some facts there.
pub fn read(
    reader: &Reader,
    outputs: &Outputs,
    panel: Id,
    timing: Option<Id>,
    known: Facts,
) -> Result<Notes> {
    let tree = reader.tree;
    let mut output = outputs.of(panel);
    output.own.splice(0..0, timing.filter(|id| *id != panel));
    if !timing.is_some_and(|id| tree.has(id, link::SCREEN_TYPE)) {
        output.power_steps.clear();
    }
    let mut notes = Notes { facts: Facts { panel, ..known }, remarks: Vec::new() };
    identify(reader, panel, &mut notes.facts)?;
    find_what_is_disabled(tree, &output, &mut notes);

    read_link(reader, outputs, &mut output, &mut notes)?;
    waits::read(reader, &output, &mut notes)?;
    lookalikes::remark(tree, &output, &mut notes);
    notes.remarks.extend(lines::remarks(tree, &output));
    Ok(notes)
}

/// The kind of link, with its mapping and its ports.
fn read_link(
    reader: &Reader,
    outputs: &Outputs,
    output: &mut Output,
    notes: &mut Notes,
) -> Result<()> {
    let tree = reader.tree;
    let stated = link::stated(tree, output, notes);
    notes.facts.link = match (stated, notes.facts.link) {
        (Some(link), _) => link,
        (None, Link::Unknown) => link::named(tree, output),
        (None, from_driver) => from_driver,
    };
    if notes.facts.link.may_be_lvds() {
        adopt_loose_encoders(tree, outputs, output, notes);
    }
    mapping::read(reader, output, notes)?;
    if stated.is_some_and(|link| link != Link::Lvds) {
        // Rockchip's older trees keep a mapping for panels of every kind.
        notes.facts.data_mapping = None;
    } else if notes.facts.link.may_be_lvds() || notes.facts.data_mapping.is_some() {
        ports::read(tree, output, notes);
    }
    let facts = &mut notes.facts;
    if facts.data_mapping.is_some() || facts.ports == Some(2) {
        facts.link = Link::Lvds;
    } else if facts.link == Link::Unknown && tree.has(output.panel, "bus-width") {
        facts.link = Link::Parallel;
    }
    Ok(())
}

fn identify(reader: &Reader, panel: Id, facts: &mut Facts) -> Result<()> {
    let tree = reader.tree;
    let has_mapping = tree.has(panel, "data-mapping");
    let is_panel = has_mapping || tree.nodes[panel].name.contains("panel");
    let compatible = tree.text(panel, "compatible").filter(|_| is_panel);
    let (maker, part) = compatible.as_ref().and_then(|text| text.split_once(',')).unzip();
    // In the generic bindings the label is the panel's model, without the limits of a `compatible`.
    let is_named_by_label = part.is_none() || has_mapping || tree.is_compatible(panel, "panel-dpi");
    let label = tree.text(panel, "label").filter(|_| is_named_by_label);
    facts.maker = maker.map(str::to_owned).or(facts.maker.take());
    facts.model = label.or(part.map(str::to_owned)).or(facts.model.take());
    let size_mm = reader.typical(panel, "width-mm")?.zip(reader.typical(panel, "height-mm")?);
    facts.size_mm = size_mm.map(<[u32; 2]>::from).or(facts.size_mm);
    Ok(())
}

/// A panel is dark if it is disabled itself, or if all that could feed it is.
fn find_what_is_disabled(tree: &Tree, output: &Output, notes: &mut Notes) {
    let mut devices = output.feeders.iter().filter(|id| !is_graph_node(tree, **id)).peekable();
    let first_device = devices.peek().copied().copied();
    let disabled = match tree.is_disabled(output.own[0]) {
        true => Some(output.panel),
        false => first_device.filter(|_| devices.all(|id| tree.is_disabled(*id))),
    };
    notes.facts.is_disabled = disabled.is_some();
    notes.remarks.extend(disabled.map(|id| format!("{} is disabled in this tree.", tree.path(id))));
}

/// People paste a panel and its encoder's settings, and leave out the ports that tie them.
fn adopt_loose_encoders(tree: &Tree, outputs: &Outputs, output: &mut Output, notes: &mut Notes) {
    if output.feeders.iter().any(|id| link::of_node(tree, *id) == Link::Lvds) {
        return;
    }
    let loose = outputs.loose_encoders();
    let says_more = |id: &Id| tree.nodes[*id].properties.keys().any(|key| key != "status");
    if let Some(first) = loose.iter().find(|id| says_more(id) && output.panel != ROOT) {
        let place = tree.path(*first);
        notes.remark(format!(
            "Nothing ties {place} to this panel, but it is taken for its encoder."
        ));
        output.feeders.extend(loose);
    }
}
