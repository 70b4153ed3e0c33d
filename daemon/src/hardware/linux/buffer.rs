//! Framebuffers filled with a pattern, from dumb buffers or from GBM.
//!
//! Only the framebuffer is kept. It holds its own reference to the memory, so the buffer's handle
//! and mapping go at once: they would count as ours, and a crash would leak them.

use std::os::fd::AsFd;
use std::thread::{Builder, JoinHandle};

use anyhow::{Context, Result};
use drm::buffer::{Buffer as _, DrmFourcc};
use drm::control::{Device as _, framebuffer, from_u32};
use paneld_devices::drm_node::Node;
use paneld_model::board::Buffers;
use paneld_model::pattern::Pattern;
use paneld_model::spec::Screen;

/// Little-endian pixels with blue in the lowest bits.
#[derive(Clone, Copy, PartialEq)]
struct Format {
    fourcc: [u8; 4],
    bits_per_colour: u8,
    bytes_per_pixel: usize,
}

const EIGHT_BIT: Format = Format { fourcc: *b"XR24", bits_per_colour: 8, bytes_per_pixel: 4 };
const DEEP: [Format; 2] = [
    Format { fourcc: *b"XR30", bits_per_colour: 10, bytes_per_pixel: 4 },
    Format { fourcc: *b"XR48", bits_per_colour: 16, bytes_per_pixel: 8 },
];

pub struct Painter {
    screen: Screen,
    /// The driver's dumb buffers have their pages from the start, and are black.
    is_cleared: bool,
    #[cfg(feature = "gbm")]
    gbm: Option<gbm::Device<std::os::fd::OwnedFd>>,
}

impl Painter {
    #[cfg(not(feature = "gbm"))]
    pub fn new(_: &Node, screen: &Screen, _: Buffers, is_cleared: bool) -> Result<Self> {
        Ok(Self { screen: screen.clone(), is_cleared })
    }

    #[cfg(feature = "gbm")]
    pub fn new(node: &Node, screen: &Screen, buffers: Buffers, is_cleared: bool) -> Result<Self> {
        let open = || gbm::Device::new(node.as_fd().try_clone_to_owned()?);
        let gbm = (buffers == Buffers::Gbm)
            .then(open)
            .transpose()
            .context("libgbm does not take this card")?;
        Ok(Self { screen: screen.clone(), is_cleared, gbm })
    }

    /// Makes the first picture, a black one of up to 8 bits, while the other devices are opened.
    /// `None` where that takes more than the kernel's own work.
    pub fn start_black(&self, node: &Node) -> Option<JoinHandle<Result<framebuffer::Handle>>> {
        #[cfg(feature = "gbm")]
        if self.gbm.is_some() {
            return None;
        }
        let node = Node(node.0.try_clone().ok().filter(|_| self.is_cleared)?);
        let screen = self.screen.clone();
        let paint = move || {
            Self::new(&node, &screen, Buffers::Dumb, true)?.paint_as(
                &node,
                EIGHT_BIT,
                Pattern::Black,
                8,
            )
        };
        Builder::new().name("first-picture".to_owned()).spawn(paint).ok()
    }

    pub fn size(&self) -> (u32, u32) {
        (self.screen.width, self.screen.height)
    }

    /// On most drivers black is written too: the first touch is slow, and must not fall in a window.
    pub fn paint(
        &self,
        node: &Node,
        plane_formats: &[u32],
        pattern: Pattern,
        bits: u8,
    ) -> Result<framebuffer::Handle> {
        let deep = DEEP.into_iter().filter(|format| {
            bits > 8 && plane_formats.contains(&u32::from_le_bytes(format.fourcc))
        });
        let paint = |format| self.paint_as(node, format, pattern, bits);
        deep.map(paint).find(Result::is_ok).unwrap_or_else(|| paint(EIGHT_BIT))
    }

    fn paint_as(
        &self,
        node: &Node,
        format: Format,
        pattern: Pattern,
        bits: u8,
    ) -> Result<framebuffer::Handle> {
        #[cfg(feature = "gbm")]
        if let Some(gbm) = &self.gbm {
            let (width, height) = self.size();
            let fourcc = gbm::Format::try_from(u32::from_le_bytes(format.fourcc))?;
            let usage = gbm::BufferObjectFlags::SCANOUT | gbm::BufferObjectFlags::LINEAR;
            let mut object = gbm
                .create_buffer_object::<()>(width, height, fourcc, usage)
                .context("cannot make a GBM buffer")?;
            object
                .map_mut(0, 0, width, height, |map| {
                    let pitch = map.stride();
                    self.fill(map.buffer_mut(), pitch, format, pattern, bits);
                })
                .context("cannot map a GBM buffer")?;
            #[allow(unsafe_code)]
            // SAFETY: every member of the union is plain data, and on DRM this one is the GEM handle.
            let handle = unsafe { object.handle().u32_ };
            return self.add_framebuffer(node, format, handle, object.stride());
        }

        // The kernel sizes a dumb buffer by its bits per pixel alone.
        let created = node.create_dumb_buffer(
            self.size(),
            DrmFourcc::Xrgb8888,
            format.bytes_per_pixel as u32 * 8,
        );
        let mut dumb = created.context("cannot make a dumb buffer")?;
        let (handle, pitch) = (dumb.handle().into(), dumb.pitch());
        let filled = match self.is_cleared && pattern == Pattern::Black {
            true => Ok(()),
            false => node
                .map_dumb_buffer(&mut dumb)
                .map(|mut map| self.fill(&mut map, pitch, format, pattern, bits)),
        };
        let added = filled
            .context("cannot map a dumb buffer")
            .and_then(|()| self.add_framebuffer(node, format, handle, pitch));
        node.destroy_dumb_buffer(dumb)?;
        added
    }

    fn add_framebuffer(
        &self,
        node: &Node,
        format: Format,
        handle: u32,
        pitch: u32,
    ) -> Result<framebuffer::Handle> {
        let ((width, height), fourcc) = (self.size(), u32::from_le_bytes(format.fourcc));
        let added = drm_ffi::mode::add_fb2(
            node.as_fd(),
            width,
            height,
            fourcc,
            &[handle, 0, 0, 0],
            &[pitch, 0, 0, 0],
            &[0; 4],
            &[0; 4],
            0,
        );
        let added =
            added.with_context(|| format!("the driver refuses a {width}x{height} framebuffer"))?;
        from_u32(added.fb_id).context("the driver gave framebuffer 0")
    }

    fn fill(&self, memory: &mut [u8], pitch: u32, format: Format, pattern: Pattern, bits: u8) {
        let bits = bits.min(format.bits_per_colour);
        let (top, stored_top) = ((1_u32 << bits) - 1, (1_u32 << format.bits_per_colour) - 1);
        let mut lines = memory.chunks_mut(pitch.max(1) as usize);
        for (rows, colours) in pattern.bands(&self.screen, bits) {
            let mut row = Vec::with_capacity(colours.len() * format.bytes_per_pixel);
            for colour in colours {
                let stored =
                    colour.map(|level| u64::from((u32::from(level) * stored_top + top / 2) / top));
                let pixel = stored
                    .into_iter()
                    .fold(0, |pixel, level| pixel << format.bits_per_colour | level);
                row.extend_from_slice(&pixel.to_le_bytes()[..format.bytes_per_pixel]);
            }
            for line in lines.by_ref().take(rows.len()) {
                let length = row.len().min(line.len());
                line[..length].copy_from_slice(&row[..length]);
            }
        }
    }
}
