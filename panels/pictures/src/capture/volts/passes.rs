//! The two passes over a recording of voltages.

use super::despike::{self, Row};
use super::given::Given;
use super::plan::{Plan, plan};
use super::probe::{Outcome, Probe};
use super::survey::Survey;
use crate::capture::channels::Role;
use crate::capture::judge::MAX_WAITING_EVENTS;
use crate::capture::progress::{Pass, Progress};
use crate::capture::recording::{Column, Recording};
use crate::capture::report::Report;
use crate::capture::sampler::Sampler;
use crate::capture::subject::Subject;
use paneld_model::Panel;
use paneld_model::sequence::Signal;
use paneld_model::text::figure;

/// `given` and the sampler's bindings are in the order of the recording's columns.
pub(in crate::capture) fn judge(
    subject: Subject,
    recording: &Recording,
    given: &[Given],
    mut sampler: Sampler,
    progress: &mut dyn FnMut(Progress),
) -> Result<Report, String> {
    let (mut probes, mut levels, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    for plan in plans(subject, recording, given, progress)? {
        probes.push(plan.map(|plan| {
            sampler.judge.coverage.volts.insert(plan.signal, plan.shows);
            levels.push(plan.levels);
            notes.extend(plan.notes);
            Probe::new(plan.signal, plan.method)
        }));
    }
    let origin_ns = recording.time.origin_ns.unwrap_or(0);
    despike::replay(recording, Pass::Judging, progress, |row| {
        sampler
            .time(origin_ns.saturating_add(row.at_ns.into()))
            .and_then(|()| feed(subject.panel, row, &mut probes, &mut sampler))
            .map_err(|cause| {
                let at_ms = recording.time.origin_ms() + row.at_ns as f64 / 1e6;
                format!("at {} ms: {cause}", figure(at_ms))
            })
    })?;

    sampler.judge.held_from_ns = None;
    for (index, probe) in probes.iter_mut().enumerate() {
        let Some(probe) = probe else { continue };
        probe.report_spikes(recording.time.now_ns, &mut sampler.judge);
        let Some(rail) = &mut probe.rail else { continue };
        if rail.finish(&mut sampler.judge) {
            let name = probe.signal.name(subject.panel);
            notes.push(format!("the capture ends with {name} under 90%, in a dip or a fall"));
            sampler.judge.held_from_ns = rail.undecided_from_ns();
        }
        sampler.note_state(index, rail.is_on());
    }
    let mut report = sampler.finish()?;
    report.notes.extend(notes);
    Ok(Report { levels, ..report })
}

/// One for each column that holds voltages.
fn plans(
    subject: Subject,
    recording: &Recording,
    given: &[Given],
    progress: &mut dyn FnMut(Progress),
) -> Result<Vec<Option<Plan>>, String> {
    let survey = |column: &Column| {
        let may_toggle = matches!(column.binding.role, Role::Pwm | Role::Level(Signal::Video));
        column.is_analogue.then(|| Survey::new(may_toggle))
    };
    let mut surveys: Vec<Option<Survey>> = recording.columns.iter().map(survey).collect();
    despike::replay(recording, Pass::FindingLevels, progress, |row| {
        for (index, survey) in surveys.iter_mut().enumerate() {
            if let (Some(survey), Some(volts)) = (survey, row.volts(index)) {
                survey.add(volts, row.lasts_ns);
            }
        }
        Ok(())
    })?;
    let all = surveys.into_iter().zip(&recording.columns).zip(given);
    let plans = all.map(|((survey, column), given)| {
        Some(plan(subject, &column.binding, survey?.finish()?, *given))
    });
    Ok(plans.collect())
}

fn feed(
    panel: &Panel,
    row: &Row,
    probes: &mut [Option<Probe>],
    sampler: &mut Sampler,
) -> Result<(), String> {
    // A ramp may begin at any time from this row on, however far off the next one is.
    let mut held_from_ns = row.at_ns;
    for (index, probe) in probes.iter_mut().enumerate() {
        let (Some(probe), Some(volts)) = (probe, row.volts(index)) else {
            sampler.set(index, row.values[index])?;
            continue;
        };
        match probe.sample(row, volts, &mut sampler.judge) {
            Outcome::Value(value) => sampler.set(index, value)?,
            Outcome::State(is_on) => sampler.note_state(index, is_on),
            Outcome::Nothing => {}
        }
        let Some(from_ns) = probe.rail.as_ref().and_then(|rail| rail.undecided_from_ns()) else {
            continue;
        };
        held_from_ns = held_from_ns.min(from_ns);
        if sampler.judge.is_full_from(from_ns) {
            let name = probe.signal.name(panel);
            return Err(format!(
                "{name} has been between 10 and 90% for over {MAX_WAITING_EVENTS} events; give its \
                 levels with --level {name}=OFF:ON"
            ));
        }
    }
    sampler.judge.held_from_ns = Some(held_from_ns);
    Ok(())
}
