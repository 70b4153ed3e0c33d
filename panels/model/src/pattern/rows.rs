//! What each row of a pattern holds. Rows are compared by kind, so a run is painted only once.

use super::colour::{BLACK, BLUE, CYAN, Colour, GREEN, MAGENTA, RED, WHITE, YELLOW};

const BARS: [Colour; 8] = [WHITE, YELLOW, CYAN, GREEN, MAGENTA, RED, BLUE, BLACK];
pub(super) const RAMPS: [Colour; 4] = [RED, GREEN, BLUE, WHITE];
const GREY_STEPS: u32 = 64;
pub(super) const MOSAIC_TILES: [u32; 2] = [8, 6];
/// Even, so that every line of the ports pattern meets the ports in the same way.
pub(super) const LINE_PITCH_PIXELS: u32 = 16;

/// An F looks different under every flip and turn.
pub(super) const MARK: [&str; 6] = ["", " ####", " #", " ###", " #", " #"];
const MARK_CELLS_PER_SIDE: u32 = 24;
pub(super) const WARNING: [&str; 7] = [
    "",
    "  ###   ##  ###   ",
    "  #  # #  # #  #  ",
    "  ###  #### #  #  ",
    "  #  # #  # #  #  ",
    "  ###  #  # ###   ",
    "",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Row {
    Solid(Colour),
    Bars,
    Ramp(Colour),
    Steps,
    Columns(&'static [Colour]),
    Tiles { starts_white: bool },
    Framed { mark: &'static str },
    Hidden { word: &'static str },
    Pairs,
    Diagonals { phase: u32 },
}

#[derive(Clone, Copy)]
pub(super) struct Canvas {
    pub width: u32,
    pub height: u32,
    /// The highest level of a colour.
    pub full: u16,
}

impl Canvas {
    pub fn pixel(self, row: Row, x: u32) -> [u16; 3] {
        let across = |parts| part(x, self.width, parts);
        let lit = |colour: Colour, level: u16| colour.map(|on| if on { level } else { 0 });
        let white_if = |on| lit([on; 3], self.full);
        match row {
            Row::Solid(colour) => lit(colour, self.full),
            Row::Bars => lit(BARS[across(BARS.len() as u32) as usize], self.full),
            Row::Ramp(colour) => lit(colour, self.stair(x, u32::from(self.full) + 1)),
            Row::Steps => [self.stair(x, GREY_STEPS); 3],
            Row::Columns(colours) => lit(colours[x as usize % colours.len()], self.full),
            Row::Tiles { starts_white } => {
                white_if((across(MOSAIC_TILES[0]) % 2 == 0) == starts_white)
            }
            Row::Framed { mark } => {
                white_if(x == 0 || x + 1 == self.width || is_inked(mark, x / self.mark_cell()))
            }
            // 0111... on 1000...: one level apart, but every bit differs, so that moving the top
            // bit anywhere else sets them far apart.
            Row::Hidden { word } => {
                [self.full / 2 + u16::from(!is_inked(word, across(word.len() as u32))); 3]
            }
            // Each line is the last pixel of one odd-even pair and the first of the next.
            Row::Pairs => white_if(matches!(x % LINE_PITCH_PIXELS, 7 | 8)),
            Row::Diagonals { phase } => white_if(x % LINE_PITCH_PIXELS == phase),
        }
    }

    /// The level at `x` of even steps from black to full; fewer steps on a narrow picture.
    fn stair(self, x: u32, steps: u32) -> u16 {
        let steps = steps.min(self.width);
        (part(x, self.width, steps) * u32::from(self.full) / (steps - 1).max(1)) as u16
    }

    pub fn mark_cell(self) -> u32 {
        (self.width.min(self.height) / MARK_CELLS_PER_SIDE).max(2)
    }
}

/// Which of `parts` even parts of `length` holds `position`.
pub(super) fn part(position: u32, length: u32, parts: u32) -> u32 {
    (u64::from(position) * u64::from(parts) / u64::from(length)) as u32
}

fn is_inked(line: &str, cell: u32) -> bool {
    line.as_bytes().get(cell as usize) == Some(&b'#')
}
