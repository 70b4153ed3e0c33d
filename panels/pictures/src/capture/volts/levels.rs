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
/// A channel that moves by less has only offset and hum on it.
const LEAST_FAINT_SIGNAL_V: f64 = 0.2;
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

/// What a channel does, as far as its levels show.
#[derive(Clone, Copy)]
pub(super) enum Motion {
    /// The lower level and the higher.
    Between([Plateau; 2]),
    /// It has one level. A faint signal moves it by more than noise would, but not to another level.
    Steady { level: Plateau, has_faint_signal: bool },
}

/// `steps` are the changes from each sample to the next.
pub(super) fn find(spread: &Spread, steps: &Spread) -> Motion {
    let busiest = spread.densest(ALL_V, 0.25);
    let (busiest_v, busiest_width_v) = (spread.quantile(busiest, 0.5), busiest[1] - busiest[0]);
    // Noise widens both of these. A slow ramp widens only the first, and a clock only the second.
    let width_v = busiest_width_v.min(steps.quantile(ALL_V, 0.75));
    let Some(second_v) = other_level(spread, busiest_v, width_v) else {
        let [least_v, volts, high_v, most_v] =
            [0.01, 0.5, 0.95, 0.99].map(|it| spread.quantile(ALL_V, it));
        // Noise crosses its whole range in a step or two, and does not linger at one voltage.
        let is_smooth = most_v - least_v > 2.5 * steps.quantile(ALL_V, 0.99);
        let has_sharp_level = busiest_width_v > 0.0 && most_v - least_v > 15.0 * busiest_width_v;
        let has_faint_signal =
            most_v - least_v > LEAST_FAINT_SIGNAL_V && (is_smooth || has_sharp_level);
        let noise_v =
            if has_faint_signal { width_v } else { (high_v - volts) / DEVIATIONS_AT_95_PERCENT };
        return Motion::Steady {
            level: Plateau { volts, noise_v, is_settled: true },
            has_faint_signal,
        };
    };
    // The busiest level may be a stage on the way between the two that count.
    let is_beyond = |volts: &f64| (volts - busiest_v) * (busiest_v - second_v) > 0.0;
    let first_v = other_level(spread, second_v, width_v).filter(is_beyond).unwrap_or(busiest_v);
    let (low_v, high_v) = (first_v.min(second_v), first_v.max(second_v));
    Motion::Between([(low_v, high_v), (high_v, low_v)].map(|(near_v, other_v)| {
        let near_v = level_near(spread, near_v, (high_v - low_v) * 0.15);
        plateau(spread, outermost_level(spread, steps, near_v, other_v), other_v)
    }))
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
    Some(level_near(spread, volts, (volts - known_v).abs() * 0.15))
}

/// A rail may sag under load for longer than it is full, or be fed from an input for longer than
/// it is off. So a clear level further out counts, even if it is held much more briefly.
fn outermost_level(spread: &Spread, steps: &Spread, near_v: f64, other_v: f64) -> f64 {
    let (swing_v, outwards) = ((near_v - other_v).abs(), (near_v - other_v).signum());
    // Steps as large as the distance would be the oscilloscope's own, or a clock's.
    let least_v = (swing_v * 0.08).max(1.5 * steps.quantile(ALL_V, 0.95));
    let levels = spread.volts.iter().filter_map(|&volts| {
        let distance_v = (volts - near_v) * outwards;
        let [time, half_way, inner] = [volts, volts.midpoint(near_v), near_v]
            .map(|it| spread.time_near(it, distance_v / 8.0));
        let is_clear = distance_v > least_v && time > inner / 20.0 && time > 4.0 * half_way;
        is_clear.then_some((volts, distance_v))
    });
    let outermost = levels.max_by(|a, b| a.1.total_cmp(&b.1));
    outermost.map_or(near_v, |(volts, distance_v)| level_near(spread, volts, distance_v / 4.0))
}

/// Noise and ripple lie evenly about a level, which is then their median. The tail of a slow ramp
/// lies on one side and would pull the median its way, so the densest part counts instead.
fn level_near(spread: &Spread, centre_v: f64, reach_v: f64) -> f64 {
    let range_v = [centre_v - reach_v, centre_v + reach_v];
    let [low_v, median_v, high_v] = [0.1, 0.5, 0.9].map(|share| spread.quantile(range_v, share));
    if (low_v.midpoint(high_v) - median_v).abs() <= (high_v - low_v) / 10.0 {
        return median_v;
    }
    spread.quantile(spread.densest(spread.densest(range_v, 0.5), 0.5), 0.5)
}

fn plateau(spread: &Spread, volts: f64, other_v: f64) -> Plateau {
    let (swing_v, inwards) = ((other_v - volts).abs(), (other_v - volts).signum());
    // Ramps lie on the inner side, so the outer one shows the noise alone.
    let outer_v = volts - inwards * swing_v / 4.0;
    let share = if inwards > 0.0 { 0.1 } else { 0.9 };
    let fringe_v = spread.quantile([outer_v.min(volts), outer_v.max(volts)], share);
    let noise_v = (fringe_v - volts).abs() / DEVIATIONS_AT_95_PERCENT;
    let reach_v = (swing_v * 0.02).max(2.0 * noise_v);
    let time_on_the_way = spread.time_near(volts + inwards * 2.0 * reach_v, reach_v * 0.99);
    Plateau { volts, noise_v, is_settled: spread.time_near(volts, reach_v) > 2.0 * time_on_the_way }
}
