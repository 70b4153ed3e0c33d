//! Who keeps each window of the panel on one board, and what to do where nobody does.

use std::fmt;
use std::time::Duration;

use serde::Serialize;

use super::backlight::{Backlight, Output};
use super::movers::{Mover, Movers};
use super::power::Power;
use super::tree_power::{KernelLight, KernelSupply, SupplyOrder, TreeKnowledge};
use crate::limit::in_milliseconds;
use crate::sequence::{Edge, Graph, Signal, Window};
use crate::text::figure;

/// The kernel drops VCC some microseconds after the link. Most rails take this long to begin to fall.
const USUAL_HOLD_UP_MS: f64 = 0.01;
const OWN_VCC_REMEDY: &str =
    "give paneld the supply, with `panelctl doctor --starter PANEL --overlay FILE`";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Keeper {
    Paneld,
    DeviceTree,
    /// One of its signals is made by the board's own hardware, or never moves.
    Board,
    Nobody,
}

impl fmt::Display for Keeper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Paneld => "paneld",
            Self::DeviceTree => "the device tree",
            Self::Board => "the board",
            Self::Nobody => "nobody",
        })
    }
}

/// One window, and who keeps it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Keeping {
    pub window: Window,
    /// What `accept_unkept` calls it.
    pub name: String,
    pub keeper: Keeper,
    /// How it is kept; or why it is not, and the remedy.
    pub reason: String,
    /// It is kept only on a condition that cannot be checked, which `reason` names.
    pub is_doubtful: bool,
    /// Nobody keeps it, and the board file accepts that.
    pub is_accepted: bool,
}

struct Verdict {
    keeper: Keeper,
    reason: String,
    is_doubtful: bool,
}

fn by(keeper: Keeper, reason: impl Into<String>) -> Verdict {
    Verdict { keeper, reason: reason.into(), is_doubtful: false }
}

fn doubtful(reason: String) -> Verdict {
    Verdict { keeper: Keeper::DeviceTree, reason, is_doubtful: true }
}

fn ms(time: Duration) -> String {
    figure(in_milliseconds(time))
}

/// The parts of a board that decide who keeps a window.
pub(super) struct Keepers<'a> {
    pub graph: &'a Graph,
    pub movers: &'a Movers,
    pub power: &'a Power,
    pub backlight: &'a Backlight,
    pub tree: &'a TreeKnowledge,
}

impl Keepers<'_> {
    pub fn list(&self) -> Vec<Keeping> {
        let keeping = |window: &Window| {
            let Verdict { keeper, reason, is_doubtful } = self.judge(window);
            let name = self.graph.name_of_window(window);
            let is_accepted = keeper == Keeper::Nobody && self.power.accepted.contains(&name);
            Keeping { window: window.clone(), name, keeper, reason, is_doubtful, is_accepted }
        };
        self.graph.windows().iter().map(keeping).collect()
    }

    fn judge(&self, window: &Window) -> Verdict {
        let ends = [window.from.signal, window.to.signal];
        let moved_by = |mover| ends.into_iter().find(|signal| self.movers.of(*signal) == mover);
        let switches_vbl = self.movers.of(Signal::Backlight) == Mover::Dimmer
            && self.light().is_some_and(|light| light.supply_delay.is_some());
        match moved_by(Mover::Nobody) {
            _ if self.is_inside_modeset(window) => self.inside_modeset(window),
            Some(Signal::Vbl) if switches_vbl => self.moved_with_light(window),
            Some(Signal::Vbl) => by(Keeper::Board, "the board file gives VBL no switch"),
            Some(Signal::Pwm) => by(Keeper::Board, "the board file gives no PWM"),
            Some(signal) => by(Keeper::Board, format!("{} is strapped", self.graph.name(signal))),
            None if moved_by(Mover::AlwaysOn).is_some() => self.with_vcc_always_on(window),
            None if moved_by(Mover::WithBacklight).is_some() => self.moved_with_light(window),
            None if moved_by(Mover::WithVideo).is_some() && window.limit.max.is_some() => by(
                Keeper::Nobody,
                format!(
                    "the kernel moves VCC at a moment that paneld cannot see; {OWN_VCC_REMEDY}"
                ),
            ),
            None if self.may_span_modeset(window) => by(
                Keeper::Nobody,
                format!("the kernel's wait for VCC can fall inside it; {OWN_VCC_REMEDY}"),
            ),
            None => by(Keeper::Paneld, ""),
        }
    }

    /// Whether it has a maximum that can be running while a modeset brings up the kernel's VCC.
    fn may_span_modeset(&self, Window { from, to, limit, .. }: &Window) -> bool {
        let constraints = &self.movers.constraints;
        let opens_before = !constraints.light.contains(from.signal)
            && !constraints.needs(from.signal, Signal::Video);
        let closes_before =
            to.signal != Signal::Video && constraints.needs(Signal::Video, to.signal);
        self.movers.vcc_lead().is_some()
            && from.on
            && limit.max.is_some()
            && opens_before
            && !closes_before
    }

    fn with_vcc_always_on(&self, window: &Window) -> Verdict {
        const REMEDY: &str = "only a switch in the supply can keep it";
        let [vcc_on, vcc_off] = [true, false].map(|on| Edge { signal: Signal::Vcc, on });
        match window.limit.max {
            _ if window.is_one_way() && (window.to == vcc_on || window.from == vcc_off) => {
                by(Keeper::Nobody, format!("VCC is on before and after all else; {REMEDY}"))
            }
            Some(_) => by(Keeper::Nobody, format!("VCC is on from boot, and stays on; {REMEDY}")),
            None if window.from == vcc_on => by(Keeper::Paneld, "it counts from paneld's start"),
            None => by(Keeper::Board, "VCC never goes off"),
        }
    }

    /// Whether it lies between the kernel's VCC and the video, with nothing of ours at either end.
    fn is_inside_modeset(&self, window: &Window) -> bool {
        let is_inside = |signal| match signal {
            Signal::Declared(_) => {
                self.movers.of(signal) == Mover::Nobody
                    && self.graph.comes_after(Signal::Video, signal)
            }
            _ => matches!(signal, Signal::Vcc | Signal::Video),
        };
        self.movers.of(Signal::Vcc) == Mover::WithVideo
            && window.is_one_way()
            && is_inside(window.from.signal)
            && is_inside(window.to.signal)
    }

    fn inside_modeset(&self, window: &Window) -> Verdict {
        let nobody = |cause: String| by(Keeper::Nobody, format!("{cause}; {OWN_VCC_REMEDY}"));
        if !window.from.on && window.limit.lowest() > USUAL_HOLD_UP_MS {
            return nobody("the kernel drops VCC as soon as the link has stopped".to_owned());
        }
        let supply = match self.tree {
            TreeKnowledge::NotRead if window.from.on => {
                let need_us = self.startup_need(window).1.as_micros();
                let reason = format!("its regulator needs `startup-delay-us = <{need_us}>`");
                return by(Keeper::DeviceTree, reason);
            }
            TreeKnowledge::NotRead => return by(Keeper::DeviceTree, "VCC must follow the link"),
            TreeKnowledge::Says(tree) => tree.supply.as_ref(),
            TreeKnowledge::Silent => None,
        };
        let Some(supply) = supply else {
            return by(Keeper::Nobody, "no device tree says how the kernel switches VCC");
        };
        let regulator = supply.regulator.as_deref().unwrap_or_default();
        let has_max = window.limit.max.is_some();
        if supply.order == SupplyOrder::AfterLink {
            return nobody(
                "this SoC's driver starts the link before VCC, and stops it after".to_owned(),
            );
        } else if let Some(other) = supply.shared_with.as_ref().filter(|_| has_max) {
            return by(
                Keeper::Nobody,
                format!(
                    "{other} can keep {regulator} on; only a switch of the panel's own can keep it"
                ),
            );
        } else if supply.is_on_at_boot && has_max && window.from.on {
            return by(
                Keeper::Nobody,
                format!("VCC is on from boot; take `regulator-boot-on` out of {regulator}"),
            );
        }
        let verdict = match window.from.on {
            true => self.by_startup_delay(window, supply),
            false if window.limit.lowest() > 0.0 => doubtful(format!(
                "the kernel drops VCC straight after the link, which is enough if the rail holds for {} ms",
                figure(window.limit.lowest())
            )),
            false => by(Keeper::DeviceTree, "the kernel drops VCC once the link has stopped"),
        };
        if verdict.keeper == Keeper::DeviceTree && supply.order == SupplyOrder::Unknown {
            let reason = verdict.reason;
            return doubtful(format!(
                "{reason}; nothing is known of this SoC driver's order, so measure it"
            ));
        }
        verdict
    }

    /// The start-up delay that keeps the minimum if VCC rises as fast as it can, and as slowly.
    fn startup_need(&self, window: &Window) -> (Duration, Duration) {
        let is_direct = (window.from.signal, window.to.signal) == (Signal::Vcc, Signal::Video);
        let wait = if is_direct { window.limit.shortest() } else { self.movers.vcc_up_to_video };
        let (fastest, slowest) = self.power.rise_range(Signal::Vcc);
        (wait + fastest, wait + slowest)
    }

    fn by_startup_delay(&self, window: &Window, supply: &KernelSupply) -> Verdict {
        let (delay, (least, sure)) = (supply.startup_delay, self.startup_need(window));
        let (fastest_rise, _) = self.power.rise_range(Signal::Vcc);
        let is_too_long = window.limit.longest().is_some_and(|most| delay > most + fastest_rise);
        let key =
            if supply.has_ramp_delay { "regulator-enable-ramp-delay" } else { "startup-delay-us" };
        let wanted = format!("`{key} = <{}>`", sure.as_micros());
        let (has, remedy) = match &supply.regulator {
            Some(regulator) => {
                (format!("{regulator} waits {} ms", ms(delay)), format!("give it {wanted}"))
            }
            None => (
                "`enable-gpios` has no wait".to_owned(),
                format!("make that line a `regulator-fixed` with {wanted}"),
            ),
        };
        if delay < least || is_too_long {
            let hidden = if supply.has_hidden_delay {
                ", and what the drivers add cannot be seen"
            } else {
                ""
            };
            by(Keeper::Nobody, format!("{has}{hidden}; {remedy}"))
        } else if delay < sure {
            let rise = ms(fastest_rise + (delay - least));
            doubtful(format!(
                "{has}, which is enough if VCC rises within {rise} ms; measure that and give `vcc_rise_ms`, or {remedy}"
            ))
        } else if supply.has_hidden_delay && window.limit.max.is_some() {
            doubtful(format!("{has}, and the drivers add waits of their own; measure the sum"))
        } else {
            by(Keeper::DeviceTree, has)
        }
    }

    fn light(&self) -> Option<&KernelLight> {
        if let TreeKnowledge::Says(tree) = self.tree { tree.light.as_ref() } else { None }
    }

    /// A window at a signal that one write to the dimmer moves along with the light.
    fn moved_with_light(&self, window: &Window) -> Verdict {
        use Signal::{Backlight, Pwm, Vbl};
        const REMEDY: &str = "give paneld the PWM and a BLON line";
        let (Window { from, to, limit, .. }, on) = (window, window.from.on);
        let is_with_light = |signal| {
            matches!(signal, Backlight | Pwm | Vbl) && self.movers.of(signal) != Mover::Line
        };
        let (outer, inner) = if on { (from.signal, to.signal) } else { (to.signal, from.signal) };
        if !is_with_light(outer) && window.is_one_way() && limit.max.is_none() {
            // paneld times the whole write as BLON's edge, which may be long enough for this too.
            let [first, second] = if on { [outer, Backlight] } else { [Backlight, outer] };
            let need =
                limit.shortest() + if on { self.power.ramps.of(*from) } else { Duration::ZERO };
            if self.movers.constraints.least_between(first, second, on) >= need {
                return by(Keeper::Paneld, "");
            }
        }
        let is_device = matches!(self.backlight.output, Some(Output::Class(_)));
        if !is_device || inner != Backlight || !is_with_light(outer) || !window.is_one_way() {
            let [from, to] = [from, to].map(|edge| self.graph.name(edge.signal));
            return by(
                Keeper::Nobody,
                format!("one write switches the light, and cannot time {to} from {from}; {REMEDY}"),
            );
        }
        self.by_backlight_delay(window)
    }

    fn by_backlight_delay(&self, window: &Window) -> Verdict {
        let key = if window.from.on { "post-pwm-on-delay-ms" } else { "pwm-off-delay-ms" };
        let is_rising_vbl = window.from == Edge { signal: Signal::Vbl, on: true };
        let (fastest, slowest) =
            if is_rising_vbl { self.power.rise_range(Signal::Vbl) } else { Default::default() };
        let need = window.limit.shortest();
        let wanted = format!("`{key} = <{}>`", in_milliseconds(need + slowest).ceil());
        let light = match (self.tree, self.light()) {
            (TreeKnowledge::NotRead, _) => {
                return by(Keeper::DeviceTree, format!("its backlight needs {wanted}"));
            }
            (_, Some(light)) if !light.lacks_enable => light,
            _ => {
                let reason = "the backlight device has no enable line that it times; give paneld the PWM and a BLON line";
                return by(Keeper::Nobody, reason);
            }
        };
        let delay = match window.from.on {
            true => light.pwm_on_delay + light.supply_delay.unwrap_or_default(),
            false => light.pwm_off_delay,
        };
        let has = format!("{} waits {} ms", light.node, ms(delay));
        if delay < need + fastest
            || window.limit.longest().is_some_and(|most| delay > most + fastest)
        {
            by(Keeper::Nobody, format!("{has}; give it {wanted}"))
        } else if delay < need + slowest {
            let rise = ms(delay - need);
            doubtful(format!(
                "{has}, which is enough if VBL rises within {rise} ms; give `vbl_rise_ms`"
            ))
        } else {
            by(Keeper::DeviceTree, has)
        }
    }
}
