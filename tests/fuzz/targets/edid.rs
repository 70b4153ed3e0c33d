//! Binary EDIDs.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"\0\xff\xff\xff\xff\xff\xff\0") {
        paneld_fuzz::import_soundly(bytes);
    }
});
