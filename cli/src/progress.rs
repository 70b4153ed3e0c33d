//! The line that shows how far a long job has come, on standard error if that is a terminal.
//!
//! indicatif would do this too. But it needs libm, and loading that slows every start of `panelctl`.

use std::cell::Cell;
use std::io::{self, IsTerminal, Read, Write};
use std::time::{Duration, Instant};

const REDRAW_INTERVAL: Duration = Duration::from_millis(100);
const BAR_COLUMNS: usize = 30;
const ERASE_LINE: &str = "\r\x1b[K";

pub struct ProgressLine {
    is_wanted: bool,
    /// The present task, and when it began.
    task: Cell<(&'static str, Instant)>,
    redraw_at: Cell<Instant>,
    is_on_screen: Cell<bool>,
}

impl ProgressLine {
    pub fn new() -> Self {
        let can_erase = std::env::var_os("TERM").is_some_and(|terminal| terminal != "dumb");
        let now = Instant::now();
        Self {
            is_wanted: can_erase && io::stderr().is_terminal(),
            task: Cell::new(("", now)),
            redraw_at: Cell::new(now + REDRAW_INTERVAL),
            is_on_screen: Cell::new(false),
        }
    }

    /// `share` runs from 0 to 1 for each task.
    pub fn show_share(&self, task: &'static str, share: f64) {
        if self.task.get().0 != task {
            self.task.set((task, Instant::now()));
        }
        self.draw(|| bar(task, share, self.task.get().1.elapsed()));
    }

    /// Shows how much has been read from `source`.
    pub fn follow<R: Read>(&self, source: R, length_bytes: Option<u64>) -> impl Read {
        Followed { source, line: self, read_bytes: 0, length_bytes }
    }

    /// Makes room for other output.
    pub fn erase(&self) {
        if self.is_on_screen.replace(false) {
            // The job goes on even if the terminal has gone.
            let _ = write!(io::stderr(), "{ERASE_LINE}");
        }
    }

    fn draw(&self, text: impl FnOnce() -> String) {
        if self.is_wanted && Instant::now() >= self.redraw_at.get() {
            self.redraw_at.set(Instant::now() + REDRAW_INTERVAL);
            self.is_on_screen.set(write!(io::stderr(), "{ERASE_LINE}{}", text()).is_ok());
        }
    }
}

fn bar(task: &str, share: f64, elapsed: Duration) -> String {
    let share = share.clamp(0.0, 1.0);
    let filled = "#".repeat((share * BAR_COLUMNS as f64) as usize);
    let mut text = format!("{task} [{filled:BAR_COLUMNS$}] {:.0}%", share * 100.0);
    if share > 0.0 {
        text += &format!(", {:.0} s left", elapsed.as_secs_f64() * (1.0 - share) / share);
    }
    text
}

struct Followed<'a, R> {
    source: R,
    line: &'a ProgressLine,
    read_bytes: u64,
    length_bytes: Option<u64>,
}

impl<R: Read> Read for Followed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.read_bytes += count as u64;
        match self.length_bytes.filter(|length| *length > 0) {
            Some(length) => self.line.show_share("reading", self.read_bytes as f64 / length as f64),
            None => self.line.draw(|| format!("{} MB read", self.read_bytes / 1_000_000)),
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bar_keeps_its_width_and_gives_the_time_left_once_there_is_a_pace() {
        let after_10_s = |share| bar("judging", share, Duration::from_secs(10));
        assert_eq!(after_10_s(0.0), "judging [                              ] 0%");
        assert_eq!(after_10_s(0.2), "judging [######                        ] 20%, 40 s left");
        assert_eq!(after_10_s(1.5), "judging [##############################] 100%, 0 s left");
    }
}
