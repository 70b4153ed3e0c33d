//! The bus thread's life: connecting, claiming the name, and connecting again when the bus restarts.

use std::time::Duration;

use anyhow::anyhow;
use futures_lite::future;
use paneld_dbus::{BUS_NAME, Bus};
use zbus::Connection;
use zbus::connection::Builder;
use zbus::fdo::RequestNameFlags;

use super::shared::Shared;
use super::updates::Publisher;
use super::wait::sleep;
use super::{clients, dispatch, logind, signals};
use crate::engine::Client;
use crate::link::{Link, Message, Quit};

const FIRST_RECONNECT: Duration = Duration::from_millis(50);
const SLOWEST_RECONNECT: Duration = Duration::from_secs(1);
/// For the last replies and signals to get out before the process ends.
const LAST_WRITES_WAIT: Duration = Duration::from_millis(20);

/// Starts the thread. It joins the bus, by way of `builder`, once it has a first status to show.
pub fn start(
    bus: Bus,
    builder: impl Fn() -> Builder<'static> + Send + 'static,
    link: &Link,
) -> std::io::Result<Publisher> {
    let (publisher, updates) = Publisher::new();
    link.spawn("bus", move |link| {
        let shared = Shared::new(link);
        zbus::block_on(async {
            let Ok(first) = updates.queue.recv().await else { return };
            signals::take_in(&shared, first).await;
            let take_in_updates = async {
                while let Ok(update) = updates.queue.recv().await {
                    signals::take_in(&shared, update).await;
                }
                sleep(LAST_WRITES_WAIT).await;
            };
            future::or(take_in_updates, stay_connected(bus, &builder, &shared)).await;
        });
        drop(updates);
    })?;
    Ok(publisher)
}

async fn stay_connected(bus: Bus, builder: &dyn Fn() -> Builder<'static>, shared: &Shared) {
    let (mut pause, mut orphan) = (FIRST_RECONNECT, None);
    loop {
        let outcome = serve(bus, builder(), shared, &mut orphan).await;
        shared.lock().outbox = None;
        match outcome {
            Ok(()) => {
                log::warn!("lost the {bus} bus; reconnecting");
                pause = FIRST_RECONNECT;
            }
            Err(zbus::Error::NameTaken) => {
                shared.link.send(Message::Quit(Quit::Error(anyhow!(
                    "another paneld has {BUS_NAME} on the {bus} bus; stop it first"
                ))));
                return future::pending().await;
            }
            Err(error) if pause == FIRST_RECONNECT => {
                log::warn!("cannot serve on the {bus} bus yet, and will keep trying: {error}");
                shared.link.send(Message::BusTried);
            }
            Err(_) => {}
        }
        sleep(pause).await;
        pause = (pause * 2).min(SLOWEST_RECONNECT);
    }
}

/// Serves one connection until it is lost.
async fn serve(
    bus: Bus,
    builder: Builder<'static>,
    shared: &Shared,
    orphan: &mut Option<Client>,
) -> zbus::Result<()> {
    let messages = builder.build_message_stream().await?;
    let connection = Connection::from(&messages);
    // zbus reads nothing while `messages` is full, not even the answer to our request for the name.
    let take_calls = async {
        dispatch::serve(shared, messages).await;
        Ok(())
    };
    let own_calls = async {
        connection.request_name_with_flags(BUS_NAME, RequestNameFlags::DO_NOT_QUEUE).await?;
        log::info!("serving {BUS_NAME} on the {bus} bus");
        shared.link.send(Message::BusTried);
        let follow_sleep = async {
            if bus == Bus::System {
                logind::follow_sleep(shared, &connection).await;
            }
        };
        future::zip(clients::follow_holder(shared, &connection, orphan), follow_sleep).await;
        Ok(())
    };
    future::or(own_calls, take_calls).await
}
