//! Who moves each signal of the panel's graph on this board, and what that leaves paneld to keep.

use std::time::Duration;

use super::backlight::Output;
use super::power::{Power, SLOW_RAIL_MS};
use super::wiring::{VccSwitch, Wiring};
use crate::limit::in_milliseconds;
use crate::sequence::{
    Constraints, Edge, Graph, Ramps, Setup, Signal, SignalSet, VccTiming, Window,
};
use crate::table::{Result, Table};
use crate::text::figure;
use crate::{Diagnostic, Panel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mover {
    /// A GPIO line of ours.
    Line,
    /// The display driver, when paneld asks for a modeset.
    Modeset,
    /// The PWM channel or the backlight device.
    Dimmer,
    /// The write that switches the light. paneld only chooses the duty beforehand.
    WithBacklight,
    /// It is always on, or the board's own hardware times it.
    Nobody,
    /// The kernel, in the modesets that start and stop the video. Only VCC can be so.
    WithVideo,
    /// A VCC that is always on. The sequence still has its steps, and they move nothing.
    AlwaysOn,
}

#[derive(Clone, Debug)]
pub struct Movers {
    movers: Vec<(Signal, Mover)>,
    pub(crate) constraints: Constraints,
    setup: Setup,
    /// The longest chain of minimums from VCC being up to the video.
    pub(super) vcc_up_to_video: Duration,
}

/// What the other tables of a board file have said.
pub(super) struct Parts<'a> {
    pub wiring: &'a Wiring,
    pub dimmer: Option<&'a Output>,
    pub link_lead: Duration,
}

/// Reads `[power]`, and works out the movers with its rails. A ramp that has no figure anywhere is
/// guessed. A slow guess is the safe one, so a faster one is tried only if the windows cannot hold.
pub(super) fn read(
    panel: &Panel,
    parts: &Parts,
    tables @ [pins, table]: [&Table; 2],
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Power, Movers)> {
    const FASTER_GUESSES_MS: [f64; 5] = [40.0, 15.0, 6.0, 2.5, 1.0];
    let with_guess = |guess_ms| {
        let mut doubts = Vec::new();
        let power = Power::read(table.clone(), pins, panel, guess_ms, &mut doubts)?;
        let movers = Movers::new(panel, parts, &power.ramps, tables, &mut doubts)?;
        Ok((power, movers, doubts))
    };
    let mut outcome: Result<_> = with_guess(SLOW_RAIL_MS);
    for guess_ms in FASTER_GUESSES_MS {
        outcome = outcome.or_else(|_| with_guess(guess_ms));
    }
    let (power, movers, doubts) = outcome?;
    warnings.extend(doubts);
    Ok((power, movers))
}

impl Movers {
    /// `pins` and `power` are the tables at which a complaint points.
    fn new(
        panel: &Panel,
        parts: &Parts,
        ramps: &Ramps,
        [pins, power]: [&Table; 2],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let graph = &panel.graph;
        let movers: Vec<_> = graph.signals().iter().map(|&it| (it, mover_of(it, parts))).collect();
        let setup = setup_of(&movers, parts, ramps);
        warn_of_unmoved_signals(graph, &movers, pins, warnings);
        let with_own_vcc = graph.constraints(&Setup { vcc: VccTiming::Own, ..setup.clone() });
        let with_own_vcc = with_own_vcc.map_err(|contradiction| {
            power.error(format!("{}; {}", contradiction.message, describe_rails(panel, &setup)))
        })?;
        let vcc_up_to_video = with_own_vcc
            .least_between(Signal::Vcc, Signal::Video, true)
            .saturating_sub(ramps.of(Edge { signal: Signal::Vcc, on: true }));
        let constraints = match setup.vcc {
            VccTiming::Own => with_own_vcc,
            _ => graph.constraints(&setup).map_err(|contradiction| {
                pins.error_at("VCC", format!(
                    "the kernel moves VCC and the video in one step, so no line of paneld's can come between them, and {}; give VCC a line",
                    contradiction.message
                ))
            })?,
        };
        for window in constraints.without_room().filter_map(|index| graph.windows().get(index)) {
            let Window { label, limit, .. } = window;
            warnings.push(power.error(format!(
                "{label} is {limit}, and the minimums and the rails leave no time to spare within it, so it will be missed"
            )));
        }
        Ok(Self { movers, constraints, setup, vcc_up_to_video })
    }

    /// The kernel waits `lead` after VCC, so paneld's own waits from VCC can be that much shorter.
    pub(super) fn set_vcc_lead(&mut self, graph: &Graph, lead: Duration) {
        let setup = Setup { vcc: VccTiming::WithVideo { lead }, ..self.setup.clone() };
        // Shorter minimums cannot conflict. If they did, the longer ones would stay, which is safe.
        if let Ok(constraints) = graph.constraints(&setup) {
            (self.constraints, self.setup) = (constraints, setup);
        }
    }

    /// Where the kernel switches VCC: the least time from that to the start of the link.
    pub fn vcc_lead(&self) -> Option<Duration> {
        if let VccTiming::WithVideo { lead } = self.setup.vcc { Some(lead) } else { None }
    }

    /// The signal whose steps switch the panel's power: VCC, or the video where VCC goes with it.
    pub fn power_switch(&self) -> Signal {
        if self.vcc_lead().is_some() { Signal::Video } else { Signal::Vcc }
    }

    pub fn of(&self, signal: Signal) -> Mover {
        self.movers.iter().find(|(known, _)| *known == signal).map_or(Mover::Nobody, |it| it.1)
    }

    /// The signals that have steps of their own, each after all that it needs.
    pub fn moved(&self) -> impl DoubleEndedIterator<Item = Signal> {
        let stepped =
            self.movers.iter().filter(|it| !matches!(it.1, Mover::Nobody | Mover::WithVideo));
        stepped.map(|(signal, _)| *signal)
    }
}

fn mover_of(signal: Signal, parts: &Parts) -> Mover {
    let has_line = |signal| parts.wiring.line(signal).is_some();
    match signal {
        _ if has_line(signal) => Mover::Line,
        Signal::Vcc if parts.wiring.vcc_switch.value == VccSwitch::Kernel => Mover::WithVideo,
        Signal::Vcc => Mover::AlwaysOn,
        Signal::Video => Mover::Modeset,
        Signal::Backlight => Mover::Dimmer,
        Signal::Pwm if parts.dimmer.is_none() => Mover::Nobody,
        Signal::Pwm if has_line(Signal::Backlight) => Mover::Dimmer,
        Signal::Pwm => Mover::WithBacklight,
        _ => Mover::Nobody,
    }
}

fn setup_of(movers: &[(Signal, Mover)], parts: &Parts, ramps: &Ramps) -> Setup {
    let all_but = |excepted: &[Mover]| -> SignalSet {
        movers.iter().filter(|(_, mover)| !excepted.contains(mover)).map(|it| it.0).collect()
    };
    let mut setup = Setup {
        moved: all_but(&[Mover::Nobody]),
        timed: all_but(&[Mover::Nobody, Mover::WithBacklight]),
        ramps: ramps.clone(),
        link_lead: parts.link_lead,
        vcc: match parts.wiring.vcc_switch.value {
            VccSwitch::Line => VccTiming::Own,
            VccSwitch::AlwaysOn => VccTiming::Never,
            VccSwitch::Kernel => VccTiming::WithVideo { lead: Duration::ZERO },
        },
    };
    if !setup.moved.contains(Signal::Vbl) {
        // An inverter's supply that paneld does not switch is there all the time.
        for on in [true, false] {
            setup.ramps.set(Edge { signal: Signal::Vbl, on }, Duration::ZERO);
        }
    }
    setup
}

/// paneld cannot keep a window at a signal that it does not move.
fn warn_of_unmoved_signals(
    graph: &Graph,
    movers: &[(Signal, Mover)],
    pins: &Table,
    warnings: &mut Vec<Diagnostic>,
) {
    for &(signal, mover) in movers.iter().filter(|(signal, _)| graph.has_window_at(*signal)) {
        let name = graph.name(signal);
        let cause = match (signal, mover) {
            (Signal::Declared(_), Mover::Nobody) => format!("{name} is strapped"),
            (Signal::Pwm, Mover::Nobody) => "the board cannot dim".to_owned(),
            _ => continue,
        };
        let windows = graph.windows().iter().filter(|window| window.names(signal));
        let labels: Vec<&str> = windows.map(|window| window.label.as_str()).collect();
        let message = format!("{cause}, so the board itself must keep {}", labels.join("; "));
        warnings.push(pins.error_at(name, message));
    }
}

/// The windows were proved to hold without ramps, so the ramps are the cause of a conflict here.
fn describe_rails(panel: &Panel, setup: &Setup) -> String {
    let describe = |signal| {
        let ms = |on| figure(in_milliseconds(setup.ramps.of(Edge { signal, on })));
        format!("{} {} and {} ms", panel.graph.name(signal), ms(true), ms(false))
    };
    let rails = setup.moved.iter().filter(|signal| panel.graph.is_rail(*signal));
    format!(
        "the rails' rise and fall times count too, and [power] has or implies {}",
        rails.map(describe).collect::<Vec<_>>().join(", ")
    )
}
