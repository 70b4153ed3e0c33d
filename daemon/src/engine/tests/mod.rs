//! The engine on a virtual clock. A checker outside it judges what reaches the simulated panel.

pub mod bench;
pub mod boards;
mod drivers;
mod faults;
mod graphs;
mod lamps;
mod lessee;
mod made_up;
mod memory;
mod random;
mod requests;
mod sequences;
mod sharing;
mod shipped;
mod supply;
mod world;
