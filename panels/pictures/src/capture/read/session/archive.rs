//! The zip file around a session, with bounds on what it can cost.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};

use flate2::read::DeflateDecoder;
use paneld_model::text::{printable, quoted};
use rawzip::{CompressionMethod, ReaderAt, ZipArchive, ZipArchiveEntryWayfinder, ZipLocator};
use tempfile::SpooledTempFile;

pub const ZIP_SIGNATURE: &[u8] = b"PK\x03\x04";
const MAX_ZIP_GIB: u64 = 4;
const MAX_INFLATED_GIB: u64 = 64;
const MAX_ENTRIES: usize = 250_000;
const MAX_NAME_BYTES: usize = 64;
/// A larger zip file is copied to the temporary folder.
const KEPT_IN_MEMORY_BYTES: usize = 4 << 20;

/// The copy of the zip file, which can be read at any place.
struct ZipCopy(RefCell<SpooledTempFile>);

impl ReaderAt for ZipCopy {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let mut file = self.0.borrow_mut();
        file.seek(SeekFrom::Start(offset))?;
        file.read(buffer)
    }
}

#[derive(Clone, Copy)]
struct Entry {
    place: ZipArchiveEntryWayfinder,
    is_deflated: bool,
}

pub struct Archive {
    zip: ZipArchive<ZipCopy>,
    entries: BTreeMap<String, Entry>,
}

impl Archive {
    /// A zip file has its directory at its end, so the stream is copied first.
    pub fn open(source: &mut dyn Read) -> Result<Self, String> {
        let mut copy = tempfile::spooled_tempfile(KEPT_IN_MEMORY_BYTES);
        let length = io::copy(&mut source.take((MAX_ZIP_GIB << 30) + 1), &mut copy)
            .map_err(|error| format!("cannot copy it to the temporary folder: {error}"))?;
        if length > MAX_ZIP_GIB << 30 {
            return Err(format!("it is a zip file of over {MAX_ZIP_GIB} GiB"));
        }
        let mut buffer = vec![0; rawzip::RECOMMENDED_BUFFER_SIZE];
        let zip = ZipLocator::new().locate_in_reader(ZipCopy(copy.into()), &mut buffer, length);
        let zip = zip.map_err(|(_, error)| damaged(error))?;

        let mut entries = BTreeMap::new();
        let (mut packed_bytes, mut inflated_bytes) = (0u64, 0u64);
        let mut directory = zip.entries(&mut buffer);
        while let Some(record) = directory.next_entry().map_err(damaged)? {
            let path = record.file_path();
            let name = String::from_utf8_lossy(path.as_ref()).into_owned();
            packed_bytes = packed_bytes.saturating_add(record.compressed_size_hint());
            inflated_bytes = inflated_bytes.saturating_add(record.uncompressed_size_hint());
            let is_deflated = record.compression_method() == CompressionMethod::DEFLATE;
            if packed_bytes > length {
                return Err(damaged("its entries are longer than the file"));
            } else if inflated_bytes > MAX_INFLATED_GIB << 30 {
                return Err(format!(
                    "it is a zip file that unpacks to over {MAX_INFLATED_GIB} GiB"
                ));
            } else if entries.len() == MAX_ENTRIES {
                return Err(format!("it is a zip file of over {MAX_ENTRIES} entries"));
            } else if !is_deflated && record.compression_method() != CompressionMethod::STORE {
                return Err(format!(
                    "it is a zip file whose {} is packed otherwise than by deflate",
                    quoted(&name)
                ));
            } else if name.len() <= MAX_NAME_BYTES
                && entries.insert(name, Entry { place: record.wayfinder(), is_deflated }).is_some()
            {
                return Err(damaged("two entries have one name"));
            }
        }
        Ok(Self { zip, entries })
    }

    /// A short entry's text, or `None` if there is no such entry.
    pub fn text(&self, name: &str, max_bytes: u64) -> Result<Option<String>, String> {
        let Some(entry) = self.entries.get(name) else { return Ok(None) };
        if entry.place.uncompressed_size_hint() > max_bytes {
            return Err(format!("the session's {} is over {max_bytes} bytes long", quoted(name)));
        }
        let mut bytes = Vec::new();
        self.unpack(*entry).and_then(|mut entry| entry.read_to_end(&mut bytes)).map_err(damaged)?;
        Ok(Some(String::from_utf8_lossy(&bytes).into_owned()))
    }

    /// The entry of this name, or else its numbered chunks as one stream.
    pub fn stream(&self, name: &str) -> Result<Stream<'_>, String> {
        let prefix = format!("{name}-");
        let chunks =
            self.entries.range(prefix.clone()..).take_while(|(name, _)| name.starts_with(&prefix));
        let names: Vec<String> = match chunks.count() {
            0 => vec![name.to_owned()],
            count => (1..=count).map(|number| format!("{prefix}{number}")).collect(),
        };
        let entry = |name: &String| {
            self.entries
                .get(name)
                .copied()
                .ok_or_else(|| format!("the session lacks its part {}", quoted(name)))
        };
        let entries: Vec<Entry> = names.iter().map(entry).collect::<Result<_, _>>()?;
        let length_bytes = entries.iter().map(|entry| entry.place.uncompressed_size_hint()).sum();
        Ok(Stream {
            archive: self,
            length_bytes,
            entries: entries.into_iter(),
            chunk: Box::new(io::empty()),
        })
    }

    /// The reader fails where the entry is longer than stated, or has the wrong checksum.
    fn unpack(&self, entry: Entry) -> io::Result<Box<dyn Read + '_>> {
        let found = self.zip.get_entry(entry.place).map_err(io::Error::other)?;
        Ok(match entry.is_deflated {
            true => Box::new(found.verifying_reader(DeflateDecoder::new(found.reader()))),
            false => Box::new(found.verifying_reader(found.reader())),
        })
    }
}

pub struct Stream<'a> {
    archive: &'a Archive,
    pub length_bytes: u64,
    entries: std::vec::IntoIter<Entry>,
    chunk: Box<dyn Read + 'a>,
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.chunk.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let Some(entry) = self.entries.next() else { return Ok(0) };
            self.chunk = self.archive.unpack(entry)?;
        }
    }
}

pub fn damaged(cause: impl ToString) -> String {
    format!("it is a zip file, but damaged or cut short: {}", printable(&cause.to_string()))
}
