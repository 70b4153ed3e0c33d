//! Short ways to write a request.

use crate::engine::{Client, Holding, LesseeRequest, Level, Request};

pub fn brightness(percent: u32) -> Request {
    Request::Brightness(Level::To(percent), None)
}

pub fn mode(name: &str) -> Request {
    Request::Mode(name.to_owned())
}

pub fn option(name: &str, value: &str) -> Request {
    Request::Option { name: name.to_owned(), value: value.to_owned() }
}

pub fn screen(holding: Holding, name: &str) -> Request {
    Request::Screen(holding, Client { id: name.to_owned(), pid: 7, label: name.to_owned() })
}

pub fn from_lessee(name: &str, request: LesseeRequest) -> Request {
    Request::FromLessee { client_id: name.to_owned(), request }
}

pub fn any_commit() -> LesseeRequest {
    LesseeRequest::Commit(vec![paneld_dbus::PropertyChange { object: 1, property: 2, value: 3 }])
}

pub fn release(name: &str) -> Request {
    Request::ReleaseScreen { client_id: name.to_owned() }
}
