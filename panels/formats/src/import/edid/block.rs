//! An EDID is a row of 128-byte blocks, each with its own checksum.

pub const HEADER: [u8; 8] = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
pub(super) const BLOCK_BYTES: usize = 128;
pub(super) type Block = [u8; BLOCK_BYTES];

pub(super) fn cut_short(length_bytes: usize) -> String {
    format!("the EDID ends after {length_bytes} bytes, and its first block has {BLOCK_BYTES}")
}

/// Whether the base block is of version 1.4 or later.
pub(super) fn is_version_1_4(base: &Block) -> bool {
    const REVISION_BYTE: usize = 19;
    base[REVISION_BYTE] >= 4
}

pub(super) fn sums_to_zero(block: &Block) -> bool {
    block.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte)) == 0
}
