//! An oscilloscope's CSV file, in any maker's layout.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| paneld_fuzz::verify_soundly(bytes, bytes.len()));
