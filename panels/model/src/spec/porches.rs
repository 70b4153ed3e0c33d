//! The parts of the blanking, as far as a datasheet limits them.

use serde::Serialize;

use crate::Limit;

/// The largest total of a whole line or frame.
pub const MAX_TOTAL: u32 = 16_384;

/// Front porch, sync and back porch. A DE-only panel limits none of them.
pub type Axis = [Option<Limit>; 3];

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Porches {
    pub horizontal: Axis,
    pub vertical: Axis,
}

impl Porches {
    /// These limits, with those of `fallback` where these give none.
    pub fn or(&self, fallback: &Self) -> Self {
        let merge = |own: &Axis, other: &Axis| {
            std::array::from_fn(|part| own[part].as_ref().or(other[part].as_ref()).cloned())
        };
        Self {
            horizontal: merge(&self.horizontal, &fallback.horizontal),
            vertical: merge(&self.vertical, &fallback.vertical),
        }
    }
}
