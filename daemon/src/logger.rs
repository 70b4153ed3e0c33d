//! Logs to stderr from a thread of its own, so that a slow journal never delays a power step.

use std::io::Write;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Duration;

use log::{Level, LevelFilter, Metadata, Record};
use paneld_model::text::printable;

const QUEUED_LINES: usize = 128;
const FLUSH_LIMIT: Duration = Duration::from_millis(500);

enum Entry {
    Line(String),
    Flush(SyncSender<()>),
}

struct Logger {
    queue: SyncSender<Entry>,
    /// The journal reads a priority from the start of each line.
    to_journal: bool,
}

pub fn start() -> std::io::Result<()> {
    let (queue, entries) = sync_channel(QUEUED_LINES);
    std::thread::Builder::new().name("log".into()).spawn(move || {
        for entry in entries {
            // There is nowhere left to report a failure of either.
            match entry {
                Entry::Line(line) => drop(std::io::stderr().write_all(line.as_bytes())),
                Entry::Flush(done) => drop(done.send(())),
            }
        }
    })?;
    let logger = Logger { queue, to_journal: std::env::var_os("JOURNAL_STREAM").is_some() };
    log::set_max_level(LevelFilter::Info);
    log::set_logger(Box::leak(Box::new(logger)))
        .map_err(|error| std::io::Error::other(error.to_string()))
}

impl log::Log for Logger {
    fn enabled(&self, _: &Metadata) -> bool {
        true
    }

    fn log(&self, record: &Record) {
        let prefix = match (record.level(), self.to_journal) {
            (Level::Error, true) => "<3>",
            (Level::Warn, true) => "<4>",
            (_, true) => "<6>",
            (_, false) => "paneld: ",
        };
        // A full queue drops the line: the status still has every fault and warning.
        let _ = self
            .queue
            .try_send(Entry::Line(format!("{prefix}{}\n", printable(&record.args().to_string()))));
    }

    fn flush(&self) {
        let (done, wait) = sync_channel(1);
        if self.queue.try_send(Entry::Flush(done)).is_ok() {
            let _ = wait.recv_timeout(FLUSH_LIMIT);
        }
    }
}
