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

/// What a channel can carry.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Level(Signal),
    Pwm,
    DutyPercent,
    PwmHz,
    FrameHz,
}

impl Role {
    /// Whether it is a pin or a rail, and not a figure such as PWM_HZ.
    pub fn is_level(self) -> bool {
        matches!(self, Self::Level(_) | Self::Pwm)
    }

    /// The signal whose edges it shows.
    pub fn signal(self) -> Option<Signal> {
        match self {
            Self::Level(signal) => Some(signal),
            Self::Pwm | Self::DutyPercent => Some(Signal::Pwm),
            Self::PwmHz | Self::FrameHz => None,
        }
    }
}

/// A channel that is in use, and what it is read as.
#[derive(Clone)]
pub(super) struct Binding {
    pub role: Role,
    pub signal: String,
    pub channel: String,
    pub wire: usize,
    pub inverted: bool,
}

/// A [`Mapping`] whose names have been looked up.
struct Choice<'a> {
    role: Role,
    /// `None` leaves the role out.
    channel: Option<&'a Channel>,
    inverted: bool,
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
    let fit: Vec<&Channel> = channels.iter().filter(|channel| channel.unfit.is_none()).collect();
    let choices = look_up(map, &roles, &fit, channels)?;
    let is_free = |channel: &&Channel| {
        !choices.iter().filter_map(|choice| choice.channel).any(|taken| taken.path == channel.path)
    };
    let free: Vec<&Channel> = fit.iter().copied().filter(is_free).collect();

    let mut bound: Vec<Binding> = Vec::new();
    for (role, names) in &roles {
        let (channel, inverted) = match choices.iter().find(|choice| choice.role == *role) {
            Some(choice) => (choice.channel, choice.inverted),
            None => (find_named_like(&free, names)?, false),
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

/// Finds the role and the channel that each mapping names. `fit` are those that can be levels.
fn look_up<'a>(
    map: &[Mapping],
    roles: &[(Role, Vec<&str>)],
    fit: &[&'a Channel],
    all: &'a [Channel],
) -> Result<Vec<Choice<'a>>, String> {
    let all: Vec<&Channel> = all.iter().collect();
    let mut choices: Vec<Choice> = Vec::new();
    for Mapping { signal, channel, inverted } in map {
        let found =
            roles.iter().find(|(_, names)| names.iter().any(|name| same_name(name, signal)));
        let &(role, _) = found.ok_or_else(|| {
            let advice = suggest(signal, roles.iter().map(|(_, names)| names[0]));
            format!("--map takes SIGNAL=CHANNEL, and {} is no signal; {advice}", quoted(signal))
        })?;
        if choices.iter().any(|choice| choice.role == role) {
            return Err(format!("--map names {} twice", quoted(signal)));
        }
        if channel.is_empty() {
            choices.push(Choice { role, channel: None, inverted: *inverted });
            continue;
        }
        let found = match find(fit, channel)? {
            Some(found) => found,
            None => find(&all, channel)?.ok_or_else(|| {
                let advice = suggest(channel, all.iter().map(|channel| &channel.name));
                format!("there is no channel {}; {advice}", quoted(channel))
            })?,
        };
        if let Some(cause) = &found.unfit
            && role.is_level()
        {
            return Err(format!("channel {} {cause}", quoted(&found.name)));
        }
        choices.push(Choice { role, channel: Some(found), inverted: *inverted });
    }
    Ok(choices)
}

/// The channel for the first of `names` that one has, with or without `PANEL_` before it.
fn find_named_like<'a>(
    channels: &[&'a Channel],
    names: &[&str],
) -> Result<Option<&'a Channel>, String> {
    let spellings = names.iter().flat_map(|&name| [name.to_owned(), format!("PANEL_{name}")]);
    spellings.map(|name| find(channels, &name)).find_map(Result::transpose).transpose()
}

/// The refusal of a capture in which no channel is found by its name.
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

/// A channel's own name is preferred to an alias. Where one input is recorded both as volts and as
/// logic levels, the volts are preferred.
fn find<'a>(channels: &[&'a Channel], name: &str) -> Result<Option<&'a Channel>, String> {
    let has_alias =
        |channel: &Channel| channel.alias.as_ref().is_some_and(|alias| same_name(alias, name));
    let is_same_input =
        |other: &String| scope_input(name).is_some() && scope_input(other) == scope_input(name);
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

/// The number or letter of an oscilloscope's input. Its front may say CH1 where its file says `1`,
/// `C1` or `Channel 1`.
fn scope_input(name: &str) -> Option<char> {
    let name = name.to_ascii_lowercase();
    let mut signs = name.chars();
    let last = signs.next_back().filter(char::is_ascii_alphanumeric)?;
    let word = signs.as_str().trim_end_matches([' ', '_', '-']);
    let is_word = ["", "ch", "chan", "channel", "kanal", "canal"].contains(&word);
    (is_word || (word == "c" && last.is_ascii_digit())).then_some(last)
}
