//! Transport along the field and down in momentum, on a staggered grid: e in cells, F and w on faces.
//!
//! A step works on the faces first, eight at a time. [`cosmic_rays::prepare`] and [`waves::advect`] fill a
//! [`Batch`](crate::coupling::Batch), the coupling solves it, and [`cosmic_rays::deliver`] says what each
//! face gives to the cell on either side. Then [`cosmic_rays::collect`] adds that to the cells.
//!
//! An implicit step has [`face_flux`] in place of the deliveries, and a [`tridiagonal`] system for each bin.
//!
//! Lengths are counted in the mesh's unit, and areas in that of the first cell.

pub mod advection;
mod carriage;
pub mod compression;
pub mod cosmic_rays;
mod ends;
pub mod face_flux;
mod field;
mod free_streaming;
mod geometry;
mod ladder;
mod losses;
mod moves;
mod sinks;
mod slopes;
pub mod tridiagonal;
pub mod wave_motion;
pub mod wave_outflow;
mod wave_paths;
pub mod waves;

pub use carriage::Carriage;
pub use ends::{End, Ends, Incoming};
pub use field::{Field, Stencil, Values, block_count, by_volume, in_cells, in_window, on_faces};
pub use free_streaming::restrain;
pub use geometry::FaceGeometry;
pub use losses::{Descent, Lost};
pub use moves::{Moved, Moves};
pub use wave_paths::WavePaths;

/// The times of a step.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The mesh's unit of length.
    pub unit: f64,
    /// τ, over which the fluxes and waves advance.
    pub flux_time: f64,
    /// The time for which the fluxes then carry energy.
    pub energy_time: f64,
    /// The full step, which sets the largest flux that a cell can feed.
    pub full: f64,
    /// τ over the full step, or zero if no step went before: see [`waves::advect`].
    pub trend: f64,
}

/// Does two things, side by side if `is_shared`.
pub fn both(is_shared: bool, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    if is_shared {
        rayon::join(first, second);
    } else {
        first();
        second();
    }
}
