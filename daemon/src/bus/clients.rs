//! Ties a lease or a hand-over to the caller's connection.

use std::os::fd::AsFd;

use futures_lite::future;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use paneld_dbus::Error;
use rustix::process::{Pid, PidfdFlags, pidfd_open};
use zbus::{Connection, Message};

use super::peer::{Broadcasts, THE_BUS};
use super::shared::Shared;
use crate::engine::{Client, Request};
use crate::link::Link;

/// Begins the id of every client on a bus, which tells it from the client of the lease socket.
const BUS_CLIENT: &str = "bus ";

/// Unique names start afresh when the bus restarts, so the bus's own id is part of a client's.
pub fn caller_id(connection: &Connection, call: &Message) -> String {
    id_prefix(connection) + call.header().sender().map_or("", |name| name.as_str())
}

fn id_prefix(connection: &Connection) -> String {
    format!("{BUS_CLIENT}{} ", connection.server_guid())
}

fn unique_name(client_id: &str) -> &str {
    client_id.rsplit(' ').next().unwrap_or("")
}

pub async fn identify(connection: &Connection, client_id: &str) -> Result<Client, Error> {
    let pid =
        THE_BUS.call(connection, "GetConnectionUnixProcessID", &unique_name(client_id)).await?;
    Ok(Client { id: client_id.to_owned(), pid, label: paneld_devices::card::describe_process(pid) })
}

/// One client's leaving of the bus. Only its name is subscribed to, so that other programs coming
/// and going do not wake the daemon.
pub struct Departure {
    /// `None` if it has left already.
    changes: Option<Broadcasts>,
}

impl Departure {
    pub async fn watch_for(connection: &Connection, client_id: &str) -> zbus::Result<Self> {
        let name = unique_name(client_id);
        let changes = THE_BUS.subscribe(connection, "NameOwnerChanged", Some(name)).await?;
        let is_present: bool = THE_BUS.call(connection, "NameHasOwner", &name).await?;
        Ok(Self { changes: is_present.then_some(changes) })
    }

    /// Never returns if it is the bus that goes away, since the client's picture may go on.
    pub async fn happens(self) {
        if let Some(mut changes) = self.changes
            && changes.next().await.is_none()
        {
            future::pending().await
        }
    }
}

/// Releases the screen when the program that has it leaves. Never returns.
///
/// `orphan` is the last holder from an earlier bus, which already has a thread to watch it.
pub async fn follow_holder(shared: &Shared, connection: &Connection, orphan: &mut Option<Client>) {
    loop {
        let holder = shared
            .lock()
            .snapshot
            .holder
            .clone()
            .filter(|holder| holder.id.starts_with(BUS_CLIENT));
        let mut watched = None;
        match holder {
            Some(holder) if holder.id.starts_with(&id_prefix(connection)) => {
                match Departure::watch_for(connection, &holder.id).await {
                    Ok(departure) => watched = Some((departure, holder.id)),
                    Err(error) => warn_unwatched(&error),
                }
            }
            Some(holder) if orphan.as_ref() != Some(&holder) => {
                *orphan = Some(holder.clone());
                if let Err(error) =
                    shared.link.spawn("holder", move |link| release_at_exit(&holder, link))
                {
                    warn_unwatched(&error);
                }
            }
            _ => {}
        }
        let release = async {
            if let Some((departure, client_id)) = watched {
                departure.happens().await;
                shared.link.tell(Request::ReleaseScreen { client_id });
            }
            future::pending().await
        };
        future::or(shared.holder_changed.wait(), release).await;
    }
}

fn warn_unwatched(error: &dyn std::fmt::Display) {
    log::warn!("cannot watch the program that has the screen: {error}");
}

/// For a holder whose connection went with the old bus. It may still be drawing, so it keeps the
/// screen until its process ends.
fn release_at_exit(holder: &Client, link: &Link) {
    let pid = i32::try_from(holder.pid).ok().and_then(Pid::from_raw);
    if let Some(process) = pid.and_then(|pid| pidfd_open(pid, PidfdFlags::empty()).ok()) {
        while poll(&mut [PollFd::new(process.as_fd(), PollFlags::POLLIN)], PollTimeout::NONE)
            == Err(nix::Error::EINTR)
        {}
    }
    link.tell(Request::ReleaseScreen { client_id: holder.id.clone() });
}
