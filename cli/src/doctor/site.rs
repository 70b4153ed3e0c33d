//! Where a panel is to go: its connector, its node in the device tree, and the lines that are free.

use paneld_devices::card::{Card, Connector};
use paneld_devices::gpio::CONSUMER;
use paneld_devices::shipped::{Shipped, ShippedPanel};
use paneld_panels::Panel;
use paneld_panels::spec::Interface;

use super::machine::Machine;

pub struct Site<'a> {
    /// It is empty for the tree of another machine.
    pub machine: &'a Machine,
    pub output: Option<(&'a Card, &'a Connector)>,
    pub node: Option<ShippedPanel>,
    /// Other panels' nodes that would do as well.
    pub rivals: Vec<String>,
    /// The names of the lines that neither the kernel nor a program holds. A name that two lines
    /// share is left out.
    pub free_lines: Vec<String>,
}

impl<'a> Site<'a> {
    pub fn find(
        machine: &'a Machine,
        tree: &Shipped,
        is_this_machine: bool,
        panel: Option<&Panel>,
    ) -> Self {
        let on_card =
            |card: &'a Card| tree.panels_of(card).into_iter().map(move |it| (Some(card), it));
        let mut nodes: Vec<_> = match is_this_machine {
            true => machine.cards.iter().flat_map(on_card).collect(),
            false => tree.panels().into_iter().map(|node| (None, node)).collect(),
        };
        let best = nodes.iter().map(|(_, node)| unfitness(node, panel)).min();
        nodes.retain(|(_, node)| Some(unfitness(node, panel)) == best);
        let mut nodes = nodes.into_iter();
        let (card, node) = nodes.next().unzip();
        Self {
            machine,
            output: output(machine, card.flatten(), panel),
            node,
            rivals: nodes.map(|(_, node)| node.node()).collect(),
            free_lines: free_lines(machine, tree, is_this_machine),
        }
    }

    /// The panel's size in pixels, from the tree or else from the connector's first mode.
    pub fn size(&self) -> Option<(u32, u32)> {
        self.node.as_ref().and_then(ShippedPanel::size).or_else(|| {
            let connector = self.output.map(|it| it.1).filter(|it| it.is_for_a_panel())?;
            let (width, height) = connector.modes.first()?.split_once('x')?;
            width.parse().ok().zip(height.parse().ok())
        })
    }

    /// The kernel's name for the backlight with this node, or else the node's path, which works too.
    pub fn backlight_name(&self, node: &str) -> String {
        let device =
            self.machine.backlights.iter().find(|it| it.node_path().as_deref() == Some(node));
        device.map_or(node, |device| &device.name).to_owned()
    }
}

/// Lower is better. The node that names the panel is best, then one of its size, then one with its interface.
fn unfitness(node: &ShippedPanel, panel: Option<&Panel>) -> [bool; 4] {
    let is_lvds = node.link().is_some();
    let Some(panel) = panel else { return [false, false, false, !is_lvds] };
    let size = (panel.screen.width, panel.screen.height);
    [
        !node.compatible().contains(&panel.compatible),
        node.size().is_some_and(|own| own != size),
        is_lvds != (panel.screen.interface == Interface::Lvds),
        node.size().is_none(),
    ]
}

fn output<'a>(
    machine: &'a Machine,
    card: Option<&Card>,
    panel: Option<&Panel>,
) -> Option<(&'a Card, &'a Connector)> {
    let prefix = match panel.map(|panel| panel.screen.interface) {
        Some(Interface::Rgb) => "DPI-",
        Some(Interface::Edp) => "eDP-",
        _ => "LVDS-",
    };
    let size = panel.map(|panel| format!("{}x{}", panel.screen.width, panel.screen.height));
    let unfitness = |it: &Connector| {
        (!it.name.starts_with(prefix), !it.is_for_a_panel(), it.modes.first() != size.as_ref())
    };
    let cards = machine.cards.iter().filter(|it| card.is_none_or(|card| card.path == it.path));
    let all = cards.flat_map(|card| card.connectors.iter().map(move |connector| (card, connector)));
    let usable = all.filter(|(_, connector)| !connector.name.starts_with("Writeback"));
    usable.min_by_key(|(_, connector)| unfitness(connector))
}

fn free_lines(machine: &Machine, tree: &Shipped, is_this_machine: bool) -> Vec<String> {
    let in_tree = tree.line_names();
    let live = machine.chips.iter().flat_map(|chip| chip.lines.iter().flatten());
    let live =
        live.map(|it| (it.name.clone(), it.holder.as_ref().is_some_and(|by| by != CONSUMER)));
    let lines: Vec<_> = if is_this_machine { live.collect() } else { in_tree.clone() };
    // The tree also knows the lines of a driver that has yet to load.
    let is_free = |(name, is_held): &&(String, bool)| {
        !is_held
            && !in_tree.contains(&(name.clone(), true))
            && lines.iter().filter(|(other, _)| other == name).count() == 1
    };
    lines.iter().filter(is_free).map(|(name, _)| name.clone()).collect()
}
