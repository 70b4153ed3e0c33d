//! Tells a fex file from a U-Boot mode string.

use super::{fex, mode_string};
use crate::import::Options;
use crate::import::offer::Found;
use paneld_model::{Diagnostic, Source};

/// `None` if the text is of another kind.
pub(in crate::import) fn read(source: &Source, _: &Options) -> Result<Option<Found>, Diagnostic> {
    fex::read(source)?.map_or_else(|| mode_string::read(source), |found| Ok(Some(found)))
}
