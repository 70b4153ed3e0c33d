//! Reads a value change dump (IEEE 1364).
//!
//! The `vcd` crate will not do: it refuses the names with spaces that sigrok writes, and it
//! puts no bound on a comment, a word or the depth of scopes.

use std::collections::BTreeMap;

use super::feed::{Body, Feed};
use super::header::{Channel, Header, Value};
use super::lines::{Lines, parsed, quoted_bytes};
use super::sample_rate::SampleRate;
use paneld_model::text::quoted;

const FEMTOSECONDS_PER_NS: u128 = 1_000_000;
/// Of a longer command, which can only be a comment, the rest is dropped.
const KEPT_COMMAND_BYTES: usize = 1024;
const MAX_SCOPE_DEPTH: usize = 64;
const MAX_VARIABLES: usize = 20_000;
const MAX_NAME_BYTES_IN_ALL: usize = 4 << 20;

#[derive(Default)]
struct Definitions {
    header: Header,
    tick_fs: Option<u128>,
    scopes: Vec<String>,
    wires: BTreeMap<Vec<u8>, usize>,
    name_bytes: usize,
}

pub(super) fn read_header(
    lines: &mut Lines,
    rate: Option<SampleRate>,
) -> Result<(Header, Box<dyn Body>), String> {
    let mut definitions = Definitions::default();
    let mut command = String::new();
    while let Some(line) = lines.next()? {
        let mut words = words(line);
        while let Some(word) = words.next() {
            if command.is_empty() && (!word.starts_with(b"$") || word == b"$end") {
                return Err(format!("{} stands where a VCD definition should", quoted_bytes(word)));
            } else if word != b"$end" {
                if command.len() < KEPT_COMMAND_BYTES {
                    command += &String::from_utf8_lossy(word);
                    command.push(' ');
                }
            } else if command.starts_with("$enddefinitions ") {
                let rest_of_line = words.collect::<Vec<_>>().join(&b' ');
                return definitions.finish(rate, rest_of_line);
            } else {
                definitions.add(&std::mem::take(&mut command))?;
            }
        }
    }
    Err("it ends before `$enddefinitions $end`".to_owned())
}

impl Definitions {
    fn add(&mut self, command: &str) -> Result<(), String> {
        match &command.split_terminator(' ').collect::<Vec<_>>()[..] {
            ["$timescale", scale @ ..] => self.tick_fs = Some(timescale_fs(&scale.concat())?),
            ["$scope", ..] if self.scopes.len() == MAX_SCOPE_DEPTH => {
                return Err(format!("scopes nest more than {MAX_SCOPE_DEPTH} deep"));
            }
            ["$scope", words @ ..] => self.scopes.push(format!("{}.", words.last().unwrap_or(&""))),
            ["$upscope", ..] => drop(self.scopes.pop()),
            ["$var", _, _, code, name @ ..] if !name.is_empty() => self.variable(code, name)?,
            ["$var", ..] => return Err("a `$var` needs a type, a size, a code and a name".into()),
            ["$comment", "Acquisition", .., "at", figure, unit] => {
                self.header.rate = format!("{figure}{unit}").parse().ok();
            }
            _ => {}
        }
        Ok(())
    }

    fn variable(&mut self, code: &str, name: &[&str]) -> Result<(), String> {
        let name = name.join(" ").replace(" [", "[");
        let path = self.scopes.concat() + &name;
        self.name_bytes += code.len() + path.len();
        if self.header.channels.len() == MAX_VARIABLES || self.name_bytes > MAX_NAME_BYTES_IN_ALL {
            return Err("there are too many variables; dump only the panel's signals".to_owned());
        }
        let next = self.wires.len();
        let wire = *self.wires.entry(code.into()).or_insert(next);
        self.header.channels.push(Channel { path, ..Channel::new(name, wire) });
        Ok(())
    }

    fn finish(
        mut self,
        rate: Option<SampleRate>,
        rest_of_line: Vec<u8>,
    ) -> Result<(Header, Box<dyn Body>), String> {
        let tick_fs = self.tick_fs.ok_or("there is no `$timescale`, so the times have no unit")?;
        self.header.tick_ns = u64::try_from(tick_fs / FEMTOSECONDS_PER_NS).unwrap_or(u64::MAX);
        self.header.rate = self.header.rate.or(rate);
        let changes =
            Changes { tick_fs, wires: self.wires, rest_of_line, awaited: Awaited::Change };
        Ok((self.header, Box::new(changes)))
    }
}

fn timescale_fs(scale: &str) -> Result<u128, String> {
    let unit = scale.trim_start_matches(|digit: char| digit.is_ascii_digit());
    let count = scale.strip_suffix(unit).and_then(|count| count.parse::<u32>().ok());
    let mut units = (0..).zip(["fs", "ps", "ns", "us", "ms", "s"]);
    match (count, units.find(|(_, known)| known.eq_ignore_ascii_case(unit))) {
        (Some(count @ 1..), Some((power, _))) => Ok(u128::from(count) * 1000u128.pow(power)),
        _ => Err(format!("{} is not a timescale, such as `1 us`", quoted(scale))),
    }
}

#[derive(Clone, Copy)]
enum Awaited {
    Change,
    /// The code that a vector's or a real's value is for.
    Code(Value),
    CommentEnd,
}

struct Changes {
    tick_fs: u128,
    wires: BTreeMap<Vec<u8>, usize>,
    /// What followed the header on its last line.
    rest_of_line: Vec<u8>,
    awaited: Awaited,
}

impl Body for Changes {
    fn read(mut self: Box<Self>, lines: &mut Lines, feed: &mut Feed) -> Result<(), String> {
        words(&std::mem::take(&mut self.rest_of_line))
            .try_for_each(|word| self.word(word, feed))?;
        while !feed.has_ended()
            && let Some(line) = lines.next()?
        {
            words(line).try_for_each(|word| self.word(word, feed))?;
        }
        match self.awaited {
            _ if feed.has_ended() => Ok(()),
            Awaited::Change => Ok(()),
            Awaited::Code(_) => Err("it ends in the middle of a value change".to_owned()),
            Awaited::CommentEnd => Err("a `$comment` has no `$end`".to_owned()),
        }
    }
}

impl Changes {
    fn word(&mut self, word: &[u8], feed: &mut Feed) -> Result<(), String> {
        let unreadable = || format!("{} is neither a time nor a value change", quoted_bytes(word));
        match (std::mem::replace(&mut self.awaited, Awaited::Change), word) {
            (Awaited::CommentEnd, b"$end") => {}
            (Awaited::CommentEnd, _) | (Awaited::Change, b"$comment") => {
                self.awaited = Awaited::CommentEnd;
            }
            (Awaited::Code(value), code) => feed.value(self.wire(code)?, value)?,
            (_, b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$dumpoff" | b"$end") => {}
            (_, [b'#', ticks @ ..]) => {
                let ticks: u64 = parsed(ticks).ok_or_else(unreadable)?;
                let at_ns = u128::from(ticks).saturating_mul(self.tick_fs) / FEMTOSECONDS_PER_NS;
                feed.time(i128::try_from(at_ns).unwrap_or(i128::MAX))?;
            }
            (_, [b'r' | b'R', real @ ..]) => {
                self.awaited = Awaited::Code(Value::Number(parsed(real).ok_or_else(unreadable)?));
            }
            (_, [b'b' | b'B', bits @ ..]) => {
                self.awaited = Awaited::Code(vector(bits).ok_or_else(unreadable)?);
            }
            (_, [b's' | b'S', ..]) => self.awaited = Awaited::Code(Value::Unknown),
            (_, [level, code @ ..]) if !code.is_empty() => {
                let value = bit(*level).ok_or_else(unreadable)?;
                feed.value(self.wire(code)?, value)?;
            }
            _ => return Err(unreadable()),
        }
        Ok(())
    }

    fn wire(&self, code: &[u8]) -> Result<usize, String> {
        let wire = self.wires.get(code).copied();
        wire.ok_or_else(|| format!("no `$var` has the code {}", quoted_bytes(code)))
    }
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Verilog's four states, and the five more of VHDL.
fn bit(letter: u8) -> Option<Value> {
    match letter.to_ascii_lowercase() {
        b'0' | b'l' => Some(Value::Number(0.0)),
        b'1' | b'h' => Some(Value::Number(1.0)),
        b'z' => Some(Value::Floating),
        b'x' | b'u' | b'w' | b'-' => Some(Value::Unknown),
        _ => None,
    }
}

fn vector(bits: &[u8]) -> Option<Value> {
    let (first, rest) = bits.split_first()?;
    rest.iter().try_fold(bit(*first)?, |so_far, letter| match (so_far, bit(*letter)?) {
        (Value::Number(high), Value::Number(low)) => Some(Value::Number(high * 2.0 + low)),
        _ => Some(Value::Unknown),
    })
}
