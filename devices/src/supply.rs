//! What the kernel switches for a panel, by Linux 6.12's drivers: its supply and its backlight.

use std::time::Duration;

use paneld_model::board::{KernelLight, KernelSupply, SupplyOrder, TreePower};

use crate::route::Route;
use crate::tree::{Node, Tree};

/// Encoders whose drivers prepare the panel, and only then start the link.
const SUPPLY_FIRST: [&str; 10] = [
    "fsl,imx53-ldb",
    "fsl,imx6q-ldb",
    "fsl,imx6sx-ldb",
    "fsl,imx8mp-ldb",
    "fsl,imx93-ldb",
    "microchip,sam9x75-lvds",
    "rockchip,px30-lvds",
    "rockchip,rk3288-lvds",
    "ti,sn65dsi83",
    "ti,sn65dsi84",
];
/// Those that start the link first.
const LINK_FIRST: [&str; 3] = ["st,stm32mp25-lvds", "ti,am625-dss", "ti,am65x-dss"];
/// Any regulator may have this property. On a fixed one it overrules `startup-delay-us`.
const RAMP_DELAY: &str = "regulator-enable-ramp-delay";
/// No real board has so many regulators in a row. A tree with a loop would have more.
const LONGEST_CHAIN: usize = 16;

/// The regulator that really switches a device's `power-supply`.
pub(crate) struct Switch {
    pub regulator: Node,
    /// The other devices that it feeds.
    pub other_users: Vec<Node>,
}

impl Switch {
    /// `None` where the supply is always on. A fixed regulator with no line switches nothing, so
    /// its own supply is followed.
    pub fn of(tree: &Tree, device: &Node) -> Option<Self> {
        let mut chain = vec![tree.target(device, "power-supply")?];
        loop {
            let last = chain.last()?;
            if last.has("regulator-always-on") || chain.len() > LONGEST_CHAIN {
                return None;
            }
            if !last.is_compatible("regulator-fixed") || last.has_line("") {
                break;
            }
            chain.push(tree.target(last, "vin-supply")?);
        }
        let mut other_users = tree.users_of(&chain);
        other_users.retain(|user| user != device && !chain.contains(user));
        Some(Self { regulator: chain.pop()?, other_users })
    }

    fn has_ramp_delay(&self) -> bool {
        !self.regulator.is_compatible("regulator-fixed")
            || self.regulator.cell(RAMP_DELAY).is_some_and(|us| us > 0)
    }

    fn startup_delay(&self) -> Duration {
        let key = if self.has_ramp_delay() { RAMP_DELAY } else { "startup-delay-us" };
        Duration::from_micros(self.regulator.cell(key).unwrap_or(0).into())
    }
}

/// `light` is the backlight that the board file names.
pub(crate) fn power_of(tree: &Tree, route: &Route, light: Option<&Node>) -> TreePower {
    let mut power = TreePower::default();
    power.panel_node = route.panel.path();
    power.supply = supply_of(tree, route);
    power.linked_backlight = tree.target(&route.panel, "backlight").as_ref().map(Node::path);
    power.light = light.map(|node| light_of(tree, node, &route.panel));
    power
}

fn supply_of(tree: &Tree, route: &Route) -> Option<KernelSupply> {
    let (panel, switch) = (&route.panel, Switch::of(tree, &route.panel));
    let has_enable = panel.has_line("enable-");
    if switch.is_none() && !has_enable {
        return None;
    }
    let mut supply = KernelSupply::default();
    supply.order = order_of(tree, route);
    let has_slow_bridge = route.before_panel.last().is_some_and(|bridge| {
        let is_slow = |switch: Switch| !switch.startup_delay().is_zero();
        bridge.has_compatible(|name| name.starts_with("ti,sn65dsi8"))
            || Switch::of(tree, bridge).is_some_and(is_slow)
    });
    supply.has_hidden_delay = has_slow_bridge || !panel.is_compatible("panel-lvds");
    if let Some(switch) = switch {
        // These use the supply only while the video runs, and so cannot keep it on.
        let backlight = tree.target(panel, "backlight");
        let is_foreign = |user: &&Node| {
            Some(*user) != backlight.as_ref() && route.before_panel.last() != Some(user)
        };
        supply.shared_with = switch.other_users.iter().find(is_foreign).map(Node::path);
        supply.is_on_at_boot = switch.regulator.has("regulator-boot-on");
        supply.startup_delay = switch.startup_delay();
        supply.has_ramp_delay = switch.has_ramp_delay();
        supply.regulator = Some(switch.regulator.path());
    }
    Some(supply)
}

fn order_of(tree: &Tree, route: &Route) -> SupplyOrder {
    let Some(encoder) = route.encoder() else { return SupplyOrder::Unknown };
    let is_renesas = |name: &str| name.starts_with("renesas,") && name.ends_with("-lvds");
    if encoder.has_compatible(|name| SUPPLY_FIRST.contains(&name) || is_renesas(name)) {
        SupplyOrder::BeforeLink
    } else if encoder
        .has_compatible(|name| LINK_FIRST.contains(&name) || name.starts_with("allwinner,"))
    {
        SupplyOrder::AfterLink
    } else if !encoder.is_compatible("lvds-encoder") {
        SupplyOrder::Unknown
    } else if encoder.has_line("powerdown-")
        || Switch::of(tree, &encoder).is_some_and(|it| it.other_users.is_empty())
    {
        SupplyOrder::BeforeLink
    } else {
        // A transmitter that nothing switches sends as soon as the controller does.
        SupplyOrder::AfterLink
    }
}

fn light_of(tree: &Tree, node: &Node, panel: &Node) -> KernelLight {
    let delay = |key| Duration::from_millis(node.cell(key).unwrap_or(0).into());
    let own_switch = Switch::of(tree, node).filter(|switch| switch.other_users.is_empty());
    let mut light = KernelLight::default();
    light.node = node.path();
    light.other_panel = tree.panels_lit_by(node).iter().find(|user| *user != panel).map(Node::path);
    light.lacks_enable = node.is_compatible("pwm-backlight") && !node.has_line("enable-");
    light.supply_delay = own_switch.map(|switch| switch.startup_delay());
    light.pwm_on_delay = delay("post-pwm-on-delay-ms");
    light.pwm_off_delay = delay("pwm-off-delay-ms");
    light
}
