//! Draws a capture: the whole of it, and then a close view of each rule that it was judged by.

mod axis;
mod card;
mod marks;
mod overview;
mod page;
mod plot;
mod trace;

pub(super) use marks::Marks;
pub(super) use page::draw;
