//! The kernel's framebuffer console, which starts the video by itself.
//!
//! It does so at boot, whenever the last program closes the card, and when a terminal is switched
//! or woken while the card has no master. It knows nothing of the panel's supply.

use std::fs;
use std::path::PathBuf;

use crate::card::Card;
use crate::sysfs::{attribute, entries};

const EMULATION: &str = "/sys/module/drm_kms_helper/parameters/fbdev_emulation";

pub const REMEDY: &str = "boot with drm_kms_helper.fbdev_emulation=0";

/// The name of the card's framebuffer device, such as `fb0`, if the kernel has made one.
pub fn framebuffer(card: &Card) -> Option<String> {
    let device = fs::canonicalize(card.device_folder()).ok()?;
    let is_on_card = |(_, path): &(String, PathBuf)| {
        fs::canonicalize(path.join("device")).is_ok_and(|parent| parent == device)
    };
    entries("/sys/class/graphics", "fb").into_iter().find(is_on_card).map(|(name, _)| name)
}

/// The files that still let the console start the video. Writing 0 to each ends that for this boot.
pub fn open_switches(card: &Card) -> Vec<PathBuf> {
    if framebuffer(card).is_none() {
        return Vec::new();
    }
    let consoles = entries("/sys/class/vtconsole", "vtcon").into_iter().map(|(_, folder)| folder);
    let terminals = consoles
        .filter(|it| attribute(it.join("name")).is_some_and(|name| name.contains("frame buffer")))
        .map(|folder| folder.join("bind"));
    let is_off = |path: &PathBuf| matches!(attribute(path).as_deref(), Some("0" | "N"));
    [PathBuf::from(EMULATION)].into_iter().chain(terminals).filter(|path| !is_off(path)).collect()
}
