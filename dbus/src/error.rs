//! The errors of `io.paneld1.Panel`. Each carries a sentence that says what to do next.

#[derive(Debug, zbus::DBusError)]
#[zbus(prefix = "io.paneld1.Error")]
#[non_exhaustive]
pub enum Error {
    /// An error of the bus itself, or one that this release does not know.
    #[zbus(error)]
    Bus(zbus::Error),
    /// An unknown name, or a value outside its range.
    InvalidArgument(String),
    /// The datasheet, the board or the driver allows no such mode.
    NoSuchMode(String),
    /// This panel or board cannot do that.
    NotSupported(String),
    /// Not in the panel's present state; it may work later.
    NotNow(String),
    /// Another program has the screen.
    ScreenBusy(String),
    /// A fault keeps the panel off until it is cleared.
    Fault(String),
    /// A device call has not returned.
    Stalled(String),
}
