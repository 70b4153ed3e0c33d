//! All the devices of one board, opened together and offered to the engine as one.

use std::os::fd::{BorrowedFd, OwnedFd};
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use paneld_devices::levels::Levels;
use paneld_devices::soc::Soc;
use paneld_devices::{Trouble, dimmer};
use paneld_model::Board;
use paneld_model::board::{Buffers, Output};
use paneld_model::check::Signal;
use paneld_model::pattern::Pattern;
use paneld_model::sequencer::Scanout;

use super::card::{self, Card};
use super::console::ConsoleGuard;
use super::lines::{self, Lines};
use super::trouble::trouble;
use super::{backlight, pwm};
use crate::fd_store::Inherited;
use crate::hardware::{Caution, Devices, Drive, Event, ListedMode, Verdict, Video, monotonic_now};

enum DimmingDevice {
    None,
    Pwm(pwm::Pwm<pwm::Files>),
    Class(backlight::Backlight),
    /// It could not be opened again after a restart, with the panel in our hands.
    Lost(String),
}

pub struct Linux {
    /// It comes first, so that it is dropped while the card is still open.
    console: ConsoleGuard,
    card: Card,
    soc: Soc,
    lines: Lines,
    dimmer: DimmingDevice,
}

impl Linux {
    /// Whether the last process left the panel's devices open for us.
    pub fn is_inherited(inherited: &Inherited) -> bool {
        inherited.has(card::STORE_NAME) && inherited.has(&lines::store_name("VCC"))
    }

    /// Checks that every device exists and that its lines are free or ours. Claims nothing.
    pub fn survey(board: &Board) -> Result<(), Trouble> {
        if board.display.buffers == Buffers::Gbm && !cfg!(feature = "gbm") {
            let message = format!(
                "{}: buffers = \"gbm\" needs a paneld built with `--features gbm`",
                board.source.name
            );
            return Err(Trouble {
                diagnostic: paneld_model::Diagnostic::plain(message),
                may_pass: false,
            });
        }
        for (line, place) in lines::locate(board) {
            let place = place?;
            if !place.is_daemons() {
                place.check_free(board, line)?;
            }
        }
        match &board.backlight.output {
            Some(Output::Pwm { chip, channel, .. }) => {
                drop(dimmer::locate_pwm(board, chip, *channel)?)
            }
            Some(Output::Class(name)) => drop(dimmer::locate_backlight(board, name)?),
            None => {}
        }
        paneld_devices::card::locate(board).map(drop)
    }

    /// Opens the devices and moves nothing. Returns them with the board as the device tree completes it.
    ///
    /// The lines come last: closing them again, because something else had failed, would drop a
    /// panel that the bootloader has lit.
    pub fn open(board: &Board, inherited: &mut Inherited) -> Result<(Self, Board), Trouble> {
        let takes_over = Self::is_inherited(inherited);
        if !takes_over {
            Self::survey(board)?;
            Lines::check_free(board)?;
        }
        let (found, connector) = paneld_devices::card::locate(board)?;
        let soc = Soc::behind(board, &found, &connector);
        let board = match soc.fit(board) {
            // An earlier release has lit this panel, and leaving now would drop its pins.
            Err(trouble) if takes_over => {
                let mut board = board.clone();
                board.contradictions = vec![trouble.diagnostic];
                board
            }
            fitted => fitted?,
        };
        let mut card = Card::open(&board, &found.path, &connector.name, &soc, inherited)?;
        let console = ConsoleGuard::new(found);
        let dimmer = match open_dimmer(&board) {
            Err(trouble) if takes_over => DimmingDevice::Lost(trouble.diagnostic.one_line()),
            opened => opened?,
        };
        let lines = Lines::open(&board, inherited, card.may_be_running())?;
        Ok((Self { console, card, soc, lines, dimmer }, board))
    }

    /// A reloaded board as the device tree completes it, or why it cannot run here.
    pub fn fit(board: &Board) -> Result<Board, Trouble> {
        if let Some(Output::Class(name)) = &board.backlight.output {
            Levels::of(board, &dimmer::locate_backlight(board, name)?)?;
        }
        let (card, connector) = paneld_devices::card::locate(board)?;
        Soc::behind(board, &card, &connector).fit(board)
    }

    /// Such as `card0-LVDS-1`.
    pub fn connector_name(&self) -> String {
        self.card.connector_name.clone()
    }

    /// The kernel backlight, where it stands in for a BLON line.
    fn lamp_switch(&mut self, signal: Signal) -> Result<Option<&mut backlight::Backlight>> {
        match &mut self.dimmer {
            _ if signal != Signal::Backlight || self.lines.has(signal) => Ok(None),
            DimmingDevice::Class(backlight) => Ok(Some(backlight)),
            _ => Err(anyhow!("the backlight device that switches the lamps is gone")),
        }
    }
}

fn open_dimmer(board: &Board) -> Result<DimmingDevice, Trouble> {
    let (span, opened) = match &board.backlight.output {
        None => return Ok(DimmingDevice::None),
        Some(Output::Pwm { chip, channel, active_low }) => {
            let path = dimmer::locate_pwm(board, chip, *channel)?.path;
            (
                &chip.span,
                pwm::Files::export(&path, *channel)
                    .and_then(|files| pwm::Pwm::new(files, *active_low))
                    .map(DimmingDevice::Pwm),
            )
        }
        Some(Output::Class(name)) => {
            let device = dimmer::locate_backlight(board, name)?;
            let levels = Levels::of(board, &device)?;
            (
                &name.span,
                backlight::Backlight::open(device, levels, board.wiring.backlight.is_none())
                    .map(DimmingDevice::Class),
            )
        }
    };
    opened.map_err(|error| trouble(board, span.clone(), &error))
}

impl Devices for Linux {
    fn now(&self) -> Duration {
        monotonic_now()
    }

    fn follow_board(&mut self, board: &Board) -> Vec<(Caution, String)> {
        let contradictions = board.contradictions.iter().map(|it| it.one_line());
        let of_tree = contradictions.chain(self.soc.backlight_complaint());
        let of_levels = match &mut self.dimmer {
            DimmingDevice::Class(backlight) => backlight.follow(board),
            _ => Vec::new(),
        };
        let mut cautions: Vec<_> = of_tree.map(|text| (Caution::DeviceTree, text)).collect();
        cautions.extend(of_levels.into_iter().map(|text| (Caution::KernelBacklight, text)));
        cautions.extend(self.console.detach().map(|text| (Caution::Console, text)));
        cautions
    }

    fn read_level(&mut self, signal: Signal) -> Result<Option<bool>> {
        if signal == Signal::Pwm {
            return match &mut self.dimmer {
                DimmingDevice::None => Ok(Some(false)),
                DimmingDevice::Pwm(pwm) => pwm.is_active().map(Some),
                DimmingDevice::Class(backlight) => backlight.is_powered().map(Some),
                DimmingDevice::Lost(reason) => Err(anyhow!("{reason}")),
            };
        }
        match self.lamp_switch(signal)? {
            Some(backlight) => backlight.is_powered().map(Some),
            None => self.lines.read(signal),
        }
    }

    fn set_level(&mut self, signal: Signal, high: bool) -> Result<()> {
        match self.lamp_switch(signal)? {
            Some(backlight) => backlight.set_power(high),
            None => self.lines.set(signal, high),
        }
    }

    fn dim(&mut self, drive: Drive) -> Result<Drive> {
        match &mut self.dimmer {
            DimmingDevice::None => Ok(drive),
            DimmingDevice::Pwm(pwm) => pwm
                .set(drive)
                .map(|()| drive)
                .with_context(|| format!("cannot run the PWM at {:.0} Hz", drive.frequency_hz)),
            DimmingDevice::Class(backlight) => {
                Ok(Drive { duty: backlight.set_duty(drive.duty)?, ..drive })
            }
            DimmingDevice::Lost(reason) => Err(anyhow!("{reason}")),
        }
    }

    fn listed_mode(&self) -> Option<ListedMode> {
        self.card.listed_mode
    }

    fn prepare(&mut self, scanout: Scanout, pattern: Pattern) -> Result<Verdict> {
        self.card.prepare(scanout, pattern)
    }

    fn show(&mut self, scanout: Scanout) -> Result<Duration> {
        self.card.show(scanout).with_context(|| {
            format!("cannot show {} on {}", scanout.mode, self.card.connector_name)
        })
    }

    fn flip(&mut self) -> Result<bool> {
        self.card
            .flip()
            .with_context(|| format!("cannot change the picture on {}", self.card.connector_name))
    }

    fn stop_video(&mut self) -> Result<()> {
        self.card
            .stop()
            .with_context(|| format!("cannot stop the video on {}", self.card.connector_name))
    }

    fn watch_video(&mut self) -> Result<Video> {
        self.card
            .watch()
            .with_context(|| format!("cannot read the state of {}", self.card.connector_name))
    }

    fn is_master(&self) -> bool {
        self.card.is_master()
    }

    fn take_master(&mut self) -> Result<bool> {
        self.card.take_master()
    }

    fn drop_master(&mut self) -> Result<()> {
        self.card.drop_master()
    }

    fn other_master(&self) -> String {
        self.card.other_master()
    }

    fn grant_lease(&mut self) -> Result<Option<OwnedFd>> {
        self.card.grant_lease().map(Some).context("the driver grants no lease")
    }

    fn end_lease(&mut self) -> Result<()> {
        self.card.end_lease().context("cannot revoke the lease")
    }

    fn take_events(&mut self) -> Vec<Event> {
        let mut events = Vec::new();
        self.card.vblanks.take_events(&mut events);
        self.lines.take_events(&mut events);
        events
    }

    fn event_fds(&self) -> Vec<BorrowedFd<'_>> {
        self.card.vblanks.event_fd().into_iter().chain(self.lines.event_fds()).collect()
    }

    fn next_event_at(&self) -> Option<Duration> {
        self.card.vblanks.has_made_up_event().then_some(Duration::ZERO)
    }
}
