//! `import` of a folder: a device tree as in /proc/device-tree, or a connector in /sys/class/drm.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use drm::control::{Device as _, ModeTypeFlags};
use paneld_devices::card::{self, Card, Connector};
use paneld_devices::drm_mode::{connector_named, from_drm};
use paneld_devices::drm_node::Node;
use paneld_devices::shipped::{Shipped, ShippedPanel};
use paneld_panels::import::{self, ConnectorModes, Imported, Options};

pub fn import_folder(folder: &Path, mut options: Options) -> Result<Imported> {
    let is_folder = |other: &Path| {
        fs::canonicalize(other).is_ok_and(|it| Some(it) == fs::canonicalize(folder).ok())
    };
    let cards = card::cards();
    let mut outputs =
        cards.iter().flat_map(|card| card.connectors.iter().map(move |it| (card, it)));
    let named =
        outputs.clone().find(|(card, connector)| is_folder(&card.connector_folder(connector)));
    let is_running_tree = is_folder(Path::new("/proc/device-tree"));
    let panels: Vec<ShippedPanel> = match named {
        Some((card, _)) => Shipped::running().panels_of(card),
        None if is_running_tree => {
            let tree = Shipped::running();
            cards.iter().flat_map(|card| tree.panels_of(card)).collect()
        }
        None => Shipped::in_folder(folder)?.panels(),
    };
    let may_lead_to_panel = named.is_none_or(|(_, connector)| connector.is_for_a_panel());
    let only_panel = panels.first().filter(|_| panels.len() == 1 && may_lead_to_panel);
    // The encoder knows the links and the mapping that really reach the panel.
    if let Some(link) = only_panel.and_then(ShippedPanel::link) {
        options.ports = options.ports.or(Some(link.links));
        options.data_mapping = options.data_mapping.or(link.data_mapping);
    }

    let has_timing_in_driver = is_running_tree && only_panel.is_some_and(|it| it.size().is_none());
    let output =
        named.or_else(|| outputs.find(|(_, it)| has_timing_in_driver && it.is_for_a_panel()));
    let Some((card, connector)) = output else {
        return Ok(import::import_tree_folder(folder, &options)?);
    };
    let mut listed = probe_modes(card, connector)?;
    listed.compatible = only_panel.and_then(|panel| panel.compatible().into_iter().next());
    Ok(import::import_connector(&connector.name, &listed, &options)?)
}

/// Asks the card, since sysfs gives only the modes' sizes. If the card has no master, opening it
/// makes us master for a moment, which lets the connector be probed. Nothing is set.
fn probe_modes(card: &Card, connector: &Connector) -> Result<ConnectorModes> {
    let (path, name) = (card.path.display(), &connector.name);
    let card = Node::open(&card.path)
        .with_context(|| format!("cannot open {path} for the modes of {name}"))?;
    let found = connector_named(&card, name).with_context(|| format!("cannot read {path}"))?;
    let handle = found.with_context(|| format!("{path} has no connector {name}"))?;
    let info = card.get_connector(handle, true).with_context(|| format!("cannot probe {name}"))?;
    ensure!(
        !info.modes().is_empty(),
        "{name} of {path} lists no mode; its driver may refuse the panel's"
    );

    let mut modes = info.modes().to_vec();
    modes.sort_by_key(|mode| !mode.mode_type().contains(ModeTypeFlags::PREFERRED));
    let mut listed = ConnectorModes::default();
    listed.modes = modes.into_iter().map(from_drm).collect();
    listed.size_mm = info.size().map(<[u32; 2]>::from);
    listed.is_parallel = name.starts_with("DPI-");
    Ok(listed)
}
