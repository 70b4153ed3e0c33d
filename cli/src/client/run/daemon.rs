//! The lessee's connection to paneld. It retries calls across a restart, and wakes waiting threads
//! when the video or the lease changes.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_lite::{StreamExt, stream};
use paneld_dbus::{Bus, Error, PanelProxy};

use crate::client::connection::connect_with;

/// Longer than a power cycle of any panel that we know, so only a hung daemon takes this long.
const CALL_LIMIT: Duration = Duration::from_secs(25);
/// How long paneld may be away, as for a crash or an upgrade, before the program's calls fail.
const RESTART_LIMIT: Duration = Duration::from_secs(5);
const RETRY_PAUSE: Duration = Duration::from_millis(50);

/// What the relay's threads wait on.
#[derive(Clone, Default)]
pub struct News {
    /// Grows with each event: the video starts or stops, paneld comes or goes, or a field below is set.
    pub count: u64,
    /// The reason that paneld gave for ending the lease.
    pub ended_because: Option<String>,
    /// The command has been told to end, so its calls must stop waiting for the video.
    pub is_command_ending: bool,
    /// A call that waited for the video has had to fail, or the lease is over.
    pub is_command_cut_off: bool,
}

#[derive(Default)]
struct SharedNews {
    news: Mutex<News>,
    changed: Condvar,
}

impl SharedNews {
    fn post(&self, change: impl FnOnce(&mut News)) {
        let mut news = lock(&self.news);
        news.count += 1;
        change(&mut news);
        self.changed.notify_all();
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Daemon {
    pub bus: Bus,
    pub panel: PanelProxy<'static>,
    shared: Arc<SharedNews>,
    failing_since: Mutex<Option<Instant>>,
    /// The count of the news at which paneld last said that the lease stands.
    confirmed_at: Mutex<Option<u64>>,
}

impl Daemon {
    pub fn connect(bus: Bus) -> anyhow::Result<Self> {
        let (panel, reasons) = zbus::block_on(async {
            let panel = connect_with(bus, bus.builder().method_timeout(CALL_LIMIT)).await?;
            let ends = panel.receive_release_requested().await?;
            let ends = ends.map(|signal| signal.args().ok().map(|args| args.reason.to_owned()));
            let videos = panel.receive_video_changed().await?.map(|_| None);
            let owners = panel.inner().receive_owner_changed().await?.map(|_| None);
            anyhow::Ok((panel, stream::or(ends, stream::or(videos, owners))))
        })?;
        let shared = Arc::new(SharedNews::default());
        let for_thread = shared.clone();
        std::thread::Builder::new().spawn(move || {
            zbus::block_on(reasons.for_each(|reason| {
                for_thread.post(|news| news.ended_because = news.ended_because.take().or(reason));
            }));
            // The bus has gone. Waiting threads are woken, so that their next call finds that out.
            for_thread.post(|_| ());
        })?;
        Ok(Self {
            bus,
            panel,
            shared,
            failing_since: Mutex::default(),
            confirmed_at: Mutex::default(),
        })
    }

    pub fn news(&self) -> News {
        lock(&self.shared.news).clone()
    }

    pub fn wait_for_news_after(&self, seen: &News) {
        let news = lock(&self.shared.news);
        drop(self.shared.changed.wait_while(news, |news| news.count == seen.count));
    }

    pub fn note_command_ending(&self) {
        self.shared.post(|news| news.is_command_ending = true);
    }

    pub fn note_command_cut_off(&self) {
        if !self.news().is_command_cut_off {
            self.shared.post(|news| news.is_command_cut_off = true);
        }
    }

    /// Forgets why an earlier lease ended.
    pub fn note_new_lease(&self) {
        lock(&self.shared.news).ended_because = None;
    }

    /// Tries again for as long as paneld may just be restarting.
    pub fn call<T>(
        &self,
        method: impl AsyncFn(&PanelProxy<'static>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        loop {
            if let Some(reason) = self.news().ended_because {
                return Err(Error::NotNow(reason));
            }
            let began = Instant::now();
            let outcome = zbus::block_on(method(&self.panel));
            if !matches!(outcome, Err(Error::Bus(_) | Error::NotNow(_))) {
                *lock(&self.failing_since) = None;
                return outcome;
            }
            if lock(&self.failing_since).get_or_insert(began).elapsed() > RESTART_LIMIT {
                return outcome;
            }
            std::thread::sleep(RETRY_PAUSE);
        }
    }

    /// Checks that the lease still stands. paneld is asked only if there has been news since the
    /// last check. [`Error::NotNow`] means that it has no lease for us.
    pub fn confirm_lease(&self) -> Result<(), Error> {
        let count = Some(self.news().count);
        if *lock(&self.confirmed_at) != count {
            self.call(async |panel| panel.commit_lease(&[]).await)?;
            *lock(&self.confirmed_at) = count;
        }
        Ok(())
    }
}
