//! The first connector, CRTC and primary plane of the card, and commits for them.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use drm::buffer::DrmFourcc;
use drm::control::{Device as _, PlaneType, ResourceHandle, connector, crtc, from_u32, plane};
use drm::{ClientCapability, Device as _};
use drm_ffi::{
    DRM_MODE_TYPE_PREFERRED, drm_mode_connector_set_property, drm_mode_crtc,
    drm_mode_get_connector, drm_mode_modeinfo,
};

use crate::calls::{Change, ioctl, number};

pub struct Screen {
    fd: OwnedFd,
    connector: connector::Handle,
    pub crtc: crtc::Handle,
    primary: plane::Handle,
    /// What the CRTC had when the card was opened.
    pub found: drm_mode_crtc,
}

impl AsFd for Screen {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

impl drm::Device for Screen {}
impl drm::control::Device for Screen {}

/// To two decimals, such as `59.94`.
fn rate_of(mode: &drm_mode_modeinfo) -> String {
    let hz = f64::from(mode.clock) * 1e3 / f64::from(mode.htotal) / f64::from(mode.vtotal);
    ((hz * 100.0).round() / 100.0).to_string()
}

impl Screen {
    pub fn new(fd: OwnedFd) -> Self {
        // The real handles can be asked for only through a `Screen`, so these stand in for them.
        let (connector, crtc, primary) =
            (from_u32(1).unwrap(), from_u32(1).unwrap(), from_u32(1).unwrap());
        let mut screen = Self { fd, connector, crtc, primary, found: Default::default() };
        screen.set_client_capability(ClientCapability::Atomic, true).unwrap();
        let resources = screen.resource_handles().unwrap();
        (screen.connector, screen.crtc) = (resources.connectors()[0], resources.crtcs()[0]);
        let is_primary = |plane: &_| screen.property(*plane, "type").1 == PlaneType::Primary as u64;
        screen.primary = screen.plane_handles().unwrap().into_iter().find(is_primary).unwrap();
        screen.found = screen.get_crtc_by_libc().unwrap();
        screen
    }

    /// Its id and its value.
    fn property(&self, object: impl ResourceHandle, name: &str) -> (u32, u64) {
        let properties = self.get_properties(object).unwrap();
        let is_named = |id| self.get_property(id).unwrap().name().to_bytes() == name.as_bytes();
        properties
            .iter()
            .find(|(id, _)| is_named(**id))
            .map(|(id, value)| ((*id).into(), *value))
            .unwrap()
    }

    fn change(&self, object: impl ResourceHandle, name: &str, value: impl Into<u64>) -> Change {
        (object.into(), self.property(object, name).0, value.into())
    }

    pub fn get_crtc_by_libc(&self) -> io::Result<drm_mode_crtc> {
        let mut crtc = drm_mode_crtc { crtc_id: self.crtc.into(), ..Default::default() };
        ioctl(self.fd.as_raw_fd(), number::GET_CRTC, &mut crtc).map(|()| crtc)
    }

    /// First the count, then the list, as libdrm asks.
    fn modes(&self) -> io::Result<Vec<drm_mode_modeinfo>> {
        let blank =
            drm_mode_get_connector { connector_id: self.connector.into(), ..Default::default() };
        let mut counted = blank;
        ioctl(self.fd.as_raw_fd(), number::GET_CONNECTOR, &mut counted)?;
        let mut modes = vec![drm_mode_modeinfo::default(); counted.count_modes as usize];
        let (count_modes, modes_ptr) = (counted.count_modes, modes.as_mut_ptr() as u64);
        ioctl(
            self.fd.as_raw_fd(),
            number::GET_CONNECTOR,
            &mut drm_mode_get_connector { count_modes, modes_ptr, ..blank },
        )?;
        Ok(modes)
    }

    /// A star marks the one that is preferred, if the CRTC runs that very one.
    pub fn describe_modes(&self) -> io::Result<String> {
        let running = self.get_crtc_by_libc()?.mode;
        let describe = |mode: &drm_mode_modeinfo| {
            let is_running = *mode == running && mode.type_ & DRM_MODE_TYPE_PREFERRED != 0;
            rate_of(mode) + if is_running { "*" } else { "" }
        };
        Ok(Vec::from_iter(self.modes()?.iter().map(describe)).join(" "))
    }

    /// The listed mode of this rate. Any other rate gets the mode that was found, with another clock.
    pub fn mode(&self, rate: &str) -> io::Result<drm_mode_modeinfo> {
        let modes = self.modes()?;
        let pixels = f64::from(self.found.mode.htotal) * f64::from(self.found.mode.vtotal);
        let clock = (rate.parse::<f64>().unwrap() * pixels / 1e3).round() as u32;
        let listed = modes.into_iter().find(|mode| rate_of(mode) == rate);
        Ok(listed.unwrap_or(drm_mode_modeinfo { clock, ..self.found.mode }))
    }

    fn size(&self) -> (u32, u32) {
        (self.found.mode.hdisplay.into(), self.found.mode.vdisplay.into())
    }

    /// A new framebuffer whose first row has this colour. Filling it all is slow under emulation.
    pub fn paint(&self, colour: u32, format: DrmFourcc) -> u32 {
        let (depth, bits) = if format == DrmFourcc::Rgb565 { (16, 16) } else { (24, 32) };
        let mut buffer = self.create_dumb_buffer(self.size(), format, bits).unwrap();
        let row = colour.to_le_bytes().repeat(self.size().0 as usize);
        self.map_dumb_buffer(&mut buffer).unwrap()[..row.len()].copy_from_slice(&row);
        self.add_framebuffer(&buffer, depth, bits).unwrap().into()
    }

    pub fn set_crtc(&self, mode: Option<drm_mode_modeinfo>, fb_id: u32) -> io::Result<()> {
        let connector = u32::from(self.connector);
        let mut request = drm_mode_crtc {
            set_connectors_ptr: &raw const connector as u64,
            count_connectors: mode.is_some().into(),
            crtc_id: self.crtc.into(),
            fb_id,
            mode_valid: mode.is_some().into(),
            mode: mode.unwrap_or_default(),
            ..Default::default()
        };
        ioctl(self.fd.as_raw_fd(), number::SET_CRTC, &mut request)
    }

    pub fn set_dpms(&self, state: u64) -> io::Result<()> {
        let (connector_id, prop_id, value) = self.change(self.connector, "DPMS", state);
        ioctl(
            self.fd.as_raw_fd(),
            number::SET_PROPERTY,
            &mut drm_mode_connector_set_property { value, prop_id, connector_id },
        )
    }

    /// The changes that run the CRTC in this mode.
    pub fn mode_changes(&self, mode: drm_mode_modeinfo) -> Vec<Change> {
        let blob: u64 = self.create_property_blob(&mode).unwrap().into();
        vec![
            self.change(self.connector, "CRTC_ID", u32::from(self.crtc)),
            self.change(self.crtc, "MODE_ID", blob),
            self.change(self.crtc, "ACTIVE", true),
        ]
    }

    /// The changes that show this framebuffer on the whole screen.
    pub fn picture_changes(&self, framebuffer: u32) -> Vec<Change> {
        let (width, height) = self.size();
        let origin = ["CRTC_X", "CRTC_Y", "SRC_X", "SRC_Y"].map(|name| (name, 0));
        let size = [
            ("CRTC_W", width),
            ("CRTC_H", height),
            ("SRC_W", width << 16),
            ("SRC_H", height << 16),
        ];
        let all = [("FB_ID", framebuffer), ("CRTC_ID", self.crtc.into())]
            .into_iter()
            .chain(origin)
            .chain(size);
        all.map(|(name, value)| self.change(self.primary, name, value)).collect()
    }

    pub fn out_fence(&self, fd: *mut i32) -> Change {
        self.change(self.crtc, "OUT_FENCE_PTR", fd as u64)
    }

    /// As Weston blanks the screen.
    pub fn everything_off(&self) -> Vec<Change> {
        vec![
            self.change(self.connector, "CRTC_ID", 0_u32),
            self.change(self.crtc, "MODE_ID", 0_u32),
            self.change(self.crtc, "ACTIVE", false),
            self.change(self.primary, "FB_ID", 0_u32),
            self.change(self.primary, "CRTC_ID", 0_u32),
        ]
    }

    pub fn await_event(&self) {
        assert_eq!(self.receive_events().unwrap().count(), 1);
    }
}
