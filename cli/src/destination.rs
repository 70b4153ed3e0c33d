//! Where `import` and `export` write.

use std::path::{Path, PathBuf};

use crate::output::write_new;

// clap would show a doc comment here as the help of both commands.
#[derive(clap::Args)]
pub struct Destination {
    /// Write this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long, requires = "output")]
    force: bool,
}

impl Destination {
    /// `None` means standard output.
    pub fn file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// Writes the file, if one is named.
    pub fn save(&self, bytes: &[u8]) -> anyhow::Result<()> {
        self.file().map_or(Ok(()), |path| write_new(path, bytes, self.force))
    }
}
