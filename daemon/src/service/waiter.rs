//! The hardware thread's sleep: to an absolute deadline, or until an fd or a signal wakes it.

use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};

/// Below the kernel's interrupt threads at 50, which the I2C and DRM calls wait for.
const REAL_TIME_PRIORITY: i32 = 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Stop,
    /// The unit's `RestartKillSignal`.
    Restart,
    Reload,
}

pub struct Waiter {
    timer: TimerFd,
    signals: SignalFd,
}

impl Waiter {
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
    pub fn wait(&self, deadline: Duration, fds: &[BorrowedFd]) -> nix::Result<Option<Order>> {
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
            Signal::SIGHUP => Order::Reload,
            Signal::SIGUSR1 => Order::Restart,
            _ => Order::Stop,
        }))
    }
}

/// Gives the calling thread real-time priority and locks the process's pages, where allowed.
pub fn become_punctual() {
    use nix::libc::{SCHED_FIFO, SCHED_RESET_ON_FORK, sched_param, sched_setscheduler};
    use rustix::mm::{MlockAllFlags, mlockall};

    #[allow(unsafe_code)]
    // SAFETY: `sched_param` is plain integers, for which zero is valid, and the call only reads it.
    let is_real_time = unsafe {
        let mut parameters: sched_param = std::mem::zeroed();
        parameters.sched_priority = REAL_TIME_PRIORITY;
        sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters) == 0
    };
    // Not FUTURE: under a limit on locked memory, that would make later allocations fail.
    let is_locked = mlockall(MlockAllFlags::CURRENT | MlockAllFlags::ONFAULT).is_ok();
    if !(is_real_time && is_locked) {
        log::info!(
            "real-time priority: {is_real_time}, locked memory: {is_locked}; steps may come late under load, never early"
        );
    }
}
