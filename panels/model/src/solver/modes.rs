//! Chooses among the bands, and says why a rate is refused.

use super::driver::{DriverLimits, SocLimits};
use super::fit::{FIXED_CLOCK_TOLERANCE_PPM, TOLERANCE_PPM};
use super::search::SearchSpace;
use crate::spec::{self, Band, Porches};
use crate::text::figure;
use crate::{Mode, Panel, Rate, RateRequest};

/// The television rates, in the order in which their modes are listed.
pub(super) const STANDARD_RATES: [RateRequest; 3] =
    [RateRequest::Hz(Rate::SIXTY), RateRequest::Ntsc, RateRequest::Pal];

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    pub mode: Mode,
    /// Index into the panel's bands.
    pub band: usize,
    /// The rate aimed at: the request, or its multiple on a fast panel.
    pub rate: Rate,
    pub remarks: Vec<String>,
}

impl Solution {
    pub fn error_ppm(&self) -> f64 {
        (self.mode.refresh_hz() / self.rate.hz() - 1.0) * 1e6
    }
}

/// Why there is no mode: the row that forbids it, and the rates that would work.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct NoMode(pub String);

pub struct Solver<'a> {
    panel: &'a Panel,
    /// The panel's bands, with the rows that its pins ask for.
    bands: Vec<Band>,
    /// One for each band: where to search, or why the band cannot be used.
    spaces: Vec<Result<SearchSpace<'a>, String>>,
    /// For a driver that sends one mode whatever is asked: that mode, and its band or the row
    /// that it breaks.
    only_mode: Option<(Mode, Result<usize, String>)>,
}

impl<'a> Solver<'a> {
    /// A solver for a board with no limits.
    pub fn new(panel: &'a Panel) -> Self {
        Self::within(panel, &SocLimits::default(), &Porches::default())
    }

    /// `porches` are those that the option pins ask for, if any.
    pub fn within(panel: &'a Panel, soc: &SocLimits, porches: &Porches) -> Self {
        Self::for_driver(panel, soc, porches, &DriverLimits::default())
    }

    /// The same, for a driver that has limits of its own.
    pub fn for_driver(
        panel: &'a Panel,
        soc: &SocLimits,
        porches: &Porches,
        driver: &DriverLimits,
    ) -> Self {
        Self::for_bands(panel, panel.bands_with_porches(porches), soc, driver)
    }

    /// A solver for where no board is known. It keeps the rows that the pins ask for when open.
    pub fn with_open_pins(panel: &'a Panel, driver: &DriverLimits) -> Self {
        Self::for_bands(panel, panel.bands_with_open_pins(), &SocLimits::default(), driver)
    }

    pub(crate) fn for_bands(
        panel: &'a Panel,
        bands: Vec<Band>,
        soc: &SocLimits,
        driver: &DriverLimits,
    ) -> Self {
        let (screen, soc) = (&panel.screen, driver.narrow(soc));
        Self {
            spaces: bands.iter().map(|band| SearchSpace::new(screen, band, &soc, driver)).collect(),
            only_mode: driver.only_mode.map(|mode| (mode, spec::judge(screen, &bands, &mode))),
            panel,
            bands,
        }
    }

    /// The index of the band that `mode` keeps, or the row that it breaks, with the pins as this
    /// solver has them.
    pub fn judge(&self, mode: &Mode) -> Result<usize, String> {
        spec::judge(&self.panel.screen, &self.bands, mode)
    }

    /// Rules out a band, such as one whose pin is strapped the other way.
    pub(crate) fn forbid(&mut self, band: usize, reason: String) {
        if let Some((_, verdict)) = self.only_mode.as_mut().filter(|(_, it)| *it == Ok(band)) {
            *verdict = Err(reason.clone());
        }
        self.spaces[band] = Err(reason);
    }

    pub fn solve(&self, request: RateRequest) -> Result<Solution, NoMode> {
        let rate = match request {
            RateRequest::Typical => return self.typical(),
            RateRequest::Band(band) => return self.typical_of(band.into()),
            RateRequest::Pal => Rate::PAL,
            RateRequest::Ntsc => Rate::NTSC,
            RateRequest::Hz(rate) => rate,
        };
        if ![Rate::PAL, Rate::NTSC, Rate::SIXTY].contains(&rate) {
            return self.exactly(rate);
        }
        // A television standard means whichever of its multiples the panel's table covers.
        let mut multiples = (1..=8).map(|times| rate.scaled(times, 1));
        let covered =
            multiples.find(|multiple| self.bands.iter().any(|band| covers(band, *multiple)));
        self.exactly(covered.unwrap_or(rate))
    }

    /// The mode for this very rate, not a multiple of it.
    pub fn exactly(&self, rate: Rate) -> Result<Solution, NoMode> {
        if let Some((mode, verdict)) = &self.only_mode {
            return self.offer_only_mode(*mode, verdict, rate);
        }
        let found = self.usable().filter_map(|(band, space)| self.solve_in(band, space, rate));
        let beyond_tolerance = |solution: &Solution| solution.error_ppm().abs().max(TOLERANCE_PPM);
        found
            .min_by(|a, b| beyond_tolerance(a).total_cmp(&beyond_tolerance(b)))
            .ok_or_else(|| self.refusal(rate))
    }

    /// The standard modes that exist, the preferred one first: typical, each band's own typical
    /// rate, then 60, NTSC and PAL.
    pub fn standard_modes(&self) -> Vec<Solution> {
        let bands = self.usable().filter_map(|(band, space)| self.typical_in(band, space));
        let standards = STANDARD_RATES.into_iter().filter_map(|request| self.solve(request).ok());
        let mut modes: Vec<Solution> = Vec::new();
        for solution in bands {
            if modes.iter().all(|known| known.mode != solution.mode) {
                modes.push(solution);
            }
        }
        for solution in standards {
            // A typical 60.003 Hz is called 60 too, and is near enough to stand for it.
            if modes.iter().all(|known| known.mode.name() != solution.mode.name()) {
                modes.push(solution);
            }
        }
        modes
    }

    /// The stretches of rates that work, in hertz, ascending and apart.
    pub fn ranges_hz(&self) -> Vec<(f64, f64)> {
        if let Some((mode, verdict)) = &self.only_mode {
            return verdict.iter().map(|_| (mode.refresh_hz(), mode.refresh_hz())).collect();
        }
        let mut ranges: Vec<_> = self.usable().flat_map(|(_, space)| space.ranges_hz()).collect();
        ranges.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranges.dedup_by(|next, kept| {
            let overlaps = next.0 <= kept.1;
            if overlaps {
                kept.1 = kept.1.max(next.1);
            }
            overlaps
        });
        ranges
    }

    /// [`Self::ranges_hz`] in words, such as `47 to 53 Hz and 57 to 63 Hz`.
    pub fn describe_ranges(&self) -> String {
        let describe = |(low, high): (f64, f64)| {
            // Rounded inwards, so that each figure shown is a rate that works.
            let (from, to) =
                ((low * 100.0 - 1e-6).ceil() / 100.0, (high * 100.0 + 1e-6).floor() / 100.0);
            if from < to {
                format!("{} to {} Hz", figure(from), figure(to))
            } else {
                format!("{} Hz", figure(low))
            }
        };
        let ranges: Vec<String> = self.ranges_hz().into_iter().map(describe).collect();
        if ranges.is_empty() { "none".to_owned() } else { ranges.join(" and ") }
    }

    fn usable(&self) -> impl Iterator<Item = (usize, &SearchSpace<'a>)> {
        let indexed = self.spaces.iter().enumerate();
        indexed.filter_map(|(band, space)| Some((band, space.as_ref().ok()?)))
    }

    fn solve_in(&self, band: usize, space: &SearchSpace, rate: Rate) -> Option<Solution> {
        Some(self.solution(space.best_mode(rate.hz())?, band, rate))
    }

    fn solution(&self, mode: Mode, band: usize, rate: Rate) -> Solution {
        let mut solution =
            Solution { mode, band, rate, remarks: self.panel.remarks(band, mode.refresh_hz()) };
        if solution.error_ppm().abs() > TOLERANCE_PPM {
            solution.remarks.push(format!(
                "No available clock gives {rate} Hz; the nearest mode is {:+.0} ppm off.",
                solution.error_ppm()
            ));
        }
        solution
    }

    fn offer_only_mode(
        &self,
        mode: Mode,
        verdict: &Result<usize, String>,
        rate: Rate,
    ) -> Result<Solution, NoMode> {
        let id = &self.panel.id;
        let refusal = |problem: String, flag: String| {
            NoMode(format!(
                "the driver sends only the device tree's mode, {mode}, {problem}; `panelctl export {id} --format dts{flag}` writes another"
            ))
        };
        let band = verdict
            .clone()
            .map_err(|row| refusal(format!("which the panel cannot take: {row}"), String::new()))?;
        let solution = self.solution(mode, band, rate);
        if solution.error_ppm().abs() > FIXED_CLOCK_TOLERANCE_PPM {
            return Err(refusal(format!("and not {rate} Hz"), format!(" --rate {rate}")));
        }
        Ok(solution)
    }

    fn typical(&self) -> Result<Solution, NoMode> {
        if let Some((mode, _)) = &self.only_mode {
            return self.exactly(Rate::exactly(mode.refresh_hz()));
        }
        let found = self.usable().find_map(|(band, space)| self.typical_in(band, space));
        found.ok_or_else(|| self.refusal(Rate::exactly(typical_hz(&self.bands[0]))))
    }

    fn typical_of(&self, band: usize) -> Result<Solution, NoMode> {
        let (id, number) = (&self.panel.id, band + 1);
        let space = match self.spaces.get(band) {
            Some(Ok(space)) => space,
            Some(Err(reason)) => Err(NoMode(format!("{id} cannot run band {number}: {reason}")))?,
            None => Err(NoMode(format!("{id} has no band {number}")))?,
        };
        let rate = Rate::exactly(typical_hz(&self.bands[band]));
        if self.only_mode.is_some() {
            return self.exactly(rate);
        }
        self.typical_in(band, space).ok_or_else(|| self.refusal(rate))
    }

    /// The band's typical rate, or where the board cannot reach that, the nearest that it can.
    fn typical_in(&self, band: usize, space: &SearchSpace) -> Option<Solution> {
        let wanted_hz = typical_hz(&self.bands[band]);
        let mut rates_hz = vec![wanted_hz];
        for (low, high) in space.ranges_hz() {
            let margin = ((high - low) / 2.0).min(0.05);
            rates_hz.push(wanted_hz.max(low + margin).min(high - margin));
        }
        rates_hz.sort_by(|a, b| (a - wanted_hz).abs().total_cmp(&(b - wanted_hz).abs()));
        rates_hz.into_iter().find_map(|hz| self.solve_in(band, space, Rate::exactly(hz)))
    }

    fn refusal(&self, rate: Rate) -> NoMode {
        let bands = self.bands.iter().zip(&self.spaces);
        let mut covering = bands.filter(|(band, _)| covers(band, rate));
        let reason = match covering.next() {
            Some((_, Ok(space))) => space.obstacle(rate.hz()),
            Some((_, Err(reason))) => reason.clone(),
            None => {
                let rows = self.bands.iter().filter_map(|band| band.frame_rate_hz.as_ref());
                let rows: Vec<String> = rows.map(ToString::to_string).collect();
                format!("the frame rate must be {}", rows.join(" or "))
            }
        };
        let (id, ranges) = (&self.panel.id, self.describe_ranges());
        NoMode(format!("{id} cannot run at {rate} Hz: {reason}. Rates that work: {ranges}"))
    }
}

fn covers(band: &Band, rate: Rate) -> bool {
    band.frame_rate_hz.as_ref().is_none_or(|row| row.holds(rate.hz()))
}

fn typical_hz(band: &Band) -> f64 {
    let from_totals = band.implied_hz();
    match &band.frame_rate_hz {
        Some(row) => row.typ.unwrap_or(from_totals.clamp(row.lowest(), row.highest())),
        None => from_totals,
    }
}
