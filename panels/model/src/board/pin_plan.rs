//! What level each option pin takes on a board, and which choices that leaves to the user.

use super::options::{Offer, OptionError, Options};
use super::wiring::{Wire, Wiring};
use crate::Panel;
use crate::spec::{Band, DataMapping, Follows, Interface, Pin, PinLevels, Porches};
use crate::text::{quoted, same_name, suggest};

/// All of a board that bears on its option pins.
pub(super) struct PinPlan<'a> {
    pub panel: &'a Panel,
    pub wiring: &'a Wiring,
    pub mapping: DataMapping,
    pub dimming_input: Option<usize>,
}

impl<'a> PinPlan<'a> {
    /// The level of every pin, strapped ones too, in this band with these options.
    pub fn pin_levels(&self, band: usize, options: &Options) -> PinLevels {
        let mut levels = PinLevels::default();
        for index in 0..self.panel.pins.len() {
            levels.set(index, self.level(index, band, options));
        }
        levels
    }

    /// The porches that the option pins ask for.
    pub fn porches(&self, options: &Options) -> Porches {
        self.panel.pins.iter().enumerate().fold(Porches::default(), |porches, (index, pin)| {
            porches.or(if self.level(index, 0, options) {
                &pin.high_timing
            } else {
                &pin.low_timing
            })
        })
    }

    pub fn bits_per_colour(&self, options: &Options) -> u8 {
        let pin = self.panel.pins.iter().position(|pin| pin.follows == Follows::Depth);
        let chosen = pin.and_then(|index| {
            self.panel.pins[index].value(self.level(index, 0, options)).parse().ok()
        });
        chosen.unwrap_or(self.mapping.bits_per_colour)
    }

    /// The panel's bands with the rows that the pins ask for.
    pub fn bands(&self, options: &Options) -> Vec<Band> {
        self.panel.bands_with_pins(|pin, band| self.level(pin, band, options))
    }

    /// Why the board cannot run this band: a pin that it needs is strapped the other way.
    pub fn band_obstacle(&self, band: usize) -> Option<String> {
        let mut pins =
            self.panel.pins.iter().enumerate().filter(|(_, pin)| pin.follows == Follows::Mode);
        pins.find_map(|(index, pin)| self.obstacle(index, self.dictated_level(pin, band)?))
    }

    pub fn offers(&self, options: &Options) -> Vec<Offer> {
        let offer = |(index, pin): (usize, &Pin)| {
            let possible =
                [false, true].into_iter().filter(|&high| self.obstacle(index, high).is_none());
            Some(Offer {
                name: pin.option.clone()?,
                pin: pin.name.clone(),
                value: pin.value(self.level(index, 0, options)).to_owned(),
                values: possible.map(|high| pin.value(high).to_owned()).collect(),
                restriction: self
                    .obstacle(index, false)
                    .or(self.obstacle(index, true))
                    .unwrap_or_default(),
            })
        };
        self.panel.pins.iter().enumerate().filter_map(offer).collect()
    }

    /// `options` with one more choice. `name` is the plain name or the datasheet's.
    pub fn choose(
        &self,
        options: &Options,
        name: &str,
        value: &str,
    ) -> Result<Options, OptionError> {
        let pins = &self.panel.pins;
        let is_named =
            |pin: &Pin| pin.option.iter().chain([&pin.name]).any(|known| same_name(known, name));
        let Some(index) = pins.iter().position(is_named) else {
            let offered = pins.iter().filter(|pin| pin.option.is_some());
            let advice =
                suggest(name, offered.flat_map(|pin| pin.option.iter().chain([&pin.name])));
            return Err(OptionError::Unknown(format!(
                "{} has no option {}; {advice}",
                self.panel.id,
                quoted(name)
            )));
        };
        let pin = &pins[index];
        let Some(option) = &pin.option else {
            let owner = match pin.follows {
                Follows::Mode => "the mode; use set-mode",
                Follows::Dimming => "`dimming` in the board file",
                _ => "`data_mapping` in the board file",
            };
            return Err(OptionError::Unavailable(format!("{} follows {owner}", pin.name)));
        };
        let high =
            pin.level(value).or_else(|| pin.level(switch_word(value)?)).ok_or_else(|| {
                OptionError::Unknown(format!(
                    "{option} takes {} or {}, not {}",
                    pin.low,
                    pin.high,
                    quoted(value)
                ))
            })?;
        if let Some(reason) = self.obstacle(index, high) {
            return Err(OptionError::Unavailable(reason));
        }
        let mut options = options.clone();
        options.0.insert(option.clone(), pin.value(high).to_owned());
        Ok(options)
    }

    /// Finds a pin whose strap contradicts the board's data mapping or dimming.
    pub fn check_straps(&self) -> Result<(), (&'a str, String)> {
        for (index, pin) in self.panel.pins.iter().enumerate() {
            if pin.follows != Follows::Mode
                && let Some(high) = self.dictated_level(pin, 0)
                && let Some(reason) = self.obstacle(index, high)
            {
                return Err((&pin.name, reason));
            }
        }
        Ok(())
    }

    /// A warning for each pin that may not float, and that the board file says nothing of.
    pub fn floating(&self) -> impl Iterator<Item = String> {
        let pins = self.panel.pins.iter().zip(&self.wiring.pins).enumerate();
        pins.filter(|(_, (pin, wire))| pin.must_not_float && **wire == Wire::Unwired).map(|(index, (pin, _))| {
            let (name, id) = (&pin.name, &self.panel.id);
            let level = level_word(self.level(index, 0, &Options::default()));
            format!(
                "{name} must not float on {id}, and is taken to be tied {level}; wire it in [pins], or write {name} = {{ strapped = \"{level}\" }} if it is"
            )
        })
    }

    fn level(&self, index: usize, band: usize, options: &Options) -> bool {
        let pin = &self.panel.pins[index];
        let chosen = pin.option.as_ref().and_then(|name| pin.level(options.0.get(name)?));
        let chosen = chosen.filter(|&high| self.obstacle(index, high).is_none());
        self.strap(index).or(chosen).or(self.dictated_level(pin, band)).unwrap_or(pin.open_high)
    }

    /// The level that the band or the board asks for. `None` for a pin that is the user's to set.
    fn dictated_level(&self, pin: &Pin, band: usize) -> Option<bool> {
        match pin.follows {
            Follows::User => None,
            Follows::Mode => pin.level(&self.panel.timing.bands.get(band)?.name),
            Follows::Mapping => pin.level(self.mapping.family()),
            Follows::Depth => pin.level(&self.mapping.bits_per_colour.to_string()),
            Follows::Dimming => pin.level(&self.panel.backlight.dimming[self.dimming_input?].name),
        }
    }

    /// The level at which the pin is fixed. `None` where paneld drives it.
    fn strap(&self, index: usize) -> Option<bool> {
        let pin = &self.panel.pins[index];
        match self.wiring.pins[index] {
            Wire::Line(_) => None,
            Wire::Strapped { high } => Some(high),
            // An inverter's input may not float, so whoever left it unwired has tied it.
            Wire::Unwired if pin.follows == Follows::Dimming => self.dictated_level(pin, 0),
            Wire::Unwired => Some(pin.open_high),
        }
    }

    /// Why this board cannot put the pin at this level.
    fn obstacle(&self, index: usize, high: bool) -> Option<String> {
        let pin = &self.panel.pins[index];
        let (name, wanted) = (&pin.name, pin.value(high));
        if self.strap(index) == Some(!high) {
            let fixed = match self.wiring.pins[index] {
                Wire::Unwired => "the board does not wire it, so it counts as",
                _ => "the board straps it",
            };
            let (level, other) = (level_word(high), level_word(!high));
            return Some(format!(
                "{wanted} needs {name} {level}, but {fixed} {other}; wire it in [pins], or write {name} = {{ strapped = \"{level}\" }} if it is tied that way"
            ));
        }
        let mapping = self.mapping;
        let too_deep = pin.follows == Follows::Depth
            && wanted.parse().is_ok_and(|bits: u8| bits > mapping.bits_per_colour);
        too_deep.then(|| match self.panel.screen.interface {
            Interface::Lvds => format!(
                "{wanted} bits need more LVDS pairs than the board's data_mapping, {mapping}, carries"
            ),
            _ => format!("{wanted} bits are more than the panel's `bits_per_colour`"),
        })
    }
}

fn level_word(high: bool) -> &'static str {
    if high { "high" } else { "low" }
}

/// `on` or `off`, for the other words that people use for them.
fn switch_word(value: &str) -> Option<&'static str> {
    match value.trim().to_ascii_lowercase().as_str() {
        "1" | "true" | "yes" | "high" => Some("on"),
        "0" | "false" | "no" | "low" => Some("off"),
        _ => None,
    }
}
