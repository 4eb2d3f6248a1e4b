//! One step of cosmic rays and waves through a gas that stands still, [`explicit`] or [`implicit`].
//!
//! Both write only to spare arrays until they have succeeded, so a failed step leaves the state as it was.
//! Blocks do not depend on one another within a pass, and their sums are added in a fixed order. That
//! makes the result the same for any number of threads.

mod blocks;
mod explicit;
mod feedback;
mod implicit;
mod report;
mod tube;

pub use explicit::Explicit;
pub use feedback::Feedback;
pub use implicit::{Effort, Errors, Implicit, MOST_VECTORS, STAGES, Task};
use pulp::Arch;
use tube::Tube;

use crate::coupling::{Batch, BinBalance, Coefficients, Outflow, Settings, Solver};
use crate::lanes::Row;
use crate::model::Model;
use crate::results::{RunError, Statistics};
use crate::transport::{Ends, FaceGeometry};

/// What both kinds of step need besides the state and their own storage. No step allocates.
pub struct Stepper {
    pub arch: Arch,
    tube: Tube,
    workers: Vec<Worker>,
    /// What each block has given the gas.
    pub feedback: Vec<Feedback>,
}

/// One thread's scratch space.
struct Worker {
    solver: Solver,
    batch: Batch,
    /// Room for the share of each of the tube's moves.
    shares: Vec<Row>,
    /// For explicit steps: the energies of a block before it.
    old: Vec<Row>,
    /// For implicit steps.
    bins: Vec<BinBalance>,
    slips: Vec<[Row; 2]>,
    outflows: Vec<Outflow>,
}

impl Worker {
    /// Puts the batch in the medium of a block.
    #[inline(always)]
    fn visit(&mut self, geometry: &FaceGeometry) {
        (self.batch.places, self.batch.sites) = (geometry.faces, geometry.sites);
    }

    /// Gives it what a damping by a formula in W needs there.
    fn take_rate_parts(&mut self, tube: &Tube, block: usize) {
        self.batch.extra.parts.iter_mut().zip(tube.rate_parts.block(block)).for_each(|(own, part)| *own = *part);
    }

    /// What all solvers have done since the last call.
    fn take_work(workers: &mut [Self]) -> Statistics {
        let mut work = Statistics::default();
        workers.iter_mut().for_each(|worker| work.add(&worker.solver.take_work()));
        work
    }
}

impl Stepper {
    pub fn new(model: &Model, threads: usize) -> Result<Self, RunError> {
        let (tube, settings) = (Tube::new(model), Settings::of(model.solver));

        let solvers = Solver::for_threads(&tube.coefficients, settings, threads)?;
        Ok(Self {
            arch: Arch::new(),
            workers: solvers
                .into_iter()
                .map(|solver| Worker {
                    solver,
                    batch: Batch::new(&tube.coefficients),
                    shares: vec![Row::ZERO; tube.moves.as_ref().map_or(0, |moves| moves.list.len())],
                    old: vec![Row::ZERO; tube.coefficients.bins.len()],
                    bins: vec![BinBalance::default(); tube.coefficients.bins.len()],
                    slips: vec![[Row::ZERO; 2]; tube.coefficients.bins.len()],
                    outflows: vec![Outflow::default(); tube.coefficients.waves.len()],
                })
                .collect(),
            feedback: vec![Feedback::default(); tube.geometry.len()],
            tube,
        })
    }

    pub fn coefficients(&self) -> &Coefficients {
        &self.tube.coefficients
    }

    /// Takes up the present values of the problem's formulas in t.
    pub fn refresh(&mut self, model: &Model) {
        self.tube.refresh(model);
    }

    /// Takes up a medium that has changed: see [`Model::follow`].
    pub fn follow_medium(&mut self, model: &Model, all: bool) {
        self.tube.follow_medium(model, all);
    }

    pub fn tube(&self) -> &Tube {
        &self.tube
    }

    pub fn ends(&self) -> &Ends {
        &self.tube.ends
    }
}
