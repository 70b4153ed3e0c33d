//! The settings and the wear that outlive a power cut: one JSON file a panel, written atomically.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use paneld_model::board::Options;
use paneld_model::{RateRequest, Source};
use serde::{Deserialize, Serialize};

const FORMAT_VERSION: u32 = 1;
const MOST_FILES_SET_ASIDE: u32 = 100;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Saved {
    pub format: Format,
    /// `None` until a user has chosen.
    pub brightness: Option<u32>,
    pub mode: Option<RateRequest>,
    pub options: Options,
    pub wear: Wear,
}

/// The file's version. It is written first, so that a newer file is refused for that reason.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "u32", try_from = "u32")]
pub struct Format;

impl From<Format> for u32 {
    fn from(_: Format) -> Self {
        FORMAT_VERSION
    }
}

impl TryFrom<u32> for Format {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let refusal = || format!("format {version}, and this release reads {FORMAT_VERSION}");
        (version == FORMAT_VERSION).then_some(Self).ok_or_else(refusal)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Wear {
    pub lamp_seconds: u32,
    pub strikes: u32,
    /// The time at normal duty that is owed before the next deep dimming.
    pub recovery_owed_s: u32,
}

pub struct StateFile {
    path: PathBuf,
    /// The file could be neither read nor moved, so it must not be replaced either.
    is_in_the_way: bool,
}

impl StateFile {
    /// Never fails: an unreadable file gives the defaults, and a sentence on what became of it.
    pub fn load(folder: &Path, panel_id: &str) -> (Self, Saved, Option<String>) {
        let mut file = Self { path: folder.join(format!("{panel_id}.json")), is_in_the_way: false };
        let is_absent = file
            .path
            .symlink_metadata()
            .is_err_and(|error| error.kind() != io::ErrorKind::PermissionDenied);
        let cause = match file.read() {
            Ok(saved) => return (file, saved, None),
            Err(_) if is_absent => return (file, Saved::default(), None),
            Err(cause) => cause,
        };
        let fate = match file.set_aside() {
            Ok(aside) => format!("it is kept as {}", aside.display()),
            Err(error) => {
                file.is_in_the_way = true;
                format!("it is left as it is, since it cannot be moved: {error}")
            }
        };
        let complaint = format!(
            "{} is unreadable ({cause}), so the defaults apply; {fate}",
            file.path.display()
        );
        (file, Saved::default(), Some(complaint))
    }

    fn read(&self) -> anyhow::Result<Saved> {
        anyhow::ensure!(self.path.is_file(), "not a plain file");
        let text = Source::read(&self.path)?.text;
        // serde would take a list for the fields in their order.
        anyhow::ensure!(text.trim_start().starts_with('{'), "not a JSON object");
        let saved: Saved = serde_json::from_str(&text)?;
        anyhow::ensure!(
            saved.brightness.is_none_or(|percent| percent <= 100),
            "the brightness is above 100"
        );
        Ok(saved)
    }

    fn set_aside(&self) -> io::Result<PathBuf> {
        let mut names = (1..=MOST_FILES_SET_ASIDE)
            .map(|count| self.path.with_extension(format!("json.unreadable-{count}")));
        let aside = names.find(|name| !name.exists()).ok_or(io::ErrorKind::AlreadyExists)?;
        fs::rename(&self.path, &aside)?;
        Ok(aside)
    }

    pub fn write(&mut self, saved: &Saved) -> Result<(), String> {
        self.replace(saved).map_err(|error| format!("cannot save {}: {error}", self.path.display()))
    }

    fn replace(&mut self, saved: &Saved) -> io::Result<()> {
        if self.is_in_the_way {
            self.set_aside()?;
            self.is_in_the_way = false;
        }
        let text = serde_json::to_string_pretty(saved)? + "\n";
        let (folder, draft) =
            (self.path.parent().unwrap_or(Path::new(".")), self.path.with_extension("json.new"));
        fs::create_dir_all(folder)?;
        let written = File::create(&draft).and_then(|mut file| {
            file.write_all(text.as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, &self.path)
        });
        if written.is_err() {
            // On a full disk, half a draft is only in the way.
            let _ = fs::remove_file(&draft);
        }
        written.and_then(|()| File::open(folder)?.sync_all())
    }
}
