//! The commands that need no daemon, as a user runs them.
#![cfg(test)]

mod check;
mod diagram;
mod doctor;
mod folder;
mod import_export;
mod picture;
mod starter;
mod verify;
