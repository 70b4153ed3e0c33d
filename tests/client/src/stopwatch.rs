//! What a preloaded library adds to a page flip.

use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::atomic::Ordering;
use std::time::Instant;

use drm::buffer::DrmFourcc;
use drm_ffi::{DRM_MODE_ATOMIC_ALLOW_MODESET, DRM_MODE_ATOMIC_NONBLOCK, DRM_MODE_PAGE_FLIP_EVENT};

use crate::calls::{self, Change, IS_RAW};
use crate::screen::Screen;

type Flip<'a> = Box<dyn Fn() -> io::Result<()> + 'a>;

/// In µs: the fastest raw system call, the median raw one, and the median call through libc.
/// Raw calls and calls through libc take turns.
fn times_us(count: usize, flip: &Flip, after: impl Fn(io::Result<()>)) -> [f64; 3] {
    let mut times = [Vec::new(), Vec::new()];
    for turn in 0..2 * count {
        IS_RAW.store(turn % 2 == 0, Ordering::Relaxed);
        let start = Instant::now();
        let outcome = flip();
        times[turn % 2].push(start.elapsed().as_secs_f64() * 1e6);
        after(outcome);
    }
    times.iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
    [times[0][0], times[0][count / 2], times[1][count / 2]]
}

/// For each kind of flip: its name, the three times of [`times_us`], and the library's own time.
///
/// Real flips vary too much to show so small a difference. So the library's own time is measured on
/// the same call with an unknown object first. The library treats that call in the same way, and
/// the kernel refuses it at once.
pub fn time_flips(screen: &Screen, count: usize) -> String {
    let (fd, page) = (screen.as_fd().as_raw_fd(), screen.paint(0, DrmFourcc::Xrgb8888));
    let (picture, flags) =
        (screen.picture_changes(page), DRM_MODE_ATOMIC_NONBLOCK | DRM_MODE_PAGE_FLIP_EVENT);
    let running = drm_ffi::mode::get_crtc(screen.as_fd(), screen.crtc.into()).unwrap().mode;
    let with_mode = [screen.mode_changes(running), picture.clone()].concat();
    let atomic = |changes: &[Change], flags| {
        [changes, &[&[(u32::MAX, 1, 0)], changes].concat()]
            .map(|changes| Box::new(calls::prepare_atomic(fd, changes, flags)) as Flip)
    };
    let legacy = [screen.crtc.into(), 0]
        .map(|crtc| Box::new(move || calls::page_flip(fd, crtc, page)) as Flip);
    let kinds = [
        ("legacy", legacy),
        ("atomic", atomic(&picture, flags)),
        ("atomic, allowing a modeset", atomic(&picture, flags | DRM_MODE_ATOMIC_ALLOW_MODESET)),
        ("atomic, naming the mode", atomic(&with_mode, flags)),
    ];
    let time = |(name, [real, refused]): (&str, [Flip; 2])| {
        let [fastest_us, raw_us, through_us] = times_us(count, &real, |outcome| {
            outcome.unwrap();
            screen.await_event();
        });
        let is_unknown =
            |it: io::Result<()>| assert_eq!(it.unwrap_err().raw_os_error(), Some(libc::ENOENT));
        let [_, without_us, with_us] = times_us(count * 10, &refused, is_unknown);
        format!("{name}:{fastest_us}:{raw_us}:{through_us}:{}", with_us - without_us)
    };
    kinds.map(time).join(";")
}
