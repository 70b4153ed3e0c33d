//! The answers to reads, from the bus thread's own copy.

use std::collections::HashMap;
use std::fs;

use paneld_dbus::{OBJECT_PATH, Status};
use zbus::message::Builder;
use zbus::{Message, Variant, fdo};

use super::calls::Read;
use super::outbox::{Refusal, reply_with};
use super::shared::Shared;

const PANEL_XML: &str = include_str!("../../../dbus/io.paneld1.Panel.xml");

pub fn answer(shared: &Shared, read: Read, reply: Builder) -> zbus::Result<Message> {
    match read {
        Read::Ping => reply.build(&()),
        Read::Introspect { depth } => reply.build(&introspection(depth)),
        Read::Property(index) => {
            reply.build(&shared.status().properties()[Status::PROPERTY_NAMES[usize::from(index)]])
        }
        Read::AllProperties => reply.build(&shared.status().properties()),
        Read::NoProperties => reply.build(&HashMap::<&str, Variant>::new()),
        Read::Options => reply.build(&shared.lock().snapshot.options),
        Read::Trace => {
            let trace = &shared.lock().trace;
            reply.build(&(Vec::from_iter(trace.changes()), Vec::from_iter(trace.spans())))
        }
    }
}

pub fn machine_id(call: &Message) -> Result<Message, Refusal> {
    let id = fs::read_to_string("/var/lib/dbus/machine-id")
        .or_else(|_| fs::read_to_string("/etc/machine-id"))
        .map_err(|error| fdo::Error::IOError(format!("cannot read /etc/machine-id: {error}")))?;
    reply_with(call, &id.trim_end())
}

fn introspection(depth: u8) -> String {
    let standard = include_str!("standard_interfaces.xml");
    match OBJECT_PATH.split('/').nth(usize::from(depth) + 1) {
        Some(child) => format!("<node>\n{standard}  <node name=\"{child}\"/>\n</node>\n"),
        None => PANEL_XML.replace("</node>", &format!("{standard}</node>")),
    }
}
