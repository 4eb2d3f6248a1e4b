//! Data files: columns of text, and measured spectra.

mod columns;
mod measured;

pub use columns::{Columns, read_unit, sort_rows, split_unit, words};
pub use measured::{AXES, Hints, INTENSITY_UNIT, Measured};
