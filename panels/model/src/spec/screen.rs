//! The `[screen]` table: size, ports, data mappings and colours.

use std::fmt;

use serde::{Serialize, Serializer};

use super::rows::{Ends, Rows, Shape};
use crate::table::{Field, Result, Table};
use crate::{Grade, Limit};

const MAX_PIXELS: u32 = 8192;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Screen {
    pub width: u32,
    pub height: u32,
    pub size_mm: Option<[f64; 2]>,
    /// LVDS ports. Each carries `width / ports` pixels of a line.
    pub ports: u32,
    /// Never empty; the panel's native mapping comes first.
    pub data_mappings: Vec<DataMapping>,
    pub colours: Option<Colours>,
    pub ambient_c: Option<Limit>,
    pub section: String,
    pub grade: Grade,
}

/// CIE 1931 `[x, y]` coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Colours {
    pub red: [f64; 2],
    pub green: [f64; 2],
    pub blue: [f64; 2],
    pub white: [f64; 2],
}

/// The order of colour bits on the LVDS pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataMapping {
    pub jeida: bool,
    pub bits_per_colour: u8,
}

impl DataMapping {
    /// The device tree's words for the mappings.
    pub const NAMES: [(&str, Self); 5] = [
        ("vesa-24", Self { jeida: false, bits_per_colour: 8 }),
        ("jeida-24", Self { jeida: true, bits_per_colour: 8 }),
        ("jeida-18", Self { jeida: true, bits_per_colour: 6 }),
        ("vesa-30", Self { jeida: false, bits_per_colour: 10 }),
        ("jeida-30", Self { jeida: true, bits_per_colour: 10 }),
    ];

    pub fn family(self) -> &'static str {
        if self.jeida { "jeida" } else { "vesa" }
    }
}

impl fmt::Display for DataMapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.family(), u32::from(self.bits_per_colour) * 3)
    }
}

impl Serialize for DataMapping {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Screen {
    pub(super) fn read(table: Table) -> Result<Self> {
        let colour_keys = ["red", "green", "blue", "white"];
        let keys = ["pixels", "size_mm", "ports", "data_mappings", "ambient_c"];
        let rows = Rows::new(table, &[&keys, &colour_keys])?;
        let table = &rows.table;

        let [width, height] = table.need("pixels")?.pair(|side| side.whole(1..=MAX_PIXELS))?;
        let ports = table.whole("ports", 1..=16)?.unwrap_or(1);
        if width % ports != 0 {
            return Err(table
                .error_at("ports", format!("{width} pixels do not divide among {ports} ports")));
        }
        table.need("data_mappings")?;
        let data_mappings = table.each("data_mappings", |name| name.choice(&DataMapping::NAMES))?;
        if data_mappings.is_empty() {
            return Err(table.error_at("data_mappings", "name at least one data mapping"));
        }
        let point = |key| table.need(key)?.pair(|axis| axis.number(0.0..=1.0));
        let colours = if colour_keys.iter().any(|key| table.get(key).is_some()) {
            Some(Colours {
                red: point("red")?,
                green: point("green")?,
                blue: point("blue")?,
                white: point("white")?,
            })
        } else {
            None
        };
        let size = |field: &Field| field.pair(|side| side.number(1.0..=10_000.0));
        let (section, grade) = rows.origin()?;
        Ok(Self {
            size_mm: table.maybe("size_mm", size)?,
            ambient_c: rows.optional("ambient_c", Shape("C", -100.0..=200.0, Ends::Both))?,
            width,
            height,
            ports,
            data_mappings,
            colours,
            section,
            grade,
        })
    }
}
