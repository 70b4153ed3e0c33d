//! Splits a commit into its changes to the video signal, which only paneld may make, and the picture.

use drm_ffi::DRM_MODE_DPMS_ON;
use paneld_relay::{Change, Objects};
use rustix::io::Errno;

#[derive(Debug, Default, PartialEq)]
pub struct Split {
    pub mode_blob: Option<u32>,
    pub is_active: Option<bool>,
    /// The primary plane's framebuffer.
    pub framebuffer: Option<u32>,
    pub picture: Vec<Change>,
}

/// Of two values for one property the later counts, as in the kernel.
pub fn split(mut changes: Vec<Change>, objects: &Objects) -> Result<Split, Errno> {
    let (ids, Objects { crtc, connector, primary_plane, .. }) = (&objects.properties, objects);
    let last = |object: &u32, property| {
        let is_meant = |it: &&Change| (it.object, it.property) == (*object, property);
        changes.iter().rfind(is_meant).map(|change| change.value)
    };
    let (mode_blob, active) = (last(crtc, ids.mode_id), last(crtc, ids.active));
    let (bound_to, dpms) = (last(connector, ids.crtc_id), last(connector, ids.dpms));
    let framebuffer = last(primary_plane, ids.fb_id);
    if bound_to.is_some_and(|id| id != 0 && id != u64::from(*crtc)) || active > Some(1) {
        return Err(Errno::INVAL);
    }
    let is_disabled = mode_blob == Some(0) || bound_to == Some(0);
    let is_active = match (active, dpms) {
        _ if is_disabled => Some(false),
        (Some(active), _) => Some(active == 1),
        (None, dpms) => dpms.map(|state| state == u64::from(DRM_MODE_DPMS_ON)),
    };

    // Switching off only darkens the lamps. The video runs on, and many drivers need their
    // primary plane for that.
    let keeps_old_picture = is_active == Some(false) && framebuffer == Some(0);
    changes.retain(|&Change { object, property, .. }| {
        !(object == *crtc && [ids.mode_id, ids.active].contains(&property)
            || object == *connector && [ids.crtc_id, ids.dpms, ids.max_bpc].contains(&property)
            || object == *primary_plane && keeps_old_picture)
    });
    let id = |value: Option<u64>| value.filter(|id| *id != 0).map(|id| id as u32);
    Ok(Split {
        mode_blob: id(mode_blob),
        is_active,
        framebuffer: id(framebuffer),
        picture: changes,
    })
}

#[cfg(test)]
mod tests {
    use paneld_relay::Properties;

    use super::*;

    const CONNECTOR: u32 = 1;
    const CRTC: u32 = 2;
    const PRIMARY: u32 = 3;
    const CURSOR: u32 = 4;
    const ACTIVE: u32 = 11;
    const MODE_ID: u32 = 12;
    const DPMS: u32 = 13;
    const MAX_BPC: u32 = 14;
    const CRTC_ID: u32 = 15;
    const FB_ID: u32 = 16;
    const GAMMA_LUT: u32 = 17;

    fn changes(entries: &[(u32, u32, u64)]) -> Vec<Change> {
        entries
            .iter()
            .map(|&(object, property, value)| Change { object, property, value })
            .collect()
    }

    fn split_of(entries: &[(u32, u32, u64)]) -> Result<Split, Errno> {
        let properties = Properties {
            active: ACTIVE,
            mode_id: MODE_ID,
            dpms: DPMS,
            max_bpc: MAX_BPC,
            crtc_id: CRTC_ID,
            fb_id: FB_ID,
            ..Properties::default()
        };
        let (connector, crtc, primary_plane) = (CONNECTOR, CRTC, PRIMARY);
        let objects =
            Objects { connector, crtc, primary_plane, other_planes: vec![CURSOR], properties };
        split(changes(entries), &objects)
    }

    #[test]
    fn nothing_of_the_signal_stays_in_the_picture() {
        let signal = [
            (CONNECTOR, CRTC_ID, 2),
            (CONNECTOR, MAX_BPC, 10),
            (CRTC, MODE_ID, 40),
            (CRTC, ACTIVE, 1),
        ];
        let picture = [
            (CRTC, GAMMA_LUT, 41),
            (PRIMARY, FB_ID, 0),
            (PRIMARY, CRTC_ID, 2),
            (PRIMARY, FB_ID, 42),
        ];
        let expected = Split {
            mode_blob: Some(40),
            is_active: Some(true),
            framebuffer: Some(42),
            picture: changes(&picture),
        };
        assert_eq!(split_of(&[signal, picture].concat()), Ok(expected));
    }

    #[test]
    fn every_way_to_switch_off_is_a_blanking_that_keeps_the_primary_plane() {
        let cursor_off = [(CURSOR, FB_ID, 0), (CURSOR, CRTC_ID, 0)];
        for off in
            [(CRTC, ACTIVE, 0), (CRTC, MODE_ID, 0), (CONNECTOR, CRTC_ID, 0), (CONNECTOR, DPMS, 3)]
        {
            let all =
                [&[off, (PRIMARY, FB_ID, 0), (PRIMARY, CRTC_ID, 0)], &cursor_off[..]].concat();
            let expected =
                Split { is_active: Some(false), picture: changes(&cursor_off), ..Split::default() };
            assert_eq!(split_of(&all), Ok(expected));
        }
    }

    #[test]
    fn what_the_kernel_would_refuse_is_refused() {
        assert_eq!(split_of(&[(CONNECTOR, CRTC_ID, 99)]), Err(Errno::INVAL));
        assert_eq!(split_of(&[(CRTC, ACTIVE, 2)]), Err(Errno::INVAL));
    }
}
