//! From the solver's state to a [`Snapshot`].

use ndarray::{Array1, Array2};

use super::{GasState, Ledger, Run, Snapshot, SpeciesState, WaveState};
use crate::config::UnitSystem;
use crate::physics::{diffusion_coefficient, streaming_speed};

impl Run {
    pub(super) fn observe(&self) -> Snapshot {
        let mut ledgers = self.ledgers();
        let (problem, cells) = (&self.problem, self.problem.grid.cells);
        let waves = problem.waves.as_ref().map(|waves| {
            let [forward, backward] = [0, 1].map(|direction| {
                Array2::from_shape_fn((cells, waves.model.grid.len()), |(cell, j)| {
                    self.state.wave_at_centre(cell, j, direction)
                })
            });
            // With the sharp resonance the first bin is closed, but no shorter wave has a bin of its own.
            let rigidity_edges = std::iter::once(0.0).chain(waves.model.grid.bins().map(|bin| bin.high)).collect();
            WaveState { rigidity_edges, forward, backward }
        });
        Snapshot {
            crspec_version: env!("CARGO_PKG_VERSION").to_owned(),
            time: self.clock.time,
            step: self.clock.steps,
            config: problem.resolved.clone(),
            code_units: problem.units == UnitSystem::Code,
            x: Array1::from_shape_fn(cells, |cell| problem.grid.centre(cell)),
            area: Array1::from_shape_fn(cells, |cell| problem.medium.area(cell)),
            species: self.observe_species(),
            waves,
            gas: self.observe_gas(ledgers.split_off(1)),
            ledger: ledgers.swap_remove(0),
            restart: self.restart(),
        }
    }

    fn observe_gas(&self, ledgers: Vec<Ledger>) -> Option<GasState> {
        let (gas, fluids) = (self.problem.gas.as_ref()?, &self.state.gas);
        let [mass, momentum @ ..] = <[Ledger; 4]>::try_from(ledgers).ok()?;
        let field = |(cell, i): (usize, usize)| if i == 0 { gas.field_along[cell] } else { fluids[cell].field[i - 1] };
        let pressure = |cell: usize| {
            let bins = self.problem.bins().enumerate();
            bins.map(|(row, (_, _, bin))| bin.centre.pressure_ratio * self.state.energy.get(cell as isize, row)).sum()
        };
        Some(GasState {
            density: fluids.iter().map(|fluid| fluid.density).collect(),
            pressure: fluids.iter().map(|fluid| fluid.pressure).collect(),
            velocity: Array2::from_shape_fn((fluids.len(), 3), |(cell, i)| fluids[cell].velocity[i]),
            magnetic_field: Array2::from_shape_fn((fluids.len(), 3), field) * gas.field_unit,
            cosmic_ray_pressure: Array1::from_shape_fn(fluids.len(), pressure),
            alfven_speed: self.problem.medium.sites.iter().map(|site| site.alfven_speed).collect(),
            mass,
            momentum,
        })
    }

    fn observe_species(&self) -> Vec<SpeciesState> {
        let (problem, state, coefficients) = (&self.problem, &self.state, self.stepper.coefficients());
        let layout = || problem.species.iter().zip(&coefficients.species);
        let mut observed: Vec<_> = layout()
            .map(|(species, rows)| {
                let shape = (problem.grid.cells, rows.len());
                SpeciesState {
                    name: species.name.clone(),
                    momentum: species.grid.bins.iter().map(|bin| bin.centre.momentum).collect(),
                    momentum_edges: species.grid.edges.clone().into(),
                    energy_density: Array2::from_shape_fn(shape, |(cell, i)| {
                        state.energy.get(cell as isize, rows.start + i)
                    }),
                    flux: Array2::from_shape_fn(shape, |(cell, i)| state.flux.between(cell, rows.start + i)),
                    kappa: Array2::zeros(shape),
                    streaming_speed: Array2::zeros(shape),
                }
            })
            .collect();

        let mut resistances = [0, 1].map(|_| vec![0.0; coefficients.bins.len()]);
        for (cell, site) in problem.medium.sites.iter().enumerate() {
            for (direction, out) in resistances.iter_mut().enumerate() {
                coefficients.resistances(|j| site.scattering * state.wave_at_centre(cell, j, direction), out);
            }
            for ((species, rows), out) in layout().zip(&mut observed) {
                for (i, row) in rows.clone().enumerate() {
                    let (waves, background) =
                        ([resistances[0][row], resistances[1][row]], species.background.at(cell)[i]);
                    out.kappa[(cell, i)] = diffusion_coefficient(waves, background);
                    out.streaming_speed[(cell, i)] = streaming_speed(waves, background, site.alfven_speed);
                }
            }
        }
        observed
    }
}
