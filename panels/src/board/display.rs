//! The `[display]` table: the DRM device, what the SoC can send, and how the screen is shared.

use std::path::PathBuf;
use std::time::Duration;

use super::{Wire, Wiring};
use crate::diagnostic::Located;
use crate::solver::SocLimits;
use crate::spec::{DataMapping, Follows};
use crate::table::{Field, Result, Table};
use crate::text::figure;
use crate::{Panel, RateRequest};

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
    pub data_mapping: DataMapping,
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
    pub(super) fn read(table: Table, panel: &Panel, wiring: &Wiring) -> Result<Self> {
        let table = table.only(&[
            &["device", "connector", "data_mapping", "buffers", "legacy", "mode"],
            &["max_clock_khz", "clocks_khz", "horizontal_alignment", "power_cycle_on_mode_change"],
            &["light_illegal_modes", "hand_over", "lease_socket", "device_wait_s", "let_go_wait_s"],
        ])?;
        let clock_khz = |field: &Field| field.whole(1000..=10_000_000);
        let seconds = |key, default, most| {
            Ok(Duration::from_secs_f64(table.number(key, 0.0..=most)?.unwrap_or(default)))
        };
        let buffers = table.choice("buffers", &[("dumb", Buffers::Dumb), ("gbm", Buffers::Gbm)])?;
        Ok(Self {
            device: table.maybe("device", Field::located_text)?,
            connector: table.maybe("connector", Field::located_text)?,
            data_mapping: read_mapping(&table, panel, wiring)?,
            buffers: buffers.unwrap_or(Buffers::Dumb),
            legacy: table.flag("legacy")?,
            soc: SocLimits {
                max_clock_khz: table.maybe("max_clock_khz", clock_khz)?,
                clocks_khz: table.each("clocks_khz", clock_khz)?,
                horizontal_alignment: table.whole("horizontal_alignment", 1..=64)?,
            },
            mode: table.maybe("mode", read_mode)?.unwrap_or_default(),
            power_cycle_on_mode_change: table.flag("power_cycle_on_mode_change")?,
            light_illegal_modes: table.flag("light_illegal_modes")?,
            hand_over: table.flag("hand_over")?,
            lease_socket_dir: table.maybe("lease_socket", read_lease_socket)?.flatten(),
            device_wait: seconds("device_wait_s", 10.0, 60.0)?,
            let_go_wait: seconds("let_go_wait_s", 3.0, 20.0)?,
        })
    }
}

fn read_mode(field: &Field) -> Result<RateRequest> {
    let text =
        if field.kind().is_str() { field.text()? } else { figure(field.number(1.0..=1000.0)?) };
    text.parse().map_err(|reason: String| field.error(reason))
}

fn read_lease_socket(field: &Field) -> Result<Option<PathBuf>> {
    if field.kind().is_str() {
        return Ok(Some(field.located_text()?.value.into()));
    }
    Ok(field.flag()?.then(|| LEASE_SOCKET_DIR.into()))
}

/// Left out, the mapping is the first of the panel's that the unwired pins allow.
fn read_mapping(table: &Table, panel: &Panel, wiring: &Wiring) -> Result<DataMapping> {
    let offered = &panel.screen.data_mappings;
    let Some(mapping) = table.choice("data_mapping", &DataMapping::NAMES)? else {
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
        return Ok(*offered.iter().find(suits_straps).unwrap_or(&offered[0]));
    };
    if !offered.contains(&mapping) {
        let names: Vec<String> = offered.iter().map(ToString::to_string).collect();
        let message = format!(
            "the board sends {mapping}, but {} takes only {}",
            panel.id,
            names.join(" or ")
        );
        return Err(table.error_at("data_mapping", message));
    }
    Ok(mapping)
}
