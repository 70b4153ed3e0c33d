//! What a board file says, held against its panel. docs/board-file.md describes the format.

mod backlight;
mod display;
mod link;
mod movers;
mod options;
mod power;
mod sensor;
mod wiring;

use std::path::Path;

use toml::de::DeTable;

pub use backlight::{Backlight, MAX_FADE_MS, Output};
pub use display::{Buffers, Display};
pub use link::Link;
pub use movers::{Mover, Movers};
pub use options::{Offer, OptionError, Options};
pub use power::Power;
pub use sensor::{Sensor, SensorSource};
pub use wiring::{Line, LineAddress, Wire, Wiring};

use crate::table::{self, Table};
use crate::{Diagnostic, Panel, Source, catalog};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Board {
    pub panel: Panel,
    pub display: Display,
    pub power: Power,
    pub wiring: Wiring,
    pub backlight: Backlight,
    pub movers: Movers,
    pub sensor: Option<Sensor>,
    /// Doubts that do not stop the panel, such as a figure outside an assumed limit.
    pub warnings: Vec<Diagnostic>,
    /// Where the file says one thing and the device tree another; see [`Self::on_link`].
    pub contradictions: Vec<Diagnostic>,
    pub source: Source,
}

impl Board {
    /// Reads a board file and the panel that it names.
    pub fn load(path: &Path) -> Result<Self, Diagnostic> {
        Self::parse(Source::read(path)?)
    }

    /// A panel given as a relative path is looked for beside the source.
    pub fn parse(source: Source) -> Result<Self, Diagnostic> {
        let folder = Path::new(&source.name).parent().unwrap_or(Path::new(""));
        table::with_document(&source, |top| {
            let top = known_keys(top)?;
            let name = top.need("panel")?;
            let panel = catalog::find_from(folder, &name.text()?).map_err(|error| {
                if error.location().is_some() { error } else { name.error(error.message()) }
            })?;
            Self::read(&top, panel, &source)
        })
    }

    /// This board with `panel`, whichever panel the file names.
    pub fn with_panel(source: Source, panel: Panel) -> Result<Self, Diagnostic> {
        table::with_document(&source, |top| Self::read(&known_keys(top)?, panel, &source))
    }

    /// Whether a file is meant as a board file rather than a panel file.
    pub fn is_board_file(source: &Source) -> Result<bool, Diagnostic> {
        let has_any = |top: &Table, keys: &[&str]| keys.iter().any(|key| top.get(key).is_some());
        table::with_document(source, |top| {
            Ok(has_any(&top, &["panel", "display", "power"]) && !has_any(&top, &["timing"]))
        })
    }

    fn read(top: &Table, panel: Panel, source: &Source) -> table::Result<Self> {
        let empty = DeTable::new();
        let mut warnings = Vec::new();
        let pins = top.section("pins", &empty)?;
        let wiring = Wiring::read(&pins, &panel)?;
        let display_table = top.section("display", &empty)?;
        let display = Display::read(display_table.clone(), &panel, &wiring)?;
        let power_table = top.section("power", &empty)?;
        let power = Power::read(power_table.clone(), &pins, &panel, &mut warnings)?;
        let backlight = Backlight::read(top.section("backlight", &empty)?, &panel, &mut warnings)?;
        if wiring.backlight.is_none() && !matches!(backlight.output, Some(Output::Class(_))) {
            return Err(pins.error("BLON is not wired; add it to [pins], or name a [backlight] device that switches the lamps"));
        }
        let parts = movers::Parts {
            wiring: &wiring,
            dimmer: backlight.output.as_ref(),
            ramps: &power.ramps,
            link_lead: display.link_lead,
        };
        let movers = Movers::new(&panel, parts, [&pins, &power_table], &mut warnings)?;
        let sensor = top.maybe("sensor", |field| Sensor::read(field.table()?, &panel))?;
        let board = Self {
            panel,
            display,
            power,
            wiring,
            backlight,
            movers,
            sensor,
            warnings,
            contradictions: Vec::new(),
            source: source.clone(),
        };

        board.check_straps().map_err(|(pin, reason)| pins.error_at(pin, reason))?;
        let culprit = ["mode", "clocks_khz", "max_clock_khz", "horizontal_alignment"];
        let culprit = culprit.into_iter().find(|key| display_table.get(key).is_some());
        let first_mode = board.solver(&Options::default()).solve(board.display.mode);
        first_mode
            .map_err(|reason| display_table.error_at(culprit.unwrap_or_default(), reason.0))?;
        Ok(board)
    }
}

fn known_keys(top: Table) -> table::Result<Table> {
    top.only(&[&["format", "panel", "display", "power", "pins", "backlight", "sensor"]])
}

/// Holds a board's figure against a datasheet row: an error, or a warning if the row is assumed.
fn hold_against(
    limit: &crate::Limit,
    value: f64,
    field: &table::Field,
    panel: &Panel,
    warnings: &mut Vec<Diagnostic>,
) -> table::Result<()> {
    if limit.holds(value) {
        return Ok(());
    }
    let complaint =
        field.error(format!("`{}` is {value}, but {} needs {limit}", field.key, panel.id));
    if limit.grade != crate::Grade::Assumed {
        return Err(complaint);
    }
    warnings.push(complaint);
    Ok(())
}
