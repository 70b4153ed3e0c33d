//! Follows a tree's links from a panel to the nodes that feed it and light it.

use std::collections::BTreeMap;

use crate::import::tree::nodes::{Id, ROOT, Tree};

/// Older bindings point from the encoder at the panel, or at its timings, with one of these.
const POINTERS: [&str; 6] =
    ["display", "display-timings", "panel", "fsl,panel", "nvidia,panel", "rockchip,panel"];
/// More nodes than any real panel has around it. It bounds the work on a hostile tree.
const MAX_NEIGHBOURS: usize = 32;

/// One panel, and the nodes whose keys may speak of it.
pub struct Output {
    pub panel: Id,
    /// The panel with its ports and other parts.
    pub own: Vec<Id>,
    /// The encoders or bridges that feed it, each with the port and endpoint that lead here.
    pub feeders: Vec<Id>,
    pub backlight: Option<Id>,
    /// The steps that Rockchip's older kernels take to power a panel.
    pub power_steps: Vec<Id>,
}

/// All the links of a tree, gathered once.
pub struct Outputs<'a> {
    tree: &'a Tree,
    /// For each node, those that point at it or that it points at.
    links: BTreeMap<Id, Vec<Id>>,
    /// The backlight of a tree that has only one.
    only_backlight: Option<Id>,
    power_steps: Vec<Id>,
    /// LVDS encoders that the source ties to no panel, as where only pieces of a tree were copied.
    loose_encoders: Vec<Id>,
}

impl<'a> Outputs<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        let all = tree.walk(ROOT);
        let mut links: BTreeMap<Id, Vec<Id>> = BTreeMap::new();
        for &id in all.iter().filter(|id| tree.nodes[**id].name != "aliases") {
            let keys = POINTERS.into_iter().chain(["remote-endpoint"]);
            for other in keys.filter_map(|key| tree.linked(id, key)) {
                links.entry(id).or_default().push(other);
                links.entry(other).or_default().push(id);
            }
        }
        let enabled = || all.iter().copied().filter(|id| !tree.is_disabled(*id));
        let is_backlight = |id: &Id| {
            tree.is_compatible(*id, "pwm-backlight") || tree.nodes[*id].name == "&backlight"
        };
        let backlights: Vec<Id> = enabled().filter(is_backlight).collect();
        let lists = enabled().filter(|id| tree.nodes[*id].name.ends_with("power_ctr"));
        let power_steps = lists.map(|list| tree.children(list)).find(|steps| !steps.is_empty());
        let is_loose = |id: &Id| {
            let is_tied = |part: &Id| links.contains_key(part) || tree.has(*part, "hactive");
            let name = tree.nodes[*id].name.trim_start_matches('&');
            (name.starts_with("lvds") || name.starts_with("ldb"))
                && !name.contains("panel")
                && tree.nodes[*id].parent == Some(ROOT)
                && !tree.walk(*id).iter().any(is_tied)
        };
        Self {
            tree,
            only_backlight: backlights.first().copied().filter(|_| backlights.len() == 1),
            power_steps: power_steps.unwrap_or_default(),
            loose_encoders: enabled().filter(is_loose).take(MAX_NEIGHBOURS).collect(),
            links,
        }
    }

    pub fn of(&self, panel: Id) -> Output {
        let tree = self.tree;
        let is_timings = |id: &Id| {
            tree.has(*id, "hactive") || tree.nodes[*id].name.starts_with("display-timings")
        };
        // A timing may stand in the root, where all the board would count as its parts.
        let mut parts = tree.children(panel);
        parts.retain(|id| panel != ROOT || is_timings(id) || is_graph_node(tree, *id));
        let mut own: Vec<Id> = parts.into_iter().flat_map(|part| tree.walk(part)).collect();
        own.retain(|id| !tree.has(*id, "hactive"));
        own.insert(0, panel);
        own.truncate(MAX_NEIGHBOURS);

        let linked = own.iter().filter_map(|id| self.links.get(id)).flatten().copied();
        let parent = tree.nodes[panel].parent;
        let mut feeders = Vec::new();
        for id in linked.chain(parent).take(MAX_NEIGHBOURS).flat_map(|id| self.up_to_device(id)) {
            if !own.contains(&id) && !feeders.contains(&id) {
                feeders.push(id);
            }
        }
        let backlight = own.iter().chain(&feeders).find_map(|id| tree.linked(*id, "backlight"));
        Output {
            panel,
            own,
            feeders,
            backlight: backlight.or(self.only_backlight.filter(|_| !tree.has(panel, "backlight"))),
            power_steps: self.power_steps.iter().copied().take(MAX_NEIGHBOURS).collect(),
        }
    }

    /// The loose encoders with their channels.
    pub fn loose_encoders(&self) -> Vec<Id> {
        let parts = self.loose_encoders.iter().flat_map(|id| self.tree.walk(*id));
        parts.filter(|id| !self.tree.is_disabled(*id)).take(MAX_NEIGHBOURS).collect()
    }

    /// A node and those above it, as far as the device that they are part of.
    fn up_to_device(&self, id: Id) -> Vec<Id> {
        let tree = self.tree;
        let is_part = |id: Id| is_graph_node(tree, id) || tree.nodes[id].name.contains("channel");
        let parts = tree.ancestry(id).take_while(|id| is_part(*id)).count();
        let is_board = |id: &Id| *id == ROOT || tree.is_compatible(*id, "simple-bus");
        tree.ancestry(id).take(parts + 1).filter(|id| !is_board(id)).collect()
    }
}

impl Output {
    /// The panel's own nodes first, since what they say counts most.
    pub fn nodes(&self) -> impl Iterator<Item = Id> {
        self.own.iter().chain(&self.feeders).copied()
    }

    /// The nearest node that has this key.
    pub fn holder(&self, tree: &Tree, key: &str) -> Option<Id> {
        self.nodes().find(|id| tree.has(*id, key))
    }
}

/// `ports`, `port@1`, `endpoint` and their like, which only tie devices together.
pub(super) fn is_graph_node(tree: &Tree, id: Id) -> bool {
    let name = tree.nodes[id].name.split('@').next().unwrap_or_default();
    matches!(name, "port" | "ports" | "endpoint")
}
