//! Works out the next steps. It times every move that is still to come, since a maximum between
//! two later moves can delay an earlier one, and then offers those whose turn it is.

use std::time::Duration;

use super::facts::Facts;
use super::goal::{Goal, Plan, Step, VccReport};
use super::rules::Rules;
use crate::sequence::Signal::{Backlight, Vcc, Video};
use crate::sequence::{Gap, NEVER, PerSignal, Signal, SignalSet, settle};
use crate::spec::PinLevels;

/// No move is relied on to close a maximum this near its end, since the move may come late.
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
    /// A lower figure is more urgent.
    fn urgency(&self, step: Step) -> u8 {
        let (signal, on) = step.moves();
        match (self.rules.constraints.light.contains(signal), on) {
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
            let supplies = self.rules.constraints.with_supplies(SignalSet::of(Video));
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
        let (constraints, goal) = (&self.rules.constraints, self.goal);
        let is_barred = goal.is_urgent || goal.is_unprepared || goal.video_is_foreign;
        let is_in_order = !self.rules.is_going_down(self.facts, &Goal { power: true, ..*goal });
        let missing = constraints.power - self.facts.on_among(constraints.power);
        let is_at_risk = |gap: &Gap| {
            let deadline = self.running_since(gap, true).zip(gap.most).map(|(at, most)| at + most);
            let ends_at = falls.at[gap.from];
            missing.contains(gap.to)
                && deadline.is_some_and(|by| ends_at.saturating_add(SAFETY_MARGIN) > by)
                && self.rises(missing, &Moves::default()).at[gap.to] < ends_at
        };
        !is_barred && is_in_order && constraints.up.iter().any(is_at_risk)
    }

    fn way_up(&self, light: bool) -> Plan {
        let Self { rules, facts, goal, .. } = *self;
        let (constraints, on) = (&rules.constraints, facts.on_among(rules.all()));
        let wants_light = light && facts.is_on(Vcc) && goal.vcc != VccReport::Awaited;
        let wanted = if wants_light { rules.all() } else { constraints.power };

        let unsupplied =
            constraints.up.iter().filter(|gap| !on.contains(gap.from)).map(|gap| gap.to);
        let mut lowered = (on & (facts.must_lower | unsupplied.collect())) | (on - wanted);
        if on.contains(Video) && !rules.video_is_right(facts, goal) {
            lowered.set(Video, true);
        }
        if self.pin_needs_dark() && on.contains(Backlight) {
            lowered.set(Backlight, true);
        }
        // A supply whose load would come too late goes off too, which changes the other times.
        loop {
            let held_down = constraints.with_loads(lowered);
            let falls = self.falls(held_down, SignalSet::default());
            let rises = self.rises(wanted - (on - held_down), &falls);
            let overdue = self.overdue_supplies(&falls, &rises) - held_down;
            if overdue.is_empty() {
                return self.due_on_way_up(&falls, &rises);
            }
            lowered = lowered | overdue;
        }
    }

    fn due_on_way_up(&self, falls: &Moves, rises: &Moves) -> Plan {
        let Self { rules, facts, goal, .. } = *self;
        let (constraints, held_down) = (&rules.constraints, falls.held_down);
        let (has_video, needs_dark) = (facts.is_on(Video), self.pin_needs_dark());
        // A modeset takes the place of the video's fall, so that fall is timed but not offered.
        let mut plan = self.due_falls(falls);
        let may_change_video = plan.iter().any(|(_, step)| *step == Step::Set(Video, false));
        plan.retain(|(_, step)| *step != Step::Set(Video, false));
        let pins = self.due_pins(has_video && !needs_dark && !held_down.contains(Video));
        // No pin may be high without VCC, so with the kernel's VCC they follow the video.
        let pins_are_set =
            rules.vcc_lead.is_some() || rules.wrong_pins(facts, goal.pins).next().is_none();
        let has_loads_on = (falls.pending & rules.video_and_loads).iter().any(|it| it != Video);
        let video_waits = has_loads_on || (has_video && !may_change_video);
        // A pending fall may have a minimum from a rise. That rise must wait, or it would delay
        // the fall each time.
        let delays = |gap: &&Gap| gap.from != gap.to && falls.pending.contains(gap.to);
        let mut blocked: SignalSet =
            constraints.on_to_off.iter().filter(delays).map(|gap| gap.from).collect();
        blocked = blocked | (held_down - SignalSet::of(Video));
        blocked.set(Video, blocked.contains(Video) || video_waits || !pins_are_set);
        blocked.set(Backlight, blocked.contains(Backlight) || needs_dark);
        plan.extend(pins.into_iter().chain(self.due_rises(rises, blocked)));
        plan
    }

    /// When each of `signals` that is on can go off. Those that are `staying` cannot for now, and
    /// nor can any whose maximum only they could close.
    fn falls(&self, signals: SignalSet, staying: SignalSet) -> Moves {
        let (constraints, levels) = (&self.rules.constraints, &self.facts.levels);
        let mut moves =
            Moves { pending: self.facts.on_among(signals), held_down: signals, ..Moves::default() };
        if moves.pending.is_empty() {
            return moves;
        }
        moves.pending.iter().for_each(|signal| moves.at[signal] = self.now);
        let after_falls = constraints.down.iter().filter(|gap| !levels[gap.from].on);
        let after_falls = after_falls.map(|gap| (gap, levels[gap.from].off_at));
        let after_rises = constraints.on_to_off.iter().map(|gap| {
            // A rail that never came up must still be able to go down.
            let rose_at = Some(self.counts_from(gap)).filter(|at| *at != NEVER);
            (gap, rose_at.unwrap_or(levels[gap.from].on_at))
        });
        for (gap, edge_at) in after_falls.chain(after_rises) {
            moves.at[gap.to] = moves.at[gap.to].max(edge_at + gap.least);
        }
        staying.iter().for_each(|signal| moves.at[signal] = NEVER);
        let own_times = moves.at;
        // A signal that is stuck on delays the falls that depend on it, but is itself tried again.
        let stuck = (self.goal.stuck_on & moves.pending).iter().filter(|it| !self.has_load(*it));
        let stuck: SignalSet = stuck.collect();
        stuck.iter().for_each(|signal| moves.at[signal] = NEVER);
        settle(&mut moves.at, moves.pending, &constraints.down);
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
        for gap in rules.constraints.up.iter().filter(|gap| !pending.contains(gap.from)) {
            let earliest = self.counts_from(gap).saturating_add(gap.least);
            moves.at[gap.to] = moves.at[gap.to].max(earliest);
        }
        settle(&mut moves.at, pending, &rules.constraints.up);
        self.delay_for_off_times_and_vblank(&mut moves, falls);
        moves
    }

    /// These waits depend on the times just found, so they take a second round.
    fn delay_for_off_times_and_vblank(&self, rises: &mut Moves, falls: &Moves) {
        let Self { rules, facts, goal, .. } = *self;
        let before = rises.at;
        // An off time counts from a fall that is still to come only if that fall comes first.
        for gap in rules.constraints.off_to_on.iter().filter(|gap| falls.pending.contains(gap.from))
        {
            if rises.at[gap.to] >= falls.at[gap.from] {
                rises.at[gap.to] =
                    rises.at[gap.to].max(falls.at[gap.from].saturating_add(gap.least));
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
            settle(&mut rises.at, rises.pending, &rules.constraints.up);
        }
    }

    /// Whether a pin is still to be set that may change only in the dark.
    fn pin_needs_dark(&self) -> bool {
        self.rules.wrong_pins(self.facts, self.goal.pins).any(|(_, dark_only)| dark_only)
    }

    /// A pin that changes how the picture is read gets the same wait as a new video signal.
    fn picture_allows_light_at(&self, falls: &Moves) -> Duration {
        let changes_at = match self.pin_needs_dark() {
            true if falls.pending.contains(Backlight) => {
                falls.at[Backlight].saturating_add(self.rules.dark_to_picture)
            }
            true => self.pins_dark_at().max(self.now),
            false => self.facts.picture_since,
        };
        changes_at.saturating_add(self.rules.picture_to_light)
    }

    /// The time of the rise that a gap counts from. An input or a vblank may say that it was later.
    fn counts_from(&self, gap: &Gap) -> Duration {
        match gap.from {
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

    /// Since when a gap's window has been open, if it has a maximum and is open now.
    fn running_since(&self, gap: &Gap, on: bool) -> Option<Duration> {
        let (from, to) = (self.facts.levels[gap.from], self.facts.levels[gap.to]);
        // The window on the way up is open only if the load has not been on since its supply rose.
        // The one on the way down is open only if the load has gone off since then.
        let is_open = from.on == on
            && to.on != on
            && if on { to.off_at < from.on_at } else { from.off_at >= to.on_at };
        let since = if on { self.counts_from(gap) } else { from.off_at };
        (gap.most.is_some() && is_open && since != NEVER).then_some(since)
    }

    /// The light's supplies that must go off, because their loads will not be on in time.
    /// A load that is merely late keeps its supply: a missed maximum is reported, not retried.
    fn overdue_supplies(&self, falls: &Moves, rises: &Moves) -> SignalSet {
        let constraints = &self.rules.constraints;
        let comes_after = |load, limit| {
            constraints.light.contains(load)
                && rises.pending.contains(load)
                && rises.at[load] > self.now.max(limit)
        };
        let waiting = constraints.up.iter().filter_map(|gap| {
            let (since, most, aim) = (self.running_since(gap, true)?, gap.most?, gap.aim?);
            let limit = most.saturating_sub(SAFETY_MARGIN).max((aim + most) / 2);
            comes_after(gap.to, since + limit.max(aim + USUAL_LATENESS)).then_some(gap.from)
        });
        let left_behind = constraints.down.iter().filter_map(|gap| {
            // It is decided before the load goes off, since its supply may have to be timed with it.
            let will_open = falls.pending.contains(gap.from) && self.facts.is_on(gap.to);
            let opens_at = will_open.then(|| falls.at[gap.from]).filter(|at| *at != NEVER);
            let (since, most) = (self.running_since(gap, false).or(opens_at)?, gap.most?);
            comes_after(gap.from, since + most - SAFETY_MARGIN.min(most / 4)).then_some(gap.to)
        });
        waiting.chain(left_behind).collect()
    }

    fn has_load(&self, signal: Signal) -> bool {
        self.rules.constraints.down.iter().any(|gap| gap.to == signal && self.facts.is_on(gap.from))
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
            rules
                .constraints
                .up
                .iter()
                .any(|gap| gap.to == signal && rises.pending.contains(gap.from))
        };
        // The first rail rises only once all that can fail is done, and paneld is DRM master.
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

    /// Option pins are set once their rails are up. With `stays_lit` the picture keeps running, and
    /// they need not wait for the dark.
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

    /// When the lamps have been out for long enough that a pin may disturb the picture. There is no
    /// wait if the picture has already changed since they went out.
    fn pins_dark_at(&self) -> Duration {
        let dark_since = self.facts.levels[Backlight].off_at;
        if self.facts.is_on(Video) && self.facts.picture_since < dark_since {
            dark_since + self.rules.dark_to_picture
        } else {
            Duration::ZERO
        }
    }
}
