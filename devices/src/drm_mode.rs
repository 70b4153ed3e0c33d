//! Converts our modes to and from those of DRM and of the bus, and finds a connector by its name.

use drm::control;
use paneld_dbus::Timing;
use paneld_model::Mode;

pub fn to_drm(mode: &Mode) -> control::Mode {
    use control::ModeFlags as Flags;
    let hsync = if mode.hsync_positive { Flags::PHSYNC } else { Flags::NHSYNC };
    let vsync = if mode.vsync_positive { Flags::PVSYNC } else { Flags::NVSYNC };
    let mut info = drm_ffi::drm_mode_modeinfo {
        clock: mode.clock_khz,
        hdisplay: mode.hdisplay,
        hsync_start: mode.hsync_start,
        hsync_end: mode.hsync_end,
        htotal: mode.htotal,
        vdisplay: mode.vdisplay,
        vsync_start: mode.vsync_start,
        vsync_end: mode.vsync_end,
        vtotal: mode.vtotal,
        vrefresh: mode.refresh_hz().round() as u32,
        flags: (hsync | vsync).bits(),
        // Unless a mode is preferred, an STM32 refuses it if it cannot make its clock to within 50 Hz.
        type_: drm_ffi::DRM_MODE_TYPE_USERDEF | drm_ffi::DRM_MODE_TYPE_PREFERRED,
        ..Default::default()
    };
    // The longest name has 24 bytes, so the NUL at the end stays.
    for (slot, byte) in info.name.iter_mut().zip(mode.name().bytes()) {
        *slot = std::ffi::c_char::from_ne_bytes([byte]);
    }
    info.into()
}

pub fn from_drm(mode: control::Mode) -> Mode {
    use control::ModeFlags as Flags;
    let (hdisplay, vdisplay) = mode.size();
    let (hsync_start, hsync_end, htotal) = mode.hsync();
    let (vsync_start, vsync_end, vtotal) = mode.vsync();
    Mode {
        clock_khz: mode.clock(),
        hdisplay,
        hsync_start,
        hsync_end,
        htotal,
        vdisplay,
        vsync_start,
        vsync_end,
        vtotal,
        hsync_positive: mode.flags().contains(Flags::PHSYNC),
        vsync_positive: mode.flags().contains(Flags::PVSYNC),
        unusual_scan: mode.flags().intersects(Flags::INTERLACE | Flags::DBLSCAN)
            || mode.vscan() > 1,
    }
}

pub fn to_timing(mode: &Mode) -> Timing {
    Timing {
        clock_khz: mode.clock_khz,
        horizontal: (mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal),
        vertical: (mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal),
        hsync_positive: mode.hsync_positive,
        vsync_positive: mode.vsync_positive,
    }
}

pub fn from_timing(timing: &Timing) -> Mode {
    let Timing { clock_khz, hsync_positive, vsync_positive, .. } = *timing;
    let mut mode = Mode { clock_khz, hsync_positive, vsync_positive, ..Mode::default() };
    (mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal) = timing.horizontal;
    (mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal) = timing.vertical;
    mode
}

/// The connector that sysfs calls `name`, such as `LVDS-1`. It is not probed.
pub fn connector_named(
    card: &impl control::Device,
    name: &str,
) -> std::io::Result<Option<control::connector::Handle>> {
    let is_named = |handle: &control::connector::Handle| {
        let info = card.get_connector(*handle, false);
        info.is_ok_and(|it| format!("{}-{}", it.interface().as_str(), it.interface_id()) == name)
    };
    Ok(card.resource_handles()?.connectors().iter().copied().find(is_named))
}
