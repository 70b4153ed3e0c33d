//! All that the sequencer needs to know of a board, worked out once.

use std::time::Duration;

use super::facts::Facts;
use super::goal::Goal;
use crate::Board;
use crate::board::Mover;
use crate::sequence::{Constraints, Edge, Ramps, Signal, SignalSet};
use crate::spec::PinLevels;

#[derive(Clone, Debug)]
pub(super) struct Rules {
    pub constraints: Constraints,
    pub ramps: Ramps,
    pub link_lead: Duration,
    /// VCC, or the video where the kernel moves VCC with it.
    pub power_switch: Signal,
    /// Where the kernel moves VCC, the least time by which it comes before the video.
    pub vcc_lead: Option<Duration>,
    pub is_vcc_always_on: bool,
    /// The signals that paneld moves, each after all that it needs.
    pub order: Vec<Signal>,
    pub rails: SignalSet,
    /// The rails that the video needs. An option pin is an input like the video, so it needs them too.
    pub input_rails: SignalSet,
    /// The video, and all that goes off before it.
    pub video_and_loads: SignalSet,
    /// Nothing of the light that needs the video goes on before a vblank has shown that it runs.
    pub waits_for_vblank: SignalSet,
    /// Once one of these has gone off, the panel expects the rest to follow.
    pub starts_power_down: SignalSet,
    /// A change of mode takes a whole power cycle.
    cycles_for_mode: bool,
    /// From a change of the picture to the light, and from the dark to the next change.
    pub picture_to_light: Duration,
    pub dark_to_picture: Duration,
    /// Each wired option pin's index, and whether it may change only in the dark.
    pub pins: Vec<(usize, bool)>,
}

impl Rules {
    pub fn new(board: &Board) -> Self {
        let (constraints, video) = (board.movers.constraints.clone(), SignalSet::of(Signal::Video));
        let video_and_loads = constraints.with_loads(video);
        let loads = (video_and_loads - video) & constraints.power;
        // Two kinds of load cannot stay off through a mode change, and so force a power cycle: one
        // with a maximum to its supply's fall, and one that does not need the video to go on, since
        // the video may have to wait for it.
        let with_maximum =
            constraints.down.iter().filter(|gap| gap.most.is_some()).map(|gap| gap.from);
        let comes_without_video = |load: &Signal| !constraints.needs(*load, Signal::Video);
        let tied_loads =
            loads & with_maximum.chain(loads.iter().filter(comes_without_video)).collect();
        // A modeset stops the video for a time that nobody controls, so no wait can count from that.
        let needs_long_gap = constraints
            .off_to_on
            .iter()
            .any(|gap| gap.from == Signal::Video && !gap.least.is_zero());
        let pins =
            board.wiring.option_lines().map(|(pin, _)| (pin, !board.panel.pins[pin].while_lit));
        let rails = board.movers.moved().filter(|it| board.panel.graph.is_rail(*it)).collect();
        let mut input_rails = constraints.with_supplies(video) & rails;
        input_rails.set(Signal::Vcc, true);
        Self {
            power_switch: board.movers.power_switch(),
            vcc_lead: board.movers.vcc_lead(),
            is_vcc_always_on: board.movers.of(Signal::Vcc) == Mover::AlwaysOn,
            ramps: board.power.ramps.clone(),
            link_lead: board.display.link_lead,
            order: board.movers.moved().collect(),
            rails,
            input_rails,
            video_and_loads,
            waits_for_vblank: constraints
                .light
                .iter()
                .filter(|it| !comes_without_video(it))
                .collect(),
            starts_power_down: (constraints.power - loads) | tied_loads,
            cycles_for_mode: board.display.power_cycle_on_mode_change
                || board.movers.vcc_lead().is_some()
                || needs_long_gap
                || !tied_loads.is_empty(),
            picture_to_light: constraints.least_between(Signal::Video, Signal::Backlight, true),
            dark_to_picture: constraints.least_between(Signal::Backlight, Signal::Video, false),
            pins: pins.collect(),
            constraints,
        }
    }

    pub fn all(&self) -> SignalSet {
        self.constraints.power | self.constraints.light
    }

    pub fn rise_time(&self, signal: Signal) -> Duration {
        self.ramps.of(Edge { signal, on: true })
    }

    /// The wired pins that are not as `wanted`, each with whether it may change only in the dark.
    pub fn wrong_pins(
        &self,
        facts: &Facts,
        wanted: PinLevels,
    ) -> impl Iterator<Item = (usize, bool)> {
        let present = facts.pins;
        self.pins.iter().copied().filter(move |(pin, _)| present.get(*pin) != wanted.get(*pin))
    }

    pub fn video_is_right(&self, facts: &Facts, goal: &Goal) -> bool {
        facts.is_on(Signal::Video) && facts.scanout == goal.scanout && !facts.must_restart_video
    }

    /// Whether the way to the goal leads through everything being off.
    pub fn is_going_down(&self, facts: &Facts, goal: &Goal) -> bool {
        // A signal without its supply feeds the panel through its inputs.
        let lacks_supply = self.constraints.up.iter().any(|gap| {
            self.constraints.power.contains(gap.to)
                && !self.video_and_loads.contains(gap.from)
                && facts.is_on(gap.to)
                && !facts.is_on(gap.from)
        });
        let pin_is_high = self.wrong_pins(facts, PinLevels::default()).next().is_some();
        let changes_mode = facts.is_on(Signal::Video) && !self.video_is_right(facts, goal);
        !goal.power
            || facts.must_cycle
            || lacks_supply
            || (pin_is_high && facts.on_among(self.input_rails) != self.input_rails)
            || (self.cycles_for_mode && changes_mode)
    }

    /// When off times allow `signal` to rise.
    pub fn rested_at(&self, facts: &Facts, signal: Signal) -> Duration {
        let waits = self.constraints.off_to_on.iter().filter(|gap| gap.to == signal);
        waits.map(|gap| facts.levels[gap.from].off_at + gap.least).max().unwrap_or_default()
    }
}
