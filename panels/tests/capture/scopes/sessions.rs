//! sigrok's sessions, as written here and by sigrok-cli.

use std::process::Command;

use paneld_panels::capture::{Pass, Progress, Verifier};
use proptest::prelude::*;

use super::support::{VCC_TO_VIDEO, assert_refused, attempt, power_up, read, spans_us};
use crate::capture::panel;
use crate::import_support::{damaged, seeded};

const LOGIC: &str = "[device 1]\ncapturefile = logic-1\nunitsize = 2\nsamplerate = 500 kHz\n\
                     probe1 = noise\nprobe3 = VCC\nprobe12 = VIDEO\n";

fn crc32(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| crc >> 1 ^ (0xedb8_8320 * (crc & 1));
    !bytes.iter().fold(!0, |crc, byte| (0..8).fold(crc ^ u32::from(*byte), shift))
}

/// A zip file whose entries are stored as they are.
fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut file, mut directory) = (Vec::new(), Vec::new());
    let long = |number: usize| (number as u32).to_le_bytes();
    for (name, data) in entries {
        let (crc, length) = (crc32(data).to_le_bytes(), long(data.len()));
        let header = [&[0; 10][..], &crc, &length, &length, &long(name.len())].concat();
        let name = name.as_bytes();
        directory
            .extend([b"PK\x01\x02\0\0", &header[..], &[0; 10], &long(file.len()), name].concat());
        file.extend([b"PK\x03\x04", &header[..], name, data].concat());
    }
    let count = &long(entries.len())[..2];
    let end =
        [b"PK\x05\x06\0\0\0\0", count, count, &long(directory.len()), &long(file.len()), &[0; 2]]
            .concat();
    [file, directory, end].concat()
}

fn session(metadata: &str, samples: &[(&str, &[u8])]) -> Vec<u8> {
    zip(&[&[("version", &b"2"[..]), ("metadata", metadata.as_bytes())], samples].concat())
}

/// 40 ms at 500 kHz, with VCC and VIDEO on from these samples, and a burst on another channel.
fn logic(vcc_on: u16, video_on: u16) -> Vec<u8> {
    let sample = |at: u16| {
        u16::from(at.is_multiple_of(999))
            | u16::from(at >= vcc_on) << 2
            | u16::from(at >= video_on) << 11
    };
    (0..20_000).flat_map(|at| sample(at).to_le_bytes()).collect()
}

#[test]
fn a_session_of_version_1_has_its_samples_in_one_entry() {
    let entries =
        [("logic-1", &logic(2000, 16_384)[..]), ("version", b"1"), ("metadata", LOGIC.as_bytes())];
    assert_eq!(spans_us(&read(zip(&entries), "")), [(VCC_TO_VIDEO, 32_768, 28_768)]);
}

#[test]
fn the_unpacking_of_a_session_tells_its_progress() {
    let long = session(LOGIC, &[("logic-1-1", &logic(2000, 16_384).repeat(8))]);
    let (panel, mut shares) = (panel("claa320wa01"), Vec::new());
    let note = |step: Progress| shares.extend((step.pass == Pass::Unpacking).then_some(step.share));
    Verifier::new(&panel).run_with_progress("long", &long[..], |_| {}, note).unwrap();
    assert!(shares.len() > 1 && shares.is_sorted() && shares[0] == 0.0, "{shares:?}");
}

#[test]
fn volts_are_read_beside_logic_channels_up_to_the_end_of_the_shorter() {
    let volts: Vec<u8> =
        power_up(0).iter().flat_map(|sample| (sample[1] as f32).to_le_bytes()).collect();
    let video: Vec<u8> = (0..180).map(|at| u8::from(at >= 110)).collect();
    let metadata = "[device 1]\ncapturefile=logic-1\nunitsize=1\nprobe1=VIDEO\nanalog9=rail\\s12";
    let parts =
        [("analog-1-9-2", &volts[180..]), ("logic-1-1", &video), ("analog-1-9-1", &volts[..180])];
    let verdict = read(session(metadata, &parts), "VCC=rail 12,2k");
    assert!(spans_us(&verdict).contains(&(VCC_TO_VIDEO, 55_000, 30_500)), "{verdict:?}");
    verdict.assert_noted("ends with the shortest, after 180");
}

#[test]
#[ignore = "needs sigrok-cli"]
fn a_session_that_sigrok_has_packed_is_read() {
    let folder = tempfile::tempdir().expect("a scratch folder");
    std::fs::write(folder.path().join("raw"), logic(1500, 13_000)).expect("room for the samples");
    let arguments = "-I binary:numchannels=16:samplerate=500000 -i raw -o packed.sr".split(' ');
    let status = Command::new("sigrok-cli").args(arguments).current_dir(&folder).status();
    assert!(status.expect("sigrok-cli is installed").success());
    let packed = std::fs::read(folder.path().join("packed.sr")).expect("its session");
    assert_eq!(spans_us(&read(packed, "VCC=2,VIDEO=11")), [(VCC_TO_VIDEO, 26_000, 23_000)]);
}

#[test]
fn a_damaged_or_foreign_zip_file_is_refused_with_its_cause() {
    let part = [("logic-1-1", &[0, 0, 4, 0, 0x55, 0x66][..])];
    let good = session(LOGIC, &part);
    let flipped: Vec<u8> =
        good.iter().map(|&byte| if byte == 0x55 { 0x54 } else { byte }).collect();
    // Seventeen entries that each claim to unpack to almost 4 GiB.
    let names: Vec<String> = (1..=17).map(|number| format!("logic-1-{number}")).collect();
    let mut bomb = session(LOGIC, &Vec::from_iter(names.iter().map(|name| (&**name, &[][..]))));
    for at in 0..bomb.len() {
        if bomb[at..].starts_with(b"PK\x01\x02") {
            bomb[at + 27] = 0xf8;
        }
    }
    for (bytes, cause) in [
        (good[..good.len() - 9].to_vec(), "damaged or cut short"),
        (flipped, "damaged or cut short"),
        (bomb, "unpacks to over 64 GiB"),
        (zip(&[("meta.json", b"{}")]), "no sigrok session"),
        (zip(&[("version", b"3"), ("metadata", b"")]), "neither 1 nor 2"),
        (session(LOGIC, &[part[0], part[0]]), "two entries have one name"),
        (session(LOGIC, &[part[0], ("logic-1-3", &[0, 0])]), "lacks its part `logic-1-2`"),
        (session(&LOGIC.replace("500 kHz", "0 Hz"), &part), "give one with --samplerate"),
        (session(&LOGIC.replace("= 2", "= 129"), &part), "`unitsize = 129` is out of range"),
        (session(&format!("{LOGIC}[device 2]"), &part), "has 2 devices"),
    ] {
        assert_refused(bytes, "", cause);
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn chunks_may_end_anywhere(vcc_on in 1..9000u16, video_on in 9000..20_000u16, chunk_bytes in 3000..40_000usize) {
        let samples = logic(vcc_on, video_on);
        let names: Vec<String> = (1..15).map(|number| format!("logic-1-{number}")).collect();
        let parts: Vec<_> = names.iter().map(String::as_str).zip(samples.chunks(chunk_bytes)).collect();
        let verdict = read(session(LOGIC, &parts), "");
        let [on_us, span_us] = [video_on, video_on - vcc_on].map(|samples| i64::from(samples) * 2);
        prop_assert_eq!(spans_us(&verdict), [(VCC_TO_VIDEO, on_us, span_us)]);
    }

    #[test]
    fn damage_is_refused_or_changes_nothing(files in prop::collection::vec(damaged(session(LOGIC, &[("logic-1", &[0, 0, 4, 0, 4, 8])])), 16)) {
        for bytes in files {
            match attempt(bytes, "") {
                Ok(verdict) => prop_assert_eq!(spans_us(&verdict), [(VCC_TO_VIDEO, 4, 2)]),
                Err(refusal) => prop_assert!(refusal.starts_with("capture:"), "{}", refusal),
            }
        }
    }
}
