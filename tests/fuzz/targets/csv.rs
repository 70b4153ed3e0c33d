//! Any bytes as a CSV capture, in any encoding, get a verdict or a refusal.

#![no_main]

use std::sync::LazyLock;

use paneld_panels::capture::Verifier;
use paneld_panels::{Panel, catalog};

static BUILT_IN: LazyLock<Vec<Panel>> = LazyLock::new(|| catalog::built_in().expect("they parse"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut verifier = Verifier::new(&BUILT_IN[data.len() % BUILT_IN.len()]);
    verifier.sample_rate = ["none", "100 Hz", "24 MHz"][data.len() % 3].parse().ok();
    match verifier.run("fuzz", data, |entry| assert!(entry.at_ms.is_finite())) {
        Ok(report) => assert!(report.tested > 0 || !report.ok),
        Err(refusal) => assert!(!refusal.message().contains(char::is_control)),
    }
});
