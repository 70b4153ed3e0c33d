//! The small reads. Each costs about as much to answer as to refuse, so none has to wait.

use std::collections::HashMap;
use std::fs;

use zbus::{Message, Variant, fdo};

use super::calls::{Read, unknown_property};
use super::outbox::{Refusal, reply_with};
use super::shared::Shared;

const PANEL_XML: &str = include_str!("../../../dbus/io.paneld1.Panel.xml");

pub async fn answer(shared: &Shared, call: &Message, read: Read) -> Result<Message, Refusal> {
    match read {
        Read::Ping => reply_with(call, &()),
        Read::MachineId => reply_with(call, &machine_id()?),
        Read::Introspect { child } => reply_with(call, &introspection(child)),
        Read::Property(name) => match shared.status().await.properties().get(name.as_str()) {
            Some(value) => reply_with(call, value),
            None => Err(unknown_property(&name)),
        },
        Read::AllProperties => reply_with(call, &shared.status().await.properties()),
        Read::NoProperties => reply_with(call, &HashMap::<&str, Variant>::new()),
        Read::Options => reply_with(call, &shared.lock().snapshot.options),
    }
}

fn machine_id() -> Result<String, fdo::Error> {
    let id = fs::read_to_string("/var/lib/dbus/machine-id")
        .or_else(|_| fs::read_to_string("/etc/machine-id"))
        .map_err(|error| fdo::Error::IOError(format!("cannot read /etc/machine-id: {error}")))?;
    Ok(id.trim_end().to_owned())
}

fn introspection(child: Option<&str>) -> String {
    let standard = include_str!("standard_interfaces.xml");
    match child {
        Some(child) => format!("<node>\n{standard}  <node name=\"{child}\"/>\n</node>\n"),
        None => PANEL_XML.replace("</node>", &format!("{standard}</node>")),
    }
}
