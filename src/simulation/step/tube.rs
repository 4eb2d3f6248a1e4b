//! The fixed coefficients of a problem, laid out for the kernels.

use std::sync::Arc;

use crate::config::Problem;
use crate::coupling::Coefficients;
use crate::transport::{Ends, FaceGeometry, FaceValues};

pub struct Tube {
    pub coefficients: Arc<Coefficients>,
    pub geometry: Vec<FaceGeometry>,
    pub ends: Ends,
    /// 1/3κ₀ of each cosmic-ray bin.
    pub background: FaceValues,
    /// For the two directions of each wave bin, side by side.
    pub injection: FaceValues,
    pub damping: FaceValues,
    /// W over w, for each wave bin.
    pub inverse_capacity: Vec<f64>,
}

impl Tube {
    pub fn new(problem: &Problem) -> Self {
        let wave_grid = problem.waves.as_ref().map(|waves| &waves.grid);
        let wave_bins = || problem.waves.iter().flat_map(|waves| (0..waves.grid.len()).map(move |j| (waves, j)));
        let background: Vec<_> = problem.bins().map(|(species, i, _)| (&species.background, i)).collect();
        let injection: Vec<_> =
            wave_bins().flat_map(|(waves, j)| [(&waves.injection[0], j), (&waves.injection[1], j)]).collect();
        let damping: Vec<_> = wave_bins().map(|(waves, j)| (&waves.damping, j)).collect();
        Self {
            coefficients: Arc::new(Coefficients::new(
                &problem.momentum_grids(),
                wave_grid,
                problem.schedule.light_speed,
            )),
            geometry: FaceGeometry::all(problem),
            ends: Ends::new(problem),
            background: FaceValues::from_cells(&problem.grid, &background),
            injection: FaceValues::from_cells(&problem.grid, &injection),
            damping: FaceValues::from_cells(&problem.grid, &damping),
            inverse_capacity: wave_bins().map(|(waves, j)| waves.grid.bin(j).capacity().recip()).collect(),
        }
    }
}
