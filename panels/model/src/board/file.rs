//! A whole board file, and all that can be asked of a board.

use std::path::Path;

use toml::de::DeTable;

use super::backlight::{Backlight, Output};
use super::display::Display;
use super::link::{Fitting, Link};
use super::movers::{self, Movers};
use super::options::{Offer, OptionError, Options};
use super::pin_plan::PinPlan;
use super::power::Power;
use super::sensor::Sensor;
use super::wiring::Wiring;
use crate::solver::{DriverLimits, Solver};
use crate::spec::{self, Band, DataMapping, Interface, PinLevels, Porches};
use crate::table::{self, Table};
use crate::{Diagnostic, Mode, Panel, Source, catalog};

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

    /// This board with the tree's word wherever its file is silent, or why the link cannot carry
    /// the panel. Where the file contradicts the tree, the file stands, and
    /// [`Self::contradictions`] says so.
    pub fn on_link(&self, link: &Link) -> Result<Self, Diagnostic> {
        let mut board = Self { contradictions: Vec::new(), ..self.clone() };
        let refusal = |reason: String| Diagnostic::plain(format!("{}: {reason}", self.source.name));
        let Self { panel, source, display, warnings, contradictions, .. } = &mut board;
        Fitting { panel, source, display, warnings, contradictions }.take(link).map_err(refusal)?;
        if let Err((_, reason)) = board.pin_plan().check_straps() {
            return Err(refusal(format!("{}: {reason}", link.sends(board.display.data_mapping))));
        }
        let first_mode = board.solver(&Options::default()).solve(board.display.mode);
        first_mode.map_err(|reason| refusal(format!("{}: {reason}", link.clock_limit())))?;
        Ok(board)
    }

    /// The mapping that the board sends; none unless the panel takes LVDS.
    pub fn lvds_mapping(&self) -> Option<DataMapping> {
        (self.panel.screen.interface == Interface::Lvds).then_some(self.display.data_mapping)
    }

    /// The level of every pin, strapped ones too, in this band with these options.
    pub fn pin_levels(&self, band: usize, options: &Options) -> PinLevels {
        self.pin_plan().pin_levels(band, options)
    }

    /// The porches that the option pins ask for. [`Self::bands`] has their other rows too.
    pub fn porches(&self, options: &Options) -> Porches {
        self.pin_plan().porches(options)
    }

    /// The panel's bands, with the rows that the option pins ask for.
    pub fn bands(&self, options: &Options) -> Vec<Band> {
        self.pin_plan().bands(options)
    }

    pub fn bits_per_colour(&self, options: &Options) -> u8 {
        self.pin_plan().bits_per_colour(options)
    }

    /// A solver for the modes that this board can run with these options.
    pub fn solver(&self, options: &Options) -> Solver<'_> {
        self.solver_within(options, &DriverLimits::default())
    }

    /// The same, for a driver that has limits of its own.
    pub fn solver_within(&self, options: &Options, driver: &DriverLimits) -> Solver<'_> {
        let mut solver =
            Solver::for_bands(&self.panel, self.bands(options), &self.display.soc, driver);
        for band in 0..self.panel.timing.bands.len() {
            if let Some(reason) = self.band_obstacle(band) {
                solver.forbid(band, reason);
            }
        }
        solver
    }

    /// The index of the band that `mode` keeps with these options, or why the board cannot run it.
    pub fn judge(&self, mode: &Mode, options: &Options) -> Result<usize, String> {
        let band = spec::judge(&self.panel.screen, &self.bands(options), mode)?;
        self.band_obstacle(band).map_or(Ok(band), Err)
    }

    /// Why the board cannot run this band: a pin that it needs is strapped the other way.
    pub fn band_obstacle(&self, band: usize) -> Option<String> {
        self.pin_plan().band_obstacle(band)
    }

    pub fn offers(&self, options: &Options) -> Vec<Offer> {
        self.pin_plan().offers(options)
    }

    /// `options` with one more choice. `name` is the plain name or the datasheet's.
    pub fn choose(
        &self,
        options: &Options,
        name: &str,
        value: &str,
    ) -> Result<Options, OptionError> {
        self.pin_plan().choose(options, name, value)
    }

    fn pin_plan(&self) -> PinPlan<'_> {
        PinPlan {
            panel: &self.panel,
            wiring: &self.wiring,
            mapping: self.display.data_mapping,
            dimming_input: self.backlight.dimming.input,
        }
    }

    fn read(top: &Table, panel: Panel, source: &Source) -> table::Result<Self> {
        let empty = DeTable::new();
        let mut warnings = panel.warnings.clone();
        let pins = top.section("pins", &empty)?;
        let wiring = Wiring::read(&pins, &panel)?;
        let display_table = top.section("display", &empty)?;
        let display = Display::read(display_table.clone(), &panel, &wiring, &mut warnings)?;
        let power_table = top.section("power", &empty)?;
        let backlight = Backlight::read(top.section("backlight", &empty)?, &panel, &mut warnings)?;
        if wiring.backlight.is_none() && !matches!(backlight.output, Some(Output::Class(_))) {
            return Err(pins.error("BLON is not wired; add it to [pins], or name a [backlight] device that switches the lamps"));
        }
        let parts = movers::Parts {
            wiring: &wiring,
            dimmer: backlight.output.as_ref(),
            link_lead: display.link_lead,
        };
        let (power, movers) = movers::read(&panel, &parts, [&pins, &power_table], &mut warnings)?;
        let sensor = top.maybe("sensor", |field| Sensor::read(field.table()?, &panel))?;
        let mut board = Self {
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

        board.pin_plan().check_straps().map_err(|(pin, reason)| pins.error_at(pin, reason))?;
        let floating: Vec<_> = board.pin_plan().floating().map(|doubt| pins.error(doubt)).collect();
        board.warnings.extend(floating);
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
