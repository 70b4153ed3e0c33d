//! Amlogic's panel trees.
