//! The detailed timings of an EDID's base block and of its CTA and DisplayID extensions.

use super::block::Block;
use crate::import::offer::{Axis, Timing};

const CTA: u8 = 0x02;
const DISPLAY_ID: u8 = 0x70;

pub(super) struct Detailed {
    pub origin: String,
    pub timing: Timing,
    pub is_interlaced: bool,
    pub is_preferred: bool,
    /// Zero where it is not given.
    pub size_mm: [u32; 2],
    pub remarks: Vec<String>,
}

pub(super) fn descriptors(base: &Block) -> &[[u8; 18]] {
    base[54..126].as_chunks().0
}

pub(super) fn in_base(base: &Block) -> Vec<Detailed> {
    let mut timings = in_descriptors(descriptors(base), "detailed timing");
    if let Some(first) = timings.first_mut() {
        first.is_preferred = true;
    }
    timings
}

pub(super) fn in_extension(block: &Block, number: usize) -> Vec<Detailed> {
    let origin = format!("extension {number}, timing");
    match (block[0], usize::from(block[2])) {
        (CTA, start @ 4..127) => in_descriptors(block[start..127].as_chunks().0, &origin),
        (DISPLAY_ID, length) => in_display_id(&block[5..126.min(5 + length)], &origin),
        _ => Vec::new(),
    }
}

fn in_descriptors(descriptors: &[[u8; 18]], origin: &str) -> Vec<Detailed> {
    // A clock of 0 marks text or padding, and some makers pad with 0x01.
    let timings = descriptors.iter().filter(|bytes| bytes[..2] != [0, 0] && **bytes != [1; 18]);
    timings
        .zip(1..)
        .map(|(bytes, number)| descriptor(bytes, format!("{origin} {number}")))
        .collect()
}

fn descriptor(bytes: &[u8; 18], origin: String) -> Detailed {
    let byte = bytes.map(u32::from);
    let twelve_bits =
        |low: usize, high: usize, shift: u32| byte[low] | (byte[high] >> shift & 15) << 8;
    let top_two = |shift: u32| byte[11] >> shift & 3;
    let across = [
        twelve_bits(2, 4, 4),
        twelve_bits(3, 4, 0),
        byte[8] | top_two(6) << 8,
        byte[9] | top_two(4) << 8,
    ];
    let down = [
        twelve_bits(5, 7, 4),
        twelve_bits(6, 7, 0),
        byte[10] >> 4 | top_two(2) << 4,
        byte[10] & 15 | top_two(0) << 4,
    ];
    // Like the kernel, take the polarity bits as they are, whichever kind of sync is named.
    let mut remarks = Vec::new();
    let timing = Timing {
        clock_khz: [(byte[0] | byte[1] << 8) * 10; 3],
        across: axis("horizontal", across, byte[17] & 2 != 0, &mut remarks),
        down: axis("vertical", down, byte[17] & 4 != 0, &mut remarks),
    };
    let size_mm = [twelve_bits(12, 14, 4), twelve_bits(13, 14, 0)];
    let is_interlaced = byte[17] & 0x80 != 0;
    Detailed { origin, timing, is_interlaced, is_preferred: false, size_mm, remarks }
}

fn in_display_id(mut data: &[u8], origin: &str) -> Vec<Detailed> {
    const TYPE_1: u8 = 0x03;
    const TYPE_7: u8 = 0x22;
    let mut timings = Vec::new();
    while let [tag, revision, length, rest @ ..] = data
        && let Some((payload, next)) = rest.split_at_checked(usize::from(*length))
    {
        data = next;
        let (unit_khz, extra_bytes) = match *tag {
            TYPE_1 => (10, 0),
            TYPE_7 => (1, usize::from(revision >> 4 & 7)),
            _ => continue,
        };
        for bytes in payload.chunks_exact(20 + extra_bytes) {
            let origin = format!("{origin} {}", timings.len() + 1);
            timings.push(display_id_timing(bytes, unit_khz, origin));
        }
    }
    timings
}

/// Every figure is stored less one, and the top bit of a front porch is the sync's polarity.
fn display_id_timing(bytes: &[u8], unit_khz: u32, origin: String) -> Detailed {
    let word = |at: usize| u32::from(u16::from_le_bytes([bytes[at], bytes[at + 1]]));
    let mut remarks = Vec::new();
    let mut read_axis = |name, at: usize| {
        let figures = [word(at), word(at + 2), word(at + 4) & 0x7fff, word(at + 6)];
        axis(name, figures.map(|less_one| less_one + 1), word(at + 4) > 0x7fff, &mut remarks)
    };
    let timing = Timing {
        clock_khz: [((word(0) | u32::from(bytes[2]) << 16) + 1) * unit_khz; 3],
        across: read_axis("horizontal", 4),
        down: read_axis("vertical", 12),
    };
    let (is_preferred, is_interlaced) = (bytes[3] & 0x80 != 0, bytes[3] & 0x10 != 0);
    Detailed { origin, timing, is_interlaced, is_preferred, size_mm: [0, 0], remarks }
}

fn axis(name: &str, figures: [u32; 4], positive: bool, remarks: &mut Vec<String>) -> Axis {
    let [active, blanking, front, sync] = figures;
    if front + sync > blanking {
        remarks.push(format!(
            "The {name} back porch is -{}. The total is kept and the sync ends there, as in the kernel.",
            front + sync - blanking
        ));
    }
    let front = front.min(blanking);
    let sync = sync.min(blanking - front);
    Axis::fixed(active, [front, sync, blanking - front - sync], Some(positive))
}
