//! The test as a DRM client: a lessee, a stock player, a splash or a bootloader.

use std::fs::File;
use std::num::NonZeroUsize;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use drm::buffer::DrmFourcc;
use drm::control::{Device as _, crtc, framebuffer};
use drm::{Device as _, VblankWaitFlags, VblankWaitTarget};
use nix::sys::mman::{MapFlags, ProtFlags, mmap, munmap};

/// How far each 8-bit channel may be off, since a player scales and converts its picture.
const COLOUR_TOLERANCE: u8 = 24;

/// The clock in kHz, then the horizontal and the vertical positions, as in a modeline.
#[derive(Clone, Copy)]
pub struct Timing(pub u32, pub [u16; 4], pub [u16; 4]);

pub struct Card(OwnedFd);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl drm::control::Device for Card {}

impl From<OwnedFd> for Card {
    fn from(fd: OwnedFd) -> Self {
        Self(fd)
    }
}

impl Card {
    /// This makes the test DRM master, if the card has none.
    pub fn open() -> Self {
        Self(File::options().read(true).write(true).open("/dev/dri/card0").unwrap().into())
    }

    fn crtc(&self) -> crtc::Handle {
        self.resource_handles().unwrap().crtcs()[0]
    }

    pub fn set_mode(&self, Timing(clock, across, down): Timing) -> std::io::Result<()> {
        let (
            [hdisplay, hsync_start, hsync_end, htotal],
            [vdisplay, vsync_start, vsync_end, vtotal],
        ) = (across, down);
        let mode = drm_ffi::drm_mode_modeinfo {
            clock,
            hdisplay,
            hsync_start,
            hsync_end,
            htotal,
            vdisplay,
            vsync_start,
            vsync_end,
            vtotal,
            ..Default::default()
        };
        let mut buffer =
            self.create_dumb_buffer((hdisplay.into(), vdisplay.into()), DrmFourcc::Xrgb8888, 32)?;
        self.map_dumb_buffer(&mut buffer)?.fill(0x80);
        let page = self.add_framebuffer(&buffer, 24, 32)?;
        self.set_crtc(
            self.crtc(),
            Some(page),
            (0, 0),
            &self.resource_handles()?.connectors()[..1],
            Some(mode.into()),
        )
    }

    pub fn switch_off(&self) -> std::io::Result<()> {
        self.set_crtc(self.crtc(), None, (0, 0), &[], None)
    }

    pub fn drop_master(&self) {
        self.release_master_lock().unwrap();
    }

    pub fn shown_framebuffer(&self) -> Option<framebuffer::Handle> {
        self.get_crtc(self.crtc()).unwrap().framebuffer()
    }

    /// The colours at these points of the frame that the primary plane scans out, as 0xRRGGBB.
    /// `None` if it shows nothing, or if its framebuffer has just been removed.
    fn colours_at(&self, points: impl Iterator<Item = (usize, usize)>) -> Option<Vec<u32>> {
        let shown = self.get_framebuffer(self.shown_framebuffer()?).ok()?;
        let (row, height) = (shown.pitch() as usize / 4, shown.size().1 as usize);
        let mapping =
            drm_ffi::mode::dumbbuffer::map(self.as_fd(), shown.buffer()?.into(), 0, 0).ok()?;
        let bytes = NonZeroUsize::new(row * height * 4).filter(|_| shown.bpp() == 32)?;
        // Only these pixels are read, since a copy of the whole frame is slow under emulation.
        #[allow(unsafe_code)]
        // SAFETY: the mapping is new and that long, and nothing refers to it once it is gone.
        let mut colours = unsafe {
            let (read, shared) = (ProtFlags::PROT_READ, MapFlags::MAP_SHARED);
            let map = mmap(None, bytes, read, shared, self, mapping.offset as i64).ok()?;
            let pixels = std::slice::from_raw_parts(map.as_ptr().cast::<u32>(), row * height);
            let colours = Vec::from_iter(points.map(|(x, y)| pixels[y * row + x]));
            munmap(map, bytes.get()).ok()?;
            colours
        };
        if shown.depth() == 30 {
            let to_8_bits = |it: u32| (it >> 6 & 0xff0000) | (it >> 4 & 0xff00) | (it >> 2 & 0xff);
            colours.iter_mut().for_each(|colour| *colour = to_8_bits(*colour));
        }
        Some(colours)
    }

    /// Whether the frame that is scanned out has about this colour at each of these points.
    pub fn shows(&self, points: &[((usize, usize), u32)]) -> bool {
        let Some(colours) = self.colours_at(points.iter().map(|(point, _)| *point)) else {
            return false;
        };
        colours.iter().zip(points).all(|(colour, (_, expected))| {
            let mut channels = colour.to_le_bytes().into_iter().zip(expected.to_le_bytes()).take(3);
            channels.all(|(seen, wanted)| seen.abs_diff(wanted) <= COLOUR_TOLERANCE)
        })
    }

    /// The video's rate, from the kernel's own vblank times.
    pub fn vblank_hz(&self) -> f64 {
        let wait = |frames| {
            self.wait_vblank(VblankWaitTarget::Relative(frames), VblankWaitFlags::empty(), 0, 0)
                .unwrap()
        };
        let (first, last) = (wait(1), wait(25));
        f64::from(last.frame() - first.frame())
            / (last.time().unwrap() - first.time().unwrap()).as_secs_f64()
    }
}
