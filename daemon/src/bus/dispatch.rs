//! Takes the calls off a connection in their order, and sends each its way.

use std::cell::RefCell;

use futures_lite::{StreamExt, future};
use paneld_dbus::Error;
use zbus::message::Type;
use zbus::{Connection, Message, MessageStream};

use super::calls::{self, Call};
use super::outbox::{Outbox, reply_with, wants_reply};
use super::shared::Shared;
use super::trace_calls::{MOST_WAITING, TraceCalls};
use super::{orders, reads};

/// Returns when the connection is lost.
pub async fn serve(shared: &Shared, outbox: &Outbox, mut messages: MessageStream) {
    let connection = Connection::from(&messages);
    let trace_calls = RefCell::new(TraceCalls::new());
    let (ring, bell) = async_channel::bounded(1);

    let take_calls = async {
        while let Some(Ok(call)) = messages.next().await {
            if call.message_type() != Type::MethodCall {
                continue;
            }
            match calls::parse(&call) {
                Err(refusal) => outbox.answer(&call, Err(refusal)).await,
                Ok(Call::Order(order)) => {
                    orders::start(shared, &connection, outbox, call, order).await
                }
                Ok(_) if !wants_reply(&call) => {}
                Ok(Call::Read(read)) => {
                    outbox.answer(&call, reads::answer(shared, &call, read).await).await
                }
                Ok(Call::Trace) => {
                    let client =
                        call.header().sender().map(ToString::to_string).unwrap_or_default();
                    let crowded_out = trace_calls.borrow_mut().push(&client, call);
                    // A full channel has rung already.
                    let _ = ring.try_send(());
                    if let Some(call) = crowded_out {
                        let reason = format!(
                            "{MOST_WAITING} calls to GetTrace are waiting; wait for their answers, and try again"
                        );
                        outbox.answer(&call, Err(Error::NotNow(reason).into())).await;
                    }
                }
            }
        }
    };
    let send_traces = async {
        while bell.recv().await.is_ok() {
            let next = || trace_calls.borrow_mut().pop();
            while let Some(call) = next() {
                send_trace(shared, &connection, &call).await;
                future::yield_now().await;
            }
        }
    };
    future::or(take_calls, send_traces).await;
}

/// It goes past the outbox, where a row of these would take up megabytes and hold up small replies.
async fn send_trace(shared: &Shared, connection: &Connection, call: &Message) {
    let reply = {
        let trace = &shared.lock().trace;
        reply_with(call, &(Vec::from_iter(trace.changes()), Vec::from_iter(trace.spans())))
    };
    if let Ok(reply) = reply {
        // A write fails only when the bus is gone, which the reader notices too.
        let _ = connection.send(&reply).await;
    }
}
