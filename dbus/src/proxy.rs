//! The client's side of `io.paneld1.Panel`.

use std::collections::HashMap;

use zbus::{OwnedFd, OwnedVariant};

use crate::{
    BUS_NAME, Error, INTERFACE, ModeInfo, OBJECT_PATH, OptionInfo, PropertyChange, Status, Timing,
    TraceChange, TraceSpan,
};

/// A method returns when its state is reached, or when a later request supersedes it.
#[zbus::proxy(
    interface = "io.paneld1.Panel",
    default_service = "io.paneld1",
    default_path = "/io/paneld1/panel"
)]
pub trait Panel {
    fn power_on(&self) -> Result<(), Error>;
    fn power_off(&self) -> Result<(), Error>;
    fn set_backlight(&self, on: bool) -> Result<(), Error>;
    fn set_brightness(&self, percent: u32) -> Result<(), Error>;
    fn fade_brightness(&self, percent: u32, fade_ms: u32) -> Result<(), Error>;
    /// A negative `fade_ms` means the board's own. Returns the new brightness.
    fn step_brightness(&self, percent: i32, fade_ms: i32) -> Result<u32, Error>;
    fn start_deep_dimming(&self, duty_percent: u32) -> Result<(), Error>;
    fn end_deep_dimming(&self) -> Result<(), Error>;
    fn set_mode(&self, mode: &str) -> Result<(), Error>;
    fn match_content_rate(&self, fps: f64) -> Result<(), Error>;
    /// The running mode, then the television standards and the rates for film.
    fn list_modes(&self) -> Result<Vec<ModeInfo>, Error>;
    /// Returns the rate of a legal timing, or the row that an illegal one breaks.
    fn check_mode(&self, timing: Timing) -> Result<String, Error>;
    fn set_option(&self, name: &str, value: &str) -> Result<(), Error>;
    fn list_options(&self) -> Result<Vec<OptionInfo>, Error>;
    fn show_pattern(&self, name: &str) -> Result<(), Error>;
    /// A DRM lease that lasts until `release_screen`, or until this connection closes.
    fn acquire_lease(&self) -> Result<OwnedFd, Error>;
    /// The lessee's rate, until its lease ends; empty for the daemon's own. Returns once the video runs.
    fn set_lease_mode(&self, rate: &str) -> Result<(), Error>;
    /// Keeps the lamps out, until the lease ends.
    fn set_lease_blanked(&self, blanked: bool) -> Result<(), Error>;
    /// Makes a commit for which the driver needs a modeset, in the dark. An empty one only checks the lease.
    fn commit_lease(&self, changes: &[PropertyChange]) -> Result<(), Error>;
    /// Frees DRM master until `release_screen`, or until this connection closes.
    fn hand_over(&self) -> Result<(), Error>;
    fn release_screen(&self) -> Result<(), Error>;
    fn clear_fault(&self) -> Result<(), Error>;
    fn suspend(&self) -> Result<(), Error>;
    fn resume(&self) -> Result<(), Error>;
    fn get_trace(&self) -> Result<(Vec<TraceChange>, Vec<TraceSpan>), Error>;

    /// `level` is `fault` or `warning`.
    #[zbus(signal)]
    fn alarm(&self, level: &str, name: &str, message: &str) -> zbus::Result<()>;
    /// The daemon has started, changed or stopped the video.
    #[zbus(signal)]
    fn video_changed(&self, running: bool, refresh_hz: f64) -> zbus::Result<()>;
    /// The daemon needs DRM master back to stop the video, or the lease is at its end.
    #[zbus(signal)]
    fn release_requested(&self, reason: &str) -> zbus::Result<()>;

    #[zbus(property)]
    fn state(&self) -> zbus::Result<String>;
    #[zbus(property)]
    fn brightness(&self) -> zbus::Result<u32>;
}

impl PanelProxy<'_> {
    /// Every property, in one call.
    pub async fn status(&self) -> Result<Status, Error> {
        let properties = Some("org.freedesktop.DBus.Properties");
        let connection = self.inner().connection();
        let reply = connection
            .call_method(Some(BUS_NAME), OBJECT_PATH, properties, "GetAll", &INTERFACE)
            .await?;
        let mut status = Status::default();
        status.update(reply.body().deserialize::<HashMap<String, OwnedVariant>>()?)?;
        Ok(status)
    }
}
