//! What a lessee asks for. It never makes a modeset itself, so each one keeps the datasheet's order.

use paneld_dbus::Error;

use super::callers::Topic;
use super::core::Core;
use super::modes;
use super::request::LesseeRequest;
use crate::hardware::Devices;

/// Returns what the caller is to wait for, if anything. It never waits for the light, so that its
/// picture is up before the lamps are.
pub fn serve(
    core: &mut Core,
    client_id: &str,
    request: LesseeRequest,
    devices: &mut dyn Devices,
) -> Result<Option<Topic>, Error> {
    core.screen.refuse_unless_leased_by(client_id)?;
    match request {
        LesseeRequest::Mode(rate) => {
            modes::set_lessees_rate(core, rate, devices)?;
            Ok(Some(Topic::Video))
        }
        LesseeRequest::Blanked(is_blanked) => {
            core.wanted.blanked = is_blanked;
            Ok(is_blanked.then_some(Topic::Blanked))
        }
        LesseeRequest::Commit(changes) => {
            let staged = devices.stage_for_lessee(&changes);
            staged.map_err(|error| Error::NotSupported(format!("{error:#}")))?;
            if changes.is_empty() {
                return Ok(None);
            }
            core.sequencer.demand_modeset();
            Ok(Some(Topic::Video))
        }
    }
}
