//! GPIO lines through the character device, one request each.
//!
//! Reading a line proves little. Some SoCs read 0 from a pad that has no direction yet, and some
//! even from one that they drive high. So a reading of 1 is believed and a reading of 0 is not, and
//! once we have written to a line, its level is what we wrote. A note in the fd store tells the
//! next process what that was.
//!
//! Active-low is done here rather than by the kernel, so that open-drain always means "low or
//! released" on the wire.
//!
//! The gpiod crate hides a line's fd, which the fd store needs, and cannot claim a line as it is.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use gpiocdev_uapi::v2::{
    self, LineConfig, LineEdgeEvent, LineEdgeEventKind, LineFlags, LineRequest, LineValues,
};
use paneld_devices::{Trouble, gpio};
use paneld_model::Board;
use paneld_model::board::Line;
use paneld_model::check::Signal;

use super::node::is_readable;
use super::trouble::trouble;
use crate::fd_store::{self, Inherited, StoredFd, StoredValue, name_of_pin};
use crate::hardware::Event;

struct Claimed {
    signal: Signal,
    pin: String,
    active_low: bool,
    open_drain: bool,
    request: StoredFd,
    /// An input that has not failed.
    is_watched: bool,
}

impl Claimed {
    fn new(signal: Signal, line: &Line, request: StoredFd) -> Self {
        Self {
            signal,
            pin: line.pin.clone(),
            active_low: line.active_low,
            open_drain: line.open_drain,
            request,
            is_watched: is_input(signal),
        }
    }

    /// Sets direction and level in one call, so that the line never carries the other level.
    fn make_output(&self, wire: bool) -> Result<()> {
        let mut output = LineConfig { flags: LineFlags::OUTPUT, ..LineConfig::default() };
        output.flags.set(LineFlags::OPEN_DRAIN, self.open_drain);
        output.add_values(&LineValues::from_slice(&[wire]));
        v2::set_line_config(&self.request.file, output)?;
        Ok(())
    }
}

pub struct Lines {
    claimed: Vec<Claimed>,
    /// The level on the wire of each line that we drive, by its pin. It is noted before the write.
    driven: BTreeMap<String, bool>,
    note: StoredValue,
}

fn is_input(signal: Signal) -> bool {
    matches!(signal, Signal::Status | Signal::PowerGood)
}

/// Finds the board's lines. One that another paneld is just releasing gets a second look.
pub fn locate(board: &Board) -> Vec<(&Line, Result<gpio::Place, Trouble>)> {
    const RELEASE_TIME: Duration = Duration::from_millis(50);
    if board.wiring.lines().next().is_none() {
        return Vec::new();
    }
    let found = gpio::locate_all(board, &gpio::chips());
    if !found.iter().any(|(_, place)| place.as_ref().is_ok_and(gpio::Place::has_unnamed_holder)) {
        return found;
    }
    std::thread::sleep(RELEASE_TIME);
    gpio::locate_all(board, &gpio::chips())
}

impl Lines {
    pub fn check_free(board: &Board) -> Result<(), Trouble> {
        for (line, place) in locate(board) {
            let place = place?;
            // systemd closes a line that has left its fd store a moment later.
            let may_pass = place.is_daemons() && fd_store::is_available();
            place.check_free(board, line).map_err(|busy| Trouble { may_pass, ..busy })?;
        }
        Ok(())
    }

    /// A free line is made an output at the level that it reads, so that a panel which the
    /// bootloader has lit sees no glitch. Where a wrong reading would do harm, it is left as it is.
    pub fn open(
        board: &Board,
        inherited: &mut Inherited,
        video_runs: bool,
    ) -> Result<Self, Trouble> {
        let note = StoredValue::open("levels", inherited);
        let mut lines = Self { claimed: Vec::new(), driven: note.read().unwrap_or_default(), note };
        let mut chips = None;
        // In the order of a power-down, in case a line that reads low is high.
        for signal in Signal::all(&board.panel).into_iter().rev() {
            let name = signal.name(&board.panel);
            let Some((index, line)) =
                board.wiring.lines().enumerate().find(|(_, it)| it.pin == name)
            else {
                continue;
            };
            if let Some(request) = StoredFd::inherit(&name_of_pin(name), inherited) {
                lines.claimed.push(Claimed::new(signal, line, request));
                continue;
            }
            let (_, place) =
                gpio::locate_all(board, chips.get_or_insert_with(gpio::chips)).swap_remove(index);
            lines
                .claim(signal, line, &place?, video_runs)
                .with_context(|| format!("cannot claim the line of {name}"))
                .map_err(|error| trouble(board, line.address.span.clone(), &error))?;
        }
        Ok(lines)
    }

    fn claim(
        &mut self,
        signal: Signal,
        line: &Line,
        place: &gpio::Place,
        video_runs: bool,
    ) -> Result<()> {
        let request = StoredFd::new(&name_of_pin(&line.pin), request(place, is_input(signal))?);
        self.claimed.push(Claimed::new(signal, line, request));
        self.driven.remove(&line.pin);
        if is_input(signal) {
            return Ok(());
        }
        let wire = read_wire(&self.find(signal)?.request.file)?;
        // Driving it low would switch an active-low line on, or cut a supply under a running video.
        let is_supply = matches!(signal, Signal::Vcc | Signal::Vbl | Signal::Declared(_));
        if !wire && (line.active_low || (is_supply && video_runs)) {
            return Ok(());
        }
        self.set(signal, wire != line.active_low)
    }

    fn find(&self, signal: Signal) -> Result<&Claimed> {
        let mut claimed = self.claimed.iter();
        claimed.find(|line| line.signal == signal).ok_or_else(|| anyhow!("{signal:?} is not wired"))
    }

    /// `None` for an output that we have not driven yet and that reads 0.
    pub fn read(&self, signal: Signal) -> Result<Option<bool>> {
        let line = self.find(signal)?;
        let read =
            read_wire(&line.request.file).with_context(|| format!("cannot read {}", line.pin))?;
        let wire = match self.driven.get(&line.pin) {
            Some(&noted) if noted != read => {
                // Either the pad cannot be read, and this moves nothing, or the last process died
                // between its note and its write, and this finishes its step.
                line.make_output(noted).with_context(|| format!("cannot set {}", line.pin))?;
                noted
            }
            None if !read && !is_input(signal) => return Ok(None),
            _ => read,
        };
        Ok(Some(wire != line.active_low))
    }

    pub fn set(&mut self, signal: Signal, high: bool) -> Result<()> {
        let (pin, wire) = self.find(signal).map(|it| (it.pin.clone(), high != it.active_low))?;
        let is_output = self.driven.insert(pin.clone(), wire).is_some();
        self.note.write(&self.driven);
        let (line, values) = (self.find(signal)?, LineValues::from_slice(&[wire]));
        // If the first write failed or was cut short, the line is noted but is no output yet.
        let is_set = is_output && v2::set_line_values(&line.request.file, &values).is_ok();
        let written = if is_set { Ok(()) } else { line.make_output(wire) };
        written.with_context(|| format!("cannot set {pin} {}", if high { "high" } else { "low" }))
    }

    pub fn event_fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.claimed.iter().filter(|line| line.is_watched).map(|line| line.request.file.as_fd())
    }

    pub fn take_events(&mut self, events: &mut Vec<Event>) {
        // A chattering input must not keep the thread from its deadlines.
        const MOST_AT_ONCE: usize = 16;
        for line in self.claimed.iter_mut().filter(|line| line.is_watched) {
            for _ in (0..MOST_AT_ONCE).take_while(|_| is_readable(line.request.file.as_fd())) {
                match read_edge(&line.request.file) {
                    Ok((rising, at)) => events.push(Event::Input {
                        signal: line.signal,
                        high: rising != line.active_low,
                        at,
                    }),
                    Err(error) => {
                        line.is_watched = false;
                        events
                            .push(Event::GpioBroken(format!("cannot watch {}: {error}", line.pin)));
                        break;
                    }
                }
            }
        }
    }
}

/// An output is requested with no direction, which leaves it as it is.
fn request(place: &gpio::Place, is_input: bool) -> Result<File> {
    let chip =
        File::open(&place.chip).with_context(|| format!("cannot open {}", place.chip.display()))?;
    let mut request =
        LineRequest { consumer: gpio::CONSUMER.into(), num_lines: 1, ..LineRequest::default() };
    request.offsets.set(0, place.offset);
    if is_input {
        request.config.flags = LineFlags::INPUT | LineFlags::EDGE_RISING | LineFlags::EDGE_FALLING;
        return v2::get_line(&chip, request).context("it must be a line that can raise interrupts");
    }
    Ok(v2::get_line(&chip, request)?)
}

fn read_wire(request: &File) -> Result<bool> {
    let mut values = LineValues { bits: 0, mask: 1 };
    v2::get_line_values(request, &mut values)?;
    Ok(values.bits & 1 == 1)
}

fn read_edge(request: &File) -> Result<(bool, Duration)> {
    let mut buffer = [0; size_of::<LineEdgeEvent>() / size_of::<u64>()];
    let length = v2::read_event(request, &mut buffer)?;
    let edge = LineEdgeEvent::from_slice(&buffer[..length])?;
    Ok((edge.kind == LineEdgeEventKind::RisingEdge as u32, Duration::from_nanos(edge.timestamp_ns)))
}
