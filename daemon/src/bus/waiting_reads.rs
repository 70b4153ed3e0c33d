//! The reads that wait for their turn.
//!
//! Any user may make them, and an answer can have tens of kilobytes. So a waiting read is kept in a
//! few bytes, only one answer exists at a time, and the clients take turns. Taking calls off the
//! connection then never waits for a read, and an order is not held up behind a flood of them.

use std::collections::VecDeque;
use std::num::NonZeroU32;

use paneld_dbus::Error;
use zbus::Message;
use zbus::message::Builder;

use super::calls::Read;

/// A session bus lets one connection wait for this many replies.
const MOST_READS: usize = 50_000;
/// A client may always have this many, so that it is not crowded out by another's flood.
const RESERVED_READS: usize = 16;
const MOST_CLIENTS: usize = 1024;

struct Client {
    /// Any one of its calls. The answers to the others differ only in their serial numbers.
    first_call: Message,
    name: String,
    reads: VecDeque<(NonZeroU32, Read)>,
}

/// The client whose turn is next comes first.
#[derive(Default)]
pub struct WaitingReads {
    clients: VecDeque<Client>,
    count: usize,
}

impl WaitingReads {
    pub fn push(&mut self, call: &Message, read: Read) -> Result<(), Error> {
        let (header, has_room_for_client) = (call.header(), self.clients.len() < MOST_CLIENTS);
        let name = header.sender().map_or("", |name| name.as_str());
        let waiting = (header.primary().serial_num(), read);
        match self.clients.iter_mut().find(|client| client.name == name) {
            Some(client) if self.count < MOST_READS || client.reads.len() < RESERVED_READS => {
                client.reads.push_back(waiting);
            }
            None if has_room_for_client => self.clients.push_back(Client {
                first_call: call.clone(),
                name: name.to_owned(),
                reads: VecDeque::from([waiting]),
            }),
            _ => {
                return Err(Error::NotNow(format!(
                    "too many reads are waiting: the limit is {MOST_READS}, from {MOST_CLIENTS} connections; wait for their answers, and try again"
                )));
            }
        }
        self.count += 1;
        Ok(())
    }

    /// The next read, and its reply as yet without a body.
    pub fn pop(&mut self) -> Option<(Read, Builder<'static>)> {
        let mut client = self.clients.pop_front()?;
        let (serial, read) = client.reads.pop_front()?;
        let reply = Message::method_return(&client.first_call.header()).reply_serial(Some(serial));
        self.count -= 1;
        if !client.reads.is_empty() {
            self.clients.push_back(client);
        }
        Some((read, reply))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn push(reads: &mut WaitingReads, client: usize, serial: usize) -> bool {
        let call = Message::method_call("/", "GetTrace").sender(format!(":1.{client}"));
        let call = call.serial(NonZeroU32::new(serial as u32).unwrap()).build(&()).unwrap();
        reads.push(&call, Read::Trace).is_ok()
    }

    fn pop(reads: &mut WaitingReads) -> String {
        let reply = reads.pop().unwrap().1.build(&()).unwrap();
        let header = reply.header();
        format!("{} {}", header.destination().unwrap(), header.reply_serial().unwrap())
    }

    #[test]
    fn a_flood_is_cut_off_and_another_client_still_gets_every_other_turn() {
        let mut reads = WaitingReads::default();
        assert_eq!((1..=50_100).filter(|serial| push(&mut reads, 1, *serial)).count(), MOST_READS);
        assert_eq!((1..=100).filter(|serial| push(&mut reads, 2, *serial)).count(), RESERVED_READS);
        assert_eq!([(); 4].map(|()| pop(&mut reads)), [":1.1 1", ":1.2 1", ":1.1 2", ":1.2 2"]);
        assert_eq!(std::iter::from_fn(|| reads.pop()).count(), MOST_READS + RESERVED_READS - 4);
        assert!((1..=100).all(|serial| push(&mut reads, 1, serial)));
    }

    #[test]
    fn the_number_of_clients_is_bounded_too() {
        let mut reads = WaitingReads::default();
        assert_eq!((0..2000).filter(|client| push(&mut reads, *client, 1)).count(), MOST_CLIENTS);
    }
}
