//! The `[screen]` table: size, interface, data mappings and colours.

use std::fmt;

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::interface::{ClockEdge, Interface};
use super::rows::{Ends, Rows, Shape};
use crate::table::{Field, Result, Table};
use crate::{Grade, Limit};

const MAX_PIXELS: u32 = 8192;
const COLOUR_KEYS: [&str; 4] = ["red", "green", "blue", "white"];

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Screen {
    pub width: u32,
    pub height: u32,
    pub size_mm: Option<[f64; 2]>,
    pub interface: Interface,
    /// LVDS or parallel ports, or V-by-One lanes. Each carries `width / ports` pixels of a line.
    pub ports: u32,
    /// The lanes of eDP or V-by-One. Those of eDP share one stream, and so are one port.
    pub lanes: Option<u32>,
    /// The vertical strips that a V-by-One panel divides its lanes among.
    pub regions: Option<u32>,
    /// When a parallel panel reads its data.
    pub sampled_on: Option<ClockEdge>,
    /// The panel's native depth.
    pub bits_per_colour: u8,
    /// Never empty; the panel's native mapping comes first. Only LVDS has mappings: on another
    /// interface the one entry holds the depth and nothing else. See [`Self::lvds_mappings`].
    pub data_mappings: Vec<DataMapping>,
    pub data_mappings_grade: Grade,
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
    /// The data mappings that the panel takes; none unless it is an LVDS panel.
    pub fn lvds_mappings(&self) -> &[DataMapping] {
        if self.interface == Interface::Lvds { &self.data_mappings } else { &[] }
    }

    pub(super) fn read(table: Table) -> Result<Self> {
        let mut link_keys = Interface::NAMES.map(|(_, interface)| interface.keys()).concat();
        link_keys.sort_unstable();
        link_keys.dedup();
        let keys = ["pixels", "size_mm", "interface", "ambient_c"];
        let rows = Rows::new(table, &[&keys, &link_keys, &COLOUR_KEYS])?;
        let table = &rows.table;

        let interface = table.choice("interface", &Interface::NAMES)?.unwrap_or_default();
        link_keys.retain(|key| !interface.keys().contains(key));
        if let Some(stray) = link_keys.into_iter().find_map(|key| table.get(key)) {
            let own = interface.keys().join("`, `");
            return Err(stray.key_error(format!(
                "`{}` does not apply where `interface` is {interface}, which takes `{own}`",
                stray.key
            )));
        }

        let [width, height] = table.need("pixels")?.pair(|side| side.whole(1..=MAX_PIXELS))?;
        let lanes = read_lanes(table, interface)?;
        let (count_key, ports) = match interface {
            Interface::VByOne => ("lanes", lanes),
            _ => ("ports", table.whole("ports", 1..=16)?),
        };
        let ports = ports.unwrap_or(1);
        if width % ports != 0 {
            let message = format!("{width} pixels do not divide among {ports} {count_key}");
            return Err(table.error_at(count_key, message));
        }
        let regions = table.whole("regions", 1..=16)?;
        if let Some(regions) = regions.filter(|regions| ports % regions != 0) {
            let message = format!("{ports} lanes do not divide among {regions} regions");
            return Err(table.error_at("regions", message));
        }

        let data_mappings = read_mappings(table, interface)?;
        let edges = [("rising", ClockEdge::Rising), ("falling", ClockEdge::Falling)];
        let size = |field: &Field| field.pair(|side| side.number(1.0..=10_000.0));
        let (section, grade) = rows.origin()?;
        Ok(Self {
            size_mm: table.maybe("size_mm", size)?,
            ambient_c: rows.optional("ambient_c", Shape("C", -100.0..=200.0, Ends::Both))?,
            sampled_on: table.choice("sampled_on", &edges)?,
            bits_per_colour: data_mappings[0].bits_per_colour,
            data_mappings_grade: rows.grade_of("data_mappings_grade")?,
            colours: read_colours(table)?,
            width,
            height,
            interface,
            ports,
            lanes,
            regions,
            data_mappings,
            section,
            grade,
        })
    }
}

fn read_lanes(table: &Table, interface: Interface) -> Result<Option<u32>> {
    if interface == Interface::VByOne {
        return table.need("lanes")?.whole(1..=32).map(Some);
    }
    match table.whole("lanes", 1..=4)? {
        Some(3) => Err(table.error_at("lanes", "`lanes` is 3, and eDP has 1, 2 or 4")),
        lanes => Ok(lanes),
    }
}

/// The list is never empty.
fn read_mappings(table: &Table, interface: Interface) -> Result<Vec<DataMapping>> {
    if interface != Interface::Lvds {
        let bits = table.need("bits_per_colour")?.whole(6..=10)?;
        if bits % 2 == 1 {
            let message = format!("`bits_per_colour` is {bits}, and must be 6, 8 or 10");
            return Err(table.error_at("bits_per_colour", message));
        }
        return Ok(vec![DataMapping { jeida: false, bits_per_colour: bits as u8 }]);
    }
    if table.get("data_mappings").is_none() {
        return Err(table.error(
            "`data_mappings` is missing from screen; a panel that does not take LVDS names its `interface` instead",
        ));
    }
    let mappings = table.each("data_mappings", |name| name.choice(&DataMapping::NAMES))?;
    if mappings.is_empty() {
        return Err(table.error_at("data_mappings", "name at least one data mapping"));
    }
    Ok(mappings)
}

fn read_colours(table: &Table) -> Result<Option<Colours>> {
    if COLOUR_KEYS.iter().all(|key| table.get(key).is_none()) {
        return Ok(None);
    }
    let [red, green, blue, white] =
        COLOUR_KEYS.map(|key| table.need(key)?.pair(|axis| axis.number(0.0..=1.0)));
    Ok(Some(Colours { red: red?, green: green?, blue: blue?, white: white? }))
}

/// It is written out so that `data_mappings` is empty for a panel that does not take LVDS.
impl Serialize for Screen {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Screen", 15)?;
        fields.serialize_field("width", &self.width)?;
        fields.serialize_field("height", &self.height)?;
        fields.serialize_field("size_mm", &self.size_mm)?;
        fields.serialize_field("interface", &self.interface)?;
        fields.serialize_field("ports", &self.ports)?;
        fields.serialize_field("lanes", &self.lanes)?;
        fields.serialize_field("regions", &self.regions)?;
        fields.serialize_field("sampled_on", &self.sampled_on)?;
        fields.serialize_field("bits_per_colour", &self.bits_per_colour)?;
        fields.serialize_field("data_mappings", self.lvds_mappings())?;
        fields.serialize_field("data_mappings_grade", &self.data_mappings_grade)?;
        fields.serialize_field("colours", &self.colours)?;
        fields.serialize_field("ambient_c", &self.ambient_c)?;
        fields.serialize_field("section", &self.section)?;
        fields.serialize_field("grade", &self.grade)?;
        fields.end()
    }
}
