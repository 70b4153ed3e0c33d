//! The way from every other thread to the one that owns the hardware.
//!
//! Sending never waits and never loses a message, so the queue is bounded by its senders instead:
//! - orders from the bus each hold one of a fixed number of places until they are answered;
//! - the sensor, logind and the lease socket wait for an answer before they ask again;
//! - a departure follows a request for the screen, and the saver's report follows a save;
//! - a thread quits only once.

use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use nix::sys::eventfd::{EfdFlags, EventFd};
use paneld_dbus::Error;

use crate::engine::{Answer, Reply, Request, STALL_LIMIT};
use crate::hardware::monotonic_now;

pub type PendingAnswer = async_channel::Receiver<Result<Answer, Error>>;

pub enum Message {
    Request(Request, Reply),
    /// A try at the bus is over, whichever way it went.
    BusTried,
    /// A thread cannot go on. The panel is powered down, and the daemon exits with this.
    Quit(Quit),
}

#[derive(Debug)]
pub enum Quit {
    Error(anyhow::Error),
    Panic,
}

struct Shared {
    bell: EventFd,
    /// When the hardware thread began its present step, in ms; 0 while it sleeps.
    busy_since_ms: AtomicU64,
}

#[derive(Clone)]
pub struct Link {
    sender: mpsc::Sender<Message>,
    shared: Arc<Shared>,
}

/// The hardware thread's end.
pub struct Mailbox {
    receiver: mpsc::Receiver<Message>,
    pub link: Link,
}

impl Link {
    pub fn send(&self, message: Message) {
        // Both fail only once the hardware thread is gone, and the process with it.
        let _ = self.sender.send(message);
        let _ = self.shared.bell.write(1);
    }

    /// For a request whose answer nobody needs.
    pub fn tell(&self, request: Request) {
        self.send(Message::Request(request, None));
    }

    pub fn ask(&self, request: Request) -> PendingAnswer {
        let (reply, answer) = async_channel::bounded(1);
        self.send(Message::Request(request, Some(reply)));
        answer
    }

    pub fn is_stalled(&self) -> bool {
        let since_ms = self.shared.busy_since_ms.load(Ordering::Relaxed);
        since_ms != 0 && monotonic_now() > Duration::from_millis(since_ms) + STALL_LIMIT
    }

    /// A panic on this thread powers the panel down, rather than leave the daemon half alive.
    pub fn spawn(
        &self,
        name: &str,
        work: impl FnOnce(&Self) + Send + 'static,
    ) -> std::io::Result<std::thread::JoinHandle<()>> {
        let link = self.clone();
        std::thread::Builder::new().name(name.to_owned()).spawn(move || {
            if std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(&link))).is_err() {
                link.send(Message::Quit(Quit::Panic));
            }
        })
    }
}

impl Mailbox {
    pub fn new() -> nix::Result<Self> {
        let (sender, receiver) = mpsc::channel();
        let bell = EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?;
        let shared = Arc::new(Shared { bell, busy_since_ms: AtomicU64::new(0) });
        Ok(Self { receiver, link: Link { sender, shared } })
    }

    /// Readable while there may be messages.
    pub fn bell(&self) -> BorrowedFd<'_> {
        self.link.shared.bell.as_fd()
    }

    /// A bounded batch, so that a flood cannot keep the thread from its deadlines.
    pub fn take_messages(&self) -> Vec<Message> {
        const BATCH: usize = 64;
        // An empty bell refuses the read, and that is fine.
        let _ = self.link.shared.bell.read();
        let messages: Vec<Message> = self.receiver.try_iter().take(BATCH).collect();
        if messages.len() == BATCH {
            let _ = self.link.shared.bell.write(1);
        }
        messages
    }

    pub fn set_busy(&self, busy: bool) {
        let since_ms = if busy { monotonic_now().as_millis() as u64 } else { 0 };
        self.link.shared.busy_since_ms.store(since_ms, Ordering::Relaxed);
    }
}
