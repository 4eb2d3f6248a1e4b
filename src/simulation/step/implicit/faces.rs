//! The first half of a round: the fluxes and waves, for the guessed energies.

use super::{Fields, Stage};
use crate::lanes::{Row, Simd, vectorized};
use crate::simulation::error::Failure;
use crate::simulation::ledger::Tally;
use crate::simulation::step::blocks::for_each_block;
use crate::simulation::step::report::FaceReport;
use crate::simulation::step::tube::Tube;
use crate::simulation::step::{Feedback, Stepper, Worker};
use crate::transport::face_flux::{FaceFlux, Place};
use crate::transport::{Field, cosmic_rays, waves};

/// The share of their last move by which the waves are carried on, after the first round and after later ones.
const OVERSHOOT: [f64; 2] = [0.5, 0.8];

/// What the last round found in one block, beyond its report.
#[derive(Clone, Default)]
pub struct Block {
    /// The energy density that the stage's start added to the waves, by injection and by repair.
    pub added: [Row; 2],
    pub feedback: Feedback,
    /// The largest over its faces.
    overload: f64,
    /// The sum over its faces of the relative change of the drag.
    moved: f64,
}

pub struct Faces {
    /// For each block and bin, with one more block that stays empty.
    pub fluxes: Vec<FaceFlux>,
    pub blocks: Vec<Block>,
    reports: Vec<FaceReport>,
    /// The next round's guess of the waves. It runs ahead of the last round's result.
    ahead: Field,
}

impl Faces {
    pub fn new(tube: &Tube) -> Self {
        let blocks = tube.geometry.len();
        Self {
            ahead: Field::new(&tube.mesh, 2 * tube.coefficients.waves.len()),
            fluxes: vec![FaceFlux::default(); (blocks + 1) * tube.coefficients.bins.len()],
            blocks: vec![Block::default(); blocks],
            reports: vec![FaceReport::default(); blocks],
        }
    }

    /// The fastest overshoot diffusion, over the fastest that the stage can follow.
    pub fn overload(&self) -> f64 {
        self.blocks.iter().map(|block| block.overload).fold(0.0, f64::max)
    }

    /// The relative change of the drag in the last round: that of the worst bin at each face, averaged over the faces.
    pub fn moved(&self, tube: &Tube) -> f64 {
        self.blocks.iter().map(|block| block.moved).sum::<f64>() / (tube.mesh.cells + 1) as f64
    }

    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        stage: Stage<'_>,
        start: &Fields,
        guess: &mut Fields,
        round: usize,
    ) -> Result<Tally, Failure> {
        let (Stepper { tube, workers, .. }, Stage { length, state, .. }) = (stepper, stage);
        let (coefficients, unit, energy) = (&tube.coefficients, tube.mesh.unit(), &guess.energy);
        if round == 1 {
            self.ahead.copy_from(&guess.waves);
        }
        let overshoot = OVERSHOOT[usize::from(round > 1)];
        let faces = &mut self.fluxes[..tube.geometry.len() * coefficients.bins.len()];
        let blocks = 0..tube.geometry.len();
        let parts = (
            guess.flux.interior_mut(),
            guess.waves.interior_mut(),
            faces,
            &mut self.blocks[..],
            &mut self.reports[..],
            self.ahead.interior_mut(),
        );
        for_each_block(workers, blocks.clone(), parts, &|worker, block, (flux, waves, faces, out, report, ahead)| {
            let (geometry, out, report) = (&tube.geometry[block], &mut out[0], &mut report[0]);
            worker.visit(geometry);
            let Worker { solver, batch } = worker;
            let place =
                Place { length, unit, geometry, start: start.energy.around(block), guess: energy.around(block) };
            let (old_flux, background) = (start.flux.block(block), tube.background.block(block));
            let (supply, damping) = (start.waves.block(block).as_chunks().0, tube.damping.block(block));
            vectorized!(simd, {
                cosmic_rays::prepare(simd, coefficients, geometry, place.guess, background, batch, |i| old_flux[i]);
                for (j, wave) in batch.waves.iter_mut().enumerate() {
                    (wave.supply, wave.damping) = (supply[j], damping[j]);
                    (wave.last, wave.guess) = (waves.as_chunks().0[j], ahead.as_chunks().0[j]);
                }
            });
            tube.ends_in(block).for_each(|end| end.prepare(unit, geometry, &state.incoming, batch));
            tube.descents.iter().flatten().for_each(|descent| descent.slow_flux(simd, block, flux, batch));

            let moved = solver.relax(simd, length, overshoot, batch);
            report.failure = moved.err().map(|unsettled| Failure::unsettled(block, unsettled));
            if tube.has_gas {
                out.feedback = Feedback::default();
                out.feedback.add(simd, coefficients, [length, solver.lag()], place.guess, batch);
            }
            report.inflow_capped = tube.ends_in(block).map(|end| end.constrain(&state.incoming, batch)).sum();
            let limits = place.linearise(simd, coefficients, batch, flux, faces);
            vectorized!(simd, {
                for (wave, ahead) in batch.waves.iter().zip(ahead.as_chunks_mut().0) {
                    *ahead = wave.guess;
                }
            });
            let peak = waves::store(simd, batch, &tube.inverse_capacity, waves);
            report.record(simd, geometry, batch, out.added, limits, peak);
            out.moved = moved.unwrap_or_default().0[..geometry.faces].iter().sum();
            out.overload = batch.totals.overload.0[..geometry.faces].iter().copied().fold(0.0, f64::max);
        });
        FaceReport::add_up(simd, &self.reports, unit)
    }
}
