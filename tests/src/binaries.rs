//! The programs under test, built on first use.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Once, OnceLock};

use crate::shell::{shell, succeed};

const AARCH64: &str = "aarch64-unknown-linux-gnu";

/// Only the guest has these lines, so nothing here can touch the host's devices or services.
pub fn is_inside_rig() -> bool {
    fs::read_to_string("/sys/kernel/config/gpio-sim/panel/bank0/label")
        .is_ok_and(|label| label == "panel-pins\n")
        && fs::exists("/run/job").unwrap_or(false)
}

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

/// The build that a test runs here. On the host it is the debug build, which `cargo test` has
/// nearly made already, unless `PANELD_TEST_RELEASE` is set.
pub fn program(name: &str) -> PathBuf {
    if runs_release_builds() { release(name) } else { debug(name) }
}

pub fn runs_release_builds() -> bool {
    is_inside_rig() || std::env::var_os("PANELD_TEST_RELEASE").is_some()
}

/// The release build is what users run, and the only one fast enough under emulation.
/// The guest runs what its host has built.
pub fn release(name: &str) -> PathBuf {
    static BUILT: Once = Once::new();
    if !is_inside_rig() {
        BUILT.call_once(|| {
            cargo("build --quiet --locked --release -p paneld -p panelctl -p paneld-lease")
        });
    }
    target_dir().join("release").join(name)
}

/// With the examples, cargo chooses the same features as for the tests, and builds nothing twice.
const BUILD_DEBUG: &str = "build --quiet --locked --workspace --bins --examples";

/// A program or an example in the debug build.
pub fn debug(name: &str) -> PathBuf {
    static BUILT: Once = Once::new();
    if !is_inside_rig() {
        BUILT.call_once(|| cargo(BUILD_DEBUG));
    }
    target_dir().join("debug").join(name)
}

/// A debug build, since it would cost a second release build.
pub fn daemon_with_gbm() -> PathBuf {
    static BUILT: Once = Once::new();
    // Both builds end at this path, so the plain one must be over before ours is made.
    let path = debug("paneld");
    if !is_inside_rig() {
        BUILT.call_once(|| cargo(&format!("{BUILD_DEBUG} --features paneld/gbm")));
    }
    path
}

/// Runs `tests/released/build`, and returns what it printed.
pub fn build_released(what: &str) -> String {
    let mut command = Command::new(repository().join("tests/released/build"));
    succeed(command.arg(what).env("CARGO", env!("CARGO")).env("CARGO_TARGET_DIR", target_dir()))
}

/// A file of the released commit: its programs are in `debug`, and its files in `source`.
pub fn released(path: &str) -> PathBuf {
    static BUILT: Once = Once::new();
    if !is_inside_rig() {
        BUILT.call_once(|| drop(build_released("programs")));
    }
    target_dir().join("released").join(path)
}

/// ARM builds have a folder of their own, as their compiler may be another than the host's.
fn arm_dir() -> PathBuf {
    target_dir().join("arm")
}

fn make_for_arm(words: &[&str]) {
    let mut make = Command::new("make");
    succeed(
        make.arg("-s").args(words).env("CARGO_TARGET_DIR", arm_dir()).current_dir(repository()),
    );
}

/// The word that tells `make` where the aarch64 release build is. `PANELD_AARCH64_BUILD` names a
/// folder with another build, to test that instead.
fn aarch64_build() -> &'static str {
    static WORD: OnceLock<String> = OnceLock::new();
    WORD.get_or_init(|| {
        let folder = std::env::var("PANELD_AARCH64_BUILD").unwrap_or_else(|_| {
            make_for_arm(&["aarch64"]);
            format!("{}/{AARCH64}/release", arm_dir().display())
        });
        format!("BUILT={folder}")
    })
}

/// A folder that holds the aarch64 release build as `make install` lays it out.
pub fn installed_for_aarch64() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let folder = target_dir().join("soc-root");
        make_for_arm(&["install", aarch64_build(), &format!("DESTDIR={}", folder.display())]);
        folder
    })
}

pub fn package_for_aarch64() -> PathBuf {
    make_for_arm(&["deb", aarch64_build(), &format!("TARGET={AARCH64}")]);
    arm_dir().join(format!("paneld_{}_arm64.deb", env!("CARGO_PKG_VERSION")))
}

/// A folder to lay over a guest's root, with the peers of the benchmarks: `dbus-send` and `bare-sleep`.
pub fn peers_for_aarch64() -> PathBuf {
    let script = format!(
        r#"packaging/cross aarch64 build --quiet --locked --target-dir "$ARM" -p drm-client --bin bare-sleep
        install -D -t "$ARM/peers/usr/bin" "$ARM/{AARCH64}/debug/bare-sleep" "$(tests/soc/prepare-dpkg)/usr/bin/dbus-send"
        "#
    );
    succeed(shell(&script).env("ARM", arm_dir()).current_dir(repository()));
    arm_dir().join("peers")
}

/// A folder to lay over a guest's root: in `/opt/armv7` the debug builds of `panelctl`, its library
/// and the test client for 32-bit ARM, and in `/lib` their C library.
pub fn programs_for_armv7() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let script = r#"tests/arm --build; cd "$CARGO_TARGET_DIR"
            install -D -t armv7-root/opt/armv7 $(printf 'arm/armv7-unknown-linux-gnueabihf/debug/%s ' panelctl libpaneld_lease.so drm-client)
            install -D -t armv7-root/lib $(printf '/usr/arm-linux-gnueabihf/lib/%s ' ld-linux-armhf.so.3 libc.so.6 libm.so.6 libgcc_s.so.1)"#;
        succeed(shell(script).env("CARGO_TARGET_DIR", target_dir()).current_dir(repository()));
        target_dir().join("armv7-root")
    })
}
