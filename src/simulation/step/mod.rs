//! One explicit step: a pass over the faces, then one over the cells.
//!
//! The pass over the faces writes only to spare arrays, so a failed step leaves the state as it was.
//! Blocks do not depend on one another within a pass, and their sums are added in a fixed order. That
//! makes the result the same for any number of threads.

mod cells;
mod faces;
mod feedback;
mod tube;

use cells::CellReport;
use faces::{BlockReport, FaceBlock, Worker};
pub use feedback::Feedback;
use pulp::{Arch, WithSimd};
use rayon::prelude::*;
use tube::Tube;

use super::error::{Failure, RunError};
use super::ledger::{Channel, Tally};
use super::state::State;

use crate::config::{Problem, SourceMethod};
use crate::coupling::{Batch, Coefficients, Settings, Solver};
use crate::lanes::{Row, Simd};
use crate::transport::{Ends, Field, Timing};

/// Everything that a step needs besides the state. Nothing is allocated after it is built.
pub struct Stepper {
    arch: Arch,
    tube: Tube,
    workers: Vec<Worker>,
    reports: Vec<BlockReport>,
    cell_reports: Vec<CellReport>,
    spare_flux: Field,
    /// Until a step overwrites them, these are the waves of the step before, from which it guesses its result.
    pub spare_waves: Field,
    /// The energy that each face gives to its left and its right, side by side for each bin.
    deliveries: Field,
}

impl Stepper {
    pub fn new(problem: &Problem, threads: usize) -> Result<Self, RunError> {
        let tube = Tube::new(problem);
        let settings = match problem.solver.method {
            SourceMethod::Auto => Settings::sweeps_first(problem.solver.tolerance),
            SourceMethod::Newton => Settings::newton_only(problem.solver.tolerance),
        };
        let solvers = Solver::team(&tube.coefficients, settings, threads)
            .ok_or_else(|| RunError::Resources("out of memory for the Jacobian".to_owned()))?;
        let bins = tube.coefficients.bins.len();
        Ok(Self {
            arch: Arch::new(),
            workers: solvers
                .into_iter()
                .map(|solver| Worker { solver, batch: Batch::new(&tube.coefficients) })
                .collect(),
            reports: vec![BlockReport::default(); tube.geometry.len()],
            cell_reports: vec![CellReport::default(); tube.geometry.len()],
            spare_flux: Field::new(&problem.grid, bins),
            spare_waves: Field::new(&problem.grid, 2 * problem.wave_bins()),
            deliveries: Field::new(&problem.grid, 2 * bins),
            tube,
        })
    }

    /// Switches the vector instructions off.
    #[cfg(test)]
    pub fn make_scalar(&mut self) {
        self.arch = Arch::Scalar;
    }

    pub fn coefficients(&self) -> &Coefficients {
        &self.tube.coefficients
    }

    /// Takes up the present values of the problem's formulas in t.
    pub fn refresh(&mut self, problem: &Problem) {
        self.tube.refresh(problem);
    }

    /// Takes up a medium that has changed: see [`Problem::follow`].
    pub fn follow_medium(&mut self, problem: &Problem, all: bool) {
        self.tube.follow_medium(problem, all);
    }

    pub fn tube(&self) -> &Tube {
        &self.tube
    }

    /// What a block has given the gas since [`Self::clear_feedback`].
    pub fn feedback(&self, block: usize) -> Feedback {
        Feedback { collision_heat: self.cell_reports[block].heat, ..self.reports[block].feedback }
    }

    pub fn clear_feedback(&mut self) {
        self.reports.iter_mut().for_each(|report| report.feedback = Feedback::default());
        self.cell_reports.iter_mut().for_each(|report| report.heat = Row::ZERO);
    }

    pub fn ends(&self) -> &Ends {
        &self.tube.ends
    }

    pub fn step(&mut self, timing: Timing, state: &mut State) -> Result<Tally, Failure> {
        struct Call<'a>(&'a mut Stepper, Timing, &'a mut State);
        impl WithSimd for Call<'_> {
            type Output = Result<Tally, Failure>;

            fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
                self.0.step_with(simd, self.1, self.2)
            }
        }
        self.arch.dispatch(Call(self, timing, state))
    }

    fn step_with<S: Simd>(&mut self, simd: S, timing: Timing, state: &mut State) -> Result<Tally, Failure> {
        self.advance_faces(simd, timing, state);
        let mut tally = BlockReport::add_up(simd, &self.reports, timing.spacing)?;
        for (end, [cosmic_rays, waves, _]) in self.tube.ends.0.iter().zip(Channel::ENDS) {
            tally.transfers[cosmic_rays] = end.cosmic_ray_outflow(&self.deliveries);
            tally.transfers[waves] = end.wave_outflow(timing, &self.tube.geometry, &state.waves);
        }
        self.advance_cells(simd, timing, state);
        if self.tube.has_sources {
            cells::add_up(simd, &self.tube, &self.cell_reports, &mut tally.transfers);
        }
        std::mem::swap(&mut state.flux, &mut self.spare_flux);
        std::mem::swap(&mut state.waves, &mut self.spare_waves);
        state.fill_ghosts(&self.tube.ends);
        Ok(tally)
    }

    /// The number of blocks that each thread takes.
    fn share(&self) -> usize {
        self.reports.len().div_ceil(self.workers.len())
    }

    fn advance_faces<S: Simd>(&mut self, simd: S, timing: Timing, state: &State) {
        let (share, tube) = (self.share(), &self.tube);
        let rows = [self.spare_flux.rows(), self.spare_waves.rows(), self.deliveries.rows()];
        let work = |index: usize,
                    worker: &mut Worker,
                    reports: &mut [BlockReport],
                    [flux, waves, deliveries]: [&mut [Row]; 3]| {
            for (n, report) in reports.iter_mut().enumerate() {
                let out = FaceBlock {
                    flux: &mut flux[n * rows[0]..][..rows[0]],
                    waves: &mut waves[n * rows[1]..][..rows[1]],
                    deliveries: &mut deliveries[n * rows[2]..][..rows[2]],
                };
                worker.advance(simd, tube, timing, state, index * share + n, out, report);
            }
        };
        let [flux, waves, deliveries] =
            [&mut self.spare_flux, &mut self.spare_waves, &mut self.deliveries].map(Field::interior_mut);
        if let [worker] = self.workers.as_mut_slice() {
            return work(0, worker, &mut self.reports, [flux, waves, deliveries]);
        }
        let parts = (
            self.workers.par_iter_mut(),
            self.reports.par_chunks_mut(share),
            flux.par_chunks_mut(share * rows[0]),
            waves.par_chunks_mut(share * rows[1]),
            deliveries.par_chunks_mut(share * rows[2]),
        );
        parts.into_par_iter().enumerate().for_each(|(index, (worker, reports, flux, waves, deliveries))| {
            work(index, worker, reports, [flux, waves, deliveries]);
        });
    }

    fn advance_cells<S: Simd>(&mut self, simd: S, timing: Timing, state: &mut State) {
        let (share, rows, tube, deliveries) = (self.share(), state.energy.rows(), &self.tube, &self.deliveries);
        let work = |(index, (energy, reports)): (usize, (&mut [Row], &mut [CellReport]))| {
            for ((block, energy), report) in (index * share..).zip(energy.chunks_exact_mut(rows)).zip(reports) {
                cells::advance(simd, tube, timing, deliveries, block, energy, report);
            }
        };
        let (energy, reports) = (state.energy.interior_mut(), self.cell_reports.as_mut_slice());
        if self.workers.len() == 1 {
            work((0, (energy, reports)));
        } else {
            energy.par_chunks_mut(share * rows).zip(reports.par_chunks_mut(share)).enumerate().for_each(work);
        }
    }
}
