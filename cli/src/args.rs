//! The command line.

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use paneld_dbus::Bus;
use paneld_panels::pattern::Pattern;

#[derive(Parser)]
#[command(name = "panelctl", version, about)]
#[command(after_help = "Exit status: 0 done, 1 refused or failed, 2 wrong usage.\n\
    A command returns once the panel has got there, or once a later request has overruled it.")]
pub struct Cli {
    /// The bus that paneld serves on
    #[arg(long, global = true, value_name = "system|session", default_value = "system")]
    pub bus: Bus,
    /// Print JSON
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Command,
}

// Only the chosen command's arguments are built, which shortens every start.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    #[command(flatten)]
    Daemon(crate::client::Request),
    /// Show a test pattern, draw it into a PNG file, or list the patterns
    Pattern {
        name: Option<Pattern>,
        #[command(flatten)]
        picture: crate::picture::Args,
    },
    /// List the known panels
    List,
    /// Show a panel's limits, each with its section and grade
    Show {
        /// A panel's id, or the path of a panel file
        panel: String,
    },
    /// Show the modes that a panel can run
    Modes(crate::modes::Args),
    /// Check a panel file or a board file, without touching any device
    Check { file: PathBuf },
    /// List this machine's devices and hold a board file against them; it moves nothing
    Doctor(crate::doctor::Args),
    /// Draw a panel's power sequence with its windows
    Diagram(crate::diagram::Args),
    /// Judge a logic analyser's or an oscilloscope's capture against a panel's limits
    Verify(crate::verify::Args),
    /// Make a panel file from a device tree, a vendor's file, a driver, an EDID or timing lines
    Import(crate::import::Args),
    /// Write a panel as a device tree, an EDID, modelines or Kodi's settings
    Export(crate::export::Args),
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use clap::CommandFactory;
    use clap_complete::Shell;

    /// They are kept in the tree because a cross build could not run the program that makes them.
    #[test]
    fn the_shipped_man_pages_and_completions_are_current() {
        let shipped = Path::new(env!("CARGO_MANIFEST_DIR")).join("../packaging/generated");
        let scratch = tempfile::tempdir().unwrap();
        let fresh =
            if std::env::var_os("PANELD_BLESS").is_some() { &shipped } else { scratch.path() };
        clap_mangen::generate_to(super::Cli::command(), fresh).unwrap();
        for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
            clap_complete::generate_to(shell, &mut super::Cli::command(), "panelctl", fresh)
                .unwrap();
        }
        for entry in fs::read_dir(fresh).unwrap().flatten() {
            let is_current =
                fs::read(shipped.join(entry.file_name())).ok() == fs::read(entry.path()).ok();
            assert!(
                is_current,
                "{:?} is stale; run this test with PANELD_BLESS=1",
                entry.file_name()
            );
        }
    }
}
