//! The kind of link that carries the video.

use std::fmt;

use serde::Serialize;

/// The fastest LVDS and V-by-One receivers stop near this pixel clock.
const FASTEST_SERIAL_PORT_MHZ: f64 = 135.0;
const FASTEST_PARALLEL_PORT_MHZ: f64 = 165.0;
/// The payload of an eDP lane at its highest rate: 8.1 Gbit/s, less the 8b/10b coding.
const EDP_LANE_MBIT_PER_S: f64 = 6480.0;
const MOST_EDP_LANES: u32 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Interface {
    #[default]
    Lvds,
    /// Parallel RGB, which is also called TTL or DPI.
    Rgb,
    Edp,
    VByOne,
}

impl Interface {
    pub(super) const NAMES: [(&str, Self); 4] =
        [("lvds", Self::Lvds), ("rgb", Self::Rgb), ("edp", Self::Edp), ("v-by-one", Self::VByOne)];

    /// The keys of `[screen]` that describe this kind of link.
    pub(super) fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Lvds => &["ports", "data_mappings", "data_mappings_grade"],
            Self::Rgb => &["ports", "bits_per_colour", "sampled_on"],
            Self::Edp => &["lanes", "bits_per_colour"],
            Self::VByOne => &["lanes", "regions", "bits_per_colour"],
        }
    }

    /// The highest pixel clock that one port can carry.
    pub(super) fn fastest_port_mhz(self, lanes: Option<u32>, bits_per_colour: u8) -> f64 {
        match self {
            Self::Lvds | Self::VByOne => FASTEST_SERIAL_PORT_MHZ,
            Self::Rgb => FASTEST_PARALLEL_PORT_MHZ,
            Self::Edp => {
                let lanes = f64::from(lanes.unwrap_or(MOST_EDP_LANES));
                lanes * EDP_LANE_MBIT_PER_S / (3.0 * f64::from(bits_per_colour))
            }
        }
    }
}

impl fmt::Display for Interface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lvds => "LVDS",
            Self::Rgb => "parallel RGB",
            Self::Edp => "eDP",
            Self::VByOne => "V-by-One",
        })
    }
}

/// An edge of the pixel clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ClockEdge {
    Rising,
    Falling,
}
