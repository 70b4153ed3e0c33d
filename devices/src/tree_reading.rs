//! Reads the running device tree on a thread of its own, while the board file is read on another.

use std::thread::{Builder, JoinHandle};

use crate::card;
use crate::route::Route;
use crate::tree::{Node, Tree};

/// The tree, and the routes from each card that was there.
type Read = (Tree, Vec<(Node, Vec<Route>)>);

/// The default reads the tree only when it is needed.
#[derive(Default)]
pub struct TreeReading(Option<JoinHandle<Read>>);

impl TreeReading {
    pub fn start() -> Self {
        let read = || {
            // A card that is there before the tree is read has all its nodes in it.
            let cards = card::cards();
            let tree = Tree::running();
            let nodes = cards.iter().filter_map(|card| Node::of_device(&card.device_folder()));
            let routes = nodes.map(|node| (node.clone(), Route::all_from(&tree, &node))).collect();
            (tree, routes)
        };
        let spawn = || Builder::new().name("device-tree".to_owned()).spawn(read).ok();
        Self(Tree::exists().then(spawn).flatten())
    }

    /// The tree, and the routes from `card`. If the thread did not see that card, it is read again.
    pub(crate) fn finish(self, card: &Node) -> (Tree, Vec<Route>) {
        let early = self.0.and_then(|thread| thread.join().ok()).and_then(|(tree, cards)| {
            Some((tree, cards.into_iter().find(|(node, _)| node == card)?.1))
        });
        early.unwrap_or_else(|| {
            let tree = Tree::running();
            let routes = Route::all_from(&tree, card);
            (tree, routes)
        })
    }
}
