//! What the device tree says that the SoC sends, held against the board file and its panel.

use super::{Board, Options};
use crate::Diagnostic;
use crate::spec::DataMapping;

/// The way from the SoC to the panel, as the kernel drives it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The path of the panel's node, for messages.
    pub node: String,
    /// `None` where the panel's driver knows it, and the tree does not.
    pub data_mapping: Option<DataMapping>,
    /// How many LVDS links reach the panel.
    pub links: u32,
    /// A limit that the driver does not enforce.
    pub max_clock_khz: Option<u32>,
    /// If not empty, the only clocks at which the link works.
    pub clocks_khz: Vec<u32>,
    /// The driver pads each line to a multiple of so many pixels.
    pub pads_width_to: Option<u32>,
}

impl Board {
    /// This board with the tree's word wherever its file is silent, or why the link cannot carry
    /// the panel. Where the file contradicts the tree, the file stands, and
    /// [`Self::contradictions`] says so.
    pub fn on_link(&self, link: &Link) -> Result<Self, Diagnostic> {
        let mut board = Self { contradictions: Vec::new(), ..self.clone() };
        let refusal = |reason: String| Diagnostic::plain(format!("{}: {reason}", self.source.name));
        board.take_links(link).map_err(refusal)?;
        board.take_mapping(link).map_err(refusal)?;
        board.check_width(link).map_err(refusal)?;
        board.take_clocks(link).map_err(refusal)?;
        Ok(board)
    }

    fn take_links(&mut self, link: &Link) -> Result<(), String> {
        let (node, links, ports) = (&link.node, link.links, self.panel.screen.ports);
        if links == ports {
            return Ok(());
        }
        let Some(stated) = &self.display.links else {
            return Err(format!(
                "{} takes {ports} LVDS link(s), but the device tree joins {links} to {node}; mend the tree, or if a chip that it does not show makes up the difference, write `links = {ports}` in [display]",
                self.panel.id
            ));
        };
        let message = format!("`links` is {ports}, but the device tree joins {links} to {node}");
        self.contradictions.push(self.source.at(stated.span.clone(), message));
        Ok(())
    }

    fn take_mapping(&mut self, link: &Link) -> Result<(), String> {
        let Some(sent) = link.data_mapping else { return Ok(()) };
        let cause = format!("the device tree has the SoC send {sent} to {}", link.node);
        if let Some(stated) = &self.display.stated_mapping {
            if stated.value != sent {
                let message = format!(
                    "`data_mapping` is {}, but {cause}, so the colours will be wrong; take the key out, or mend the tree",
                    stated.value
                );
                self.contradictions.push(self.source.at(stated.span.clone(), message));
            }
            return Ok(());
        }
        if let Some(objection) = super::display::objection_to(sent, &self.panel) {
            return Err(format!("{cause}, but {objection}; mend the tree's data-mapping"));
        }
        self.display.data_mapping = sent;
        self.check_straps().map_err(|(_, reason)| format!("{cause}: {reason}"))
    }

    fn check_width(&self, link: &Link) -> Result<(), String> {
        let width = self.panel.screen.width;
        let sent = width.next_multiple_of(link.pads_width_to.unwrap_or(1).max(1));
        if sent == width || self.display.accept_padded_width {
            return Ok(());
        }
        Err(format!(
            "this SoC pads each line to {sent} pixels, and {} takes {width}; if you know that the panel ignores the rest, write `accept_padded_width = true` in [display]",
            self.panel.id
        ))
    }

    fn take_clocks(&mut self, link: &Link) -> Result<(), String> {
        let soc = &mut self.display.soc;
        soc.max_clock_khz = soc.max_clock_khz.or(link.max_clock_khz);
        if soc.clocks_khz.is_empty() {
            soc.clocks_khz.clone_from(&link.clocks_khz);
        }
        let first_mode = self.solver(&Options::default()).solve(self.display.mode);
        first_mode.map(drop).map_err(|reason| {
            let limit = match link.max_clock_khz {
                Some(khz) => format!("up to {khz} kHz"),
                None => format!(
                    "only at {:?} kHz, which follow from the video PLL's rate in the device tree",
                    link.clocks_khz
                ),
            };
            format!("this SoC's link works {limit}: {reason}")
        })
    }
}
