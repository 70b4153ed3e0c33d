//! The calls to `GetTrace` that wait for their turn.
//!
//! Any user may make them, and an answer has tens of kilobytes. So only one answer exists at a time,
//! the clients take turns, and every other call goes first.

use std::collections::VecDeque;

pub const MOST_WAITING: usize = 512;

/// Each waiting client with its calls, the one whose turn is next first.
pub struct TraceCalls<T>(VecDeque<(String, VecDeque<T>)>);

impl<T> TraceCalls<T> {
    pub fn new() -> Self {
        Self(VecDeque::new())
    }

    /// Returns a call that has to be refused for lack of room. It is the newest of the client that
    /// has the most, so a flood crowds out only its own calls.
    pub fn push(&mut self, client: &str, call: T) -> Option<T> {
        match self.0.iter_mut().find(|(other, _)| other == client) {
            Some((_, calls)) => calls.push_back(call),
            None => self.0.push_back((client.to_owned(), VecDeque::from([call]))),
        }
        if self.0.iter().map(|(_, calls)| calls.len()).sum::<usize>() <= MOST_WAITING {
            return None;
        }
        let refused = self.0.iter_mut().max_by_key(|(_, calls)| calls.len())?.1.pop_back();
        self.0.retain(|(_, calls)| !calls.is_empty());
        refused
    }

    pub fn pop(&mut self) -> Option<T> {
        let (client, mut calls) = self.0.pop_front()?;
        let call = calls.pop_front();
        if !calls.is_empty() {
            self.0.push_back((client, calls));
        }
        call
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_is_cut_off_and_another_client_is_served_next_but_one() {
        let mut calls = TraceCalls::new();
        let refused = (0..2000).filter_map(|call| calls.push("flood", call));
        assert!(refused.eq(MOST_WAITING..2000));
        assert_eq!(calls.push("other", 9999), Some(MOST_WAITING - 1));
        assert_eq!([calls.pop(), calls.pop(), calls.pop()], [Some(0), Some(9999), Some(1)]);
        assert_eq!(std::iter::from_fn(|| calls.pop()).count(), MOST_WAITING - 3);
    }

    #[test]
    fn many_clients_with_one_call_each_are_bounded_too() {
        let mut calls = TraceCalls::new();
        let refused = (0..600).filter_map(|call| calls.push(&call.to_string(), call));
        assert!(refused.eq(MOST_WAITING..600));
        assert!(std::iter::from_fn(|| calls.pop()).eq(0..MOST_WAITING));
    }
}
