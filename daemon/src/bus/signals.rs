//! Takes in the hardware thread's updates: keeps them for reads, and sends their signals and replies.

use paneld_dbus::INTERFACE;

use super::calls::PROPERTIES;
use super::shared::Shared;
use super::updates::{Snapshot, Update};
use crate::engine::Notice;
use crate::trace::Trace;

pub async fn take_in(shared: &Shared, update: Update) {
    if let Some(snapshot) = update.snapshot {
        take_in_snapshot(shared, *snapshot).await;
    }
    for notice in update.notices {
        match notice {
            // The caller may have given up.
            Notice::Reply(Some(reply), outcome) => drop(reply.try_send(outcome)),
            Notice::Trace(entry) => shared.lock().trace.add(entry),
            Notice::Alarm(alarm, message) => shared.emit_alarm(alarm, &message).await,
            Notice::VideoChanged { running, refresh_hz } => {
                shared.emit(INTERFACE, "VideoChanged", &(running, refresh_hz)).await
            }
            Notice::ReleaseRequested(reason) => {
                shared.emit(INTERFACE, "ReleaseRequested", &reason).await
            }
            Notice::Reply(None, _) | Notice::Save { .. } => {}
        }
    }
}

async fn take_in_snapshot(shared: &Shared, snapshot: Snapshot) {
    let changes = {
        let mut state = shared.lock();
        if snapshot.status.panel != state.snapshot.status.panel {
            // A trace is read against one panel's file, which does not know another's signals.
            state.trace = Trace::default();
        }
        if snapshot.holder != state.snapshot.holder {
            shared.holder_changed.ring();
        }
        let changes = snapshot.status.changes_since(&state.snapshot.status);
        state.snapshot = snapshot;
        changes
    };
    if !changes.is_empty() {
        let invalidated = Vec::<&str>::new();
        shared.emit(PROPERTIES, "PropertiesChanged", &(INTERFACE, changes, invalidated)).await;
    }
}
