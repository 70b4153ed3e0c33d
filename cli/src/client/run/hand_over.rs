//! Plain `run`: the command is DRM master, and must end when the panel has to power down.

use std::process::ExitCode;

use anyhow::Result;
use futures_lite::StreamExt;
use paneld_dbus::Bus;

use super::child::{Child, ask_to_end};
use crate::client::connection::connect;

pub fn run(child: Child, keep_running: bool, bus: Bus) -> Result<ExitCode> {
    let (panel, mut requests) = zbus::block_on(async {
        let panel = connect(bus).await?;
        let requests = panel.receive_release_requested().await?;
        panel.hand_over().await?;
        anyhow::Ok((panel, requests))
    })?;
    std::thread::Builder::new().spawn(move || {
        while zbus::block_on(requests.next()).is_some() {
            if !keep_running {
                ask_to_end("the panel must power down");
            }
        }
    })?;
    let status = child.run(|| ())?;
    // If this fails, our leaving the bus gives the screen back all the same.
    let _ = zbus::block_on(panel.release_screen());
    Ok(status)
}
