//! The `[timing]` table: its bands, and what is said with their modes.

use serde::Serialize;

use super::band::Band;
use super::rows::Rows;
use super::screen::Screen;
use super::slips;
use super::timing_rows::{RowReader, SCOPE_KEYS, WholeLine, row_keys};
use crate::Diagnostic;
use crate::table::{Field, Result, Table};
use crate::text::{quoted, same_name};

const MAX_BANDS: usize = 16;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// Never empty; the first holds the panel's typical rate.
    pub bands: Vec<Band>,
    pub cautions: Vec<Caution>,
    /// Which figures are given for the whole line. It holds for the pins' rows too.
    #[serde(skip)]
    pub(super) whole_line: WholeLine,
}

/// Shown with every mode slower than `below_hz`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Caution {
    pub below_hz: f64,
    pub text: String,
}

impl Timing {
    pub(super) fn read(
        table: Table,
        screen: &Screen,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let shared = Rows::new(table, &[&row_keys(), &SCOPE_KEYS, &["band", "cautions"]])?;
        let whole_line = WholeLine::read(&shared.table)?;
        let mut tables = shared
            .table
            .each("band", |band| shared.inner(band.table()?, &[&row_keys(), &["name", "note"]]))?;
        if let Some(extra) = tables.get(MAX_BANDS) {
            return Err(extra.table.error(format!("more than the limit of {MAX_BANDS} bands")));
        }
        let are_named = !tables.is_empty();
        if !are_named {
            tables.push(shared.clone());
        }
        let readers: Vec<RowReader> = tables
            .iter()
            .map(|own| RowReader { own, shared: &shared, screen, whole_line })
            .collect();

        let mut bands: Vec<Band> = Vec::new();
        for reader in &readers {
            let table = &reader.own.table;
            let name =
                if are_named { table.need("name")?.located_text()?.value } else { String::new() };
            if bands.iter().any(|band| same_name(&band.name, &name)) {
                return Err(
                    table.error_at("name", format!("two bands are named {}", quoted(&name)))
                );
            }
            let mut band =
                Band::of(reader.read()?, screen).map_err(|missing| table.error(missing))?;
            if let Some((key, message)) = band.contradiction() {
                return Err(reader.holder(&[key]).table.error_at(key, message));
            }
            (band.name, band.note) = (name, table.text_or("note", "")?);
            bands.push(band);
        }

        for (band, (key, message)) in slips::find(&bands, screen, whole_line) {
            let warning = readers[band].holder(&[key]).table.error_at(key, message);
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        let cautions = shared.table.each("cautions", read_caution)?;
        Ok(Self { bands, cautions, whole_line })
    }
}

fn read_caution(field: &Field) -> Result<Caution> {
    let table = field.table()?.only(&[&["below_hz", "text"]])?;
    let below_hz = table.need("below_hz")?.number(1.0..=1000.0)?;
    Ok(Caution { below_hz, text: table.need("text")?.text()? })
}
