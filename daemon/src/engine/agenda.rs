//! What there is to do next: the sequencer's steps, and the engine's own chores around them.

use std::time::Duration;

use paneld_model::sequence::Signal;
use paneld_model::sequencer::{Goal, Step};

use super::action::Action;
use super::core::{Core, view};
use super::policy::MasterMove;
use crate::hardware::Drive;

/// Every action that is due now or later, the most urgent first.
pub fn agenda(core: &Core, goal: &Goal, now: Duration) -> Vec<(Duration, Action)> {
    let plan = core.sequencer.plan(goal, now);
    let is_going_down = core.sequencer.is_going_down(goal);
    let drive = due_drive(core, goal, &plan, now);
    let darkens = |step: &Step| matches!(step, Step::Set(Signal::Backlight | Signal::Pwm, false));
    let steps = |darkening: bool| {
        let chosen = plan.iter().filter(move |(_, step)| darkens(step) == darkening);
        // The lamps strike only on the duty that is meant for them.
        let ready = chosen
            .filter(|(_, step)| *step != Step::Set(Signal::Backlight, true) || drive.is_none());
        ready.map(|(at, step)| (*at, Action::Step(*step)))
    };
    let dim = |is_active: bool| {
        drive.filter(|it| it.duty.is_some() == is_active).map(|it| (now, Action::Dim(it)))
    };

    // What is slow or may be refused comes before the first rail, but never holds up a power-down.
    let prepare = (!is_going_down && !core.is_prepared()).then_some((now, Action::Prepare));
    // A good picture does not go dark for a mode that the driver may yet refuse.
    let keeps_good_picture = goal.light
        && core.is_on(Signal::Video)
        && core.picture.foreign.is_none()
        && core.clock.allows_light();

    let mut agenda: Vec<_> = prepare.into_iter().filter(|_| keeps_good_picture).collect();
    // The light goes out before we ask what has become of the video, as asking waits for a modeset.
    agenda.extend(steps(true));
    agenda.extend(
        core.video
            .next_probe(core.screen.is_master(), view!(core, now))
            .map(|at| (at, Action::Probe)),
    );
    agenda.extend(master_action(core, goal, is_going_down, now));
    agenda.extend(dim(false));
    agenda.extend(prepare);
    agenda.extend(steps(false));
    agenda.extend(dim(true));
    agenda.extend(needs_flip(core, goal).then_some((now, Action::Flip)));

    for (at, action) in &mut agenda {
        *at = core.retries.not_before(*action).max(*at);
    }
    agenda
}

/// The drive that the dimmer is to be given, if any.
///
/// A PWM may count as on while it is really off: its level was guessed, or its stop seemed to fail.
/// Writing a duty would start it. So no duty is written to a PWM that is about to stop, nor, on the
/// way down, to one whose drive is unknown.
fn due_drive(core: &Core, goal: &Goal, plan: &[(Duration, Step)], now: Duration) -> Option<Drive> {
    let is_pwm_stopping = plan.iter().any(|(_, step)| *step == Step::Set(Signal::Pwm, false));
    let is_guessed = !core.dimming.is_known() && core.sequencer.is_going_down(goal);
    core.pending_drive(now).filter(|drive| drive.duty.is_none() || !(is_pwm_stopping || is_guessed))
}

fn master_action(
    core: &Core,
    goal: &Goal,
    is_going_down: bool,
    now: Duration,
) -> Option<(Duration, Action)> {
    let has_work = is_going_down
        || !core.sequencer.has_right_video(goal)
        || core.picture.is_stale
        || core.picture.why_illegal().is_some();
    Some(match core.screen.master_move(has_work, view!(core, now))? {
        MasterMove::TakeAt(at) => (at, Action::TakeMaster),
        MasterMove::Drop => (now, Action::DropMaster),
    })
}

fn needs_flip(core: &Core, goal: &Goal) -> bool {
    core.picture.is_stale
        && core.is_prepared()
        && core.screen.is_master()
        && core.picture.why_illegal().is_none()
        && core.sequencer.shows_picture(goal)
}
