//! DRM cards and connectors, from sysfs alone: opening a card would make us its master.

use std::fs;
use std::path::{Path, PathBuf};

use paneld_model::spec::Interface;
use paneld_model::text::{printable, quoted, suggest};
use paneld_model::{Board, Diagnostic};

use crate::Trouble;
use crate::sysfs::{attribute, entries, link_name};

const CLASS: &str = "/sys/class/drm";

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Card {
    pub path: PathBuf,
    /// The names that a board file may use, the driver's first.
    pub names: Vec<String>,
    pub connectors: Vec<Connector>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Connector {
    /// Such as `LVDS-1`.
    pub name: String,
    pub status: String,
    /// The sizes of its own modes, such as `1366x768`, if it has been probed.
    pub modes: Vec<String>,
}

impl Card {
    /// Such as /sys/class/drm/card0-LVDS-1.
    pub fn connector_folder(&self, connector: &Connector) -> PathBuf {
        let card = self.path.file_name().unwrap_or_default().display();
        Path::new(CLASS).join(format!("{card}-{}", connector.name))
    }

    /// The folder in sysfs of the device that the card belongs to.
    pub(crate) fn device_folder(&self) -> PathBuf {
        Path::new(CLASS).join(self.path.file_name().unwrap_or_default()).join("device")
    }
}

impl Connector {
    pub fn is_for_a_panel(&self) -> bool {
        self.name.starts_with("LVDS-") || self.name.starts_with("DPI-")
    }
}

pub fn cards() -> Vec<Card> {
    // A name with a dash is a connector's, such as card0-LVDS-1.
    let folders = entries(CLASS, "card").into_iter().filter(|(name, _)| !name.contains('-'));
    folders.map(|(name, folder)| read_card(name, &folder)).collect()
}

fn read_card(card: String, folder: &Path) -> Card {
    let links = ["device/driver", "device/driver/module", "device"];
    let mut names: Vec<String> =
        links.iter().filter_map(|link| link_name(folder.join(link))).collect();
    // The platform driver `rockchip-drm` calls itself `rockchip` to DRM clients.
    let short = names.first().and_then(|name| name.strip_suffix("-drm")).map(String::from);
    names.extend(short);
    names.dedup();
    let prefix = format!("{card}-");
    let connectors = entries(CLASS, &prefix)
        .into_iter()
        .map(|(name, folder)| read_connector(&name[prefix.len()..], &folder));
    Card {
        connectors: connectors.collect(),
        path: Path::new("/dev/dri").join(&card),
        names: [names, vec![card]].concat(),
    }
}

fn read_connector(name: &str, folder: &Path) -> Connector {
    let read = |file: &str| attribute(folder.join(file)).unwrap_or_default();
    Connector {
        name: name.to_owned(),
        status: read("status"),
        modes: read("modes").lines().map(String::from).collect(),
    }
}

/// The cards that the board file's `device` names, or all of them if it has none.
fn candidate_cards(board: &Board) -> Result<Vec<Card>, Trouble> {
    let mut cards = cards();
    let Some(device) = &board.display.device else { return Ok(cards) };
    let advice = suggest(&device.value, cards.iter().flat_map(|card| &card.names));
    let path = fs::canonicalize(&device.value).ok();
    cards.retain(|card| card.names.contains(&device.value) || path.as_ref() == Some(&card.path));
    if cards.is_empty() {
        let message = format!("no DRM card is called {}; {advice}", quoted(&device.value));
        return Err(Trouble::missing(board, &device.span, message));
    }
    Ok(cards)
}

/// The card and connector that the board file names, or that are the only ones for a panel.
pub fn locate(board: &Board) -> Result<(Card, Connector), Trouble> {
    let (cards, display) = (candidate_cards(board)?, &board.display);
    let all = cards
        .iter()
        .flat_map(|card| card.connectors.iter().map(move |connector| (card, connector)));
    let is_edp = board.panel.screen.interface == Interface::Edp;
    let mut matches = all.clone().filter(|(_, connector)| match &display.connector {
        Some(name) => connector.name.eq_ignore_ascii_case(&name.value),
        None if is_edp => connector.name.starts_with("eDP-"),
        None => connector.is_for_a_panel(),
    });
    let advice = |word: &str| suggest(word, all.clone().map(|(_, connector)| &connector.name));
    let without_line = |may_pass, message: String| Trouble {
        diagnostic: Diagnostic::plain(format!("{}: {message}", board.source.name)),
        may_pass,
    };
    match (matches.next(), matches.next(), &display.connector) {
        (Some((card, connector)), None, _) => Ok((card.clone(), connector.clone())),
        (Some(first), Some(second), _) => {
            let [first, second] = [first, second]
                .map(|(card, connector)| format!("{} of {}", connector.name, card.path.display()));
            Err(without_line(
                false,
                format!(
                    "both {first} and {second} could be the panel's; set `device` and `connector` in [display]"
                ),
            ))
        }
        (None, _, Some(name)) => {
            let message =
                format!("no connector is called {}; {}", quoted(&name.value), advice(&name.value));
            Err(Trouble::missing(board, &name.span, message))
        }
        (None, _, None) => Err(without_line(
            true,
            format!(
                "there is no {} connector; set `connector` in [display] ({})",
                if is_edp { "eDP" } else { "LVDS or DPI" },
                advice("")
            ),
        )),
    }
}

/// The other processes that may be DRM master of `card`, as `name (pid N)`. That is the master
/// itself where debugfs can be read, and otherwise whoever can be seen to have the card open.
pub fn masters(card: &Path) -> Vec<String> {
    let minor =
        card.file_name().and_then(|name| name.to_str()?.strip_prefix("card")).unwrap_or("0");
    let mut pids: Vec<String> = match attribute(format!("/sys/kernel/debug/dri/{minor}/clients")) {
        Some(table) => {
            // From the right, since a command's name may hold spaces: magic, uid, auth, master, dev, pid.
            let rows = table.lines().map(|row| row.split_whitespace().rev().collect::<Vec<_>>());
            rows.filter(|cells| cells.get(3) == Some(&"y"))
                .filter_map(|cells| Some((*cells.get(5)?).to_owned()))
                .collect()
        }
        None => openers(card),
    };
    pids.dedup();
    let others =
        pids.iter().filter_map(|pid| pid.parse().ok()).filter(|pid| *pid != std::process::id());
    others.map(describe_process).collect()
}

/// Whether a process of this name can be seen to have the card open.
pub fn is_open_in(card: &Path, process: &str) -> bool {
    openers(card)
        .iter()
        .any(|pid| attribute(format!("/proc/{pid}/comm")).as_deref() == Some(process))
}

fn openers(card: &Path) -> Vec<String> {
    let opens_card = |process: &Path| {
        let fds = entries(process.join("fd"), "");
        fds.iter().any(|(_, fd)| fs::read_link(fd).is_ok_and(|target| target == card))
    };
    let processes = entries("/proc", "").into_iter().filter(|(pid, _)| pid.parse::<u32>().is_ok());
    processes.filter(|(_, process)| opens_card(process)).map(|(pid, _)| pid).collect()
}

/// Such as `mpv (pid 412)`.
pub fn describe_process(pid: u32) -> String {
    match attribute(format!("/proc/{pid}/comm")) {
        Some(name) => format!("{} (pid {pid})", printable(&name)),
        None => format!("pid {pid}"),
    }
}
