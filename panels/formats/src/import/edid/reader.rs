//! Makes offers of an EDID's bytes, with what it says of the panel.

use super::block::{BLOCK_BYTES, Block, cut_short, is_version_1_4, sums_to_zero};
use super::ranges::Limits;
use super::timings::{self, Detailed};
use crate::import::Options;
use crate::import::offer::{Facts, Found, Offer};
use paneld_model::Diagnostic;
use paneld_model::spec::Colours;

/// Places in the base block.
const VERSION_BYTE: usize = 18;
const EXTENSION_COUNT_BYTE: usize = 126;

pub fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Found, Diagnostic> {
    let refusal = |why: String| Diagnostic::plain(format!("{name}: {why}"));
    let Some((base, extensions)) = bytes.as_chunks::<BLOCK_BYTES>().0.split_first() else {
        return Err(refusal(cut_short(bytes.len())));
    };
    let mut remarks = Vec::new();
    if !sums_to_zero(base) {
        let why = "checksum is wrong, so any figure may be damaged";
        if !options.ignore_checksum {
            let advice = "read it again, or give --ignore-checksum";
            return Err(refusal(format!("the EDID's {why}; {advice}")));
        }
        remarks.push(format!("The EDID's {why}."));
    }
    let version = base[VERSION_BYTE];
    if version != 1 {
        return Err(refusal(format!("the EDID's version is {version}, and only 1 is known")));
    }
    let announced = usize::from(base[EXTENSION_COUNT_BYTE]);
    let announced_bytes = (announced + 1) * BLOCK_BYTES;
    if bytes.len() != announced_bytes {
        remarks.push(format!(
            "The EDID has {} bytes, but its extension count makes {announced_bytes}. Only the blocks within both were read.",
            bytes.len()
        ));
    }

    let mut detailed = timings::in_base(base);
    for (block, number) in extensions.iter().take(announced).zip(1..) {
        if sums_to_zero(block) || options.ignore_checksum {
            detailed.extend(timings::in_extension(block, number));
        } else {
            remarks.push(format!("Extension {number} is left out: its checksum is wrong."));
        }
    }
    if detailed.is_empty() {
        let why = format!("the EDID has no detailed timing. {}", remarks.join(" "));
        return Err(refusal(why.trim_end_matches([' ', '.']).to_owned()));
    }
    detailed.sort_by_key(|timing| !timing.is_preferred);
    let facts = facts(base);
    let limits = Limits::of(base);
    let offer = |Detailed { origin, timing, is_interlaced, size_mm, mut remarks, .. }| {
        let at = |why| refusal(format!("{origin}: {why}"));
        let timing = timing.checked(is_interlaced.then_some("interlaced"), at);
        let mut facts = Facts { size_mm: finer_size_mm(facts.size_mm, size_mm), ..facts.clone() };
        if let (Some(limits), Ok((_, mode))) = (&limits, &timing) {
            let (ranges, remark) = limits.around(mode);
            facts.ranges = ranges;
            remarks.push(remark);
        }
        Offer { origin, timing, facts, remarks }
    };
    Ok(Found { format: "EDID", offers: detailed.into_iter().map(offer).collect(), remarks })
}

/// A timing's size is in mm, and so is preferred to the header's in cm. But some timings hold only
/// an aspect ratio, which shows by being at most half the header's size.
fn finer_size_mm(header: Option<[u32; 2]>, timing: [u32; 2]) -> Option<[u32; 2]> {
    let is_near = |coarse: [u32; 2]| (0..2).all(|side| timing[side] * 2 > coarse[side]);
    if !timing.contains(&0) && header.is_none_or(is_near) { Some(timing) } else { header }
}

fn facts(base: &Block) -> Facts {
    const NAME: u8 = 0xfc;
    // Laptop panels give their maker and then their part number as plain text.
    const PLAIN_TEXT: u8 = 0xfe;
    let text = |tag: u8| {
        let descriptors = timings::descriptors(base).iter().rev();
        descriptors.filter(|bytes| bytes[..4] == [0, 0, 0, tag]).find_map(|bytes| {
            let letters = bytes[5..].iter().take_while(|byte| (b' '..=b'~').contains(byte));
            let text: String = letters.copied().map(char::from).collect();
            Some(text.trim().to_owned()).filter(|text| !text.is_empty())
        })
    };
    let code = u16::from_be_bytes([base[8], base[9]]);
    let maker = [10, 5, 0].map(|shift| char::from(b'@' + (code >> shift & 31) as u8));

    // Ten bits each: the high eight in order, and the low two packed into the bytes before.
    let coordinate = |index: usize| {
        let low = base[25 + index / 4] >> (6 - index % 4 * 2) & 3;
        f64::from(u16::from(base[27 + index]) << 2 | u16::from(low)) / 1024.0
    };
    let [red, green, blue, white] = [0, 2, 4, 6].map(|x| [coordinate(x), coordinate(x + 1)]);
    let states_depth = is_version_1_4(base) && base[20] & 0x80 != 0;
    let bits_per_colour = 4 + 2 * (base[20] >> 4 & 7);
    let size_cm = [base[21], base[22]];
    Facts {
        maker: maker.iter().all(char::is_ascii_uppercase).then(|| maker.iter().collect()),
        model: text(NAME).or_else(|| text(PLAIN_TEXT)),
        size_mm: (!size_cm.contains(&0)).then(|| size_cm.map(|cm| u32::from(cm) * 10)),
        colours: (!white.contains(&0.0)).then_some(Colours { red, green, blue, white }),
        bits_per_colour: Some(bits_per_colour)
            .filter(|bits| states_depth && (6..=10).contains(bits)),
        ..Facts::default()
    }
}
