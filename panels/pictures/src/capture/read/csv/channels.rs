//! Makes channels of the columns that hold no times.

use super::super::header::Channel;
use super::axis::Axis;
use super::cells::letters;
use super::first_rows::FirstRows;
use super::label::Label;
use super::preamble::Preamble;
use super::settings::{LABEL, Position, SOURCE, VERTICAL_UNIT};
use super::unit::Unit;
use paneld_model::text::quoted;

const WIDEST_POD_BITS: u32 = 16;

/// How a channel's value is taken from its cell.
#[derive(Clone, Copy)]
pub enum Content {
    /// A level, or a figure in no stated unit.
    Plain,
    /// The cell, multiplied by this, is in volts.
    Volts(f64),
    /// One bit of a number.
    Bit(u32),
}

/// Where the channel with this wire is found.
#[derive(Clone, Copy)]
pub struct Source {
    pub wire: usize,
    pub column: usize,
    pub content: Content,
}

pub fn describe(
    labels: Vec<Option<Label>>,
    axes: &[Axis],
    preamble: &Preamble,
    rows: &FirstRows,
) -> Result<(Vec<Channel>, Vec<Source>), String> {
    let time_columns: Vec<usize> = axes.iter().map(|axis| axis.column).collect();
    let labels = labels.into_iter().enumerate().filter(|(at, _)| !time_columns.contains(at));
    let labels: Vec<(usize, Label)> = labels.filter_map(|(at, label)| Some((at, label?))).collect();

    // By default sigrok labels every channel `logic`, and names them only in its comment.
    let listed = &preamble.listed;
    let is_rearranged = time_columns.iter().any(|at| *at > 0) || labels.len() < listed.len();
    if is_rearranged && !listed.is_empty() && labels.iter().any(|(_, label)| label.name.is_empty())
    {
        return Err("the columns no longer match the `Channels` comment; label them".into());
    }

    let (mut channels, mut sources) = (Vec::new(), Vec::new());
    for (index, (column, label)) in labels.iter().enumerate() {
        let position = Position {
            name: "",
            column: *column,
            index,
            count: labels.len(),
            time_columns: &time_columns,
        };
        // Without a label that says Time, each column is numbered by its place.
        let number = if axes.iter().any(|axis| axis.is_guessed) { *column } else { index };
        let name = name(label, &position, preamble).unwrap_or_else(|| format!("D{number}"));
        let mut add = |channel: Channel, content| {
            sources.push(Source { wire: channels.len(), column: *column, content });
            channels.push(Channel { wire: channels.len(), ..channel });
        };
        if let Some([low, high]) = pod(&name) {
            (low..=high)
                .for_each(|bit| add(Channel::new(format!("D{bit}"), 0), Content::Bit(bit - low)));
            continue;
        }
        let (channel, content) =
            channel(label, &Position { name: &name, ..position }, preamble, rows);
        add(channel, content);
    }
    Ok((channels, sources))
}

/// The channel of a column that holds only one. Its wire is left for the caller to number.
fn channel(
    label: &Label,
    position: &Position,
    preamble: &Preamble,
    rows: &FirstRows,
) -> (Channel, Content) {
    let (name, unit) = (position.name, unit(label, position, preamble, rows));
    let mut channel = Channel::new(name.to_owned(), 0);
    if !label.name.is_empty() {
        channel.path.clone_from(&label.text);
    }
    let given = preamble.settings.of_channel(LABEL, position).unwrap_or_default();
    let of_saleae = name.strip_suffix("-Analog").or(name.strip_suffix("-Digital"));
    channel.alias = given.or(of_saleae).map(str::to_owned);
    channel.unfit = unfit(name, unit.as_ref(), preamble);
    match unit {
        Some(Unit::Volts(factor)) => {
            (Channel { is_analogue: true, ..channel }, Content::Volts(factor))
        }
        _ => (channel, Content::Plain),
    }
}

fn name(label: &Label, position: &Position, preamble: &Preamble) -> Option<String> {
    let own = Some(label.name.as_str()).filter(|name| !name.is_empty());
    let is_general = |name: &&str| {
        ["voltage", "volt", "value", "ampl"].iter().any(|word| name.eq_ignore_ascii_case(word))
    };
    let in_values = preamble.settings.named_in_values();
    let name = (own.filter(|name| !is_general(name)))
        .or(preamble.listed.get(position.index).filter(|_| own.is_none()).map(String::as_str))
        .or(preamble.settings.of_channel(SOURCE, position).unwrap_or_default())
        .or((in_values.len() == position.count).then(|| in_values[position.index]))
        .or(own);
    name.map(str::to_owned)
}

fn unit(label: &Label, position: &Position, preamble: &Preamble, rows: &FirstRows) -> Option<Unit> {
    // Tektronix gives its digital channels the unit of their threshold.
    let is_digital = !label.name.is_empty() && digital_number(position.name).is_some();
    let in_settings = match preamble.settings.of_channel(VERTICAL_UNIT, position) {
        Ok(unit) => unit.and_then(Unit::stated).filter(|_| !is_digital),
        Err(units) => Some(Unit::Other(units)),
    };
    let in_cell = || match rows.notation.with_unit(rows.filled(position.column).next()?)?.1 {
        // Each cell is scaled by its own unit.
        Unit::Volts(_) => Some(Unit::Volts(1.0)),
        other => Some(other),
    };
    let has_readings = preamble.with_readings.iter().any(|name| name == position.name);
    match (label.unit.clone(), in_settings) {
        // Siglent heads a column with `Volt` even where its settings say amperes.
        (Some(Unit::Volts(_)), Some(other @ Unit::Other(_))) => Some(other),
        (own, in_settings) => {
            own.or(in_settings).or_else(in_cell).or(has_readings.then_some(Unit::Volts(1.0)))
        }
    }
}

fn unfit(name: &str, unit: Option<&Unit>, preamble: &Preamble) -> Option<String> {
    let is_computed =
        ["math", "fft"].iter().any(|word| letters(name).starts_with(word)) || name.contains(")*");
    let is_mixed = (1..preamble.listed.len()).contains(&preamble.with_readings.len());
    match unit {
        Some(Unit::Volts(_)) if preamble.is_from_libsigrok_0_5 && is_mixed => Some(
            "may be garbled, as libsigrok 0.5 writes wrong volts beside logic channels; save the \
             capture as a session with -o FILE.sr"
                .to_owned(),
        ),
        Some(Unit::Volts(_)) => None,
        Some(Unit::Other(unit)) => Some(format!("is in {}, not in volts", quoted(unit))),
        Some(Unit::Time(_) | Unit::Samples) => Some("holds times, not volts".to_owned()),
        None => is_computed.then(|| {
            "is computed from others, and the file does not say that it is in volts".to_owned()
        }),
    }
}

/// The lowest and the highest channel of a column such as `D7-D0`, which holds them as one number.
fn pod(name: &str) -> Option<[u32; 2]> {
    let (one, other) = name.split_once('-')?;
    let (one, other) = (digital_number(one)?, digital_number(other)?);
    (one.abs_diff(other) < WIDEST_POD_BITS).then_some([one.min(other), one.max(other)])
}

fn digital_number(name: &str) -> Option<u32> {
    name.strip_prefix('D')?.parse().ok()
}
