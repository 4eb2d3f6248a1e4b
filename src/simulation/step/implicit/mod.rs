//! One implicit step: two stages of backward Euler, each γ = 1 − 1/√2 of the step long.
//!
//! Together they are the L-stable method of second order that Ascher, Ruuth & Spiteri (1997) call (2,2,2). Only the
//! advection of waves is explicit in it.
//!
//! - [`start`] finds the values from which a stage sets out, and a first guess of its result.
//! - A round improves the guess. [`faces`] solves the fluxes and waves for the guessed energies. Then [`cells`] solves
//!   the energies for those waves. The ledger closes after any round, converged or not.
//! - [`norms`] measures the corrections, and the error of the step.

mod cells;
mod faces;
mod norms;
mod start;

use cells::Cells;
use faces::Faces;
use norms::Norms;

use super::{Feedback, Stepper, Worker};
use crate::lanes::{Row, Simd, dispatch, vectorized};
use crate::model::Model;
use crate::results::Statistics;
use crate::simulation::error::Failure;
use crate::simulation::ledger::{Channel, Tally};
use crate::simulation::state::State;
use crate::transport::Field;

const GAMMA: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// When each stage ends, in steps.
pub const STAGE_TIMES: [f64; 2] = [GAMMA, 1.0];
/// How many times each stage's change counts in the step.
const WEIGHTS: [f64; 2] = [(1.0 - GAMMA) / GAMMA, 1.0];
/// The same for the advection of the waves from which each stage sets out.
const ADVECTION_WEIGHTS: [f64; 2] = [1.0 / GAMMA - 0.5 / (GAMMA * GAMMA), 0.5 / (GAMMA * GAMMA)];

/// A stage has converged when a round changes the energies and the drag by less than these multiples of the accuracy.
const CONVERGED: [f64; 2] = [0.1, 30.0];
/// What is left of the corrections adds up over the steps. So those limits hold for a step that is at least the second of
/// these shares of the time so far, and fall in proportion for a shorter one, down to the first.
const STEP_SHARES: [f64; 2] = [3e-4, 1e-2];
/// Waves shorten a step to no less than this share of the time so far, times the root of the accuracy. Faster changes, such as
/// bursts on a plateau, count as stiff: they are damped and not followed, and only their effect on the energies is controlled.
const WAVE_SHARE: f64 = 0.1;
const MOST_ROUNDS: usize = 12;

/// What the stages so far say about the length of their step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Verdict {
    /// The length, over the longest that is accurate enough.
    pub excess: f64,

    /// The work that was done, whether or not the step is taken.
    pub work: Statistics,
}

/// The energies, fluxes and waves at one time.
struct Fields {
    energy: Field,
    flux: Field,
    waves: Field,
}

pub struct Implicit {
    /// What the last step added to the energies and the waves, and its length. It is zero before the first step.
    pub changes: [Field; 2],
    pub last_length: f64,
    /// The length to try next.
    pub next_length: f64,
    accuracy: f64,
    /// Whether the rates can jump between one step and the first stage of the next.
    can_jump: bool,
    start: Fields,
    /// The first stage's advection of the waves.
    advection: Field,
    stages: [Fields; 2],
    faces: Faces,
    cells: Cells,
    norms: Norms,
    /// The sums over the stages so far.
    tally: Tally,
    feedback: Vec<Feedback>,
}

/// One stage of a step.
#[derive(Clone, Copy)]
struct Stage<'a> {
    index: usize,
    /// γ times the length of the step.
    length: f64,
    /// The accuracy to which its rounds must converge.
    precision: f64,
    /// The largest [`Verdict::excess`] that the waves may claim.
    wave_limit: f64,
    /// The state at the start of the step.
    state: &'a State,
}

impl Implicit {
    pub fn new(model: &Model, stepper: &Stepper, state: &State, accuracy: f64) -> Self {
        let (mesh, bins, waves) = (&model.mesh, state.energy.rows(), state.waves.rows());
        let fields =
            || Fields { energy: Field::new(mesh, bins), flux: Field::new(mesh, bins), waves: Field::new(mesh, waves) };
        Self {
            changes: [Field::new(mesh, bins), Field::new(mesh, waves)],
            last_length: 0.0,
            next_length: 0.0,
            accuracy,
            can_jump: model.changes_with_time(),
            start: fields(),
            advection: Field::new(mesh, waves),
            stages: [fields(), fields()],
            faces: Faces::new(&stepper.tube),
            cells: Cells::new(&stepper.tube),
            norms: Norms::new(bins),
            tally: Tally::default(),
            feedback: stepper.feedback.clone(),
        }
    }

    /// Solves stage 0 or 1 of a step between two times. The stepper must hold the formulas' values at the stage's end.
    pub fn solve(
        &mut self,
        stepper: &mut Stepper,
        state: &State,
        index: usize,
        [start, end]: [f64; 2],
        verdict: &mut Verdict,
    ) -> Result<(), Failure> {
        let share = (end - start) / end;
        let wave_limit = share / (WAVE_SHARE * self.accuracy.sqrt());
        let precision = self.accuracy * share.clamp(STEP_SHARES[0], STEP_SHARES[1]) / STEP_SHARES[1];
        let stage = Stage { index, length: GAMMA * (end - start), precision, wave_limit, state };
        dispatch!(stepper.arch, |simd| self.solve_with(simd, stepper, stage, verdict))
    }

    fn solve_with<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        stage: Stage<'_>,
        verdict: &mut Verdict,
    ) -> Result<(), Failure> {
        if stage.index == 0 {
            self.tally = Tally::default();
            self.feedback.fill(Feedback::default());
            self.norms.calibrate(simd, &stepper.tube, &stage.state.energy);
        }
        self.begin(simd, stepper, stage);
        let (guess, mut rounds, mut needed) = (&mut self.stages[stage.index], 0, 0);
        let mut tally = loop {
            stepper.tube.ends.fill_ghosts(&mut guess.energy, &mut guess.flux, &mut guess.waves);
            rounds += 1;
            verdict.work.rounds += 1;
            let tally = self.faces.solve(simd, stepper, stage, &self.start, guess, rounds);
            let (work, tally) = (Worker::take_work(&mut stepper.workers), tally?);
            verdict.work.add(&work);
            self.cells.solve(simd, stepper, stage.length, &self.faces.fluxes, &self.start.energy, &mut guess.energy);
            let correction = self.norms.correction(simd, &stepper.tube, self.cells.correction(), &guess.energy)?;
            // One round does not show how slowly the waves converge.
            let is_measured = rounds > 1 || stepper.tube.coefficients.waves.is_empty();
            let has_converged = correction < CONVERGED[0] * stage.precision;
            needed = if has_converged { needed } else { rounds };
            if is_measured && has_converged && self.faces.moved(&stepper.tube) < CONVERGED[1] * stage.precision {
                break tally;
            }
            if rounds == MOST_ROUNDS {
                verdict.excess = verdict.excess.max(if has_converged { stage.wave_limit.min(2.0) } else { 2.0 });
                break tally;
            }
        };
        // Many rounds are a sign that a longer step would not converge.
        verdict.excess = verdict.excess.max(needed as f64 / MOST_ROUNDS as f64);

        self.cells.finish(simd, &stepper.tube, &self.faces.fluxes, stage.length, &mut guess.flux, &mut tally);
        stepper.tube.ends.fill_ghosts(&mut guess.energy, &mut guess.flux, &mut guess.waves);
        self.book(simd, stepper, stage, tally);

        let [energies, waves] = self.errors(simd, &stepper.tube, stage).map(|error| (error / self.accuracy).sqrt());
        verdict.excess = verdict.excess.max(energies).max(waves.min(stage.wave_limit)).max(self.faces.overload());
        Ok(())
    }

    /// Adds a solved stage to the sums of the step.
    fn book<S: Simd>(&mut self, simd: S, Stepper { tube, .. }: &Stepper, stage: Stage<'_>, mut tally: Tally) {
        let weight = WEIGHTS[stage.index];
        tally.transfers.0.iter_mut().for_each(|amount| *amount *= weight);
        let advected = if stage.index == 0 { &stage.state.waves } else { &self.stages[0].waves };
        let ratio = ADVECTION_WEIGHTS[stage.index] * stage.length / tube.mesh.unit();
        for (end, [_, waves, _]) in tube.ends.0.iter().zip(Channel::ENDS) {
            tally.transfers[waves] = end.wave_outflow(ratio, &tube.geometry, advected);
        }
        self.tally.add(&tally);
        for (block, total) in self.feedback.iter_mut().enumerate().filter(|_| tube.has_gas) {
            let collision_heat = vectorized!(simd, { self.cells.reports[block].heat(simd).store() });
            total.add_part(weight, &Feedback { collision_heat, ..self.faces.blocks[block].feedback });
        }
    }

    /// Makes the second stage the state.
    pub fn accept(&mut self, stepper: &mut Stepper, state: &mut State, length: f64) -> &Tally {
        let new = &mut self.stages[1];
        for (change, [old, new]) in
            self.changes.iter_mut().zip([[&state.energy, &new.energy], [&state.waves, &new.waves]])
        {
            for ((change, old), new) in change.interior_mut().iter_mut().zip(old.interior()).zip(new.interior()) {
                *change = Row::from_fn(|lane| new[lane] - old[lane]);
            }
        }
        std::mem::swap(&mut state.energy, &mut new.energy);
        std::mem::swap(&mut state.flux, &mut new.flux);
        std::mem::swap(&mut state.waves, &mut new.waves);
        for (total, part) in stepper.feedback.iter_mut().zip(&self.feedback).filter(|_| stepper.tube.has_gas) {
            total.add_part(1.0, part);
        }
        self.last_length = length;
        &self.tally
    }
}
