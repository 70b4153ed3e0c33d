//! The hardware thread's sleep: to an absolute deadline, or until an fd or a signal wakes it.

use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};

/// What a signal to the process asks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Signalled {
    Stop,
    /// The unit's `RestartKillSignal`.
    Restart,
    Reload,
}

pub struct Sleeper {
    timer: TimerFd,
    signals: SignalFd,
}

impl Sleeper {
    /// Call before any thread is started, so that all of them have the signals blocked.
    pub fn new() -> nix::Result<Self> {
        use Signal::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
        let handled: SigSet =
            [SIGTERM, SIGINT, SIGQUIT, SIGHUP, SIGUSR1, SIGUSR2].into_iter().collect();
        handled.thread_block()?;
        Ok(Self {
            timer: TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?,
            signals: SignalFd::with_flags(
                &handled,
                SfdFlags::SFD_CLOEXEC | SfdFlags::SFD_NONBLOCK,
            )?,
        })
    }

    /// A timerfd rather than poll's own timeout, which the kernel lets slip by 0.1%.
    pub fn sleep_until(
        &self,
        deadline: Duration,
        fds: &[BorrowedFd],
    ) -> nix::Result<Option<Signalled>> {
        // A time of zero would disarm the timer.
        let deadline = deadline.max(Duration::from_nanos(1));
        self.timer
            .set(Expiration::OneShot(deadline.into()), TimerSetTimeFlags::TFD_TIMER_ABSTIME)?;
        let all = [self.signals.as_fd(), self.timer.as_fd()].into_iter().chain(fds.iter().copied());
        let mut all: Vec<PollFd> = all.map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
        match poll(&mut all, PollTimeout::NONE) {
            Ok(_) if all[0].any() == Some(true) => {}
            Ok(_) | Err(nix::Error::EINTR) => return Ok(None),
            Err(error) => return Err(error),
        }
        let signal = self
            .signals
            .read_signal()?
            .and_then(|info| Signal::try_from(info.ssi_signo.cast_signed()).ok());
        Ok(signal.map(|signal| match signal {
            Signal::SIGHUP => Signalled::Reload,
            Signal::SIGUSR1 => Signalled::Restart,
            _ => Signalled::Stop,
        }))
    }
}
