//! Where the lease library is, and whether a program would load it.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use elf::ElfStream;
use elf::endian::AnyEndian;
use nix::sys::stat::Mode;
use nix::unistd::{getgid, getuid};
use paneld_panels::text::printable;

const FILE_NAME: &str = "libpaneld_lease.so";

/// Beside this program in a build tree, or where `make install` puts it.
pub fn find() -> Result<PathBuf> {
    let program = std::env::current_exe().context("cannot tell where panelctl is")?;
    let beside = program.with_file_name(FILE_NAME);
    let prefix = program.ancestors().nth(2).unwrap_or(Path::new("/"));
    let installed = prefix.join("lib/paneld").join(FILE_NAME);
    let found = [&beside, &installed].into_iter().find(|path| path.is_file()).with_context(|| {
        format!(
            "--lease needs {FILE_NAME}, which is neither at {} nor at {}. `cargo install` leaves it out: \
            run `cargo build --release -p paneld-lease` in paneld's sources, and copy target/release/{FILE_NAME} to either place",
            beside.display(),
            installed.display()
        )
    })?;
    ensure!(
        !found.to_string_lossy().contains([' ', ':']),
        "cannot preload {}, since LD_PRELOAD takes no path with a space or a colon",
        found.display()
    );
    Ok(found.clone())
}

/// The library, and after it whatever the user preloads.
pub fn preload_list(library: &Path) -> OsString {
    let others = std::env::var_os("LD_PRELOAD").filter(|list| !list.is_empty());
    let list: Vec<OsString> = [library.into()].into_iter().chain(others).collect();
    list.join(OsStr::new(":"))
}

/// Why the program would not load the library. `None` also stands for a script, which cannot be
/// judged, and for a missing program, which fails when it is started.
pub fn why_cannot_preload(program: &OsStr, library: &Path) -> Option<String> {
    let path = locate(program)?;
    let (file, ours, theirs) = (path.metadata().ok()?, read_elf(library)?, read_elf(&path)?);
    let has = |bit: Mode| file.mode() & bit.bits() != 0;
    let changes_identity = (has(Mode::S_ISUID) && file.uid() != getuid().as_raw())
        || (has(Mode::S_ISGID) && file.gid() != getgid().as_raw());
    let reason = if theirs.segments().iter().all(|it| it.p_type != elf::abi::PT_INTERP) {
        "is linked statically"
    } else if (theirs.ehdr.class, theirs.ehdr.e_machine) != (ours.ehdr.class, ours.ehdr.e_machine) {
        "is built for another architecture than panelctl"
    } else if changes_identity {
        "is setuid or setgid"
    } else {
        return None;
    };
    Some(format!(
        "{} {reason} and cannot load the lease library",
        printable(&path.to_string_lossy())
    ))
}

fn read_elf(path: &Path) -> Option<ElfStream<AnyEndian, File>> {
    // Opening a named pipe would wait for a writer.
    ElfStream::open_stream(path.is_file().then(|| File::open(path))?.ok()?).ok()
}

fn locate(program: &OsStr) -> Option<PathBuf> {
    if program.as_encoded_bytes().contains(&b'/') {
        return Some(program.into());
    }
    let is_program =
        |path: &PathBuf| path.metadata().is_ok_and(|it| it.is_file() && it.mode() & 0o111 != 0);
    std::env::split_paths(&std::env::var_os("PATH")?)
        .map(|folder| folder.join(program))
        .find(is_program)
}
