//! The lease protocol of Automotive Grade Linux's drm-lease-manager, which its Weston speaks.
//!
//! A client sends one native 32-bit integer, 0 to get the lease and 1 to release it. The answer
//! is one byte with the fd attached; a refusal is a hang-up, and a hang-up ends the lease.

use std::fs::{self, File};
use std::io::IoSlice;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{
    self, AddressFamily, Backlog, ControlMessage, MsgFlags, SockFlag, SockType, UnixAddr, sockopt,
};
use nix::unistd::{Group, chown};

use crate::engine::{Answer, Client, Holding, Request};
use crate::fd_store::{Inherited, StoredFd};
use crate::link::Link;

pub const CLIENT_ID: &str = "lease socket";
const STORE_NAME: &str = "lease-client";
const GET_LEASE: u32 = 0;
/// Connections that have not asked yet. The oldest is dropped for a new one.
const MOST_WAITING: usize = 8;

/// Serves until dropped.
pub struct LeaseSocket {
    pub path: PathBuf,
    _alive: UnixStream,
}

struct Server {
    listener: UnixListener,
    waiting: Vec<OwnedFd>,
    holder: Option<StoredFd>,
}

impl LeaseSocket {
    pub fn inherited_holder(inherited: &mut Inherited) -> Option<StoredFd> {
        StoredFd::inherit(STORE_NAME, inherited)
    }

    pub fn serve(path: PathBuf, holder: Option<StoredFd>, link: &Link) -> Result<Self> {
        let listener =
            listen(&path).with_context(|| format!("cannot serve leases at {}", path.display()))?;
        let (alive, owner) = UnixStream::pair()?;
        let mut server = Server { listener, waiting: Vec::new(), holder };
        link.spawn("lease", move |link| {
            while server.turn(&owner, link) {}
            server.release(link);
        })?;
        Ok(Self { path, _alive: alive })
    }
}

impl Drop for LeaseSocket {
    fn drop(&mut self) {
        // A stale socket only refuses connections.
        let _ = fs::remove_file(&self.path);
    }
}

/// Nobody can connect before `listen`, and by then only root, we and the `video` group may.
fn listen(path: &Path) -> Result<UnixListener> {
    fs::create_dir_all(path.parent().unwrap_or(Path::new(".")))?;
    let _ = fs::remove_file(path);
    let fd = socket::socket(
        AddressFamily::Unix,
        SockType::SeqPacket,
        SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK,
        None,
    )?;
    socket::bind(fd.as_raw_fd(), &UnixAddr::new(path)?)?;
    let video = Group::from_name("video").ok().flatten();
    let is_shared = video.is_some_and(|group| chown(path, None, Some(group.gid)).is_ok());
    fs::set_permissions(path, fs::Permissions::from_mode(if is_shared { 0o660 } else { 0o600 }))?;
    socket::listen(&fd, Backlog::new(4)?)?;
    Ok(fd.into())
}

/// Anything but a whole request for the lease counts as letting go.
fn asks_for_lease(connection: impl AsFd) -> bool {
    let mut request = [0; 4];
    let received =
        socket::recv(connection.as_fd().as_raw_fd(), &mut request, MsgFlags::MSG_DONTWAIT);
    received == Ok(request.len()) && u32::from_ne_bytes(request) == GET_LEASE
}

impl Server {
    /// Waits for one thing to happen, and deals with it. Returns whether to go on.
    fn turn(&mut self, owner: &UnixStream, link: &Link) -> bool {
        let holder = self.holder.as_ref().map_or(owner.as_fd(), |holder| holder.file.as_fd());
        let fixed = [owner.as_fd(), holder, self.listener.as_fd()];
        let all = fixed.into_iter().chain(self.waiting.iter().map(AsFd::as_fd));
        let mut fds: Vec<PollFd> = all.map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
        // An interrupted wait leaves nothing ready, and is simply begun again.
        let _ = poll(&mut fds, PollTimeout::NONE);
        match fds.iter().position(|fd| fd.any() == Some(true)) {
            Some(0) => return false,
            Some(1) => self.release(link),
            Some(2) => {
                self.waiting
                    .extend(self.listener.accept().map(|(connection, _)| connection.into()));
                if self.waiting.len() > MOST_WAITING {
                    self.waiting.remove(0);
                }
            }
            Some(index) => {
                let connection = self.waiting.remove(index - fixed.len());
                if asks_for_lease(&connection)
                    && let Err(error) = self.grant(connection, link)
                {
                    log::warn!("refused a lease on the socket: {error:#}");
                }
            }
            None => {}
        }
        true
    }

    fn grant(&mut self, connection: OwnedFd, link: &Link) -> Result<()> {
        let pid = socket::getsockopt(&connection, sockopt::PeerCredentials)?.pid().cast_unsigned();
        let client = Client {
            id: CLIENT_ID.to_owned(),
            pid,
            label: paneld_devices::card::describe_process(pid),
        };
        let Answer::Lease(Some(lease)) =
            link.ask(Request::Screen(Holding::Lease, client)).recv_blocking()??
        else {
            bail!("there is no card to lease");
        };
        let holder = self.holder.insert(StoredFd::new(STORE_NAME, File::from(connection)));
        let rights = [ControlMessage::ScmRights(&[lease.as_raw_fd()])];
        // If the client is gone already, the next turn sees its hang-up.
        socket::sendmsg::<()>(
            holder.file.as_raw_fd(),
            &[IoSlice::new(&[0])],
            &rights,
            MsgFlags::MSG_NOSIGNAL,
            None,
        )?;
        Ok(())
    }

    fn release(&mut self, link: &Link) {
        if self.holder.take().is_some() {
            link.tell(Request::ReleaseScreen { client_id: CLIENT_ID.to_owned() });
        }
    }
}
