//! Reads the tables in the source of the kernel's panel drivers.

use super::Options;
use super::offer::{Found, Offer};
use paneld_model::{Diagnostic, Source};

/// `None` if the text is of another kind.
pub(super) fn read(_source: &Source, _options: &Options) -> Result<Option<Found>, Diagnostic> {
    Ok(None)
}

/// The timings of the panel with this `compatible`. There are none if the driver does not know it.
#[allow(dead_code)]
pub(super) fn offers_for(
    _source: &Source,
    _compatible: &str,
    _options: &Options,
) -> Result<Vec<Offer>, Diagnostic> {
    Ok(Vec::new())
}
