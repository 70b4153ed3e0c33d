//! The DRM card: being its master, lending it out, and keeping a picture ready for it.

use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use drm::Device as _;
use drm::control::{Device as _, framebuffer};
use nix::errno::Errno;
use nix::fcntl::OFlag;
use paneld_dbus::PropertyChange;
use paneld_devices::Trouble;
use paneld_devices::drm_mode::connector_named;
use paneld_devices::drm_node::Node;
use paneld_devices::soc::Soc;
use paneld_model::Board;
use paneld_model::pattern::Pattern;
use paneld_model::sequencer::Scanout;

use super::buffer::Painter;
use super::mode_test::ModeTest;
use super::node::{is_errno, open_node, set_capabilities};
use super::pipe::{Commit, Picture, Pipe};
use super::sleep_watch::SleepWatch;
use super::trouble::trouble;
use super::vblank::Vblanks;
use crate::fd_store::{CARD_NAME, Inherited, StoredFd};
use crate::hardware::{ListedMode, Verdict, Video, monotonic_now};

const LEASE_STORE_NAME: &str = "lease";

pub struct Card {
    node: Node,
    _stored: StoredFd,
    path: PathBuf,
    pub connector_name: String,
    legacy: bool,
    pipe: Pipe,
    pub vblanks: Vblanks,
    painter: Painter,
    first_picture: Option<JoinHandle<Result<framebuffer::Handle>>>,
    prepared: Option<(framebuffer::Handle, Pattern, u8)>,
    pub listed_mode: Option<ListedMode>,
    mode_test: ModeTest,
    /// Present where a commit's last sleep is its wait for a vblank.
    sleep_watch: Option<SleepWatch>,
    /// Our copy of the lessee's fd. It keeps the lessee's picture, and so the signal, alive
    /// when the lessee dies, and is closed only once our own picture is up.
    lease: Option<StoredFd>,
    is_leased: bool,
    /// What the lessee wants changed by the next modeset.
    staged: Vec<PropertyChange>,
    /// A second descriptor, which is master in `node`'s place while the video must stay off.
    /// A lease works only while the descriptor that granted it is master. So this locks the lessee
    /// out, and no other program can become master either.
    stand_in: Option<Node>,
}

impl Card {
    pub fn open(
        board: &Board,
        path: &Path,
        connector_name: &str,
        soc: &Soc,
        inherited: &mut Inherited,
    ) -> Result<Self, Trouble> {
        let named = board.display.device.as_ref().or(board.display.connector.as_ref());
        let blame = |error| trouble(board, named.map_or(0..0, |name| name.span.clone()), &error);
        let is_new = !inherited.has_open_devices();
        let stored = match StoredFd::inherit(CARD_NAME, inherited) {
            Some(stored) => stored,
            None => {
                let node = open_node(path).map_err(blame)?;
                if !node.is_master() {
                    let (who, path) = (other_master(path), path.display());
                    let message = anyhow::anyhow!(
                        "{who} is DRM master of {path}; stop it, or start paneld before it"
                    );
                    return Err(Trouble { may_pass: true, ..blame(message) });
                }
                StoredFd::new(CARD_NAME, node.0)
            }
        };
        Self::set_up(board, stored, path.to_owned(), (connector_name, is_new), soc, inherited)
            .map_err(blame)
    }

    fn set_up(
        board: &Board,
        stored: StoredFd,
        path: PathBuf,
        (name, is_new): (&str, bool),
        soc: &Soc,
        inherited: &mut Inherited,
    ) -> Result<Self> {
        let node = Node(stored.file.try_clone()?);
        let is_atomic = set_capabilities(&node, board.display.legacy)?;
        let painter =
            Painter::new(&node, &board.panel.screen, board.display.buffers, soc.clears_buffers)?;
        let first_picture = is_new.then(|| painter.start_black(&node)).flatten();
        let connector = connector_named(&node, name)?
            .with_context(|| format!("{} has no connector {name}", path.display()))?;

        let watcher = open_node(&path)?;
        if watcher.is_master() {
            watcher.release_master_lock()?;
        }
        let lease = StoredFd::inherit(LEASE_STORE_NAME, inherited);
        if lease.is_some() {
            // The last process may have died while it had the lessee locked out. If not, this does nothing.
            let _ = node.acquire_master_lock();
        }
        let pipe = Pipe::find(&node, connector, is_atomic)?;
        // A probe can be slow, and the last process has made one if the panel is in mid-sequence.
        let listed =
            pipe.listed_mode(&node, is_new).with_context(|| format!("cannot probe {name}"))?;
        Ok(Self {
            connector_name: format!("{}-{name}", path.file_name().unwrap_or_default().display()),
            legacy: !is_atomic,
            pipe,
            vblanks: Vblanks::new(watcher),
            painter,
            first_picture,
            prepared: None,
            listed_mode: listed.map(|mode| ListedMode { mode, is_the_only_one: soc.replaces_mode }),
            mode_test: ModeTest::new(soc, &board.panel),
            // Without it, times count from the commit's return, which is later and as safe.
            sleep_watch: soc.commit_ends_at_vblank.then(SleepWatch::start).and_then(Result::ok),
            is_leased: lease.is_some(),
            lease,
            staged: Vec::new(),
            stand_in: None,
            _stored: stored,
            node,
            path,
        })
    }

    pub fn prepare(&mut self, scanout: Scanout, pattern: Pattern) -> Result<Verdict> {
        let bits = scanout.bits_per_colour;
        // If it has failed, painting anew gives the reason.
        let first = self.first_picture.take().and_then(|thread| thread.join().ok()?.ok());
        if let Some(framebuffer) = first.filter(|_| bits <= 8) {
            self.prepared = Some((framebuffer, Pattern::Black, bits));
        }
        if self.prepared.is_none_or(|(_, painted, depth)| (painted, depth) != (pattern, bits)) {
            let framebuffer = self.painter.paint(&self.node, &self.pipe.formats, pattern, bits)?;
            self.prepared = Some((framebuffer, pattern, bits));
        }
        self.remove_unused_framebuffers()?;
        if !self.is_master() {
            return Ok(Verdict::Takes);
        }
        let (master, picture) = (self.stand_in.as_ref().unwrap_or(&self.node), self.picture()?);
        let verdict = self.mode_test.ask(&self.pipe, master, scanout, picture);
        verdict.with_context(|| format!("cannot try {} on {}", scanout.mode, self.connector_name))
    }

    fn picture(&self) -> Result<Picture> {
        let (framebuffer, ..) = self.prepared.context("no picture is prepared")?;
        Ok((framebuffer, self.painter.size()))
    }

    /// It also removes those of earlier processes, which live on in the stored fd.
    fn remove_unused_framebuffers(&self) -> Result<()> {
        let in_use = [
            self.prepared.map(|(framebuffer, ..)| framebuffer),
            self.pipe.shown_framebuffer(&self.node)?,
        ];
        // Another master may restore the framebuffer that it found, so that must still exist.
        let may_remove = self.is_master();
        for framebuffer in self.node.resource_handles()?.fbs {
            if may_remove && !in_use.contains(&Some(framebuffer)) {
                self.node.destroy_framebuffer(framebuffer)?;
            }
        }
        Ok(())
    }

    /// Returns a time by which the driver had surely switched the link on.
    pub fn show(&mut self, Scanout { mode, bits_per_colour }: Scanout) -> Result<Duration> {
        self.end_lockout()?;
        self.pipe.follow_connector(&self.node)?;
        // Such a driver would move the clock while it checks the commit, under the old mode.
        if self.mode_test.moves_clock
            && self.pipe.running_mode(&self.node)?.is_some_and(|it| it != mode)
        {
            self.pipe.switch_off(&self.node, true)?;
        }
        let own = Commit::of_picture(Some((mode, bits_per_colour)), self.picture()?);
        let staged = std::mem::take(&mut self.staged);
        let with_lessees_planes = Commit { picture: None, ..own };
        // A picture that the driver no longer takes must not cost the panel its video.
        let choices = [
            (!staged.is_empty())
                .then_some(Commit { lessees_changes: &staged, ..with_lessees_planes }),
            self.shows_lessees_picture()?.then_some(with_lessees_planes),
        ];
        let began = monotonic_now();
        let kept = choices.into_iter().flatten().find_map(|it| self.start_signal(it).ok());
        let running_since = kept.map_or_else(|| self.start_signal(own), Ok)?;
        self.vblanks.note_modeset(self.pipe.crtc_index, began, mode.refresh_hz());
        self.close_ended_lease();
        Ok(running_since)
    }

    fn start_signal(&self, commit: Commit) -> Result<Duration> {
        let call = || self.pipe.commit(&self.node, commit);
        let (committed, waiting_since) = match &self.sleep_watch {
            Some(watch) => watch.watch(call),
            None => (call(), None),
        };
        committed?;
        Ok(waiting_since.unwrap_or_else(monotonic_now))
    }

    /// Returns `false`, with nothing changed, where the driver needs a modeset for it.
    pub fn flip(&mut self) -> Result<bool> {
        self.end_lockout()?;
        self.pipe.follow_connector(&self.node)?;
        if !self.shows_lessees_picture()? && !self.pipe.flip(&self.node, self.picture()?)? {
            return Ok(false);
        }
        self.close_ended_lease();
        self.remove_unused_framebuffers().map(|()| true)
    }

    fn shows_lessees_picture(&self) -> Result<bool> {
        Ok(self.is_leased && self.pipe.shown_framebuffer(&self.node)?.is_some())
    }

    pub fn stop(&mut self) -> Result<()> {
        if self.is_leased && self.stand_in.is_none() {
            self.node.release_master_lock().context("cannot lock the lessee out")?;
            let stand_in = open_node(&self.path)?;
            set_capabilities(&stand_in, self.legacy)?;
            ensure!(stand_in.is_master(), "{} took DRM master", self.other_master());
            self.stand_in = Some(stand_in);
        }
        self.pipe.switch_off(self.master(), self.is_leased)?;
        self.vblanks.forget();
        self.close_ended_lease();
        Ok(())
    }

    pub fn watch(&mut self) -> Result<Video> {
        self.vblanks.forget();
        if !self.pipe.follow_connector(&self.node)? {
            return Ok(Video::Off);
        }
        // Queued before the mode is read, so that no modeset can fall between the two unseen.
        let counts_vblanks = self.vblanks.watch(self.pipe.crtc_index)?;
        Ok(match self.pipe.running_mode(&self.node)? {
            None => Video::Off,
            Some(mode) if counts_vblanks => {
                self.vblanks.measure(mode.refresh_hz());
                Video::Running(mode)
            }
            Some(mode) => Video::Starting(mode),
        })
    }

    /// What cannot be read counts as running, which is the careful guess.
    pub fn may_be_running(&mut self) -> bool {
        !matches!(self.watch(), Ok(Video::Off))
    }

    fn master(&self) -> &Node {
        self.stand_in.as_ref().unwrap_or(&self.node)
    }

    pub fn is_master(&self) -> bool {
        self.master().is_master()
    }

    pub fn take_master(&mut self) -> Result<bool> {
        match self.master().acquire_master_lock() {
            Err(error) if is_errno(&error, Errno::EBUSY) => Ok(false),
            Err(error) if is_errno(&error, Errno::EACCES) => {
                Err(error).context("after a restart, becoming DRM master takes CAP_SYS_ADMIN")
            }
            taken => taken.map(|()| true).context("cannot become DRM master"),
        }
    }

    pub fn drop_master(&mut self) -> Result<()> {
        self.node.release_master_lock().context("cannot give up DRM master")
    }

    pub fn other_master(&self) -> String {
        other_master(&self.path)
    }

    fn end_lockout(&mut self) -> Result<()> {
        if self.stand_in.take().is_some() {
            ensure!(self.take_master()?, "{} took DRM master", self.other_master());
        }
        Ok(())
    }

    pub fn grant_lease(&mut self) -> Result<OwnedFd> {
        self.close_ended_lease();
        let (_, fd) = self
            .node
            .create_lease(&self.pipe.objects_to_lease(), OFlag::O_CLOEXEC.bits().cast_unsigned())?;
        self.lease = Some(StoredFd::new(LEASE_STORE_NAME, fd.try_clone()?.into()));
        self.is_leased = true;
        Ok(fd)
    }

    pub fn stage_for_lessee(&mut self, changes: &[PropertyChange]) -> Result<()> {
        ensure!(!self.legacy, "paneld makes no atomic commits on {}", self.connector_name);
        self.pipe.check_lessees_changes(changes)?;
        for change in changes {
            self.staged.retain(|it| (it.object, it.property) != (change.object, change.property));
            self.staged.push(*change);
        }
        Ok(())
    }

    pub fn end_lease(&mut self) -> Result<()> {
        self.staged.clear();
        if !std::mem::take(&mut self.is_leased) {
            return Ok(());
        }
        let is_off = self.stand_in.is_some();
        self.end_lockout()?;
        for lessee in self.node.list_lessees()? {
            self.node.revoke_lease(lessee)?;
        }
        if is_off {
            self.close_ended_lease();
        }
        Ok(())
    }

    fn close_ended_lease(&mut self) {
        self.lease.take_if(|_| !self.is_leased);
    }
}

/// Waits for the thread that paints the first picture, whose copy of the fd would keep us DRM master.
impl Drop for Card {
    fn drop(&mut self) {
        drop(self.first_picture.take().map(JoinHandle::join));
    }
}

fn other_master(path: &Path) -> String {
    match paneld_devices::card::masters(path).as_slice() {
        [] => "another program (`sudo panelctl doctor` names it)".to_owned(),
        found => found.join(" or "),
    }
}
