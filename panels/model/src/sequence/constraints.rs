//! A graph as one board must keep it: only the signals that the board moves, and times in place
//! of limits. Building it proves that all the windows can hold at once.

use std::time::Duration;

use super::network::{self, Gap};
use super::signal::{Edge, Ramps, Signal, SignalSet};
use super::window::{Need, Window};

/// How far above its least a window with a maximum is aimed, so that a late wake-up costs no light.
const AIM_ABOVE_LEAST: Duration = Duration::from_millis(20);

/// What a board brings to a graph.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    /// The signals that paneld moves.
    pub moved: SignalSet,
    /// Those of them whose edges come when paneld moves them. Windows at any other signal are left
    /// to the board, but their minimums still add up between the signals on either side.
    pub timed: SignalSet,
    pub ramps: Ramps,
    /// The least time from the start of a modeset to the start of the video.
    pub link_lead: Duration,
    pub vcc: VccTiming,
}

/// When VCC really moves. It counts as moved and timed in any case.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum VccTiming {
    /// At its own steps.
    #[default]
    Own,
    /// Never. Its steps are still taken, so that "on" and "off" mean what they do on other boards.
    Never,
    /// With the video's steps. The kernel switches it on at least `lead` before the link starts.
    WithVideo { lead: Duration },
}

/// Why a graph cannot be kept, with the gaps that take part.
pub enum Conflict {
    Cycle(Vec<Gap>),
    Overrun(Vec<Gap>),
    /// These maximums would keep BLON on for as long as the panel is.
    TiesBacklight(Vec<Gap>),
}

#[derive(Clone, Debug, Default)]
pub struct Constraints {
    /// The gaps between two rises. `to` is on only while `from` is.
    pub up: Vec<Gap>,
    /// The gaps between two falls.
    pub down: Vec<Gap>,
    /// Minimums from a fall to a rise, such as an off time, and from a rise to a fall.
    pub off_to_on: Vec<Gap>,
    pub on_to_off: Vec<Gap>,
    /// The signals that are on for as long as the panel is, and those that go with the light.
    pub power: SignalSet,
    pub light: SignalSet,
}

impl Constraints {
    pub fn new(windows: &[Window], needs: &[Need], setup: &Setup) -> Result<Self, Conflict> {
        let gaps = |from_on, to_on| {
            let fits = |window: &Window| (window.from.on, window.to.on) == (from_on, to_on);
            let windows = windows.iter().enumerate().filter(|(_, window)| fits(window));
            let gaps = windows.map(|(index, window)| gap_of(index, window, &setup.ramps));
            without_untimed(gaps.collect(), setup.timed, from_on == to_on)
        };
        let (mut up, mut down) = (gaps(true, true), gaps(false, false));
        for Need { load, supply } in needs.iter().copied() {
            if setup.moved.contains(load) && setup.moved.contains(supply) {
                let rise = setup.ramps.of(Edge { signal: supply, on: true });
                up.push(Gap::after(supply, load, rise));
            }
        }
        let reversed =
            |gap: &Gap| Gap { window: gap.window, ..Gap::after(gap.to, gap.from, Duration::ZERO) };
        down.extend(up.iter().map(reversed));
        let (mut off_to_on, mut on_to_off) = (gaps(false, true), gaps(true, false));
        allow_for_vcc(&mut up, [true, true], setup.vcc);
        allow_for_vcc(&mut down, [false, false], setup.vcc);
        allow_for_vcc(&mut off_to_on, [false, true], setup.vcc);
        allow_for_vcc(&mut on_to_off, [true, false], setup.vcc);
        for gaps in [&up, &down] {
            network::find_cycle(gaps).map_or(Ok(()), |gaps| Err(Conflict::Cycle(gaps)))?;
            network::find_overrun(gaps).map_or(Ok(()), |gaps| Err(Conflict::Overrun(gaps)))?;
        }

        let light = light_signals(&up, &down, setup.moved)?;
        allow_for_link_lead(&mut up, setup);
        lower_aims(&mut up);
        lower_aims(&mut down);
        let mut power = setup.moved - light;
        if matches!(setup.vcc, VccTiming::WithVideo { .. }) {
            power.set(Signal::Vcc, false);
        }
        Ok(Self { up, down, off_to_on, on_to_off, power, light })
    }

    /// `signals`, and all that must be off before they may go off.
    pub fn with_loads(&self, signals: SignalSet) -> SignalSet {
        network::all_before(signals, &self.down)
    }

    /// `signals`, and all that must be on before they may go on.
    pub fn with_supplies(&self, signals: SignalSet) -> SignalSet {
        network::all_before(signals, &self.up)
    }

    /// Whether `load` is on only while `supply` is. Every signal needs itself.
    pub fn needs(&self, load: Signal, supply: Signal) -> bool {
        self.with_supplies(SignalSet::of(load)).contains(supply)
    }

    /// The windows whose maximum leaves too little room for a device call, by their indices.
    pub fn without_room(&self) -> impl Iterator<Item = usize> {
        const LEAST_ROOM: Duration = Duration::from_micros(250);
        let is_tight = |gap: &&Gap| {
            gap.most.is_some_and(|most| gap.aim.is_none_or(|aim| aim + LEAST_ROOM > most))
        };
        self.up.iter().chain(&self.down).filter(is_tight).filter_map(|gap| gap.window)
    }

    /// The longest chain of minimums from one signal to another on the way up, or on the way down.
    pub fn least_between(&self, from: Signal, to: Signal, on: bool) -> Duration {
        let gaps = if on { &self.up } else { &self.down };
        let minimums: Vec<Gap> = gaps.iter().map(|gap| Gap { aim: None, ..*gap }).collect();
        network::least_between(&minimums, from, to)
    }
}

fn gap_of(index: usize, window: &Window, ramps: &Ramps) -> Gap {
    let (shortest, longest) = (window.limit.shortest(), window.limit.longest());
    let opening = ramps.of(window.from);
    let closing = if window.to.on { ramps.of(window.to) } else { Duration::ZERO };
    // A rise that is too slow for its window gives a most under the least, which is then refused.
    let most = longest.map(|longest| (opening + longest).saturating_sub(closing));
    let too_slow = longest.is_some_and(|longest| closing > opening + longest);
    let least = opening + shortest.min(longest.unwrap_or(shortest));
    Gap {
        from: window.from.signal,
        to: window.to.signal,
        least: if too_slow { least + closing } else { least },
        most,
        aim: most,
        window: Some(index),
    }
}

/// Takes out the gaps at each signal that is not `timed`. With `joins_minimums`, a gap into such a
/// signal and a gap out of it become one, with the sum of their minimums.
fn without_untimed(mut gaps: Vec<Gap>, timed: SignalSet, joins_minimums: bool) -> Vec<Gap> {
    let named: SignalSet = gaps.iter().flat_map(|gap| [gap.from, gap.to]).collect();
    for signal in (named - timed).iter() {
        let into: Vec<Gap> = gaps.extract_if(.., |gap| gap.to == signal).collect();
        let out_of: Vec<Gap> = gaps.extract_if(.., |gap| gap.from == signal).collect();
        for (first, second) in into.iter().flat_map(|it| out_of.iter().map(move |next| (it, next)))
        {
            let least = first.least + second.least;
            let is_covered =
                |it: &Gap| (it.from, it.to) == (first.from, second.to) && it.least >= least;
            if joins_minimums && !gaps.iter().any(is_covered) {
                gaps.push(Gap {
                    window: second.window,
                    ..Gap::after(first.from, second.to, least)
                });
            }
        }
    }
    gaps
}

/// Where VCC is not ours, paneld can keep some minimums at it, and no maximum. Under the kernel's VCC
/// those minimums count from the video's edges instead.
fn allow_for_vcc(gaps: &mut Vec<Gap>, [from_on, to_on]: [bool; 2], vcc: VccTiming) {
    let names_vcc = |gap: &Gap| gap.from == Signal::Vcc || gap.to == Signal::Vcc;
    for gap in gaps.iter_mut().filter(|gap| vcc != VccTiming::Own && names_vcc(gap)) {
        let is_from_rise = from_on && gap.from == Signal::Vcc;
        gap.least = match vcc {
            VccTiming::WithVideo { lead } if is_from_rise => gap.least.saturating_sub(lead),
            VccTiming::Never if !is_from_rise => Duration::ZERO,
            _ => gap.least,
        };
        (gap.most, gap.aim) = (None, None);
        for end in [&mut gap.from, &mut gap.to] {
            if *end == Signal::Vcc && vcc != VccTiming::Never {
                *end = Signal::Video;
            }
        }
    }
    // What lay between VCC and the video falls inside one step.
    gaps.retain(|gap| from_on != to_on || gap.from != gap.to);
}

/// The signals that `backlight off` takes down.
fn light_signals(up: &[Gap], down: &[Gap], moved: SignalSet) -> Result<SignalSet, Conflict> {
    // A maximum ties its two signals together: neither can stay on for long without the other.
    let ties = up.iter().chain(down).filter(|gap| gap.most.is_some());
    let both_ways = |gap: &Gap| [*gap, Gap { from: gap.to, to: gap.from, ..*gap }];
    let holds: Vec<Gap> = down.iter().copied().chain(ties.flat_map(both_ways)).collect();
    let held_by_video = network::all_after(SignalSet::of(Signal::Video), &holds);
    let with_light = |seeds| network::all_before(seeds, &holds);
    if held_by_video.contains(Signal::Backlight) {
        let between = with_light(SignalSet::of(Signal::Backlight)) & held_by_video;
        let is_culprit =
            |it: &&Gap| it.most.is_some() && between.contains(it.from) && between.contains(it.to);
        let culprits = up.iter().chain(down).filter(is_culprit);
        return Err(Conflict::TiesBacklight(culprits.copied().collect()));
    }
    let seeds: SignalSet = [Signal::Vbl, Signal::Pwm, Signal::Backlight].into_iter().collect();
    Ok(with_light(seeds - held_by_video) & moved)
}

/// A modeset begins only once the video's supplies are up, so the video cannot come sooner than
/// its lead after them. A maximum that this puts out of reach is missed and reported.
fn allow_for_link_lead(up: &mut [Gap], setup: &Setup) {
    for gap in up.iter_mut().filter(|gap| gap.to == Signal::Video) {
        let rise = setup.ramps.of(Edge { signal: gap.from, on: true });
        gap.least = gap.least.max(rise + setup.link_lead);
    }
    while network::find_overrun(up).is_some()
        && let Some(gap) = up.iter_mut().find(|gap| gap.aim.is_some())
    {
        gap.aim = None;
    }
}

/// Lowers each aim from its maximum to near its least. They are taken one by one, each with the
/// earlier ones already lowered, so that all can still hold.
fn lower_aims(gaps: &mut [Gap]) {
    for index in 0..gaps.len() {
        let Gap { from, to, aim: Some(most), .. } = gaps[index] else { continue };
        let least = network::least_between(gaps, from, to);
        gaps[index].aim = Some(least + AIM_ABOVE_LEAST.min(most.saturating_sub(least) / 2));
    }
}
