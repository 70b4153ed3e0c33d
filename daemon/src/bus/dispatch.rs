//! Takes the calls off a connection in their order, and writes the answers and the signals to it.

use std::cell::RefCell;

use futures_lite::{StreamExt, future};
use zbus::message::Type;
use zbus::{Connection, Message, MessageStream};

use super::calls::{self, Call};
use super::outbox::{Outbox, wants_reply};
use super::shared::Shared;
use super::wait::Bell;
use super::waiting_reads::WaitingReads;
use super::{orders, reads};

/// Returns when the connection is lost.
pub async fn serve(shared: &Shared, mut messages: MessageStream) {
    let connection = Connection::from(&messages);
    let (outbox, posted) = Outbox::new();
    shared.lock().outbox = Some(outbox.clone());
    let waiting = RefCell::new(WaitingReads::default());
    let read_queued = Bell::new();

    let take_calls = async {
        while let Some(Ok(call)) = messages.next().await {
            if call.message_type() != Type::MethodCall {
                continue;
            }
            match calls::parse(&call) {
                Err(refusal) => outbox.answer(&call, Err(refusal)).await,
                Ok(Call::Order(order)) => {
                    orders::start(shared, &connection, &outbox, call, order).await
                }
                Ok(_) if !wants_reply(&call) => {}
                Ok(Call::MachineId) => outbox.answer(&call, reads::machine_id(&call)).await,
                Ok(Call::Read(read)) => {
                    shared.announce_stall().await;
                    let queued = waiting.borrow_mut().push(&call, read);
                    match queued {
                        Ok(()) => read_queued.ring(),
                        Err(error) => outbox.answer(&call, Err(error.into())).await,
                    }
                }
            }
        }
    };
    let write = async {
        loop {
            // Signals and the replies to orders go first. So a read is answered only when every
            // earlier signal is out, and its answer is never older than a signal before it.
            let message: Option<Message> = future::or(async { posted.recv().await.ok() }, async {
                loop {
                    let next = waiting.borrow_mut().pop();
                    match next {
                        Some((read, reply)) => break reads::answer(shared, read, reply).ok(),
                        None => read_queued.wait().await,
                    }
                }
            })
            .await;
            if let Some(message) = message {
                // A write fails only when the bus is gone, which the reader notices too.
                let _ = connection.send(&message).await;
            }
            if posted.is_empty() {
                future::yield_now().await;
            }
        }
    };
    future::or(take_calls, write).await;
}
