//! The patterns by name, and the rows that each is made of.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::colour::{BLACK, BLUE, CYAN, GREEN, MAGENTA, RED, WHITE, YELLOW};
use super::rows::{Canvas, LINE_PITCH_PIXELS, MARK, MOSAIC_TILES, RAMPS, Row, WARNING, part};
use crate::spec::Screen;
use crate::text::{quoted, same_name, suggest};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    #[default]
    Black,
    White,
    Red,
    Green,
    Blue,
    Cyan,
    Magenta,
    Yellow,
    Bars,
    GreyRamp,
    ColourRamps,
    GreySteps,
    Stripes,
    RgbStripes,
    Mosaic,
    Border,
    Mapping,
    Ports,
}

impl Pattern {
    pub const ALL: &[Self] = &[
        Self::Black,
        Self::White,
        Self::Red,
        Self::Green,
        Self::Blue,
        Self::Cyan,
        Self::Magenta,
        Self::Yellow,
        Self::Bars,
        Self::GreyRamp,
        Self::ColourRamps,
        Self::GreySteps,
        Self::Stripes,
        Self::RgbStripes,
        Self::Mosaic,
        Self::Border,
        Self::Mapping,
        Self::Ports,
    ];

    fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Black => ("black", "all black"),
            Self::White => ("white", "all white"),
            Self::Red => ("red", "all red"),
            Self::Green => ("green", "all green"),
            Self::Blue => ("blue", "all blue"),
            Self::Cyan => ("cyan", "all cyan"),
            Self::Magenta => ("magenta", "all magenta"),
            Self::Yellow => ("yellow", "all yellow"),
            Self::Bars => ("bars", "white, yellow, cyan, green, magenta, red, blue and black bars"),
            Self::GreyRamp => ("grey-ramp", "every grey level, from black at the left to white"),
            Self::ColourRamps => ("colour-ramps", "ramps of red, green, blue and grey"),
            Self::GreySteps => ("grey-steps", "64 grey steps, from black at the left to white"),
            Self::Stripes => ("stripes", "white and black columns, one pixel wide"),
            Self::RgbStripes => ("rgb-stripes", "red, green and blue columns, one pixel wide"),
            Self::Mosaic => ("mosaic", "8 x 6 white and black tiles"),
            Self::Border => ("border", "a one-pixel frame, with an F in the top left corner"),
            Self::Mapping => ("mapping", "grey over a ramp; reads BAD if JEIDA and VESA are mixed"),
            Self::Ports => ("ports", "lines that split if the odd and even ports are swapped"),
        }
    }

    /// What it shows, in one line.
    pub fn description(self) -> &'static str {
        self.describe().1
    }

    /// Runs of identical rows from top to bottom, each with one row of red, green and blue
    /// values below `2^bits_per_colour`. The depth is held to 1 to 16 bits.
    pub fn bands(
        self,
        screen: &Screen,
        bits_per_colour: u8,
    ) -> impl Iterator<Item = (Range<u32>, Vec<[u16; 3]>)> + use<> {
        self.bands_at_size([screen.width, screen.height], bits_per_colour)
    }

    /// As [`Self::bands`], for a picture that belongs to no panel.
    pub fn bands_at_size(
        self,
        [width, height]: [u32; 2],
        bits_per_colour: u8,
    ) -> impl Iterator<Item = (Range<u32>, Vec<[u16; 3]>)> + use<> {
        let full = u16::MAX >> (16 - bits_per_colour.clamp(1, 16));
        let canvas = Canvas { width, height, full };
        let mut top = 0;
        std::iter::from_fn(move || {
            let row = (top < height).then(|| self.row(canvas, top))?;
            let bottom = (top..height).find(|&y| self.row(canvas, y) != row).unwrap_or(height);
            let pixels = (0..width).map(|x| canvas.pixel(row, x)).collect();
            Some((std::mem::replace(&mut top, bottom)..bottom, pixels))
        })
    }

    fn row(self, canvas: Canvas, y: u32) -> Row {
        let down = |parts| part(y, canvas.height, parts);
        match self {
            Self::Black => Row::Solid(BLACK),
            Self::White => Row::Solid(WHITE),
            Self::Red => Row::Solid(RED),
            Self::Green => Row::Solid(GREEN),
            Self::Blue => Row::Solid(BLUE),
            Self::Cyan => Row::Solid(CYAN),
            Self::Magenta => Row::Solid(MAGENTA),
            Self::Yellow => Row::Solid(YELLOW),
            Self::Bars => Row::Bars,
            Self::GreyRamp => Row::Ramp(WHITE),
            Self::ColourRamps => Row::Ramp(RAMPS[down(RAMPS.len() as u32) as usize]),
            Self::GreySteps => Row::Steps,
            Self::Stripes => Row::Columns(&[WHITE, BLACK]),
            Self::RgbStripes => Row::Columns(&[RED, GREEN, BLUE]),
            Self::Mosaic => Row::Tiles { starts_white: down(MOSAIC_TILES[1]) % 2 == 0 },
            Self::Border if y == 0 || y + 1 == canvas.height => Row::Solid(WHITE),
            Self::Border => {
                Row::Framed { mark: MARK.get((y / canvas.mark_cell()) as usize).unwrap_or(&"") }
            }
            Self::Mapping => WARNING
                .get(down(WARNING.len() as u32 + 3) as usize)
                .map_or(Row::Ramp(WHITE), |word| Row::Hidden { word }),
            Self::Ports if down(2) == 0 => Row::Pairs,
            Self::Ports => Row::Diagonals { phase: y % LINE_PITCH_PIXELS },
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.describe().0)
    }
}

impl FromStr for Pattern {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let british = name.to_lowercase().replace("gray", "grey").replace("color", "colour");
        let found = Self::ALL.iter().find(|pattern| same_name(pattern.describe().0, &british));
        found.copied().ok_or_else(|| {
            let advice = suggest(name, Self::ALL.iter().map(|pattern| pattern.describe().0));
            format!("unknown pattern {}; {advice}", quoted(name))
        })
    }
}

impl Serialize for Pattern {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Pattern {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}
