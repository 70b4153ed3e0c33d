//! A logic analyser's CSV file, in any encoding.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| paneld_fuzz::verify_soundly(bytes, bytes.len()));
