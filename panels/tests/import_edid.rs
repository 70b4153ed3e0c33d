//! EDIDs, binary and dumped. The fixtures are laid out by hand, apart from our own writer.

use crate::import_support::*;
use paneld_panels::Mode;
use proptest::prelude::*;

/// 72 MHz, 1366 + 134 by 768 + 32, porches 14/56 and 1/3, 344 x 194 mm, syncs active high.
const WXGA: [u8; 18] =
    [0x20, 0x1c, 0x56, 134, 0x50, 0x00, 32, 0x30, 14, 56, 0x13, 0, 0x58, 194, 0x10, 0, 0, 0x1e];

fn wxga() -> Mode {
    mode(72_000, [1366, 14, 56, 64], [768, 1, 3, 28])
}

fn wxga_with(at: usize, byte: u8) -> [u8; 18] {
    let mut descriptor = WXGA;
    descriptor[at] = byte;
    descriptor
}

fn block(start: &[u8]) -> Vec<u8> {
    let mut block = start.to_vec();
    block.resize(127, 0);
    block.push(block.iter().fold(0, |sum: u8, byte| sum.wrapping_sub(*byte)));
    block
}

fn base(descriptors: &[[u8; 18]], extensions: u8) -> Vec<u8> {
    let mut bytes = b"\0\xff\xff\xff\xff\xff\xff\0\x04\x6d".to_vec();
    bytes.resize(18, 0);
    bytes.extend([1, 4, 0x90, 34, 19]);
    bytes.resize(54, 0);
    bytes.extend(descriptors.concat());
    bytes.resize(126, 0);
    bytes.push(extensions);
    block(&bytes)
}

fn with_extensions(descriptors: &[[u8; 18]]) -> Vec<u8> {
    let cta = block(&[&[0x02, 3, 4, 0][..], &wxga_with(1, 0x18)].concat());
    let mut display_id = vec![0x70, 0x20, 23, 0, 0, 0x22, 0, 20, 0x3f, 0x19, 0x01, 0x80];
    display_id.extend([1365, 133, 0x800d, 55, 767, 31, 0x8000, 2].map(u16::to_le_bytes).concat());
    [base(descriptors, 2), cta, block(&display_id)].concat()
}

fn dump(bytes: &[u8], prefix: &str, byte: impl Fn(&u8) -> String) -> String {
    let row = |row: &[u8]| format!("{prefix}{}\n", row.iter().map(&byte).collect::<String>());
    bytes.chunks(16).map(row).collect()
}

#[test]
fn the_timing_name_size_and_depth_are_read() {
    let imported = read(base(&[WXGA, *b"\0\0\0\xfc\0TV \"15\"\\\n    "], 0));
    assert_eq!(modes(&imported), [wxga()]);
    let panel = panel(&imported);
    assert_eq!([&panel.id, &panel.maker, &panel.model], ["tv-15", "ACM", "TV \"15\"\\"]);
    assert_eq!(panel.screen.size_mm, Some([344.0, 194.0]));
    assert_eq!(panel.screen.data_mappings[0].to_string(), "jeida-18");
}

#[test]
fn every_kind_of_dump_reads_as_the_binary_does() {
    let bytes = with_extensions(&[WXGA, *b"\0\0\0\xfc\0#=a): {//}\n  "]);
    let packed = |byte: &u8| format!("{byte:02x}");
    let mut dumps = vec![
        dump(&bytes, "", |byte| format!("{byte:02X} ")),
        dump(&bytes, "", packed).replace('\n', ""),
        format!(
            "LVDS-1 connected\n\tEDID:\n{}\tscaling mode: Full\n",
            dump(&bytes, "\t\t", packed)
        ),
        dump(&bytes, "[  4.20] (II) modeset(0): \t", packed),
        format!("const u8 edid[] = {{ {} }};", dump(&bytes, "", |byte| format!("{byte:#x}, "))),
    ];
    for command in ["od -t x1", "od -A x -t x1z", "od -t x2 --endian=little", "edid-decode"] {
        dumps.push(String::from_utf8(tool(command, &bytes)).unwrap());
    }
    for dump in dumps {
        assert_eq!(read(&dump), read(&bytes), "{dump}");
    }
}

#[test]
fn a_damaged_dump_is_refused_at_its_line() {
    let text = dump(&base(&[WXGA], 0), "", |byte| format!("{byte:02x} "));
    assert_refused(text.replace("20 1c", "2O 1c"), "input:4: the EDID ends after 48 bytes");
    assert_refused(text.replace("20 1c", "21 1c"), "input:1: the EDID's checksum is wrong");
    assert_remarks(&read(format!("{text}next:\n{text}")).remarks, "only the first");
}

#[test]
fn a_wrong_checksum_is_read_only_on_request() {
    let mut bytes = with_extensions(&[WXGA]);
    bytes[255] ^= 1;
    assert_eq!(modes(&read(&bytes)), [wxga()]);
    assert_remarks(&read(&bytes).remarks, "Extension 1 is left out");
    bytes[127] ^= 1;
    assert_refused(&bytes, "--ignore-checksum");
    assert_eq!(read_with(&bytes, |options| options.ignore_checksum = true).modes.len(), 2);
}

#[test]
fn a_negative_back_porch_keeps_the_total() {
    let imported = read(base(&[wxga_with(3, 60)], 0));
    assert_eq!(modes(&imported), [mode(72_000, [1366, 14, 46, 0], [768, 1, 3, 28])]);
    assert_eq!(typical(&panel(&imported)), modes(&imported)[0]);
    assert_remarks(&imported.remarks, "back porch is -10");
}

#[test]
fn a_length_that_disagrees_with_the_count_is_pointed_out() {
    for bytes in [base(&[WXGA], 0).repeat(2), base(&[WXGA], 1)] {
        let imported = read(bytes);
        assert_eq!(modes(&imported), [wxga()]);
        assert_remarks(&imported.remarks, "extension count");
    }
    assert_refused(&base(&[WXGA], 0)[..100], "ends after 100 bytes");
}

#[test]
fn an_interlaced_first_timing_gives_way_to_the_next() {
    let interlaced = wxga_with(17, 0x9e);
    let imported = read(base(&[interlaced, WXGA], 0));
    assert_eq!((modes(&imported), imported.modes[0].number), (vec![wxga()], 2));
    assert_remarks(&imported.remarks, "stands in for it");
    assert_refused(base(&[interlaced], 0), "interlaced");
}

#[test]
fn without_a_timing_in_the_base_block_the_extensions_are_used() {
    assert_eq!(modes(&read(with_extensions(&[]))), [wxga(), Mode { clock_khz: 61_760, ..wxga() }]);
    assert_refused(base(&[], 0), "no detailed timing");
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn a_damaged_edid_is_refused_or_sound(bytes in damaged(with_extensions(&[WXGA]))) {
        assert_sound(&bytes);
    }

    #[test]
    fn a_dump_with_one_wrong_character_is_never_misread(at in 0..400_usize, typo in "[ -~]") {
        let mut text = dump(&base(&[WXGA], 0), "", |byte| format!("{byte:02x} "));
        let at = at % text.len();
        text.replace_range(at..=at, &typo);
        if let Ok(imported) = attempt(text, |_| {}) {
            prop_assert_eq!(modes(&imported), [wxga()]);
        }
    }
}
