//! The keys of a config, with a file for each section or each part of one.

pub mod area;
mod cross_section;
mod data_files;
mod gas;
pub mod grid;
mod losses;
mod measured_points;
mod medium;
mod particle;
pub mod phases;
mod population;
pub mod reactions;
pub mod sinks;
mod solver;
pub mod spacing;
mod species;
mod spectrum;
mod time;
pub mod twin;
mod wave_damping;
mod wave_motion;
mod waves;

pub use gas::GasFormulas;
pub use medium::MediumFormulas;
pub use particle::{GreyContext, MAX_BINS};
pub use population::Population;
pub use species::{Context, SpeciesFormulas};
pub use waves::WaveFormulas;
