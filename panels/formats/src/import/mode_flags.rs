//! A mode's polarities and kind of scan, from the words of X or from the kernel's bits.

use paneld_model::text::quoted;

#[derive(Default)]
pub(super) struct Flags {
    pub hsync_positive: Option<bool>,
    pub vsync_positive: Option<bool>,
    /// Such as `interlaced`, if it is not progressive.
    pub scan: Option<&'static str>,
    pub is_preferred: bool,
    /// `...` stands among them, so some may have been left out.
    pub is_cut: bool,
}

impl Flags {
    /// The `DRM_MODE_FLAG_` bits.
    pub fn of_drm(bits: u32) -> Self {
        let polarity = |pair: u32| (pair & 3 != 0).then_some(pair & 1 == 1);
        Self::of_bits([polarity(bits), polarity(bits >> 2)], bits, [0x10, 0x20, 0x1000])
    }

    /// The `DISPLAY_FLAGS_` bits. Unlike DRM's, they have low before high.
    pub fn of_display_timing(bits: u32) -> Self {
        let polarity = |pair: u32| (pair & 3 != 0).then_some(pair & 2 == 2);
        Self::of_bits([polarity(bits), polarity(bits >> 2)], bits, [0x100, 0x200, 0x400])
    }

    /// The `FB_SYNC_` and `FB_VMODE_` bits. A sync is active low unless it is marked.
    pub fn of_framebuffer(sync: u32, vmode: u32) -> Self {
        Self::of_bits([Some(sync & 1 != 0), Some(sync & 2 != 0)], vmode, [1, 2, 0])
    }

    /// `scan_masks` has the bits for interlaced, double-scanned and double-clocked.
    fn of_bits(polarities: [Option<bool>; 2], bits: u32, scan_masks: [u32; 3]) -> Self {
        let [hsync_positive, vsync_positive] = polarities;
        let mut scans =
            ["interlaced", "double-scanned", "double-clocked"].into_iter().zip(scan_masks);
        let scan = scans.find(|(_, mask)| bits & mask != 0).map(|(scan, _)| scan);
        Self { hsync_positive, vsync_positive, scan, ..Self::default() }
    }

    /// The flags of a listing in lower case. It has many more words, which do not matter.
    pub fn of_listing(words: &[&str]) -> Self {
        let mut flags = Self::default();
        for word in words {
            flags.take(word);
        }
        flags
    }

    /// The flags of X in lower case, up to a note in brackets or the end of a shell command.
    pub fn of_modeline(words: &[&str]) -> Result<Self, String> {
        let mut flags = Self::default();
        for word in words {
            if ["&&", "||"].contains(word) {
                break;
            }
            if word.starts_with('(') {
                // X's log ends a preferred mode with `(47.7 kHz eP)`.
                flags.is_preferred = words.last().is_some_and(|last| last.ends_with("p)"));
                break;
            }
            if !flags.take(word) {
                let known = "+hsync, -hsync, +vsync, -vsync, interlace and doublescan";
                return Err(format!("unknown flag {}; a modeline takes {known}", quoted(word)));
            }
            if word.ends_with([',', ';']) {
                break;
            }
        }
        Ok(flags)
    }

    /// Notes one word, and tells whether it is a flag.
    pub fn take(&mut self, word: &str) -> bool {
        match word.trim_matches([',', ';', '"', '`']) {
            "+hsync" | "phsync" => self.hsync_positive = Some(true),
            "-hsync" | "nhsync" => self.hsync_positive = Some(false),
            "+vsync" | "pvsync" => self.vsync_positive = Some(true),
            "-vsync" | "nvsync" => self.vsync_positive = Some(false),
            "interlace" | "interlaced" => self.scan = Some("interlaced"),
            "doublescan" | "dblscan" => self.scan = Some("double-scanned"),
            "dblclk" => self.scan = Some("double-clocked"),
            "preferred" | "+preferred" => self.is_preferred = true,
            "..." | "…" | "[...]" => self.is_cut = true,
            "composite" | "csync" | "+csync" | "-csync" | "" => {}
            _ => return false,
        }
        true
    }
}
