//! The kernel's `MEDIA_BUS_FMT_` formats, which say how a pixel is laid out on a link.

use paneld_model::spec::DataMapping;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum BusFormat {
    Lvds(DataMapping),
    /// One pixel with each clock, and a wire for each bit.
    Parallel {
        bits_per_colour: u8,
    },
}

/// Three pairs carry six bits a colour in one order only, which is named after JEIDA.
pub(super) const fn lvds_mapping(jeida: bool, bits_per_colour: u8) -> DataMapping {
    DataMapping { jeida: jeida || bits_per_colour == 6, bits_per_colour }
}

const fn lvds(jeida: bool, bits_per_colour: u8) -> BusFormat {
    BusFormat::Lvds(lvds_mapping(jeida, bits_per_colour))
}

const fn parallel(bits_per_colour: u8) -> BusFormat {
    BusFormat::Parallel { bits_per_colour }
}

/// Only Rockchip's trees give a format by number, so those above 0x101a follow Rockchip's kernels.
const FORMATS: [(&str, u32, BusFormat); 12] = [
    ("RGB666_1X7X3_SPWG", 0x1010, lvds(true, 6)),
    ("RGB666_1X7X3_JEIDA", 0x101b, lvds(true, 6)),
    ("RGB888_1X7X4_SPWG", 0x1011, lvds(false, 8)),
    ("RGB888_1X7X4_JEIDA", 0x1012, lvds(true, 8)),
    ("RGB101010_1X7X5_SPWG", 0x1022, lvds(false, 10)),
    ("RGB101010_1X7X5_JEIDA", 0x1023, lvds(true, 10)),
    ("RGB565_1X16", 0x1017, parallel(6)),
    ("RGB666_1X18", 0x1009, parallel(6)),
    ("RGB666_1X24_CPADHI", 0x1015, parallel(6)),
    ("RGB888_1X24", 0x100a, parallel(8)),
    ("BGR888_1X24", 0x1013, parallel(8)),
    ("RGB101010_1X30", 0x1018, parallel(10)),
];

impl BusFormat {
    pub fn named(name: &str) -> Option<Self> {
        let name = name.strip_prefix("MEDIA_BUS_FMT_")?;
        FORMATS.into_iter().find(|(known, ..)| *known == name).map(|(.., format)| format)
    }

    pub fn numbered(number: u32) -> Option<Self> {
        FORMATS.into_iter().find(|(_, known, _)| *known == number).map(|(.., format)| format)
    }
}
