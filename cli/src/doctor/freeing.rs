//! Which of a panel's lines and PWM an overlay can take from the kernel, and what it must change for that.
//!
//! An overlay cannot delete a property, but the kernel takes an empty one as absent. A node that
//! sets up its pins' multiplexing must keep a driver, or the freed line would not reach its pin.

use paneld_devices::TreeLine;
use paneld_devices::shipped::{ShippedBacklight, ShippedPanel, ShippedPwm, ShippedSupply};

use super::overlay::{Change, Value};

#[derive(Default)]
pub struct Freed {
    pub vcc: Option<TreeLine>,
    /// The panel's `enable-gpios`, where VCC has a line besides.
    pub panel_enable: Option<TreeLine>,
    /// `None` leaves the light to the kernel's backlight.
    pub light: Option<FreedLight>,
    pub changes: Vec<Change>,
    /// What stays with the kernel, and why.
    pub left: Vec<String>,
}

pub struct FreedLight {
    pub blon: Option<TreeLine>,
    pub vbl: Option<TreeLine>,
    pub pwm: Option<ShippedPwm>,
    pub has_falling_levels: bool,
}

impl Freed {
    pub fn plan(panel: &ShippedPanel) -> Self {
        let (mut freed, backlight) = (Self::default(), panel.backlight());
        let freed_backlight = backlight.as_ref().filter(|it| it.can_be_freed);
        freed.free_vcc(panel, freed_backlight.map(|it| &it.node));
        match backlight {
            Some(backlight) if backlight.can_be_freed => freed.free_light(backlight, panel),
            Some(ShippedBacklight { node, .. }) => freed.left.push(format!(
                "{node} stays the kernel's, since it is shared, or is not just a PWM and an enable line"
            )),
            None => {}
        }
        freed
    }

    fn free_vcc(&mut self, panel: &ShippedPanel, freed_backlight: Option<&String>) {
        if let Some(supply) = panel.supply() {
            self.vcc = self.free_supply(&supply, freed_backlight);
            if self.vcc.is_none() {
                return;
            }
        }
        if let Some(enable) = panel.enable_line() {
            self.change(
                panel.node(),
                vec![("enable-gpios", Value::Empty), ("enable-gpio", Value::Empty)],
            );
            match self.vcc {
                Some(_) => self.panel_enable = Some(enable),
                None => self.vcc = Some(enable),
            }
        }
    }

    /// Takes the line from a regulator, unless a node other than `harmless_user` shares the supply.
    /// The regulator's node stays, to keep its pins set up and its own supply on.
    fn free_supply(
        &mut self,
        supply: &ShippedSupply,
        harmless_user: Option<&String>,
    ) -> Option<TreeLine> {
        let (node, other) =
            (&supply.node, supply.other_users.iter().find(|it| Some(*it) != harmless_user));
        let reason = match (&supply.line, other) {
            (None, _) => "it is no fixed regulator on a GPIO line".to_owned(),
            (_, Some(other)) => format!("{other} uses it too"),
            (Some(line), None) => {
                self.change(
                    node.clone(),
                    vec![
                        ("gpio", Value::Empty),
                        ("gpios", Value::Empty),
                        ("regulator-always-on", Value::Empty),
                        ("startup-delay-us", Value::Cell(0)),
                    ],
                );
                return Some(line.clone());
            }
        };
        self.left.push(format!("{node} stays the kernel's, since {reason}"));
        None
    }

    fn free_light(&mut self, backlight: ShippedBacklight, panel: &ShippedPanel) {
        let is_vcc =
            |supply: &ShippedSupply| panel.supply().is_some_and(|vcc| vcc.node == supply.node);
        let mut vbl = None;
        if let Some(supply) = backlight.supply.filter(|supply| !is_vcc(supply)) {
            vbl = self.free_supply(&supply, None);
            if vbl.is_none() {
                // Without the backlight's driver, nothing would switch this supply on.
                self.change(supply.node, vec![("regulator-always-on", Value::Empty)]);
            }
        }
        if backlight.is_linked {
            self.change(panel.node(), vec![("backlight", Value::Empty)]);
        }
        // A fixed regulator with no line is a driver that does nothing but set up its pins.
        let idle_driver = vec![
            ("compatible", Value::Text("regulator-fixed")),
            ("regulator-name", Value::Text("paneld-backlight-pins")),
            ("regulator-always-on", Value::Empty),
            ("gpios", Value::Empty),
            ("enable-gpios", Value::Empty),
            ("power-supply", Value::Empty),
        ];
        let no_driver = vec![("status", Value::Text("disabled"))];
        self.change(backlight.node, if backlight.has_pin_setup { idle_driver } else { no_driver });
        let ShippedBacklight { enable: blon, pwm, has_falling_levels, .. } = backlight;
        self.light = Some(FreedLight { blon, vbl, pwm, has_falling_levels });
    }

    fn change(&mut self, node: String, properties: Vec<(&'static str, Value)>) {
        self.changes.push(Change { node, properties });
    }
}
