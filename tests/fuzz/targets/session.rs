//! A sigrok session. A changed zip file nearly always stops at a checksum, so any other input is
//! taken for the session's entries, and zipped here.
#![no_main]

use std::io::Write;

use paneld_fuzz::verify_soundly;

/// Stands between the entries. `tests/fuzz/run` joins the seed with it.
const SEPARATOR: u8 = 0x1e;
const ENTRIES: [&str; 6] =
    ["version", "metadata", "logic-1-1", "logic-1-2", "analog-1-9-1", "analog-1-10-1"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match bytes.starts_with(b"PK") {
        true => verify_soundly(bytes, bytes.len()),
        false => verify_soundly(&zipped(bytes).expect("a zip file in memory"), bytes.len()),
    }
});

fn zipped(bytes: &[u8]) -> Result<Vec<u8>, rawzip::Error> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, data) in ENTRIES.into_iter().zip(bytes.split(|byte| *byte == SEPARATOR)) {
        let (mut entry, config) = archive.new_file(name).start()?;
        let mut writer = config.wrap(&mut entry);
        writer.write_all(data)?;
        let (_, descriptor) = writer.finish()?;
        entry.finish(descriptor)?;
    }
    archive.finish()
}
