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
        let axis = |active: u16, porches: [i32; 3], is_positive| {
            let porches = porches.map(|length| u32::try_from(length).unwrap_or(0));
            Axis::fixed(active.into(), porches, Some(is_positive))
        };
        let timing = Timing {
            clock_khz: [mode.clock_khz; 3],
            across: axis(mode.hdisplay, mode.horizontal_porches(), mode.hsync_positive),
            down: axis(mode.vdisplay, mode.vertical_porches(), mode.vsync_positive),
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
