//! What a source says of the waits between a panel's power steps, and of its backlight.

/// What is assumed where a source gives no wait: the strictest among the built-in panels.
pub(super) const CAUTIOUS_LIGHT_ON_MS: u32 = 500;
pub(super) const CAUTIOUS_LIGHT_OFF_MS: u32 = 200;

/// The least time that a source asks for, in each span of the power sequence.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Waits {
    pub vcc_to_video: Option<Wait>,
    pub video_to_backlight: Option<Wait>,
    pub backlight_off_to_video_off: Option<Wait>,
    pub video_off_to_vcc_off: Option<Wait>,
    pub vcc_off_time: Option<Wait>,
    pub pwm_to_backlight: Option<Wait>,
    pub backlight_off_to_pwm_off: Option<Wait>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Wait {
    pub least_ms: u32,
    /// The source's own name for it, such as `prepare-delay-ms`.
    pub name: String,
}

/// The range of a PWM dimming input. It is for a source that describes the panel's backlight. A
/// period that a board merely happens to use belongs in a remark.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Dimming {
    pub origin: String,
    pub frequency_hz: f64,
    /// The least and the most.
    pub duty_percent: [f64; 2],
}

impl Wait {
    /// `None` for 0 ms, which is what sources write where they ask for nothing.
    pub fn new(least_ms: u32, name: impl Into<String>) -> Option<Self> {
        (least_ms > 0).then(|| Self { least_ms, name: name.into() })
    }
}
