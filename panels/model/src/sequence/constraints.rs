//! A graph as one board must keep it: only the signals that the board moves, and times in place
//! of limits. Building it proves that all the windows can hold at once.

use std::time::Duration;

use super::network::{self, Link};
use super::signal::{Edge, Ramps, Signal, SignalSet};
use super::window::{Need, Window};

/// How far above its least a window with a maximum is aimed, so that a late wake-up costs no light.
const HEAD_START: Duration = Duration::from_millis(20);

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

/// Why a graph cannot be kept, with the links that take part.
pub enum Conflict {
    Circle(Vec<Link>),
    Overrun(Vec<Link>),
    /// They would keep BLON on for as long as the panel is.
    TiesBacklight(Vec<Link>),
}

#[derive(Clone, Debug, Default)]
pub struct Constraints {
    /// Between rises. `to` is on only while `from` is.
    pub up: Vec<Link>,
    /// Between falls.
    pub down: Vec<Link>,
    /// Minimums from a fall to a rise, such as an off time, and from a rise to a fall.
    pub off_to_on: Vec<Link>,
    pub on_to_off: Vec<Link>,
    /// The signals that are on for as long as the panel is, and those that go with the light.
    pub power: SignalSet,
    pub light: SignalSet,
}

impl Constraints {
    pub fn new(windows: &[Window], needs: &[Need], setup: &Setup) -> Result<Self, Conflict> {
        let links = |from_on, to_on| {
            let fits = |window: &Window| (window.from.on, window.to.on) == (from_on, to_on);
            let windows = windows.iter().enumerate().filter(|(_, window)| fits(window));
            let links = windows.map(|(index, window)| link_of(index, window, &setup.ramps));
            without_untimed(links.collect(), setup.timed, from_on == to_on)
        };
        let (mut up, mut down) = (links(true, true), links(false, false));
        for Need { load, supply } in needs.iter().copied() {
            if setup.moved.contains(load) && setup.moved.contains(supply) {
                let rise = setup.ramps.of(Edge { signal: supply, on: true });
                up.push(Link::after(supply, load, rise));
            }
        }
        let reversed = |link: &Link| Link {
            window: link.window,
            ..Link::after(link.to, link.from, Duration::ZERO)
        };
        down.extend(up.iter().map(reversed));
        let (mut off_to_on, mut on_to_off) = (links(false, true), links(true, false));
        allow_for_vcc(&mut up, [true, true], setup.vcc);
        allow_for_vcc(&mut down, [false, false], setup.vcc);
        allow_for_vcc(&mut off_to_on, [false, true], setup.vcc);
        allow_for_vcc(&mut on_to_off, [true, false], setup.vcc);
        for links in [&up, &down] {
            network::find_circle(links).map_or(Ok(()), |links| Err(Conflict::Circle(links)))?;
            network::find_overrun(links).map_or(Ok(()), |links| Err(Conflict::Overrun(links)))?;
        }

        let light = light_signals(&up, &down, setup.moved)?;
        allow_for_link_lead(&mut up, setup);
        take_aim(&mut up);
        take_aim(&mut down);
        let mut power = setup.moved - light;
        if matches!(setup.vcc, VccTiming::WithVideo { .. }) {
            power.set(Signal::Vcc, false);
        }
        Ok(Self { up, down, off_to_on, on_to_off, power, light })
    }

    /// `signals`, and all that must be off before they may go off.
    pub fn with_loads(&self, signals: SignalSet) -> SignalSet {
        network::reach(signals, &self.down, |link| Some((link.to, link.from)))
    }

    /// `signals`, and all that must be on before they may go on.
    pub fn with_supplies(&self, signals: SignalSet) -> SignalSet {
        network::reach(signals, &self.up, |link| Some((link.to, link.from)))
    }

    /// The windows whose maximum leaves too little room for a device call, by their indices.
    pub fn without_room(&self) -> impl Iterator<Item = usize> {
        const LEAST_ROOM: Duration = Duration::from_micros(250);
        let is_tight = |link: &&Link| {
            link.most.is_some_and(|most| link.aim.is_none_or(|aim| aim + LEAST_ROOM > most))
        };
        self.up.iter().chain(&self.down).filter(is_tight).filter_map(|link| link.window)
    }

    /// The longest chain of minimums from one signal to another on the way up, or on the way down.
    pub fn least_between(&self, from: Signal, to: Signal, on: bool) -> Duration {
        let links = if on { &self.up } else { &self.down };
        let minimums: Vec<Link> = links.iter().map(|link| Link { aim: None, ..*link }).collect();
        network::least_between(&minimums, from, to)
    }
}

fn link_of(index: usize, window: &Window, ramps: &Ramps) -> Link {
    let (shortest, longest) = (window.limit.shortest(), window.limit.longest());
    let opening = ramps.of(window.from);
    let closing = if window.to.on { ramps.of(window.to) } else { Duration::ZERO };
    // A rise that is too slow for its window gives a most under the least, which is then refused.
    let most = longest.map(|longest| (opening + longest).saturating_sub(closing));
    let too_slow = longest.is_some_and(|longest| closing > opening + longest);
    let least = opening + shortest.min(longest.unwrap_or(shortest));
    Link {
        from: window.from.signal,
        to: window.to.signal,
        least: if too_slow { least + closing } else { least },
        most,
        aim: most,
        window: Some(index),
    }
}

/// With `bridges`, the minimums into and out of each signal that is taken out are joined.
fn without_untimed(mut links: Vec<Link>, timed: SignalSet, bridges: bool) -> Vec<Link> {
    let named: SignalSet = links.iter().flat_map(|link| [link.from, link.to]).collect();
    for signal in (named - timed).iter() {
        let into: Vec<Link> = links.extract_if(.., |link| link.to == signal).collect();
        let out_of: Vec<Link> = links.extract_if(.., |link| link.from == signal).collect();
        for (first, second) in into.iter().flat_map(|it| out_of.iter().map(move |next| (it, next)))
        {
            let least = first.least + second.least;
            let is_covered =
                |it: &Link| (it.from, it.to) == (first.from, second.to) && it.least >= least;
            if bridges && !links.iter().any(is_covered) {
                links.push(Link {
                    window: second.window,
                    ..Link::after(first.from, second.to, least)
                });
            }
        }
    }
    links
}

/// Where VCC is not ours, paneld can keep some minimums at it, and no maximum. Under the kernel's VCC
/// those minimums count from the video's edges instead.
fn allow_for_vcc(links: &mut Vec<Link>, [from_on, to_on]: [bool; 2], vcc: VccTiming) {
    let names_vcc = |link: &Link| link.from == Signal::Vcc || link.to == Signal::Vcc;
    for link in links.iter_mut().filter(|link| vcc != VccTiming::Own && names_vcc(link)) {
        let is_from_rise = from_on && link.from == Signal::Vcc;
        link.least = match vcc {
            VccTiming::WithVideo { lead } if is_from_rise => link.least.saturating_sub(lead),
            VccTiming::Never if !is_from_rise => Duration::ZERO,
            _ => link.least,
        };
        (link.most, link.aim) = (None, None);
        for end in [&mut link.from, &mut link.to] {
            if *end == Signal::Vcc && vcc != VccTiming::Never {
                *end = Signal::Video;
            }
        }
    }
    // What lay between VCC and the video is now inside one step.
    links.retain(|link| from_on != to_on || link.from != link.to);
}

/// The signals that `backlight off` takes down.
fn light_signals(up: &[Link], down: &[Link], moved: SignalSet) -> Result<SignalSet, Conflict> {
    // A maximum ties its two signals together: neither can stay on for long without the other.
    let ties = up.iter().chain(down).filter(|link| link.most.is_some());
    let both_ways = |link: &Link| [*link, Link { from: link.to, to: link.from, ..*link }];
    let holds: Vec<Link> = down.iter().copied().chain(ties.flat_map(both_ways)).collect();
    let held_by_video =
        network::reach(SignalSet::of(Signal::Video), &holds, |it| Some((it.from, it.to)));
    let with_light = |seeds| network::reach(seeds, &holds, |link| Some((link.to, link.from)));
    if held_by_video.contains(Signal::Backlight) {
        let between = with_light(SignalSet::of(Signal::Backlight)) & held_by_video;
        let is_culprit =
            |it: &&Link| it.most.is_some() && between.contains(it.from) && between.contains(it.to);
        let culprits = up.iter().chain(down).filter(is_culprit);
        return Err(Conflict::TiesBacklight(culprits.copied().collect()));
    }
    let seeds: SignalSet = [Signal::Vbl, Signal::Pwm, Signal::Backlight].into_iter().collect();
    Ok(with_light(seeds - held_by_video) & moved)
}

/// A modeset begins only once the video's supplies are up, so the video cannot come sooner than
/// its lead after them. A maximum that this puts out of reach is missed and reported.
fn allow_for_link_lead(up: &mut [Link], setup: &Setup) {
    for link in up.iter_mut().filter(|link| link.to == Signal::Video) {
        let rise = setup.ramps.of(Edge { signal: link.from, on: true });
        link.least = link.least.max(rise + setup.link_lead);
    }
    while network::find_overrun(up).is_some()
        && let Some(link) = up.iter_mut().find(|link| link.aim.is_some())
    {
        link.aim = None;
    }
}

/// Each aim is lowered in the light of those before it, so that they can still all hold.
fn take_aim(links: &mut [Link]) {
    for index in 0..links.len() {
        let Link { from, to, aim: Some(most), .. } = links[index] else { continue };
        let least = network::least_between(links, from, to);
        links[index].aim = Some(least + HEAD_START.min(most.saturating_sub(least) / 2));
    }
}
