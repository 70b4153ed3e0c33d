//! Works out the next steps. It times every move that is still to come, since a maximum between
//! two later moves can delay an earlier one, and then offers those whose turn it is.

use std::time::Duration;

use super::facts::Facts;
use super::goal::{Goal, Plan, Step, VccReport};
use super::rules::Rules;
use crate::sequence::Signal::{Backlight, Vcc, Video};
use crate::sequence::{Link, NEVER, PerSignal, Signal, SignalSet, settle};
use crate::spec::PinLevels;

/// A running maximum is given up for lost this long before its end, to leave room for lateness.
const SAFETY_MARGIN: Duration = Duration::from_millis(20);
/// A move that is no later than this is on time, however narrow its window.
const USUAL_LATENESS: Duration = Duration::from_millis(2);

/// Moves in one direction, and when each can be made.
#[derive(Clone, Copy, Default)]
struct Moves {
    pending: SignalSet,
    /// These may not rise again until all the falls are made.
    held_down: SignalSet,
    at: PerSignal<Duration>,
}

pub(super) struct Planner<'a> {
    pub rules: &'a Rules,
    pub facts: &'a Facts,
    pub goal: &'a Goal,
    pub now: Duration,
}

impl Planner<'_> {
    pub fn plan(&self) -> Plan {
        let mut plan = if self.rules.is_going_down(self.facts, self.goal) {
            self.way_down()
        } else {
            self.way_up(self.goal.light)
        };
        plan.sort_by_key(|(_, step)| self.urgency(*step));
        plan
    }

    /// The light goes out first. A modeset is slow, so other rises of the power-up go before it.
    fn urgency(&self, step: Step) -> u8 {
        let (signal, on) = step.moves();
        match (self.rules.links.light.contains(signal), on) {
            (true, false) if !self.rules.rails.contains(signal) => 0,
            _ if matches!(signal, Signal::Pin(_)) => 1,
            (false, _) if !matches!(step, Step::Show(_)) => 2,
            (false, _) => 3,
            (true, _) => 4,
        }
    }

    fn way_down(&self) -> Plan {
        let (facts, all) = (self.facts, self.rules.all());
        if self.goal.video_is_foreign && facts.is_on(Video) {
            // Video that we cannot stop must at least run into a powered panel.
            let supplies = self.rules.links.with_supplies(SignalSet::of(Video));
            let missing = supplies - (facts.on_among(all) - self.goal.stuck_off);
            let rises = self.rises(missing, &Moves::default());
            let mut plan = self.due_falls(&self.falls(all, supplies));
            plan.extend(self.due_rises(&rises, SignalSet::default()));
            return plan;
        }
        let falls = self.falls(all, SignalSet::default());
        if self.must_finish_rising(&falls) {
            return self.way_up(false);
        }
        let mut plan = self.due_falls(&falls);
        let high_pins = self.rules.wrong_pins(facts, PinLevels::default());
        let pins: Plan =
            high_pins.map(|(pin, _)| (self.now, Step::Set(Signal::Pin(pin), false))).collect();
        if !facts.is_on(Video) && !facts.is_on(Backlight) {
            plan.extend(&pins);
        }
        let stops_vcc = |(_, step): &(Duration, Step)| {
            self.rules.vcc_lead.is_some() && *step == Step::Set(Video, false)
        };
        // The kernel's VCC goes off with the video, so the pins go low at the last moment before.
        if let Some(&(at, _)) = plan.iter().find(|entry| stops_vcc(entry)) {
            plan.extend(pins.iter().map(|(_, step)| (at, *step)));
        }
        plan.retain(|entry| {
            pins.is_empty()
                || !(self.rules.input_rails.contains(entry.1.moves().0) || stops_vcc(entry))
        });
        plan
    }

    /// Half-way up, a maximum may be running that the way down is too long to end in time.
    /// The power-up then goes on, in the dark, until that window is closed.
    fn must_finish_rising(&self, falls: &Moves) -> bool {
        let (links, goal) = (&self.rules.links, self.goal);
        let is_barred = goal.is_urgent || goal.is_unprepared || goal.video_is_foreign;
        let is_in_order = !self.rules.is_going_down(self.facts, &Goal { power: true, ..*goal });
        let missing = links.power - self.facts.on_among(links.power);
        let is_at_risk = |link: &&Link| {
            let deadline =
                self.running_since(link, true).zip(link.most).map(|(at, most)| at + most);
            let ends_at = falls.at[link.from];
            missing.contains(link.to)
                && deadline.is_some_and(|by| ends_at.saturating_add(SAFETY_MARGIN) > by)
                && self.rises(missing, &Moves::default()).at[link.to] < ends_at
        };
        !is_barred && is_in_order && links.up.iter().any(|link| is_at_risk(&link))
    }

    fn way_up(&self, light: bool) -> Plan {
        let Self { rules, facts, goal, .. } = *self;
        let (links, on) = (&rules.links, facts.on_among(rules.all()));
        let has_dark_pin = rules.wrong_pins(facts, goal.pins).any(|(_, dark_only)| dark_only);
        let wants_light = light && facts.is_on(Vcc) && goal.vcc != VccReport::Awaited;
        let wanted = if wants_light { rules.all() } else { links.power };

        let unsupplied = links.up.iter().filter(|link| !on.contains(link.from)).map(|link| link.to);
        let mut lowered = (on & (facts.must_lower | unsupplied.collect())) | (on - wanted);
        if on.contains(Video) && !rules.video_is_right(facts, goal) {
            lowered.set(Video, true);
        }
        if has_dark_pin && on.contains(Backlight) {
            lowered.set(Backlight, true);
        }
        loop {
            // A modeset takes the place of the video's fall, so that fall is timed but not offered.
            let held_down = links.with_loads(lowered);
            let falls = self.falls(held_down, SignalSet::default());
            let rises = self.rises(wanted - (on - held_down), &falls);
            let overdue = self.overdue_supplies(&falls, &rises) - held_down;
            if !overdue.is_empty() {
                lowered = lowered | overdue;
                continue;
            }
            let mut plan = self.due_falls(&falls);
            let may_change_video = plan.iter().any(|(_, step)| *step == Step::Set(Video, false));
            plan.retain(|(_, step)| *step != Step::Set(Video, false));
            let pins =
                self.due_pins(on.contains(Video) && !has_dark_pin && !held_down.contains(Video));
            // No pin may be high without VCC, so with the kernel's VCC they follow the video.
            let pins_are_set =
                rules.vcc_lead.is_some() || rules.wrong_pins(facts, goal.pins).next().is_none();
            let has_loads_on = (falls.pending & rules.video_and_loads).iter().any(|it| it != Video);
            let video_waits = has_loads_on || (on.contains(Video) && !may_change_video);
            // A rise that a fall must wait for would put that fall off, again and again.
            let delays = |link: &&Link| link.from != link.to && falls.pending.contains(link.to);
            let mut blocked: SignalSet =
                links.on_to_off.iter().filter(delays).map(|link| link.from).collect();
            blocked = blocked | (held_down - SignalSet::of(Video));
            blocked.set(Video, blocked.contains(Video) || video_waits || !pins_are_set);
            blocked.set(Backlight, blocked.contains(Backlight) || has_dark_pin);
            plan.extend(pins.into_iter().chain(self.due_rises(&rises, blocked)));
            return plan;
        }
    }

    /// When each of `signals` that is on can go off. Those that are `staying` cannot for now, and
    /// nor can any whose maximum only they could close.
    fn falls(&self, signals: SignalSet, staying: SignalSet) -> Moves {
        let (links, levels) = (&self.rules.links, &self.facts.levels);
        let mut moves =
            Moves { pending: self.facts.on_among(signals), held_down: signals, ..Moves::default() };
        if moves.pending.is_empty() {
            return moves;
        }
        moves.pending.iter().for_each(|signal| moves.at[signal] = self.now);
        let after_falls = links.down.iter().filter(|link| !levels[link.from].on);
        let after_falls = after_falls.map(|link| (link, levels[link.from].off_at));
        let after_rises = links.on_to_off.iter().map(|link| {
            // A rail that never came up must still be able to go down.
            let rose_at = Some(self.counts_from(link)).filter(|at| *at != NEVER);
            (link, rose_at.unwrap_or(levels[link.from].on_at))
        });
        for (link, edge_at) in after_falls.chain(after_rises) {
            moves.at[link.to] = moves.at[link.to].max(edge_at + link.least);
        }
        staying.iter().for_each(|signal| moves.at[signal] = NEVER);
        let own_times = moves.at;
        // What is stuck holds up the others, but is itself tried again.
        let stuck = (self.goal.stuck_on & moves.pending).iter().filter(|it| !self.has_load(*it));
        let stuck: SignalSet = stuck.collect();
        stuck.iter().for_each(|signal| moves.at[signal] = NEVER);
        settle(&mut moves.at, moves.pending, &links.down);
        stuck.iter().for_each(|signal| moves.at[signal] = own_times[signal]);
        moves
    }

    /// When each of `pending` can go on, after `falls`. For the video it is the start of the link.
    fn rises(&self, pending: SignalSet, falls: &Moves) -> Moves {
        let Self { rules, facts, goal, now } = *self;
        let mut moves = Moves { pending, ..Moves::default() };
        if pending.is_empty() {
            return moves;
        }
        let last_fall = falls.pending.iter().map(|signal| falls.at[signal]).max().unwrap_or(now);
        // A rail that comes before VCC must not stand alone while VCC waits out its off time.
        let begin_at = if facts.is_on(Vcc) {
            now
        } else {
            rules.rested_at(facts, rules.power_switch).max(now)
        };
        for signal in pending.iter() {
            let fallen_at = match signal {
                Video if falls.pending.contains(Video) => falls.at[Video],
                _ if signal != Video && falls.held_down.contains(signal) => last_fall,
                _ => now,
            };
            moves.at[signal] = begin_at.max(fallen_at).max(rules.rested_at(facts, signal));
        }
        let mut delay = |signal, until: Duration| moves.at[signal] = moves.at[signal].max(until);
        // A lost video returns only once its loads are off, so that they can follow it in order.
        for load in (falls.pending & rules.video_and_loads).iter() {
            delay(Video, falls.at[load]);
        }
        delay(Backlight, goal.light_not_before.max(self.picture_allows_light_at(falls)));
        moves.at[Video] = moves.at[Video].saturating_add(rules.link_lead);
        for link in rules.links.up.iter().filter(|link| !pending.contains(link.from)) {
            let earliest = self.counts_from(link).saturating_add(link.least);
            moves.at[link.to] = moves.at[link.to].max(earliest);
        }
        settle(&mut moves.at, pending, &rules.links.up);
        self.allow_for_what_is_to_come(&mut moves, falls);
        moves
    }

    /// These waits depend on the times just found, so they take a second round.
    fn allow_for_what_is_to_come(&self, rises: &mut Moves, falls: &Moves) {
        let Self { rules, facts, goal, .. } = *self;
        let before = rises.at;
        // An off time counts from a fall that is still to come only if that fall comes first.
        for link in rules.links.off_to_on.iter().filter(|link| falls.pending.contains(link.from)) {
            if rises.at[link.to] >= falls.at[link.from] {
                rises.at[link.to] =
                    rises.at[link.to].max(falls.at[link.from].saturating_add(link.least));
            }
        }
        if rises.pending.contains(Video) || goal.video_is_unconfirmed {
            // The first vblank takes a frame, and a supply with a maximum must not count on less.
            let video_at = if rises.pending.contains(Video) {
                rises.at[Video]
            } else {
                facts.levels[Video].on_at
            };
            let frame = Duration::try_from_secs_f64(1.0 / goal.scanout.mode.refresh_hz())
                .unwrap_or_default();
            for signal in rules.waits_for_vblank.iter() {
                rises.at[signal] = rises.at[signal].max(video_at.saturating_add(frame));
            }
        }
        if rises.at != before {
            settle(&mut rises.at, rises.pending, &rules.links.up);
        }
    }

    /// A pin that changes how the picture is read gets the same wait as a new video signal.
    fn picture_allows_light_at(&self, falls: &Moves) -> Duration {
        let has_dark_pin = self.rules.wrong_pins(self.facts, self.goal.pins).any(|pin| pin.1);
        let changes_at = match has_dark_pin {
            true if falls.pending.contains(Backlight) => {
                falls.at[Backlight].saturating_add(self.rules.dark_to_picture)
            }
            true => self.pins_dark_at().max(self.now),
            false => self.facts.picture_since,
        };
        changes_at.saturating_add(self.rules.picture_to_light)
    }

    /// The time of the rise that a link counts from. An input or a vblank may say that it was later.
    fn counts_from(&self, link: &Link) -> Duration {
        match link.from {
            Vcc => self.vcc_up_at().map_or(NEVER, |up_at| up_at - self.rules.rise_time(Vcc)),
            Video => self.facts.levels[Video].on_at.max(self.goal.first_frame_at),
            signal => self.facts.levels[signal].on_at,
        }
    }

    fn vcc_up_at(&self) -> Option<Duration> {
        let risen_at = self.facts.levels[Vcc].on_at + self.rules.rise_time(Vcc);
        match self.goal.vcc {
            VccReport::None => Some(risen_at),
            VccReport::Awaited => None,
            VccReport::GoodSince(good_at) => Some(risen_at.max(good_at)),
        }
    }

    /// Since when a link's window has been open, if it has a maximum and is open now.
    fn running_since(&self, link: &Link, on: bool) -> Option<Duration> {
        let (from, to) = (self.facts.levels[link.from], self.facts.levels[link.to]);
        // A load that has been on under this supply has closed the window up, and opened the one down.
        let is_open = from.on == on
            && to.on != on
            && if on { to.off_at < from.on_at } else { from.off_at >= to.on_at };
        let since = if on { self.counts_from(link) } else { from.off_at };
        (link.most.is_some() && is_open && since != NEVER).then_some(since)
    }

    /// The light's supplies that must go off, because their loads will not be on in time.
    /// A load that is merely late keeps its supply: a missed maximum is reported, not retried.
    fn overdue_supplies(&self, falls: &Moves, rises: &Moves) -> SignalSet {
        let links = &self.rules.links;
        let comes_after = |load, limit| {
            links.light.contains(load)
                && rises.pending.contains(load)
                && rises.at[load] > self.now.max(limit)
        };
        let waiting = links.up.iter().filter_map(|link| {
            let (since, most, aim) = (self.running_since(link, true)?, link.most?, link.aim?);
            let limit = most.saturating_sub(SAFETY_MARGIN).max((aim + most) / 2);
            comes_after(link.to, since + limit.max(aim + USUAL_LATENESS)).then_some(link.from)
        });
        let left_behind = links.down.iter().filter_map(|link| {
            // It is decided before the load goes off, since its supply may have to be timed with it.
            let will_open = falls.pending.contains(link.from) && self.facts.is_on(link.to);
            let opens_at = will_open.then(|| falls.at[link.from]).filter(|at| *at != NEVER);
            let (since, most) = (self.running_since(link, false).or(opens_at)?, link.most?);
            comes_after(link.from, since + most - SAFETY_MARGIN.min(most / 4)).then_some(link.to)
        });
        waiting.chain(left_behind).collect()
    }

    fn has_load(&self, signal: Signal) -> bool {
        self.rules.links.down.iter().any(|link| link.to == signal && self.facts.is_on(link.from))
    }

    fn due_falls(&self, falls: &Moves) -> Plan {
        let is_due = |it: &Signal| {
            falls.pending.contains(*it) && falls.at[*it] != NEVER && !self.has_load(*it)
        };
        let due = self.rules.order.iter().rev().copied().filter(is_due);
        due.map(|signal| (falls.at[signal], Step::Set(signal, false))).collect()
    }

    fn due_rises(&self, rises: &Moves, blocked: SignalSet) -> Plan {
        let Self { rules, facts, goal, .. } = *self;
        let lacks_supply = |signal| {
            rules.links.up.iter().any(|link| link.to == signal && rises.pending.contains(link.from))
        };
        // All that can fail comes before the first rail, and so does DRM master.
        let may_begin = facts.is_on(Vcc)
            || facts.is_on(Video)
            || !(goal.is_unprepared || goal.video_is_foreign);
        let step = |signal: Signal| {
            let at = rises.at[signal];
            match signal {
                _ if at == NEVER || !may_begin || lacks_supply(signal) => None,
                Video if goal.is_unprepared || goal.video_is_foreign => None,
                Video => Some((at - rules.link_lead, Step::Show(goal.scanout))),
                _ if goal.video_is_unconfirmed && rules.waits_for_vblank.contains(signal) => None,
                _ => Some((at, Step::Set(signal, true))),
            }
        };
        let free = rises.pending - blocked;
        rules
            .order
            .iter()
            .copied()
            .filter(|signal| free.contains(*signal))
            .filter_map(step)
            .collect()
    }

    /// Option pins are set once their rails are up. Under a running picture, `stays_lit`, that is at once.
    fn due_pins(&self, stays_lit: bool) -> Plan {
        let risen_at = |rail| match self.facts.levels[rail] {
            level if !level.on => None,
            _ if rail == Vcc => self.vcc_up_at(),
            level => Some(level.on_at + self.rules.rise_time(rail)),
        };
        let up_at = self
            .rules
            .input_rails
            .iter()
            .try_fold(Duration::ZERO, |at, rail| Some(at.max(risen_at(rail)?)));
        let dark_at = match self.facts.is_on(Backlight) {
            _ if stays_lit => Some(self.now),
            true => None,
            false => Some(self.pins_dark_at()),
        };
        let Some(at) = up_at.zip(dark_at).map(|(up_at, dark_at)| up_at.max(dark_at)) else {
            return Plan::new();
        };
        let step = |(pin, _)| (at, Step::Set(Signal::Pin(pin), self.goal.pins.get(pin)));
        self.rules.wrong_pins(self.facts, self.goal.pins).map(step).collect()
    }

    /// When the lamps have been out for long enough that a pin may disturb the picture. One that was
    /// already disturbed in this spell of dark has nothing left to hide.
    fn pins_dark_at(&self) -> Duration {
        let dark_since = self.facts.levels[Backlight].off_at;
        if self.facts.is_on(Video) && self.facts.picture_since < dark_since {
            dark_since + self.rules.dark_to_picture
        } else {
            Duration::ZERO
        }
    }
}
