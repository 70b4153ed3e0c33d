//! The way from a display controller to a panel, along the device tree's graph of ports.

use std::collections::VecDeque;

use crate::tree::{Node, Tree};

/// The nodes that the video passes through: the controller first, and the panel last.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub before_panel: Vec<Node>,
    /// On older trees this is the encoder's channel, which holds the timing itself.
    pub panel: Node,
    is_lvds: bool,
}

impl Route {
    /// The shortest route from the card's node to each panel.
    pub fn all_from(tree: &Tree, card: &Node) -> Vec<Self> {
        // A card made of several devices has a node of its own, which lists them.
        let ports = tree.targets(card, "ports").into_iter().map(|port| device_of_port(&port));
        let starts = ports.chain(tree.targets(card, "allwinner,pipelines")).chain([card.clone()]);
        let mut open: VecDeque<(Vec<Node>, Node)> = starts.map(|it| (Vec::new(), it)).collect();
        let (mut routes, mut seen) = (Vec::new(), Vec::new());
        while let Some((mut before, node)) = open.pop_front() {
            if !node.is_enabled() || seen.contains(&node) {
                continue;
            }
            seen.push(node.clone());
            if is_panel(tree, &node) {
                let is_lvds =
                    node.has("data-mapping") || before.iter().chain([&node]).any(suggests_lvds);
                routes.push(Self { before_panel: before, panel: node, is_lvds });
                continue;
            }
            let next = neighbours(tree, &node);
            before.push(node);
            open.extend(next.into_iter().map(|neighbour| (before.clone(), neighbour)));
        }
        routes
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = &Node> {
        self.before_panel.iter().chain([&self.panel])
    }

    /// The device on this route that is compatible with `name`. An encoder's channel counts as the encoder.
    pub fn device(&self, name: &str) -> Option<Node> {
        self.nodes().map(encoder_or_self).find(|node| node.is_compatible(name))
    }

    /// The device that feeds the panel.
    pub fn encoder(&self) -> Option<Node> {
        self.before_panel.last().map(encoder_or_self)
    }

    /// How many of the panel's ports are joined to something.
    pub fn joined_ports(&self, tree: &Tree) -> u32 {
        if is_channel(&self.panel) { 1 } else { neighbours(tree, &self.panel).len() as u32 }
    }

    /// The width and height of the tree's timing, if it has one.
    pub fn size(&self) -> Option<(u32, u32)> {
        let timings = self.panel.child("display-timings").children();
        let timing = timings.into_iter().next().unwrap_or_else(|| self.panel.child("panel-timing"));
        timing.cell("hactive").zip(timing.cell("vactive"))
    }

    pub fn is_lvds(&self) -> bool {
        self.is_lvds
    }
}

/// Whether the node's name or its `compatible` is that of an LVDS device.
fn suggests_lvds(node: &Node) -> bool {
    const BRIDGES: [&str; 3] = ["ti,sn65dsi83", "ti,sn65dsi84", "toshiba,tc358775"];
    let is_lvds_name =
        |name: &str| name.contains("lvds") || name.contains("ldb") || BRIDGES.contains(&name);
    is_lvds_name(node.name()) || encoder_or_self(node).has_compatible(is_lvds_name)
}

pub(crate) fn is_channel(node: &Node) -> bool {
    node.name() == "lvds-channel"
}

fn encoder_or_self(node: &Node) -> Node {
    if is_channel(node) { node.parent() } else { node.clone() }
}

fn is_panel(tree: &Tree, node: &Node) -> bool {
    let has_timing = node.has("panel-timing") || node.has("display-timings");
    // An encoder's channel may keep an old timing beside the panel that it is joined to.
    let has_own_panel = || is_channel(node) && neighbours(tree, node).iter().any(is_named_panel);
    is_named_panel(node) || (has_timing && !has_own_panel())
}

fn is_named_panel(node: &Node) -> bool {
    node.name().contains("panel")
        || node.is_compatible("panel-lvds")
        || node.cell("backlight").is_some()
}

fn device_of_port(port: &Node) -> Node {
    let parent = port.parent();
    if parent.name() == "ports" { parent.parent() } else { parent }
}

/// The enabled device at the other end of each of this device's endpoints.
fn neighbours(tree: &Tree, device: &Node) -> Vec<Node> {
    let ports = [device.children(), device.child("ports").children()].concat();
    let endpoints = ports.iter().filter(|port| port.name() == "port").flat_map(Node::children);
    let remotes = endpoints.flat_map(|endpoint| tree.targets(&endpoint, "remote-endpoint"));
    remotes.map(|remote| device_of_port(&remote.parent())).filter(Node::is_enabled).collect()
}
