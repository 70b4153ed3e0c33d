//! Reads one command from each line, and prints one line for each: its answer, `ok`, or an errno.
//!
//! It calls libc as a C program does. It is a crate of its own so that it builds quickly for ARM.

mod calls;
mod screen;
mod stopwatch;

use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use drm::buffer::DrmFourcc;
use drm::control::Device as _;
use drm_ffi::{
    DRM_MODE_ATOMIC_ALLOW_MODESET as ALLOW_MODESET, DRM_MODE_ATOMIC_TEST_ONLY as TEST_ONLY,
    DRM_MODE_PAGE_FLIP_EVENT as EVENT,
};

use screen::Screen;

fn main() {
    let mut screen = None;
    for line in io::stdin().lines().map_while(Result::ok) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let outcome = match (&words[..], &screen) {
            (["open", how], _) => calls::open(how).map(Screen::new).map(|opened| {
                screen = Some(opened);
                String::new()
            }),
            (["close"], _) => Ok(screen.take().map(|_| String::new()).unwrap()),
            (["sleep", ms], _) => {
                std::thread::sleep(Duration::from_millis(ms.parse().unwrap()));
                Ok(String::new())
            }
            (["process"], _) => Ok(describe_process()),
            (words, screen) => run_on_screen(words, screen.as_ref().unwrap()),
        };
        match outcome {
            Ok(answer) => println!("{}", if answer.is_empty() { "ok" } else { &answer }),
            Err(error) => println!("errno {}", error.raw_os_error().unwrap()),
        }
    }
}

/// The threads, signals and fds of this process, which a preloaded library must leave as they are.
fn describe_process() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let is_wanted =
        |line: &&str| ["Threads", "SigCgt", "SigBlk"].iter().any(|it| line.starts_with(it));
    let fds = std::fs::read_dir("/proc/self/fd").unwrap().count();
    format!("{} fds {fds}", Vec::from_iter(status.lines().filter(is_wanted)).join(" "))
}

fn run_on_screen(words: &[&str], screen: &Screen) -> io::Result<String> {
    let paint = |colour, format| screen.paint(u32::from_str_radix(colour, 16).unwrap(), format);
    let page = |colour| paint(colour, DrmFourcc::Xrgb8888);
    let fd = screen.as_fd().as_raw_fd();
    match *words {
        ["modes"] => return screen.describe_modes(),
        ["master"] => calls::claim_master(fd)?,
        ["second-is-master"] => calls::claim_master(calls::open("open")?.as_raw_fd())?,
        ["setcrtc", "off"] => screen.set_crtc(None, 0)?,
        ["setcrtc", "back"] => screen.set_crtc(Some(screen.found.mode), screen.found.fb_id)?,
        ["setcrtc", rate, colour] => screen.set_crtc(Some(screen.mode(rate)?), page(colour))?,
        ["setcrtc-565", rate] => {
            screen.set_crtc(Some(screen.mode(rate)?), paint("ffffff", DrmFourcc::Rgb565))?
        }
        ["dpms", state] => screen.set_dpms(if state == "on" { 0 } else { 3 })?,
        [how @ ("modeset" | "test" | "seamless"), rate, colour] => {
            let flags = match how {
                "modeset" => ALLOW_MODESET,
                "test" => ALLOW_MODESET | TEST_ONLY,
                _ => 0,
            };
            let changes =
                [screen.mode_changes(screen.mode(rate)?), screen.picture_changes(page(colour))];
            calls::atomic(fd, &changes.concat(), flags)?;
        }
        ["all-off"] => {
            calls::atomic(fd, &screen.everything_off(), ALLOW_MODESET | EVENT)?;
            screen.await_event();
        }
        ["flip", colour] => {
            calls::page_flip(fd, screen.crtc.into(), page(colour))?;
            screen.await_event();
        }
        // As Kodi does it: a test, and then a commit with a fence and no event.
        ["commit", colour] => {
            let mut fence = 0_i32;
            let mut changes = screen.picture_changes(page(colour));
            calls::atomic(fd, &changes, TEST_ONLY)?;
            changes.push(screen.out_fence(&raw mut fence));
            calls::atomic(fd, &changes, 0)?;
            return Ok(if fence < 0 { "no fence" } else { "" }.to_owned());
        }
        ["vblank"] => calls::wait_vblank(fd)?,
        ["remove-shown"] => calls::remove_framebuffer(fd, screen.get_crtc_by_libc()?.fb_id)?,
        ["framebuffers"] => return Ok(screen.resource_handles()?.fbs.len().to_string()),
        ["crowd"] => ask_from_threads_and_children(screen)?,
        ["time-flips", count] => return Ok(stopwatch::time_flips(screen, count.parse().unwrap())),
        _ => panic!("unknown command {words:?}"),
    }
    Ok(String::new())
}

/// Four threads ask for the modes, and each forks children that do so too.
fn ask_from_threads_and_children(screen: &Screen) -> io::Result<()> {
    let expected = screen.describe_modes()?;
    let is_right = || screen.describe_modes().is_ok_and(|modes| modes == expected);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..5).for_each(|_| assert!(is_right() && calls::in_child(is_right))));
        }
    });
    Ok(())
}
