//! Watches a CRTC through queued vblank events, with no polling and no need to be master.
//!
//! The kernel sends every queued event at once when the CRTC goes off, so an event that comes
//! before its frame means that the video has stopped.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use drm::control::{self, Device as _};
use drm::{Device as _, VblankWaitFlags, VblankWaitTarget};
use nix::errno::Errno;
use paneld_devices::drm_node::Node;

use super::node::is_readable;
use crate::hardware::Event;
use crate::hardware::rate_meter::RateMeter;

/// Enough for one punctual interrupt, and too few for a wrong clock to matter.
const FRAMES_THAT_DATE_THE_FIRST: u32 = 8;
/// Months away, and still well inside the half of the 32-bit counter that lies ahead.
const FAR_FRAMES: u32 = 1 << 30;

#[derive(Clone, Copy)]
enum Purpose {
    /// The first vblank shows that the video runs.
    Confirm,
    Measure,
    /// It is queued far ahead, and so comes only if the video stops.
    Guard,
}

pub struct Vblanks {
    /// An fd of its own, so that its events end with this process.
    node: Node,
    crtc_index: u32,
    /// Each queued event's tag, frame and purpose. Events of an earlier signal are not listed.
    queued: Vec<(usize, u32, Purpose)>,
    last_tag: usize,
    /// Present while the signal's rate is being measured.
    meter: Option<RateMeter>,
    /// For a few frames after our own modeset: the number of its first frame, and its rate.
    first_frame: Option<(u32, f64)>,
    /// The driver has no vblanks, so its successful commit must stand for the first one.
    made_up_confirmation: bool,
    is_broken: bool,
}

impl Vblanks {
    pub fn new(node: Node) -> Self {
        Self {
            node,
            crtc_index: 0,
            queued: Vec::new(),
            last_tag: 0,
            meter: None,
            first_frame: None,
            made_up_confirmation: false,
            is_broken: false,
        }
    }

    pub fn forget(&mut self) {
        self.queued.clear();
        self.meter = None;
        self.made_up_confirmation = false;
    }

    /// Returns whether the CRTC counts vblanks yet.
    pub fn watch(&mut self, crtc_index: u32) -> io::Result<bool> {
        self.forget();
        self.crtc_index = crtc_index;
        let queued =
            self.queue(FAR_FRAMES, Purpose::Guard).and_then(|()| self.queue(1, Purpose::Confirm));
        match queued.as_ref().map_err(|error| error.raw_os_error().map(Errno::from_raw)) {
            Err(Some(Errno::EINVAL)) => Ok(false),
            Err(Some(Errno::EOPNOTSUPP)) => {
                log::warn!(
                    "the driver has no vblank events, so a loss of the video cannot be seen"
                );
                self.made_up_confirmation = true;
                Ok(true)
            }
            _ => queued.map(|()| true),
        }
    }

    /// Measures the rate of the signal that is being watched.
    pub fn measure(&mut self, expected_hz: f64) {
        self.meter = Some(RateMeter::new(expected_hz));
    }

    /// Our own modeset, which began at `began`, has just returned.
    pub fn note_modeset(&mut self, crtc_index: u32, began: Duration, refresh_hz: f64) {
        self.forget();
        let now = VblankWaitTarget::Relative(0);
        let latest = self.node.wait_vblank(now, VblankWaitFlags::empty(), crtc_index, 0).ok();
        self.first_frame = latest.map(|latest| {
            let has_ended = latest.time().is_some_and(|time| time >= began);
            (latest.frame().wrapping_sub(has_ended.into()), refresh_hz)
        });
    }

    /// When the first frame began, going by one of the vblanks that soon follow it.
    fn first_frame_began(&mut self, vblank: &control::VblankEvent) -> Option<Duration> {
        let frames_since = |(first, _): &(u32, f64)| vblank.frame.wrapping_sub(*first);
        self.first_frame.take_if(|it| frames_since(it) > FRAMES_THAT_DATE_THE_FIRST);
        let first_frame @ (_, refresh_hz) = self.first_frame?;
        let since_s = f64::from(frames_since(&first_frame)) / refresh_hz;
        vblank.time.checked_sub(Duration::try_from_secs_f64(since_s).ok()?)
    }

    fn queue(&mut self, frames: u32, purpose: Purpose) -> io::Result<()> {
        self.last_tag = self.last_tag.wrapping_add(1);
        let reply = self.node.wait_vblank(
            VblankWaitTarget::Relative(frames),
            VblankWaitFlags::EVENT,
            self.crtc_index,
            self.last_tag,
        )?;
        self.queued.push((self.last_tag, reply.frame(), purpose));
        Ok(())
    }

    pub fn has_made_up_event(&self) -> bool {
        self.made_up_confirmation
    }

    pub fn event_fd(&self) -> Option<BorrowedFd<'_>> {
        (!self.is_broken).then(|| self.node.as_fd())
    }

    pub fn take_events(&mut self, events: &mut Vec<Event>) {
        events.extend(
            std::mem::take(&mut self.made_up_confirmation).then_some(Event::VideoConfirmed),
        );
        if !self.event_fd().is_some_and(is_readable) {
            return;
        }
        match self.node.receive_events() {
            Ok(received) => {
                for event in received {
                    if let control::Event::Vblank(vblank) = event {
                        self.interpret(&vblank, events);
                    }
                }
            }
            Err(error) => {
                self.is_broken = true;
                events.push(Event::DisplayBroken(format!("cannot read vblank events: {error}")));
            }
        }
    }

    fn interpret(&mut self, vblank: &control::VblankEvent, events: &mut Vec<Event>) {
        let ours = self.queued.extract_if(.., |(tag, ..)| *tag == vblank.user_data).next();
        let Some((_, frame, purpose)) = ours else { return };
        let is_early = vblank.frame.wrapping_sub(frame).cast_signed() < 0;
        let next = match purpose {
            _ if is_early => None,
            Purpose::Confirm | Purpose::Measure => {
                events.extend(self.first_frame_began(vblank).map(Event::FirstFrameBegan));
                events.extend(matches!(purpose, Purpose::Confirm).then_some(Event::VideoConfirmed));
                let result = self.meter.as_mut().and_then(|it| it.add(vblank.frame, vblank.time));
                events.extend(result.map(Event::VideoMeasured));
                self.meter.take_if(|_| result.is_some_and(|result| result.is_last));
                self.meter.is_some().then_some((1, Purpose::Measure))
            }
            Purpose::Guard => Some((FAR_FRAMES, Purpose::Guard)),
        };
        if is_early || next.is_some_and(|(frames, purpose)| self.queue(frames, purpose).is_err()) {
            self.forget();
            self.first_frame = None;
            events.push(Event::VideoLost);
        }
    }
}
