//! The programs under test, built on first use.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Once;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Tests and benchmarks run from `TARGET/PROFILE/deps`.
pub fn target_dir() -> PathBuf {
    std::env::current_exe().unwrap().ancestors().nth(3).unwrap().to_owned()
}

pub fn cargo(words: &str) {
    let status = Command::new(env!("CARGO"))
        .args(words.split(' '))
        .current_dir(repository())
        .status()
        .unwrap();
    assert!(status.success(), "cargo {words} failed");
}

/// The release build is what users run, and the only one fast enough under emulation.
/// The guest runs what its host has built.
pub fn release(name: &str) -> PathBuf {
    static BUILT: Once = Once::new();
    if !crate::rig::is_inside() {
        BUILT.call_once(|| cargo("build --quiet --locked --release -p paneld -p panelctl"));
    }
    target_dir().join("release").join(name)
}

/// The example UI, and the daemon with GBM. Each would cost a second release build.
pub fn debug(name: &str) -> PathBuf {
    static BUILT: Once = Once::new();
    if !crate::rig::is_inside() {
        BUILT.call_once(|| {
            cargo("build --quiet --locked --workspace --features paneld/gbm --bins --examples")
        });
    }
    target_dir().join("debug").join(name)
}
