//! What the device tree has the kernel do with the panel's supply and its light.

use std::time::Duration;

use super::backlight::{Backlight, Output};
use super::power::Power;
use super::wiring::{VccSwitch, Wiring};
use crate::text::quoted;
use crate::{Diagnostic, Source};

/// Nodes are given by their paths, for messages.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TreePower {
    pub panel_node: String,
    /// `None` where a modeset switches nothing.
    pub supply: Option<KernelSupply>,
    /// The backlight that the panel's node names. The kernel switches it in every modeset.
    pub linked_backlight: Option<String>,
    /// The backlight that the board file names, if the tree describes it.
    pub light: Option<KernelLight>,
}

impl TreePower {
    /// What becomes of a linked backlight that paneld does not hold dark, with the remedy.
    pub fn early_light(&self) -> Option<String> {
        let (linked, panel) = (self.linked_backlight.as_ref()?, &self.panel_node);
        Some(format!(
            "the kernel lights {linked} as soon as the video starts, without the datasheet's wait; name it as `device` in [backlight], or take `backlight` out of {panel} in the device tree"
        ))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct KernelSupply {
    /// `None` where only the panel's `enable-gpios` is switched.
    pub regulator: Option<String>,
    pub startup_delay: Duration,
    /// That delay is its `regulator-enable-ramp-delay`, and not a fixed regulator's `startup-delay-us`.
    pub has_ramp_delay: bool,
    pub order: SupplyOrder,
    /// The panel's driver or a bridge waits too, for a time that the tree does not show.
    pub has_hidden_delay: bool,
    pub is_on_at_boot: bool,
    /// Another device that can keep the regulator on.
    pub shared_with: Option<String>,
}

/// Where the display driver switches the supply on. It switches it off in the reverse order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SupplyOrder {
    BeforeLink,
    AfterLink,
    #[default]
    Unknown,
}

/// A `pwm-backlight` starts its PWM, then its supply, and then its enable line. It stops its
/// enable line, then its supply, and then its PWM.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct KernelLight {
    pub node: String,
    /// Another panel whose node names it.
    pub other_panel: Option<String>,
    /// It is a `pwm-backlight` with no `enable-gpios`.
    pub lacks_enable: bool,
    /// The start-up delay of its `power-supply`, if it switches one.
    pub supply_delay: Option<Duration>,
    pub pwm_on_delay: Duration,
    pub pwm_off_delay: Duration,
}

/// How much a board knows of its device tree.
#[derive(Clone, Debug)]
pub(super) enum TreeKnowledge {
    NotRead,
    /// There is no tree, or it does not tell which panel is this one.
    Silent,
    Says(Box<TreePower>),
}

/// The parts of a board that the tree can contradict.
pub(super) struct Claims<'a> {
    pub source: &'a Source,
    pub wiring: &'a Wiring,
    pub power: &'a Power,
    pub backlight: &'a Backlight,
}

impl Claims<'_> {
    /// Fails for a contradiction that leaves paneld no safe order. It returns those that it can run with.
    pub fn hold_against(&self, tree: &TreePower) -> Result<Vec<Diagnostic>, Diagnostic> {
        self.check_backlight_is_the_panels(tree)?;
        let mut found =
            [self.wrong_vcc_switch(tree), self.light_that_stays_on(tree)].into_iter().flatten();
        if self.wiring.vcc_switch.value == VccSwitch::Line {
            // Such a board keeps the panel's supply in order, whatever else the kernel does.
            return Ok(found.collect());
        }
        let early_light = tree.early_light().filter(|_| tree.light.is_none());
        let error = found
            .next()
            .or(early_light.map(|it| self.at_output(it)))
            .or(self.wrong_off_since_boot(tree));
        error.map_or(Ok(Vec::new()), Err)
    }

    fn wrong_vcc_switch(&self, tree: &TreePower) -> Option<Diagnostic> {
        let panel = &tree.panel_node;
        let own_supply = tree.supply.as_ref().filter(|supply| supply.shared_with.is_none());
        let message = match (
            self.wiring.vcc_switch.value,
            own_supply.and_then(|it| it.regulator.as_ref()),
        ) {
            (VccSwitch::Kernel, _) if tree.supply.is_none() => format!(
                "VCC is given to the kernel, but {panel} has no `power-supply` or `enable-gpios` that a modeset switches; write VCC = {{ strapped = \"high\" }} if it is always on, or name its line"
            ),
            (VccSwitch::AlwaysOn, Some(regulator)) => format!(
                "VCC is given as always on, but the kernel switches {regulator}, the `power-supply` of {panel}, in every modeset; write VCC = {{ owner = \"kernel\" }}"
            ),
            (VccSwitch::Line, Some(regulator)) => format!(
                "VCC is given as a line, but the kernel switches {regulator}, the `power-supply` of {panel}, in every modeset; write VCC = {{ owner = \"kernel\" }}, or take that supply out of the tree"
            ),
            _ => return None,
        };
        Some(self.source.at(self.wiring.vcc_switch.span.clone(), message))
    }

    fn wrong_off_since_boot(&self, tree: &TreePower) -> Option<Diagnostic> {
        let regulator = tree.supply.as_ref().filter(|it| it.is_on_at_boot)?.regulator.as_ref()?;
        let message = format!(
            "`off_since_boot` is true, but {regulator} has `regulator-boot-on`, so the kernel powers the panel before paneld does; take one of the two out"
        );
        Some(self.source.at(self.power.off_since_boot_key.clone()?, message))
    }

    fn check_backlight_is_the_panels(&self, tree: &TreePower) -> Result<(), Diagnostic> {
        let Some(Output::Class(device)) = &self.backlight.output else { return Ok(()) };
        let (name, panel, light) = (quoted(&device.value), &tree.panel_node, tree.light.as_ref());
        let message = match (&tree.linked_backlight, light.and_then(|it| it.other_panel.as_ref())) {
            (Some(linked), _) if light.is_none_or(|it| it.node != *linked) => {
                format!(
                    "`device` is {name}, but the device tree gives {panel} the backlight {linked}"
                )
            }
            (None, Some(other)) => format!(
                "`device` is {name}, but the device tree gives that backlight to {other}, and this panel is {panel}"
            ),
            _ => return Ok(()),
        };
        Err(self.source.at(device.span.clone(), message))
    }

    /// With neither an enable line nor a supply, all that the kernel can do is hold the PWM low.
    fn light_that_stays_on(&self, tree: &TreePower) -> Option<Diagnostic> {
        let light =
            tree.light.as_ref().filter(|it| it.lacks_enable && it.supply_delay.is_none())?;
        let reason = match (self.backlight.dimming.filter, self.backlight.device_active_low) {
            _ if self.wiring.backlight.is_some() => return None,
            (Some(_), _) => "no voltage on this dimming input is dark",
            (_, Some(true)) => "with `device_active_low` its level 0 is full brightness",
            _ => return None,
        };
        Some(self.at_output(format!(
            "nothing can put the lamps out: {} has no `enable-gpios`, and {reason}; add BLON to [pins]",
            light.node
        )))
    }

    fn at_output(&self, message: String) -> Diagnostic {
        self.source.at(self.backlight.output_span(), message)
    }
}
