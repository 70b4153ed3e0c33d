//! The files of oscilloscopes, and sigrok's sessions.
