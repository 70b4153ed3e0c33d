//! Ties a lease or a hand-over to the caller's connection.

use std::os::fd::AsFd;

use futures_lite::StreamExt;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use paneld_dbus::Error;
use rustix::process::{Pid, PidfdFlags, pidfd_open};
use zbus::Connection;
use zbus::fdo::DBusProxy;
use zbus::message::Header;
use zbus::names::BusName;

use super::Shared;
use crate::engine::{Client, Request};
use crate::link::Link;

/// Unique names start afresh when the bus restarts, so the bus's own id is part of a client's.
pub fn caller_id(connection: &Connection, header: &Header) -> String {
    format!("bus {} {}", connection.server_guid(), header.sender().map_or("", |name| name.as_str()))
}

fn unique_name(client_id: &str) -> zbus::Result<BusName<'static>> {
    BusName::try_from(client_id.rsplit(' ').next().unwrap_or("").to_owned())
}

pub async fn identify(connection: &Connection, header: &Header<'_>) -> Result<Client, Error> {
    let id = caller_id(connection, header);
    let bus = DBusProxy::new(connection).await?;
    let pid =
        bus.get_connection_unix_process_id(unique_name(&id)?).await.map_err(zbus::Error::from)?;
    Ok(Client { id, pid, label: paneld_devices::card::describe_process(pid) })
}

/// Releases the screen when this client leaves the bus. Only its name is subscribed to, so that
/// other programs coming and going do not wake the daemon.
pub fn watch(shared: &Shared, connection: &Connection, client_id: String) {
    if !shared.lock().watched.insert(client_id.clone()) {
        return;
    }
    let (shared, bus) = (shared.clone(), connection.clone());
    let task = async move {
        let has_left = departure(&bus, &client_id).await.unwrap_or(false);
        shared.lock().watched.remove(&client_id);
        if has_left {
            shared.link.tell(Request::ReleaseScreen { client_id });
        }
    };
    zruntime::spawn(task).detach();
}

/// `false` if it is the bus that went away.
async fn departure(connection: &Connection, client_id: &str) -> zbus::Result<bool> {
    let (bus, name) = (DBusProxy::new(connection).await?, unique_name(client_id)?);
    let mut changes = bus.receive_name_owner_changed_with_args(&[(0, name.as_str())]).await?;
    Ok(!bus.name_has_owner(name.clone()).await? || changes.next().await.is_some())
}

/// Picks up the watch on a holder from before this connection.
pub async fn watch_holder(shared: &Shared, connection: &Connection) {
    let Some(holder) = shared.lock().holder.clone().filter(|holder| holder.id.starts_with("bus "))
    else {
        return;
    };
    if holder.id.starts_with(&format!("bus {} ", connection.server_guid())) {
        watch(shared, connection, holder.id);
    } else if let Err(error) = shared.link.spawn("holder", move |link| outlive(&holder, link)) {
        log::warn!("cannot watch the program that has the screen: {error}");
    }
}

/// Its connection went with the old bus, but its picture need not: it keeps the screen for life.
fn outlive(holder: &Client, link: &Link) {
    let pid = i32::try_from(holder.pid).ok().and_then(Pid::from_raw);
    if let Some(process) = pid.and_then(|pid| pidfd_open(pid, PidfdFlags::empty()).ok()) {
        while poll(&mut [PollFd::new(process.as_fd(), PollFlags::POLLIN)], PollTimeout::NONE)
            == Err(nix::Error::EINTR)
        {}
    }
    link.tell(Request::ReleaseScreen { client_id: holder.id.clone() });
}
