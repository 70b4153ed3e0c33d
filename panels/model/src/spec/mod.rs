//! What a panel file says. docs/panel-file.md describes the format.

mod backlight;
mod pins;
mod rows;
mod screen;
mod sequence;
mod signals;
mod timing;

use serde::Serialize;

pub use backlight::{
    Backlight, DeepDimming, DimmingInput, Frequency, LampStatus, LightKind, Voltage,
};
pub use pins::{Follows, Pin, PinLevels};
pub use screen::{Colours, DataMapping, Screen};
pub use sequence::{Rails, Sequence};
pub(crate) use timing::LEVELS;
pub use timing::{Axis, Band, Caution, MAX_TOTAL, Porches, Timing};

pub use crate::sequence::Span;
use crate::sequence::{Graph, Signal};
use crate::table::{self, Field};
use crate::text::quoted;
use crate::{Diagnostic, Source};

/// The pins that belong to every panel, and that no panel file may define.
pub const SUPPLY_PINS: [&str; 4] = ["VCC", "VBL", "BLON", "POWER_GOOD"];

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Panel {
    pub id: String,
    pub maker: String,
    pub model: String,
    pub datasheet: String,
    /// Its name in a device tree, as `vendor,model`.
    pub compatible: String,
    pub notes: Vec<String>,
    pub screen: Screen,
    pub timing: Timing,
    pub sequence: Sequence,
    /// Every signal and window of the sequence.
    #[serde(skip)]
    pub graph: Graph,
    pub pins: Vec<Pin>,
    pub backlight: Backlight,
    #[serde(skip)]
    pub source: Source,
}

impl Panel {
    pub fn parse(source: Source) -> Result<Self, Diagnostic> {
        table::with_document(&source, |top| {
            let about = ["format", "id", "maker", "model", "datasheet", "compatible", "notes"];
            let top = top.only(&[
                &about,
                &["screen", "timing", "signals", "sequence", "pins", "backlight"],
            ])?;
            let id = identifier(&top.need("id")?, top.need("id")?.text()?)?.to_lowercase();
            let screen = Screen::read(top.need("screen")?.table()?)?;
            let timing = Timing::read(top.need("timing")?.table()?, &screen)?;
            let backlight = top.maybe("backlight", Backlight::read)?.unwrap_or_default();
            let pins = top.maybe("pins", |field| pins::read(field, &timing, &backlight))?;
            let pins = pins.unwrap_or_default();
            let names: Vec<&str> = option_and_status_names(&pins, &backlight).collect();
            let declared = top.maybe("signals", |field| signals::read(field, &names))?;
            let (sequence, graph) =
                sequence::read(top.need("sequence")?.table()?, declared.unwrap_or_default())?;
            let maker = top.text_or("maker", "")?;
            let compatible = top.maybe("compatible", read_compatible)?;
            Ok(Self {
                compatible: compatible.unwrap_or_else(|| guess_compatible(&maker, &id)),
                maker,
                model: top.text_or("model", &id)?,
                datasheet: top.text_or("datasheet", "")?,
                notes: top.each("notes", Field::text)?,
                sequence,
                graph,
                pins,
                source: source.clone(),
                id,
                screen,
                timing,
                backlight,
            })
        })
    }

    /// The names under which a board file may wire this panel, beside [`SUPPLY_PINS`].
    pub fn pin_names(&self) -> impl Iterator<Item = &str> {
        let declared = self.graph.declared().iter().map(|signal| signal.name.as_str());
        declared.chain(option_and_status_names(&self.pins, &self.backlight))
    }
}

fn option_and_status_names<'a>(
    pins: &'a [Pin],
    backlight: &'a Backlight,
) -> impl Iterator<Item = &'a str> {
    let status = backlight.status.iter().map(|status| status.pin.as_str());
    pins.iter().map(|pin| pin.name.as_str()).chain(status)
}

/// A signal's methods are here because they need a whole panel, which is itself made of signals.
impl Signal {
    /// Its name in board files and captures.
    pub fn name(self, panel: &Panel) -> &str {
        match self {
            Self::Pin(index) => panel.pins.get(index).map_or("?", |pin| &pin.name),
            Self::Status => panel.backlight.status.as_ref().map_or("STATUS", |status| &status.pin),
            Self::PowerGood => "POWER_GOOD",
            _ => panel.graph.name(self),
        }
    }

    /// Every signal of this panel that is a plain level, in the order in which they rise. That
    /// leaves out the PWM.
    pub fn all(panel: &Panel) -> Vec<Self> {
        let mut all = panel.graph.signals().to_vec();
        all.retain(|signal| *signal != Self::Pwm);
        let video = all.iter().position(|signal| *signal == Self::Video).unwrap_or_default();
        all.splice(video..video, (0..panel.pins.len()).map(Self::Pin));
        all.extend(panel.backlight.status.as_ref().map(|_| Self::Status));
        all.push(Self::PowerGood);
        all
    }
}

/// Ids, pins and options end up in file names, fd names and device trees, so they stay plain.
fn identifier(field: &Field, name: String) -> table::Result<String> {
    const MAX_BYTES: usize = 48;
    let plain = |character: char| character.is_ascii_alphanumeric() || "-_.".contains(character);
    if name.is_empty() || name.len() > MAX_BYTES || !name.chars().all(plain) {
        let rule = format!("1 to {MAX_BYTES} letters, digits, `-`, `_` or `.`");
        return Err(field.error(format!("the name {} must be {rule}", quoted(&name))));
    }
    Ok(name)
}

fn read_compatible(field: &Field) -> table::Result<String> {
    let text = field.text()?;
    let Some((vendor, model)) = text.split_once(',') else {
        let message = format!("`compatible` is {}, and must be like `lg,lc320wud`", quoted(&text));
        return Err(field.error(message));
    };
    let [vendor, model] = [vendor, model].map(|part| identifier(field, part.trim().to_owned()));
    Ok(format!("{},{}", vendor?, model?))
}

/// The first word of a maker's name is mostly its prefix in the kernel too.
fn guess_compatible(maker: &str, id: &str) -> String {
    let mut words = maker.split(|character: char| !character.is_ascii_alphanumeric());
    let vendor = words.find(|word| !word.is_empty()).unwrap_or("unknown");
    format!("{},{id}", vendor.to_lowercase())
}
