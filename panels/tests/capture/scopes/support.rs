//! One power-up as volts, and ways to judge a file that holds it.

use paneld_panels::capture::Verifier;

use crate::capture::{Verdict, panel, try_judge};

pub const VCC_TO_VIDEO: &str = "VCC up -> video on";
pub const STEP_S: f64 = 5e-4;
pub const START_S: f64 = -0.02;

/// The time in seconds, then VCC and VIDEO in volts.
pub type Sample = [f64; 3];

/// VCC ramps to 12 V in the 5 ms after the trigger. VIDEO steps to 3.25 V at sample `video_on`.
pub fn power_up(video_on: u32) -> Vec<Sample> {
    let sample = |row: u32| {
        let vcc = (f64::from(row) - 40.0).clamp(0.0, 10.0) * 1.2;
        [START_S + f64::from(row) * STEP_S, vcc, if row < video_on { 0.0 } else { 3.25 }]
    };
    (0..200).map(sample).collect()
}

/// `head`, and a line for each sample as `row` writes it.
pub fn file(head: &str, samples: &[Sample], row: impl Fn(usize, Sample) -> String) -> String {
    let rows = samples.iter().enumerate().map(|(number, sample)| row(number, *sample) + "\r\n");
    format!("{head}\r\n{}", rows.collect::<String>())
}

pub fn plain(_: usize, [at_s, vcc, video]: Sample) -> String {
    format!("{at_s:.6e},{vcc:.4e},{video:.4e}")
}

/// `options` holds mappings such as `VCC=CH1`, and perhaps a sample rate, parted by commas.
pub fn attempt(capture: impl AsRef<[u8]>, options: &str) -> Result<Verdict, String> {
    let panel = panel("claa320wa01");
    let mut verifier = Verifier::new(&panel);
    verifier.map = options.split(',').filter_map(|option| option.parse().ok()).collect();
    verifier.sample_rate = options.split(',').find_map(|option| option.parse().ok());
    try_judge(&verifier, capture)
}

#[track_caller]
pub fn read(capture: impl AsRef<[u8]>, options: &str) -> Verdict {
    let start = String::from_utf8_lossy(capture.as_ref()).chars().take(200).collect::<String>();
    attempt(&capture, options).unwrap_or_else(|refusal| panic!("{refusal}\n{start}"))
}

#[track_caller]
pub fn assert_refused(capture: impl AsRef<[u8]>, options: &str, words: &str) {
    let refusal = attempt(capture, options).expect_err(words);
    assert!(refusal.contains(words), "{refusal:?} lacks {words:?}");
}

/// Each span with its end and its length, both in whole microseconds.
pub fn spans_us(verdict: &Verdict) -> Vec<(&str, i64, i64)> {
    let us = |ms: f64| (ms * 1e3).round() as i64;
    let entries = verdict.entries.iter();
    entries.map(|entry| (&*entry.label, us(entry.at_ms), us(entry.value.unwrap_or(-1.0)))).collect()
}
