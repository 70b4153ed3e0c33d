//! Holds logind's delay inhibitor, so that the panel is powered down in order before sleep.

use futures_lite::StreamExt;
use zbus::proxy::CacheProperties;
use zbus::{Connection, OwnedFd};

use super::shared::Shared;
use crate::engine::Request;

#[zbus::proxy(
    interface = "org.freedesktop.login1.Manager",
    default_service = "org.freedesktop.login1",
    default_path = "/org/freedesktop/login1"
)]
trait Manager {
    fn inhibit(&self, what: &str, who: &str, why: &str, mode: &str) -> zbus::Result<OwnedFd>;

    #[zbus(signal)]
    fn prepare_for_sleep(&self, start: bool) -> zbus::Result<()>;

    #[zbus(property)]
    fn preparing_for_sleep(&self) -> zbus::Result<bool>;
}

pub async fn follow_sleep(shared: &Shared, connection: &Connection) {
    if let Err(error) = follow(shared, connection).await {
        log::info!(
            "logind gives no sleep inhibitor, so sleep is left to the system-sleep hook: {error}"
        );
    }
}

async fn follow(shared: &Shared, connection: &Connection) -> zbus::Result<()> {
    let logind =
        ManagerProxy::builder(connection).cache_properties(CacheProperties::No).build().await?;
    let inhibit =
        || logind.inhibit("sleep", "paneld", "The panel must be powered down in order", "delay");
    let mut notices = logind.receive_prepare_for_sleep().await?;
    let mut inhibitor = Some(inhibit().await?);

    // The wake-up may have come while we were restarting.
    if shared.lock().snapshot.status.state == "suspended" && !logind.preparing_for_sleep().await? {
        shared.link.tell(Request::Suspended(false));
    }
    while let Some(notice) = notices.next().await {
        if notice.args()?.start {
            // Whatever the answer, the panel is now as safe as it can be made.
            let _ = shared.link.ask(Request::Suspended(true)).recv().await;
            drop(inhibitor.take());
        } else {
            shared.link.tell(Request::Suspended(false));
            inhibitor = Some(inhibit().await?);
        }
    }
    Ok(())
}
