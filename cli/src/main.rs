//! `panelctl`: the client of paneld, and the tools that need no daemon.

mod args;
mod check;
mod client;
mod destination;
mod diagram;
mod doctor;
mod export;
mod import;
mod import_machine;
mod keepers;
mod mode_argument;
mod modes;
mod numbered_devices;
mod output;
mod panel_argument;
mod picture;
mod progress;
mod show;
mod verify;

use std::process::ExitCode;

use clap::Parser;
use nix::sys::signal::{SigHandler, Signal, signal};

use args::{Cli, Command};
use client::Request;
use output::Output;

fn main() -> ExitCode {
    // So that `panelctl show ... | head` ends quietly, as other tools do.
    #[allow(unsafe_code)]
    // SAFETY: the default disposition runs no code of ours, and no other thread exists yet.
    let _ = unsafe { signal(Signal::SIGPIPE, SigHandler::SigDfl) };

    run(Cli::parse()).unwrap_or_else(|error| {
        eprintln!("panelctl: {error:#}");
        ExitCode::FAILURE
    })
}

fn run(cli: Cli) -> anyhow::Result<ExitCode> {
    let output = Output { json: cli.json };
    match cli.command {
        Command::Daemon(request) => client::run(request, cli.bus, output),
        Command::Pattern { name: None, .. } => picture::list(output),
        Command::Pattern { name: Some(pattern), picture } if picture.png.is_some() => {
            picture::draw(pattern, &picture, output)
        }
        Command::Pattern { name: Some(pattern), .. } => {
            client::run(Request::ShowPattern(pattern), cli.bus, output)
        }
        Command::List => show::list(output),
        Command::Show { panel } => show::show(&panel, output),
        Command::Modes(args) => modes::run(&args, output),
        Command::Check { file } => check::run(&file, output),
        Command::Doctor(args) => doctor::run(&args, output),
        Command::Diagram(args) => diagram::run(&args, output),
        Command::Verify(args) => verify::run(&args, output),
        Command::Import(args) => import::run(&args, output),
        Command::Export(args) => export::run(&args, output),
    }
}
