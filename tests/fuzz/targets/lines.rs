//! Modelines and Raspberry Pi timing lines.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| paneld_fuzz::import_soundly(bytes));
