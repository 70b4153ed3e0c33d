//! Reaches the daemon, and says in plain words why it cannot be reached.

use anyhow::{Result, anyhow};
use paneld_dbus::{Bus, Error, PanelProxy};
use paneld_panels::text::printable;
use zbus::DBusError;
use zbus::connection::Builder;
use zbus::proxy::CacheProperties;

pub async fn connect(bus: Bus) -> Result<PanelProxy<'static>> {
    connect_with(bus, bus.builder()).await
}

pub async fn connect_with(bus: Bus, builder: Builder<'static>) -> Result<PanelProxy<'static>> {
    let connection = builder.build().await.map_err(|error| {
        anyhow!("paneld is not running: there is no {bus} bus to reach it on ({error}); start D-Bus, or choose the other with --bus")
    })?;
    Ok(PanelProxy::builder(&connection).cache_properties(CacheProperties::No).build().await?)
}

pub fn explain(error: &Error, bus: Bus) -> anyhow::Error {
    let start = match bus {
        Bus::System => "`systemctl start paneld`, and see `journalctl -u paneld` if it fails",
        Bus::Session => "`paneld --bus session --simulate PANEL`",
    };
    match error.name().strip_prefix("org.freedesktop.DBus.Error.") {
        Some("ServiceUnknown" | "NameHasNoOwner") => anyhow!(
            "paneld is not running: nothing serves it on the {bus} bus; start it with {start}"
        ),
        Some("AccessDenied") => anyhow!(
            "access denied: only root and the `video` group may change the panel; `panelctl status` is open to all"
        ),
        Some("NoReply") => {
            anyhow!("paneld ended or restarted before it answered; see `panelctl status`")
        }
        _ => anyhow!(
            "{}",
            printable(&error.description().map_or_else(|| error.to_string(), String::from))
        ),
    }
}
