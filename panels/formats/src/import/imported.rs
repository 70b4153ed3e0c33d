//! What an import hands back.

use paneld_model::Mode;

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Imported {
    /// The text of a panel file that [`paneld_model::Panel::parse`] accepts.
    pub panel_file: String,
    /// Every usable mode with the source's own typical figures, the preferred one first.
    pub modes: Vec<SourceMode>,
    /// What was assumed, mended or left out. The panel file has them as its notes.
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SourceMode {
    pub mode: Mode,
    /// What [`Options::timing`](super::Options::timing) takes. The source's preferred timing is 1,
    /// usable or not.
    pub number: usize,
    /// Where the source gives it: a node, a descriptor or a line.
    pub origin: String,
    pub in_panel_file: bool,
}
