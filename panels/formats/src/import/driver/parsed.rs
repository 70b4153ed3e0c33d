//! Parses a driver's source into its panels, which can then be looked up by name.

use super::facts::{self, DriverCode};
use super::panels::{self, Panel};
use super::plain_source::plain;
use super::tables::Tables;
use crate::import::Options;
use crate::import::cpp::preprocess;
use crate::import::offer::Offer;
use paneld_model::{Diagnostic, Source};

/// The most compatibles that an offer's origin names.
const LISTED_COMPATIBLES: usize = 8;

pub struct ParsedDriver {
    pub(super) panels: Vec<DriverPanel>,
    pub(super) remarks: Vec<String>,
}

pub(super) struct DriverPanel {
    /// The name of the table that describes it.
    table: Option<String>,
    compatibles: Vec<String>,
    /// They lack the maker and the model, which depend on the compatible that is asked for.
    pub unnamed_offers: Vec<Offer>,
}

impl ParsedDriver {
    pub fn parse(source: &Source, options: &Options) -> Result<Self, Diagnostic> {
        let plain = Source::new(&source.name, plain(&source.text));
        let expanded = preprocess::run(plain, &options.include_dirs)?;
        let words: Vec<&str> =
            expanded.tokens.iter().map(|token| expanded.files.text(*token)).collect();
        let tables = Tables::find(&expanded.files, &expanded.tokens, &words);
        let code = DriverCode::of(&tables);
        let mut panels = panels::find(&source.name, &tables)?;

        // The context lines of a patch show pieces of the neighbouring panels.
        let is_a_piece = |panel: &Panel| {
            panel
                .timings
                .iter()
                .all(|found| found.timing.list.is_cut && found.timing.read().is_err())
        };
        if !panels.iter().all(is_a_piece) {
            panels.retain(|panel| !is_a_piece(panel));
        }
        let read = |(number, panel)| DriverPanel::read(&tables, &code, number, panel);
        let panels = panels.iter().enumerate().map(read).collect();
        Ok(Self { panels, remarks: expanded.remarks.clone() })
    }

    /// The timings of the panel with this `compatible`. There are none if the driver does not know
    /// it.
    pub fn offers_for(&self, compatible: &str) -> Vec<Offer> {
        let panel = self.panels.iter().find(|panel| panel.is_named(compatible));
        let mut offers = panel.map(|panel| panel.offers(Some(compatible))).unwrap_or_default();
        offers.iter_mut().for_each(|offer| offer.remarks.extend_from_slice(&self.remarks));
        offers
    }
}

impl DriverPanel {
    fn read(tables: &Tables, code: &DriverCode, number: usize, panel: &Panel) -> Self {
        let mut unnamed_offers = Vec::new();
        for found in &panel.timings {
            let timing = found.timing.read();
            let mut notes = facts::read(tables, code, found);
            notes.facts.panel = number;
            if let Ok((_, mode)) = &timing {
                notes.remarks.extend(facts::one_port_doubt(mode, &notes.facts));
            }
            let mut origin = found.table.unwrap_or("a table without a name").to_owned();
            if let Some(description) = panel.table.filter(|_| panel.table != found.table) {
                origin += &format!(" in {description}");
            }
            unnamed_offers.push(notes.into_offer(origin, timing));
        }
        Self {
            table: panel.table.map(String::from),
            compatibles: panel.compatibles.iter().copied().map(String::from).collect(),
            unnamed_offers,
        }
    }

    /// Its compatibles, and then the name of its table.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.compatibles.iter().chain(&self.table).map(String::as_str)
    }

    pub fn is_named(&self, wanted: &str) -> bool {
        self.names().any(|name| name.eq_ignore_ascii_case(wanted))
    }

    /// The maker and the model come from `wanted` if that is one of its compatibles, or else from
    /// the first.
    pub fn offers(&self, wanted: Option<&str>) -> Vec<Offer> {
        let mut compatibles: Vec<&str> = self.compatibles.iter().map(String::as_str).collect();
        compatibles
            .sort_by_key(|name| !wanted.is_some_and(|wanted| name.eq_ignore_ascii_case(wanted)));
        compatibles.truncate(LISTED_COMPATIBLES);
        let (maker, model) = match compatibles.first().map(|name| (name, name.split_once(','))) {
            Some((_, Some((maker, model)))) => (Some(maker), Some(model)),
            Some((name, None)) => (None, Some(*name)),
            None => (None, self.table.as_deref()),
        };
        let mut offers = self.unnamed_offers.clone();
        for offer in &mut offers {
            offer.facts.maker = maker.map(String::from);
            offer.facts.model = model.map(String::from);
            if !compatibles.is_empty() {
                offer.origin += &format!(" for {}", compatibles.join(" and "));
            }
        }
        offers
    }
}
