//! GPIO chips and their lines.

use std::path::{Path, PathBuf};

use paneld_model::Board;
use paneld_model::board::{Line, LineAddress};
use paneld_model::text::{quoted, suggest};

use crate::Trouble;
use crate::sysfs::{entries, link_name};
use crate::tree::Node;

/// The name under which the daemon holds its lines.
pub const CONSUMER: &str = "paneld";

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chip {
    /// `gpiochipN`.
    pub name: String,
    pub path: PathBuf,
    pub label: String,
    pub parent: String,
    /// The lines by offset, or why the chip cannot be opened.
    pub lines: Result<Vec<LineInfo>, String>,
}

impl Chip {
    /// The path of its node in the device tree.
    pub fn node_path(&self) -> Option<String> {
        Node::of_device(&Path::new("/sys/bus/gpio/devices").join(&self.name))
            .as_ref()
            .map(Node::path)
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LineInfo {
    pub name: String,
    /// Who has claimed it, if anyone.
    pub holder: Option<String>,
}

const UNNAMED_HOLDER: &str = "the kernel";

/// Where a pin of the board file is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    pub chip: PathBuf,
    pub offset: u32,
    pub holder: Option<String>,
}

pub fn chips() -> Vec<Chip> {
    let describe = |(name, path): (String, PathBuf)| {
        let opened = gpiod::Chip::new(&path).and_then(|chip| {
            let lines = (0..chip.num_lines()).map(|offset| {
                let info = chip.line_info(offset)?;
                let holder = if info.consumer.is_empty() {
                    UNNAMED_HOLDER.to_owned()
                } else {
                    info.consumer
                };
                Ok(LineInfo { name: info.name, holder: info.used.then_some(holder) })
            });
            Ok((chip.label().to_owned(), lines.collect::<std::io::Result<Vec<_>>>()?))
        });
        Chip {
            parent: link_name(format!("/sys/bus/gpio/devices/{name}/..")).unwrap_or_default(),
            label: opened.as_ref().map(|(label, _)| label.clone()).unwrap_or_default(),
            lines: opened.map(|(_, lines)| lines).map_err(|error| error.to_string()),
            name,
            path,
        }
    };
    entries("/dev", "gpiochip").into_iter().map(describe).collect()
}

/// Finds every line of the board, in the order of `Wiring::lines`.
pub fn locate_all<'a>(board: &'a Board, chips: &[Chip]) -> Vec<(&'a Line, Result<Place, Trouble>)> {
    let mut found: Vec<(&Line, Result<Place, Trouble>)> = Vec::new();
    for line in board.wiring.lines() {
        let place = locate(board, line, chips).and_then(|place| {
            // One line can go by a name in one entry and by its offset in another.
            match found.iter().find(|(_, other)| other.as_ref() == Ok(&place)) {
                Some((other, _)) => {
                    let (offset, chip) = (place.offset, place.chip.display());
                    let message = format!(
                        "{} and {} are both on line {offset} of {chip}",
                        other.pin, line.pin
                    );
                    Err(Trouble::wrong(board, &line.address.span, message))
                }
                None => Ok(place),
            }
        });
        found.push((line, place));
    }
    found
}

impl Place {
    /// Whether a paneld holds the line, or systemd on its behalf.
    pub fn is_daemons(&self) -> bool {
        self.holder.as_deref() == Some(CONSUMER)
    }

    /// The kernel holds it and gives no name. So does a line look for a moment while it is released.
    pub fn has_unnamed_holder(&self) -> bool {
        self.holder.as_deref() == Some(UNNAMED_HOLDER)
    }

    /// An error if another program or a driver holds the line.
    pub fn check_free(&self, board: &Board, line: &Line) -> Result<(), Trouble> {
        let Some(holder) = &self.holder else { return Ok(()) };
        let advice = if self.is_daemons() {
            "only one paneld can drive a panel, so stop the other first"
        } else if matches!(line.pin.as_str(), "VCC" | "BLON" | "VBL") {
            "stop that program; or if it is the kernel's, write { owner = \"kernel\" } in place of the line, or take the line out of the device tree"
        } else {
            "stop that program, or take the line out of the device tree"
        };
        let message = format!(
            "{}: line {} of {} is busy, held by {}; {advice}",
            line.pin,
            self.offset,
            self.chip.display(),
            quoted(holder)
        );
        Err(Trouble::wrong(board, &line.address.span, message))
    }
}

fn locate(board: &Board, line: &Line, chips: &[Chip]) -> Result<Place, Trouble> {
    let span = &line.address.span;
    let missing = |what: String| {
        let closed = chips.iter().find_map(|chip| Some((&chip.path, chip.lines.as_ref().err()?)));
        let cause = closed.map_or(String::new(), |(path, error)| {
            format!(
                " ({} cannot be opened: {error}; run as root, or install the udev rules)",
                path.display()
            )
        });
        Trouble::missing(board, span, format!("{}: {what}{cause}", line.pin))
    };
    let wanted_chip = match &line.address.value {
        LineAddress::Name { chip, .. } => chip.as_ref(),
        LineAddress::Offset { chip, .. } => Some(chip),
    };
    let is_wanted = |chip: &&Chip| {
        wanted_chip.is_none_or(|name| {
            [&chip.label, &chip.parent, &chip.name].contains(&name)
                || chip.path == *name
                || (name.starts_with('/') && chip.node_path().as_ref() == Some(name))
        })
    };
    if let Some(name) = wanted_chip.filter(|_| !chips.iter().any(|chip| is_wanted(&chip))) {
        let advice = suggest(name, chips.iter().map(|chip| &chip.label));
        return Err(missing(format!("no GPIO chip is called {}; {advice}", quoted(name))));
    }

    let lines = chips.iter().filter(is_wanted).flat_map(|chip| {
        chip.lines.iter().flatten().zip(0..).map(move |(info, offset)| (chip, offset, info))
    });
    let mut matches = lines.clone().filter(|(_, at, info)| match &line.address.value {
        LineAddress::Name { name, .. } => info.name == *name,
        LineAddress::Offset { offset, .. } => at == offset,
    });
    match (matches.next(), matches.next(), &line.address.value) {
        (Some((chip, offset, info)), None, _) => {
            Ok(Place { chip: chip.path.clone(), offset, holder: info.holder.clone() })
        }
        (Some((first, ..)), Some((second, ..)), address) => {
            let (pin, first, second) = (&line.pin, &first.name, &second.name);
            let message = format!(
                "{pin}: both {first} and {second} have {address}; give its chip and offset"
            );
            Err(Trouble::wrong(board, span, message))
        }
        (None, _, LineAddress::Name { name, .. }) => {
            let names = lines.map(|(.., info)| &info.name).filter(|name| !name.is_empty());
            Err(missing(format!(
                "no GPIO line is named {}; {}",
                quoted(name),
                suggest(name, names)
            )))
        }
        (None, _, address) => {
            Err(missing(format!("there is no {address}, which has {} lines", lines.count())))
        }
    }
}
