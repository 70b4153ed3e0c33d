//! Which channel of a capture carries which of the panel's signals.

use std::str::FromStr;

use super::read::Channel;
use super::subject::Subject;
use paneld_model::check::Signal;
use paneld_model::text::{printable, quoted, same_name, suggest};

/// `SIGNAL=CHANNEL`. A `!` or `~` before the channel inverts it, and `SIGNAL=` leaves it out.
#[derive(Clone, Debug, PartialEq)]
pub struct Mapping {
    signal: String,
    channel: String,
    inverted: bool,
}

impl FromStr for Mapping {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (signal, channel) = text.split_once('=').ok_or_else(|| {
            format!("{} should be SIGNAL=CHANNEL, such as VCC=D0 or BLON=~D2", quoted(text))
        })?;
        let inverted = channel.trim().strip_prefix(['!', '~']);
        Ok(Self {
            signal: signal.trim().to_owned(),
            channel: inverted.unwrap_or(channel).trim().to_owned(),
            inverted: inverted.is_some(),
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Level(Signal),
    Pwm,
    DutyPercent,
    PwmHz,
    FrameHz,
}

pub(super) struct Binding {
    pub role: Role,
    pub signal: String,
    pub channel: String,
    pub wire: usize,
    pub inverted: bool,
}

/// Every role with the names that it goes by, the best first.
fn roles<'a>(subject: Subject<'a>) -> Vec<(Role, Vec<&'a str>)> {
    let panel = subject.panel;
    let level = |signal: Signal| {
        let others: &[&str] = if signal == Signal::Video { &["DE", "CLK"] } else { &[] };
        (Role::Level(signal), [&[signal.name(panel)], others].concat())
    };
    let pin = subject.dimming().map(|input| input.pin.as_str());
    let mut roles: Vec<_> = Signal::all(panel).into_iter().map(level).collect();
    roles.extend([
        (Role::Pwm, ["PWM"].into_iter().chain(pin).collect()),
        (Role::DutyPercent, vec!["PWM_DUTY"]),
        (Role::PwmHz, vec!["PWM_HZ"]),
        (Role::FrameHz, vec!["FRAME_HZ"]),
    ]);
    // A panel may have a line of its own that is called like an alias, such as DE.
    let own_names: Vec<&str> = roles.iter().map(|(_, names)| names[0]).collect();
    for (_, names) in &mut roles {
        let own = names[0];
        names.retain(|name| *name == own || !own_names.iter().any(|taken| same_name(taken, name)));
    }
    roles
}

/// The channels that are in use, in the order of the signals.
pub(super) fn bind(
    subject: Subject,
    map: &[Mapping],
    channels: &[Channel],
) -> Result<Vec<Binding>, String> {
    let roles = roles(subject);
    let signals = || roles.iter().map(|(_, names)| names[0]);
    let all: Vec<&Channel> = channels.iter().collect();
    let fit: Vec<&Channel> = channels.iter().filter(|channel| channel.unfit.is_none()).collect();

    let mut mapped: Vec<(Role, Option<&Channel>, bool)> = Vec::new();
    for Mapping { signal, channel, inverted } in map {
        let found =
            roles.iter().find(|(_, names)| names.iter().any(|name| same_name(name, signal)));
        let (role, _) = found.ok_or_else(|| {
            let advice = suggest(signal, signals());
            format!("--map takes SIGNAL=CHANNEL, and {} is no signal; {advice}", quoted(signal))
        })?;
        if mapped.iter().any(|(other, ..)| other == role) {
            return Err(format!("--map names {} twice", quoted(signal)));
        }
        let found = match channel.is_empty() {
            true => None,
            false => {
                find(&fit, channel)?.map_or_else(|| find(&all, channel), |fit| Ok(Some(fit)))?
            }
        };
        if let Some(Channel { name, unfit: Some(cause), .. }) = found
            && matches!(role, Role::Level(_) | Role::Pwm)
        {
            return Err(format!("channel {} {cause}", quoted(name)));
        }
        if found.is_none() && !channel.is_empty() {
            let advice = suggest(channel, all.iter().map(|channel| &channel.name));
            return Err(format!("there is no channel {}; {advice}", quoted(channel)));
        }
        mapped.push((*role, found, *inverted));
    }

    let mut bound: Vec<Binding> = Vec::new();
    for (role, names) in &roles {
        let (channel, inverted) = match mapped.iter().find(|(other, ..)| other == role) {
            Some(&(_, channel, inverted)) => (channel, inverted),
            None => {
                let is_free = |channel: &&Channel| {
                    let mut taken = mapped.iter().filter_map(|(_, taken, _)| *taken);
                    !taken.any(|taken| taken.path == channel.path)
                };
                let spellings =
                    names.iter().flat_map(|&name| [name.into(), format!("PANEL_{name}")]);
                let free: Vec<&Channel> = fit.iter().copied().filter(is_free).collect();
                let mut found = spellings.map(|name| find(&free, &name));
                (found.find_map(Result::transpose).transpose()?, false)
            }
        };
        bound.extend(channel.map(|channel| Binding {
            role: *role,
            signal: names[0].to_owned(),
            channel: channel.name.clone(),
            wire: channel.wire,
            inverted,
        }));
    }
    if bound.is_empty() {
        return Err(advice_on_map(&fit, channels));
    }
    // The pin itself is better evidence than figures about it.
    if bound.iter().any(|binding| binding.role == Role::Pwm) {
        bound.retain(|binding| !matches!(binding.role, Role::DutyPercent | Role::PwmHz));
    }
    Ok(bound)
}

/// For a capture in which no channel is found by its name.
fn advice_on_map(fit: &[&Channel], all: &[Channel]) -> String {
    let pairs = ["VCC", "VIDEO", "BLON"].into_iter().zip(fit);
    let pairs =
        pairs.map(|(signal, channel)| format!("{signal}={}", channel.name.replace(' ', "_")));
    let map = printable(&pairs.collect::<Vec<_>>().join(","));
    let is_plain = map.chars().all(|sign| sign.is_alphanumeric() || "=,_-.".contains(sign));
    let map = if is_plain { map } else { format!("'{map}'") };
    match all {
        [] => "the capture has no channels".to_owned(),
        [Channel { name, unfit: Some(cause), .. }, ..] if fit.is_empty() => {
            format!("no channel can be read as a level: {} {cause}", quoted(name))
        }
        _ => format!(
            "no channel is named like a signal, such as VCC, VIDEO or BLON; name them as in \
             --map {map}, and {}",
            suggest("", all.iter().map(|channel| &channel.name))
        ),
    }
}

/// A channel's own name counts first. Of one input recorded both ways, the volts tell more.
fn find<'a>(channels: &[&'a Channel], name: &str) -> Result<Option<&'a Channel>, String> {
    let has_alias =
        |channel: &Channel| channel.alias.as_ref().is_some_and(|alias| same_name(alias, name));
    let is_same_input = |other: &String| input(name).is_some() && input(other) == input(name);
    let is_alias = |channel: &Channel| {
        has_alias(channel) || channel.alias.iter().chain([&channel.name]).any(is_same_input)
    };
    let tests: [&dyn Fn(&Channel) -> bool; 3] = [
        &|channel| same_name(&channel.name, name) || same_name(&channel.path, name),
        &|channel| channel.is_analogue && is_alias(channel),
        &is_alias,
    ];
    for test in tests {
        let mut matches = channels.iter().filter(|channel| test(channel));
        let Some(first) = matches.next() else { continue };
        return match matches.find(|other| first.wire != other.wire) {
            Some(other) => Err(format!(
                "two channels answer to {}, {} and {}; rename one, or choose with --map",
                quoted(name),
                quoted(&first.path),
                quoted(&other.path)
            )),
            None => Ok(Some(first)),
        };
    }
    Ok(None)
}

/// The number or letter of an oscilloscope's input. Its panel may say CH1 where its file says `1`,
/// `C1` or `Channel 1`.
fn input(name: &str) -> Option<char> {
    let name = name.to_ascii_lowercase();
    let mut signs = name.chars();
    let last = signs.next_back().filter(char::is_ascii_alphanumeric)?;
    let word = signs.as_str().trim_end_matches([' ', '_', '-']);
    let is_word = ["", "ch", "chan", "channel", "kanal", "canal"].contains(&word);
    (is_word || (word == "c" && last.is_ascii_digit())).then_some(last)
}
