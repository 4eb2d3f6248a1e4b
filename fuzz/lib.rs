//! The parts of crspec that read what users write.
#![allow(dead_code, unused_imports, reason = "the rest of crspec is left out")]

#[path = "../src/config/mod.rs"]
mod config;
#[path = "../src/physics/mod.rs"]
mod physics;

pub use config::fuzz::{columns, formula};
