//! The relay's socket and its threads. They all end with the process.

use std::ffi::{OsStr, OsString};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixListener;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Once};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use nix::sys::signal::{Signal, kill};
use nix::sys::socket::{self, AddressFamily, Backlog, SockFlag, SockType, UnixAddr, sockopt};
use nix::unistd::{Pid, geteuid};
use paneld_panels::text::printable;

use super::child::ask_to_end;
use super::processes;
use super::relay::Relay;

const FIRST_BYPASS_CHECK_DELAY: Duration = Duration::from_secs(1);
const LONGEST_BYPASS_CHECK_DELAY: Duration = Duration::from_secs(60);
const LONGEST_WAIT_FOR_PROGRAM: Duration = Duration::from_secs(20);
/// How long a program that is told to end may go on without its screen.
const KILL_DELAY: Duration = Duration::from_secs(5);
const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub struct Server {
    pub relay: Arc<Relay>,
    socket_name: String,
    has_killed: Arc<AtomicBool>,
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
                    // It may have run out of fds.
                    Err(_) => std::thread::sleep(POLL_INTERVAL),
                }
            }
        })?;
        spawn(&relay, move |relay| {
            let reason = printable(&relay.follow_daemon());
            if !keep_running {
                ask_to_end(&reason);
            }
        })?;
        spawn(&relay, watch_for_bypass)?;
        let has_killed = Arc::new(AtomicBool::new(false));
        let killed = has_killed.clone();
        spawn(&relay, move |relay| kill_if_stuck(relay, &killed))?;
        Ok(Self { relay, socket_name, has_killed })
    }

    /// The environment variable that tells the library of the card and of our socket.
    pub fn variable(&self) -> (&'static OsStr, OsString) {
        let value = format!("{}:{}", self.relay.card_device, self.socket_name);
        (OsStr::from_bytes(paneld_relay::VARIABLE.to_bytes()), value.into())
    }

    /// The command has ended with `status`. Returns our own.
    pub fn finish(&self, status: ExitCode) -> ExitCode {
        // A start script such as Kodi's passes SIGTERM on and ends at once, ahead of its program.
        let began = Instant::now();
        while self.relay.daemon.news().is_command_ending
            && self.relay.owner().is_some()
            && began.elapsed() < LONGEST_WAIT_FOR_PROGRAM
        {
            std::thread::sleep(POLL_INTERVAL);
        }
        let could_not_start = [126, 127].map(ExitCode::from).contains(&status);
        if !self.relay.is_library_used() && !could_not_start {
            warn_of_bypass();
        }
        // If this fails, our leaving the bus gives the screen back all the same.
        let _ = zbus::block_on(self.relay.daemon.panel.release_screen());
        // The command was asked to end before we killed it, so a service manager should see SIGTERM.
        let as_if_by_sigterm = ExitCode::from(128 + Signal::SIGTERM as u8);
        if self.has_killed.load(Ordering::Relaxed) { as_if_by_sigterm } else { status }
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

/// Kills a program that has been told to end and has lost its screen, but runs on. mpv does so,
/// since it retries a failed page flip for ever.
fn kill_if_stuck(relay: &Relay, has_killed: &AtomicBool) {
    let mut news = relay.daemon.news();
    while !(news.is_command_ending && news.is_command_cut_off) {
        relay.daemon.wait_for_news_after(&news);
        news = relay.daemon.news();
    }
    std::thread::sleep(KILL_DELAY);
    if let Some(owner) = relay.owner().filter(|_| !relay.has_video()) {
        eprintln!("panelctl: the command has not ended without its screen; killing it");
        has_killed.store(true, Ordering::Relaxed);
        // It may just have ended.
        let _ = kill(Pid::from_raw(owner.cast_signed()), Signal::SIGKILL);
    }
}

/// Warns of a program that has the card open without the lease. One that has the lease may load its
/// GPU driver for a long time before its first call, so it is judged only when it ends.
fn watch_for_bypass(relay: &Arc<Relay>) {
    let (mut pause, mut was_open) = (FIRST_BYPASS_CHECK_DELAY, false);
    loop {
        std::thread::sleep(pause);
        if relay.is_library_used() {
            return;
        }
        let is_open =
            relay.owner().is_none() && processes::any_descendant_has_open(relay.card_device);
        if is_open && was_open {
            return warn_of_bypass();
        }
        (pause, was_open) = ((pause * 2).min(LONGEST_BYPASS_CHECK_DELAY), is_open);
    }
}

fn warn_of_bypass() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        eprintln!(
            "panelctl: the command has made no call to the card through the lease library. A static program passes it by, \
            and so does one that makes its own system calls, or gets the card from logind or seatd. \
            paneld still watches the panel; run such a program without --lease"
        );
    });
}
