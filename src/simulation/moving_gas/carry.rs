//! Cosmic rays, waves and the gas's own composition are carried and compressed with the gas.

use std::array::from_fn;

use super::Setting;
use super::refraction::Refraction;
use crate::gas::Scheme;
use crate::input::UnitSystem;
use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::model::{Boundary, Mesh, Model};
use crate::physics::{Fluid, dot};
use crate::simulation::error::{Cause, Failure};
use crate::simulation::ledger::{Channel, Tally};
use crate::simulation::state::State;
use crate::transport::advection::{Flow, Passage, around_face};
use crate::transport::{Field, compression};

/// What a step did to one cell.
#[derive(Clone, Copy, Default)]
pub struct Carried {
    /// Input: whether it has met a shock.
    pub shocked: bool,
    /// The factor by which its contents were compressed.
    squeeze: f64,
    /// Δln p of its cosmic rays.
    shift: f64,
    /// Their energy density before the step, and its power 3/4.
    tracers: [f64; 2],
    /// The work done on cosmic rays and waves.
    pub work: f64,
    /// The thermal energy density, if the gas changed adiabatically.
    pub thermal: f64,
    pub composition: [f64; 4],
}

pub struct Carrier {
    /// For each face.
    pub passages: Vec<Passage>,
    pub cells: Vec<Carried>,
    /// For what lives in cells, and for what lives on faces.
    flows: [Flow; 2],
    spare: [Field; 3],
    refraction: Option<Refraction>,
}

impl Carrier {
    pub fn new(model: &Model, state: &State) -> Self {
        let mesh = &model.mesh;
        Self {
            passages: vec![Passage::default(); mesh.cells + 1],
            cells: vec![Carried::default(); mesh.cells],
            flows: [Flow::new(mesh), Flow::new(mesh)],
            refraction: Refraction::of(model),
            spare: [state.energy.clone(), state.flux.clone(), state.waves.clone()],
        }
    }

    /// Moves everything but the gas, which must still be as it was before the step.
    pub fn carry<S: Simd>(
        &mut self,
        simd: S,
        setting: Setting<'_>,
        scheme: &Scheme,
        length: f64,
        state: &mut State,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        self.find_passages(setting, scheme, length, &state.gas);
        self.carry_gas(setting, &state.gas)?;
        self.find_shifts(simd, setting, state);
        self.book_ends(setting, state, tally);
        let [energy, flux, waves] = &mut self.spare;
        for (flow, field, spare) in
            [(0, &mut state.energy, energy), (1, &mut state.flux, flux), (1, &mut state.waves, waves)]
        {
            self.flows[flow].carry(simd, field, spare);
            std::mem::swap(field, spare);
        }
        self.compress_cells(simd, setting, state, tally);
        setting.stepper.ends().follow_gas(&self.spare[0], &state.energy, &mut state.incoming);
        self.compress_faces(simd, setting, (scheme, length), state, tally);
        state.fill_ghosts(setting.stepper.ends());
        Ok(())
    }

    fn find_passages(
        &mut self,
        Setting { model, gas, .. }: Setting<'_>,
        scheme: &Scheme,
        length: f64,
        fluids: &[Fluid],
    ) {
        let (mesh, ratio) = (&model.mesh, length / model.mesh.unit());
        for (face, passage) in self.passages.iter_mut().enumerate() {
            let mass = ratio * mesh.face_area(face) * scheme.fluxes[face].mass;
            let upwind = mesh.cells_beside(face)[usize::from(mass < 0.0)];
            let unit = Passage::new(mass.signum(), length / mesh.width(upwind) * fluids[upwind].velocity[0]);
            let density =
                unit.amount(around_face(mesh, face, |side| Some(gas.ends[side].density), |cell| fluids[cell].density));
            *passage = Passage { volume: mass / density.abs(), ..unit };
        }
        for face in 0..=mesh.cells {
            let (mut passages, mut size) = (
                mesh.cells_beside(face).map(|cell| self.through_centre(mesh, cell)),
                mesh.mean_at(face, |cell| mesh.volume(cell)),
            );
            for side in (0..2).filter(|side| face == side * mesh.cells) {
                match mesh.boundaries[side] {
                    Boundary::Periodic => {}
                    Boundary::Reflect => passages[side].volume *= -1.0,
                    _ => (passages[side], size) = (self.passages[face], 0.5 * size),
                }
            }
            self.flows[1].set(face, size, passages);
            if face < mesh.cells {
                self.flows[0].set(face, mesh.volume(face), [self.passages[face], self.passages[face + 1]]);
            }
        }
    }

    fn through_centre(&self, mesh: &Mesh, cell: usize) -> Passage {
        let volume = 0.5 * (self.passages[cell].volume + self.passages[cell + 1].volume);
        Passage::new(volume, volume / mesh.volume(cell))
    }

    /// Calls `store` with each cell and its new value of a density.
    fn advect(
        &mut self,
        model: &Model,
        held: [f64; 2],
        value: impl Fn(&[Carried], usize) -> f64,
        mut store: impl FnMut(&mut Carried, f64),
    ) {
        let mesh = &model.mesh;
        let amount = |cells: &[Carried], face: usize| {
            self.passages[face].amount(around_face(mesh, face, |side| Some(held[side]), |cell| value(cells, cell)))
        };
        let mut left = amount(&self.cells, 0);
        for cell in 0..mesh.cells {
            let right = amount(&self.cells, cell + 1);
            let new = value(&self.cells, cell) + (left - right) / model.mesh.volume(cell);
            store(&mut self.cells[cell], new);
            left = right;
        }
    }

    fn carry_gas(&mut self, Setting { model, gas, .. }: Setting<'_>, fluids: &[Fluid]) -> Result<(), Failure> {
        for (cell, (carried, faces)) in self.cells.iter_mut().zip(self.passages.windows(2)).enumerate() {
            let leaving = (faces[1].volume.max(0.0) - faces[0].volume.min(0.0)) / model.mesh.volume(cell);
            // Beyond this, the cell could be asked for more than it holds.
            if leaving.is_nan()
                || leaving > 0.95
                || faces.iter().any(|face| face.volume.abs() > 0.62 * model.mesh.volume(cell))
            {
                return Err(Failure { face: cell, cause: Cause::Gas });
            }
            carried.squeeze = 1.0 + (faces[0].volume - faces[1].volume) / model.mesh.volume(cell);
            carried.shift = carried.squeeze.ln() / 3.0;
        }
        let held = gas.ends.map(|end| end.thermal_energy());
        let thermal = |_: &[Carried], cell: usize| fluids[cell].thermal_energy();
        self.advect(model, held, thermal, |cell, new| cell.thermal = new * (2.0 * cell.shift).exp());
        for part in (0..4).filter(|_| model.units == UnitSystem::Physical) {
            let held = gas.ends.map(|end| end.composition[part]);
            let density = |_: &[Carried], cell: usize| fluids[cell].composition[part];
            self.advect(model, held, density, |cell, new| cell.composition[part] = new);
        }
        Ok(())
    }

    /// In a shock, mixing the contents of two cells would already heat the cosmic rays, and compressing the mixture would
    /// count that again. So there the shift is the one that carries e^¾ as the gas carries its mass.
    fn find_shifts<S: Simd>(&mut self, simd: S, Setting { model, .. }: Setting<'_>, state: &State) {
        let tracers = |energy: f64| [energy, (energy * energy.sqrt()).sqrt()];
        for (block, cells) in self.cells.chunks_mut(LANES).enumerate() {
            let total = vectorized!(simd, {
                let mut total = Lanes::splat(simd, 0.0);
                for row in 0..state.energy.rows() {
                    total += state.energy.around(block).five(simd, row)[2];
                }
                total.store()
            });
            cells.iter_mut().zip(total.0).for_each(|(cell, energy)| cell.tracers = tracers(energy));
        }
        let beyond = |ghost: isize| tracers((0..state.energy.rows()).map(|row| state.energy.get(ghost, row)).sum());
        let held = [beyond(-1), beyond(model.mesh.cells as isize)];
        // `work` is free until the compression, and holds the mixed energy meanwhile.
        let tracer = |n: usize| move |cells: &[Carried], cell: usize| cells[cell].tracers[n];
        self.advect(model, held.map(|end| end[0]), tracer(0), |cell, mixed| cell.work = mixed);
        self.advect(model, held.map(|end| end[1]), tracer(1), |cell, carried| {
            if cell.shocked && cell.shift > 0.0 && carried.min(cell.work) > 1e-200 {
                cell.shift = (carried * carried.cbrt() / cell.work).ln().clamp(-cell.shift, cell.shift);
            }
        });
    }

    fn book_ends(&self, Setting { model, stepper, .. }: Setting<'_>, state: &State, tally: &mut Tally) {
        let mesh = &model.mesh;
        for (side, end) in stepper.ends().0.iter().enumerate().filter(|end| mesh.boundaries[end.0].is_open()) {
            let passed = |passage: Passage, field: &Field, first: isize, row| {
                passage.amount(from_fn(|n| field.get(first + n as isize, row)))
            };
            let (passage, place) = (self.passages[end.edge], end.edge as isize);
            tally.book(Channel::ENDS[side][0], end.outflow(|face, row| passed(passage, &state.energy, face - 2, row)));
            let waves = (0..state.waves.rows()).map(|row| match end.is_shown() {
                true => [-1.0, 1.0][side] * passage.volume * state.waves.get(place, row),
                false => {
                    let [left, right] = mesh
                        .cells_beside(end.edge)
                        .map(|cell| passed(self.through_centre(mesh, cell), &state.waves, cell as isize - 1, row));
                    mesh.outflow(side, [left, -right])
                }
            });
            tally.transfers[Channel::ENDS[side][1]] += waves.sum::<f64>();
        }
    }

    fn compress_cells<S: Simd>(&mut self, simd: S, setting: Setting<'_>, state: &mut State, tally: &mut Tally) {
        let (coefficients, mesh) = (setting.stepper.coefficients(), &setting.model.mesh);
        let passes =
            compression::passes(coefficients, self.cells.iter().map(|cell| cell.shift.abs()).fold(0.0, f64::max));
        let blocks = state.energy.interior_mut().chunks_exact_mut(coefficients.bins.len());
        for (block, (cells, energy)) in self.cells.chunks_mut(LANES).zip(blocks).enumerate() {
            let shift = Row::from_fn(|lane| cells.get(lane).map_or(0.0, |cell| cell.shift));
            let done = compression::compress(simd, coefficients, shift, passes, energy);
            for (lane, cell) in cells.iter_mut().enumerate() {
                let volume = mesh.shown_volume(block * LANES + lane);
                cell.work = done.work[lane];
                tally.transfers[Channel::GuardParticles] -= volume * done.on_guards[lane];
                tally.cross(done.crossings.lines().map(|line| volume * line[lane]));
            }
        }
    }

    /// Beyond what advection does, waves grow as √ρ and are refracted, and the flux shrinks as the field line stretches.
    fn compress_faces<S: Simd>(
        &mut self,
        simd: S,
        Setting { model, gas, stepper }: Setting<'_>,
        (scheme, length): (&Scheme, f64),
        state: &mut State,
        tally: &mut Tally,
    ) {
        let (mesh, rows) = (&model.mesh, [state.flux.rows(), state.waves.rows()]);
        let flux = state.flux.interior_mut().chunks_exact_mut(rows[0]);
        let blocks = flux.zip(state.waves.interior_mut().chunks_exact_mut(rows[1]));
        for (block, (flux, waves)) in blocks.enumerate() {
            let faces = (block * LANES..=mesh.cells).take(LANES).enumerate();
            let [mut growth, mut shrinkage, mut shift] = [Row::ZERO; 3];
            for (lane, face) in faces.clone() {
                let beside = mesh.cells_beside(face);
                let [left, right] = beside.map(|cell| scheme.midpoints[cell].fluid());
                let directions = [gas.direction(beside[0], &left), gas.direction(beside[1], &right)];
                let direction: [f64; 3] = from_fn(|i| 0.5 * (directions[0][i] + directions[1][i]));
                let stretch = direction[0] * dot(direction, from_fn(|i| right.velocity[i] - left.velocity[i]));
                let (ratio, squeeze) =
                    (length / (mesh.unit() * mesh.gap(face)), mesh.mean_at(face, |cell| self.cells[cell].squeeze));
                (shrinkage[lane], growth[lane]) = ((-stretch * ratio).exp(), squeeze.sqrt() - 1.0);
                // dln R/dt = 2 b·(b·∇u) − ∇·u. Its ∂u_x/∂x comes from the compression, which adds up to the whole jump of a shock.
                let (along, compression) = (direction[0] * direction[0], squeeze.ln());
                let sideways = stretch - along * (right.velocity[0] - left.velocity[0]);
                let widening =
                    0.5 * (left.velocity[0] + right.velocity[0]) * (mesh.area(beside[1]) / mesh.area(beside[0])).ln();
                shift[lane] = compression + 2.0 * ((sideways - along * widening) * ratio - along * compression);
            }
            let work = vectorized!(simd, {
                let mut work = Lanes::splat(simd, 0.0);
                for wave in &mut *waves {
                    let gain = growth.load(simd) * *wave;
                    (*wave, work) = ((gain + *wave).store(), work + gain);
                }
                for flux in flux {
                    *flux = (shrinkage.load(simd) * *flux).store();
                }
                work.store()
            });
            if let Some(refraction) = &mut self.refraction {
                let (lost, volume) =
                    (refraction.apply(simd, shift, waves), stepper.tube().geometry[block].inner_volume);
                tally.transfers[Channel::WaveRefraction] += Row::from_fn(|lane| lost[lane] * volume[lane]).sum();
            }
            for (lane, face) in faces {
                self.cells[face.saturating_sub(1)..mesh.cells.min(face + 1)]
                    .iter_mut()
                    .for_each(|cell| cell.work += 0.5 * work[lane]);
            }
        }
    }
}
