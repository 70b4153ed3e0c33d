//! `paneld`: powers an LVDS panel in datasheet order, and serves it on D-Bus.

mod args;
mod bus;
mod demo;
mod engine;
mod fd_store;
mod hardware;
mod latest;
mod lease_socket;
mod link;
mod logger;
mod real_time;
mod rest;
mod saved;
mod service;
mod trace;

use std::io::Write;
use std::process::ExitCode;

fn main() -> ExitCode {
    let args = args::Args::of_process();
    let outcome = match args.demo {
        Some(panel) => demo::run(&panel, args.config.as_deref()),
        None => service::run(service::Settings {
            state_dir: args
                .state_dir
                .or_else(|| args.simulate.is_none().then(|| "/var/lib/paneld".into())),
            board_file: args.config,
            simulate: args.simulate,
            bus: args.bus,
        }),
    };
    outcome.map_or_else(
        |error| {
            // There is nowhere left to report a closed stderr.
            let _ = writeln!(std::io::stderr(), "paneld: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
