//! Judges a logic analyser's capture, VCD or CSV, against a panel file. See docs/verify.md.
//!
//! A reader turns the file into times and values, the sampler turns those into the panel's
//! signals, and the judge hands them to the checker in order. Each stage has bounded memory.

mod channels;
mod coverage;
mod csv;
mod csv_time;
mod judge;
mod lines;
mod pwm;
mod report;
mod sampler;
mod vcd;
mod video;

use std::io::Read;

pub use channels::Mapping;
pub use report::{Entry, Report, Untested};

use lines::Lines;
use paneld_model::check::Checker;
use paneld_model::spec::{DimmingInput, Rails};
use paneld_model::text::quoted;
use paneld_model::{Board, Diagnostic, Panel};
use sampler::Sampler;

/// sigrok-cli writes this line into whatever it converts from another file.
const META_RATE: &str = "META samplerate:";

/// What a capture is held against, and how it is to be read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verifier<'a> {
    panel: &'a Panel,
    board: Option<&'a Board>,
    pub map: Vec<Mapping>,
    /// `None` tells it from the capture.
    pub video: Option<Video>,
    /// For a capture that states none.
    pub sample_rate: Option<SampleRate>,
}

/// What the VIDEO channel carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Video {
    /// High while there is video.
    Level,
    /// Toggles while there is video: a clock, DE or a sync.
    Clock,
}

/// Samples in a second, parsed from the likes of `24 MHz`, `200k` and `1000`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleRate {
    /// Never zero.
    hz: u64,
}

impl<'a> Verifier<'a> {
    /// For a capture of the rails themselves.
    pub fn new(panel: &'a Panel) -> Self {
        Self { panel, board: None, map: Vec::new(), video: None, sample_rate: None }
    }

    /// For a capture of this board's enable pins, which the rails follow with a delay.
    pub fn for_board(board: &'a Board) -> Self {
        Self { board: Some(board), ..Self::new(&board.panel) }
    }

    /// Reads `capture` to its end, and hands each span to `each` as it is judged. The PWM's
    /// summaries come last. Errors call the capture `name`.
    pub fn run(
        &self,
        name: &str,
        mut capture: impl Read,
        mut each: impl FnMut(&Entry),
    ) -> Result<Report, Diagnostic> {
        let mut lines = Lines::new(&mut capture);
        self.read(&mut lines, &mut each).map_err(|cause| {
            let line = lines.number().map(|line| format!(":{line}")).unwrap_or_default();
            Diagnostic::plain(format!("{name}{line}: {cause}"))
        })
    }

    fn read(&self, lines: &mut Lines, each: &mut dyn FnMut(&Entry)) -> Result<Report, String> {
        let (header, body) = self.read_header(lines)?;
        let bound = channels::bind(self, &header.channels).inspect_err(|_| lines.blame_none())?;
        let mut sampler = Sampler::new(self, header, bound, each);
        body.read(lines, &mut sampler)?;
        sampler.finish()
    }

    /// Tells the format from the content.
    fn read_header(&self, lines: &mut Lines) -> Result<(Header, Box<dyn Body>), String> {
        let mut rate = self.sample_rate;
        loop {
            let line = lines.next()?.ok_or("it is empty")?.trim_ascii();
            if let Some(stated) = line.strip_prefix(META_RATE.as_bytes()) {
                rate = parsed(stated).or(rate);
                continue;
            }
            let read = if line.starts_with(b"$") { vcd::read_header } else { csv::read_header };
            lines.put_back();
            return read(lines, rate);
        }
    }

    fn checker(&self) -> Checker {
        self.board.map_or_else(|| Checker::new(self.panel, Rails::default()), Checker::for_board)
    }

    /// The panel's dimming input that is in use.
    fn dimming(&self) -> Option<&'a DimmingInput> {
        let index = self.board.map_or(Some(0), |board| board.backlight.dimming.input)?;
        self.panel.backlight.dimming.get(index)
    }
}

impl SampleRate {
    fn period_ns(self) -> u64 {
        1_000_000_000u64.div_ceil(self.hz)
    }
}

impl std::str::FromStr for SampleRate {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_lowercase();
        let figure = lower.trim_end_matches("hz");
        let prefixed = [('k', 1e3), ('m', 1e6), ('g', 1e9)]
            .into_iter()
            .find_map(|(prefix, factor)| Some((figure.strip_suffix(prefix)?, factor)));
        let (figure, factor) = prefixed.unwrap_or((figure, 1.0));
        match figure.trim().parse::<f64>().map(|figure| figure * factor) {
            Ok(hz) if (1.0..=1e15).contains(&hz) => Ok(Self { hz: hz.round() as u64 }),
            _ => Err(format!("{} is not a sample rate, such as 24MHz", quoted(text))),
        }
    }
}

/// What a reader learns before the first sample.
#[derive(Default)]
struct Header {
    channels: Vec<Channel>,
    rate: Option<SampleRate>,
    /// The step of the file's times. Samples may lie further apart.
    tick_ns: u64,
    /// What had to be taken on trust.
    notes: Vec<String>,
}

/// A reader that has passed the header.
trait Body {
    fn read(self: Box<Self>, lines: &mut Lines, sampler: &mut Sampler) -> Result<(), String>;
}

struct Channel {
    name: String,
    /// The name with its VCD scopes.
    path: String,
    /// The number under which the reader reports it. Channels of a VCD can share one.
    wire: usize,
}

#[derive(Clone, Copy)]
enum Value {
    Number(f64),
    Floating,
    Unknown,
}

/// Bytes of a capture, quoted for a message.
fn shown(bytes: &[u8]) -> String {
    quoted(&String::from_utf8_lossy(bytes))
}

fn parsed<T: std::str::FromStr>(bytes: &[u8]) -> Option<T> {
    std::str::from_utf8(bytes).ok()?.parse().ok()
}
