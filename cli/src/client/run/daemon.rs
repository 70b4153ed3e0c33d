//! paneld as a lessee sees it: calls that ride out a restart, and word of every change to the video.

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

#[derive(Clone, Default)]
pub struct News {
    /// Grows when the video starts or stops, and when paneld comes or goes.
    pub count: u64,
    /// paneld's word for why the lease is over.
    pub ended_because: Option<String>,
    /// The command has been told to end, which a call that is held would keep it from.
    pub is_command_ending: bool,
    /// A call that waited for the video has had to fail, or the lease is over.
    pub is_command_cut_off: bool,
}

#[derive(Default)]
struct Bulletin {
    news: Mutex<News>,
    bell: Condvar,
}

impl Bulletin {
    fn post(&self, change: impl FnOnce(&mut News)) {
        let mut news = lock(&self.news);
        news.count += 1;
        change(&mut news);
        self.bell.notify_all();
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Daemon {
    pub bus: Bus,
    pub panel: PanelProxy<'static>,
    bulletin: Arc<Bulletin>,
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
        let bulletin = Arc::new(Bulletin::default());
        let posted = bulletin.clone();
        std::thread::Builder::new().spawn(move || {
            zbus::block_on(reasons.for_each(|reason| {
                posted.post(|news| news.ended_because = news.ended_because.take().or(reason));
            }));
            // The bus has gone, which whoever waits must find out.
            posted.post(|_| ());
        })?;
        Ok(Self {
            bus,
            panel,
            bulletin,
            failing_since: Mutex::default(),
            confirmed_at: Mutex::default(),
        })
    }

    pub fn news(&self) -> News {
        lock(&self.bulletin.news).clone()
    }

    pub fn wait_for_news_after(&self, seen: &News) {
        let news = lock(&self.bulletin.news);
        drop(self.bulletin.bell.wait_while(news, |news| news.count == seen.count));
    }

    pub fn note_command_ending(&self) {
        self.bulletin.post(|news| news.is_command_ending = true);
    }

    pub fn note_command_cut_off(&self) {
        if !self.news().is_command_cut_off {
            self.bulletin.post(|news| news.is_command_cut_off = true);
        }
    }

    /// What paneld has said of an earlier lease is not about the one that it has just granted.
    pub fn note_new_lease(&self) {
        lock(&self.bulletin.news).ended_because = None;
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

    /// Asks only if there has been news. [`Error::NotNow`] means that paneld has no lease for us.
    pub fn confirm_lease(&self) -> Result<(), Error> {
        let count = Some(self.news().count);
        if *lock(&self.confirmed_at) != count {
            self.call(async |panel| panel.commit_lease(&[]).await)?;
            *lock(&self.confirmed_at) = count;
        }
        Ok(())
    }
}
