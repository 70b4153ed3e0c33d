//! From the name of a mode, as `status` and `modes` print it, back to a request for that mode.

use std::str::FromStr;

use super::modes::{NoMode, STANDARD_RATES, Solution, Solver};
use crate::mode::distinct_names;
use crate::text::{quoted, same_name};
use crate::{Panel, Rate, RateRequest};

/// A name rounds its rate to two decimals, so the mode's own rate is less than 0.005 Hz away.
const ROUNDING_HZ: f64 = 0.0045;

/// Why a name gives no request.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BadName {
    /// It is no rate, no mode's name and no band's.
    #[error("{0}")]
    Unknown(String),
    /// It names a mode that this panel or board cannot run.
    #[error(transparent)]
    NoMode(#[from] NoMode),
}

/// Such as `1366x768@59.94`, `1920x1080@60-2`, or just `1366x768`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ModeName {
    size: [u32; 2],
    rate: Option<Rate>,
    /// Counts the listed modes that have this size and rate, from 1.
    number: u32,
}

impl FromStr for ModeName {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (size, rest) = text.split_once('@').map_or((text, None), |(a, b)| (a, Some(b)));
        let (width, height) = size.split_once(['x', 'X']).ok_or(())?;
        let whole = |word: &str| word.trim().parse::<u32>().map_err(drop);
        let (rate, number) = rest.map(|rest| rest.split_once('-').unwrap_or((rest, "1"))).unzip();
        Ok(Self {
            size: [whole(width)?, whole(height)?],
            rate: rate.map(str::parse).transpose().map_err(drop)?,
            number: number.map_or(Ok(1), whole)?,
        })
    }
}

/// The request that `text` stands for: a rate, the name of a mode, or the name of a band.
pub fn request_for(text: &str, panel: &Panel, solver: &Solver) -> Result<RateRequest, BadName> {
    let unknown = match text.parse() {
        Ok(request) => return Ok(request),
        Err(unknown) => unknown,
    };
    let band = panel.timing.bands.iter().position(|band| same_name(&band.name, text));
    let band = band.filter(|_| !text.trim().is_empty()).and_then(|index| index.try_into().ok());
    match (text.parse::<ModeName>(), band) {
        // An imported band is named after its mode, so the list of modes is tried first.
        (Ok(name), _) => request_for_mode(name, text, panel, solver)
            .or_else(|refusal| band.map(RateRequest::Band).ok_or(refusal.into())),
        (Err(()), Some(band)) => Ok(RateRequest::Band(band)),
        (Err(()), None) => {
            Err(BadName::Unknown(format!("{unknown}, or a name that `panelctl modes` prints")))
        }
    }
}

fn request_for_mode(
    name: ModeName,
    text: &str,
    panel: &Panel,
    solver: &Solver,
) -> Result<RateRequest, NoMode> {
    let lacks = |why: String| NoMode(format!("{} has no mode {}: {why}", panel.id, quoted(text)));
    let (width, height) = (panel.screen.width, panel.screen.height);
    if name.size != [width, height] {
        return Err(lacks(format!("its size is {width}x{height}")));
    }
    let Some(rate) = name.rate else { return Ok(RateRequest::Typical) };
    let has_rate = |solution: &Solution| {
        (solution.mode.refresh_hz() * 100.0).round() == (rate.hz() * 100.0).round()
    };

    let listed = solver.standard_modes();
    let mut namesakes = listed.iter().filter(|solution| has_rate(solution));
    match name.number.checked_sub(1).and_then(|skipped| namesakes.nth(skipped as usize)) {
        Some(solution) => return Ok(request_for_listed(solution, solver)),
        None if name.number == 1 => {}
        None => {
            let names = distinct_names(listed.iter().map(|solution| &solution.mode));
            return Err(lacks(format!("its list has {}", names.join(", "))));
        }
    }

    // At the end of the panel's range, the rounded rate may lie just outside it.
    let near = [-ROUNDING_HZ, ROUNDING_HZ].map(|off_hz| Rate::exactly(rate.hz() + off_hz));
    let mut requests = std::iter::once(rate).chain(near).map(RateRequest::Hz);
    match requests.find(|request| solver.solve(*request).is_ok_and(|it| has_rate(&it))) {
        Some(request) => Ok(request),
        None => solver.exactly(rate).map(|_| RateRequest::Hz(rate)),
    }
}

/// The plainest request that gives this very mode. Of two bands with one rate, a rate gives the first.
fn request_for_listed(solution: &Solution, solver: &Solver) -> RateRequest {
    let band = solution.band.try_into().ok().map(RateRequest::Band);
    let mut requests = STANDARD_RATES.into_iter().chain([RateRequest::Typical]).chain(band);
    let gives_it = |it: &RateRequest| solver.solve(*it).is_ok_and(|it| it.mode == solution.mode);
    requests.find(gives_it).unwrap_or(RateRequest::Hz(solution.rate))
}
