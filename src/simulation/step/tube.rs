//! The coefficients of a problem, laid out for the kernels.

use std::sync::Arc;

use crate::config::{Coefficient, Grid, Problem, Waves};
use crate::coupling::Coefficients;
use crate::transport::{Descent, End, Ends, FaceGeometry, Values, in_cells, on_faces};

pub struct Tube {
    pub grid: Grid,
    pub coefficients: Arc<Coefficients>,
    pub geometry: Vec<FaceGeometry>,
    pub ends: Ends,
    /// 1/3κ₀ of each cosmic-ray bin, on faces.
    pub background: Values,
    /// Into each cosmic-ray bin, in cells.
    pub injection: Values,
    /// For each species, if it has losses.
    pub descents: Vec<Option<Descent>>,
    /// Whether any species has injection or losses.
    pub has_sources: bool,
    pub has_gas: bool,
    /// For the two directions of each wave bin side by side, on faces.
    pub wave_injection: Values,
    pub damping: Values,
    /// W over w, for each wave bin.
    pub inverse_capacity: Vec<f64>,
    /// The species and the bin of each row.
    rows: Vec<(usize, usize)>,
}

impl Tube {
    pub fn new(problem: &Problem) -> Self {
        let (grid, species, waves) = (&problem.grid, &problem.species, problem.waves.as_ref());
        let coefficients =
            Coefficients::new(&problem.momentum_grids(), problem.wave_model(), problem.schedule.light_speed);
        let rows: Vec<_> = coefficients
            .species
            .iter()
            .enumerate()
            .flat_map(|(index, rows)| (0..rows.len()).map(move |bin| (index, bin)))
            .collect();
        let descents = species.iter().zip(&coefficients.species);
        let empty = |rows, uniform| Values::new(grid, rows, uniform, |_, _| 0.0);
        let mut tube = Self {
            grid: *grid,
            geometry: FaceGeometry::all(problem),
            ends: Ends::new(problem),
            background: empty(rows.len(), species.iter().all(|species| species.background.is_uniform())),
            injection: empty(
                rows.len(),
                species.iter().flat_map(|species| &species.injections).all(|injection| injection.is_uniform()),
            ),
            descents: descents
                .map(|(species, rows)| Some(Descent::new(problem, species, species.losses.as_ref()?, rows.clone())))
                .collect(),
            has_sources: species.iter().any(|species| species.losses.is_some() || !species.injections.is_empty()),
            has_gas: problem.gas.is_some(),
            wave_injection: empty(
                2 * problem.wave_bins(),
                waves.is_none_or(|waves| waves.injection.iter().all(|injection| injection.is_uniform())),
            ),
            damping: empty(problem.wave_bins(), waves.is_none_or(|waves| waves.damping.is_uniform())),
            inverse_capacity: waves
                .iter()
                .flat_map(|waves| waves.model.grid.bins())
                .map(|bin| bin.capacity().recip())
                .collect(),
            coefficients: Arc::new(coefficients),
            rows,
        };
        tube.fill(problem, |_| true);
        tube
    }

    /// The ends whose faces lie in a block.
    pub fn ends_in(&self, block: usize) -> impl Iterator<Item = &End> {
        self.ends.0.iter().filter(move |end| end.block() == block)
    }

    /// Takes up the present values of the coefficients that change with time.
    pub fn refresh(&mut self, problem: &Problem) {
        self.fill(problem, Coefficient::changes);
    }

    pub fn follow_medium(&mut self, problem: &Problem, all: bool) {
        FaceGeometry::update(&mut self.geometry, problem);
        if !all {
            return self.fill_background(problem, Coefficient::can_change);
        }
        self.fill(problem, Coefficient::can_change);
        for (descent, species) in self.descents.iter_mut().zip(&problem.species) {
            descent.iter_mut().zip(&species.losses).for_each(|(descent, losses)| descent.fill(&problem.grid, losses));
        }
    }

    fn fill_background(&mut self, problem: &Problem, wanted: fn(&Coefficient) -> bool) {
        let (species, rows) = (&problem.species, &self.rows);
        if species.iter().any(|species| wanted(&species.background)) {
            self.background
                .fill(on_faces(&problem.grid, |cell, row| species[rows[row].0].background.at(cell)[rows[row].1]));
        }
    }

    fn fill(&mut self, problem: &Problem, wanted: fn(&Coefficient) -> bool) {
        self.fill_background(problem, wanted);
        let (grid, species, rows) = (&problem.grid, &problem.species, &self.rows);
        if species
            .iter()
            .flat_map(|species| &species.injections)
            .any(|injection| wanted(&injection.power) || wanted(&injection.shares))
        {
            self.injection.fill(in_cells(grid, |cell, row| species[rows[row].0].injected(cell, rows[row].1)));
        }
        let Some(Waves { injection, damping, .. }) = &problem.waves else { return };
        if injection.iter().any(wanted) {
            self.wave_injection.fill(on_faces(grid, |cell, row| injection[row % 2].at(cell)[row / 2]));
        }
        if wanted(damping) {
            self.damping.fill(on_faces(grid, |cell, row| damping.at(cell)[row]));
        }
    }
}
