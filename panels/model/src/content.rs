//! Chooses the refresh rate that shows a film with the least judder.

use crate::solver::{NoMode, Solution, Solver, TOLERANCE_PPM};
use crate::{Rate, RateRequest};

/// The longest repeating pattern of frames worth calling a cadence.
const LONGEST_CADENCE_FRAMES: u16 = 6;

/// The rates at which films and television are made, from 23.976 to 60 fps.
pub fn usual_rates() -> [Rate; 8] {
    let (ntsc, pal, sixty) = (Rate::NTSC, Rate::PAL, Rate::SIXTY);
    let film = |rate: Rate| rate.scaled(2, 5);
    let half = |rate: Rate| rate.scaled(1, 2);
    [film(ntsc), film(sixty), half(pal), half(ntsc), half(sixty), pal, ntsc, sixty]
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    pub solution: Solution,
    /// How many refreshes each frame gets, in a repeating pattern such as `[3, 2]`.
    /// One figure means a whole multiple; none, that there is no short pattern.
    pub cadence: Vec<u16>,
}

impl Match {
    /// One sentence on how content at `fps` will look.
    pub fn describe(&self, fps: Rate) -> String {
        let rate = self.solution.rate;
        match self.cadence.as_slice() {
            [] => format!(
                "no whole multiple of {fps} fps fits, and no short cadence: {rate} Hz will judder"
            ),
            [1] => format!("{rate} Hz shows each frame of {fps} fps once"),
            [times] => format!("{rate} Hz shows each frame of {fps} fps {times} times"),
            pattern => {
                let pattern: Vec<String> = pattern.iter().map(u16::to_string).collect();
                format!(
                    "no whole multiple of {fps} fps fits: {rate} Hz shows it in a {} cadence",
                    pattern.join(":")
                )
            }
        }
    }
}

/// The shortest cadence wins, and among equals the rate nearest to the panel's typical one.
/// `present` is kept if it is as good as any, so that nothing blinks.
pub fn best_match(solver: &Solver, fps: Rate, present: Option<&Solution>) -> Result<Match, NoMode> {
    let typical = solver.solve(RateRequest::Typical)?;
    let ranges_hz = solver.ranges_hz();
    let fastest_hz = ranges_hz.last().map_or(0.0, |range| range.1);
    for frames in 1..=LONGEST_CADENCE_FRAMES {
        let most_refreshes = (fastest_hz * 1.01 * f64::from(frames) / fps.hz()) as u16;
        let mut choices: Vec<(u16, Rate)> = (1..=most_refreshes)
            .map(|refreshes| (refreshes, fps.scaled(refreshes, frames)))
            .collect();
        let off_typical = |rate: Rate| (rate.hz() - typical.rate.hz()).abs();
        choices.sort_by(|a, b| off_typical(a.1).total_cmp(&off_typical(b.1)));

        let keep = |&(refreshes, rate): &(u16, Rate)| {
            let fits =
                |now: &&Solution| (now.rate.hz() / rate.hz() - 1.0).abs() * 1e6 <= TOLERANCE_PPM;
            Some((refreshes, present.filter(fits)?.clone()))
        };
        let solve =
            |&(refreshes, rate): &(u16, Rate)| Some((refreshes, solver.exactly(rate).ok()?));
        if let Some((refreshes, solution)) =
            choices.iter().find_map(keep).or_else(|| choices.iter().find_map(solve))
        {
            let shown_by = |frame: u16| (frame * refreshes).div_ceil(frames);
            let cadence = (0..frames).map(|frame| shown_by(frame + 1) - shown_by(frame)).collect();
            return Ok(Match { solution, cadence });
        }
    }
    Ok(Match { solution: present.cloned().unwrap_or(typical), cadence: Vec::new() })
}
