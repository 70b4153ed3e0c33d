//! Finds the voltages at which a channel rests.
//!
//! The least and the most would be spoilt by overshoot, and a mean by a level that is held only
//! briefly. So the first level is where most time is spent. The second is the best of those that
//! stand clear of the first one's noise, by its time and its distance.

use super::histogram::Spread;

const ALL_V: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
/// Two voltages that differ by less, or by less than this share of the larger, are one level.
pub(super) const LEAST_SWING_V: f64 = 0.5;
const LEAST_SWING_SHARE: f64 = 0.25;
/// No logic family swings much less, so a smaller swing may be crosstalk and must be very clean.
pub(super) const PLAIN_SWING_V: f64 = 1.5;
/// Normal noise is this many standard deviations over its middle for 5% of the time.
const DEVIATIONS_AT_95_PERCENT: f64 = 1.645;

#[derive(Clone, Copy)]
pub(super) struct Plateau {
    pub volts: f64,
    /// The standard deviation of its noise.
    pub noise_v: f64,
    /// False if the voltage was still on its way when it turned back or the capture ended.
    pub is_settled: bool,
}

/// The lower and the higher level. They are the same for a channel that never moves.
/// `steps` are the changes from each sample to the next.
pub(super) fn find(spread: &Spread, steps: &Spread) -> [Plateau; 2] {
    let busiest = spread.densest(ALL_V, 0.25);
    let busiest_v = spread.quantile(busiest, 0.5);
    // Noise widens both of these. A slow ramp widens only the first, and a clock only the second.
    let width_v = (busiest[1] - busiest[0]).min(steps.quantile(ALL_V, 0.75));
    let Some(second_v) = other_level(spread, busiest_v, width_v) else {
        let volts = spread.quantile(ALL_V, 0.5);
        let noise_v = (spread.quantile(ALL_V, 0.95) - volts) / DEVIATIONS_AT_95_PERCENT;
        return [Plateau { volts, noise_v, is_settled: true }; 2];
    };
    // The busiest level may be a stage on the way between the two that count.
    let is_beyond = |volts: &f64| (volts - busiest_v) * (busiest_v - second_v) > 0.0;
    let first_v = other_level(spread, second_v, width_v).filter(is_beyond).unwrap_or(busiest_v);
    let (low_v, high_v) = (first_v.min(second_v), first_v.max(second_v));
    [plateau(spread, low_v, high_v), plateau(spread, high_v, low_v)]
}

/// `width_v` is about one standard deviation of the noise.
fn other_level(spread: &Spread, known_v: f64, width_v: f64) -> Option<f64> {
    let scored = spread.volts.iter().filter_map(|&volts| {
        let swing_v = (volts - known_v).abs();
        let time = spread.time_near(volts, swing_v / 10.0);
        let time_half_way = spread.time_near(volts.midpoint(known_v), swing_v / 10.0);
        let stands_clear = if swing_v >= PLAIN_SWING_V {
            swing_v > 12.0 * width_v || time > 1.5 * time_half_way
        } else {
            time > 4.0 * time_half_way && time > spread.total_time() / 100.0
        };
        let least_v = LEAST_SWING_V.max(LEAST_SWING_SHARE * volts.abs().max(known_v.abs()));
        (stands_clear && swing_v >= least_v).then_some((volts, time * swing_v * swing_v))
    });
    let (volts, _) = scored.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(most_common_near(spread, volts, (volts - known_v).abs() * 0.15))
}

/// The tail of a slow ramp would pull a median its way, but not the densest part.
fn most_common_near(spread: &Spread, centre_v: f64, reach_v: f64) -> f64 {
    let half = spread.densest([centre_v - reach_v, centre_v + reach_v], 0.5);
    spread.quantile(spread.densest(half, 0.5), 0.5)
}

fn plateau(spread: &Spread, near_v: f64, other_v: f64) -> Plateau {
    let (swing_v, inwards) = ((other_v - near_v).abs(), (other_v - near_v).signum());
    let volts = most_common_near(spread, near_v, swing_v * 0.15);
    // Ramps lie on the inner side, so the outer one shows the noise alone.
    let outer_v = volts - inwards * swing_v / 4.0;
    let share = if inwards > 0.0 { 0.1 } else { 0.9 };
    let fringe_v = spread.quantile([outer_v.min(volts), outer_v.max(volts)], share);
    let noise_v = (fringe_v - volts).abs() / DEVIATIONS_AT_95_PERCENT;
    let reach_v = (swing_v * 0.02).max(2.0 * noise_v);
    let time_on_the_way = spread.time_near(volts + inwards * 2.0 * reach_v, reach_v * 0.99);
    Plateau { volts, noise_v, is_settled: spread.time_near(volts, reach_v) > 2.0 * time_on_the_way }
}
