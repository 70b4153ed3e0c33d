//! EDIDs, binary and dumped. The fixtures are laid out by hand, apart from our own writer.

use crate::import_support::*;
use paneld_panels::Mode;
use paneld_panels::solver::Solver;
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
#[ignore = "needs edid-decode"]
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

/// `limits` are the descriptor's bytes from its offset flags on.
fn with_limits(revision: u8, is_continuous: bool, limits: [u8; 6]) -> Vec<u8> {
    let mut descriptor = [0; 18];
    descriptor[3] = 0xfd;
    descriptor[4..10].copy_from_slice(&limits);
    let mut bytes = base(&[WXGA, descriptor], 0);
    (bytes[19], bytes[24]) = (revision, is_continuous.into());
    block(&bytes)
}

fn rates(edid: &[u8]) -> String {
    let panel = panel(&read(edid));
    assert_eq!(typical(&panel), wxga());
    Solver::new(&panel).describe_ranges()
}

#[test]
fn the_panel_runs_within_all_three_range_limits() {
    // The timing has 1500 by 800 in all, so 48 kHz and 72 MHz at 60 Hz.
    assert_eq!(rates(&with_limits(4, true, [0, 50, 65, 30, 80, 14])), "50 to 65 Hz");
    assert_eq!(rates(&with_limits(3, false, [0, 40, 90, 44, 56, 14])), "55 to 70 Hz");
    assert_eq!(rates(&with_limits(4, true, [0, 50, 90, 30, 80, 9])), "50 to 75 Hz");
    assert_eq!(rates(&with_limits(4, true, [0, 50, 90, 30, 80, 0])), "50 to 60 Hz");
    // Only from version 1.4 on do the flags add 255.
    assert_eq!(rates(&with_limits(4, true, [0b1010, 50, 45, 30, 45, 60])), "50 to 300 Hz");
    assert_eq!(rates(&with_limits(3, true, [0b1010, 50, 61, 30, 80, 60])), "50 to 61 Hz");
}

#[test]
fn range_limits_that_promise_nothing_are_left_out_with_a_remark() {
    for (is_continuous, limits, cause) in [
        (false, [0, 50, 65, 30, 80, 14], "takes only the timings that it lists"),
        (true, [0, 65, 50, 30, 80, 14], "(65 to 50 Hz, 30 to 80 kHz, up to 140 MHz) are not used"),
        (true, [0, 50, 65, 0, 0, 14], "make no sense"),
        (true, [0, 50, 65, 60, 80, 14], "for 1366x768@60, since that timing lies outside"),
        (true, [0, 50, 65, 30, 80, 6], "lies outside"),
    ] {
        let edid = with_limits(4, is_continuous, limits);
        assert_eq!(rates(&edid), "60 Hz");
        assert_remarks(&read(edid).remarks, cause);
    }
}

#[test]
fn of_several_edids_the_panels_is_read() {
    let output = |name: &str, descriptor| {
        let rows = dump(&base(&[descriptor], 0), "\t\t", |byte| format!("{byte:02x}"));
        format!("{name} connected (normal)\n\tEDID:\n{rows}")
    };
    let monitor = output("HDMI-1", wxga_with(1, 0x20));
    for name in ["LVDS-1", "eDP1"] {
        let text = monitor.clone() + &output(name, WXGA);
        assert_eq!(modes(&read(&text)), [wxga()]);
        assert_remarks(&read(&text).remarks, &format!("only that of {name}, at line 13"));
        let asked = read_with(&text, |options| options.timing = Some("hdmi-1".to_owned()));
        assert_eq!(modes(&asked)[0].clock_khz, 82_240);
    }
    let without_edid = "LVDS-1 connected\n  1366x768 (0x4a) 72.000MHz +HSync +VSync\n\
                        h: width 1366 start 1380 end 1436 total 1500\n\
                        v: height 768 start 769 end 772 total 800\n";
    assert_eq!(modes(&read(monitor + without_edid)), [wxga()]);
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn a_damaged_edid_is_refused_or_sound(bytes in damaged(with_extensions(&[WXGA]))) {
        assert_sound(&bytes);
    }

    #[test]
    fn no_range_limits_keep_the_timing_from_running(limits in any::<[u8; 6]>(), revision in 3..5_u8) {
        prop_assert_eq!(typical(&panel(&read(with_limits(revision, true, limits)))), wxga());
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
