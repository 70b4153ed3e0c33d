//! One connector with its CRTC and planes, and the commits that drive them.

use std::collections::HashMap;
use std::io;

use anyhow::{Context, Result, ensure};
use drm::control::atomic::AtomicModeReq;
use drm::control::{
    AtomicCommitFlags, Device as _, PageFlipFlags, PlaneType, RawResourceHandle, ResourceHandle,
};
use drm::control::{connector, crtc, framebuffer, from_u32, plane, property};
use nix::errno::Errno;
use paneld_dbus::PropertyChange;
use paneld_devices::drm_mode::{from_drm, to_drm};
use paneld_devices::drm_node::Node;
use paneld_model::Mode;

/// An object's properties by name, with their values when it was looked up.
struct Object<H> {
    handle: H,
    properties: HashMap<String, (property::Handle, u64)>,
}

impl<H: ResourceHandle> Object<H> {
    fn new(node: &Node, handle: H) -> io::Result<Self> {
        let mut properties = HashMap::new();
        for (&property, &value) in &node.get_properties(handle)? {
            let name = node.get_property(property)?.name().to_string_lossy().into_owned();
            properties.insert(name, (property, value));
        }
        Ok(Self { handle, properties })
    }

    /// Leaves out a property that the driver does not have.
    fn set(&self, request: &mut AtomicModeReq, name: &str, value: impl Into<u64>) {
        if let Some((property, _)) = self.properties.get(name) {
            request.add_raw_property(self.handle.into(), *property, value.into());
        }
    }

    /// The name of the property that `change` sets, if that is one of this object's.
    fn name_in(&self, change: &PropertyChange) -> Option<&str> {
        let is_ours = Into::<u32>::into(self.handle) == change.object;
        let named = self.properties.iter().find(|(_, (it, _))| u32::from(*it) == change.property);
        named.filter(|_| is_ours).map(|(name, _)| name.as_str())
    }

    fn read(&self, node: &Node, name: &str) -> io::Result<Option<u64>> {
        let Some((wanted, _)) = self.properties.get(name) else { return Ok(None) };
        let values = node.get_properties(self.handle)?;
        Ok(values.iter().find(|(property, _)| *property == wanted).map(|(_, value)| *value))
    }
}

pub struct Pipe {
    connector: Object<connector::Handle>,
    crtc: Object<crtc::Handle>,
    pub crtc_index: u32,
    primary: Object<plane::Handle>,
    pub formats: Vec<u32>,
    /// The overlay and cursor planes that this CRTC can use.
    others: Vec<Object<plane::Handle>>,
    is_atomic: bool,
}

/// A framebuffer and its size.
pub type Picture = (framebuffer::Handle, (u32, u32));

/// What a commit is to do.
#[derive(Clone, Copy)]
pub struct Commit<'a> {
    /// A new mode and its bits per colour; `None` keeps the signal exactly as it is.
    pub signal: Option<(Mode, u8)>,
    /// `None` keeps the planes as they are.
    pub picture: Option<Picture>,
    pub lessees_changes: &'a [PropertyChange],
}

impl Commit<'_> {
    pub fn of_picture(signal: Option<(Mode, u8)>, picture: Picture) -> Self {
        Self { signal, picture: Some(picture), lessees_changes: &[] }
    }
}

/// Tells a driver's refusal from a failure.
fn is_taken(outcome: io::Result<()>) -> io::Result<bool> {
    match outcome.as_ref().map_err(|error| error.raw_os_error().map(Errno::from_raw)) {
        Err(Some(Errno::EINVAL | Errno::ERANGE | Errno::ENOSPC)) => Ok(false),
        _ => outcome.map(|()| true),
    }
}

fn bound_crtc(node: &Node, connector: connector::Handle) -> io::Result<Option<crtc::Handle>> {
    let encoder = node.get_connector(connector, false)?.current_encoder();
    Ok(encoder
        .map(|encoder| node.get_encoder(encoder))
        .transpose()?
        .and_then(|encoder| encoder.crtc()))
}

impl Pipe {
    /// Keeps the CRTC that drives the connector now, or else takes one that no other uses.
    pub fn find(node: &Node, connector: connector::Handle, is_atomic: bool) -> Result<Self> {
        let resources = node.resource_handles()?;
        let mut candidates = Vec::new();
        for &encoder in node.get_connector(connector, false)?.encoders() {
            candidates.extend(resources.filter_crtcs(node.get_encoder(encoder)?.possible_crtcs()));
        }
        for &other in resources.connectors() {
            let taken = bound_crtc(node, other)?;
            candidates.retain(|crtc| Some(*crtc) != taken);
        }
        let crtc = bound_crtc(node, connector)?
            .or(candidates.first().copied())
            .context("no CRTC is free for the connector")?;

        let (mut primary, mut others) = (None, Vec::new());
        for handle in node.plane_handles()? {
            let info = node.get_plane(handle)?;
            if !resources.filter_crtcs(info.possible_crtcs()).contains(&crtc)
                || info.crtc().is_some_and(|user| user != crtc)
            {
                continue;
            }
            let plane = Object::new(node, handle)?;
            if plane
                .properties
                .get("type")
                .is_none_or(|(_, kind)| *kind != PlaneType::Primary as u64)
            {
                others.push(plane);
            } else if primary.is_none() || info.crtc().is_some() {
                primary = Some((plane, info.formats().to_vec()));
            }
        }
        let (primary, formats) = primary.context("the CRTC has no primary plane")?;
        Ok(Self {
            connector: Object::new(node, connector)?,
            crtc: Object::new(node, crtc)?,
            crtc_index: resources.crtcs().iter().take_while(|other| **other != crtc).count() as u32,
            primary,
            formats,
            others,
            is_atomic,
        })
    }

    /// Another master may have moved the connector to another CRTC. Returns whether it has one.
    pub fn follow_connector(&mut self, node: &Node) -> Result<bool> {
        // The property is quicker to read than the connector, which probes itself if it has no modes.
        let bound = match self.connector.read(node, "CRTC_ID")? {
            Some(id) => from_u32(id as u32),
            None => bound_crtc(node, self.connector.handle)?,
        };
        if bound.is_some_and(|crtc| crtc != self.crtc.handle) {
            *self = Self::find(node, self.connector.handle, self.is_atomic)?;
        }
        Ok(bound.is_some())
    }

    /// The mode that the CRTC sends, if it is on.
    pub fn running_mode(&self, node: &Node) -> io::Result<Option<Mode>> {
        let is_on = if self.is_atomic {
            self.crtc.read(node, "ACTIVE")? == Some(1)
        } else {
            self.connector
                .read(node, "DPMS")?
                .is_none_or(|state| state == u64::from(drm_ffi::DRM_MODE_DPMS_ON))
        };
        Ok(self.configured_mode(node)?.filter(|_| is_on))
    }

    pub fn shown_framebuffer(&self, node: &Node) -> io::Result<Option<framebuffer::Handle>> {
        Ok(node.get_plane(self.primary.handle)?.framebuffer())
    }

    pub fn objects_to_lease(&self) -> Vec<RawResourceHandle> {
        let planes = self.others.iter().chain([&self.primary]).map(|plane| plane.handle.into());
        [self.connector.handle.into(), self.crtc.handle.into()].into_iter().chain(planes).collect()
    }

    /// A lessee may change the picture, but not the signal. It may set no fence either, since
    /// the kernel would take the value for an fd or an address of this process.
    pub fn check_lessees_changes(&self, changes: &[PropertyChange]) -> Result<()> {
        for change in changes {
            let mut planes = self.others.iter().chain([&self.primary]);
            let crtcs = [0, u32::from(self.crtc.handle).into()];
            let is_allowed = match planes.find_map(|plane| plane.name_in(change)) {
                Some("CRTC_ID") => crtcs.contains(&change.value),
                Some(name) => name != "IN_FENCE_FD",
                None => {
                    let ours = ["ACTIVE", "MODE_ID", "CRTC_ID", "DPMS", "max bpc", "OUT_FENCE_PTR"];
                    let name = self.crtc.name_in(change).or(self.connector.name_in(change));
                    name.is_some_and(|name| !ours.contains(&name))
                }
            };
            let PropertyChange { object, property, value } = change;
            ensure!(
                is_allowed,
                "a lessee may not set property {property} of object {object} to {value}"
            );
        }
        Ok(())
    }

    /// The connector's first mode. A connector has no modes and no bus format until a master has
    /// asked it to `probe` its panel. Until then a driver refuses every commit, or guesses the mapping.
    pub fn listed_mode(&self, node: &Node, probe: bool) -> io::Result<Option<Mode>> {
        Ok(node.get_connector(self.connector.handle, probe)?.modes().first().copied().map(from_drm))
    }

    /// The mode that the CRTC is set to, whether it is on or not.
    pub fn configured_mode(&self, node: &Node) -> io::Result<Option<Mode>> {
        Ok(node.get_crtc(self.crtc.handle)?.mode().map(from_drm))
    }

    /// Asks the driver whether it would take `commit`. The legacy calls cannot ask.
    pub fn would_take(&self, node: &Node, commit: Commit) -> io::Result<bool> {
        if !self.is_atomic {
            return Ok(true);
        }
        is_taken(self.atomic(node, commit, AtomicCommitFlags::TEST_ONLY))
    }

    /// Shows another framebuffer, unless that would take a modeset. Returns whether it did.
    pub fn flip(&self, node: &Node, picture: Picture) -> io::Result<bool> {
        let commit = Commit::of_picture(None, picture);
        let shown = self.shown_framebuffer(node)?;
        // The legacy commit makes a modeset unasked, and is safe only between buffers of our own.
        if self.is_atomic || node.resource_handles()?.fbs.iter().any(|own| Some(*own) == shown) {
            return is_taken(self.commit(node, commit));
        }
        Ok(node.page_flip(self.crtc.handle, picture.0, PageFlipFlags::empty(), None).is_ok())
    }

    pub fn commit(&self, node: &Node, commit: Commit) -> io::Result<()> {
        if self.is_atomic {
            return self.atomic(node, commit, AtomicCommitFlags::empty());
        }
        let present = node.get_crtc(self.crtc.handle)?;
        let mode = commit.signal.map(|(mode, _)| to_drm(&mode)).or(present.mode());
        let framebuffer =
            commit.picture.map(|(framebuffer, _)| framebuffer).or(present.framebuffer());
        node.set_crtc(self.crtc.handle, framebuffer, (0, 0), &[self.connector.handle], mode)
    }

    fn atomic(&self, node: &Node, commit: Commit, flags: AtomicCommitFlags) -> io::Result<()> {
        let mut request = AtomicModeReq::new();
        let crtc_id = u32::from(self.crtc.handle);
        if let Some((framebuffer, (width, height))) = commit.picture {
            self.clear_other_planes(node, &mut request)?;
            let whole = [
                ("FB_ID", framebuffer.into()),
                ("CRTC_ID", crtc_id),
                ("CRTC_W", width),
                ("CRTC_H", height),
            ];
            let source = [
                ("SRC_W", width << 16),
                ("SRC_H", height << 16),
                ("rotation", drm_ffi::DRM_MODE_ROTATE_0),
            ];
            let origin = ["CRTC_X", "CRTC_Y", "SRC_X", "SRC_Y"].map(|name| (name, 0));
            for (name, value) in whole.into_iter().chain(source).chain(origin) {
                self.primary.set(&mut request, name, value);
            }
        }
        for change in commit.lessees_changes {
            if let Some((object, property)) = from_u32(change.object).zip(from_u32(change.property))
            {
                request.add_raw_property(object, property, change.value);
            }
        }
        let Some((mode, bits)) = commit.signal else { return node.atomic_commit(flags, request) };

        let blob: u64 =
            node.create_property_blob(&drm_ffi::drm_mode_modeinfo::from(to_drm(&mode)))?.into();
        self.crtc.set(&mut request, "MODE_ID", blob);
        self.crtc.set(&mut request, "ACTIVE", true);
        self.connector.set(&mut request, "CRTC_ID", crtc_id);
        self.connector.set(&mut request, "max bpc", bits.max(8));
        let committed = node.atomic_commit(flags | AtomicCommitFlags::ALLOW_MODESET, request);
        // The CRTC has its own reference, and a failure to drop ours costs only a few bytes.
        let _ = node.destroy_property_blob(blob);
        committed
    }

    fn clear_other_planes(&self, node: &Node, request: &mut AtomicModeReq) -> io::Result<()> {
        for plane in &self.others {
            if node.get_plane(plane.handle)?.crtc() == Some(self.crtc.handle) {
                plane.set(request, "FB_ID", 0_u32);
                plane.set(request, "CRTC_ID", 0_u32);
            }
        }
        Ok(())
    }

    /// With `keep_planes`, a lessee's picture is still there when the video comes back.
    pub fn switch_off(&self, node: &Node, keep_planes: bool) -> io::Result<()> {
        // The STM32MP25 refuses to part its connector from the CRTC, which can then only be paused.
        if (keep_planes && self.is_atomic) || !is_taken(self.take_apart(node))? {
            return self.pause(node);
        }
        Ok(())
    }

    fn take_apart(&self, node: &Node) -> io::Result<()> {
        if !self.is_atomic {
            return node.set_crtc(self.crtc.handle, None, (0, 0), &[], None);
        }
        let mut request = AtomicModeReq::new();
        self.clear_other_planes(node, &mut request)?;
        self.crtc.set(&mut request, "ACTIVE", false);
        self.crtc.set(&mut request, "MODE_ID", 0_u32);
        self.connector.set(&mut request, "CRTC_ID", 0_u32);
        self.primary.set(&mut request, "FB_ID", 0_u32);
        self.primary.set(&mut request, "CRTC_ID", 0_u32);
        node.atomic_commit(AtomicCommitFlags::ALLOW_MODESET, request)
    }

    fn pause(&self, node: &Node) -> io::Result<()> {
        if !self.is_atomic {
            let (dpms, _) = self.connector.properties.get("DPMS").ok_or(Errno::EINVAL)?;
            return node.set_property(
                self.connector.handle,
                *dpms,
                drm_ffi::DRM_MODE_DPMS_OFF.into(),
            );
        }
        let mut request = AtomicModeReq::new();
        self.crtc.set(&mut request, "ACTIVE", false);
        node.atomic_commit(AtomicCommitFlags::ALLOW_MODESET, request)
    }
}
