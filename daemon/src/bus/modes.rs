//! Modes as the bus has them, and which of them `ListModes` asks for.

use paneld_dbus::{ModeInfo, Timing};
use paneld_model::{Mode, Rate, RateRequest, content};

use crate::engine::ModeQuery;

pub fn listed_queries() -> impl Iterator<Item = ModeQuery> {
    let standards =
        [RateRequest::Typical, RateRequest::Hz(Rate::SIXTY), RateRequest::Ntsc, RateRequest::Pal];
    let for_content = content::usual_rates().map(ModeQuery::Content);
    [ModeQuery::Running].into_iter().chain(standards.map(ModeQuery::Rate)).chain(for_content)
}

pub fn describe(&(rate, mode): &(Rate, Mode)) -> ModeInfo {
    let timing = Timing {
        clock_khz: mode.clock_khz,
        horizontal: (mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal),
        vertical: (mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal),
        hsync_positive: mode.hsync_positive,
        vsync_positive: mode.vsync_positive,
    };
    ModeInfo { rate: RateRequest::Hz(rate).to_string(), timing }
}

pub fn from_timing(timing: Timing) -> Mode {
    let Timing { clock_khz, hsync_positive, vsync_positive, .. } = timing;
    let mut mode = Mode { clock_khz, hsync_positive, vsync_positive, ..Mode::default() };
    (mode.hdisplay, mode.hsync_start, mode.hsync_end, mode.htotal) = timing.horizontal;
    (mode.vdisplay, mode.vsync_start, mode.vsync_end, mode.vtotal) = timing.vertical;
    mode
}
