//! A panel as a board's device tree has it, with the lines and the PWM behind each of its parts.
//! A board file or an overlay can be made from that.

use std::path::Path;
use std::rc::Rc;

use paneld_model::board::{Link, Output, TreePower};
use paneld_model::{Board, Diagnostic};

use crate::card::Card;
use crate::route::Route;
use crate::supply::{Switch, power_of};
use crate::tree::{Node, Tree, TreeLine};
use crate::{dimmer, soc, tree};

/// What a display controller's node is called, or that of a card made of several.
const CONTROLLER_NAMES: [&str; 12] = [
    "dc",
    "display",
    "display-controller",
    "display-engine",
    "display-subsystem",
    "dss",
    "hlcdc-display-controller",
    "lcd-controller",
    "lcdc",
    "lcdif",
    "ltdc",
    "vop",
];
const BACKLIGHT_DRIVERS: [&str; 3] = ["pwm-backlight", "gpio-backlight", "led-backlight"];
const PWM_IS_INVERTED: u32 = 1;

/// A device tree, to be asked for its panels.
pub struct Shipped(Rc<Tree>);

/// One panel of a device tree. Its methods name nodes by their paths.
pub struct ShippedPanel {
    tree: Rc<Tree>,
    route: Route,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShippedSupply {
    pub node: String,
    /// `None` unless it is a fixed regulator on a line that we can name.
    pub line: Option<TreeLine>,
    pub other_users: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShippedPwm {
    pub chip: String,
    pub channel: u32,
    pub period_ns: u32,
    pub is_inverted: bool,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShippedBacklight {
    pub node: String,
    /// The panel's node names it. Otherwise it is the only one that no other panel has.
    pub is_linked: bool,
    /// It is only an enable line and a PWM, a board file can name both, and no other panel uses it.
    pub can_be_freed: bool,
    pub enable: Option<TreeLine>,
    pub pwm: Option<ShippedPwm>,
    /// `None` where its supply is always on.
    pub supply: Option<ShippedSupply>,
    /// Its node sets up the multiplexing of its pins.
    pub has_pin_setup: bool,
    /// Its `brightness-levels` fall, as behind an inverter.
    pub has_falling_levels: bool,
}

impl Shipped {
    /// It is empty on a machine that has no device tree.
    pub fn running() -> Self {
        Self(Rc::new(Tree::running()))
    }

    /// A copy of some machine's /proc/device-tree.
    pub fn in_folder(root: &Path) -> Result<Self, Diagnostic> {
        let shown = root.display();
        if !root.join("compatible").is_file() {
            return Err(Diagnostic::plain(format!(
                "{shown} is no device tree, since it has no file `compatible`; give a copy of a board's /proc/device-tree/"
            )));
        }
        let tree = Tree::read(root);
        if tree.nodes.len() >= tree::MAX_NODES {
            let limit = tree::MAX_NODES;
            return Err(Diagnostic::plain(format!(
                "{shown} has more than the limit of {limit} nodes"
            )));
        }
        Ok(Self(Rc::new(tree)))
    }

    pub fn panels_of(&self, card: &Card) -> Vec<ShippedPanel> {
        self.panels_from(Node::of_device(&card.device_folder()).iter())
    }

    /// The panels of every display controller. It goes by the nodes' names, and so needs no driver.
    pub fn panels(&self) -> Vec<ShippedPanel> {
        self.panels_from(self.0.nodes.iter().filter(|it| CONTROLLER_NAMES.contains(&it.name())))
    }

    fn panels_from<'a>(&self, cards: impl Iterator<Item = &'a Node>) -> Vec<ShippedPanel> {
        let mut routes: Vec<Route> =
            cards.flat_map(|card| Route::all_from(&self.0, card)).collect();
        // A panel's own node may be called like a controller, and is then a route to itself.
        routes.retain(|route| !route.before_panel.is_empty());
        routes.sort_by_key(|route| (!route.is_lvds(), route.panel.path()));
        routes.dedup_by(|a, b| a.panel == b.panel);
        routes.into_iter().map(|route| ShippedPanel { tree: self.0.clone(), route }).collect()
    }

    /// The names that the tree gives to lines, each with whether a node of the tree uses the line.
    pub fn line_names(&self) -> Vec<(String, bool)> {
        let used = self.0.lines_in_use();
        let of_chip = |chip: &Node| {
            let is_used =
                |offset| used.iter().any(|it| it.offset == offset && it.chip == chip.path());
            let names = chip.texts("gpio-line-names").into_iter().zip(0..);
            names.map(|(name, offset)| (name, is_used(offset))).collect::<Vec<_>>()
        };
        let chips = self.0.nodes.iter().filter(|it| it.has("gpio-line-names") && it.is_enabled());
        chips.flat_map(of_chip).collect()
    }
}

impl ShippedPanel {
    pub fn node(&self) -> String {
        self.route.panel.path()
    }

    pub fn compatible(&self) -> Vec<String> {
        self.route.panel.texts("compatible")
    }

    /// `None` for a panel whose timing is in its driver.
    pub fn size(&self) -> Option<(u32, u32)> {
        self.route.size()
    }

    /// `None` unless the SoC sends it LVDS.
    pub fn link(&self) -> Option<Link> {
        self.route.is_lvds().then(|| soc::link_of(&self.tree, &self.route))
    }

    pub fn power(&self) -> TreePower {
        power_of(&self.tree, &self.route, None)
    }

    pub fn has_power_supply(&self) -> bool {
        self.tree.target(&self.route.panel, "power-supply").is_some()
    }

    /// `None` where it has none, or one that is always on.
    pub fn supply(&self) -> Option<ShippedSupply> {
        self.supply_of(&self.route.panel)
    }

    pub fn enable_line(&self) -> Option<TreeLine> {
        self.tree.line(&self.route.panel, "enable-")
    }

    fn supply_of(&self, device: &Node) -> Option<ShippedSupply> {
        let Switch { regulator, other_users } = Switch::of(&self.tree, device)?;
        let line =
            self.tree.line(&regulator, "").filter(|_| regulator.is_compatible("regulator-fixed"));
        // A fixed regulator goes by this property alone, whatever its line's flags say.
        let active_low = !regulator.has("enable-active-high");
        let with_polarity = |line: TreeLine| TreeLine {
            active_low,
            open_drain: line.open_drain || regulator.has("gpio-open-drain"),
            ..line
        };
        Some(ShippedSupply {
            node: regulator.path(),
            line: line.map(with_polarity),
            other_users: other_users.iter().map(Node::path).collect(),
        })
    }

    pub fn backlight(&self) -> Option<ShippedBacklight> {
        let linked = self.tree.target(&self.route.panel, "backlight");
        let node = linked.clone().or_else(|| match &self.unclaimed_backlight_nodes()[..] {
            [only] => Some((*only).clone()),
            _ => None,
        })?;
        let is_gpio = node.is_compatible("gpio-backlight");
        let enable_prefix = if is_gpio { "" } else { "enable-" };
        let (enable, pwm) = (self.tree.line(&node, enable_prefix), self.pwm_of(&node));
        let levels = node.cells("brightness-levels");
        Some(ShippedBacklight {
            node: node.path(),
            is_linked: linked.is_some(),
            can_be_freed: (is_gpio || (node.is_compatible("pwm-backlight") && pwm.is_some()))
                && enable.is_some() == node.has_line(enable_prefix)
                && self.tree.panels_lit_by(&node).iter().all(|it| *it == self.route.panel),
            supply: self.supply_of(&node),
            has_pin_setup: node.has("pinctrl-0"),
            // Level 0 means off, whatever its entry says.
            has_falling_levels: levels.get(1) > levels.last(),
            enable,
            pwm,
        })
    }

    /// The backlights that no panel's node names.
    pub fn unclaimed_backlights(&self) -> Vec<String> {
        self.unclaimed_backlight_nodes().into_iter().map(Node::path).collect()
    }

    fn unclaimed_backlight_nodes(&self) -> Vec<&Node> {
        let is_unclaimed = |node: &&Node| {
            node.has_compatible(|name| BACKLIGHT_DRIVERS.contains(&name))
                && node.is_enabled()
                && self.tree.panels_lit_by(node).is_empty()
        };
        self.tree.nodes.iter().filter(is_unclaimed).collect()
    }

    fn pwm_of(&self, backlight: &Node) -> Option<ShippedPwm> {
        let (chip, cells) =
            self.tree.references(backlight, "pwms", "#pwm-cells").into_iter().next()??;
        let (channel, period_ns, flags) = match cells[..] {
            [period_ns] => (0, period_ns, 0),
            [channel, period_ns] => (channel, period_ns, 0),
            [channel, period_ns, flags] => (channel, period_ns, flags),
            _ => return None,
        };
        Some(ShippedPwm {
            chip: chip.path(),
            channel,
            period_ns,
            is_inverted: flags & PWM_IS_INVERTED != 0,
        })
    }

    /// The board with this panel's links and mapping, or why they cannot carry its panel.
    pub fn fit_link(&self, board: &Board) -> Result<Board, Diagnostic> {
        self.link().map_or_else(|| Ok(board.clone()), |link| board.on_link(&link))
    }

    /// The board as it would run on this tree, or why it cannot.
    pub fn fit(&self, board: &Board) -> Result<Board, Diagnostic> {
        let light = match &board.backlight.output {
            Some(Output::Class(name)) => {
                let by_path = self.tree.nodes.iter().find(|it| it.path() == name.value).cloned();
                by_path.or_else(|| dimmer::locate_backlight(board, name).ok()?.node())
            }
            _ => None,
        };
        self.fit_link(board)?.with_tree_power(Some(&power_of(
            &self.tree,
            &self.route,
            light.as_ref(),
        )))
    }
}
