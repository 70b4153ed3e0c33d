//! Calls to other services on the bus, and their signals.
//!
//! zbus's proxies would do this too, but they bring a cache of properties that would make the daemon
//! a good deal larger.

use futures_lite::StreamExt;
use serde::Serialize;
use serde::de::DeserializeOwned;
use zbus::message::Type;
use zbus::{Connection, DynamicType, MatchRule, Message, MessageStream};

/// One interface of another service.
pub struct Peer {
    pub name: &'static str,
    pub path: &'static str,
    pub interface: &'static str,
}

pub const THE_BUS: Peer = Peer {
    name: "org.freedesktop.DBus",
    path: "/org/freedesktop/DBus",
    interface: "org.freedesktop.DBus",
};

impl Peer {
    pub async fn call<Answer: DeserializeOwned + zbus::Type>(
        &self,
        connection: &Connection,
        method: &str,
        arguments: &(impl Serialize + DynamicType),
    ) -> zbus::Result<Answer> {
        let (name, interface) = (Some(self.name), Some(self.interface));
        let reply = connection.call_method(name, self.path, interface, method, arguments).await?;
        reply.body().deserialize()
    }

    /// With `first_argument`, the bus sends only the signals that begin with it.
    pub async fn subscribe(
        &self,
        connection: &Connection,
        signal: &str,
        first_argument: Option<&str>,
    ) -> zbus::Result<Broadcasts> {
        let mut rule = MatchRule::builder()
            .msg_type(Type::Signal)
            .sender(self.name)
            .path(self.path)
            .interface(self.interface)
            .member(signal);
        if let Some(argument) = first_argument {
            rule = rule.add_arg(argument);
        }
        Ok(Broadcasts(MessageStream::for_match_rule(rule.build()?, connection, None).await?))
    }
}

/// The signals of one subscription.
pub struct Broadcasts(MessageStream);

impl Broadcasts {
    /// `None` once the connection is lost.
    ///
    /// The bus checks the sender of a broadcast against our rule. A signal that is addressed to us
    /// passes no rule, so anyone may have sent it, and it is ignored.
    pub async fn next(&mut self) -> Option<Message> {
        loop {
            let signal = self.0.next().await?.ok()?;
            if signal.header().destination().is_none() {
                return Some(signal);
            }
        }
    }
}
