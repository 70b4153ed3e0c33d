//! Any bytes after a VCD's first word get a verdict or a refusal, never a panic or a hang.

#![no_main]

use std::io::Read;

use paneld_fuzz::PANELS;
use paneld_panels::capture::{Verifier, Video};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut verifier = Verifier::new(&PANELS[data.len() % PANELS.len()]);
    verifier.video = [None, Some(Video::Level), Some(Video::Clock)][data.len() % 3];
    let mut breached = false;
    let verdict = verifier.run("fuzz", b"$".chain(data), |entry| {
        breached |= entry.outcome == "breach";
    });
    assert!(!(breached && verdict.is_ok_and(|report| report.ok)));
});
