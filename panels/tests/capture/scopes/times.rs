//! A column of times is found whatever it is called, and an unknown value ends the capture.

use super::support::{VCC_TO_VIDEO, assert_refused, read, spans_us};

const EXPECTED: [(&str, i64, i64); 1] = [(VCC_TO_VIDEO, 1_285_000, 35_000)];

/// VCC comes on at the second of these times, and VIDEO at the third.
fn rows(times: [&str; 4], row: impl Fn(&str, &str) -> String) -> String {
    let levels = ["0;0", "1;0", "1;1", "1;1"];
    times.iter().zip(levels).map(|(time, levels)| row(time, levels) + "\n").collect()
}

fn time_first(label: &str, times: [&str; 4]) -> String {
    format!("{label};VCC;VIDEO\n{}", rows(times, |time, levels| format!("{time};{levels}")))
}

#[test]
fn rows_are_never_counted_beside_a_column_that_looks_like_time() {
    let seconds = ["0", "1.25", "1.285", "3"];
    let last = rows(seconds, |time, levels| format!("{levels};{time}"));
    let numbered = last.lines().zip(1..).map(|(row, number)| format!("{number};{row}\n"));
    let cases = [
        (rows(seconds, |time, levels| format!("{time};{levels}")), "VCC=D1,VIDEO=D2", 1),
        (last.clone(), "VCC=D0,VIDEO=D1", 3),
        (time_first("Zeitpunkt", seconds), "", 1),
        (format!("No;VCC;VIDEO;when\n{}", numbered.collect::<String>()), "", 4),
    ];
    for (text, map, column) in cases {
        for rate in ["", "4k"] {
            let verdict = read(&text, &format!("{map},{rate}"));
            assert_eq!(spans_us(&verdict), EXPECTED, "{text}");
            verdict.assert_noted(&format!(
                "column {column} looks like time, and is taken to be in seconds"
            ));
        }
    }
    assert_eq!(spans_us(&read(time_first("Time", seconds), "4k")), EXPECTED);
}

#[test]
fn whole_numbers_without_a_unit_are_samples_only_if_a_rate_is_given() {
    let text = time_first("n", ["0", "5000", "5140", "9000"]);
    let verdict = read(&text, "4k");
    assert_eq!(spans_us(&verdict), EXPECTED);
    verdict.assert_noted("taken to be in samples");
    assert_refused(text, "", "its time column has no unit");
}

#[test]
fn a_unit_may_stand_in_the_label_or_in_each_cell() {
    for (label, times) in [
        ("Times", ["0 ps", "1.250 000 s", "1 285.000 ms", "3s"]),
        ("stamp", ["0", "1250ms", "1\u{202f}285\u{202f}000\u{a0}µs", "0,5 min"]),
        ("Time [ms]", ["0", "1,25 s", "1285", "3000"]),
        ("Dauer (us)", ["0", "1250000", "1285000", "3e6"]),
        ("elapsed_ms", ["0", "1250", "1285", "3000"]),
        ("at", ["08:59:59", "09:00:00.25", "09:00:00,285", "09:00:02"]),
        (
            "at",
            [
                "2031-12-31 23:59:59",
                "2032-01-01 00:00:00.25",
                "2032-01-01 00:00:00.285",
                "2032-01-01 00:00:02",
            ],
        ),
    ] {
        let verdict = read(time_first(label, times), "1M");
        assert_eq!(
            (spans_us(&verdict), &verdict.report.notes[..]),
            (EXPECTED.to_vec(), &[][..]),
            "{label}"
        );
    }
    let latin = time_first("Time (~s)", ["0", "1250000", "1285000", "3000000"]).into_bytes();
    let latin: Vec<u8> = latin.iter().map(|&byte| if byte == b'~' { 0xb5 } else { byte }).collect();
    assert_eq!(spans_us(&read(latin, "")), EXPECTED);
}

#[test]
fn a_sign_that_may_part_thousands_is_not_taken_for_a_decimal_sign() {
    let quoted = |label, times| time_first(label, times).replace(';', ",");
    let seconds = quoted("Time [s]", ["0", "\"1,25\"", "\"1,285\"", "3"]);
    assert_eq!(spans_us(&read(seconds, "")), EXPECTED);
    let thousands = quoted("Time [ms]", ["0", "\"1,250\"", "\"1,285\"", "\"3,000\""]);
    assert_refused(thousands, "", "`1,250` is not a time");
    let points = time_first("Time [ms]", ["0,5", "1.250", "1.285", "3.000"]);
    assert_refused(points, "", "`1.250` is not a time");
}

#[test]
fn times_that_cannot_be_read_are_refused_even_with_a_rate() {
    for (label, times, cause) in [
        ("when", ["0", "1'250", "1'285", "3'000"], "`1'250` is not a time"),
        (
            "when",
            ["1/2/31 9:00:00", "1/2/31 9:00:01", "1/2/31 9:00:02", "1/2/31 9:00:03"],
            "is not a time",
        ),
        ("when", ["0 s", "1.25 s", "1285", "3 s"], "`1285` is not a time"),
        ("Time [s]", ["#REF!", "1.5", "2.5", "3.5"], "capture:2: `#REF!` is not a time"),
        ("Time (ticks)", ["0", "12", "17", "30"], "its unit is not known"),
        ("when", ["3.5", "2.5", "1.5", "0.5"], "time runs backwards"),
    ] {
        assert_refused(time_first(label, times), "4k", cause);
    }
}

#[test]
fn a_ramp_is_not_taken_for_time() {
    let volts = [0, 0, 0, 0, 4, 8, 12, 12, 12, 12, 12, 12];
    let rows = volts.iter().enumerate().map(|(row, volts)| format!("{volts},{}\n", row / 9));
    let verdict = read(format!("VCC,VIDEO\n{}", rows.collect::<String>()), "100");
    assert!(
        verdict.value(VCC_TO_VIDEO).is_some_and(|ms| (25.0..=35.0).contains(&ms)),
        "{verdict:?}"
    );
}

#[test]
fn the_capture_ends_where_a_channel_in_use_becomes_unknown() {
    let csv = "Time [ms],VCC,VIDEO,spare\n0,X,0,0\n9,0,0,X\n1250,1,0,0\n1285,1,1,0\n1400,x,1,0\n1500,0,1,0\nrubbish";
    let vcd = "$timescale 1ms $end $var wire 1 a VCC $end $var wire 1 b VIDEO $end $enddefinitions $end\n\
               #0 xa 0b #9 0a #1250 1a #1285 1b #1400 xa #1500 0a\nrubbish";
    for text in [csv, vcd] {
        let verdict = read(text, "");
        assert_eq!(spans_us(&verdict), EXPECTED);
        assert!(verdict.report.ok);
        verdict
            .assert_noted("the capture ends at 1400 ms, where channel `VCC` first becomes unknown");
    }
}
