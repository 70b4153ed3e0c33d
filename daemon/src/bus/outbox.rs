//! The signals, errors and replies to orders that wait to be written to one connection.
//!
//! The bus stops reading from us when it holds too many of our replies for clients that do not read
//! theirs. Orders must still be carried out then, so nobody waits for long for room here.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use futures_lite::future;
use zbus::message::Flags;
use zbus::{DBusError, Message};

use super::wait::sleep;

const QUEUED_MESSAGES: usize = 64;
/// Once nothing has moved for this long, further messages are dropped at once.
const LONGEST_WAIT_FOR_ROOM: Duration = Duration::from_secs(5);

/// An error of our interface or of D-Bus itself, on its way to a caller.
pub struct Refusal(Box<dyn DBusError + Send + Sync>);

impl<E: DBusError + Send + Sync + 'static> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self(Box::new(error))
    }
}

pub fn reply_with(
    call: &Message,
    body: &(impl serde::Serialize + zbus::DynamicType),
) -> Result<Message, Refusal> {
    let built = Message::method_return(&call.header()).build(body);
    Ok(built.map_err(|error| zbus::fdo::Error::Failed(error.to_string()))?)
}

pub fn wants_reply(call: &Message) -> bool {
    !call.primary_header().flags().contains(Flags::NO_REPLY_EXPECTED)
}

#[derive(Clone)]
pub struct Outbox {
    queue: async_channel::Sender<Message>,
    last_accepted_at: Arc<Mutex<Instant>>,
}

impl Outbox {
    /// Returns it with the writer's end.
    pub fn new() -> (Self, async_channel::Receiver<Message>) {
        let (queue, posted) = async_channel::bounded(QUEUED_MESSAGES);
        (Self { queue, last_accepted_at: Arc::new(Mutex::new(Instant::now())) }, posted)
    }

    pub async fn post(&self, message: Message) {
        let last_accepted_at =
            || self.last_accepted_at.lock().unwrap_or_else(PoisonError::into_inner);
        let give_up = async {
            let time_left = LONGEST_WAIT_FOR_ROOM.saturating_sub(last_accepted_at().elapsed());
            if !time_left.is_zero() {
                sleep(time_left).await;
            }
            false
        };
        if future::or(async { self.queue.send(message).await.is_ok() }, give_up).await {
            *last_accepted_at() = Instant::now();
        }
    }

    pub async fn answer(&self, call: &Message, outcome: Result<Message, Refusal>) {
        if wants_reply(call)
            && let Ok(reply) = outcome.or_else(|refusal| refusal.0.create_reply(&call.header()))
        {
            self.post(reply).await;
        }
    }
}
