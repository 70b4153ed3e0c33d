//! Carries out a commit. Its mode and its on or off go to paneld, and its picture to the kernel.

use std::sync::atomic::{AtomicBool, Ordering};

use drm_ffi::{
    DRM_MODE_ATOMIC_ALLOW_MODESET as ALLOW_MODESET, DRM_MODE_ATOMIC_TEST_ONLY as TEST_ONLY,
    DRM_MODE_PAGE_FLIP_EVENT as EVENT, drm_mode_atomic,
};
use paneld_relay::{Change, CommitArrays, Intent, Objects, Request, Signal};
use rustix::io::Errno;
use rustix::ioctl::opcode;

use crate::call::{Call, Outcome, write_array};
use crate::numbers::{IOCTL_BASE, MODE_ATOMIC};
use crate::relay;
use crate::standby::{self, Retried};

const ATOMIC: u32 = opcode::read_write::<drm_mode_atomic>(IOCTL_BASE, MODE_ATOMIC);

/// Whether the program has ever asked for a page flip event. Its commits then block while the
/// panel is off, so its test-only commits may as well wait for the kernel's real answer.
static ASKS_FOR_EVENTS: AtomicBool = AtomicBool::new(false);

pub fn note_flags(flags: u32) {
    if flags & EVENT != 0 {
        ASKS_FOR_EVENTS.store(true, Ordering::Relaxed);
    }
}

pub struct Commit {
    call: Call,
    objects: &'static Objects,
    pub signal: Signal,
    pub picture: Vec<Change>,
    pub flags: u32,
    pub user_data: u64,
}

impl Commit {
    /// The flags start as those of a legacy call, which blocks and allows a modeset.
    pub fn new(call: Call, objects: &'static Objects, picture: Vec<Change>) -> Self {
        Self {
            call,
            objects,
            signal: Signal::default(),
            picture,
            flags: ALLOW_MODESET,
            user_data: 0,
        }
    }

    pub fn carry_out(&self) -> Outcome {
        let intent = match (self.flags & ALLOW_MODESET, self.flags & TEST_ONLY) {
            (0, _) => Intent::Repeat,
            (_, 0) => Intent::Change,
            _ => Intent::Test,
        };
        if self.signal.mode.is_some() || self.signal.is_active.is_some() {
            // A commit that is going to fail must change neither the mode nor the lamps.
            if intent == Intent::Change
                && let Err(errno) = self.test()
                && errno != Errno::ACCESS
            {
                return Err(errno);
            }
            relay::ask(&Request::Signal(self.signal, intent))?;
        }
        if self.flags & TEST_ONLY != 0 {
            return self.answer_test();
        }
        match self.show() {
            // The commit is valid only with a modeset, which paneld makes with the lamps off.
            Err(Errno::INVAL) if intent == Intent::Change && self.test().is_ok() => {
                relay::ask(&Request::Modeset(self.without_fences()))?;
                self.show()
            }
            outcome => outcome,
        }
    }

    /// A test changes nothing, so it alone may allow a modeset.
    fn test(&self) -> Outcome {
        self.submit(TEST_ONLY | ALLOW_MODESET)
    }

    fn answer_test(&self) -> Outcome {
        match self.submit(self.flags) {
            Err(Errno::ACCESS) if ASKS_FOR_EVENTS.load(Ordering::Relaxed) => {
                standby::retry_or_skip(&Request::AwaitVideo, || self.submit(self.flags)).map(drop)
            }
            // The panel is off, and this program must not block, so the test is taken to pass.
            Err(Errno::ACCESS) => Ok(()),
            outcome => outcome,
        }
    }

    fn show(&self) -> Outcome {
        let submit = || self.submit(self.flags & !ALLOW_MODESET);
        if let Some(outcome) = standby::try_at_once(submit) {
            return outcome;
        }
        let request = match self.flags & EVENT {
            0 => Request::SkipIfOff(self.without_fences()),
            _ => Request::AwaitVideo,
        };
        if standby::retry_or_skip(&request, submit)? == Retried::Skipped {
            let fence = self.objects.properties.out_fence_ptr;
            for change in self.picture.iter().filter(|it| it.property == fence && it.value != 0) {
                // SAFETY: the program has given this address for the fd of a fence. It gets none.
                unsafe { write_array(change.value, &[-1_i32])? };
            }
        }
        Ok(())
    }

    /// A fence is an fd or an address of this process, and means nothing to another.
    fn without_fences(&self) -> Vec<Change> {
        let ids = &self.objects.properties;
        let is_fence = |it: &Change| [ids.in_fence_fd, ids.out_fence_ptr].contains(&it.property);
        self.picture.iter().copied().filter(|change| !is_fence(change)).collect()
    }

    fn submit(&self, flags: u32) -> Outcome {
        let CommitArrays { objects, counts, properties, values } = CommitArrays::of(&self.picture);
        let mut request = drm_mode_atomic {
            flags,
            count_objs: objects.len() as u32,
            objs_ptr: objects.as_ptr() as u64,
            count_props_ptr: counts.as_ptr() as u64,
            props_ptr: properties.as_ptr() as u64,
            prop_values_ptr: values.as_ptr() as u64,
            reserved: 0,
            user_data: self.user_data,
        };
        // SAFETY: the arrays outlive the call, and an address among the values is the program's own.
        unsafe { self.call.make(ATOMIC, &mut request) }
    }
}
