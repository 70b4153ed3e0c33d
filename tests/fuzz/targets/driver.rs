//! The tables of the kernel's panel drivers.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| paneld_fuzz::import_soundly(bytes));
