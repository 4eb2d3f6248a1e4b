//! One implicit step: two stages of backward Euler, each γ = 1 − 1/√2 of the step long.
//!
//! Together they are the L-stable method of second order that Ascher, Ruuth & Spiteri (1997) use in their (2,2,2) scheme.
//!
//! - [`start`] finds the values from which a stage sets out, and a first guess of its result.
//! - [`newton`] improves the guess until the [`residual`]s of the faces and those of the [`cells`] are small everywhere.
//! - [`linear`] solves the equations of each Newton step, by [`gmres`].
//! - [`norms`] measures the error of the step, and [`positivity`] mends its result.

pub use gmres::MOST_VECTORS;
use newton::Newton;
pub use norms::Errors;
use norms::{Line, Sums, errors};
use positivity::fill_negative;
pub use stage::Effort;
use stage::{Fields, Stage};

use super::blocks::for_each_block;
use super::{Feedback, Stepper};
use crate::lanes::{Row, Simd, dispatch, vectorized};
use crate::results::Statistics;
use crate::simulation::error::Failure;
use crate::simulation::ledger::Tally;
use crate::simulation::state::State;

mod carried;
mod cells;
mod correction;
mod gmres;
mod linear;
mod linked_waves;
mod newton;
mod norms;
mod positivity;
mod residual;
mod stage;
mod start;
mod wave_changes;
mod window;
mod worst;

const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// When each stage ends, and for how long its sources act, in steps.
pub const STAGES: [(f64, f64); 2] = [(GAMMA, 1.0 - GAMMA), (1.0, GAMMA)];
/// How many times each stage's change counts in the step.
const WEIGHTS: [f64; 2] = [(1.0 - GAMMA) / GAMMA, 1.0];

pub struct Implicit {
    /// What the last step added, and its length. It is zero where there is no trend to follow.
    pub changes: Fields,
    pub last_length: f64,
    start: Fields,
    stages: [Fields; 2],
    newton: Newton,
    sums: Vec<Sums>,
    /// The sums over the stages so far.
    tally: Tally,
    feedback: Vec<Feedback>,
}

/// What a stage is to do.
#[derive(Clone, Copy)]
pub struct Task {
    /// 0 or 1, or `None` for a whole step of backward Euler.
    pub stage: Option<usize>,
    /// Of the step.
    pub length: f64,
    pub effort: Effort,
    /// An energy whose errors do not count, with lengths in the mesh's unit.
    pub negligible: f64,
}

impl Implicit {
    pub fn new(Stepper { tube, feedback, .. }: &Stepper) -> Self {
        Self {
            changes: Fields::new(tube),
            last_length: 0.0,
            start: Fields::new(tube),
            stages: [Fields::new(tube), Fields::new(tube)],
            newton: Newton::new(tube),
            sums: vec![Sums::default(); tube.geometry.len() * tube.coefficients.bins.len()],
            tally: Tally::default(),
            feedback: feedback.clone(),
        }
    }

    /// Lets the next step follow no trend.
    pub fn forget(&mut self, stepper: &Stepper) {
        (self.changes, self.last_length) = (Fields::new(&stepper.tube), 0.0);
    }

    /// Solves a stage. The stepper must hold the formulas' values at its end.
    pub fn solve(
        &mut self,
        stepper: &mut Stepper,
        state: &State,
        task: Task,
        work: &mut Statistics,
    ) -> Result<(), Failure> {
        dispatch!(stepper.arch, |simd| self.solve_with(simd, stepper, state, task, work))
    }

    fn solve_with<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        state: &State,
        task: Task,
        work: &mut Statistics,
    ) -> Result<(), Failure> {
        let (index, length, weight) =
            task.stage.map_or((0, task.length, 1.0), |index| (index, GAMMA * task.length, WEIGHTS[index]));
        if index == 0 {
            self.tally = Tally::default();
            self.feedback.fill(Feedback::default());
        }
        self.begin(simd, stepper, state, index, length);
        let stage = Stage { length, effort: task.effort, start: &self.start, incoming: &state.incoming };
        self.tally.add_times(weight, &self.newton.solve(simd, stepper, stage, &mut self.stages[index], work)?);
        for (block, total) in self.feedback.iter_mut().enumerate().filter(|_| stepper.tube.has_gas) {
            let collision_heat = vectorized!(simd, { self.newton.cells.reports[block].heat(simd).store() });
            total.add_part(weight, &Feedback { collision_heat, ..self.newton.faces.blocks[block].feedback });
        }
        if task.stage.is_none() {
            self.stages.swap(0, 1);
        }
        Ok(())
    }

    /// The errors of a solved stage. For a whole step of backward Euler, they are its changes.
    pub fn errors(&mut self, stepper: &mut Stepper, state: &State, task: Task) -> Errors {
        let [first, second] = &self.stages;
        let (new, other, weights) = match task.stage {
            Some(0) => (first, &self.changes, [1.0, self.trend(GAMMA * task.length)]),
            Some(_) => (second, first, [1.0 - 1.0 / GAMMA, 1.0 / GAMMA]),
            None => (second, second, [1.0, 0.0]),
        };
        let line = Line {
            energy: [&new.energy, &state.energy, &other.energy],
            waves: [&new.waves, &state.waves, &other.waves],
            weights,
            length: task.length,
            least: task.negligible + 1e-290,
        };
        dispatch!(stepper.arch, |simd| errors(simd, stepper, line, &mut self.sums))
    }

    /// Makes the last stage the state. The next step follows the trend of this one if it is given its `length`, and not zero.
    pub fn accept(&mut self, stepper: &mut Stepper, state: &mut State, length: f64) -> &Tally {
        let (new, changes) = (&mut self.stages[1], &mut self.changes);
        fill_negative(&stepper.tube, new, &mut self.tally);
        let blocks = 0..stepper.tube.geometry.len();
        for_each_block(&mut stepper.workers, blocks, changes.interiors(), &|_, block, (energy, flux, waves)| {
            for (change, old, new) in [
                (energy, &state.energy, &new.energy),
                (flux, &state.flux, &new.flux),
                (waves, &state.waves, &new.waves),
            ] {
                for ((change, old), new) in change.iter_mut().zip(old.block(block)).zip(new.block(block)) {
                    *change = Row::from_fn(|lane| new[lane] - old[lane]);
                }
            }
        });
        for (old, new) in
            [(&mut state.energy, &mut new.energy), (&mut state.flux, &mut new.flux), (&mut state.waves, &mut new.waves)]
        {
            std::mem::swap(old, new);
        }
        for (total, part) in stepper.feedback.iter_mut().zip(&self.feedback).filter(|_| stepper.tube.has_gas) {
            total.add_part(1.0, part);
        }
        self.last_length = length;
        &self.tally
    }
}
