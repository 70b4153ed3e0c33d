//! The properties of `io.paneld1.Panel` as one value.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use zbus::{OwnedVariant, Variant};

macro_rules! properties {
    ($($(#[$doc:meta])* $name:literal $field:ident: $kind:ty,)*) => {
        /// Serialises to the JSON of `panelctl status`.
        #[derive(Clone, Debug, Default, PartialEq, Serialize)]
        #[non_exhaustive]
        pub struct Status {
            $($(#[$doc])* pub $field: $kind,)*
        }

        impl Status {
            pub const PROPERTY_NAMES: &[&str] = &[$($name),*];

            /// Every property by its name, as `GetAll` carries them.
            pub fn properties(&self) -> HashMap<&'static str, Variant<'static>> {
                HashMap::from([$(($name, self.$field.clone().into()),)*])
            }

            /// The properties that differ from `earlier`, as `PropertiesChanged` carries them.
            pub fn changes_since(&self, earlier: &Self) -> HashMap<&'static str, Variant<'static>> {
                let mut changes = HashMap::new();
                $(if self.$field != earlier.$field {
                    changes.insert($name, self.$field.clone().into());
                })*
                changes
            }

            /// Takes in the answer to `GetAll`, or a `PropertiesChanged`. Skips unknown names.
            pub fn update(&mut self, properties: HashMap<String, OwnedVariant>) -> zbus::Result<()> {
                for (name, value) in properties {
                    match name.as_str() {
                        $($name => self.$field = value.try_into()?,)*
                        _ => {}
                    }
                }
                Ok(())
            }
        }
    };
}

properties! {
    "Panel" panel: String,
    /// `off`, `powering-on`, `on`, `dark`, `changing`, `powering-off`, `blocked`, `suspended`
    /// or `fault`.
    "State" state: String,
    /// 0 to 100: the level asked for, which a fade may still be heading to.
    "Brightness" brightness: u32,
    /// Whether the lamps are on.
    "Backlight" backlight: bool,
    "DeepDimming" deep_dimming: bool,
    /// Such as `1366x768@59.94`.
    "Mode" mode: String,
    "RefreshHz" refresh_hz: f64,
    /// From vblanks; 0 until measured.
    "MeasuredHz" measured_hz: f64,
    /// The mode in DRM's terms: `clock_khz`, `hdisplay` and so on.
    "Timing" timing: BTreeMap<String, u32>,
    "ModeNotes" mode_notes: Vec<String>,
    "Options" options: BTreeMap<String, String>,
    "Pattern" pattern: String,
    /// `daemon`, `lease` or `hand-over`.
    "Screen" screen: String,
    "ScreenHolder" screen_holder: String,
    /// The fault's name, or empty.
    "Fault" fault: String,
    "FaultMessage" fault_message: String,
    /// Messages by name.
    "Warnings" warnings: BTreeMap<String, String>,
    "MissedWindows" missed_windows: u32,
    /// `ambient_c`, where the board has a sensor that works.
    "Sensors" sensors: BTreeMap<String, f64>,
    "LampHours" lamp_hours: f64,
    /// 0 where the datasheet gives no rating.
    "RatedLampHours" rated_lamp_hours: u32,
    "Strikes" strikes: u32,
    "RatedStrikes" rated_strikes: u32,
}
