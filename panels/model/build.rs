//! Lists the panel files in the folder above, so that a new panel is one new file.

use std::fmt::Write as _;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Only a watch on the folder finds a new file, and cargo cannot leave its subfolders out.
    println!("cargo::rerun-if-changed=..");
    let mut paths = Vec::new();
    for entry in fs::read_dir(PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join(".."))? {
        let path = entry?.path();
        if path.extension().is_some_and(|end| end == "toml") && !path.ends_with("Cargo.toml") {
            paths.push(path);
        }
    }
    paths.sort();

    let mut list = String::from("&[");
    for path in paths {
        let id = path.file_stem().unwrap_or_default();
        write!(list, "({id:?}, include_str!({path:?})),")?;
    }
    list.push(']');
    let generated = PathBuf::from(env::var("OUT_DIR")?).join("built_in.rs");
    if fs::read_to_string(&generated).ok().as_ref() != Some(&list) {
        fs::write(generated, list)?;
    }
    Ok(())
}
