//! The relay's socket and its threads. They all end with the process.

use std::ffi::{OsStr, OsString};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixListener;
use std::sync::{Arc, Once};
use std::time::Duration;

use anyhow::{Context, Result};
use nix::sys::socket::{self, AddressFamily, Backlog, SockFlag, SockType, UnixAddr, sockopt};
use nix::unistd::geteuid;
use paneld_panels::text::printable;

use super::child::ask_to_end;
use super::processes;
use super::relay::Relay;

const FIRST_LOOK: Duration = Duration::from_secs(1);
const SLOWEST_LOOK: Duration = Duration::from_secs(60);
/// After a failure to accept, as for want of fds.
const ACCEPT_PAUSE: Duration = Duration::from_millis(10);

pub struct Server {
    pub relay: Arc<Relay>,
    socket_name: String,
}

impl Server {
    pub fn start(relay: Relay, keep_running: bool) -> Result<Self> {
        let (listener, socket_name) =
            listen().context("cannot make a socket for the lease library")?;
        let relay = Arc::new(relay);
        spawn(&relay, move |relay| {
            loop {
                match listener.accept() {
                    Ok((connection, _)) => serve(relay, connection.into()),
                    Err(_) => std::thread::sleep(ACCEPT_PAUSE),
                }
            }
        })?;
        spawn(&relay, move |relay| {
            let reason = printable(&relay.follow_daemon());
            if !keep_running {
                ask_to_end(&reason);
            }
        })?;
        spawn(&relay, look_for_passers_by)?;
        Ok(Self { relay, socket_name })
    }

    /// What tells the library where we are.
    pub fn variable(&self) -> (&'static OsStr, OsString) {
        let value = format!("{}:{}", self.relay.card_device, self.socket_name);
        (OsStr::from_bytes(paneld_relay::VARIABLE.to_bytes()), value.into())
    }

    /// The command has ended.
    pub fn finish(&self) {
        if !self.relay.is_library_used() {
            warn_of_passing_by();
        }
        // If this fails, our leaving the bus gives the screen back all the same.
        let _ = zbus::block_on(self.relay.daemon.panel.release_screen());
    }
}

fn spawn(
    relay: &Arc<Relay>,
    work: impl FnOnce(&Arc<Relay>) + Send + 'static,
) -> std::io::Result<()> {
    let relay = relay.clone();
    std::thread::Builder::new().spawn(move || work(&relay)).map(drop)
}

/// An abstract socket needs no writable folder, and leaves nothing behind. The kernel names it.
fn listen() -> Result<(UnixListener, String)> {
    let fd =
        socket::socket(AddressFamily::Unix, SockType::SeqPacket, SockFlag::SOCK_CLOEXEC, None)?;
    socket::bind(fd.as_raw_fd(), &UnixAddr::new_unnamed())?;
    socket::listen(&fd, Backlog::MAXCONN)?;
    let address: UnixAddr = socket::getsockname(fd.as_raw_fd())?;
    let name = String::from_utf8(address.as_abstract().unwrap_or_default().to_vec())?;
    Ok((fd.into(), name))
}

/// Anyone can connect to an abstract socket. Only our own user and our own descendants are served.
fn serve(relay: &Arc<Relay>, connection: OwnedFd) {
    let Ok(peer) = socket::getsockopt(&connection, sockopt::PeerCredentials) else { return };
    let pid = peer.pid().cast_unsigned();
    if peer.uid() != geteuid().as_raw() && !processes::is_descendant(pid) {
        return;
    }
    // A call may be held for hours, so each has a thread. If anything fails, the hang-up fails the call.
    let _ = spawn(relay, move |relay| {
        if let Ok((request, _)) = paneld_relay::receive(connection.as_fd()) {
            let (reply, fd) = relay.answer(request, pid);
            let _ = paneld_relay::send(connection.as_fd(), &reply, fd.as_ref().map(AsFd::as_fd));
        }
    });
}

/// A program that has just opened the card may not have made a call yet, so it takes two sightings.
fn look_for_passers_by(relay: &Arc<Relay>) {
    let (mut pause, mut was_open) = (FIRST_LOOK, false);
    loop {
        std::thread::sleep(pause);
        if relay.is_library_used() {
            return;
        }
        let is_open = processes::any_descendant_has_open(relay.card_device);
        if is_open && was_open {
            return warn_of_passing_by();
        }
        (pause, was_open) = ((pause * 2).min(SLOWEST_LOOK), is_open);
    }
}

fn warn_of_passing_by() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        eprintln!(
            "panelctl: the command has made no call to the card through the lease library. A static program passes it by, \
            and so does one that makes its own system calls, or gets the card from logind or seatd. \
            paneld still watches the panel; run such a program without --lease"
        );
    });
}
