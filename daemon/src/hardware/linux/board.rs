//! All the devices of one board, opened together and offered to the engine as one.

use std::os::fd::{BorrowedFd, OwnedFd};
use std::time::Duration;

use anyhow::{Context, Result};
use paneld_dbus::PropertyChange;
use paneld_devices::levels::Levels;
use paneld_devices::soc::Soc;
use paneld_devices::tree_reading::TreeReading;
use paneld_devices::{Trouble, dimmer};
use paneld_model::Board;
use paneld_model::board::{Buffers, Output};
use paneld_model::check::Signal;
use paneld_model::pattern::Pattern;
use paneld_model::sequencer::Scanout;

use super::card::Card;
use super::console::ConsoleGuard;
use super::light::Light;
use super::lines::{self, Lines};
use super::lingering_supply::LingeringSupply;
use super::trouble::trouble;
use crate::fd_store::Inherited;
use crate::hardware::{Caution, Devices, Drive, Event, ListedMode, Verdict, Video, monotonic_now};

pub struct Linux {
    /// It comes first, so that it is dropped while the card is still open.
    console: ConsoleGuard,
    card: Card,
    soc: Soc,
    lines: Lines,
    light: Light,
    lingering_supply: Option<LingeringSupply>,
}

impl Linux {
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
    pub fn open(
        board: &Board,
        inherited: &mut Inherited,
        tree: TreeReading,
    ) -> Result<(Self, Board), Trouble> {
        let takes_over = inherited.has_open_devices();
        if !takes_over {
            Self::survey(board)?;
            Lines::check_free(board)?;
        }
        let (found, connector) = paneld_devices::card::locate(board)?;
        let soc = Soc::behind_in(tree, board, &found, &connector);
        let board = match fit_to(&soc, board) {
            // An earlier release has lit this panel, and leaving now would drop its pins.
            Err(trouble) if takes_over => {
                let mut board = board.clone();
                board.contradictions = vec![trouble.diagnostic];
                board
            }
            fitted => fitted?,
        };
        // Where no tree tells, a kernel that switches VCC is taken to switch the light too.
        let is_linked = soc.linked_backlight.is_some()
            || (soc.power.is_none() && board.movers.vcc_lead().is_some());
        // udev has work to do for a PWM that is exported, so that comes first.
        let light = match Light::open(&board, is_linked) {
            Err(trouble) if takes_over => Light::lost(&board, trouble.diagnostic.one_line()),
            opened => opened?,
        };
        let lingering_supply = soc.lingering_supply.clone().map(LingeringSupply::new);
        if let Some(supply) = lingering_supply.as_ref().filter(|_| !takes_over) {
            let span = board.wiring.vcc_switch.span.clone();
            supply.end_lingering().map_err(|error| trouble(&board, span, &error))?;
        }
        let mut card = Card::open(&board, &found.path, &connector.name, &soc, inherited)?;
        let console = ConsoleGuard::new(found);
        let lines = Lines::open(&board, inherited, card.may_be_running())?;
        Ok((Self { console, card, soc, lines, light, lingering_supply }, board))
    }

    /// A reloaded board as the device tree completes it, or why it cannot run here.
    pub fn fit(board: &Board) -> Result<Board, Trouble> {
        if let Some(Output::Class(name)) = &board.backlight.output {
            Levels::of(board, &dimmer::locate_backlight(board, name)?)?;
        }
        let (card, connector) = paneld_devices::card::locate(board)?;
        fit_to(&Soc::behind(board, &card, &connector), board)
    }

    /// Such as `card0-LVDS-1`.
    pub fn connector_name(&self) -> String {
        self.card.connector_name.clone()
    }
}

fn fit_to(soc: &Soc, board: &Board) -> Result<Board, Trouble> {
    let board = soc.fit(board)?;
    board.check_windows().map_err(|diagnostic| Trouble { diagnostic, may_pass: false })?;
    Ok(board)
}

impl Devices for Linux {
    fn now(&self) -> Duration {
        monotonic_now()
    }

    fn follow_board(&mut self, board: &Board) -> Vec<(Caution, String)> {
        let contradictions = board.contradictions.iter().map(|it| it.one_line());
        let of_tree = contradictions.chain(self.soc.backlight_complaint());
        let of_levels = self.light.follow(board);
        let mut cautions: Vec<_> = of_tree.map(|text| (Caution::DeviceTree, text)).collect();
        cautions.extend(of_levels.into_iter().map(|text| (Caution::KernelBacklight, text)));
        cautions.extend(self.console.detach().map(|text| (Caution::Console, text)));
        cautions
    }

    fn read_level(&mut self, signal: Signal) -> Result<Option<bool>> {
        if signal == Signal::Pwm || self.light.stands_in_for(signal) {
            return self.light.is_active().map(Some);
        }
        self.lines.read(signal)
    }

    fn set_level(&mut self, signal: Signal, high: bool) -> Result<()> {
        if self.light.stands_in_for(signal) {
            self.light.switch(high)
        } else {
            self.lines.set(signal, high)
        }
    }

    fn dim(&mut self, drive: Drive) -> Result<Drive> {
        self.light.dim(drive)
    }

    fn listed_mode(&self) -> Option<ListedMode> {
        self.card.listed_mode
    }

    fn prepare(&mut self, scanout: Scanout, pattern: Pattern) -> Result<Verdict> {
        self.card.prepare(scanout, pattern)
    }

    fn show(&mut self, scanout: Scanout) -> Result<Duration> {
        // The modeset switches a linked backlight on, at whatever brightness it then has.
        self.light.renew_darkness()?;
        let running_since = self.card.show(scanout).with_context(|| {
            format!("cannot show {} on {}", scanout.mode, self.card.connector_name)
        })?;
        self.light.renew_darkness().map(|()| running_since)
    }

    fn flip(&mut self) -> Result<bool> {
        self.card
            .flip()
            .with_context(|| format!("cannot change the picture on {}", self.card.connector_name))
    }

    fn stop_video(&mut self) -> Result<()> {
        self.card
            .stop()
            .with_context(|| format!("cannot stop the video on {}", self.card.connector_name))?;
        self.lingering_supply.as_ref().map_or(Ok(()), LingeringSupply::wait_until_off)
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

    fn stage_for_lessee(&mut self, changes: &[PropertyChange]) -> Result<()> {
        self.card.stage_for_lessee(changes)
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
