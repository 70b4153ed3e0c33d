//! Device tree blobs.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"\xd0\x0d\xfe\xed") {
        paneld_fuzz::import_soundly(bytes);
    }
});
