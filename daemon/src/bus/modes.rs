//! Modes as the bus has them, and which of them `ListModes` asks for.

use paneld_dbus::ModeInfo;
use paneld_devices::drm_mode::to_timing;
use paneld_model::{Mode, Rate, RateRequest, content};

use crate::engine::ModeQuery;

pub fn listed_queries() -> impl Iterator<Item = ModeQuery> {
    let standards =
        [RateRequest::Typical, RateRequest::Hz(Rate::SIXTY), RateRequest::Ntsc, RateRequest::Pal];
    let for_content = content::usual_rates().map(ModeQuery::Content);
    [ModeQuery::Running].into_iter().chain(standards.map(ModeQuery::Rate)).chain(for_content)
}

pub fn describe(&(rate, mode): &(Rate, Mode)) -> ModeInfo {
    ModeInfo { rate: RateRequest::Hz(rate).to_string(), timing: to_timing(&mode) }
}
