//! The search for clock and totals within one band. Figures are DRM's unless named per port.

use std::ops::RangeInclusive;

use super::blanking::Blanking;
use super::driver::{DriverLimits, SocLimits};
use super::fit::{
    ClockedRow, ClockedRows, FIXED_CLOCK_TOLERANCE_PPM, NO_PENALTY, Penalty, TOLERANCE_PPM,
};
use super::totals::{outwards, totals};
use crate::rate::least_common_multiple;
use crate::spec::{Band, Screen};
use crate::text::figure;
use crate::{Limit, Mode};

pub(super) struct SearchSpace<'a> {
    screen: &'a Screen,
    band: Band,
    clocked: ClockedRows,
    across: Blanking,
    down: Blanking,
    htotals: RangeInclusive<u32>,
    vtotals: RangeInclusive<u32>,
    clock_khz: RangeInclusive<u32>,
    /// If not empty, the only clocks there are.
    fixed_clocks_khz: Vec<u32>,
    board_caps_clock: bool,
}

/// The best mode so far. Scores compare as (error beyond tolerance, penalty, distance from typical).
struct Best {
    score: (f64, Penalty, f64),
    mode: Option<Mode>,
}

impl<'a> SearchSpace<'a> {
    pub fn new(
        screen: &'a Screen,
        band: &Band,
        soc: &SocLimits,
        driver: &DriverLimits,
    ) -> Result<Self, String> {
        let (ports, longest_sync) = (screen.ports, driver.longest_sync);
        let alignment = soc.horizontal_alignment.unwrap_or(1).clamp(1, 1024);
        let step = least_common_multiple(ports, alignment);
        let across = Blanking::new(screen.width, &band.porches.horizontal, ports, step)
            .with_sync_plus_back(band.hsync_plus_back.as_ref(), ports)
            .with_sync_within(longest_sync);
        let down = Blanking::new(screen.height, &band.porches.vertical, 1, 1)
            .with_sync_plus_back(band.vsync_plus_back.as_ref(), 1)
            .with_sync_within(longest_sync);
        let htotals = totals("htotal", &band.htotal, ports, &across)?;
        let vtotals = totals("vtotal", &band.vtotal, 1, &down)?;

        let clocked = ClockedRows::new(band, driver.clock_margin());
        let ends_khz = |row: &Limit| {
            let ends = [(row.lowest() * 1e3 - 1e-6).ceil(), (row.highest() * 1e3 + 1e-6).floor()];
            ends.map(|port_khz| port_khz as u32 * ports)
        };
        let [slowest_khz, panel_fastest_khz] = ends_khz(&clocked.clock_mhz.legal);
        let fastest_khz =
            panel_fastest_khz.min(soc.max_clock_khz.unwrap_or(u32::MAX) / ports * ports);
        let clock_khz = slowest_khz..=fastest_khz;
        let mut fixed_clocks_khz = soc.clocks_khz.clone();
        fixed_clocks_khz.retain(|khz| clock_khz.contains(khz));
        if clock_khz.is_empty() || fixed_clocks_khz.is_empty() != soc.clocks_khz.is_empty() {
            return Err(format!(
                "the board has no clock from {slowest_khz} to {panel_fastest_khz} kHz, and each of {ports} port(s) needs {}",
                clocked.clock_mhz.legal
            ));
        }
        // A clock that is printed as one figure is kept exactly, wherever the board can make it.
        let [nominal_khz, printed_fastest_khz] = ends_khz(&band.clock_mhz);
        let can_make = |khz| {
            clock_khz.contains(khz) && (soc.clocks_khz.is_empty() || soc.clocks_khz.contains(khz))
        };
        if nominal_khz == printed_fastest_khz && can_make(&nominal_khz) {
            fixed_clocks_khz = vec![nominal_khz];
        } else if slowest_khz == fastest_khz {
            fixed_clocks_khz = vec![slowest_khz];
        }
        let board_caps_clock = fastest_khz < panel_fastest_khz;
        Ok(Self {
            screen,
            band: band.clone(),
            clocked,
            across,
            down,
            htotals,
            vtotals,
            clock_khz,
            fixed_clocks_khz,
            board_caps_clock,
        })
    }

    pub fn best_mode(&self, rate_hz: f64) -> Option<Mode> {
        if self.band.frame_rate_hz.as_ref().is_some_and(|row| !row.holds(rate_hz)) {
            return None;
        }
        let mut best = Best { score: (f64::INFINITY, Penalty::MAX, f64::INFINITY), mode: None };
        let typical_vtotal = self.band.vtotal.typical();
        for vtotal in outwards(typical_vtotal, &self.vtotals, 1) {
            if self.fixed_clocks_khz.is_empty() {
                self.try_free_clock(rate_hz, vtotal, &mut best);
            }
            for &clock_khz in &self.fixed_clocks_khz {
                let exact = f64::from(clock_khz) * 1e3 / (rate_hz * f64::from(vtotal));
                for htotal in outwards(exact, &self.htotals, self.across.step).take(2) {
                    self.consider(
                        rate_hz,
                        clock_khz,
                        htotal,
                        vtotal,
                        FIXED_CLOCK_TOLERANCE_PPM,
                        &mut best,
                    );
                }
            }
        }
        best.mode
    }

    fn try_free_clock(&self, rate_hz: f64, vtotal: u32, best: &mut Best) {
        let line_khz = rate_hz * f64::from(vtotal) / 1e3;
        let allowed_ppm = self.free_clock_tolerance_ppm();
        let slack = allowed_ppm / 1e6;
        if let Some(ClockedRow { legal: row, .. }) = &self.clocked.line_rate_khz
            && (line_khz * (1.0 + slack) < row.lowest() || line_khz * (1.0 - slack) > row.highest())
        {
            return;
        }
        let shortest = (f64::from(*self.clock_khz.start()) / line_khz * (1.0 - slack)) as u32;
        let longest = (f64::from(*self.clock_khz.end()) / line_khz * (1.0 + slack)) as u32;
        let reachable = shortest.max(*self.htotals.start())..=longest.min(*self.htotals.end());
        let ports = f64::from(self.screen.ports);
        for htotal in outwards(self.band.htotal.typical() * ports, &reachable, self.across.step) {
            if best.score.1 == NO_PENALTY && self.distance(htotal, vtotal) > best.score.2 {
                break;
            }
            // DRM counts in kHz, and each port's share must be whole too.
            let port_khz = line_khz * f64::from(htotal) / ports;
            for rounded in [port_khz.round(), port_khz.ceil(), port_khz.floor()] {
                self.consider(rate_hz, (rounded * ports) as u32, htotal, vtotal, allowed_ppm, best);
            }
        }
    }

    /// Where the totals cannot move, the rate can only come as near as a step of the clock.
    fn free_clock_tolerance_ppm(&self) -> f64 {
        let is_fixed = |totals: &RangeInclusive<u32>| totals.start() == totals.end();
        if !is_fixed(&self.htotals) || !is_fixed(&self.vtotals) {
            return TOLERANCE_PPM;
        }
        let step_ppm = f64::from(self.screen.ports) / f64::from(*self.clock_khz.start()) * 1e6;
        step_ppm.clamp(TOLERANCE_PPM, FIXED_CLOCK_TOLERANCE_PPM)
    }

    fn distance(&self, htotal: u32, vtotal: u32) -> f64 {
        let across = f64::from(htotal) / f64::from(self.screen.ports) / self.band.htotal.typical();
        let down = f64::from(vtotal) / self.band.vtotal.typical();
        (across - 1.0).powi(2) + (down - 1.0).powi(2)
    }

    fn consider(
        &self,
        rate_hz: f64,
        clock_khz: u32,
        htotal: u32,
        vtotal: u32,
        allowed_ppm: f64,
        best: &mut Best,
    ) {
        let line_khz = f64::from(clock_khz) / f64::from(htotal);
        let refresh_hz = line_khz * 1e3 / f64::from(vtotal);
        let error_ppm = (refresh_hz / rate_hz - 1.0).abs() * 1e6;
        // An odd line loses to an even one a few pixels further off: more encoders take it.
        let is_odd = htotal % 2 == 1 && f64::from(htotal) != self.band.htotal.typical();
        let distance = self.distance(htotal, vtotal) * if is_odd { 1.1 } else { 1.0 };
        if error_ppm > allowed_ppm || !self.clock_khz.contains(&clock_khz) {
            return;
        }
        let port_mhz = f64::from(clock_khz) / 1e3 / f64::from(self.screen.ports);
        let Some(penalty) = self.clocked.penalty(port_mhz, line_khz, refresh_hz) else { return };
        let score = (error_ppm.max(TOLERANCE_PPM), penalty, distance);
        if score < best.score
            && let Some(mode) = self.lay_out(clock_khz, htotal, vtotal)
        {
            *best = Best { score, mode: Some(mode) };
        }
    }

    fn lay_out(&self, clock_khz: u32, htotal: u32, vtotal: u32) -> Option<Mode> {
        let (hsync_start, hsync_end) = self.across.sync_positions(htotal)?;
        let (vsync_start, vsync_end) = self.down.sync_positions(vtotal)?;
        let narrow = |value: u32| u16::try_from(value).ok();
        Some(Mode {
            clock_khz,
            hdisplay: narrow(self.screen.width)?,
            hsync_start: narrow(hsync_start)?,
            hsync_end: narrow(hsync_end)?,
            htotal: narrow(htotal)?,
            vdisplay: narrow(self.screen.height)?,
            vsync_start: narrow(vsync_start)?,
            vsync_end: narrow(vsync_end)?,
            vtotal: narrow(vtotal)?,
            hsync_positive: self.band.hsync_positive,
            vsync_positive: self.band.vsync_positive,
            unusual_scan: false,
        })
    }

    pub fn ranges_hz(&self) -> Vec<(f64, f64)> {
        let within = |(low, high): (f64, f64), row: &Option<ClockedRow>| {
            let Some(row) = row else { return Some((low, high)) };
            let narrowed = [&row.printed, &row.legal]
                .map(|row| (low.max(row.lowest()), high.min(row.highest())));
            narrowed.into_iter().find(|(low, high)| low <= high)
        };
        let divided = |(low, high): (f64, f64), totals: &RangeInclusive<u32>| {
            (low / f64::from(*totals.end()), high / f64::from(*totals.start()))
        };
        let mut clocks: Vec<(u32, u32)> =
            self.fixed_clocks_khz.iter().map(|&khz| (khz, khz)).collect();
        if clocks.is_empty() {
            clocks.push((*self.clock_khz.start(), *self.clock_khz.end()));
        }
        let range = |(slowest_khz, fastest_khz): (u32, u32)| {
            let line_khz = divided((slowest_khz.into(), fastest_khz.into()), &self.htotals);
            let (low_khz, high_khz) = within(line_khz, &self.clocked.line_rate_khz)?;
            within(
                divided((low_khz * 1e3, high_khz * 1e3), &self.vtotals),
                &self.clocked.frame_rate_hz,
            )
        };
        clocks.into_iter().filter_map(range).collect()
    }

    /// Which row stands in the way of a rate that the frame-rate row allows.
    pub fn obstacle(&self, rate_hz: f64) -> String {
        let line_khz = [self.vtotals.start(), self.vtotals.end()]
            .map(|&lines| rate_hz * f64::from(lines) / 1e3);
        if let Some(row) = &self.band.line_rate_khz
            && (line_khz[1] < row.lowest() || line_khz[0] > row.highest())
        {
            return format!(
                "the line rate would be {} to {} kHz, outside {row}",
                figure(line_khz[0]),
                figure(line_khz[1])
            );
        }
        let least_khz = line_khz[0] * f64::from(*self.htotals.start());
        let most_khz = line_khz[1] * f64::from(*self.htotals.end());
        let per_port_mhz = |khz: f64| figure(khz / 1e3 / f64::from(self.screen.ports));
        let (fastest_khz, row) = (*self.clock_khz.end(), &self.clocked.clock_mhz.legal);
        if least_khz > f64::from(fastest_khz) && self.board_caps_clock {
            format!(
                "the clock would be {least_khz:.0} kHz or more, above the board's max_clock_khz of {fastest_khz}"
            )
        } else if least_khz > f64::from(fastest_khz) {
            format!(
                "the clock per port would be {} MHz or more, outside {row}",
                per_port_mhz(least_khz)
            )
        } else if most_khz < f64::from(*self.clock_khz.start()) {
            format!(
                "the clock per port would be {} MHz or less, outside {row}",
                per_port_mhz(most_khz)
            )
        } else if self.fixed_clocks_khz.is_empty() {
            format!(
                "no whole clock within {row} and totals in their rows come within {TOLERANCE_PPM} ppm"
            )
        } else {
            format!(
                "the available clocks are {:?} kHz, and it needs {least_khz:.0} to {most_khz:.0}",
                self.fixed_clocks_khz
            )
        }
    }
}
