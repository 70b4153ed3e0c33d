//! PWM chips and kernel backlight devices.

use std::path::PathBuf;

use paneld_model::Board;
use paneld_model::diagnostic::Located;
use paneld_model::text::{quoted, suggest};

use crate::Trouble;
use crate::sysfs::{attribute, entries, link_name};
use crate::tree::Node;

/// A folder under /sys/class/pwm or /sys/class/backlight.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dimmer {
    pub name: String,
    pub parent: String,
    pub path: PathBuf,
    /// A PWM chip's channels, or a backlight's highest level.
    pub size: u32,
}

impl Dimmer {
    pub(crate) fn node(&self) -> Option<Node> {
        Node::of_device(&self.path.join("device"))
    }

    /// The path of its node in the device tree.
    pub fn node_path(&self) -> Option<String> {
        self.node().as_ref().map(Node::path)
    }

    /// A sentence with the remedy, if the kernel lights this backlight by itself as its driver loads.
    pub fn lights_at_boot(&self) -> Option<String> {
        let node = self.node()?;
        let remedy = if node.is_compatible("pwm-backlight") {
            // Without a table, the driver ignores the default level and starts at half brightness.
            let starts_dark =
                node.has("brightness-levels") && node.cell("default-brightness-level") == Some(0);
            // The driver takes a phandle as the sign that another driver will switch the light on.
            let is_left_off = node.has("phandle") || starts_dark;
            (!is_left_off)
                .then_some("give it `brightness-levels` and `default-brightness-level = <0>`")
        } else {
            let is_on = node.is_compatible("gpio-backlight") && node.has("default-on");
            (is_on && !node.has("phandle")).then_some("take `default-on` out of it")
        }?;
        Some(format!(
            "the kernel lights {} at boot, while the panel is off; in the device tree, {remedy}",
            node.path()
        ))
    }
}

fn list(class: &str, size_attribute: &str) -> Vec<Dimmer> {
    let describe = |(name, path): (String, PathBuf)| Dimmer {
        parent: link_name(path.join("device")).unwrap_or_default(),
        size: attribute(path.join(size_attribute)).and_then(|text| text.parse().ok()).unwrap_or(0),
        name,
        path,
    };
    entries(class, "").into_iter().map(describe).collect()
}

pub fn pwm_chips() -> Vec<Dimmer> {
    list("/sys/class/pwm", "npwm")
}

pub fn backlights() -> Vec<Dimmer> {
    list("/sys/class/backlight", "max_brightness")
}

fn find(
    board: &Board,
    name: &Located<String>,
    kind: &str,
    mut all: Vec<Dimmer>,
) -> Result<Dimmer, Trouble> {
    let is_meant = |dimmer: &Dimmer| {
        [&dimmer.name, &dimmer.parent].contains(&&name.value)
            || (name.value.starts_with('/') && dimmer.node_path().as_ref() == Some(&name.value))
    };
    match all.iter().position(is_meant) {
        Some(index) => Ok(all.swap_remove(index)),
        None => {
            let advice =
                suggest(&name.value, all.iter().flat_map(|dimmer| [&dimmer.parent, &dimmer.name]));
            Err(Trouble::missing(
                board,
                &name.span,
                format!("no {kind} is called {}; {advice}", quoted(&name.value)),
            ))
        }
    }
}

pub fn locate_pwm(board: &Board, chip: &Located<String>, channel: u32) -> Result<Dimmer, Trouble> {
    let found = find(board, chip, "PWM chip", pwm_chips())?;
    if channel >= found.size {
        let message = format!(
            "channel {channel} is outside {}, which has {} channel(s), counted from 0",
            found.name, found.size
        );
        return Err(Trouble::wrong(board, &chip.span, message));
    }
    Ok(found)
}

pub fn locate_backlight(board: &Board, name: &Located<String>) -> Result<Dimmer, Trouble> {
    find(board, name, "backlight device", backlights())
}
