//! Calling the daemon over a D-Bus connection of the test's own.

use std::os::fd::OwnedFd;

pub(crate) const SERVICE: &str = "io.paneld1";
pub(crate) const OBJECT: &str = "/io/paneld1/panel";

pub(crate) fn interface_of(method: &str) -> &'static str {
    match method {
        "Get" | "GetAll" => "org.freedesktop.DBus.Properties",
        "Introspect" => "org.freedesktop.DBus.Introspectable",
        _ => "io.paneld1.Panel",
    }
}

pub struct Client(pub(super) zbus::Connection);

impl Client {
    /// The error is `NAME: message`.
    pub fn call(
        &self,
        method: &str,
        arguments: &(impl serde::Serialize + zbus::DynamicType),
    ) -> Result<zbus::Message, String> {
        let interface = Some(interface_of(method));
        let call = self.0.call_method(Some(SERVICE), OBJECT, interface, method, arguments);
        zbus::block_on(call).map_err(|error| error.to_string())
    }

    pub fn lease(&self) -> Result<OwnedFd, String> {
        Ok(self.call("AcquireLease", &())?.body().deserialize::<zbus::OwnedFd>().unwrap().into())
    }
}
