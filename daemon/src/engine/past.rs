//! What a new engine is told of the time before it, and how much of that it goes on with.

use std::time::Duration;

use super::memory::Memory;
use super::notice::Notice;
use super::policy::Lamps;
use super::request::Holding;
use super::wanted::Wanted;
use crate::rest::Rest;
use crate::saved::Saved;

/// What is known of the time before this engine.
pub enum Past {
    /// Nothing: whatever is found may have come about this very moment.
    Unknown,
    /// No paneld has run since the boot. With `off_since_boot`, the off time counts from then.
    FirstRunOfBoot,
    /// The last run of this boot powered down in order. The off time counts from then, with the
    /// longer of its fall time and ours, and the longer of its off time and ours.
    PoweredDown(Rest),
    /// The last engine left these [`Memory::to_bytes`], and the devices have stayed open since.
    Remembered(Vec<u8>),
    /// The last engine ran on other devices, and powered them down for a reload.
    ///
    /// Off, dark, suspended, a latched fault, the heat state and a hand-over go on. So do brightness,
    /// mode, options and wear if the panel is the same; another panel has its own saved ones.
    /// A lease has died with its card, and its holder is told.
    OnOtherDevices {
        memory: Vec<u8>,
        /// As for [`Self::PoweredDown`]. With `None`, the off time counts from now.
        rest: Option<Rest>,
        is_same_panel: bool,
    },
}

/// What a [`Past`] leaves to the new engine.
#[derive(Default)]
pub struct Recalled {
    pub memory: Memory,
    /// The last power-down, if the off time may count from it.
    pub rest: Option<Rest>,
    /// There was a memory, but what was wanted could not be read from it.
    pub is_wanted_lost: bool,
    pub notices: Vec<Notice>,
}

pub fn recall(past: Past, saved: &Saved, now: Duration) -> Recalled {
    let mut recalled = Recalled::default();
    match past {
        Past::Unknown | Past::FirstRunOfBoot => {}
        Past::PoweredDown(rest) => recalled.rest = Some(rest),
        Past::Remembered(bytes) => {
            recalled.memory = Memory::from_bytes(&bytes, now);
            recalled.is_wanted_lost = recalled.memory.wanted.is_none();
        }
        Past::OnOtherDevices { memory, rest, is_same_panel } => {
            let mut memory =
                carry_over(Memory::from_bytes(&memory, now), saved, is_same_panel, now);
            if memory.holder.take_if(|(holding, _)| *holding == Holding::Lease).is_some() {
                let reason = "the lease has ended, because the board's devices have changed";
                recalled.notices.push(Notice::ReleaseRequested(reason.to_owned()));
                let unleased = |wanted| Wanted { lessees_rate: None, blanked: false, ..wanted };
                memory.wanted = memory.wanted.map(unleased);
            }
            (recalled.memory, recalled.rest) = (memory, rest);
        }
    }
    recalled
}

pub fn wanted_at_boot(saved: &Saved) -> Wanted {
    let Saved { brightness, mode, options, .. } = saved.clone();
    Wanted { power: true, light: true, brightness, mode, options, ..Wanted::default() }
}

/// Another panel has its own settings and its own wear.
fn carry_over(old: Memory, saved: &Saved, is_same_panel: bool, now: Duration) -> Memory {
    let mut memory = old.for_other_devices();
    let mut lamps = Lamps::from_wear(&saved.wear, now);
    if is_same_panel {
        memory.lamps.iter().for_each(|old| lamps.take_wear_from(old));
    } else if let Some(Wanted { power, light, suspended, .. }) = memory.wanted {
        memory.wanted = Some(Wanted { power, light, suspended, ..wanted_at_boot(saved) });
    }
    Memory { lamps: Some(lamps), ..memory }
}
