//! Puts the samples of several time columns in the order of time.
//!
//! Saleae Logic 1 gives each digital channel a time column of its own, with a row for each change,
//! so one row holds times that lie far apart. Whatever is ahead waits here for the rest.

use std::collections::VecDeque;

use super::super::feed::Feed;
use super::super::header::Value;

/// About 50 MB.
const MAX_WAITING_SAMPLES: usize = 1 << 20;

pub struct Sample {
    pub at_ns: i128,
    pub wire: usize,
    /// `None` for an empty cell.
    pub value: Option<Value>,
}

#[derive(Default)]
struct Queue {
    samples: VecDeque<Sample>,
    has_ended: bool,
}

pub struct Merge {
    queues: Vec<Queue>,
    waiting: usize,
}

impl Merge {
    pub fn new(time_columns: usize) -> Self {
        Self {
            queues: std::iter::repeat_with(Queue::default).take(time_columns).collect(),
            waiting: 0,
        }
    }

    pub fn push(&mut self, queue: usize, sample: Sample) -> Result<(), String> {
        if self.queues[queue].has_ended {
            return Err("a time column goes on here after an empty cell".to_owned());
        } else if self.waiting == MAX_WAITING_SAMPLES {
            return Err(format!(
                "one time column is over {MAX_WAITING_SAMPLES} samples ahead of another; export \
                 the analogue or the digital channels alone"
            ));
        }
        self.queues[queue].samples.push_back(sample);
        self.waiting += 1;
        Ok(())
    }

    pub fn end(&mut self, queue: usize) {
        self.queues[queue].has_ended = true;
    }

    /// Hands on every sample that no later row can precede.
    pub fn release(&mut self, feed: &mut Feed) -> Result<(), String> {
        while self.queues.iter().all(|queue| queue.has_ended || !queue.samples.is_empty()) {
            let filled = self
                .queues
                .iter_mut()
                .map(|queue| &mut queue.samples)
                .filter(|samples| !samples.is_empty());
            let earliest = filled.min_by_key(|samples| samples[0].at_ns);
            let Some(sample) = earliest.and_then(VecDeque::pop_front) else { break };
            self.waiting -= 1;
            feed.time(sample.at_ns)?;
            feed.cell(sample.wire, sample.value)?;
        }
        Ok(())
    }
}
