//! The `[display]` table: the DRM device, what the SoC can send, and how the screen is shared.

use std::path::PathBuf;
use std::time::Duration;

use super::wiring::{Wire, Wiring};
use crate::diagnostic::Located;
use crate::limit::milliseconds;
use crate::solver::{SocLimits, Solver, request_for};
use crate::spec::{DataMapping, Follows, Interface};
use crate::table::{Field, Result, Table};
use crate::text::figure;
use crate::{Diagnostic, Grade, Panel, RateRequest};

const LEASE_SOCKET_DIR: &str = "/var/run/drm-lease-manager";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Buffers {
    Dumb,
    Gbm,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Display {
    /// A driver's name or a path.
    pub device: Option<Located<String>>,
    pub connector: Option<Located<String>>,
    /// For a panel that does not take LVDS, it holds only the depth. See `Board::lvds_mapping`.
    pub data_mapping: DataMapping,
    /// The mapping that the file itself gives, which the device tree does not overrule.
    pub(super) stated_mapping: Option<Located<DataMapping>>,
    /// How many LVDS links reach the panel, where the file says so.
    pub links: Option<Located<u32>>,
    /// The least time from the start of a modeset to the start of the link.
    pub link_lead: Duration,
    /// Go on where the SoC pads each line beyond the panel's width.
    pub accept_padded_width: bool,
    pub buffers: Buffers,
    /// Use the legacy modesetting calls even if the driver has atomic ones.
    pub legacy: bool,
    pub soc: SocLimits,
    /// The mode until a user chooses one.
    pub mode: RateRequest,
    pub power_cycle_on_mode_change: bool,
    /// Light the lamps even when a UI sets a mode outside the datasheet.
    pub light_illegal_modes: bool,
    /// Leave DRM master free for a UI that is its own service.
    pub hand_over: bool,
    /// The folder in which to serve AGL's lease protocol.
    pub lease_socket_dir: Option<PathBuf>,
    /// How long to wait at start for late devices and for a splash to let go.
    pub device_wait: Duration,
    /// How long a UI has to let go before a power-off is reported as blocked.
    pub let_go_wait: Duration,
}

impl Display {
    pub(super) fn read(
        table: Table,
        panel: &Panel,
        wiring: &Wiring,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let table = table.only(&[
            &["device", "connector", "data_mapping", "buffers", "legacy", "mode"],
            &["max_clock_khz", "clocks_khz", "horizontal_alignment", "power_cycle_on_mode_change"],
            &["light_illegal_modes", "hand_over", "lease_socket", "device_wait_s", "let_go_wait_s"],
            &["links", "link_lead_ms", "accept_padded_width"],
        ])?;
        let clock_khz = |field: &Field| field.whole(1000..=10_000_000);
        let seconds = |key, default, most| {
            Ok(Duration::from_secs_f64(table.number(key, 0.0..=most)?.unwrap_or(default)))
        };
        let buffers = table.choice("buffers", &[("dumb", Buffers::Dumb), ("gbm", Buffers::Gbm)])?;
        let mut stated_mapping = None;
        let mut links = None;
        if panel.screen.interface == Interface::Lvds {
            stated_mapping =
                table.maybe("data_mapping", |field| read_mapping(field, panel, warnings))?;
            links = table.maybe("links", |field| read_links(field, panel))?;
        } else {
            // One board file may serve several panels, so its LVDS keys are no error.
            for field in ["data_mapping", "links"].into_iter().filter_map(|key| table.get(key)) {
                let (key, id, interface) = (field.key, &panel.id, panel.screen.interface);
                warnings.push(field.key_error(format!(
                    "`{key}` is ignored, since {id} takes {interface} and not LVDS"
                )));
            }
        }
        Ok(Self {
            device: table.maybe("device", Field::located_text)?,
            connector: table.maybe("connector", Field::located_text)?,
            data_mapping: stated_mapping
                .as_ref()
                .map_or_else(|| usual_mapping(panel, wiring), |stated| stated.value),
            stated_mapping,
            links,
            link_lead: milliseconds(table.number("link_lead_ms", 0.0..=1000.0)?.unwrap_or(0.0)),
            accept_padded_width: table.flag("accept_padded_width")?,
            buffers: buffers.unwrap_or(Buffers::Dumb),
            legacy: table.flag("legacy")?,
            soc: SocLimits {
                max_clock_khz: table.maybe("max_clock_khz", clock_khz)?,
                clocks_khz: table.each("clocks_khz", clock_khz)?,
                horizontal_alignment: table.whole("horizontal_alignment", 1..=64)?,
            },
            // A name needs the solver of the whole board, so `read_mode` is called later.
            mode: RateRequest::default(),
            power_cycle_on_mode_change: table.flag("power_cycle_on_mode_change")?,
            light_illegal_modes: table.flag("light_illegal_modes")?,
            hand_over: table.flag("hand_over")?,
            lease_socket_dir: table.maybe("lease_socket", read_lease_socket)?.flatten(),
            device_wait: seconds("device_wait_s", 10.0, 60.0)?,
            let_go_wait: seconds("let_go_wait_s", 3.0, 20.0)?,
        })
    }
}

pub(super) fn read_mode(field: &Field, panel: &Panel, solver: &Solver) -> Result<RateRequest> {
    let text =
        if field.kind().is_str() { field.text()? } else { figure(field.number(1.0..=1000.0)?) };
    request_for(&text, panel, solver).map_err(|reason| field.error(reason.to_string()))
}

fn read_lease_socket(field: &Field) -> Result<Option<PathBuf>> {
    if field.kind().is_str() {
        return Ok(Some(field.located_text()?.value.into()));
    }
    Ok(field.flag()?.then(|| LEASE_SOCKET_DIR.into()))
}

fn read_links(field: &Field, panel: &Panel) -> Result<Located<u32>> {
    let (links, ports) = (field.whole(1..=16)?, panel.screen.ports);
    if links != ports {
        return Err(field.error(format!("`links` is {links}, but {} takes {ports}", panel.id)));
    }
    Ok(field.locate(links))
}

fn read_mapping(
    field: &Field,
    panel: &Panel,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Located<DataMapping>> {
    let mapping = field.choice(&DataMapping::NAMES)?;
    let complaint = |objection| field.error(format!("the board sends {mapping}, but {objection}"));
    warnings.extend(judge_mapping(mapping, panel).map_err(complaint)?.map(complaint));
    Ok(field.locate(mapping))
}

/// Fails if the panel cannot take this mapping. Where the panel's mappings are only assumed, it
/// returns a warning instead.
pub(super) fn judge_mapping(
    mapping: DataMapping,
    panel: &Panel,
) -> std::result::Result<Option<String>, String> {
    let (id, offered) = (&panel.id, &panel.screen.data_mappings);
    if offered.contains(&mapping) {
        return Ok(None);
    }
    let names = offered.iter().map(ToString::to_string).collect::<Vec<_>>().join(" or ");
    if panel.screen.data_mappings_grade == Grade::Assumed {
        return Ok(Some(format!(
            "{id} is assumed to take only {names}; check the colours with `panelctl pattern mapping`"
        )));
    }
    Err(format!("{id} takes only {names}"))
}

/// The first of the panel's mappings that the unwired pins allow.
fn usual_mapping(panel: &Panel, wiring: &Wiring) -> DataMapping {
    let suits_straps = |mapping: &&DataMapping| {
        panel.pins.iter().zip(&wiring.pins).all(|(pin, wire)| {
            let strapped = match wire {
                Wire::Line(_) => return true,
                Wire::Strapped { high } => pin.value(*high),
                Wire::Unwired => pin.value(pin.open_high),
            };
            match pin.follows {
                Follows::Mapping => strapped == mapping.family(),
                Follows::Depth => strapped == mapping.bits_per_colour.to_string(),
                _ => true,
            }
        })
    };
    let offered = &panel.screen.data_mappings;
    *offered.iter().find(suits_straps).unwrap_or(&offered[0])
}
