//! What the device tree says that the SoC sends, held against the board file and its panel.

use super::display::{Display, judge_mapping};
use crate::spec::{DataMapping, Interface};
use crate::{Diagnostic, Panel, Source};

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

impl Link {
    /// What to put before the reason why no mode fits this link's clocks.
    pub(super) fn clock_limit(&self) -> String {
        match self.max_clock_khz {
            Some(khz) => format!("this SoC's link works up to {khz} kHz"),
            None => format!(
                "this SoC's link works only at {:?} kHz, which follow from the video PLL's rate in the device tree",
                self.clocks_khz
            ),
        }
    }

    pub(super) fn sends(&self, mapping: DataMapping) -> String {
        format!("the device tree has the SoC send {mapping} to {}", self.node)
    }
}

/// The parts of a board that the device tree's link can change or contradict.
pub(super) struct LinkedParts<'a> {
    pub panel: &'a Panel,
    pub source: &'a Source,
    pub display: &'a mut Display,
    pub warnings: &'a mut Vec<Diagnostic>,
    pub contradictions: &'a mut Vec<Diagnostic>,
}

impl LinkedParts<'_> {
    /// The error says why the link cannot carry the panel.
    pub fn fit_to(mut self, link: &Link) -> Result<(), String> {
        match self.panel.screen.interface {
            Interface::Lvds => {
                self.check_link_count(link)?;
                self.adopt_mapping(link)?;
            }
            // The links and the mapping are those of a converter, and say nothing of the panel.
            other => self.warn(format!(
                "{} takes {other}, but the device tree has the SoC send LVDS to {}, so a converter must lie between",
                self.panel.id, link.node
            )),
        }
        self.check_width(link)?;
        let soc = &mut self.display.soc;
        soc.max_clock_khz = soc.max_clock_khz.or(link.max_clock_khz);
        if soc.clocks_khz.is_empty() {
            soc.clocks_khz.clone_from(&link.clocks_khz);
        }
        Ok(())
    }

    /// A board may be fitted again, and must not gather the same warning twice.
    fn warn(&mut self, message: String) {
        let warning = Diagnostic::plain(format!("{}: {message}", self.source.name));
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn check_link_count(&mut self, link: &Link) -> Result<(), String> {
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

    fn adopt_mapping(&mut self, link: &Link) -> Result<(), String> {
        let Some(sent) = link.data_mapping else { return Ok(()) };
        let cause = link.sends(sent);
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
        let complaint =
            |objection| format!("{cause}, but {objection}; mend the tree's data-mapping");
        if let Some(doubt) = judge_mapping(sent, self.panel).map_err(complaint)? {
            self.warn(format!("{cause}, but {doubt}"));
        }
        self.display.data_mapping = sent;
        Ok(())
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
}
