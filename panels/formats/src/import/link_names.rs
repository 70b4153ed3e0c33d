//! The kind of link that a connector's name stands for.

use super::offer::Link;

/// How the kernel and the drivers of X begin the names of their connectors.
const LINKS: [(&str, Link); 13] = [
    ("lvds", Link::Lvds),
    ("edp", Link::Edp { lanes: None }),
    ("dpi", Link::Parallel),
    ("dsi", Link::Other("DSI")),
    ("spi", Link::Other("SPI")),
    ("hdmi", Link::Other("HDMI")),
    ("dp", Link::Other("DisplayPort")),
    ("displayport", Link::Other("DisplayPort")),
    ("dvi", Link::Other("DVI")),
    ("vga", Link::Other("VGA")),
    ("tv", Link::Other("analogue TV")),
    ("composite", Link::Other("analogue TV")),
    ("svideo", Link::Other("analogue TV")),
];

/// For a name such as `LVDS-1`, `eDP1` or `HDMI-A-2`.
pub(super) fn link_named(name: &str) -> Option<Link> {
    let name = name.to_ascii_lowercase();
    LINKS.iter().find(|(start, _)| name.starts_with(start)).map(|(_, link)| *link)
}
