//! GPIO lines through the character device, one request each.
//!
//! A line is claimed as it is, read, and only then made an output at that same level, so a panel
//! that the bootloader has lit sees no glitch. Active-low is done here rather than by the kernel,
//! so that open-drain always means "low or released" on the wire.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use gpiocdev_uapi::v2::{
    self, LineConfig, LineEdgeEvent, LineEdgeEventKind, LineFlags, LineRequest, LineValues,
};
use paneld_devices::{Trouble, gpio};
use paneld_panels::Board;
use paneld_panels::board::Line;
use paneld_panels::check::Signal;

use super::{is_readable, trouble};
use crate::fd_store::{self, Inherited, Kept};
use crate::hardware::Event;

pub fn store_name(pin: &str) -> String {
    format!("pin-{pin}")
}

struct Claimed {
    signal: Signal,
    pin: String,
    active_low: bool,
    request: Kept,
    /// An input that has not failed.
    is_watched: bool,
}

pub struct Lines(Vec<Claimed>);

fn is_input(signal: Signal) -> bool {
    matches!(signal, Signal::Status | Signal::PowerGood)
}

impl Lines {
    pub fn check_free(board: &Board) -> Result<(), Trouble> {
        for (line, place) in gpio::locate_all(board, &gpio::chips()) {
            let place = place?;
            // systemd closes a line that has left its fd store a moment later.
            let may_pass = place.is_daemons() && fd_store::is_available();
            place.check_free(board, line).map_err(|busy| Trouble { may_pass, ..busy })?;
        }
        Ok(())
    }

    pub fn open(board: &Board, inherited: &mut Inherited) -> Result<Self, Trouble> {
        let mut chips = None;
        let mut claimed = Vec::new();
        for signal in Signal::all(&board.panel) {
            let name = signal.name(&board.panel);
            let Some(index) = board.wiring.lines().position(|line| line.pin == name) else {
                continue;
            };
            let request = match Kept::inherit(&store_name(name), inherited) {
                Some(request) => request,
                None => {
                    let (line, place) =
                        gpio::locate_all(board, chips.get_or_insert_with(gpio::chips))
                            .swap_remove(index);
                    let file = claim(line, &place?, is_input(signal))
                        .with_context(|| format!("cannot claim the line of {name}"));
                    Kept::new(
                        &store_name(name),
                        file.map_err(|error| trouble(board, line.address.span.clone(), &error))?,
                    )
                }
            };
            let active_low = board.wiring.lines().nth(index).is_some_and(|line| line.active_low);
            claimed.push(Claimed {
                signal,
                pin: name.to_owned(),
                active_low,
                request,
                is_watched: is_input(signal),
            });
        }
        Ok(Self(claimed))
    }

    pub fn has(&self, signal: Signal) -> bool {
        self.find(signal).is_ok()
    }

    fn find(&self, signal: Signal) -> Result<&Claimed> {
        self.0
            .iter()
            .find(|line| line.signal == signal)
            .ok_or_else(|| anyhow!("{signal:?} is not wired"))
    }

    pub fn read(&self, signal: Signal) -> Result<bool> {
        let line = self.find(signal)?;
        let wire =
            read_wire(&line.request.file).with_context(|| format!("cannot read {}", line.pin))?;
        Ok(wire != line.active_low)
    }

    pub fn set(&self, signal: Signal, high: bool) -> Result<()> {
        let line = self.find(signal)?;
        let written = v2::set_line_values(
            &line.request.file,
            &LineValues::from_slice(&[high != line.active_low]),
        );
        written.with_context(|| {
            format!("cannot set {} {}", line.pin, if high { "high" } else { "low" })
        })
    }

    pub fn event_fds(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.0.iter().filter(|line| line.is_watched).map(|line| line.request.file.as_fd())
    }

    pub fn take_events(&mut self, events: &mut Vec<Event>) {
        // A chattering input must not keep the thread from its deadlines.
        const MOST_AT_ONCE: usize = 16;
        for line in self.0.iter_mut().filter(|line| line.is_watched) {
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

fn claim(line: &Line, place: &gpio::Place, is_input: bool) -> Result<File> {
    let chip =
        File::open(&place.chip).with_context(|| format!("cannot open {}", place.chip.display()))?;
    let mut request =
        LineRequest { consumer: gpio::CONSUMER.into(), num_lines: 1, ..LineRequest::default() };
    request.offsets.set(0, place.offset);
    if is_input {
        request.config.flags = LineFlags::INPUT | LineFlags::EDGE_RISING | LineFlags::EDGE_FALLING;
        return v2::get_line(&chip, request).context("it must be a line that can raise interrupts");
    }
    let file = v2::get_line(&chip, request)?;
    let mut output = LineConfig { flags: LineFlags::OUTPUT, ..LineConfig::default() };
    output.flags.set(LineFlags::OPEN_DRAIN, line.open_drain);
    output.add_values(&LineValues::from_slice(&[read_wire(&file)?]));
    v2::set_line_config(&file, output)?;
    Ok(file)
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
