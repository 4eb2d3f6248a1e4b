//! A run, with the problem that it solves and the threads that it uses.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use crate::config::Problem;
use crate::model::SAME_TIME;
use crate::results::{Ledger, RunError, Snapshot, Statistics};
use crate::simulation::{Run, Threads};

/// How often a caller can look up from the steps.
const PAUSE_EVERY: Duration = Duration::from_millis(50);

/// A [`Problem`] on its way through time.
pub struct Simulation {
    problem: Problem,
    run: Run,
    pool: Threads,
    /// How many steps [`Self::advance_briefly`] takes.
    steps_at_once: u64,
}

impl Simulation {
    /// Starts at the initial state, on every core that helps.
    pub fn new(problem: Problem) -> Result<Self, RunError> {
        Self::with_threads(problem, std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN))
    }

    /// Starts at the initial state, on at most this many threads. Their number never changes a result.
    pub fn with_threads(problem: Problem, threads: NonZeroUsize) -> Result<Self, RunError> {
        let pool = Threads::new(problem.solved(), threads)?;
        Ok(Self { run: Run::new(problem.solved().clone(), pool.size())?, problem, pool, steps_at_once: 1 })
    }

    pub(crate) fn on(problem: Problem, threads: Option<NonZeroUsize>) -> Result<Self, RunError> {
        match threads {
            Some(threads) => Self::with_threads(problem, threads),
            None => Self::new(problem),
        }
    }

    /// Takes up the state of a snapshot of the same problem.
    pub(crate) fn restore(&mut self, snapshot: &Snapshot) -> Result<(), RunError> {
        self.run.restore(snapshot)
    }

    /// The times of the snapshots that are still to be written.
    pub(crate) fn snapshots_ahead(&self) -> Vec<f64> {
        let clock = &self.run.clock;
        let ahead = |time: &f64| *time > clock.start * (1.0 + SAME_TIME) && *time >= clock.time && !self.is_steady();
        self.problem().snapshot_times().iter().copied().filter(ahead).collect()
    }

    /// Whether the run has come to rest, as `time.steady` defines it. It then advances no further.
    pub fn is_steady(&self) -> bool {
        self.run.is_steady() && self.run.clock.done == 0
    }

    /// What is being solved.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// In seconds, or code units.
    pub fn time(&self) -> f64 {
        self.run.clock.time
    }

    /// The steps taken since time zero.
    pub fn steps(&self) -> u64 {
        self.run.clock.steps
    }

    /// The threads in use, which on a small grid are fewer than were offered.
    pub fn threads(&self) -> usize {
        self.pool.size()
    }

    /// What the solver has done since time zero.
    pub fn statistics(&self) -> &Statistics {
        &self.run.statistics
    }

    /// What the run so far has shown about the limits of the model and of the time step.
    pub fn warnings(&self) -> Vec<String> {
        self.run.warnings()
    }

    /// Where the energy is now, and how it got there.
    pub fn ledger(&self) -> Ledger {
        self.run.ledgers().swap_remove(0)
    }

    /// The present state, at cell centres.
    pub fn snapshot(&self) -> Snapshot {
        self.run.observe(&self.problem.resolved)
    }

    /// Advances to exactly `time`, unless it [becomes steady](Self::is_steady) before.
    ///
    /// After an error, the state is the last good one. At `time.end` and later, it is an error if the ledger shows that the run
    /// [has not succeeded](RunError::Unbalanced).
    pub fn advance_to(&mut self, time: f64) -> Result<(), RunError> {
        self.advance_towards(time, u64::MAX).map(|_| ())
    }

    /// Takes at most `steps` of the steps of [`Self::advance_to`], and returns whether it has arrived.
    ///
    /// Until it has, explicit steps may leave the fluxes and waves half a step behind the energy. With gas, it finishes the gas's step,
    /// and so may take more.
    pub fn advance_towards(&mut self, time: f64, steps: u64) -> Result<bool, RunError> {
        if !(time.is_finite() && time >= self.time()) {
            return Err(RunError::Target { from: self.time(), to: time });
        }
        let run = &mut self.run;
        let has_arrived = self.pool.run(|| run.advance_towards(time, steps))?;
        if has_arrived && (self.time() >= self.problem.model.schedule.end() || self.is_steady()) {
            self.verdict()?;
        }
        Ok(has_arrived)
    }

    /// An error if the ledger shows that the run has not succeeded.
    pub(crate) fn verdict(&self) -> Result<(), RunError> {
        self.run.verdict()
    }

    /// The same, with as many steps as take a moment. Where it pauses never changes a result.
    pub(crate) fn advance_briefly(&mut self, time: f64) -> Result<bool, RunError> {
        let (clock, steps) = (Instant::now(), self.steps_at_once);
        let arrived = self.advance_towards(time, steps)?;
        if !arrived {
            self.steps_at_once = if clock.elapsed() < PAUSE_EVERY { 2 * steps } else { steps.div_ceil(2) };
        }
        Ok(arrived)
    }

    /// Changes the medium or the sources from now on. Each pair is a key and its value, as for [`Config::set`](crate::Config::set).
    ///
    /// The keys may be those of `[medium]`, those of `[waves]` but for `energy_density`, and a species' `injection` and `losses`.
    /// With gas, the medium's field, densities and temperature are the gas's, and cannot be set.
    ///
    /// All energy densities and fluxes keep their values. Where a new field changes the tube's cross-section, the ledger books
    /// the difference as `in_medium_change`. After an error nothing has changed.
    pub fn change(&mut self, settings: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<(), RunError> {
        let problem = self.problem().changed(settings)?;
        // Explicit steps may have left the fluxes behind.
        if self.run.clock.done > 0 {
            self.advance_to(self.time())?;
        }
        self.take_up(problem)
    }

    /// Goes on with a problem that is the present one after some changes.
    pub(crate) fn take_up(&mut self, problem: Problem) -> Result<(), RunError> {
        self.run.take_up(problem.solved().clone(), self.pool.size())?;
        self.problem = problem;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Config;

    #[test]
    fn vector_instructions_do_not_change_a_bit() {
        let mut config = Config::load("cloud").unwrap();
        config.set("grid.cells", "45").unwrap();
        config.set("time.end", "30 kyr").unwrap();
        for stepping in ["explicit", "implicit"] {
            config.set("time.stepping", stepping).unwrap();
            let mut results = crate::lanes::every_arch().into_iter().map(|arch| {
                let mut simulation = Simulation::new(config.resolve().unwrap()).unwrap();
                simulation.run.stepper.arch = arch;
                simulation.advance_to(simulation.problem().model.schedule.end()).unwrap();
                simulation.snapshot()
            });
            let scalar = results.next().unwrap();
            assert!(results.all(|vector| vector == scalar));
        }
    }
}
