//! What a SoC sends to its panel, and what its driver does that it cannot be asked about.
//!
//! Whatever a driver refuses is found by asking it, and has no place here. These are the things
//! that it gets wrong in silence, each read in Linux 6.12. docs/socs.md says which are tested.

use std::path::PathBuf;

use paneld_model::Board;
use paneld_model::board::{Link, Output, TreePower, VccSwitch};
use paneld_model::spec::DataMapping;

use crate::card::{Card, Connector};
use crate::route::{self, Route};
use crate::supply::power_of;
use crate::sysfs::{attribute, entries};
use crate::tree::{Node, Tree};
use crate::tree_reading::TreeReading;
use crate::{Trouble, dimmer};

/// The drivers whose commit enables every bridge, and only then waits for a vblank.
const DRIVERS_THAT_WAIT_LAST: [&str; 5] =
    ["imx-lcdif", "mxsfb", "rockchip-drm", "stm32-display", "sun4i-drm"];
/// The kinds of connector that can have a panel's node behind them.
const PANEL_CONNECTORS: [&str; 5] = ["LVDS-", "DPI-", "DSI-", "eDP-", "Unknown-"];
const IMX6_LINK_LIMIT_KHZ: u32 = 85_000;
const IMX6_PIXELS_PER_BURST: u32 = 8;
/// Clock numbers from the i.MX8MP's binding.
const IMX8MP_VIDEO_PLL: u32 = 20;
const IMX8MP_VIDEO_PLL_OUT: u32 = 40;
const IMX8MP_LDB_CLOCK: u32 = 174;
const BITS_PER_LVDS_CLOCK: u32 = 7;

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Soc {
    /// `None` where there is no device tree, or it does not tell which panel is this connector's.
    pub link: Option<Link>,
    /// The path of the backlight's node that the panel's node names. The kernel lights that
    /// backlight in every modeset.
    pub linked_backlight: Option<String>,
    /// `None` where there is no device tree, or it does not tell which panel is this connector's.
    pub power: Option<TreePower>,
    /// The `power` folder in sysfs of a panel whose driver keeps the kernel's VCC on for a while
    /// after the video, as `panel-simple` does for a second.
    pub lingering_supply: Option<PathBuf>,
    /// The driver takes any mode, and sends the connector's own.
    pub replaces_mode: bool,
    /// A new dumb buffer is black. Some PC drivers hand out video memory as they find it.
    pub clears_buffers: bool,
    /// A test-only commit sets the real pixel clock.
    pub testing_moves_clock: bool,
    /// The last thing that a commit sleeps for is a vblank, with the link already on.
    pub commit_ends_at_vblank: bool,
}

impl Soc {
    pub fn behind(board: &Board, card: &Card, connector: &Connector) -> Self {
        Self::behind_in(TreeReading::default(), board, card, connector)
    }

    pub fn behind_in(tree: TreeReading, board: &Board, card: &Card, connector: &Connector) -> Self {
        let has_driver = |name: &str| card.names.iter().any(|own| own == name);
        let is_lvds = connector.name.starts_with("LVDS-");
        let mut soc = Self {
            replaces_mode: is_lvds && has_driver("i915"),
            testing_moves_clock: has_driver("stm32-display"),
            commit_ends_at_vblank: DRIVERS_THAT_WAIT_LAST.into_iter().any(has_driver),
            ..Self::default()
        };
        let is_for_a_panel = PANEL_CONNECTORS.iter().any(|kind| connector.name.starts_with(kind));
        if let Some(node) = Node::of_device(&card.device_folder()).filter(|_| is_for_a_panel) {
            soc.clears_buffers = true;
            let light = match &board.backlight.output {
                Some(Output::Class(name)) => dimmer::locate_backlight(board, name).ok(),
                _ => None,
            };
            let light = light.and_then(|device| device.node());
            let (tree, routes) = tree.finish(&node);
            soc.read_routes(&tree, routes, is_lvds, light.as_ref(), board);
        }
        soc
    }

    /// The board as it runs on this SoC, or why the SoC cannot carry its panel.
    pub fn fit(&self, board: &Board) -> Result<Board, Trouble> {
        let on_link =
            self.link.as_ref().map_or_else(|| Ok(board.clone()), |link| board.on_link(link));
        let fitted = on_link.and_then(|board| board.with_tree_power(self.power.as_ref()));
        fitted.map_err(|diagnostic| Trouble { diagnostic, may_pass: false })
    }

    /// A sentence on a backlight that the kernel lights too early, since the board file does not
    /// name it, with the remedy.
    pub fn backlight_complaint(&self) -> Option<String> {
        self.power.as_ref().filter(|power| power.light.is_none())?.early_light()
    }

    /// `is_lvds` is the connector's kind. `light` is the node of the backlight that the board file names.
    pub(crate) fn read_routes(
        &mut self,
        tree: &Tree,
        routes: Vec<Route>,
        is_lvds: bool,
        light: Option<&Node>,
        board: &Board,
    ) {
        let (lvds, others): (Vec<_>, Vec<_>) = routes.into_iter().partition(Route::is_lvds);
        // A connector takes its kind from the panel, and the tree need not show a transmitter. So
        // if no route is of the connector's kind, those of the other kind are tried.
        let is_among_lvds = if is_lvds { !lvds.is_empty() } else { others.is_empty() };
        let routes = of_panels_size(if is_among_lvds { lvds } else { others }, board);
        let chosen = only_fitting(tree, &routes, light);
        if let Some(route) = chosen {
            let power = power_of(tree, route, light);
            self.linked_backlight.clone_from(&power.linked_backlight);
            self.power = Some(power);
            if board.wiring.vcc_switch.value == VccSwitch::Kernel {
                self.lingering_supply = autosuspend_folder(&route.panel);
            }
        }
        if let Some(route) =
            chosen.or_else(|| any_if_alike(tree, &routes)).filter(|_| is_lvds && is_among_lvds)
        {
            self.read_link(tree, route);
        }
    }

    fn read_link(&mut self, tree: &Tree, route: &Route) {
        self.link = Some(link_of(tree, route));
        self.replaces_mode |= route.device("st,stm32mp25-lvds").is_some();
        // An i.MX6 starts to wait for its vblank before it enables a bridge or the panel. If either
        // sleeps, that may be the commit's last sleep, with the link still off.
        let is_direct = route.nodes().rev().take(2).any(route::is_channel);
        let panel = &route.panel;
        let panel_may_sleep = tree.target(panel, "power-supply").is_some()
            || !(panel.is_compatible("panel-lvds") || route::is_channel(panel));
        self.commit_ends_at_vblank |=
            is_direct && !panel_may_sleep && imx6_encoder(route).is_some();
    }
}

/// The panel's `power` folder in sysfs, if its driver uses autosuspend. Only then can
/// `autosuspend_delay_ms` be read.
fn autosuspend_folder(panel: &Node) -> Option<PathBuf> {
    let mut devices = entries("/sys/bus/platform/devices", "").into_iter();
    let is_panel = |(name, folder): &(String, PathBuf)| {
        name.contains(panel.name()) && Node::of_device(folder).as_ref() == Some(panel)
    };
    let folder = devices.find(is_panel)?.1.join("power");
    attribute(folder.join("autosuspend_delay_ms")).map(|_| folder)
}

/// The only route, or else the only one whose panel has `light` as its backlight.
fn only_fitting<'a>(tree: &Tree, routes: &'a [Route], light: Option<&Node>) -> Option<&'a Route> {
    if let [only] = routes {
        return Some(only);
    }
    let mut lit = routes.iter().filter(|it| tree.target(&it.panel, "backlight").as_ref() == light);
    lit.next().filter(|_| lit.next().is_none())
}

/// The routes whose timing has the panel's size, or all of them if none has.
fn of_panels_size(mut routes: Vec<Route>, board: &Board) -> Vec<Route> {
    let size = Some((board.panel.screen.width, board.panel.screen.height));
    if routes.iter().any(|route| route.size() == size) {
        routes.retain(|route| route.size() == size);
    }
    routes
}

/// The first route, if all of them give the same link.
fn any_if_alike<'a>(tree: &Tree, routes: &'a [Route]) -> Option<&'a Route> {
    let essentials = |route: &Route| {
        let mut link = link_of(tree, route);
        link.node.clear();
        link
    };
    let first = essentials(routes.first()?);
    routes.first().filter(|_| routes.iter().all(|route| essentials(route) == first))
}

fn imx6_encoder(route: &Route) -> Option<Node> {
    route.device("fsl,imx6q-ldb").or_else(|| route.device("fsl,imx53-ldb"))
}

pub(crate) fn link_of(tree: &Tree, route: &Route) -> Link {
    let mut link = Link::default();
    link.node = route.panel.path();
    link.data_mapping = mapping_of(route);
    link.links = route.joined_ports(tree);

    let is_dual_on_rockchip =
        |node: &Node| node.text("rockchip,output").is_some_and(|output| output == "duallvds");
    let imx6 = imx6_encoder(route);
    if imx6.as_ref().is_some_and(|ldb| ldb.has("fsl,dual-channel"))
        || route.nodes().any(is_dual_on_rockchip)
    {
        link.links = 2;
    }
    if imx6.is_some() {
        link.max_clock_khz = Some(IMX6_LINK_LIMIT_KHZ * link.links);
        link.pads_width_to = Some(IMX6_PIXELS_PER_BURST);
    }
    if let Some(ldb) = route.device("fsl,imx8mp-ldb") {
        link.clocks_khz = imx8mp_clocks_khz(tree, route, &ldb, link.links).unwrap_or_default();
    }
    link
}

fn mapping_of(route: &Route) -> Option<DataMapping> {
    // The mapping on an i.MX6's channel overrules the panel's.
    let on_channel = route.nodes().find_map(|node| {
        let order = node.text("fsl,data-mapping")?.to_lowercase();
        match (order.as_str(), node.cell("fsl,data-width")?) {
            ("spwg", 18) => Some("jeida-18"),
            ("spwg", 24) => Some("vesa-24"),
            ("jeida", 24) => Some("jeida-24"),
            _ => None,
        }
    });
    let name = on_channel.map(String::from).or_else(|| route.panel.text("data-mapping"))?;
    // Allwinner's driver sets the depth, and never the order.
    let is_allwinner =
        |node: &Node| node.text("compatible").is_some_and(|it| it.starts_with("allwinner,"));
    let ignores_order = name == "jeida-24" && route.before_panel.last().is_some_and(is_allwinner);
    let sent = if ignores_order { "vesa-24" } else { &name };
    DataMapping::NAMES.into_iter().find(|(known, _)| *known == sent).map(|(_, mapping)| mapping)
}

/// The pixel clocks that work on an i.MX8MP.
///
/// The serialiser's clock can only divide the video PLL. A pixel clock that is no such division
/// retunes the PLL to suit itself, and leaves the serialiser far too slow.
fn imx8mp_clocks_khz(tree: &Tree, route: &Route, ldb: &Node, links: u32) -> Option<Vec<u32>> {
    let place_of = |node: &Node, clock: u32| {
        tree.clocks(node, "assigned-clocks").iter().position(|entry| {
            entry
                .as_ref()
                .is_some_and(|(it, id)| *id == clock && it.is_compatible("fsl,imx8mp-ccm"))
        })
    };
    let parents = tree.clocks(ldb, "assigned-clock-parents");
    let (_, parent) = parents.get(place_of(ldb, IMX8MP_LDB_CLOCK)?)?.as_ref()?;
    if *parent != IMX8MP_VIDEO_PLL_OUT {
        return None;
    }
    let pll_hz = |node: &Node| {
        let rates_hz = node.cells("assigned-clock-rates");
        rates_hz.get(place_of(node, IMX8MP_VIDEO_PLL)?).copied().filter(|hz| *hz > 0)
    };
    // Each device sets the rate as it is probed, so the one nearest to the panel has the last word.
    let setters = route.nodes().rev().cloned().chain([ldb.parent()]).chain(tree.nodes.clone());
    let pll_hz = setters.filter(Node::is_enabled).find_map(|node| pll_hz(&node))?;

    // A pixel lasts 7 bits on one link, or 3.5 on two. DRM counts its clock in whole kHz.
    let clock_khz = |serial_divider: u32| {
        let bits = BITS_PER_LVDS_CLOCK * serial_divider;
        let hz_per_khz = bits.is_multiple_of(links).then(|| bits / links * 1000)?;
        pll_hz.is_multiple_of(hz_per_khz).then(|| pll_hz / hz_per_khz)
    };
    Some((1..=8).filter_map(clock_khz).collect())
}
