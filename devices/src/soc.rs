//! What a SoC sends to its panel, and what its driver does that it cannot be asked about.
//!
//! Whatever a driver refuses is found by asking it, and has no place here. These are the things
//! that it gets wrong in silence, each read in Linux 6.12. docs/socs.md says which are tested.

use paneld_model::Board;
use paneld_model::board::Link;
use paneld_model::spec::DataMapping;

use crate::Trouble;
use crate::card::{Card, Connector};
use crate::route::{self, Route};
use crate::tree::{Node, Tree};

/// The drivers whose commit enables every bridge, and only then waits for a vblank.
const DRIVERS_THAT_WAIT_LAST: [&str; 5] =
    ["imx-lcdif", "mxsfb", "rockchip-drm", "stm32-display", "sun4i-drm"];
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
    /// The driver takes any mode, and sends the connector's own.
    pub replaces_mode: bool,
    /// A test-only commit sets the real pixel clock.
    pub testing_moves_clock: bool,
    /// The last thing that a commit sleeps for is a vblank, with the link already on.
    pub commit_ends_at_vblank: bool,
}

impl Soc {
    pub fn behind(board: &Board, card: &Card, connector: &Connector) -> Self {
        let has_driver = |name: &str| card.names.iter().any(|own| own == name);
        let is_lvds = connector.name.starts_with("LVDS-");
        let mut soc = Self {
            replaces_mode: is_lvds && has_driver("i915"),
            testing_moves_clock: has_driver("stm32-display"),
            commit_ends_at_vblank: DRIVERS_THAT_WAIT_LAST.into_iter().any(has_driver),
            ..Self::default()
        };
        if let Some(node) = Node::of_device(&card.device_folder()).filter(|_| is_lvds) {
            soc.read_tree(&Tree::running(), &node, board);
        }
        soc
    }

    /// The board as it runs on this SoC, or why the SoC cannot carry its panel.
    pub fn fit(&self, board: &Board) -> Result<Board, Trouble> {
        let Some(link) = &self.link else { return Ok(board.clone()) };
        board.on_link(link).map_err(|diagnostic| Trouble { diagnostic, may_pass: false })
    }

    /// A sentence on the backlight that the kernel lights too early, with the remedy.
    pub fn backlight_complaint(&self) -> Option<String> {
        let (link, backlight) = self.link.as_ref().zip(self.linked_backlight.as_ref())?;
        Some(format!(
            "the kernel lights {backlight} as soon as the video starts, without the datasheet's wait; take `backlight` out of {} in the device tree",
            link.node
        ))
    }

    pub(crate) fn read_tree(&mut self, tree: &Tree, card: &Node, board: &Board) {
        let Some(route) = choose(tree, Route::all_from(tree, card), board) else { return };
        self.link = Some(link_of(tree, &route));
        self.linked_backlight = tree.targets(&route.panel, "backlight").first().map(Node::path);
        self.replaces_mode |= route.device("st,stm32mp25-lvds").is_some();
        // An i.MX6 starts to wait for its vblank before it enables a bridge, so there must be none.
        let encoder = route.nodes().rev().take(2).find(|node| route::is_channel(node));
        self.commit_ends_at_vblank |= encoder.is_some() && imx6_encoder(&route).is_some();
    }
}

/// Among several panels, the one of this size; or any, if it makes no difference.
fn choose(tree: &Tree, mut routes: Vec<Route>, board: &Board) -> Option<Route> {
    let size = Some((board.panel.screen.width, board.panel.screen.height));
    if routes.iter().any(|route| route.size() == size) {
        routes.retain(|route| route.size() == size);
    }
    let essentials = |route: &Route| {
        let mut link = link_of(tree, route);
        link.node.clear();
        link
    };
    let first = essentials(routes.first()?);
    routes.iter().all(|route| essentials(route) == first).then(|| routes.swap_remove(0))
}

fn imx6_encoder(route: &Route) -> Option<Node> {
    route.device("fsl,imx6q-ldb").or_else(|| route.device("fsl,imx53-ldb"))
}

fn link_of(tree: &Tree, route: &Route) -> Link {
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
    // The word of an i.MX6's channel overrules the panel's.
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
