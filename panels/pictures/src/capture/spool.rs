//! Keeps rows of integers for further passes: one block in memory, and the rest in a file.
//!
//! Each figure is stored as its difference from the row before, in as few bytes as that takes.
//! An evenly sampled row of four noisy channels takes about nine bytes.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::PathBuf;

const BLOCK_BYTES: usize = 1 << 20;

pub(super) struct Spool {
    block: Vec<u8>,
    /// Blocks, each after its length. The file has no name, so it goes when the program does.
    file: Option<File>,
    filed_blocks: u64,
    last: Row,
}

struct Row {
    at_ns: u64,
    step_ns: u64,
    cells: Vec<i64>,
}

impl Row {
    fn zero(columns: usize) -> Self {
        Self { at_ns: 0, step_ns: 0, cells: vec![0; columns] }
    }
}

impl Spool {
    pub fn new(columns: usize) -> Self {
        Self { block: Vec::new(), file: None, filed_blocks: 0, last: Row::zero(columns) }
    }

    pub fn push(&mut self, at_ns: u64, cells: &[i64]) {
        let step_ns = at_ns - self.last.at_ns;
        put(&mut self.block, step_ns.wrapping_sub(self.last.step_ns).cast_signed());
        (self.last.at_ns, self.last.step_ns) = (at_ns, step_ns);
        for (last, cell) in self.last.cells.iter_mut().zip(cells) {
            put(&mut self.block, cell.wrapping_sub(std::mem::replace(last, *cell)));
        }
    }

    pub fn is_block_full(&self) -> bool {
        self.block.len() >= BLOCK_BYTES
    }

    pub fn file_block(&mut self) -> Result<(), String> {
        let mut write = || {
            let file = match &mut self.file {
                Some(file) => file,
                none => none.insert(temporary_file()?),
            };
            file.write_all(&self.block.len().to_ne_bytes())?;
            file.write_all(&self.block)
        };
        write().map_err(|error| {
            let folder = folder().display().to_string();
            format!(
                "cannot keep the samples in {folder}: {error}; set TMPDIR to a folder with room"
            )
        })?;
        self.filed_blocks += 1;
        self.block.clear();
        Ok(())
    }

    /// Hands every row to `each`, and the share that is done to `progress`.
    pub fn replay(
        &self,
        mut progress: impl FnMut(f64),
        mut each: impl FnMut(u64, &[i64]) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut row = Row::zero(self.last.cells.len());
        let mut play = |mut bytes: &[u8]| {
            while !bytes.is_empty() {
                row.step_ns = row.step_ns.wrapping_add_signed(take(&mut bytes));
                row.at_ns = row.at_ns.wrapping_add(row.step_ns);
                row.cells.iter_mut().for_each(|cell| *cell = cell.wrapping_add(take(&mut bytes)));
                each(row.at_ns, &row.cells)?;
            }
            Ok::<_, String>(())
        };
        let unreadable = |error: io::Error| format!("cannot read the kept samples again: {error}");
        if let Some(mut file) = self.file.as_ref() {
            file.rewind().map_err(unreadable)?;
            let (mut length, mut block) = ([0; size_of::<usize>()], Vec::new());
            for done in 0..self.filed_blocks {
                progress(done as f64 / (self.filed_blocks + 1) as f64);
                file.read_exact(&mut length).map_err(unreadable)?;
                block.resize(usize::from_ne_bytes(length), 0);
                file.read_exact(&mut block).map_err(unreadable)?;
                play(&block)?;
            }
        }
        play(&self.block)?;
        progress(1.0);
        Ok(())
    }
}

/// /tmp is often in RAM, and /var/tmp is not.
fn folder() -> PathBuf {
    std::env::var_os("TMPDIR").filter(|it| !it.is_empty()).map_or("/var/tmp".into(), PathBuf::from)
}

fn temporary_file() -> io::Result<File> {
    tempfile::tempfile_in(folder()).or_else(|error| tempfile::tempfile().map_err(|_| error))
}

/// Writes a zigzag varint: seven bits to a byte, with the sign in the lowest bit.
fn put(bytes: &mut Vec<u8>, figure: i64) {
    let mut rest = ((figure << 1) ^ (figure >> 63)).cast_unsigned();
    while rest >= 0x80 {
        bytes.push(rest as u8 | 0x80);
        rest >>= 7;
    }
    bytes.push(rest as u8);
}

fn take(bytes: &mut &[u8]) -> i64 {
    let (mut bits, mut shift) = (0u64, 0);
    while let Some(&byte) = bytes.split_off_first() {
        bits |= u64::from(byte & 0x7f).wrapping_shl(shift);
        shift += 7;
        if byte < 0x80 {
            break;
        }
    }
    (bits >> 1).cast_signed() ^ -(bits & 1).cast_signed()
}
