//! The unknowns.

use ndarray::Array2;

use super::cell_waves::{cell_waves, shown_waves};
use super::ledger::{ExactSum, Holdings};
use crate::model::Model;
use crate::physics::Fluid;
use crate::transport::{Ends, Field, Incoming};

/// Between steps the ghosts are always filled.
#[derive(Clone, Debug)]
pub struct State {
    /// In cells, for the bins of all species end to end.
    pub energy: Field,
    /// On faces.
    pub flux: Field,
    /// On faces, with the two directions of each bin side by side.
    pub waves: Field,
    /// In cells. Empty if the gas is at rest.
    pub gas: Vec<Fluid>,
    /// It changes only if the gas moves.
    pub incoming: Incoming,
}

impl State {
    pub fn initial(model: &Model, ends: &Ends) -> Self {
        let (mesh, bins) = (&model.mesh, model.bins().count());
        let mut state = Self {
            energy: Field::new(mesh, bins),
            flux: Field::new(mesh, bins),
            waves: Field::new(mesh, 2 * model.wave_bins()),
            gas: model.gas.as_ref().map_or_else(Vec::new, |gas| gas.initial.clone()),
            incoming: ends.initial_incoming(model),
        };
        for place in 0..=mesh.cells {
            for (row, (species, i, _)) in model.bins().enumerate() {
                state.flux.set(place as isize, row, species.flux.at(place)[i]);
                if place < mesh.cells {
                    state.energy.set(place as isize, row, species.energy.at(place)[i]);
                }
            }
            for (direction, profile) in model.waves.iter().flat_map(|waves| waves.energy.iter().enumerate()) {
                for (j, &energy) in profile.at(place).iter().enumerate() {
                    state.waves.set(place as isize, 2 * j + direction, energy);
                }
            }
        }
        state.fill_ghosts(ends);
        state
    }

    /// Allocates nothing.
    pub fn copy_from(&mut self, other: &Self) {
        self.energy.copy_from(&other.energy);
        self.flux.copy_from(&other.flux);
        self.waves.copy_from(&other.waves);
        self.gas.copy_from_slice(&other.gas);
        self.incoming.iter_mut().zip(&other.incoming).for_each(|(own, other)| own.copy_from_slice(other));
    }

    pub fn fill_ghosts(&mut self, ends: &Ends) {
        ends.fill_ghosts(&mut self.energy, &mut self.flux, &mut self.waves);
    }

    /// What the window holds.
    pub fn holdings(&self, model: &Model) -> Holdings {
        let mesh = &model.mesh;
        let integral = |rows: usize, value: &dyn Fn(usize, usize) -> f64| {
            let mut total = ExactSum::default();
            for cell in mesh.window.clone() {
                total.add(mesh.volume(cell) * (0..rows).map(|row| value(cell, row)).sum::<f64>());
            }
            total.value() * mesh.unit()
        };
        let of_waves = |cells: &Array2<f64>| integral(cells.ncols(), &|cell, j| cells[(cell - mesh.window.start, j)]);
        let [[forward, all_forward], [backward, all_backward]] = [0, 1].map(|s| {
            let cells = cell_waves(mesh, &self.waves, model.wave_bins(), s);
            let shown = model.waves.as_ref().map_or(0.0, |waves| of_waves(&shown_waves(&cells, &waves.physics.grid)));
            [shown, of_waves(&cells)]
        });
        let weights: Vec<_> = model
            .bins()
            .map(|(species, i, _)| [f64::from(species.grid.window.contains(&i)), species.grid.count(i)])
            .collect();
        let [cosmic_rays, particles] = [0, 1]
            .map(|unit| integral(weights.len(), &|cell, row| weights[row][unit] * self.energy.get(cell as isize, row)));
        let mut books = vec![
            vec![("cosmic_rays", cosmic_rays), ("waves_forward", forward), ("waves_backward", backward)],
            vec![("cosmic_rays", particles)],
        ];
        if !self.gas.is_empty() {
            let of_gas = |density: &dyn Fn(&Fluid) -> f64| integral(1, &|cell, _| density(&self.gas[cell]));
            books[0].extend([
                ("gas_thermal", of_gas(&Fluid::thermal_energy)),
                ("gas_kinetic", of_gas(&Fluid::kinetic_energy)),
                ("gas_magnetic", of_gas(&Fluid::magnetic_energy)),
            ]);
            books.push(vec![("gas", of_gas(&|fluid| fluid.density))]);
            books.extend((0..3).map(|i| vec![("gas", of_gas(&|fluid| fluid.density * fluid.velocity[i]))]));
        }
        Holdings { contents: books, guard_waves: (all_forward - forward) + (all_backward - backward) }
    }
}
