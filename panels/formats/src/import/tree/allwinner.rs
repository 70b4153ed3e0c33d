//! Reads the `lcd0` nodes of Allwinner's own kernels.

use crate::import::offer::Offer;
use crate::import::tree::reader::{Reader, Result};

pub(super) fn offers(_reader: &Reader) -> Result<Vec<Offer>> {
    Ok(Vec::new())
}
