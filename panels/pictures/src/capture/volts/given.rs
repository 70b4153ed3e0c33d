//! The thresholds and levels that a user gives in place of those found.

use std::str::FromStr;

use crate::capture::channels::Binding;
use paneld_model::text::{quoted, same_name, suggest};

const LARGEST_VOLTS: f64 = 1000.0;
/// Ten steps of the recording.
const LEAST_GIVEN_SWING_V: f64 = 0.001;

/// `SIGNAL=VOLTS`, or `VOLTS` alone for every logic line.
#[derive(Clone, Debug, PartialEq)]
pub struct Threshold {
    name: Option<String>,
    volts: f64,
}

/// `SIGNAL=ON`, or `SIGNAL=OFF:ON`, in volts.
#[derive(Clone, Debug, PartialEq)]
pub struct Level {
    name: String,
    off_v: Option<f64>,
    on_v: f64,
}

impl FromStr for Threshold {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, figure) = text.rsplit_once('=').map_or((None, text), |it| (Some(it.0), it.1));
        Ok(Self { name: name.map(|name| name.trim().to_owned()), volts: volts(figure)? })
    }
}

impl FromStr for Level {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, figures) = text.rsplit_once('=').ok_or_else(|| {
            format!("{} should be SIGNAL=VOLTS, such as VCC=12 or VGL=0:-7", quoted(text))
        })?;
        let (off, on) = figures.split_once(':').map_or((None, figures), |it| (Some(it.0), it.1));
        let (off_v, on_v) = (off.map(volts).transpose()?, volts(on)?);
        if (on_v - off_v.unwrap_or(0.0)).abs() < LEAST_GIVEN_SWING_V {
            return Err(format!("{} makes on and off the same voltage", quoted(text)));
        }
        Ok(Self { name: name.trim().to_owned(), off_v, on_v })
    }
}

fn volts(text: &str) -> Result<f64, String> {
    let lower = text.trim().to_lowercase();
    let figure = lower.strip_suffix('v').unwrap_or(&lower);
    let (figure, per_volt) = figure.strip_suffix('m').map_or((figure, 1.0), |rest| (rest, 1e3));
    let volts = figure.trim().parse::<f64>().ok().map(|figure| figure / per_volt);
    volts.filter(|volts| volts.abs() <= LARGEST_VOLTS).ok_or_else(|| {
        format!("{} is not a voltage up to {LARGEST_VOLTS} V, such as 1.65 or 900mV", quoted(text))
    })
}

/// What was given for one channel.
#[derive(Clone, Copy, Default)]
pub struct Given {
    pub threshold_v: Option<f64>,
    /// The threshold that was given without a name.
    pub common_threshold_v: Option<f64>,
    pub off_v: Option<f64>,
    pub on_v: Option<f64>,
}

impl Given {
    /// One for each binding. A name may be the signal's or the channel's.
    pub(in crate::capture) fn per_binding(
        bound: &[Binding],
        thresholds: &[Threshold],
        levels: &[Level],
    ) -> Result<Vec<Self>, String> {
        let mut common = thresholds.iter().filter(|it| it.name.is_none()).map(|it| it.volts);
        let mut all =
            vec![Self { common_threshold_v: common.next(), ..Self::default() }; bound.len()];
        if common.next().is_some() {
            let advice = "write a decimal point, not a comma";
            return Err(format!("--threshold has two figures without a signal's name; {advice}"));
        }
        for Threshold { name, volts } in thresholds {
            let Some(name) = name else { continue };
            if all[index_of("--threshold", name, bound)?].threshold_v.replace(*volts).is_some() {
                return Err(format!("--threshold names {} twice", quoted(name)));
            }
        }
        for Level { name, off_v, on_v } in levels {
            let given = &mut all[index_of("--level", name, bound)?];
            given.off_v = *off_v;
            if given.on_v.replace(*on_v).is_some() {
                return Err(format!("--level names {} twice", quoted(name)));
            }
        }
        Ok(all)
    }

    /// Naming a channel says that it holds voltages.
    pub fn is_by_name(&self) -> bool {
        self.threshold_v.is_some() || self.on_v.is_some()
    }
}

fn index_of(option: &str, name: &str, bound: &[Binding]) -> Result<usize, String> {
    let pins = || (0..).zip(bound).filter(|(_, it)| it.role.is_level());
    let found = pins().find(|(_, binding)| same_name(&binding.signal, name));
    let found = found.or_else(|| pins().find(|(_, binding)| same_name(&binding.channel, name)));
    found.map(|(index, _)| index).ok_or_else(|| {
        let advice = suggest(name, pins().map(|(_, binding)| &binding.signal));
        format!("{option} names {}, which is no signal of this capture; {advice}", quoted(name))
    })
}
