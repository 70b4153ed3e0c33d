//! Allwinner's fex files, script.bin, trees and mode strings.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| paneld_fuzz::import_soundly(bytes));
