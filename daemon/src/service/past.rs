//! Where an engine learns of the time before it, and where it leaves word for the next one.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use paneld_model::Board;

use crate::engine::{MemoryStore, Past};
use crate::fd_store::StoredValue;
use crate::rest::{Rest, RestMark, is_first_run_of_boot};

/// What a session leaves to the next one in this process.
pub struct LastRun {
    pub board: Rc<Board>,
    pub memory: Vec<u8>,
    pub rest: Option<Rest>,
}

/// The two records that outlive the process: the memory in the fd store, and the mark on disk.
pub struct PastRecords {
    memory: Option<Rc<RefCell<StoredValue>>>,
    rest_mark: Option<RestMark>,
}

impl PastRecords {
    pub fn open(
        board: &Board,
        memory: Option<StoredValue>,
        state_dir: Option<&Path>,
        last_run: Option<LastRun>,
    ) -> (Self, Past) {
        let rest_mark = state_dir.map(|folder| RestMark::new(folder, &board.panel.id));
        // The mark is taken even where it is not needed, since it is false once the panel is powered.
        let rest = rest_mark.as_ref().and_then(RestMark::take);
        // Only real devices have a memory, and simulated ones must not count as a run.
        let is_first_run = memory.is_some() && is_first_run_of_boot();
        let unrested = if is_first_run { Past::FirstRunOfBoot } else { Past::Unknown };
        let past = match (last_run, memory.as_ref().and_then(StoredValue::read_bytes)) {
            (Some(LastRun { board: old, memory, rest }), _) => {
                Past::OnOtherDevices { memory, rest, is_same_panel: old.panel.id == board.panel.id }
            }
            (None, Some(memory)) => Past::Remembered(memory),
            (None, None) => rest.map_or(unrested, Past::PoweredDown),
        };
        (Self { memory: memory.map(|stored| Rc::new(RefCell::new(stored))), rest_mark }, past)
    }

    pub fn memory_store(&self) -> MemoryStore {
        let stored = self.memory.clone();
        Box::new(move |memory| {
            if let Some(stored) = &stored {
                stored.borrow_mut().write_json(|| memory.to_bytes());
            }
        })
    }

    pub fn leave_rest_mark(&self, rest: Option<Rest>) {
        if let Some((mark, rest)) = self.rest_mark.as_ref().zip(rest) {
            mark.leave(rest);
        }
    }
}
