//! A whole board file, and all that can be asked of a board.

use std::path::Path;

use toml::de::DeTable;

use super::backlight::{Backlight, Output};
use super::cross_checks::{check_light_switch, check_vcc_keys};
use super::display::{Display, read_mode};
use super::keepers::{Keeper, Keepers, Keeping};
use super::link::{Link, LinkedParts};
use super::movers::{self, Movers};
use super::options::{Offer, OptionError, Options};
use super::pin_plan::PinPlan;
use super::power::Power;
use super::sensor::Sensor;
use super::tree_power::{Claims, TreeKnowledge, TreePower};
use super::wiring::{self, VccSwitch, Wiring};
use crate::sequence::Signal;
use crate::solver::{DriverLimits, Solver};
use crate::spec::{self, Band, DataMapping, Interface, PinLevels, Porches};
use crate::table::{self, Table};
use crate::{Diagnostic, Grade, Mode, Panel, RateRequest, Source, catalog};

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
    tree: TreeKnowledge,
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

    /// This board with what its file leaves out taken from the device tree, or why the link cannot
    /// carry the panel. Where the file contradicts the tree, the file wins, and
    /// [`Self::contradictions`] says so.
    pub fn on_link(&self, link: &Link) -> Result<Self, Diagnostic> {
        let mut board = Self { contradictions: Vec::new(), ..self.clone() };
        let refusal = |reason: String| Diagnostic::plain(format!("{}: {reason}", self.source.name));
        let Self { panel, source, display, warnings, contradictions, .. } = &mut board;
        LinkedParts { panel, source, display, warnings, contradictions }
            .fit_to(link)
            .map_err(refusal)?;
        if let Err((_, reason)) = board.pin_plan().check_straps() {
            return Err(refusal(format!("{}: {reason}", link.sends(board.display.data_mapping))));
        }
        let first_mode = board.solver(&Options::default()).solve(board.display.mode);
        first_mode.map_err(|reason| refusal(format!("{}: {reason}", link.clock_limit())))?;
        Ok(board)
    }

    /// This board with what the tree has the kernel do with VCC and the light, or where the file
    /// contradicts that. `None` is for a machine whose tree does not describe the panel.
    pub fn with_tree_power(&self, tree: Option<&TreePower>) -> Result<Self, Diagnostic> {
        let Some(tree) = tree else {
            return Ok(Self { tree: TreeKnowledge::Silent, ..self.clone() });
        };
        let Self { source, wiring, power, backlight, .. } = self;
        let mut found = Claims { source, wiring, power, backlight }.hold_against(tree)?;
        found.retain(|contradiction| !self.contradictions.contains(contradiction));
        let mut board = Self { tree: TreeKnowledge::Says(Box::new(tree.clone())), ..self.clone() };
        board.contradictions.extend(found);
        // The kernel does not wait for a regulator that it finds on.
        let waited_for =
            tree.supply.as_ref().filter(|it| !it.is_on_at_boot && it.shared_with.is_none());
        if let Some(supply) = waited_for.filter(|_| self.movers.vcc_lead().is_some()) {
            board.movers.set_vcc_lead(&self.panel.graph, supply.startup_delay);
        }
        Ok(board)
    }

    /// Who keeps each window. Until [`Self::with_tree_power`], it says what the tree must have.
    pub fn keepings(&self) -> Vec<Keeping> {
        let Self { panel, movers, power, backlight, tree, .. } = self;
        Keepers { graph: &panel.graph, movers, power, backlight, tree }.list()
    }

    /// Whether paneld must refuse to start because nobody keeps this window. A board that has a
    /// VCC line, and a BLON line or a backlight device, only gets a warning.
    pub fn is_refused_for(&self, keeping: &Keeping) -> bool {
        let is_pwm_only = self.wiring.backlight.is_none()
            && matches!(self.backlight.output, Some(Output::Pwm { .. }));
        (self.wiring.vcc_switch.value != VccSwitch::Line || is_pwm_only)
            && keeping.keeper == Keeper::Nobody
            && keeping.window.limit.grade != Grade::Assumed
            && !keeping.is_accepted
    }

    /// Fails if nobody keeps a window of the datasheet, and the file does not accept that.
    /// Otherwise it returns a warning for each other window that is not surely kept.
    pub fn check_windows(&self) -> Result<Vec<Diagnostic>, Diagnostic> {
        let sentence = |Keeping { window, keeper, reason, is_doubtful, .. }: &Keeping| {
            let keeps = if *is_doubtful { "may keep" } else { "keeps" };
            format!("{keeper} {keeps} {}, {}: {reason}", window.label, window.limit)
        };
        let at = |keeping: &Keeping, message: String| {
            let is_of_vcc = keeping.window.names(Signal::Vcc) || self.backlight.output.is_none();
            let vcc = &self.wiring.vcc_switch.span;
            self.source
                .at(if is_of_vcc { vcc.clone() } else { self.backlight.output_span() }, message)
        };
        let keepings = self.keepings();
        let refused: Vec<_> = keepings.iter().filter(|it| self.is_refused_for(it)).collect();
        if let Some(first) = refused.first() {
            let sentences: Vec<String> = refused.iter().map(|it| sentence(it)).collect();
            let names: Vec<String> = refused.iter().map(|it| format!("\"{}\"", it.name)).collect();
            return Err(at(
                first,
                format!(
                    "{}. To run the panel outside its datasheet, add {} to `accept_unkept` in [power]",
                    sentences.join(". And "),
                    names.join(", ")
                ),
            ));
        }
        let is_unsure =
            |it: &&Keeping| it.is_doubtful || (it.keeper == Keeper::Nobody && !it.is_accepted);
        Ok(keepings.iter().filter(is_unsure).map(|it| at(it, sentence(it))).collect())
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

    fn read(top: &Table, mut panel: Panel, source: &Source) -> table::Result<Self> {
        let empty = DeTable::new();
        let mut warnings = panel.warnings.clone();
        let pins = top.section("pins", &empty)?;
        let has_vcc_line = wiring::vcc_switch(&pins).is_ok_and(|it| it.value == VccSwitch::Line);
        panel.graph = spec::extend_graph(&panel, top, has_vcc_line)?;
        let wiring = Wiring::read(&pins, &panel)?;
        let display_table = top.section("display", &empty)?;
        let display = Display::read(display_table.clone(), &panel, &wiring, &mut warnings)?;
        let power_table = top.section("power", &empty)?;
        let backlight = Backlight::read(top.section("backlight", &empty)?, &panel, &mut warnings)?;
        check_light_switch(&pins, &wiring, &backlight)?;
        check_vcc_keys(wiring.vcc_switch.value, &display_table, &power_table)?;
        let parts = movers::Parts {
            wiring: &wiring,
            dimmer: backlight.output.as_ref(),
            link_lead: display.link_lead,
        };
        let (power, movers) = movers::read(&panel, &parts, [&pins, &power_table], &mut warnings)?;
        let sensor =
            top.maybe("sensor", |field| Sensor::read(field.table()?, &panel, &mut warnings))?;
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
            tree: TreeKnowledge::NotRead,
        };

        board.pin_plan().check_straps().map_err(|(pin, reason)| pins.error_at(pin, reason))?;
        let floating: Vec<_> = board.pin_plan().floating().map(|doubt| pins.error(doubt)).collect();
        board.warnings.extend(floating);
        board.display.mode = board.read_first_mode(&display_table)?;
        Ok(board)
    }

    /// The mode that `[display]` asks for. It fails if the board cannot run that mode.
    fn read_first_mode(&self, display: &Table) -> table::Result<RateRequest> {
        let solver = self.solver(&Options::default());
        let mode = display
            .maybe("mode", |field| read_mode(field, &self.panel, &solver))?
            .unwrap_or_default();
        let suspects = ["mode", "clocks_khz", "max_clock_khz", "horizontal_alignment"];
        let culprit = suspects.into_iter().find(|key| display.get(key).is_some());
        solver
            .solve(mode)
            .map_err(|reason| display.error_at(culprit.unwrap_or_default(), reason.0))?;
        Ok(mode)
    }
}

fn known_keys(top: Table) -> table::Result<Table> {
    top.only(&[
        &["format", "panel", "display", "power", "pins", "backlight", "sensor"],
        &["signals", "sequence"],
    ])
}
