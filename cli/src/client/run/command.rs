//! The command line of `run`, and the choice between a lease and a hand-over.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result};
use paneld_dbus::{Bus, Error};

use super::child::Child;
use super::daemon::Daemon;
use super::relay::Relay;
use super::server::Server;
use super::{hand_over, library};

#[derive(clap::Args)]
pub struct Args {
    /// Give it a lease and paneld's modes, and make its modesets in the datasheet's order
    #[arg(long)]
    lease: bool,
    /// Do not send the command SIGTERM when it must give the screen back
    #[arg(long)]
    keep_running: bool,
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

pub fn run(args: &Args, bus: Bus) -> Result<ExitCode> {
    let (program, arguments) = args.command.split_first().context("no command given")?;
    let child = Child::new(program, arguments)?;
    if !args.lease {
        return hand_over::run(child, args.keep_running, bus);
    }
    let library = library::find()?;
    let obstacle = match library::why_cannot_preload(program, &library) {
        Some(reason) => reason,
        None => match child.while_killable(|| Relay::new(Daemon::connect(bus)?))? {
            Ok(relay) => return run_on_lease(child, relay, &library, args.keep_running),
            Err(error) => match error.downcast()? {
                Error::NotSupported(reason) => reason,
                error => return Err(error.into()),
            },
        },
    };
    eprintln!(
        "panelctl: {obstacle}, so the command runs by hand-over, as without --lease: \
        its own modesets stop the video under lit lamps, and it must end for standby"
    );
    hand_over::run(child, args.keep_running, bus)
}

fn run_on_lease(
    mut child: Child,
    relay: Relay,
    library: &Path,
    keep_running: bool,
) -> Result<ExitCode> {
    let server = Server::start(relay, keep_running)?;
    child.command.env("LD_PRELOAD", library::preload_list(library)).envs([server.variable()]);
    let status = child.run(|| server.relay.daemon.note_command_ending())?;
    Ok(server.finish(status))
}
