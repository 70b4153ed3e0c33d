//! A whole panel file.

use serde::Serialize;

use super::backlight::Backlight;
use super::band::Band;
use super::names::{guess_compatible, identifier, read_compatible};
use super::pins::{self, Follows, Pin};
use super::porches::Porches;
use super::screen::Screen;
use super::sequence::{self, Sequence};
use super::signals;
use super::timing::Timing;
use super::timing_rows::TimingRows;
use super::verdict;
use crate::sequence::{Graph, Signal};
use crate::table::{self, Field};
use crate::{Diagnostic, Mode, Source};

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
    /// Likely slips in the file. They do not stop the panel.
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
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
            let mut warnings = Vec::new();
            let timing = Timing::read(top.need("timing")?.table()?, &screen, &mut warnings)?;
            let backlight = top.maybe("backlight", Backlight::read)?.unwrap_or_default();
            let pins =
                top.maybe("pins", |field| pins::read(field, &screen, &timing, &backlight))?;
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
                warnings,
            })
        })
    }

    /// The names under which a board file may wire this panel, beside [`super::SUPPLY_PINS`].
    pub fn pin_names(&self) -> impl Iterator<Item = &str> {
        let declared = self.graph.declared().iter().map(|signal| signal.name.as_str());
        declared.chain(option_and_status_names(&self.pins, &self.backlight))
    }

    /// The index of the band that `mode` keeps, or the row that it breaks.
    /// `porches` are those that the option pins ask for, if any. A pin can replace other rows
    /// too, which only `Board::judge` knows of.
    pub fn judge(&self, mode: &Mode, porches: &Porches) -> Result<usize, String> {
        verdict::judge(&self.screen, &self.bands_with_porches(porches), mode)
    }

    /// What a user should know about running at `refresh_hz` in this band.
    pub fn remarks(&self, band: usize, refresh_hz: f64) -> Vec<String> {
        let note =
            self.timing.bands.get(band).map(|band| &band.note).filter(|note| !note.is_empty());
        let cautions = self.timing.cautions.iter().filter(|caution| refresh_hz < caution.below_hz);
        note.into_iter().chain(cautions.map(|caution| &caution.text)).cloned().collect()
    }

    /// The bands with these porches in place of their own.
    pub(crate) fn bands_with_porches(&self, porches: &Porches) -> Vec<Band> {
        let rows = TimingRows { porches: porches.clone(), ..TimingRows::default() };
        self.timing.bands.iter().map(|band| band.with(rows.clone(), &self.screen)).collect()
    }

    /// The bands with the rows that the pins ask for. `is_high` takes a pin's and a band's index.
    pub(crate) fn bands_with_pins(&self, is_high: impl Fn(usize, usize) -> bool) -> Vec<Band> {
        let with_pins = |(index, band): (usize, &Band)| {
            let asked = self.pins.iter().enumerate().map(|(at, pin)| pin.rows(is_high(at, index)));
            band.with(asked.fold(TimingRows::default(), TimingRows::or), &self.screen)
        };
        self.timing.bands.iter().enumerate().map(with_pins).collect()
    }

    /// The bands where no board is known: a pin is open, unless it follows the mode.
    pub(crate) fn bands_with_open_pins(&self) -> Vec<Band> {
        self.bands_with_pins(|pin, band| {
            let pin = &self.pins[pin];
            let for_band = pin.level(&self.timing.bands[band].name);
            for_band.filter(|_| pin.follows == Follows::Mode).unwrap_or(pin.open_high)
        })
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
