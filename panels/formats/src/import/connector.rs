//! Takes the modes that a connector lists, for a panel whose timing is only in the kernel's driver.

use paneld_model::{Diagnostic, Mode};

use super::offer::{Axis, Facts, Found, Link, Offer, Timing};

/// What the kernel says of one connector.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConnectorModes {
    /// The preferred one first.
    pub modes: Vec<Mode>,
    pub size_mm: Option<[u32; 2]>,
    /// The panel's name in the device tree, as `vendor,model`.
    pub compatible: Option<String>,
    /// It is a DPI connector.
    pub is_parallel: bool,
}

pub(super) fn read(name: &str, connector: &ConnectorModes) -> Found {
    let (maker, model) = connector.compatible.as_ref().and_then(|it| it.split_once(',')).unzip();
    let facts = Facts {
        maker: maker.map(String::from),
        model: model.map(String::from),
        size_mm: connector.size_mm,
        link: if connector.is_parallel { Link::Parallel } else { Link::Unknown },
        ..Facts::default()
    };
    let offer = |(index, mode): (usize, &Mode)| {
        let axis = |[active, sync_start, sync_end, total]: [u16; 4], is_positive| {
            let parts = [(active, sync_start), (sync_start, sync_end), (sync_end, total)];
            let porches = parts.map(|(from, to)| to.saturating_sub(from).into());
            Axis::fixed(active.into(), porches, Some(is_positive))
        };
        let timing = Timing {
            clock_khz: [mode.clock_khz; 3],
            across: axis(
                [mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal],
                mode.hsync_positive,
            ),
            down: axis(
                [mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal],
                mode.vsync_positive,
            ),
        };
        let origin = format!("mode {} of the connector", index + 1);
        let at = |why| Diagnostic::plain(format!("{name}: {origin}: {why}"));
        let timing =
            timing.checked(mode.unusual_scan.then_some("interlaced or double-scanned"), at);
        Offer { origin, timing, facts: facts.clone(), remarks: Vec::new() }
    };
    let remark = "A connector lists only typical modes. The driver may know their ranges, the mapping and some delays.";
    Found {
        format: "DRM connector",
        offers: connector.modes.iter().enumerate().map(offer).collect(),
        remarks: vec![remark.to_owned()],
    }
}
