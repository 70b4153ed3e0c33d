//! Holds logind's delay inhibitor, so that the panel is powered down in order before sleep.

use zbus::{Connection, OwnedFd, OwnedVariant};

use super::peer::Peer;
use super::shared::Shared;
use crate::engine::Request;

const MANAGER: Peer = Peer {
    name: "org.freedesktop.login1",
    path: "/org/freedesktop/login1",
    interface: "org.freedesktop.login1.Manager",
};
const PROPERTIES: Peer = Peer { interface: "org.freedesktop.DBus.Properties", ..MANAGER };

pub async fn follow_sleep(shared: &Shared, connection: &Connection) {
    if let Err(error) = follow(shared, connection).await {
        log::info!(
            "logind gives no sleep inhibitor, so sleep is left to the system-sleep hook: {error}"
        );
    }
}

async fn follow(shared: &Shared, connection: &Connection) -> zbus::Result<()> {
    let mut notices = MANAGER.subscribe(connection, "PrepareForSleep", None).await?;
    let mut inhibitor = Some(inhibit(connection).await?);

    // The wake-up may have come while we were restarting.
    if shared.lock().snapshot.status.state == "suspended"
        && !is_preparing_for_sleep(connection).await?
    {
        shared.link.tell(Request::Suspended(false));
    }
    while let Some(notice) = notices.next().await {
        let is_going_to_sleep: bool = notice.body().deserialize()?;
        if is_going_to_sleep {
            // Whatever the answer, the panel is now as safe as it can be made.
            let _ = shared.link.ask(Request::Suspended(true)).recv().await;
            drop(inhibitor.take());
        } else {
            shared.link.tell(Request::Suspended(false));
            inhibitor = Some(inhibit(connection).await?);
        }
    }
    Ok(())
}

/// logind delays a sleep until the descriptor is closed.
async fn inhibit(connection: &Connection) -> zbus::Result<OwnedFd> {
    let arguments = ("sleep", "paneld", "The panel must be powered down in order", "delay");
    MANAGER.call(connection, "Inhibit", &arguments).await
}

async fn is_preparing_for_sleep(connection: &Connection) -> zbus::Result<bool> {
    let property = (MANAGER.interface, "PreparingForSleep");
    PROPERTIES.call::<OwnedVariant>(connection, "Get", &property).await?.try_into()
}
