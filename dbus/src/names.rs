//! Where the daemon is found: its names, and the bus that it serves on.

pub const BUS_NAME: &str = "io.paneld1";
pub const OBJECT_PATH: &str = "/io/paneld1/panel";
pub const INTERFACE: &str = "io.paneld1.Panel";

/// The longest text argument that a method takes.
pub const MAX_ARGUMENT_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bus {
    System,
    Session,
}

impl Bus {
    pub fn builder(self) -> zbus::connection::Builder<'static> {
        match self {
            Self::System => zbus::connection::Builder::system(),
            Self::Session => zbus::connection::Builder::session(),
        }
    }
}

impl std::str::FromStr for Bus {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_ascii_lowercase().as_str() {
            "system" => Ok(Self::System),
            "session" => Ok(Self::Session),
            _ => Err("choose system or session"),
        }
    }
}

impl std::fmt::Display for Bus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(if *self == Self::System { "system" } else { "session" })
    }
}
