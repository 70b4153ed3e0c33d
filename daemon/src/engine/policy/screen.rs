//! Who has the screen: the daemon, a lessee, or a UI that is DRM master itself.

use std::time::Duration;

use paneld_dbus::Error;
use paneld_model::sequence::Signal;

use super::view::View;
use crate::engine::request::{Client, Holding, Reply};

/// Nothing announces that DRM master is free, so it is asked for at these intervals: quickly
/// while a powered panel has no video, slowly otherwise.
const ASK_QUICKLY: Duration = Duration::from_millis(3);
const ASK_SLOWLY: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MasterMove {
    TakeAt(Duration),
    Drop,
}

#[derive(Default)]
pub struct Screen {
    holder: Option<(Holding, Client)>,
    is_master: bool,
    last_refused_at: Option<Duration>,
    /// The last try at revoking a lease has failed, so its lessee may still set modes.
    is_lease_unrevoked: bool,
    /// Asked for while the panel was still on its way up.
    applicant: Option<(Holding, Client, Reply)>,
    /// While another master blocks a power-down: by when it should have let go.
    let_go_by: Option<Duration>,
}

impl Screen {
    pub fn new(holder: Option<(Holding, Client)>, is_master: bool) -> Self {
        Self { holder, is_master, ..Self::default() }
    }

    pub fn holder(&self) -> Option<&(Holding, Client)> {
        self.holder.as_ref()
    }

    pub fn is_held_by(&self, holding: Holding) -> bool {
        self.holder.as_ref().is_some_and(|(held, _)| *held == holding)
    }

    pub fn is_master(&self) -> bool {
        self.is_master
    }

    /// Whether a program other than the daemon can set modes now.
    pub fn is_shared(&self) -> bool {
        self.is_held_by(Holding::Lease) || self.is_lease_unrevoked || !self.is_master
    }

    pub fn note_revocation(&mut self, has_failed: bool) {
        self.is_lease_unrevoked = has_failed;
    }

    /// `refused_at` is the time of a try at it that has failed.
    pub fn note_master(&mut self, is_master: bool, refused_at: Option<Duration>) {
        (self.is_master, self.last_refused_at) = (is_master, refused_at);
    }

    /// Master is kept whenever the panel is off, so that nobody can send video into it.
    /// `has_work` says that the daemon has something of its own to do with the video.
    pub fn master_move(&self, has_work: bool, view: View) -> Option<MasterMove> {
        let lends = self.is_held_by(Holding::HandOver)
            || (view.board.display.hand_over && self.holder.is_none());
        let is_urgent = view.is_on(Signal::Vcc) && !view.is_on(Signal::Video);
        let pause = if is_urgent { ASK_QUICKLY } else { ASK_SLOWLY };
        match (!lends || has_work || self.applicant.is_some(), self.is_master) {
            (true, false) => {
                Some(MasterMove::TakeAt(self.last_refused_at.map_or(view.now, |at| at + pause)))
            }
            (false, true) => Some(MasterMove::Drop),
            _ => None,
        }
    }

    pub fn refuse_if_held(&self) -> Result<(), Error> {
        let applicant = self.applicant.as_ref().map(|(holding, client, _)| (holding, client));
        match self.holder.as_ref().map(|(holding, client)| (holding, client)).or(applicant) {
            Some((holding, client)) => Err(Error::ScreenBusy(format!(
                "{} has the screen by {}",
                client.label,
                holding.name()
            ))),
            None => Ok(()),
        }
    }

    pub fn refuse_unless_leased_by(&self, client_id: &str) -> Result<(), Error> {
        match &self.holder {
            Some((Holding::Lease, client)) if client.id == client_id => Ok(()),
            _ => Err(Error::NotNow("this connection has no lease".to_owned())),
        }
    }

    /// For a message, given what the kernel says of the other master.
    pub fn describe_master(&self, other_master: String) -> String {
        match &self.holder {
            Some((_, client)) => {
                format!("{other_master}, under the hand-over to {},", client.label)
            }
            None => other_master,
        }
    }

    /// Keeps a request for the screen until the panel is up.
    pub fn set_applicant(&mut self, holding: Holding, client: Client, reply: Reply) {
        self.applicant = Some((holding, client, reply));
    }

    pub fn take_applicant_if(
        &mut self,
        is_meant: impl Fn(&Client) -> bool,
    ) -> Option<(Holding, Client, Reply)> {
        self.applicant.take_if(|(_, client, _)| is_meant(client))
    }

    pub fn grant(&mut self, holding: Holding, client: Client) {
        log::info!("{} has the screen by {}", client.label, holding.name());
        self.holder = Some((holding, client));
    }

    /// Returns how this client had the screen, if it had.
    pub fn release(&mut self, client_id: &str) -> Option<Holding> {
        let (holding, client) = self.holder.take_if(|(_, client)| client.id == client_id)?;
        log::info!("{} has left the screen", client.label);
        self.last_refused_at = None;
        Some(holding)
    }

    /// Starts or ends the wait for a master that keeps the video running when it must stop.
    /// Returns whether the wait has just begun, so that the master is to be asked to let go.
    pub fn watch_blockage(&mut self, must_stop_video: bool, view: View) -> bool {
        let was_blocked = self.let_go_by.is_some();
        let by = self.let_go_by.unwrap_or(view.now + view.board.display.let_go_wait);
        self.let_go_by = (must_stop_video && !self.is_master).then_some(by);
        self.let_go_by.is_some() && !was_blocked
    }

    pub fn let_go_by(&self) -> Option<Duration> {
        self.let_go_by
    }

    pub fn is_held_too_long(&self, now: Duration) -> bool {
        self.let_go_by.is_some_and(|by| now >= by)
    }
}
