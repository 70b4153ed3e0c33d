//! A small media UI: it leases the screen, flips pages, and drives brightness and rate.
//!
//!     lease_ui [system|session] [FPS] [FRAMES]
//!
//! It needs no clean-up code. However it ends, paneld keeps the signal up and takes the screen back.

use std::error::Error;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use drm::buffer::DrmFourcc;
use drm::control::{Device as _, PageFlipFlags, crtc, framebuffer};
use futures_lite::StreamExt;
use paneld_dbus::{Bus, PanelProxy};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Lease(OwnedFd);

impl AsFd for Lease {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Lease {}
impl drm::control::Device for Lease {}

fn grey_page(lease: &Lease, (width, height): (u16, u16), grey: u8) -> Result<framebuffer::Handle> {
    let mut buffer =
        lease.create_dumb_buffer((width.into(), height.into()), DrmFourcc::Xrgb8888, 32)?;
    lease.map_dumb_buffer(&mut buffer)?.fill(grey);
    Ok(lease.add_framebuffer(&buffer, 24, 32)?)
}

fn flip(lease: &Lease, crtc: crtc::Handle, page: framebuffer::Handle) -> std::io::Result<()> {
    lease.page_flip(crtc, page, PageFlipFlags::EVENT, None)?;
    lease.receive_events().map(drop)
}

async fn play(bus: Bus, fps: f64, frames: usize) -> Result<()> {
    let connection = bus.builder().build().await?;
    let panel = PanelProxy::new(&connection).await?;
    let mut video_changes = panel.receive_video_changed().await?;
    let lease = Lease(panel.acquire_lease().await?.into());
    panel.match_content_rate(fps).await?;

    // The lease holds one CRTC, which runs already. Flipping pages on it needs no modeset.
    let crtc = *lease.resource_handles()?.crtcs().first().ok_or("the lease has no CRTC")?;
    let size = lease.get_crtc(crtc)?.mode().ok_or("the video is off")?.size();
    let pages = [grey_page(&lease, size, 0x40)?, grey_page(&lease, size, 0x48)?];

    for frame in 0..frames {
        while flip(&lease, crtc, pages[frame % 2]).is_err() {
            // The daemon is changing the mode, or the panel is off. It says when the video is back.
            while !video_changes.next().await.ok_or("the bus has gone")?.args()?.running {}
        }
        if frame % 30 == 0 {
            panel.set_brightness(40 + (frame / 30 % 7) as u32 * 10).await.ok();
            println!("frame {frame}");
        }
    }
    Ok(())
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let bus = arguments.next().map_or(Ok(Bus::System), |word| word.parse())?;
    let fps = arguments.next().map_or(Ok(23.976), |word| word.parse())?;
    let frames = arguments.next().map_or(Ok(usize::MAX), |word| word.parse())?;
    zbus::block_on(play(bus, fps, frames))
}
