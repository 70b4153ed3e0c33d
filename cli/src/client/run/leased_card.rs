//! The lease's fd: what it holds, and what the kernel says of the video on it.

use std::collections::HashMap;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use anyhow::{Context, Result};
use drm::control::{Device as _, PlaneType, ResourceHandle, crtc};
use drm::{ClientCapability, Device as _};
use paneld_devices::drm_mode::from_drm;
use paneld_devices::drm_node::Node;
use paneld_panels::Mode;
use paneld_relay::{Change, CommitArrays, Objects, Properties};

/// Each property's id and value, by its name.
fn properties_of(
    node: &Node,
    object: impl ResourceHandle,
) -> io::Result<HashMap<String, (u32, u64)>> {
    let mut named = HashMap::new();
    for (&property, &value) in &node.get_properties(object)? {
        let name = node.get_property(property)?.name().to_string_lossy().into_owned();
        named.insert(name, (property.into(), value));
    }
    Ok(named)
}

pub struct LeasedCard {
    node: Node,
    crtc: crtc::Handle,
    pub objects: Objects,
}

impl LeasedCard {
    pub fn new(fd: OwnedFd) -> Result<Self> {
        let node = Node(fd.into());
        node.set_client_capability(ClientCapability::Atomic, true)?;
        let resources = node.resource_handles()?;
        let crtc = *resources.crtcs().first().context("it has no CRTC")?;
        let connector = *resources.connectors().first().context("it has no connector")?;
        let mut named = properties_of(&node, crtc)?;
        named.extend(properties_of(&node, connector)?);
        let (mut primary_plane, mut other_planes) = (None, Vec::new());
        for plane in node.plane_handles()? {
            named.extend(properties_of(&node, plane)?);
            match named.get("type") {
                Some((_, kind)) if *kind == PlaneType::Primary as u64 => {
                    primary_plane = Some(plane)
                }
                _ => other_planes.push(plane.into()),
            }
        }
        let id = |name: &str| named.get(name).map_or(0, |(id, _)| *id);
        let properties = Properties {
            active: id("ACTIVE"),
            mode_id: id("MODE_ID"),
            dpms: id("DPMS"),
            max_bpc: id("max bpc"),
            crtc_id: id("CRTC_ID"),
            fb_id: id("FB_ID"),
            in_fence_fd: id("IN_FENCE_FD"),
            out_fence_ptr: id("OUT_FENCE_PTR"),
            destination: ["CRTC_X", "CRTC_Y", "CRTC_W", "CRTC_H"].map(id),
            source: ["SRC_X", "SRC_Y", "SRC_W", "SRC_H"].map(id),
        };
        let primary_plane = primary_plane.context("it has no primary plane")?.into();
        // Atomic commits, which the library needs, also switch universal planes on. The program
        // should see those only if it asks for them.
        node.set_client_capability(ClientCapability::UniversalPlanes, false)?;
        paneld_relay::mark(node.as_fd())?;
        let objects = Objects {
            connector: connector.into(),
            crtc: crtc.into(),
            primary_plane,
            other_planes,
            properties,
        };
        Ok(Self { node, crtc, objects })
    }

    pub fn fd(&self) -> BorrowedFd<'_> {
        self.node.as_fd()
    }

    pub fn shown_framebuffer(&self) -> Option<u32> {
        self.node.get_crtc(self.crtc).ok()?.framebuffer().map(u32::from)
    }

    /// The mode that the driver was given, while the video runs and the lessee is not locked out.
    /// It waits for a modeset that is under way.
    pub fn video(&self) -> Option<Mode> {
        let properties = self.node.get_properties(self.crtc).ok()?;
        let active = (self.objects.properties.active, 1);
        let is_active = properties.iter().any(|(id, value)| (u32::from(*id), *value) == active);
        let is_let_in = self.node.is_master();
        self.node.get_crtc(self.crtc).ok()?.mode().map(from_drm).filter(|_| is_active && is_let_in)
    }

    /// Commits without `ALLOW_MODESET`.
    pub fn commit(&self, changes: &[Change]) -> io::Result<()> {
        let CommitArrays { mut objects, mut counts, mut properties, mut values } =
            CommitArrays::of(changes);
        drm_ffi::mode::atomic_commit(
            self.fd(),
            0,
            &mut objects,
            &mut counts,
            &mut properties,
            &mut values,
        )
    }
}
