//! The daemon's life: opening a board, taking over from the last process, reloading, and ending.

mod open;
mod past;
mod process;
mod reload;
mod reporter;
mod run;
mod saver;
mod session;
mod settings;
mod sleeper;
mod supervisor;
#[cfg(test)]
mod tests;
mod thermometer;

pub use run::run;
pub use settings::Settings;
