//! A scratch folder, in which the tests run `panelctl` and other programs.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const PANELCTL: &str = env!("CARGO_BIN_EXE_panelctl");

pub struct Folder {
    root: TempDir,
    /// The file that every program gets as its standard input.
    input: Option<PathBuf>,
}

impl Folder {
    pub fn new() -> Self {
        Self { root: TempDir::new().expect("a scratch folder"), input: None }
    }

    /// A folder with one file, which is also standard input.
    pub fn with_input(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, content);
        Self { input: Some(folder.path(name)), ..folder }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).expect("room for a file");
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).expect("the file was written")
    }

    pub fn output(&self, program: &str, words: &str) -> Output {
        let open = |path| File::open(path).expect("the input was written").into();
        Command::new(program)
            .args(words.split_whitespace())
            .current_dir(&self.root)
            .stdin(self.input.as_ref().map_or_else(Stdio::null, open))
            .output()
            .unwrap_or_else(|error| panic!("this test needs {program}: {error}"))
    }

    /// Standard output of a program that must succeed.
    #[track_caller]
    pub fn run_tool(&self, program: &str, words: &str) -> Vec<u8> {
        let output = self.output(program, words);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    /// Standard output and standard error of `panelctl`, which must exit with `code`.
    #[track_caller]
    pub fn run(&self, words: &str, code: i32) -> [String; 2] {
        let output = self.output(PANELCTL, words);
        assert_eq!(output.status.code(), Some(code), "{output:?}");
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).expect("UTF-8"))
    }

    #[track_caller]
    pub fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.run(&format!("--json {words}"), 0)[0]).expect("JSON")
    }
}
