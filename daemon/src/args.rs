//! The command line.

use std::path::PathBuf;

use clap::Parser;
use paneld_dbus::Bus;

#[derive(Parser, PartialEq)]
#[command(name = "paneld", version, about)]
#[command(
    after_help = "SIGTERM and SIGINT power the panel down in order; SIGHUP reloads the board file.\n\
    Not guaranteed: without systemd's fd store, a crash or SIGKILL drops the GPIO lines at once."
)]
pub struct Args {
    /// The board file [default: /etc/paneld/board.toml]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Run this panel (an id or a path) on a simulated board; no devices are needed
    #[arg(long, value_name = "PANEL")]
    pub simulate: Option<String>,
    /// Where settings and wear are saved [default: /var/lib/paneld; nowhere with --simulate]
    #[arg(long, value_name = "DIR")]
    pub state_dir: Option<PathBuf>,
    /// The bus to serve on
    #[arg(long, value_name = "system|session", default_value = "system")]
    pub bus: Bus,
    /// Take a simulated panel through on, dim, a mode change and off, print every step, and exit; --config gives its board
    #[arg(long, value_name = "PANEL", conflicts_with_all = ["simulate", "state_dir"])]
    pub demo: Option<String>,
}

impl Args {
    /// The service has no arguments, and its picture need not wait for the parser to be built.
    pub fn of_process() -> Self {
        if std::env::args_os().len() > 1 { Self::parse() } else { Self::none() }
    }

    fn none() -> Self {
        Self { config: None, simulate: None, state_dir: None, bus: Bus::System, demo: None }
    }
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    #[test]
    fn no_arguments_mean_the_same_with_and_without_the_parser() {
        assert!(super::Args::none() == super::Args::parse_from(["paneld"]));
    }

    #[test]
    fn the_shipped_man_page_is_current() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../packaging/generated/paneld.8");
        let mut fresh = Vec::new();
        clap_mangen::Man::new(super::Args::command()).section("8").render(&mut fresh).unwrap();
        if std::env::var_os("PANELD_BLESS").is_some() {
            std::fs::write(path, &fresh).unwrap();
        }
        assert!(
            std::fs::read(path).unwrap() == fresh,
            "it is stale; run this test with PANELD_BLESS=1"
        );
    }
}
