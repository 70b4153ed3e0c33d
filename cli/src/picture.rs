//! `pattern` without a daemon: the list of patterns, and any of them as a PNG file.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, bail};
use paneld_panels::pattern::{Fault, Pattern};
use paneld_panels::text::{printable, quoted};
use paneld_panels::{Panel, catalog};
use serde_json::json;

use crate::output::{Output, columns, row, write_file};

const DEFAULT_SIZE: [u32; 2] = [1920, 1080];
const DEFAULT_BITS: u8 = 8;
const MAX_SIDE_PIXELS: u32 = 8192;

#[derive(clap::Args)]
#[group(id = "picture")]
pub struct Args {
    /// Draw the pattern into this file, not on the panel
    #[arg(long, value_name = "FILE", requires = "name")]
    pub png: Option<PathBuf>,
    /// Draw it at this panel's size and depth [default: 1920x1080 at 8 bits]
    #[arg(long, requires = "png")]
    panel: Option<String>,
    /// Show how it looks under this fault; may be repeated
    #[arg(long, requires = "png", ignore_case = true, value_delimiter = ',')]
    fault: Vec<FaultName>,
    /// Draw it at this size
    #[arg(long, requires = "png", value_name = "WIDTHxHEIGHT", value_parser = parse_size)]
    size: Option<[u32; 2]>,
    /// Draw each pixel as a square of this side
    #[arg(long, requires = "png", value_name = "N", value_parser = clap::value_parser!(u32).range(1..=64))]
    zoom: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum FaultName {
    /// The board sends VESA and the panel reads JEIDA
    VesaAsJeida,
    /// The board sends JEIDA and the panel reads VESA
    JeidaAsVesa,
    /// The odd and even ports have changed places
    SwappedPorts,
}

fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let side = |side: &str| side.parse().ok().filter(|side| (1..=MAX_SIDE_PIXELS).contains(side));
    let size = text.split_once(['x', 'X']).and_then(|(w, h)| Some([side(w)?, side(h)?]));
    size.ok_or_else(|| format!("write it like 1366x768, each side up to {MAX_SIDE_PIXELS}"))
}

pub fn list(output: Output) -> anyhow::Result<ExitCode> {
    let object =
        |pattern: &Pattern| json!({ "name": pattern, "description": pattern.description() });
    output.print(&Pattern::ALL.iter().map(object).collect::<Vec<_>>(), || {
        let rows = Pattern::ALL.iter().map(|pattern| row![pattern, pattern.description()]);
        columns(&rows.collect::<Vec<_>>())
    })
}

pub fn draw(pattern: Pattern, args: &Args, output: Output) -> anyhow::Result<ExitCode> {
    let path = args.png.as_deref().context("name the file to draw into with --png")?;
    let panel = args.panel.as_deref().map(catalog::find).transpose()?;
    let screen = panel.as_ref().map(|panel| &panel.screen);
    let size = args.size.or(screen.map(|screen| [screen.width, screen.height]));
    let mapping = screen.and_then(|screen| screen.data_mappings.first());
    let picture = Picture {
        pattern,
        size: size.unwrap_or(DEFAULT_SIZE),
        bits: mapping.map_or(DEFAULT_BITS, |mapping| mapping.bits_per_colour),
        zoom: args.zoom.unwrap_or(1),
        faults: args
            .fault
            .iter()
            .map(|name| name.for_panel(panel.as_ref()))
            .collect::<Result<_, _>>()?,
    };
    let [width, height] = picture.zoomed_size();
    if width.max(height) > MAX_SIDE_PIXELS {
        bail!("{width}x{height} is over {MAX_SIDE_PIXELS} pixels a side; lower --zoom or --size");
    }
    let name = printable(&path.display().to_string());
    write_file(path, picture.png()?)?;
    let report = json!({
        "pattern": pattern, "file": name, "width": width, "height": height,
        "bits_per_colour": picture.bits,
    });
    output.print(&report, || format!("{name}: {pattern}, {width}x{height}, {} bits", picture.bits))
}

impl FaultName {
    /// The fault, if this panel can have it.
    fn for_panel(self, panel: Option<&Panel>) -> anyhow::Result<Fault> {
        if let Some(Panel { id, screen, .. }) = panel {
            let is_six_bit = screen.data_mappings.first().is_some_and(|m| m.bits_per_colour == 6);
            if self == Self::SwappedPorts && screen.ports == 1 {
                bail!("{} has one port, so its ports cannot be swapped", quoted(id));
            } else if self != Self::SwappedPorts && screen.lvds_mappings().is_empty() {
                bail!("{} takes {}, which has no data mapping", quoted(id), screen.interface);
            } else if self != Self::SwappedPorts && is_six_bit {
                bail!("{} takes 6 bits a colour, for which there is only one mapping", quoted(id));
            }
        }
        Ok(match self {
            Self::VesaAsJeida => Fault::VesaAsJeida,
            Self::JeidaAsVesa => Fault::JeidaAsVesa,
            Self::SwappedPorts => Fault::SwappedPorts,
        })
    }
}

struct Picture {
    pattern: Pattern,
    size: [u32; 2],
    bits: u8,
    zoom: u32,
    faults: Vec<Fault>,
}

impl Picture {
    fn zoomed_size(&self) -> [u32; 2] {
        self.size.map(|side| side * self.zoom)
    }

    /// Over 8 bits a colour, the file has 16, so that no level is lost.
    fn png(&self) -> anyhow::Result<Vec<u8>> {
        let ([width, height], is_deep) = (self.zoomed_size(), self.bits > 8);
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_depth(if is_deep { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
        let mut writer = encoder.write_header()?;
        let mut stream = writer.stream_writer()?;
        let full = (1u32 << self.bits) - 1;
        for (rows, mut pixels) in self.pattern.bands_at_size(self.size, self.bits) {
            self.faults.iter().for_each(|fault| fault.apply(&mut pixels, self.bits));
            let mut line = Vec::new();
            for level in pixels.iter().flat_map(|pixel| (0..self.zoom).flat_map(|_| *pixel)) {
                let bytes = (((u32::from(level) * 0xffff + full / 2) / full) as u16).to_be_bytes();
                line.extend(&bytes[..if is_deep { 2 } else { 1 }]);
            }
            (rows.start * self.zoom..rows.end * self.zoom)
                .try_for_each(|_| stream.write_all(&line))?;
        }
        stream.finish()?;
        writer.finish()?;
        Ok(file)
    }
}
