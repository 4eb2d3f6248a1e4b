//! The iteration: sweeps, then Newton steps, then shorter steps.

use std::sync::Arc;

use super::drag::Interval;
use super::newton::Newton;
use super::passing::Passing;
use super::{Batch, Coefficients, momentum, sweep};
use crate::lanes::{LANES, Row, Simd};
use crate::model::{SolverOptions, SourceMethod};
use crate::results::{RunError, Statistics};

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// A place has settled when a sweep moves none of its waves by more than this share.
    pub tolerance: f64,
    /// Sweeps before the first Newton step. With none, every place takes at least one Newton step.
    pub sweeps: usize,
    pub newton_steps: usize,
    /// Solves that one place may spend on sub-steps.
    pub attempts: usize,
}

impl Settings {
    /// Sweeps go on for about as long as a few Newton steps would take.
    pub fn sweeps_first(tolerance: f64) -> Self {
        Self { tolerance, sweeps: 300, newton_steps: 40, attempts: 1000 }
    }

    pub fn of(SolverOptions { method, tolerance }: SolverOptions) -> Self {
        let settings = Self::sweeps_first(tolerance);
        if method == SourceMethod::Newton { Self { sweeps: 0, ..settings } } else { settings }
    }
}

/// A place that did not settle even in sub-steps.
#[derive(Clone, Copy, Debug)]
pub struct Unsettled {
    pub lane: usize,
    /// The wave bin that was furthest from settling.
    pub wave_bin: usize,
}

/// One thread's solver.
pub struct Solver {
    iteration: Iteration,
    /// Holds a place while it is sub-stepped.
    spare: Batch,
}

/// The most solves that the transfer between wave bins may take to settle.
const MOST_TRIALS: usize = 200;

impl Solver {
    /// Solvers that share one symbolic factorisation.
    pub fn for_threads(
        coefficients: &Arc<Coefficients>,
        settings: Settings,
        count: usize,
    ) -> Result<Vec<Self>, RunError> {
        let pattern = Newton::pattern(coefficients)
            .ok_or_else(|| RunError::Resources("out of memory for the Jacobian".to_owned()))?;
        let for_solve = Passing::for_solve(coefficients);
        let solver = |_| {
            let (newton, work) = (Newton::new(&for_solve, Arc::clone(&pattern)), Statistics::default());
            let passing = Passing::of(coefficients);
            let iteration = Iteration { coefficients: Arc::clone(&for_solve), settings, newton, passing, work };
            Self { iteration, spare: Batch::new(coefficients) }
        };
        Ok((0..count).map(solver).collect())
    }

    /// The work that it has done since it was last asked.
    pub fn take_work(&mut self) -> Statistics {
        std::mem::take(&mut self.iteration.work)
    }

    /// Advances the fluxes and waves of a batch by `length`, and finds each bin's change of energy.
    pub fn advance<S: Simd>(&mut self, simd: S, length: f64, batch: &mut Batch) -> Result<(), Unsettled> {
        if batch.waves.is_empty() {
            sweep::relax_freely(simd, &self.iteration.coefficients, Interval { length, frozen: 1.0 }, batch);
            return Ok(());
        }
        momentum::enthalpy(simd, &self.iteration.coefficients, batch);
        self.iteration.work.solves += batch.places as u64;
        let unsettled = self.iteration.solve(simd, Interval { length, frozen: 1.0 }, batch);
        for lane in (0..batch.places).filter(|&lane| unsettled[lane] > 0.0) {
            self.iteration.work.substepped += 1;
            self.substep(simd, length, batch, lane)?;
        }
        momentum::redistribute(simd, &self.iteration.coefficients, batch);
        batch.book_growth(&self.iteration.coefficients);
        Ok(())
    }

    /// Solves one place again in pieces, which halve after a failure and double after a success.
    fn substep<S: Simd>(&mut self, simd: S, length: f64, batch: &mut Batch, lane: usize) -> Result<(), Unsettled> {
        let spare = &mut self.spare;
        spare.isolate(batch, lane);
        let totals = &mut batch.totals;
        (totals.heat[lane], totals.capped[lane], totals.cascaded[lane], totals.refracted[lane]) = (0.0, 0.0, 0.0, 0.0);
        for bin in &mut batch.work {
            (bin.exchange[lane], bin.diffusion[lane]) = (0.0, 0.0);
        }
        // Shares of the step. They are sums of powers of two, and so exact.
        let (mut left, mut piece) = (1.0_f64, 0.5_f64);
        for _ in 0..self.iteration.settings.attempts {
            for wave in &mut spare.waves {
                wave.guess = wave.supply;
            }
            let interval = Interval { length: length * piece, frozen: piece.recip() };
            if self.iteration.solve(simd, interval, spare)[0] > 0.0 {
                piece *= 0.5;
                if piece < SHORTEST_PIECE {
                    break;
                }
                continue;
            }
            collect_piece(spare, piece, batch, lane);
            left -= piece;
            if left == 0.0 {
                return Ok(());
            }
            piece = left.min(2.0 * piece);
        }
        Err(Unsettled { lane, wave_bin: least_settled(spare, 0) })
    }
}

/// The smallest share of a step that is tried. Sums of such shares are still exact.
const SHORTEST_PIECE: f64 = 1.0 / (1_u64 << 48) as f64;

/// Adds a finished sub-step, a `share` of the whole, to one lane's results, and starts the next from it.
fn collect_piece(piece: &mut Batch, share: f64, batch: &mut Batch, lane: usize) {
    batch.totals.heat[lane] += piece.totals.heat[0];
    batch.totals.cascaded[lane] += piece.totals.cascaded[0];
    batch.totals.refracted[lane] += piece.totals.refracted[0];
    batch.totals.capped[lane] = batch.totals.capped[lane].max(piece.totals.capped[0]);
    for (total, part) in batch.work.iter_mut().zip(&piece.work) {
        total.exchange[lane] += part.exchange[0];
        total.diffusion[lane] += part.diffusion[0];
    }
    for ((total, part), input) in batch.outputs.iter_mut().zip(&piece.outputs).zip(&mut piece.inputs) {
        total.flux[lane] = part.flux[0];
        total.streaming_speed[lane] = part.streaming_speed[0];
        total.mobility[lane] = part.mobility[0] * share;
        input.flux = Row::filled(part.flux[0]);
    }
    for (total, part) in batch.waves.iter_mut().zip(&mut piece.waves) {
        for s in 0..2 {
            total.energy[s][lane] = part.energy[s][0];
            part.supply[s] = Row::filled(part.energy[s][0]);
        }
    }
}

/// The wave bin that the last sweep moved most at one place. A NaN beats any number.
fn least_settled(batch: &Batch, lane: usize) -> usize {
    let movement = |j: usize| {
        let wave = &batch.waves[j];
        let share = |s: usize| {
            ((wave.energy[s][lane] - wave.guess[s][lane]) / (wave.energy[s][lane] + sweep::NEGLIGIBLE)).abs()
        };
        share(0) + share(1)
    };
    (0..batch.waves.len()).max_by(|&a, &b| movement(a).total_cmp(&movement(b))).unwrap_or(0)
}

struct Iteration {
    coefficients: Arc<Coefficients>,
    settings: Settings,
    newton: Newton,
    passing: Option<Passing>,
    work: Statistics,
}

impl Iteration {
    /// Iterates and books one interval. The result is positive at the places that did not settle.
    fn solve<S: Simd>(&mut self, simd: S, interval: Interval, batch: &mut Batch) -> Row {
        let Some(mut passing) = self.passing.take() else { return self.settle(simd, interval, batch) };
        let (mut failed, mut open) = (Row::ZERO, Row::ZERO);
        passing.begin(batch);
        for _ in 0..MOST_TRIALS {
            passing.predict(simd, interval.length, batch);
            let unsettled = self.settle(simd, interval, batch);
            failed = Row::from_fn(|lane| failed[lane] + unsettled[lane]);
            open = passing.correct(simd, [interval.length, self.settings.tolerance], batch);
            if (0..batch.places).all(|lane| open[lane] == 0.0 || failed[lane] > 0.0) {
                break;
            }
        }
        passing.end(batch);
        self.passing = Some(passing);
        Row::from_fn(|lane| failed[lane] + open[lane])
    }

    /// The same for a given transfer between the wave bins.
    fn settle<S: Simd>(&mut self, simd: S, interval: Interval, batch: &mut Batch) -> Row {
        let mut open = Row::from_fn(|lane| f64::from(lane < batch.places));
        for _ in 0..self.settings.sweeps {
            open = self.sweep(simd, interval, batch, open, false);
            if open == Row::ZERO {
                break;
            }
            sweep::accept(simd, open, batch);
        }
        if open != Row::ZERO {
            self.work.newton_solves += open.sum() as u64;
            open = self.settle_by_newton(simd, interval, batch, open);
        }
        sweep::book::<S, false>(simd, &self.coefficients, interval.length, batch);
        open
    }

    fn settle_by_newton<S: Simd>(&mut self, simd: S, interval: Interval, batch: &mut Batch, mut open: Row) -> Row {
        self.sweep(simd, interval, batch, open, true);
        for _ in 0..self.settings.newton_steps {
            self.newton.linearise(simd, &self.coefficients, interval, batch);
            for lane in (0..LANES).filter(|&lane| open[lane] > 0.0) {
                self.work.factorisations += 1;
                self.newton.step(&self.coefficients, interval, batch, lane);
            }
            // This sweep only tests the step: where gain and loss nearly cancel, its result is worse than its guess.
            open = self.sweep(simd, interval, batch, open, true);
            if open == Row::ZERO {
                break;
            }
        }
        open
    }

    fn relax<S: Simd>(&self, simd: S, interval: Interval, batch: &mut Batch, for_newton: bool) -> Row {
        let all = for_newton
            || self.coefficients.transfer.is_some()
            || !self.coefficients.waves[0].damping.is_usual()
            || self.coefficients.rate.is_some();
        batch.update_extra(&self.coefficients, interval.length);
        let (coefficients, tolerance) = (&*self.coefficients, self.settings.tolerance);
        if all {
            sweep::relax_fluxes::<S, true>(simd, coefficients, interval, batch);
            return sweep::relax_waves::<S, true>(simd, coefficients, interval, tolerance, batch);
        }
        sweep::relax_fluxes::<S, false>(simd, coefficients, interval, batch);
        sweep::relax_waves::<S, false>(simd, coefficients, interval, tolerance, batch)
    }

    /// Sweeps the batch, and returns those of the `open` places that have still not settled.
    fn sweep<S: Simd>(&mut self, simd: S, interval: Interval, batch: &mut Batch, open: Row, for_newton: bool) -> Row {
        self.work.sweeps += open.0.iter().filter(|&&open| open > 0.0).count() as u64;
        let moved = self.relax(simd, interval, batch, for_newton);
        Row::from_fn(|lane| if moved[lane] > 0.0 { open[lane] } else { 0.0 })
    }
}
