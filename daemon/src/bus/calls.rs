//! What each method call asks for. Who may call what is the bus policy's business.

use paneld_dbus::{Error, INTERFACE, MAX_ARGUMENT_BYTES, OBJECT_PATH};
use paneld_model::Rate;
use zbus::{Message, fdo};

use super::outbox::Refusal;
use crate::engine::{Holding, Level, Request};

pub const PROPERTIES: &str = "org.freedesktop.DBus.Properties";
const INTROSPECTABLE: &str = "org.freedesktop.DBus.Introspectable";
const PEER: &str = "org.freedesktop.DBus.Peer";
/// A call is kept while it waits, so its size is bounded too.
const MOST_CALL_BYTES: usize = 4096;

pub enum Call {
    Order(Order),
    Read(Read),
    /// The one read with a large answer.
    Trace,
}

/// It goes to the hardware thread.
pub enum Order {
    Plain(Request),
    TakeScreen(Holding),
    ReleaseScreen,
}

pub enum Read {
    Ping,
    MachineId,
    /// An object on the way to the panel's has one child; the panel's has none.
    Introspect {
        child: Option<&'static str>,
    },
    Property(String),
    AllProperties,
    /// Those of a standard interface, which has none.
    NoProperties,
    Options,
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

    let read = match (interface, method) {
        // The D-Bus specification has these two work on any path.
        (PEER, "Ping") => Read::Ping,
        (PEER, "GetMachineId") => Read::MachineId,
        _ => {
            let child = child_of(path)?;
            let is_panel = |interface: &str| match interface {
                INTERFACE if child.is_none() => Ok(true),
                PROPERTIES | INTROSPECTABLE | PEER => Ok(false),
                _ => Err(fdo::Error::UnknownInterface(format!("Unknown interface '{interface}'"))),
            };
            match (interface, method) {
                _ if is_panel(interface)? => return parse_panel_call(call, method),
                (INTROSPECTABLE, "Introspect") => Read::Introspect { child },
                (PROPERTIES, "GetAll") if is_panel(&arguments::<String>(call)?)? => {
                    Read::AllProperties
                }
                (PROPERTIES, "GetAll") => Read::NoProperties,
                (PROPERTIES, "Get") => match arguments::<(String, String)>(call)? {
                    (interface, name) if is_panel(&interface)? => Read::Property(name),
                    (_, name) => return Err(unknown_property(&name)),
                },
                (PROPERTIES, "Set") => {
                    return Err(
                        fdo::Error::UnknownProperty("no property can be set".to_owned()).into()
                    );
                }
                _ => return Err(unknown_method(method)),
            }
        }
    };
    Ok(Call::Read(read))
}

/// The next name on the way from `path` to the panel's object.
fn child_of(path: &str) -> Result<Option<&'static str>, fdo::Error> {
    match OBJECT_PATH.strip_prefix(path.trim_end_matches('/')) {
        Some("") => Ok(None),
        Some(rest) if rest.starts_with('/') => Ok(rest.split('/').nth(1)),
        _ => Err(fdo::Error::UnknownObject(format!("Unknown object '{path}'"))),
    }
}

fn parse_panel_call(call: &Message, method: &str) -> Result<Call, Refusal> {
    let text = || bounded(arguments(call)?);
    let request = match method {
        "GetTrace" => return Ok(Call::Trace),
        "ListOptions" => return Ok(Call::Read(Read::Options)),
        "AcquireLease" => return Ok(Call::Order(Order::TakeScreen(Holding::Lease))),
        "HandOver" => return Ok(Call::Order(Order::TakeScreen(Holding::HandOver))),
        "ReleaseScreen" => return Ok(Call::Order(Order::ReleaseScreen)),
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
        "SetMode" => Request::Mode(text()?.parse().map_err(invalid)?),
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

pub fn unknown_property(name: &str) -> Refusal {
    fdo::Error::UnknownProperty(format!("Unknown property '{name}'")).into()
}
