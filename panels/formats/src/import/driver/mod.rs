//! Reads the tables in the source of the kernel's panel drivers.
//!
//! A C parser such as `lang-c` needs the output of a real preprocessor, and so a configured kernel
//! tree. People bring one file, a patch or a pasted table. So only the initializers are parsed
//! here, and all other code is passed over.

mod compatibles;
mod facts;
mod figures;
mod initializer;
mod panels;
mod parsed;
mod plain_source;
mod reader;
mod tables;
mod timings;
mod waits;

pub(super) use parsed::ParsedDriver;
pub(super) use reader::read;
