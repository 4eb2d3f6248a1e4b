//! From the solver's state to a [`Snapshot`], which holds the window's cells and bins.

use std::ops::Range;

use ndarray::{Array1, Array2};

use super::Run;
use super::cell_waves::{cell_waves, shown_waves};
use crate::input::UnitSystem;
use crate::model::{Sampler, Species, Staggering};
use crate::physics::quadrature::Doubts;
use crate::physics::{Plasma, diffusion_coefficient, streaming_speed};
use crate::results::{GasState, Ledger, MediumState, ParticleKind, RadiationState, Snapshot, SpeciesState, WaveState};

impl Run {
    pub fn observe(&self, config: &str) -> Snapshot {
        let (model, mesh, mut ledgers) = (&self.model, &self.model.mesh, self.ledgers().into_iter());
        let [ledger, particles] = [(); 2].map(|()| ledgers.next());
        let all_waves = [0, 1].map(|s| cell_waves(mesh, &self.state.waves, model.wave_bins(), s));
        let waves = model.waves.as_ref().map(|waves| {
            let grid = &waves.physics.grid;
            let [forward, backward] = all_waves.each_ref().map(|cells| shown_waves(cells, grid));
            // With the sharp resonance the first bin is closed, but no shorter wave has a bin of its own.
            let rigidity_edges = std::iter::once(0.0).chain(grid.window.clone().map(|j| grid.bin(j).high)).collect();
            WaveState { rigidity_edges, forward, backward }
        });
        Snapshot {
            crspec_version: env!("CARGO_PKG_VERSION").to_owned(),
            time: self.clock.time,
            steady_state: self.is_solved,
            step: self.clock.steps,
            config: config.to_owned(),
            code_units: model.units == UnitSystem::Code,
            x: self.along(|cell| mesh.centre(cell)),
            edges: (mesh.window.start..=mesh.window.end).map(|face| mesh.face(face)).collect(),
            area: self.along(|cell| mesh.area(cell)),
            medium: (model.units == UnitSystem::Physical).then(|| self.observe_medium()),
            species: self.observe_species(&all_waves),
            waves,
            gas: self.observe_gas(ledgers.collect()),
            ledger: ledger.unwrap_or_default(),
            particles: particles.filter(|_| model.species.iter().any(|species| species.grid.width.is_some())),
            restart: self.restart(),
        }
    }

    /// A value for each cell of the window.
    fn along(&self, value: impl Fn(usize) -> f64) -> Array1<f64> {
        self.model.mesh.window.clone().map(value).collect()
    }

    /// The same for each of some columns.
    fn over(&self, columns: Range<usize>, value: impl Fn(usize, usize) -> f64) -> Array2<f64> {
        let cells = &self.model.mesh.window;
        Array2::from_shape_fn((cells.len(), columns.len()), |(cell, n)| value(cells.start + cell, columns.start + n))
    }

    fn observe_medium(&self) -> MediumState {
        let along = |value: fn(&Plasma) -> f64| self.along(|cell| value(&self.model.medium.plasma[cell]));
        MediumState {
            magnetic_field: along(|plasma| plasma.magnetic_field),
            ion_density: along(|plasma| plasma.ion_density),
            neutral_density: along(|plasma| plasma.neutral_density),
            helium_density: along(|plasma| plasma.helium_density),
            hydrogen_density: along(Plasma::hydrogen_density),
            mass_density: along(Plasma::mass_density),
            radiation: self.observe_radiation(),
        }
    }

    /// A run without losses never evaluates these formulas, and so must not fail on them.
    fn observe_radiation(&self) -> Option<RadiationState> {
        let fields = Some(&self.model.medium.radiation).filter(|fields| !fields.is_empty())?;
        let (doubts, particles) = (&Doubts::default(), &[self.model.species[0].grid.bins[0].centre]);
        let sampler = Sampler { doubts, particles, ..self.model.sampler(self.clock.time) };
        let formulas = fields.iter().map(|field| &field.energy_density);
        let means = sampler.profile(Staggering::Cells, (formulas.clone(), false), fields.len(), |place, out| {
            out.iter_mut()
                .zip(formulas.clone())
                .try_for_each(|(out, formula)| formula.at(&place.variables).map(|value| *out = value))
        });
        let means = means.ok()?;
        Some(RadiationState {
            energy_density: self.over(0..fields.len(), |cell, field| means.at(cell)[field]),
            temperature: fields.iter().map(|field| field.temperature).collect(),
        })
    }

    /// A source in t is left out: steps need it only in their middle, and it may have no value at a snapshot's time.
    fn observe_injection(&self, species: &Species) -> Option<Array2<f64>> {
        if species.injections.is_empty() || species.injections.iter().any(|injection| injection.changes()) {
            return None;
        }
        // The run's own copy follows a moving gas only once in a cycle.
        let (mut species, doubts) = (species.clone(), Doubts::default());
        let sampler = Sampler { doubts: &doubts, ..self.model.sampler(self.clock.time) };
        species.injections.iter_mut().try_for_each(|injection| injection.update(sampler)).ok()?;
        Some(self.over(species.grid.window.clone(), |cell, bin| species.injected(cell, bin)))
    }

    fn observe_gas(&self, ledgers: Vec<Ledger>) -> Option<GasState> {
        let (gas, fluids) = (self.model.gas.as_ref()?, &self.state.gas);
        let [mass, momentum @ ..] = <[Ledger; 4]>::try_from(ledgers).ok()?;
        let field = |cell: usize, i: usize| if i == 0 { gas.field_along[cell] } else { fluids[cell].field[i - 1] };
        let pressure =
            |cell: usize| self.stepper.coefficients().pressure(0.0, |i| self.state.energy.get(cell as isize, i))[0];
        Some(GasState {
            density: self.along(|cell| fluids[cell].density),
            pressure: self.along(|cell| fluids[cell].pressure),
            velocity: self.over(0..3, |cell, i| fluids[cell].velocity[i]),
            magnetic_field: self.over(0..3, field) * gas.field_unit,
            cosmic_ray_pressure: self.along(pressure),
            alfven_speed: self.along(|cell| self.model.medium.sites[cell].alfven_speed),
            mass,
            momentum,
        })
    }

    /// `waves` are those of each direction in all bins.
    fn observe_species(&self, waves: &[Array2<f64>; 2]) -> Vec<SpeciesState> {
        let (model, state, coefficients) = (&self.model, &self.state, self.stepper.coefficients());
        let layout = || model.species.iter().zip(coefficients.windows.iter().map(|window| &window.rows));
        let blank = |(species, rows): (&Species, &Range<usize>)| {
            let (shape, grid, own) = ((model.mesh.window.len(), rows.len()), &species.grid, species.particle);
            SpeciesState {
                name: species.name.clone(),
                particle: grid.width.map(|_| ParticleKind {
                    mass: own.mass,
                    charge: own.charge,
                    nucleons: own.nucleons(),
                }),
                momentum: grid.shown().iter().map(|bin| bin.centre.momentum).collect(),
                momentum_edges: grid.edges[grid.window.start..=grid.window.end].to_vec().into(),
                energy_density: self.over(rows.clone(), |cell, row| state.energy.get(cell as isize, row)),
                flux: self.over(rows.clone(), |cell, row| state.flux.between(cell, row)),
                kappa: Array2::zeros(shape),
                streaming_speed: Array2::zeros(shape),
                injection: self.observe_injection(species),
            }
        };
        let mut observed: Vec<_> = layout().map(blank).collect();
        let mut resistances = vec![[0.0; 2]; coefficients.bins.len()];
        for (shown, cell) in model.mesh.window.clone().enumerate() {
            let site = &model.medium.sites[cell];
            coefficients.resistances(site, |j| waves.each_ref().map(|waves| waves[(shown, j)]), &mut resistances);
            for ((species, rows), out) in layout().zip(&mut observed) {
                for (i, (row, bin)) in rows.clone().zip(species.grid.window.clone()).enumerate() {
                    let (waves, background) = (resistances[row], species.background.at(cell)[bin]);
                    out.kappa[(shown, i)] = diffusion_coefficient(waves, background);
                    out.streaming_speed[(shown, i)] = streaming_speed(waves, background, site.alfven_speed);
                }
            }
        }
        observed
    }
}
