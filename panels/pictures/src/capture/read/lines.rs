//! A stream as lines of bounded length, whatever its line ends and its Unicode form.

use std::io::Read;
use std::ops::Range;

use paneld_model::text::quoted;

const CHUNK_BYTES: u64 = 64 * 1024;
const AHEAD_BYTES: usize = 64 * 1024;
const LONGEST_LINE_BYTES: usize = 256 * 1024;

#[derive(Clone, Copy)]
enum Encoding {
    Bytes,
    Utf16(fn([u8; 2]) -> u16),
}

pub struct Lines<'a> {
    source: &'a mut dyn Read,
    /// `None` until the first chunk has been read.
    encoding: Option<Encoding>,
    buffer: Vec<u8>,
    line: Range<usize>,
    unread_from: usize,
    is_after_cr: bool,
    is_put_back: bool,
    count: u64,
    is_number_cleared: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: &'a mut dyn Read) -> Self {
        Self {
            source,
            encoding: None,
            buffer: Vec::new(),
            line: 0..0,
            unread_from: 0,
            is_after_cr: false,
            is_put_back: false,
            count: 0,
            is_number_cleared: false,
        }
    }

    /// The line that an error is about, counted from 1.
    pub fn number(&self) -> Option<u64> {
        (!self.is_number_cleared && self.count > 0).then_some(self.count)
    }

    /// Says that any later error is about the whole capture, and not about a line.
    pub fn clear_number(&mut self) {
        self.is_number_cleared = true;
    }

    /// Makes [`Self::next`] give the same line once more.
    pub fn put_back(&mut self) {
        self.is_put_back = true;
    }

    /// The next line that is not blank.
    pub fn next(&mut self) -> Result<Option<&[u8]>, String> {
        if !self.is_put_back && !self.advance()? {
            self.clear_number();
            return Ok(None);
        }
        self.is_put_back = false;
        Ok(Some(&self.buffer[self.line.clone()]))
    }

    /// Peeks at the lines that follow, about [`AHEAD_BYTES`] of them, leaving out blank ones.
    pub fn ahead(&mut self) -> Result<impl Iterator<Item = &[u8]>, String> {
        let mut has_more = true;
        while has_more && self.buffer.len() - self.unread_from < AHEAD_BYTES {
            self.buffer.drain(..self.line.start);
            self.unread_from -= self.line.start;
            self.line = 0..self.line.len();
            has_more = self.fill().inspect_err(|_| self.clear_number())?;
        }
        let mut lines = self.buffer[self.unread_from..].split(is_line_end);
        if has_more {
            // The rest of this one has not been read yet.
            lines.next_back();
        }
        Ok(lines.filter(|line| !is_blank(line)))
    }

    /// Moves to the next line that is not blank. Returns false at the end of the stream.
    fn advance(&mut self) -> Result<bool, String> {
        loop {
            let unread = &self.buffer[self.unread_from..];
            if let Some(length) = unread.iter().position(is_line_end) {
                let ends_crlf = self.is_after_cr && length == 0 && unread[0] == b'\n';
                self.is_after_cr = unread[length] == b'\r';
                self.count += u64::from(!ends_crlf);
                self.line = self.unread_from..self.unread_from + length;
                self.unread_from += length + 1;
                if is_blank(&unread[..length]) {
                    continue;
                }
                return Ok(true);
            }
            if unread.len() > LONGEST_LINE_BYTES {
                self.count += 1;
                return Err(format!("the line is over {} KiB long", LONGEST_LINE_BYTES / 1024));
            }
            self.buffer.drain(..std::mem::take(&mut self.unread_from));
            if !self.fill().inspect_err(|_| self.clear_number())? {
                if self.buffer.is_empty() {
                    return Ok(false);
                }
                self.buffer.push(b'\n');
            }
        }
    }

    /// Adds a chunk to the buffer, unless the stream has ended.
    fn fill(&mut self) -> Result<bool, String> {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES as usize);
        let read = self.source.take(CHUNK_BYTES).read_to_end(&mut chunk);
        read.map_err(|error| format!("cannot read it: {error}"))?;
        let (encoding, text) = match self.encoding {
            Some(encoding) => (encoding, &chunk[..]),
            None => detect(&chunk)?,
        };
        self.encoding = Some(encoding);
        match encoding {
            Encoding::Bytes => self.buffer.extend_from_slice(text),
            Encoding::Utf16(unit) => {
                let (pairs, []) = text.as_chunks() else {
                    return Err("it is UTF-16 but cut short; save it again as UTF-8".to_owned());
                };
                let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
                self.buffer.extend(String::from_utf16_lossy(&units).bytes());
            }
        }
        Ok(!chunk.is_empty())
    }
}

fn is_blank(line: &[u8]) -> bool {
    line.trim_ascii_start().is_empty()
}

/// DOS editors end a file with Ctrl-Z.
fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r' | 0x1a)
}

/// The encoding, and the text after the byte-order mark.
fn detect(start: &[u8]) -> Result<(Encoding, &[u8]), &'static str> {
    let [little, big] = [Encoding::Utf16(u16::from_le_bytes), Encoding::Utf16(u16::from_be_bytes)];
    Ok(match start {
        [0x1f, 0x8b, ..] => return Err("it is compressed; pipe it through zcat, and name it -"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err("it is UTF-32; save it as UTF-8");
        }
        [0xef, 0xbb, 0xbf, text @ ..] => (Encoding::Bytes, text),
        [0xff, 0xfe, text @ ..] => (little, text),
        [0xfe, 0xff, text @ ..] => (big, text),
        [1..=0x7f, 0, _, 0, ..] => (little, start),
        [0, 1..=0x7f, 0, _, ..] => (big, start),
        _ if start.contains(&0) => return Err("it is not text; export VCD or CSV"),
        _ => (Encoding::Bytes, start),
    })
}

/// Bytes of a capture, quoted for a message.
pub(super) fn quoted_bytes(bytes: &[u8]) -> String {
    quoted(&String::from_utf8_lossy(bytes))
}

pub(super) fn parsed<T: std::str::FromStr>(bytes: &[u8]) -> Option<T> {
    std::str::from_utf8(bytes).ok()?.parse().ok()
}
