//! Links `panelctl` so that it starts quickly. Each measure is left out if the toolchain refuses it.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

/// With the unwinder in the program, libgcc_s need not be loaded.
const UNWINDER: &str = "static:-bundle=gcc_eh";
/// It puts the functions that a start runs side by side, so that the kernel maps far fewer pages.
const LINKER_SCRIPT: &str = "start-up.ld";

fn main() {
    println!("cargo::rerun-if-changed={LINKER_SCRIPT}");
    if variable("PROFILE") != "release" {
        return;
    }
    if variable("CARGO_CFG_TARGET_ENV") == "gnu" && links_with(&format!("-l{UNWINDER}")) {
        println!("cargo::rustc-link-lib={UNWINDER}");
    }
    let script_flag = format!("-T{}/{LINKER_SCRIPT}", variable("CARGO_MANIFEST_DIR"));
    if links_with(&format!("-Clink-arg={script_flag}")) {
        println!("cargo::rustc-link-arg-bins={script_flag}");
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Whether an empty program can be built with this flag, by the compiler and linker of this build.
fn links_with(flag: &str) -> bool {
    let folder = variable("OUT_DIR");
    let source = Path::new(&folder).join("probe.rs");
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(&source).args([flag, "--out-dir", &folder, "--target", &variable("TARGET")]);
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|it| !it.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    fs::write(&source, "fn main() {}")
        .and_then(|()| rustc.output())
        .is_ok_and(|it| it.status.success())
}
