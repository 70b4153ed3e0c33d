//! The D-Bus thread. It answers reads from its own copy of the status, so they never wait for a
//! sequence, and it connects, and reconnects, without the panel waiting for it.

mod clients;
mod interface;
mod logind;

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use anyhow::anyhow;
use futures_lite::future;
use paneld_dbus::{BUS_NAME, Bus, INTERFACE, OBJECT_PATH, OptionInfo, Status};
use zbus::Connection;
use zbus::object_server::SignalEmitter;

use crate::engine::{Client, Notice};
use crate::link::{Link, Message, Quit};
use crate::trace::Trace;
use interface::Panel;

const FIRST_RECONNECT: Duration = Duration::from_millis(50);
const SLOWEST_RECONNECT: Duration = Duration::from_secs(1);
/// For the last replies and signals to get out before the process ends.
const FAREWELL: Duration = Duration::from_millis(20);

/// From the hardware thread. One queue carries all, so a reply never overtakes its status.
pub enum Update {
    Status(Box<Status>, Option<Client>),
    Options(Vec<OptionInfo>),
    Notice(Notice),
    Close(mpsc::Sender<()>),
}

struct State {
    status: Status,
    holder: Option<Client>,
    options: Vec<OptionInfo>,
    trace: Trace,
    connection: Option<Connection>,
    /// The clients whose departure is being watched for.
    watched: HashSet<String>,
}

#[derive(Clone)]
struct Shared {
    state: Arc<Mutex<State>>,
    link: Link,
    updates: async_channel::Sender<Update>,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub fn start(
    bus: Bus,
    status: Status,
    holder: Option<Client>,
    options: Vec<OptionInfo>,
    link: &Link,
) -> std::io::Result<async_channel::Sender<Update>> {
    let (updates, queue) = async_channel::unbounded();
    let state = Arc::new(Mutex::new(State {
        status,
        holder,
        options,
        trace: Trace::default(),
        connection: None,
        watched: HashSet::new(),
    }));
    let shared = Shared { state, link: link.clone(), updates: updates.clone() };
    link.spawn("bus", move |_| {
        zbus::block_on(future::or(publish(&shared, queue), stay_connected(bus, &shared)))
    })?;
    Ok(updates)
}

async fn sleep(time: Duration) {
    if let Ok(runtime) = zruntime::SharedRuntime::current() {
        runtime.sleep(time).await;
    }
}

async fn stay_connected(bus: Bus, shared: &Shared) {
    let mut pause = FIRST_RECONNECT;
    loop {
        let builder = bus.builder().serve_at(OBJECT_PATH, Panel(shared.clone())).name(BUS_NAME);
        match builder.allow_name_replacements(false).replace_existing_names(false).build().await {
            Ok(connection) => {
                log::info!("serving {BUS_NAME} on the {bus} bus");
                shared.lock().connection = Some(connection.clone());
                shared.link.send(Message::BusTried);
                let errands = async {
                    clients::watch_holder(shared, &connection).await;
                    if bus == Bus::System {
                        logind::follow_sleep(shared, &connection).await;
                    }
                    future::pending().await
                };
                future::or(connection.closed(), errands).await;
                shared.lock().connection = None;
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

async fn publish(shared: &Shared, queue: async_channel::Receiver<Update>) {
    while let Ok(update) = queue.recv().await {
        let connection = shared.lock().connection.clone();
        let emitter = connection
            .as_ref()
            .and_then(|connection| SignalEmitter::new(connection, OBJECT_PATH).ok());
        // A signal fails only when the bus is gone, and reconnecting is not this task's job.
        let _ = match (update, &emitter) {
            (Update::Status(status, holder), _) => {
                let changes = {
                    let mut state = shared.lock();
                    let changes = status.changes_since(&state.status);
                    if status.panel != state.status.panel {
                        state.trace = Trace::default();
                    }
                    (state.status, state.holder) = (*status, holder);
                    changes
                };
                let Some(emitter) = emitter.filter(|_| !changes.is_empty()) else { continue };
                let body = (INTERFACE, changes, Vec::<&str>::new());
                emitter.emit("org.freedesktop.DBus.Properties", "PropertiesChanged", &body).await
            }
            (Update::Options(options), _) => {
                shared.lock().options = options;
                Ok(())
            }
            (Update::Notice(Notice::Trace(entry)), _) => {
                shared.lock().trace.add(entry);
                Ok(())
            }
            (Update::Notice(Notice::Reply(Some(reply), outcome)), _) => {
                // The caller may have given up.
                let _ = reply.try_send(outcome);
                Ok(())
            }
            (Update::Notice(Notice::Alarm { is_fault, name, message }), Some(emitter)) => {
                Panel::alarm(emitter, if is_fault { "fault" } else { "warning" }, &name, &message)
                    .await
            }
            (Update::Notice(Notice::VideoChanged { running, refresh_hz }), Some(emitter)) => {
                Panel::video_changed(emitter, running, refresh_hz).await
            }
            (Update::Notice(Notice::ReleaseRequested(reason)), Some(emitter)) => {
                Panel::release_requested(emitter, &reason).await
            }
            (Update::Notice(_), _) => Ok(()),
            (Update::Close(done), _) => {
                sleep(FAREWELL).await;
                let _ = done.send(());
                Ok(())
            }
        };
    }
}
