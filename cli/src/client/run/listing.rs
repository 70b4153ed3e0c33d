//! The modes that the program sees on the connector, and the rate that each stands for.

use drm::control;
use drm_ffi::{DRM_MODE_TYPE_DRIVER, DRM_MODE_TYPE_PREFERRED, drm_mode_modeinfo};
use paneld_dbus::ModeInfo;
use paneld_devices::drm_mode::{from_drm, from_timing, to_drm};
use paneld_panels::Mode;
use paneld_panels::rate::WholeHertz;
use paneld_relay::DrmMode;

pub fn to_mode(mode: DrmMode) -> Mode {
    from_drm(control::Mode::from(mode.0))
}

/// Kodi reads a rate as the whole hertz of `vrefresh`, slowed by 1000/1001 exactly when the clock
/// is no multiple of 5 kHz. So the clock that is shown is moved to suit, by at most 2 kHz.
/// Returns the mode with that clock, and the whole hertz.
fn as_shown(real: Mode) -> (Mode, u32) {
    let WholeHertz { nominal_hz, is_slowed } = WholeHertz::nearest_to(real.refresh_hz());
    let clock_khz = match is_slowed {
        true => real.clock_khz + u32::from(real.clock_khz.is_multiple_of(5)),
        false => (real.clock_khz + 2) / 5 * 5,
    };
    (Mode { clock_khz, ..real }, nominal_hz)
}

/// Whether the program means `real` when it names `asked`.
pub fn stands_for(asked: Mode, real: Mode) -> bool {
    asked == real || asked == as_shown(real).0
}

/// Each mode, with the rate by which paneld is asked for it.
/// Programs keep indexes into the list, so a mode is only ever added at the end.
#[derive(Default)]
pub struct Listing(Vec<(String, Mode)>);

impl Listing {
    /// Takes in paneld's list, whose first mode is the running one. Returns that as it is listed here.
    pub fn update(&mut self, offered: &[ModeInfo]) -> Option<Mode> {
        for ModeInfo { rate, timing } in offered {
            let mode = from_timing(timing);
            // Modes go by name, since an option or an upgrade may have changed the totals of a rate.
            if self.named(&mode.name()).is_none() {
                self.0.push((rate.clone(), mode));
            }
        }
        self.named(&from_timing(&offered.first()?.timing).name())
    }

    pub fn named(&self, name: &str) -> Option<Mode> {
        self.0.iter().map(|(_, mode)| *mode).find(|mode| mode.name() == name)
    }

    pub fn rate_of(&self, asked: Mode) -> Option<String> {
        self.0.iter().find(|(_, real)| stands_for(asked, *real)).map(|(rate, _)| rate.clone())
    }

    pub fn shown(&self, running: Mode) -> Vec<DrmMode> {
        let show = |(_, real): &(String, Mode)| {
            let (mode, vrefresh) = as_shown(*real);
            let preferred = if *real == running { DRM_MODE_TYPE_PREFERRED } else { 0 };
            let mut info = drm_mode_modeinfo::from(to_drm(&mode));
            (info.vrefresh, info.type_) = (vrefresh, DRM_MODE_TYPE_DRIVER | preferred);
            // The kernel's names are only the size, and programs choose by them.
            let size_bytes = mode.name().find('@').unwrap_or_default();
            info.name[size_bytes..].fill(0);
            DrmMode(info)
        };
        self.0.iter().map(show).collect()
    }
}

#[cfg(test)]
mod tests {
    use paneld_devices::drm_mode::to_timing;
    use paneld_panels::solver::Solver;
    use paneld_panels::{catalog, content};

    use super::*;

    fn offer(rate: &str, mode: Mode) -> ModeInfo {
        ModeInfo { rate: rate.to_owned(), timing: to_timing(&mode) }
    }

    #[test]
    fn kodis_rule_reads_every_rate_of_every_panel_rightly_and_each_mode_leads_back() {
        for panel in catalog::built_in().unwrap() {
            for fps in content::usual_rates() {
                let found = content::best_match(&Solver::new(&panel), fps, None).unwrap().solution;
                let (mut listing, hz) = (Listing::default(), found.rate.hz());
                let running = listing.update(&[offer("its rate", found.mode)]).unwrap();
                let shown = listing.shown(running)[0];
                assert!(shown.0.clock.abs_diff(found.mode.clock_khz) <= 2);
                assert_eq!(listing.rate_of(to_mode(shown)).unwrap(), "its rate");
                let slowing = if shown.0.clock.is_multiple_of(5) { 1.0 } else { 1.001 };
                let is_readable = [hz, hz * 1.001].iter().any(|it| (it - it.round()).abs() < 1e-6);
                let error_hz = (f64::from(shown.0.vrefresh) / slowing - hz).abs();
                assert!(error_hz < if is_readable { 1e-6 } else { 0.5 }, "{} at {hz}", panel.id);
            }
        }
    }

    #[test]
    fn the_order_stays_and_the_preferred_mode_follows_the_running_one() {
        let panel =
            catalog::built_in().unwrap().into_iter().find(|it| it.id == "v320b1-l01").unwrap();
        let at = |rate: &str| {
            offer(rate, Solver::new(&panel).solve(rate.parse().unwrap()).unwrap().mode)
        };
        let mut listing = Listing::default();
        listing.update(&[at("60"), at("50")]);
        let running = listing.update(&[at("52"), at("50"), at("60")]).unwrap();
        let shown = listing.shown(running);
        let seen =
            shown.iter().map(|it| (it.0.vrefresh, it.0.type_ & DRM_MODE_TYPE_PREFERRED != 0));
        assert_eq!(Vec::from_iter(seen), [(60, false), (50, false), (52, true)]);
        assert_eq!(control::Mode::from(shown[0].0).name(), c"1366x768");
    }
}
