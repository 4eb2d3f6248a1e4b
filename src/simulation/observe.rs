//! From the solver's state to a [`Snapshot`].

use std::ops::Range;

use ndarray::{Array1, Array2};

use super::Run;
use crate::input::UnitSystem;
use crate::model::Species;
use crate::physics::{diffusion_coefficient, streaming_speed};
use crate::results::{GasState, Ledger, Snapshot, SpeciesState, WaveState};

impl Run {
    pub fn observe(&self, config: &str) -> Snapshot {
        let mut ledgers = self.ledgers();
        let (model, cells) = (&self.model, self.model.mesh.cells);
        let waves = model.waves.as_ref().map(|waves| {
            let [forward, backward] = [0, 1].map(|direction| {
                Array2::from_shape_fn((cells, waves.physics.grid.len()), |(cell, j)| {
                    self.state.wave_at_centre(cell, j, direction)
                })
            });
            // With the sharp resonance the first bin is closed, but no shorter wave has a bin of its own.
            let rigidity_edges = std::iter::once(0.0).chain(waves.physics.grid.bins().map(|bin| bin.high)).collect();
            WaveState { rigidity_edges, forward, backward }
        });
        Snapshot {
            crspec_version: env!("CARGO_PKG_VERSION").to_owned(),
            time: self.clock.time,
            steady_state: self.is_solved,
            step: self.clock.steps,
            config: config.to_owned(),
            code_units: model.units == UnitSystem::Code,
            x: Array1::from_shape_fn(cells, |cell| model.mesh.centre(cell)),
            edges: Array1::from_shape_fn(cells + 1, |face| model.mesh.face(face)),
            area: Array1::from_shape_fn(cells, |cell| model.mesh.area(cell)),
            species: self.observe_species(),
            waves,
            gas: self.observe_gas(ledgers.split_off(1)),
            ledger: ledgers.swap_remove(0),
            restart: self.restart(),
        }
    }

    fn observe_gas(&self, ledgers: Vec<Ledger>) -> Option<GasState> {
        let (gas, fluids) = (self.model.gas.as_ref()?, &self.state.gas);
        let [mass, momentum @ ..] = <[Ledger; 4]>::try_from(ledgers).ok()?;
        let field = |(cell, i): (usize, usize)| if i == 0 { gas.field_along[cell] } else { fluids[cell].field[i - 1] };
        let pressure =
            |cell: usize| self.stepper.coefficients().pressure(0.0, |i| self.state.energy.get(cell as isize, i))[0];
        Some(GasState {
            density: fluids.iter().map(|fluid| fluid.density).collect(),
            pressure: fluids.iter().map(|fluid| fluid.pressure).collect(),
            velocity: Array2::from_shape_fn((fluids.len(), 3), |(cell, i)| fluids[cell].velocity[i]),
            magnetic_field: Array2::from_shape_fn((fluids.len(), 3), field) * gas.field_unit,
            cosmic_ray_pressure: Array1::from_shape_fn(fluids.len(), pressure),
            alfven_speed: self.model.medium.sites.iter().map(|site| site.alfven_speed).collect(),
            mass,
            momentum,
        })
    }

    fn observe_species(&self) -> Vec<SpeciesState> {
        let (model, state, coefficients) = (&self.model, &self.state, self.stepper.coefficients());
        let layout = || model.species.iter().zip(&coefficients.species);
        let blank = |(species, rows): (&Species, &Range<usize>)| {
            let (shape, first) = ((model.mesh.cells, rows.len()), rows.start);
            SpeciesState {
                name: species.name.clone(),
                momentum: species.grid.bins.iter().map(|bin| bin.centre.momentum).collect(),
                momentum_edges: species.grid.edges.clone().into(),
                energy_density: Array2::from_shape_fn(shape, |(cell, i)| state.energy.get(cell as isize, first + i)),
                flux: Array2::from_shape_fn(shape, |(cell, i)| state.flux.between(cell, first + i)),
                kappa: Array2::zeros(shape),
                streaming_speed: Array2::zeros(shape),
            }
        };
        let mut observed: Vec<_> = layout().map(blank).collect();

        let mut resistances = vec![[0.0; 2]; coefficients.bins.len()];
        for (cell, site) in model.medium.sites.iter().enumerate() {
            coefficients.resistances(site, |j| [0, 1].map(|s| state.wave_at_centre(cell, j, s)), &mut resistances);
            for ((species, rows), out) in layout().zip(&mut observed) {
                for (i, row) in rows.clone().enumerate() {
                    let (waves, background) = (resistances[row], species.background.at(cell)[i]);
                    out.kappa[(cell, i)] = diffusion_coefficient(waves, background);
                    out.streaming_speed[(cell, i)] = streaming_speed(waves, background, site.alfven_speed);
                }
            }
        }
        observed
    }
}
