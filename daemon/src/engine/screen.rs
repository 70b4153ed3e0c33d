//! Who has the screen: the daemon, a lessee, or a UI that is DRM master itself.

use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::schedule::Goal;
use serde::{Deserialize, Serialize};

use super::actions::Action;
use super::alarms::DISPLAY_FAILED;
use super::{Answer, Engine, Notice, Reply};
use crate::hardware::Devices;

/// Nothing announces that DRM master is free, so it is asked for at these intervals: quickly
/// while a powered panel has no video, slowly otherwise.
const ASK_QUICKLY: Duration = Duration::from_millis(3);
const ASK_SLOWLY: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Holding {
    Lease,
    HandOver,
}

impl Holding {
    pub fn name(self) -> &'static str {
        if self == Self::Lease { "lease" } else { "hand-over" }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Client {
    /// Names one connection, and is never used for another.
    pub id: String,
    pub pid: u32,
    /// For people, such as `kodi (pid 412)`.
    pub label: String,
}

#[derive(Default)]
pub(super) struct Screen {
    pub is_master: bool,
    last_refused_at: Option<Duration>,
    /// Asked for while the panel was still on its way up.
    pending: Option<(Holding, Client, Reply)>,
    /// While another master blocks a power-down: by when it should have let go.
    let_go_by: Option<Duration>,
}

impl Screen {
    pub fn is_blocked(&self) -> bool {
        self.let_go_by.is_some()
    }

    pub fn is_held_too_long(&self, now: Duration) -> bool {
        self.let_go_by.is_some_and(|by| now >= by)
    }
}

impl Engine {
    pub fn holder(&self) -> Option<&Client> {
        self.memory.holder.as_ref().map(|(_, client)| client)
    }

    pub(super) fn is_held_by(&self, holding: Holding) -> bool {
        self.memory.holder.as_ref().is_some_and(|(held, _)| *held == holding)
    }

    /// Whether a program other than the daemon can set modes now.
    pub(super) fn is_shared(&self) -> bool {
        self.is_held_by(Holding::Lease) || !self.screen.is_master
    }

    pub(super) fn refuse_if_held(&self) -> Result<(), Error> {
        let pending = self.screen.pending.as_ref().map(|(holding, client, _)| (holding, client));
        match self.memory.holder.as_ref().map(|(holding, client)| (holding, client)).or(pending) {
            Some((holding, client)) => Err(Error::ScreenBusy(format!(
                "{} has the screen by {}",
                client.label,
                holding.name()
            ))),
            None => Ok(()),
        }
    }

    fn who_is_master(&self, devices: &dyn Devices) -> String {
        match self.holder() {
            Some(client) => {
                format!("{}, under the hand-over to {},", devices.other_master(), client.label)
            }
            None => devices.other_master(),
        }
    }

    /// For a request that needs DRM master now.
    pub(super) fn claim_master(&mut self, devices: &mut dyn Devices) -> Result<(), Error> {
        if !self.screen.is_master {
            self.take_master(devices).map_err(|error| Error::ScreenBusy(format!("{error:#}")))?;
        }
        if self.screen.is_master {
            return Ok(());
        }
        Err(Error::ScreenBusy(format!(
            "{} has the screen and sets its own modes; stop it first",
            self.who_is_master(devices)
        )))
    }

    /// Master being free means that the UI has left, and its mode and picture with it.
    pub(super) fn take_master(&mut self, devices: &mut dyn Devices) -> anyhow::Result<()> {
        self.screen.is_master = devices.take_master()?;
        self.screen.last_refused_at = (!self.screen.is_master).then(|| devices.now());
        if self.screen.is_master {
            // Only a master can ask the driver, so our own mode may not have been tried yet.
            self.picture.prepared = None;
        }
        if self.screen.is_master && !self.memory.facts.video.on {
            // The last master may have started the video since we last looked.
            self.watch.probe_soon();
        }

        if self.screen.is_master && !self.is_held_by(Holding::Lease) {
            self.set_foreign_mode(None);
            self.picture.is_stale = true;
        } else if self.board.display.hand_over {
            // The next UI has come already, and its picture is as good as ours.
            self.picture.is_stale = false;
        }
        Ok(())
    }

    pub(super) fn drop_master(&mut self, devices: &mut dyn Devices) -> anyhow::Result<()> {
        let result = devices.drop_master();
        self.screen.is_master = devices.is_master();
        result
    }

    /// Master is kept whenever the panel is off, so that nobody can send video into it.
    pub(super) fn master_action(&self, goal: &Goal, now: Duration) -> Option<(Duration, Action)> {
        let facts = &self.memory.facts;
        let lends = self.is_held_by(Holding::HandOver)
            || (self.board.display.hand_over && self.memory.holder.is_none());
        let has_work = !facts.video.on
            || facts.scanout != goal.scanout
            || self.picture.is_stale
            || self.picture.flaw.is_some();
        let needs_master = !lends
            || has_work
            || self.schedule.is_going_down(facts, goal)
            || self.screen.pending.is_some();
        let pause = if facts.vcc.on && !facts.video.on { ASK_QUICKLY } else { ASK_SLOWLY };
        match (needs_master, self.screen.is_master) {
            (true, false) => {
                Some((self.screen.last_refused_at.map_or(now, |at| at + pause), Action::TakeMaster))
            }
            (false, true) => Some((now, Action::DropMaster)),
            _ => None,
        }
    }

    pub(super) fn ask_for_screen(
        &mut self,
        holding: Holding,
        client: Client,
        reply: Reply,
        devices: &mut dyn Devices,
    ) {
        match self.refuse_if_held().and_then(|()| self.claim_master(devices)) {
            Ok(()) => self.screen.pending = Some((holding, client, reply)),
            Err(error) => self.notices.push(Notice::Reply(reply, Err(error))),
        }
    }

    /// Answers a pending request for the screen once the panel is up. Returns whether it did.
    pub(super) fn grant_screen(&mut self, goal: &Goal, devices: &mut dyn Devices) -> bool {
        let is_decided = !goal.power || (self.has_reached(goal) && !self.picture.is_stale);
        let Some((holding, client, reply)) = self.screen.pending.take_if(|_| is_decided) else {
            return false;
        };
        let answer = self.refuse_unless_powered(goal.power).and_then(|()| {
            let granted = match holding {
                Holding::Lease => devices.grant_lease().map(Answer::Lease),
                Holding::HandOver => self.drop_master(devices).map(|()| Answer::Done),
            };
            granted.map_err(|error| Error::NotSupported(format!("{error:#}")))
        });
        if answer.is_ok() {
            log::info!("{} has the screen by {}", client.label, holding.name());
            self.memory.holder = Some((holding, client));
        }
        self.notices.push(Notice::Reply(reply, answer));
        true
    }

    /// Ends what this client holds or has asked for. Returns whether there was anything.
    pub(super) fn release_screen(&mut self, client_id: &str, devices: &mut dyn Devices) -> bool {
        if let Some((.., reply)) =
            self.screen.pending.take_if(|(_, client, _)| client.id == client_id)
        {
            self.notices.push(Notice::Reply(
                reply,
                Err(Error::NotNow("the request was withdrawn".to_owned())),
            ));
            return true;
        }
        let Some((holding, client)) =
            self.memory.holder.take_if(|(_, client)| client.id == client_id)
        else {
            return false;
        };
        log::info!("{} has left the screen", client.label);
        if holding == Holding::Lease {
            self.end_lease(devices);
        }
        self.picture.is_stale = true;
        self.screen.last_refused_at = None;
        if self.screen.is_master {
            self.set_foreign_mode(None);
        }
        true
    }

    pub(super) fn end_lease(&mut self, devices: &mut dyn Devices) {
        if let Err(error) = devices.end_lease() {
            self.fault(DISPLAY_FAILED, format!("{error:#}"));
        }
    }

    /// A lessee that stopped the video itself could start it again into an unpowered panel.
    pub(super) fn lock_out_lessee(&mut self, devices: &mut dyn Devices) -> anyhow::Result<()> {
        if self.is_held_by(Holding::Lease) && self.screen.is_master {
            devices.stop_video()
        } else {
            Ok(())
        }
    }

    /// Asks a master that blocks a power-down to let go. Returns when its time is up.
    pub(super) fn watch_blockage(
        &mut self,
        goal: &Goal,
        devices: &dyn Devices,
    ) -> Option<Duration> {
        let (facts, now) = (&self.memory.facts, devices.now());
        let must_stop_video = facts.video.on && (!goal.power || facts.must_cycle);
        if self.screen.is_master || !must_stop_video {
            self.screen.let_go_by = None;
            self.warn_while("screen-held", None);
        } else if self.screen.let_go_by.is_none() {
            self.screen.let_go_by = Some(now + self.board.display.let_go_wait);
            self.notices.push(Notice::ReleaseRequested("the panel must power down".to_owned()));
        }
        if self.screen.is_held_too_long(now) && !self.memory.warnings.contains_key("screen-held") {
            let who = self.who_is_master(devices);
            self.warn("screen-held", format!("{who} is DRM master and keeps the video running, so the panel stays dark with VCC up until it lets go"));
        }
        self.screen.let_go_by
    }
}
