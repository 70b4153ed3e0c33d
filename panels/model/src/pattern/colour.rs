//! The eight colours that patterns are made of.

/// Which of red, green and blue are lit.
pub(super) type Colour = [bool; 3];

pub(super) const BLACK: Colour = [false; 3];
pub(super) const WHITE: Colour = [true; 3];
pub(super) const RED: Colour = [true, false, false];
pub(super) const GREEN: Colour = [false, true, false];
pub(super) const BLUE: Colour = [false, false, true];
pub(super) const CYAN: Colour = [false, true, true];
pub(super) const MAGENTA: Colour = [true, false, true];
pub(super) const YELLOW: Colour = [true, true, false];
