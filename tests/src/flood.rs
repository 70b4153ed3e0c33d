//! Clients that call the daemon far faster than any real one.

use std::collections::BTreeMap;
use std::pin::Pin;

use zbus::export::futures_core::Stream;
use zbus::message::Type;
use zbus::{Connection, Message, MessageStream};

use crate::programs::Desk;
use crate::programs::client::{OBJECT, SERVICE, interface_of};

/// Fills the daemon's bounded trace, so that `GetTrace` gives its largest answer.
/// The panel must be lc320wud, whose OPC pin may change while it is lit.
pub fn fill_trace(desk: &Desk) {
    let client = desk.client();
    for value in ["on", "off"].repeat(600) {
        client.call("SetOption", &("opc", value)).unwrap();
    }
}

/// A client that sends its calls without waiting for their answers. Until [`Self::read_answers`]
/// it reads nothing, and the bus has to hold the answers.
pub struct Pipeline {
    connection: Connection,
    answers: MessageStream,
}

impl Pipeline {
    pub fn connect(desk: &Desk) -> Self {
        let builder = zbus::connection::Builder::address(desk.address().as_str());
        let connection = zbus::block_on(builder.build()).unwrap();
        Self { answers: MessageStream::from(&connection), connection }
    }

    pub fn send(&self, method: &str, arguments: &(impl serde::Serialize + zbus::DynamicType)) {
        send(&self.connection, method, arguments);
    }

    /// How often each answer came: `ok`, or an error's `NAME: message`.
    pub fn read_answers(&mut self, count: usize) -> BTreeMap<String, usize> {
        let mut tally = BTreeMap::new();
        while tally.values().sum::<usize>() < count {
            let next =
                std::future::poll_fn(|context| Pin::new(&mut self.answers).poll_next(context));
            let message = zbus::block_on(next).unwrap().unwrap();
            let answer = match message.message_type() {
                Type::MethodReturn => "ok".to_owned(),
                Type::Error => zbus::Error::from(message).to_string(),
                _ => continue,
            };
            *tally.entry(answer).or_default() += 1;
        }
        tally
    }

    /// Sends `count` calls, and reads their answers meanwhile.
    pub fn flood<A: serde::Serialize + zbus::DynamicType>(
        &mut self,
        method: &str,
        count: usize,
        arguments: impl Fn(usize) -> A + Send,
    ) -> BTreeMap<String, usize> {
        let connection = self.connection.clone();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                (0..count).for_each(|call| send(&connection, method, &arguments(call)))
            });
            self.read_answers(count)
        })
    }
}

fn send(
    connection: &Connection,
    method: &str,
    arguments: &(impl serde::Serialize + zbus::DynamicType),
) {
    let call = Message::method_call(OBJECT, method).destination(SERVICE);
    zbus::block_on(
        connection.send(&call.interface(interface_of(method)).build(arguments).unwrap()),
    )
    .unwrap();
}
