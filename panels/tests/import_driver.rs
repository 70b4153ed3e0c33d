//! The tables in the kernel's panel drivers.
