//! Device tree source.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    paneld_fuzz::import_soundly(&[b"/dts-v1/;\n", bytes].concat());
});
