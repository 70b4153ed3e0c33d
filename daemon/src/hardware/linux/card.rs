//! The DRM card: being its master, lending it out, and keeping a picture ready for it.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use drm::control::{Device as _, framebuffer};
use drm::{ClientCapability, Device as _};
use nix::errno::Errno;
use nix::fcntl::OFlag;
use paneld_devices::Trouble;
use paneld_panels::Board;
use paneld_panels::pattern::Pattern;
use paneld_panels::schedule::Scanout;

use super::buffer::Painter;
use super::pipe::{Commit, Pipe};
use super::trouble;
use super::vblank::Vblanks;
use crate::fd_store::{Inherited, Kept};
use crate::hardware::Video;

pub const STORE_NAME: &str = "card";
const LEASE_STORE_NAME: &str = "lease";

/// One open file of a card.
pub struct Node(File);

impl AsFd for Node {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Node {}
impl drm::control::Device for Node {}

fn is_errno(error: &io::Error, errno: Errno) -> bool {
    error.raw_os_error() == Some(errno as i32)
}

impl Node {
    /// It is master if the card had none.
    fn open(path: &Path) -> Result<Self> {
        let file = File::options().read(true).write(true).open(path);
        file.map(Self).with_context(|| format!("cannot open {}", path.display()))
    }

    /// Only a master may authenticate others, and the token 0 is never valid.
    fn is_master(&self) -> bool {
        !drm_ffi::auth::auth_magic_token(self.as_fd(), 0)
            .is_err_and(|error| is_errno(&error, Errno::EACCES))
    }

    /// Returns whether atomic commits are on.
    fn set_capabilities(&self, legacy: bool) -> Result<bool> {
        self.set_client_capability(ClientCapability::UniversalPlanes, true)
            .context("this is no modesetting device")?;
        Ok(!legacy && self.set_client_capability(ClientCapability::Atomic, true).is_ok())
    }
}

pub struct Card {
    node: Node,
    _stored: Kept,
    path: PathBuf,
    pub connector_name: String,
    legacy: bool,
    pipe: Pipe,
    pub vblanks: Vblanks,
    painter: Painter,
    prepared: Option<(framebuffer::Handle, Pattern, u8)>,
    shown_bits: Option<u8>,
    /// Our copy of the lessee's fd. It keeps the lessee's picture, and so the signal, alive
    /// when the lessee dies, and is closed only once our own picture is up.
    lease: Option<Kept>,
    is_leased: bool,
    /// Master in `node`'s place while the video must stay off. A lease is good only while its
    /// lessor is master, so the lessee is locked out, and so is everyone else.
    warden: Option<Node>,
}

impl Card {
    pub fn open(board: &Board, inherited: &mut Inherited) -> Result<Self, Trouble> {
        let (card, connector) = paneld_devices::card::locate(board)?;
        let named = board.display.device.as_ref().or(board.display.connector.as_ref());
        let blame = |error| trouble(board, named.map_or(0..0, |name| name.span.clone()), &error);
        let stored = match Kept::inherit(STORE_NAME, inherited) {
            Some(stored) => stored,
            None => {
                let node = Node::open(&card.path).map_err(blame)?;
                if !node.is_master() {
                    let (who, path) = (other_master(&card.path), card.path.display());
                    let message = anyhow::anyhow!(
                        "{who} is DRM master of {path}; stop it, or start paneld before it"
                    );
                    return Err(Trouble { may_pass: true, ..blame(message) });
                }
                Kept::new(STORE_NAME, node.0)
            }
        };
        Self::set_up(board, stored, card.path, &connector.name, inherited).map_err(blame)
    }

    fn set_up(
        board: &Board,
        stored: Kept,
        path: PathBuf,
        name: &str,
        inherited: &mut Inherited,
    ) -> Result<Self> {
        let node = Node(stored.file.try_clone()?);
        let is_atomic = node.set_capabilities(board.display.legacy)?;
        let resources = node.resource_handles()?;
        let mut connectors = resources
            .connectors()
            .iter()
            .filter_map(|handle| node.get_connector(*handle, false).ok());
        let connector = connectors
            .find(|info| format!("{}-{}", info.interface().as_str(), info.interface_id()) == name);
        let connector =
            connector.with_context(|| format!("{} has no connector {name}", path.display()))?;

        let watcher = Node::open(&path)?;
        if watcher.is_master() {
            watcher.release_master_lock()?;
        }
        let lease = Kept::inherit(LEASE_STORE_NAME, inherited);
        if lease.is_some() {
            // The last process may have died with its warden in place. If not, this does nothing.
            let _ = node.acquire_master_lock();
        }
        Ok(Self {
            connector_name: format!("{}-{name}", path.file_name().unwrap_or_default().display()),
            legacy: !is_atomic,
            pipe: Pipe::find(&node, connector.handle(), is_atomic)?,
            vblanks: Vblanks::new(watcher),
            painter: Painter::new(&node, &board.panel.screen, board.display.buffers)?,
            prepared: None,
            shown_bits: None,
            is_leased: lease.is_some(),
            lease,
            warden: None,
            _stored: stored,
            node,
            path,
        })
    }

    pub fn prepare(&mut self, scanout: Scanout, pattern: Pattern) -> Result<()> {
        let bits = scanout.bits_per_colour;
        let framebuffer = match self.prepared {
            Some((framebuffer, painted, depth)) if (painted, depth) == (pattern, bits) => {
                framebuffer
            }
            _ => self.painter.paint(&self.node, &self.pipe.formats, pattern, bits)?,
        };
        self.prepared = Some((framebuffer, pattern, bits));
        self.remove_unused_framebuffers()?;
        let commit = Commit {
            signal: Some((scanout.mode, bits)),
            picture: Some((framebuffer, self.painter.size())),
        };
        let tested = if self.is_master() { self.pipe.test(self.master(), commit) } else { Ok(()) };
        tested.with_context(|| {
            format!(
                "the driver refuses {} on {}; state the SoC's limits in the board file's [display]",
                scanout.mode, self.connector_name
            )
        })
    }

    /// Those of earlier processes too, which live on in the stored fd.
    fn remove_unused_framebuffers(&self) -> Result<()> {
        let in_use = [
            self.prepared.map(|(framebuffer, ..)| framebuffer),
            self.pipe.shown_framebuffer(&self.node)?,
        ];
        // While another is master it may put back what it found, and must find it still there.
        let may_remove = self.is_master();
        for framebuffer in self.node.resource_handles()?.fbs {
            if may_remove && !in_use.contains(&Some(framebuffer)) {
                self.node.destroy_framebuffer(framebuffer)?;
            }
        }
        Ok(())
    }

    pub fn show(&mut self, scanout: Scanout) -> Result<()> {
        self.dismiss_warden()?;
        let Scanout { mode, bits_per_colour: bits } = scanout;
        let is_bound = self.pipe.follow_connector(&self.node)?;
        let runs_already = is_bound && self.pipe.running_mode(&self.node)? == Some(mode);
        let keeps_signal = runs_already && self.shown_bits.is_none_or(|shown| shown == bits);
        let (framebuffer, ..) = self.prepared.context("no picture is prepared")?;
        let own = Commit {
            signal: (!keeps_signal).then_some((mode, bits)),
            picture: Some((framebuffer, self.painter.size())),
        };
        let has_lessees_picture =
            self.is_leased && self.pipe.shown_framebuffer(&self.node)?.is_some();
        let kept = has_lessees_picture
            && self.pipe.commit(&self.node, Commit { picture: None, ..own }).is_ok();
        if !kept {
            self.pipe.commit(&self.node, own)?;
        }
        self.shown_bits = Some(bits);
        if !keeps_signal {
            self.vblanks.forget();
        }
        self.close_ended_lease();
        if keeps_signal { self.remove_unused_framebuffers() } else { Ok(()) }
    }

    pub fn stop(&mut self) -> Result<()> {
        if self.is_leased && self.warden.is_none() {
            self.node.release_master_lock().context("cannot lock the lessee out")?;
            let warden = Node::open(&self.path)?;
            warden.set_capabilities(self.legacy)?;
            ensure!(warden.is_master(), "{} took DRM master", self.other_master());
            self.warden = Some(warden);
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
            Some(mode) if counts_vblanks => Video::Running(mode),
            Some(mode) => Video::Starting(mode),
        })
    }

    fn master(&self) -> &Node {
        self.warden.as_ref().unwrap_or(&self.node)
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

    fn dismiss_warden(&mut self) -> Result<()> {
        if self.warden.take().is_some() {
            ensure!(self.take_master()?, "{} took DRM master", self.other_master());
        }
        Ok(())
    }

    pub fn grant_lease(&mut self) -> Result<OwnedFd> {
        self.close_ended_lease();
        let (_, fd) = self
            .node
            .create_lease(&self.pipe.objects_to_lease(), OFlag::O_CLOEXEC.bits().cast_unsigned())?;
        self.lease = Some(Kept::new(LEASE_STORE_NAME, fd.try_clone()?.into()));
        self.is_leased = true;
        Ok(fd)
    }

    pub fn end_lease(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_leased) {
            return Ok(());
        }
        let is_off = self.warden.is_some();
        self.dismiss_warden()?;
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

fn other_master(path: &Path) -> String {
    match paneld_devices::card::masters(path).as_slice() {
        [] => "another program (`sudo panelctl doctor` names it)".to_owned(),
        found => found.join(" or "),
    }
}
