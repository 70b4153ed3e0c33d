//! What each method call asks for. Who may call what is the bus policy's business.

use paneld_dbus::{Error, INTERFACE, MAX_ARGUMENT_BYTES, OBJECT_PATH, Status};
use paneld_devices::drm_mode::from_timing;
use paneld_model::Rate;
use zbus::{Message, fdo};

use super::outbox::Refusal;
use crate::engine::{Holding, LesseeRequest, Level, ModeQuery, Request};

pub const PROPERTIES: &str = "org.freedesktop.DBus.Properties";
const INTROSPECTABLE: &str = "org.freedesktop.DBus.Introspectable";
const PEER: &str = "org.freedesktop.DBus.Peer";
/// A call is kept while it waits, so its size is bounded too.
const MOST_CALL_BYTES: usize = 4096;

pub enum Call {
    Order(Order),
    Read(Read),
    MachineId,
}

/// A call that goes to the hardware thread.
pub enum Order {
    Plain(Request),
    TakeScreen(Holding),
    ReleaseScreen,
    FromLessee(LesseeRequest),
    ListModes,
}

/// A call that the bus thread answers itself. Tens of thousands may wait, so each is a few bytes.
#[derive(Clone, Copy)]
pub enum Read {
    Ping,
    /// `depth` counts the names in the object's path, which is the panel's or a prefix of it.
    Introspect {
        depth: u8,
    },
    /// An index into [`Status::PROPERTY_NAMES`].
    Property(u8),
    AllProperties,
    /// `GetAll` on a standard interface, which has no properties.
    NoProperties,
    Options,
    Trace,
}

pub fn parse(call: &Message) -> Result<Call, Refusal> {
    let (header, bytes) = (call.header(), call.data().len());
    if bytes > MOST_CALL_BYTES {
        return Err(invalid(format!(
            "a call of {bytes} bytes is over the limit of {MOST_CALL_BYTES}"
        )));
    }
    if !call.data().fds().is_empty() {
        return Err(invalid("no method takes a file descriptor".to_owned()));
    }
    let path = header.path().map_or("", |path| path.as_str());
    let interface = header.interface().map_or("", |name| name.as_str());
    let method = header.member().map_or("", |name| name.as_str());

    match (interface, method) {
        // The D-Bus specification has these two work on any path.
        (PEER, "Ping") => Ok(Call::Read(Read::Ping)),
        (PEER, "GetMachineId") => Ok(Call::MachineId),
        _ => parse_object_call(call, path, interface, method),
    }
}

fn parse_object_call(
    call: &Message,
    path: &str,
    interface: &str,
    method: &str,
) -> Result<Call, Refusal> {
    let depth = depth_of(path)?;
    // It fails for an interface that this object does not have.
    let is_panel = |interface: &str| match interface {
        INTERFACE if path == OBJECT_PATH => Ok(true),
        PROPERTIES | INTROSPECTABLE | PEER => Ok(false),
        _ => Err(fdo::Error::UnknownInterface(format!("Unknown interface '{interface}'"))),
    };
    if is_panel(interface)? {
        return parse_panel_call(call, method);
    }
    let read = match (interface, method) {
        (INTROSPECTABLE, "Introspect") => Read::Introspect { depth },
        (PROPERTIES, "GetAll") if is_panel(&arguments::<String>(call)?)? => Read::AllProperties,
        (PROPERTIES, "GetAll") => Read::NoProperties,
        (PROPERTIES, "Get") => match arguments::<(String, String)>(call)? {
            (interface, name) if is_panel(&interface)? => property_named(&name)?,
            (_, name) => return Err(unknown_property(&name)),
        },
        (PROPERTIES, "Set") => {
            return Err(fdo::Error::UnknownProperty("no property can be set".to_owned()).into());
        }
        _ => return Err(unknown_method(method)),
    };
    Ok(Call::Read(read))
}

/// Only the panel's object and those on the way to it exist.
fn depth_of(path: &str) -> Result<u8, fdo::Error> {
    let stem = path.trim_end_matches('/');
    match OBJECT_PATH.strip_prefix(stem) {
        Some(rest) if rest.is_empty() || rest.starts_with('/') => {
            Ok(stem.matches('/').count() as u8)
        }
        _ => Err(fdo::Error::UnknownObject(format!("Unknown object '{path}'"))),
    }
}

fn property_named(name: &str) -> Result<Read, Refusal> {
    let found = (0..).zip(Status::PROPERTY_NAMES).find(|(_, known)| **known == name);
    found.map(|(index, _)| Read::Property(index)).ok_or_else(|| unknown_property(name))
}

fn parse_panel_call(call: &Message, method: &str) -> Result<Call, Refusal> {
    let text = || bounded(arguments(call)?);
    let from_lessee = |request| Ok(Call::Order(Order::FromLessee(request)));
    let request = match method {
        "GetTrace" => return Ok(Call::Read(Read::Trace)),
        "ListOptions" => return Ok(Call::Read(Read::Options)),
        "AcquireLease" => return Ok(Call::Order(Order::TakeScreen(Holding::Lease))),
        "HandOver" => return Ok(Call::Order(Order::TakeScreen(Holding::HandOver))),
        "ReleaseScreen" => return Ok(Call::Order(Order::ReleaseScreen)),
        "ListModes" => return Ok(Call::Order(Order::ListModes)),
        "SetLeaseMode" => {
            let rate = Some(text()?).filter(|it| !it.is_empty()).map(|it| it.parse());
            return from_lessee(LesseeRequest::Mode(rate.transpose().map_err(invalid)?));
        }
        "SetLeaseBlanked" => return from_lessee(LesseeRequest::Blanked(arguments(call)?)),
        "CommitLease" => return from_lessee(LesseeRequest::Commit(arguments(call)?)),
        "CheckMode" => {
            let (timing,) = arguments(call)?;
            Request::FindMode(ModeQuery::Like(from_timing(&timing)))
        }
        "PowerOn" => Request::Power(true),
        "PowerOff" => Request::Power(false),
        "SetBacklight" => Request::Backlight(arguments(call)?),
        "SetBrightness" => Request::Brightness(Level::To(arguments(call)?), None),
        "FadeBrightness" => {
            let (percent, fade_ms) = arguments(call)?;
            Request::Brightness(Level::To(percent), Some(fade_ms))
        }
        "StepBrightness" => {
            let (percent, fade_ms): (i32, i32) = arguments(call)?;
            Request::Brightness(Level::By(percent), fade_ms.try_into().ok())
        }
        "StartDeepDimming" => Request::DeepDimming(Some(arguments(call)?)),
        "EndDeepDimming" => Request::DeepDimming(None),
        "SetMode" => Request::Mode(text()?),
        "MatchContentRate" => Request::MatchContent(
            Rate::from_hz(arguments(call)?).map_err(|error| invalid(error.to_string()))?,
        ),
        "SetOption" => {
            let (name, value) = arguments(call)?;
            Request::Option { name: bounded(name)?, value: bounded(value)? }
        }
        "ShowPattern" => Request::Pattern(text()?.parse().map_err(invalid)?),
        "ClearFault" => Request::ClearFault,
        "Suspend" => Request::Suspended(true),
        "Resume" => Request::Suspended(false),
        _ => return Err(unknown_method(method)),
    };
    Ok(Call::Order(Order::Plain(request)))
}

fn arguments<T: serde::de::DeserializeOwned + zbus::Type>(call: &Message) -> Result<T, Refusal> {
    Ok(call.body().deserialize().map_err(|error| fdo::Error::InvalidArgs(error.to_string()))?)
}

fn bounded(text: String) -> Result<String, Refusal> {
    match text.len() {
        0..=MAX_ARGUMENT_BYTES => Ok(text),
        bytes => Err(invalid(format!(
            "an argument of {bytes} bytes is over the limit of {MAX_ARGUMENT_BYTES}"
        ))),
    }
}

fn invalid(message: String) -> Refusal {
    Error::InvalidArgument(message).into()
}

fn unknown_method(name: &str) -> Refusal {
    fdo::Error::UnknownMethod(format!("Unknown method '{name}'")).into()
}

fn unknown_property(name: &str) -> Refusal {
    fdo::Error::UnknownProperty(format!("Unknown property '{name}'")).into()
}
