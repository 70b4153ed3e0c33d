//! How far the work on a capture has come once its file has been read.

/// One pass over the samples of a file that has been read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pass {
    /// A sigrok session is a zip file, so its samples come only now.
    Unpacking,
    FindingLevels,
    Judging,
    Drawing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    pub pass: Pass,
    /// How much of this pass is done, from 0 to 1.
    pub share: f64,
}
