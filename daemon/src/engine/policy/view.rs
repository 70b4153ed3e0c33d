//! All that a policy may see.

use std::time::Duration;

use paneld_model::Board;
use paneld_model::sequence::Signal;
use paneld_model::sequencer::{Facts, Level};

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub board: &'a Board,
    pub facts: &'a Facts,
    pub now: Duration,
}

impl View<'_> {
    pub fn is_on(&self, signal: Signal) -> bool {
        self.facts.is_on(signal)
    }

    pub fn backlight(&self) -> Level {
        self.facts.level(Signal::Backlight)
    }
}
