//! Checks two rules of layout in the sources of the product: no files import each other in a
//! circle, and the inherent methods of a type are in one file.
//!
//! A file imports the modules that it declares, and the files that define the names that it uses.
//! A name is followed through every re-export.

mod graph;
mod module;

use std::fs;
use std::path::Path;

use paneld_tests::binaries;

use graph::Crate;

/// The files of the product under a folder, each with its text. Tests are left out.
fn sources(root: &Path, folder: &str) -> Vec<(String, String)> {
    let names = fs::read_dir(root.join(folder)).unwrap().map(|entry| entry.unwrap().file_name());
    let read = |name: &str| match format!("{folder}/{name}") {
        _ if name.trim_end_matches(".rs").ends_with("tests") => Vec::new(),
        path if root.join(&path).is_dir() => sources(root, &path),
        path if name.ends_with(".rs") => {
            vec![(path.clone(), fs::read_to_string(root.join(path)).unwrap())]
        }
        _ => Vec::new(),
    };
    names.flat_map(|name| read(name.to_str().unwrap())).collect()
}

#[test]
fn no_files_import_each_other_and_no_types_methods_are_spread() {
    let root = binaries::repository();
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap();
    let members = manifest.split_once("members = [").unwrap().1.split(']').next().unwrap();
    let crates: Vec<&str> = members.split('"').skip(1).step_by(2).collect();
    assert!(crates.contains(&"daemon"), "{crates:?}");
    let product = crates.iter().filter(|folder| !folder.starts_with("tests"));
    let faults =
        product.flat_map(|folder| Crate::new(&sources(root, &format!("{folder}/src"))).faults());
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_kind_of_bad_layout_is_found() {
    let found = |lib: &str, a: &str, b: &str| {
        let files =
            [("lib.rs", lib), ("a.rs", a), ("b.rs", b), ("c.rs", "use crate::a::A; fn c() {}")];
        Vec::from_iter(Crate::new(&files).faults()).join("\n")
    };
    let (lib, a) = ("pub use a::*; pub use b::{B as Bee};", "struct A(crate::Bee); impl A {}");
    let harmless = "struct B; impl Drop for B {} const S: &str = \"\\\" crate::A\"; // crate::A\n";
    assert_eq!(found(lib, a, harmless), "");

    let siblings = "a circle: a.rs takes B of b.rs; b.rs takes A of a.rs";
    for b in ["use super::a::{self}; struct B(a::A);", "use crate::*; struct B(A);"] {
        assert_eq!(found(lib, a, b), siblings);
    }
    let three = "a circle: a.rs takes B of b.rs; b.rs takes c of c.rs; c.rs takes A of a.rs";
    assert_eq!(found(lib, a, "struct B; fn b() { crate::c::c() }"), three);
    let parent = "a circle: b.rs takes help of lib.rs; lib.rs takes mod of b.rs";
    assert_eq!(found("fn help() {}", "", "use super::help;"), parent);
    let spread = found(lib, "struct A<T>(T); impl<T> A<T> {}", "impl crate::A<u8> {}");
    assert_eq!(spread, r#"A has methods in {"a.rs", "b.rs"}"#);
}
