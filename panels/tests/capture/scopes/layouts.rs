//! Every maker's way to write one capture gives one verdict.

use proptest::prelude::*;

use super::support::{
    STEP_S, Sample, VCC_TO_VIDEO, attempt, file, plain, power_up, read, spans_us,
};
use crate::import_support::{damaged, seeded};

const BY_NUMBER: &str = "VCC=CH1,VIDEO=CH2";

fn reference(samples: &[Sample]) -> String {
    file("Time [s],VCC (V),VIDEO (V)", samples, plain)
}

/// Each with the mapping that its user would type.
fn layouts(samples: &[Sample]) -> Vec<(String, &'static str)> {
    let with_head = |head: &str| file(head, samples, plain);
    let volts = |_, [_, vcc, video]: Sample| format!("{vcc:.3e},{video:.3e},");
    let numbered = |row, sample| format!("{},{}", row + 6, volts(row, sample));
    let twice = |_, [at_s, vcc, video]: Sample| format!("{at_s:e},{vcc},,{at_s:e},{video}");
    let scaled =
        |_, [at_s, vcc, video]: Sample| format!("{:.4};{vcc:.3};{:.1}", at_s * 1e3, video * 1e3);
    let beside = |row: usize, [at_s, vcc, video]: Sample| {
        let setting = |source: &str| match row {
            0 => "Record Length,2.0e+02".to_owned(),
            1 => "Sample Interval,5.0e-04".to_owned(),
            6 => format!("Source,{source}"),
            7 => "Vertical Units,Volts".to_owned(),
            _ => ",".to_owned(),
        };
        format!(
            "{},,  {at_s:.9},  {video},,{},,  {at_s:.9},  {vcc},",
            setting("CH2"),
            setting("CH1")
        )
    };
    let rigol = [
        file("X,CH1,CH2,Start,Increment,\nSequence,VOLT,VOLT,-2.3e-02,5e-04,", samples, numbered),
        file("CH1,CH2,Start,Increment,\nVolt,Volt,-2e-02,5e-04", samples, volts),
        file("CH1V,CH2V,t0 =-2.0e-02, tInc = 5.0e-04,", samples, volts),
        with_head("Time(s),CH1(V),CH2(V),t0 = -0.02s, tInc = 0.0005s,"),
        with_head("Time(s),CH1V,CH2V"),
        with_head("Time,X(CH1),X(CH2),\nSecond,Volt,Volt,"),
        with_head(",CH1,CH2\nSecond,Volt,Volt"),
        with_head(
            "\"Channel Data\",\"CH 1\",\"CH 2\"\n\"Attenuation = \",10,10\n\"Time (s)\",\"Voltage (V)\",\"Voltage (V)\"",
        ),
        file("X(CH1),CH1,,X(CH2),CH2\nSecond,Volt,,Second,Volt", samples, twice),
    ];
    let siglent = [
        with_head(
            "Sample Interval,CH1:0.000007 CH2:0.000007\nVertical Units,CH1:V CH2:V,,\nHorizontal Units,ms,,\nSource,CH1,CH2\nSecond,Volt,Volt",
        ),
        with_head(
            "Record Length,Analog:200\nVertical Scale,CH1: 5.0,CH2: 1.0\nHorizontal Scale, 0.01\nSecond,Value,Value",
        ),
    ];
    let tektronix = [
        file("", samples, beside),
        with_head(
            "Model,MDO4104\n\nHorizontal Units,s,\nVertical Units,V,V\nVertical Offset,0,0\n,,\nLabel,,\nTIME,CH1,CH2",
        ),
        with_head(
            "Model,MSO46\nChannel,CH1,,Channel,CH2\nHorizontal Units,s,,Horizontal Units,s\nVertical Units,V,,Vertical Units,V\n\nTIME,CH1,CH2",
        ),
        file(
            "Horizontal Units,s,,Horizontal Units,s\nVertical Units,V,,Vertical Units,V\nTIME,CH1,,TIME,CH2",
            samples,
            twice,
        ),
    ];
    let others = [
        with_head("Bench 4\nx-axis,1,2\nsecond,Volt,Volt\n-20.5E-03,,"),
        with_head(
            ",Channel 1,Channel 2\nPoints:,200,200\nXUnits:,Second,Second\nYUnits:,Volt,Volt\nTime:,09:12:44,09:12:44\nTime Tags (Channel 1),Channel 1,Channel 2",
        ),
        with_head("in s,C1 in V,C2 in V"),
        with_head("#Digilent WaveForms\n#Samples: 200\n\nTime (s),Channel 1 (V),Channel 2 (V)"),
        file("#;Time(ms);CH1(V);CH2(mV)", samples, |row, sample| {
            format!("{row};{}", scaled(row, sample))
        }),
    ];
    let by_name = [
        (
            file("Zeit;Kanal A;Kanal B\n(ms);(V);(mV)\n", samples, scaled).replace('.', ","),
            "VCC=A,VIDEO=chB",
        ),
        (with_head("Vertical Units,CH1:V CH3:V,,\nSource,VCC,VIDEO\nSecond,Volt,Volt"), ""),
        (with_head("Time [s],Channel 0,Channel 1"), "VCC=Channel_0,VIDEO=Channel 1"),
        (with_head("time,V(vcc),V(n004)").replace(',', "\t"), "VIDEO=V(n004)"),
        (with_head("Vertical Units,V,V\nLabel,vcc,Video\nTIME,CH3,CH4"), ""),
        (
            with_head(
                "; Channels (2/4): VCC, VIDEO\nVCC: 1.0 mV DC\nVIDEO: 0.1 V DC\nTime [s],V DC,V DC",
            ),
            "",
        ),
        (
            file("Time;VCC;VIDEO", samples, |_, [at_s, vcc, video]| {
                format!("{:.3} ms;{vcc:.2} V;{} mV", at_s * 1e3, video * 1e3)
            }),
            "",
        ),
    ];
    let by_number = [&rigol[..], &siglent, &tektronix, &others].concat().into_iter();
    by_number.map(|text| (text, BY_NUMBER)).chain(by_name).collect()
}

#[test]
fn a_capture_with_a_line_of_units_is_judged_from_its_volts() {
    let verdict = read(file("x-axis,VCC,VIDEO\nsecond,Volt,Volt", &power_up(120), plain), "");
    // VCC passes 90 % at 4.5 ms, and VIDEO rises between 39.5 and 40 ms.
    let span_ms = verdict.value(VCC_TO_VIDEO).expect("the span");
    assert!((35.0..=35.5).contains(&span_ms), "{span_ms}");
    assert!(verdict.report.ok);
}

#[test]
fn every_layout_gives_the_same_spans_and_levels() {
    let samples = power_up(113);
    let expected = read(reference(&samples), "");
    for (text, map) in layouts(&samples) {
        let verdict = read(&text, map);
        assert_eq!(spans_us(&verdict), spans_us(&expected), "{text:.300}");
        let high_mv = verdict.report.levels.iter().map(|levels| (levels.levels_v[1] * 1e3).round());
        assert_eq!(Vec::from_iter(high_mv), [12_000.0, 3250.0], "{text:.300}");
    }
}

#[test]
fn digital_channels_with_times_of_their_own_are_merged_with_the_volts() {
    let row = |row: usize, [at_s, vcc, _]: Sample| {
        let change = ["-0.02, 0, -0.02, 0", "0.0025, 1, 0.0381, 1"].get(row).unwrap_or(&", , ,");
        format!("{at_s:.9}, {vcc:.6}, {change}")
    };
    let head = " Time [s],VCC-Analog, Time [s],VCC-Digital, Time [s],VIDEO-Digital";
    let text = file(head, &power_up(0), row);
    let from_volts = read(&text, "");
    assert_eq!(from_volts.report.channels["VCC"], "VCC-Analog");
    assert!(spans_us(&from_volts).contains(&(VCC_TO_VIDEO, 38_100, 33_600)), "{from_volts:?}");
    assert_eq!(spans_us(&read(&text, "VCC=VCC-Digital")), [(VCC_TO_VIDEO, 38_100, 35_600)]);
}

#[test]
fn a_column_of_eight_digital_channels_is_parted() {
    let head = "X,D7-D0,D15-D8,Start,Increment\nSequence,,,0,1.1e-2\n";
    let text = format!("{head}0,0x00,0x00\n1,0x21,0x01\n2,0x20,0x00\n3,0x20,0x04\n");
    assert_eq!(spans_us(&read(text, "VCC=D5,VIDEO=D10")), [(VCC_TO_VIDEO, 33_000, 22_000)]);
}

#[test]
fn a_logic_channel_may_have_a_name_that_ends_like_a_unit() {
    let text = "vcc_ps,R/W,Time [ms]\n0,0,0\n1,0,4\n1,1,31\n";
    assert_eq!(spans_us(&read(text, "VCC=vcc_ps,VIDEO=R/W")), [(VCC_TO_VIDEO, 31_000, 27_000)]);
}

#[test]
fn a_clipped_overshoot_and_empty_cells_are_passed_over_with_a_note() {
    let samples = power_up(113);
    let row = |row, sample: Sample| match row {
        70 | 71 => format!("{},∞,0", sample[0]),
        90 => format!("{},12,", sample[0]),
        _ => plain(row, sample),
    };
    let verdict = read(file("Time,VCC,VIDEO\n(s),(V),(V)", &samples, row), "");
    assert_eq!(spans_us(&verdict), spans_us(&read(reference(&samples), "")));
    verdict.assert_noted("`VCC` is beyond the range in 2 of its samples");
    verdict.assert_noted("`VIDEO` is empty in 1 of its samples");
}

#[test]
fn rounded_times_are_mended_by_the_stated_interval_or_else_noted() {
    let samples: Vec<Sample> =
        power_up(113).iter().map(|&[at_s, vcc, video]| [at_s + 2.02, vcc, video]).collect();
    let rounded = |head: &str| {
        file(head, &samples, |_, [at_s, vcc, video]| format!("{at_s:.2E},{vcc},{video}"))
    };
    let mended = read(rounded(&format!("Sample Interval,{STEP_S}\nTime (s),VCC,VIDEO")), "");
    assert_eq!(spans_us(&mended), spans_us(&read(reference(&samples), "")));
    read(rounded("Time (s),VCC (V),VIDEO (V)"), "").assert_noted("a span may be wrong by 10 ms");
}

#[test]
fn a_gap_after_evenly_spaced_rows_is_noted() {
    let at_ms = |row: usize| if row < 1100 { row } else { row + 40 };
    let text = file("t/ms,VCC/V", &[[0.0; 3]; 1200], |row, _| {
        format!("{},{}", at_ms(row), row / 600 * 12)
    });
    read(text, "").assert_noted("41 ms are missing at 1099 ms");
}

fn any_damaged_layout() -> impl Strategy<Value = (Vec<u8>, &'static str)> {
    let short = &power_up(52)[36..56];
    prop::sample::select(layouts(short))
        .prop_flat_map(|(text, map)| (damaged(text.into_bytes()), Just(map)))
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn any_layout_reads_like_the_plain_one(video_on in 60..190u32, choice: prop::sample::Index) {
        let samples = power_up(video_on);
        let (text, map) = choice.get(&layouts(&samples)).clone();
        let (verdict, expected) = (read(text, map), read(reference(&samples), ""));
        prop_assert_eq!(spans_us(&verdict), spans_us(&expected));
    }

    #[test]
    fn a_damaged_file_gets_a_verdict_or_a_refusal(files in prop::collection::vec(any_damaged_layout(), 8)) {
        for (bytes, map) in files {
            match attempt(bytes, map) {
                Ok(verdict) => prop_assert!(verdict.entries.iter().all(|entry| entry.at_ms.is_finite())),
                Err(refusal) => prop_assert!(refusal.starts_with("capture:"), "{}", refusal),
            }
        }
    }
}
