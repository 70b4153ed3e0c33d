//! The limit on orders that have been taken and not yet answered.
//!
//! An order holds its place all the way, so this one limit also bounds the link's queue, the engine's
//! inbox, its waiting callers, their replies and their tasks.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_lite::future;
use paneld_dbus::Error;

use super::wait::{Bell, sleep};

/// The system bus itself lets one connection wait for this many replies.
const PLACES_FOR_ONE_CLIENT: usize = 128;
const PLACES: usize = 512;
/// A burst of quick orders is only slowed down. It is refused once no place has moved for this long.
const LONGEST_WAIT_FOR_ROOM: Duration = Duration::from_millis(500);

struct Taken {
    /// The client in each place.
    clients: Vec<String>,
    changed_at: Instant,
}

#[derive(Clone)]
pub struct Places {
    taken: Arc<Mutex<Taken>>,
    freed: Bell,
}

/// Dropping it frees the place.
pub struct Place {
    places: Places,
    client: String,
}

impl Places {
    pub fn new() -> Self {
        let taken = Taken { clients: Vec::new(), changed_at: Instant::now() };
        Self { taken: Arc::new(Mutex::new(taken)), freed: Bell::new() }
    }

    fn lock(&self) -> MutexGuard<'_, Taken> {
        self.taken.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn take(&self, client: &str) -> Result<Place, Error> {
        loop {
            let time_left = {
                let mut taken = self.lock();
                let own = taken.clients.iter().filter(|other| *other == client).count();
                if own < PLACES_FOR_ONE_CLIENT && taken.clients.len() < PLACES {
                    taken.clients.push(client.to_owned());
                    taken.changed_at = Instant::now();
                    return Ok(Place { places: self.clone(), client: client.to_owned() });
                }
                LONGEST_WAIT_FOR_ROOM.saturating_sub(taken.changed_at.elapsed())
            };
            if time_left.is_zero() {
                return Err(Error::NotNow(format!(
                    "too many calls are waiting: the limit is {PLACES_FOR_ONE_CLIENT} for one connection and {PLACES} for all; wait for their answers, and try again"
                )));
            }
            future::or(self.freed.wait(), sleep(time_left)).await;
        }
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let mut taken = self.places.lock();
        if let Some(index) = taken.clients.iter().position(|client| *client == self.client) {
            taken.clients.swap_remove(index);
        }
        taken.changed_at = Instant::now();
        self.places.freed.ring();
    }
}
