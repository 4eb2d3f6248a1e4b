//! Ideal MHD in one dimension, of second order: the MUSCL–Hancock scheme with an HLLD solver.
//!
//! Cosmic rays and waves enter only as [`Pressures`], which are carried and compressed with the gas.

mod riemann;
mod scheme;

pub use riemann::Conserved;
pub use scheme::{Pressures, Scheme};
