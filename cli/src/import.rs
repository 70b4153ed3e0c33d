//! `import`: a panel file from a device tree or another source of timings.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use paneld_panels::import::{self, Imported, MAX_INPUT_BYTES, Options, SourceMode};
use paneld_panels::spec::DataMapping;
use paneld_panels::text::{read_bytes, same_name, suggest};
use paneld_panels::{Mode, Rate};
use serde::Serialize;

use crate::destination::Destination;
use crate::import_machine;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// A device tree (source, blob or /proc/device-tree), a panel driver's C source, an Allwinner fex
    /// file or mode string, an EDID (binary or hex), modelines, fb.modes, a Raspberry Pi config.txt
    /// or a connector's folder in /sys/class/drm; `-` reads standard input
    file: PathBuf,
    #[command(flatten)]
    destination: Destination,
    /// The new panel's id [default: from its model, or the file's name]
    #[arg(long)]
    id: Option<String>,
    /// The number of LVDS ports [default: from the source, or assumed from the clock]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=16))]
    ports: Option<u32>,
    /// vesa-24, jeida-24, jeida-18, vesa-30 or jeida-30 [default: from the source, or assumed]
    #[arg(long, value_name = "MAPPING", value_parser = data_mapping)]
    data_mapping: Option<DataMapping>,
    /// Prefer this timing: its number, its size such as 1024x768, a panel's `compatible`, or a
    /// part of its node's path
    #[arg(long, value_name = "WHICH")]
    timing: Option<String>,
    /// The frame rate for a device tree timing whose clock is 0 or missing
    #[arg(long, value_name = "HZ")]
    rate: Option<Rate>,
    /// Also look here for a device tree's includes
    #[arg(short = 'I', long = "include-dir", value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
    /// The C source of a kernel's panel driver, for a panel that a tree names only by `compatible`
    #[arg(long = "driver", value_name = "FILE")]
    drivers: Vec<PathBuf>,
    /// Read an EDID even though its checksum is wrong
    #[arg(long)]
    ignore_checksum: bool,
}

#[derive(Serialize)]
struct ModeObject<'a> {
    name: String,
    #[serde(flatten)]
    mode: Mode,
    refresh_hz: f64,
    timing: usize,
    origin: &'a str,
    in_panel_file: bool,
}

pub fn run(args: &Args, output: Output) -> anyhow::Result<ExitCode> {
    let mut options = Options::default();
    options.id.clone_from(&args.id);
    options.timing.clone_from(&args.timing);
    options.drivers.clone_from(&args.drivers);
    options.ports = args.ports;
    options.data_mapping = args.data_mapping;
    options.rate = args.rate;
    options.ignore_checksum = args.ignore_checksum;
    let imported = if args.file.is_dir() {
        import_machine::import_folder(&args.file, options)?
    } else {
        import_file(args, options)?
    };
    args.destination.save(imported.panel_file.as_bytes())?;
    for remark in &imported.remarks {
        eprintln!("note: {remark}");
    }
    let objects: Vec<ModeObject> = imported.modes.iter().map(mode_object).collect();
    let is_saved = args.destination.file().is_some();
    output.print(&objects, || if is_saved { String::new() } else { imported.panel_file.clone() })
}

fn import_file(args: &Args, mut options: Options) -> anyhow::Result<Imported> {
    let (name, bytes) = if args.file == Path::new("-") {
        let mut bytes = Vec::new();
        let mut input = io::stdin().take(MAX_INPUT_BYTES + 1);
        input.read_to_end(&mut bytes).context("cannot read standard input")?;
        ("stdin".to_owned(), bytes)
    } else {
        options.include_dirs.extend(args.file.parent().map(Path::to_owned));
        (args.file.display().to_string(), read_bytes(&args.file, MAX_INPUT_BYTES)?)
    };
    options.include_dirs.extend_from_slice(&args.include_dirs);
    Ok(import::import(&name, &bytes, &options)?)
}

fn mode_object(source: &SourceMode) -> ModeObject<'_> {
    ModeObject {
        name: source.mode.name(),
        mode: source.mode,
        refresh_hz: source.mode.refresh_hz(),
        timing: source.number,
        origin: &source.origin,
        in_panel_file: source.in_panel_file,
    }
}

fn data_mapping(word: &str) -> Result<DataMapping, String> {
    let known = DataMapping::NAMES.into_iter().find(|(name, _)| same_name(name, word));
    let advice = || suggest(word, DataMapping::NAMES.map(|(name, _)| name));
    known.map(|(_, mapping)| mapping).ok_or_else(advice)
}
