//! Chooses among the EDIDs of a listing or a log, by the connector that each belongs to.

use super::hex::{self, Dump};
use super::reader;
use crate::import::offer::{Found, Link};
use crate::import::sections::{Sections, rank};
use crate::import::{Options, listing};
use paneld_model::{Diagnostic, Source};

/// `None` if the text has no dump of an EDID, or has only modes for the connector that is meant.
pub fn read_hex(source: &Source, options: &Options) -> Result<Option<Found>, Diagnostic> {
    let dumps = hex::find(&source.text);
    if dumps.is_empty() {
        return Ok(None);
    }
    let sections = Sections::of(&source.text);
    let connector_of = |dump: &Dump| sections.connector_at(dump.line);
    let wanted = options.timing.as_deref().and_then(|name| sections.named(name));
    let candidates = dumps.iter().filter(|dump| {
        wanted.is_none_or(|wanted| connector_of(dump).is_some_and(|it| it.number == wanted.number))
    });
    // An EDID outside all sections comes last, as it may be any connector's.
    let order = |dump: &&Dump| connector_of(dump).map_or((u8::MAX, true), |it| rank(it.link));
    let Some(dump) = candidates.min_by_key(order) else { return Ok(None) };
    let connector = connector_of(dump);

    // Many LVDS panels have no EDID, and a monitor's must not stand in for it.
    let outranks =
        |link| connector.is_some_and(|it| rank(link) < rank(it.link) && link != Link::Unknown);
    if wanted.is_none() && sections.connectors().any(|other| outranks(other.link)) {
        let listed = listing::read(source)?.map(|found| found.offers).unwrap_or_default();
        if listed.iter().any(|offer| outranks(offer.facts.link)) {
            return Ok(None);
        }
    }

    dump.check_length(source)?;
    let line = dump.line;
    let mut found = reader::read(&format!("{}:{line}", source.name), &dump.bytes, options)?;
    if let Some(connector) = connector {
        for offer in &mut found.offers {
            offer.facts.link = connector.link;
            // The timing that the user asked for is looked for in the origins.
            if wanted.is_some() {
                offer.origin = format!("{}, {}", connector.name, offer.origin);
            }
        }
    }
    found.remarks.extend(match connector {
        None if dumps.len() > 1 => {
            Some(format!("Of several EDIDs only the first, at line {line}, was read."))
        }
        Some(connector) if dumps.iter().any(|other| other.bytes != dump.bytes) => Some(format!(
            "Of several EDIDs only that of {}, at line {line}, was read. For another, give --timing and its connector's name.",
            connector.name
        )),
        _ => None,
    });
    Ok(Some(found))
}
