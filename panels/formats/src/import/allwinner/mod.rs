//! Reads Allwinner's fex files and U-Boot's mode strings.

use super::Options;
use super::offer::Found;
use paneld_model::{Diagnostic, Source};

/// `None` if the text is of another kind.
pub(super) fn read(_source: &Source, _options: &Options) -> Result<Option<Found>, Diagnostic> {
    Ok(None)
}
