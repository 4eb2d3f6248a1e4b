//! Solves one stage over the whole tube by Newton's method.
//!
//! After one round, what is left of the residuals lies at a few fronts of waves. So in a step in time only one round takes the
//! whole tube. The others take [windows](Window) around the blocks that need them, and all blocks must pass the same test.

use super::cells::Cells;
use super::linear::{Linear, System};
use super::residual::Faces;
use super::stage::{Effort, Fields, Stage};
use super::window::{Window, cover};
use super::worst::Worst;
use crate::lanes::{Row, Simd, vectorized};
use crate::number::Number;
use crate::results::Statistics;
use crate::simulation::error::{Cause, Failure};
use crate::simulation::ledger::{Channel, Tally};
use crate::simulation::step::Stepper;
use crate::simulation::step::report::FaceReport;
use crate::simulation::step::tube::Tube;
use crate::transport::Field;

/// The matrix takes the slopes of the waves as fixed, and its equations are solved only roughly, so whole steps can cycle. The
/// n-th step counts with this over √n, but no less than one of the effort's least shares, which take turns of so many steps.
const DAMPING: f64 = 1.7;
const TURN: usize = 100;
/// In a search, growing waves are held back in proportion to their worst residual, as in Levenberg's method, but by no more than this.
const MOST_CAUTION: f64 = 0.2;
/// A guess with such a relative residual does not recover.
const DIVERGED: f64 = 1e4;

/// A window reaches this share of the cells beyond the blocks that need a round. Fast particles spread a change far, so from
/// the third round after the whole one, each doubles that.
const MARGIN: f64 = 0.02;
/// If any block needs another round, so does each whose residual is over this share of the limit.
const NEARLY: f64 = 0.5;

/// In measuring a residual, a cell counts as holding at least this share of its bin's peak, and a bin as holding at least this
/// share of its species' peak.
const FAINTEST: [f64; 2] = [1e-4, 1e-6];

pub struct Newton {
    pub faces: Faces,
    pub cells: Cells,
    linear: Linear,
    /// For each bin, the energy density below which a cell does not count.
    floors: Vec<f64>,
    peaks: Vec<Row>,
    /// Where the last round changed the guess, and where the next will.
    windows: Vec<Window>,
}

impl Newton {
    pub fn new(tube: &Tube) -> Self {
        let (floors, peaks) = (vec![0.0; tube.coefficients.bins.len()], vec![Row::ZERO; tube.coefficients.bins.len()]);
        Self {
            faces: Faces::new(tube),
            cells: Cells::new(tube),
            linear: Linear::new(tube),
            floors,
            peaks,
            windows: Vec::with_capacity(tube.geometry.len()),
        }
    }

    /// Turns a guess into the solution, and returns what the stage did. Its `work` counts whether or not it converges.
    pub fn solve<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        stage: Stage<'_>,
        guess: &mut Fields,
        work: &mut Statistics,
    ) -> Result<Tally, Failure> {
        let (whole, effort) = (Window::whole(&stepper.tube.mesh), stage.effort);
        self.take_whole(whole);
        // The rounds since the first over the whole tube, which they include.
        let mut settling = 0;
        if !effort.is_search {
            self.faces.caution = 0.0;
        }
        for round in 0.. {
            self.evaluate(simd, stepper, stage, round > 0, guess);
            if effort.is_search {
                self.faces.caution = (effort.caution * self.faces.worst_of_waves()).min(MOST_CAUTION);
                if round == 0 && effort.caution > 0.0 {
                    self.evaluate(simd, stepper, stage, false, guess);
                }
            }
            if round == 0 {
                self.choose_first(&stepper.tube, effort);
            } else if settling == 0 {
                self.take_whole(whole);
            } else {
                let Some(worst) = self.choose_next(simd, stepper, (stage, guess), settling) else { break };
                if settling == effort.steps || worst.size > DIVERGED {
                    return Err(Failure { face: worst.place, cause: Cause::Unconverged(worst.bin) });
                }
            }
            settling += usize::from(settling > 0 || self.windows[0].is_whole());
            let least = effort.least_shares[settling / TURN % 2];
            let share = (DAMPING / (settling.max(1) as f64).sqrt()).max(least).min(effort.share);
            let mut iterations = 0;
            for &window in &self.windows {
                if self.linear.waves.window != window {
                    self.linear.prepare(simd, stepper, window, &self.faces);
                }
                self.cells.factorise(simd, stepper, window, &self.faces);
                let (faces, cells) = (&mut self.faces, &mut self.cells);
                let system = &mut System { simd, stepper, length: stage.length, window, faces, cells };
                iterations += window.blocks().len() * self.linear.improve(system, effort, share, guess);
            }
            work.linear_iterations += ((iterations + whole.end / 2) / whole.end) as u64;
            work.rounds += 1;
        }

        let mut tally = FaceReport::add_up(simd, &self.faces.reports, stepper.tube.mesh.unit())?;
        self.cells.finish(simd, stepper, stage.length, &self.faces, guess, &mut tally);
        let tube = &stepper.tube;
        for (outflow, [_, waves, _]) in
            tube.wave_outflows(stage.length, true, &guess.waves).into_iter().zip(Channel::ENDS)
        {
            tally.transfers[waves] = outflow;
        }
        std::mem::swap(&mut guess.waves, &mut self.faces.corrected);
        guess.fill_ghosts(&tube.ends);
        Ok(tally)
    }

    fn take_whole(&mut self, whole: Window) {
        self.windows.clear();
        self.windows.push(whole);
    }

    /// Finds the residuals wherever the last round changed them. `follows` says that there was one.
    fn evaluate<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        stage: Stage<'_>,
        follows: bool,
        guess: &mut Fields,
    ) {
        guess.fill_ghosts(&stepper.tube.ends);
        if self.windows[0].is_whole() {
            self.find_floors(simd, &stepper.tube, [&guess.energy, &stage.start.energy]);
        }
        for window in self.windows.iter().map(|window| window.widened(1)) {
            self.faces.evaluate(simd, stepper, (stage, window), &self.floors, follows, guess);
            self.cells.evaluate(simd, stepper, (stage, window), &self.floors, &self.faces, &guess.energy);
            self.linear.prepare(simd, stepper, window, &self.faces);
            self.faces.measure_waves(simd, stepper, stage.effort, &self.linear.waves);
        }
    }

    /// The first round mends the guess where it is poor, unless that is nowhere or in half of the tube. The round over the whole
    /// tube then finds the fronts nearly in place, and spreads what they do to the rest.
    fn choose_first(&mut self, tube: &Tube, effort: Effort) {
        let whole = Window::whole(&tube.mesh);
        if has_windows(tube, effort) {
            let is_poor = |block| self.faces.worst(block, effort).size > effort.tolerance;
            cover(&tube.mesh, is_poor, margin(whole, 0), &mut self.windows);
        }
        if !(1..=whole.end / 2).contains(&self.windows.iter().map(|window| window.blocks().len()).sum()) {
            self.take_whole(whole);
        }
    }

    /// Chooses the windows of the next round, and returns the worst residual. There is none if the stage has converged.
    fn choose_next<S: Simd>(
        &mut self,
        simd: S,
        stepper: &mut Stepper,
        (stage, guess): (Stage<'_>, &Fields),
        settling: usize,
    ) -> Option<Worst> {
        let (whole, effort) = (Window::whole(&stepper.tube.mesh), stage.effort);
        let ripples =
            |tube: &Tube, block| settling == 1 && tube.cells_crossed(block, stage.length) > effort.stable_crossing;
        let mut worst = Worst::of(whole.blocks().map(|block| self.faces.worst(block, effort)));
        let is_calm = worst.size <= effort.tolerance
            && settling >= effort.least_steps
            && !whole.blocks().any(|block| ripples(&stepper.tube, block));
        if is_calm {
            self.cells.measure(simd, stepper, &self.faces);
            let of_waves = effort.imbalance.map(|limit| {
                let worst = self.faces.imbalance(&stepper.tube, &guess.waves);
                Worst { size: worst.size / limit * effort.tolerance, ..worst }
            });
            worst = Worst::of(self.cells.worst.iter().copied().chain(of_waves));
            if worst.size <= effort.tolerance {
                return None;
            }
        }
        let (tube, limit) = (&stepper.tube, NEARLY * effort.tolerance);
        let needs_round = |block| {
            !has_windows(tube, effort)
                || ripples(tube, block)
                || self.faces.worst(block, effort).size > limit
                || (is_calm && self.cells.worst[block].size > limit)
        };
        cover(&tube.mesh, needs_round, margin(whole, settling), &mut self.windows);
        Some(worst)
    }

    /// From the first of the `energies` that holds any of a species.
    fn find_floors<S: Simd>(&mut self, simd: S, tube: &Tube, energies: [&Field; 2]) {
        for rows in &tube.coefficients.species {
            let (floors, peaks) = (&mut self.floors[rows.clone()], &mut self.peaks[rows.clone()]);
            for energy in energies {
                peaks.fill(Row::ZERO);
                vectorized!(simd, {
                    for block in 0..tube.geometry.len() {
                        for (peak, energy) in peaks.iter_mut().zip(&energy.block(block)[rows.clone()]) {
                            *peak = peak.load(simd).max(energy.load(simd)).store();
                        }
                    }
                });
                for ((floor, peak), row) in floors.iter_mut().zip(&*peaks).zip(rows.clone()) {
                    *floor = peak.0.into_iter().fold(energy.get(-1, row), f64::max);
                }
                let highest = floors.iter().copied().fold(0.0, f64::max);
                floors.iter_mut().for_each(|floor| *floor = FAINTEST[0] * floor.max(FAINTEST[1] * highest) + 1e-150);
                if highest > 0.0 {
                    break;
                }
            }
        }
    }
}

/// Without waves there are no fronts. A flow and a motion of the waves in k are solved along the whole tube.
fn has_windows(tube: &Tube, effort: Effort) -> bool {
    effort.in_windows && !tube.coefficients.waves.is_empty() && tube.carriage.is_none() && tube.wave_motion.is_none()
}

/// In blocks.
fn margin(whole: Window, settling: usize) -> usize {
    ((MARGIN * whole.end as f64).ceil() as usize) << settling.saturating_sub(2).min(20)
}
