//! Answers the library's requests.

use std::os::fd::OwnedFd;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Result;
use nix::errno::Errno;
use paneld_dbus::Error;
use paneld_relay::{Change, Intent, Reply, Request};

use super::daemon::{Daemon, lock};
use super::lease::Lease;
use super::processes;
use crate::client::connection::explain;

pub struct Relay {
    pub daemon: Daemon,
    pub card_device: u64,
    lease: Mutex<Lease>,
    is_library_used: AtomicBool,
    last_complaint: Mutex<String>,
}

impl Relay {
    /// Waits until the panel is on.
    pub fn new(daemon: Daemon) -> Result<Self> {
        let lease = Lease::acquire(&daemon)?;
        Ok(Self {
            card_device: nix::sys::stat::fstat(lease.card.fd())?.st_rdev,
            daemon,
            lease: Mutex::new(lease),
            is_library_used: AtomicBool::new(false),
            last_complaint: Mutex::default(),
        })
    }

    /// Whether any call on the lease has gone through the library.
    pub fn is_library_used(&self) -> bool {
        self.is_library_used.load(Ordering::Relaxed)
    }

    /// The process that has the lease open.
    pub fn owner(&self) -> Option<u32> {
        lock(&self.lease).owner.filter(|owner| processes::has_open(*owner, self.card_device))
    }

    pub fn has_video(&self) -> bool {
        lock(&self.lease).card.video().is_some()
    }

    pub fn answer(&self, request: Request, pid: u32) -> (Reply, Option<OwnedFd>) {
        // Programs try modes to learn what works, so such a refusal is not worth printing.
        let is_probe = matches!(request, Request::Signal(_, Intent::Test | Intent::Repeat));
        let (daemon, lease) = (&self.daemon, || lock(&self.lease));
        let done = |outcome: Result<(), Error>| Ok(outcome.map(|()| Reply::Done)?);
        let mut fd = None;
        let outcome = match request {
            Request::Open => self.open(pid).map(|opened| {
                fd = opened;
                Reply::Done
            }),
            Request::Objects => {
                self.is_library_used.store(true, Ordering::Relaxed);
                Ok(Reply::Objects(lease().card.objects.clone()))
            }
            Request::Modes => Ok(Reply::Modes(lease().modes(daemon))),
            Request::Signal(signal, intent) => done(lease().set_signal(signal, intent, daemon)),
            Request::Modeset(changes) => done(lease().commit_in_the_dark(&changes, daemon)),
            Request::AwaitVideo => self.await_video(),
            Request::SkipIfOff(changes) => self.skip_if_off(&changes),
        };
        (outcome.unwrap_or_else(|error| self.refuse(error, is_probe)), fd)
    }

    /// The program sees only an errno, so the reason goes to our own standard error, once.
    fn refuse(&self, error: anyhow::Error, is_probe: bool) -> Reply {
        let (errno, reason) = match error.downcast_ref() {
            Some(
                error @ (Error::NoSuchMode(_) | Error::InvalidArgument(_) | Error::NotSupported(_)),
            ) => (Errno::EINVAL, explain(error, self.daemon.bus)),
            Some(error) => (Errno::ENODEV, explain(error, self.daemon.bus)),
            None => (Errno::EIO, error),
        };
        let reason = format!("{reason:#}");
        if !is_probe
            && std::mem::replace(&mut *lock(&self.last_complaint), reason.clone()) != reason
        {
            eprintln!("panelctl: refused a call of the command: {reason}");
        }
        Reply::Refused(errno as i32)
    }

    /// Each process gets a new lease, since the old one may still hold the last process's buffers,
    /// and events that point into its memory. `None` if another process has the lease open.
    fn open(&self, pid: u32) -> Result<Option<OwnedFd>> {
        let mut lease = lock(&self.lease);
        if let Some(owner) = lease.owner.filter(|owner| *owner != pid) {
            if processes::has_open(owner, self.card_device) {
                return Ok(None);
            }
            // paneld refuses this if an earlier renewal gave the lease back and then failed.
            let _ = zbus::block_on(self.daemon.panel.release_screen());
            *lease = Lease::acquire(&self.daemon)?;
        }
        self.daemon.confirm_lease()?;
        lease.owner = Some(pid);
        Ok(Some(lease.card.fd().try_clone_to_owned()?))
    }

    fn await_video(&self) -> Result<Reply> {
        let mut was_off = false;
        loop {
            let news = self.daemon.news();
            if lock(&self.lease).catch_up() {
                return Ok(Reply::Running { was_off });
            }
            was_off = true;
            let confirmed = self.daemon.confirm_lease();
            if confirmed.is_err() || news.is_command_ending {
                self.daemon.note_command_cut_off();
                self.sleep_one_frame();
                return Ok(confirmed.map(|()| Reply::Refused(Errno::EACCES as i32))?);
            }
            self.daemon.wait_for_news_after(&news);
        }
    }

    fn skip_if_off(&self, changes: &[Change]) -> Result<Reply> {
        {
            let mut lease = lock(&self.lease);
            if lease.catch_up() {
                return Ok(Reply::Running { was_off: false });
            }
            lease.skip(changes);
        }
        self.sleep_one_frame();
        self.daemon.confirm_lease()?;
        Ok(Reply::Skipped)
    }

    /// A program that draws as fast as its calls return must not spin.
    fn sleep_one_frame(&self) {
        let frame_hz = lock(&self.lease).frame_hz();
        std::thread::sleep(Duration::try_from_secs_f64(1.0 / frame_hz).unwrap_or_default());
    }

    /// Puts a skipped picture up whenever the video returns, since a program with nothing new to
    /// show makes no call. Returns once the lease is over, with the reason.
    pub fn follow_daemon(&self) -> String {
        loop {
            let news = self.daemon.news();
            lock(&self.lease).catch_up();
            // paneld also has no lease for us while `open` renews it. Taking the lock waits for
            // the renewal to end, and then we ask again.
            if let Err(Error::NotNow(reason)) = self.daemon.confirm_lease()
                && let _renewed = lock(&self.lease)
                && self.daemon.confirm_lease().is_err()
            {
                self.daemon.note_command_cut_off();
                return reason;
            }
            self.daemon.wait_for_news_after(&news);
        }
    }
}
