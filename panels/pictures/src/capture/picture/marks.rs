//! Chooses the entries that a picture shows, in bounded memory.

use crate::capture::report::Entry;

const MAX_CLOSE_VIEWS: usize = 30;
const MAX_FLAGS: usize = 1000;

#[derive(Default)]
pub(in crate::capture) struct Marks {
    /// One for each label.
    worst: Vec<Mark>,
    /// When each breach happened, and each warning.
    pub(super) breaches_ms: Vec<f64>,
    pub(super) warnings_ms: Vec<f64>,
}

/// The worst of the entries that have one label.
pub(super) struct Mark {
    pub entry: Entry,
    pub count: u64,
}

impl Mark {
    /// Its start and its end in the capture's own time. A span that is out of order runs backwards.
    pub fn ends_ms(&self) -> [f64; 2] {
        let Entry { at_ms, place, .. } = self.entry;
        [at_ms - place.before_ms, at_ms + place.after_ms]
    }
}

/// The worse an entry is, the lower it ranks.
fn rank(entry: &Entry) -> (u8, f64) {
    let outcome = match entry.outcome {
        "breach" => 0,
        "warning" => 1,
        _ => 2,
    };
    (outcome, entry.margin.unwrap_or(0.0))
}

impl Marks {
    pub fn note(&mut self, entry: &Entry) {
        match entry.outcome {
            "breach" if self.breaches_ms.len() < MAX_FLAGS => self.breaches_ms.push(entry.at_ms),
            "warning" if self.warnings_ms.len() < MAX_FLAGS => self.warnings_ms.push(entry.at_ms),
            _ => {}
        }
        match self.worst.iter_mut().find(|mark| mark.entry.label == entry.label) {
            Some(mark) => {
                mark.count += 1;
                if rank(entry) < rank(&mark.entry) {
                    mark.entry = entry.clone();
                }
            }
            None => self.worst.push(Mark { entry: entry.clone(), count: 1 }),
        }
    }

    /// Those that get a close view, in the order of time, and how many more there are.
    pub(super) fn chosen(&self) -> (Vec<&Mark>, usize) {
        let mut chosen: Vec<&Mark> = self.worst.iter().collect();
        chosen.sort_by_key(|mark| rank(&mark.entry).0);
        chosen.truncate(MAX_CLOSE_VIEWS);
        chosen.sort_by(|a, b| a.entry.at_ms.total_cmp(&b.entry.at_ms));
        let left_out = self.worst.len() - chosen.len();
        (chosen, left_out)
    }
}
