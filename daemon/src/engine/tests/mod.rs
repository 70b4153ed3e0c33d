//! The engine on a virtual clock. A checker outside it judges what reaches the simulated panel.

mod bench;
mod drivers;
mod faults;
mod lamps;
mod made_up;
mod random;
mod sequences;
mod sharing;
mod supply;
mod world;
