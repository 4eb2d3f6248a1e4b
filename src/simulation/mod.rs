//! A run: its state, its steps and its energy ledger.

mod clock;
mod error;
mod ledger;
mod observe;
mod restart;
mod scales;
mod snapshot;
mod state;
mod statistics;
mod step;
mod team;

use std::num::NonZeroUsize;

use clock::Clock;
pub use error::RunError;
use ledger::Accounts;
pub use ledger::Ledger;
pub use restart::Restart;
pub use scales::Scales;
pub use snapshot::{Snapshot, SpeciesState, WaveState};
use state::State;
pub use statistics::Statistics;
use step::Stepper;
use team::Team;

use crate::config::Problem;

/// A [`Problem`] on its way through time.
pub struct Simulation {
    run: Run,
    team: Team,
}

/// All of a simulation but its threads.
struct Run {
    problem: Problem,
    stepper: Stepper,
    state: State,
    clock: Clock,
    accounts: Accounts,
    statistics: Statistics,
}

impl Simulation {
    /// Starts at the initial state, on every core that helps.
    pub fn new(problem: Problem) -> Result<Self, RunError> {
        Self::with_threads(problem, std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN))
    }

    /// Starts at the initial state, on at most this many threads. Their number never changes a result.
    pub fn with_threads(problem: Problem, threads: NonZeroUsize) -> Result<Self, RunError> {
        let team = Team::new(&problem, threads)?;
        let stepper = Stepper::new(&problem, team.size())?;
        let state = State::initial(&problem, stepper.ends());
        let accounts = Accounts::new(state.contents(&problem).total());
        let statistics = Statistics::default();
        Ok(Self { run: Run { problem, stepper, state, clock: Clock::default(), accounts, statistics }, team })
    }

    /// What is being solved.
    pub fn problem(&self) -> &Problem {
        &self.run.problem
    }

    /// In seconds, or code units.
    pub fn time(&self) -> f64 {
        self.run.clock.time()
    }

    /// The steps taken since time zero.
    pub fn steps(&self) -> u64 {
        self.run.clock.steps
    }

    /// The threads in use, which on a small grid are fewer than were offered.
    pub fn threads(&self) -> usize {
        self.team.size()
    }

    /// What the solver has done since time zero.
    pub fn statistics(&self) -> &Statistics {
        &self.run.statistics
    }

    /// What the run so far has shown about the limits of the model and of the time step.
    pub fn warnings(&self) -> Vec<String> {
        self.run.statistics.warnings(&self.ledger())
    }

    /// Where the energy is now, and how it got there.
    pub fn ledger(&self) -> Ledger {
        self.run.accounts.ledger(self.run.state.contents(&self.run.problem))
    }

    /// The present state, at cell centres.
    pub fn snapshot(&self) -> Snapshot {
        self.run.observe(self.ledger())
    }

    /// Advances to exactly `time`, in equal steps. After an error, the state is the last good one.
    pub fn advance_to(&mut self, time: f64) -> Result<(), RunError> {
        self.advance_towards(time, u64::MAX).map(|_| ())
    }

    /// Takes at most `steps` of the steps of [`Self::advance_to`], and returns whether it has arrived.
    ///
    /// Until it has, the fluxes and waves lag half a step behind the energy.
    pub fn advance_towards(&mut self, time: f64, steps: u64) -> Result<bool, RunError> {
        if !(time.is_finite() && time >= self.time()) {
            return Err(RunError::Target { from: self.time(), to: time });
        }
        let run = &mut self.run;
        self.team.run(|| run.advance_towards(time, steps))
    }
}

impl Run {
    fn advance_towards(&mut self, target: f64, steps: u64) -> Result<bool, RunError> {
        let last = self.clock.steps.saturating_add(steps);
        while let Some(tick) = self.clock.next(&self.problem, target) {
            if tick.timing.drift > 0.0 && self.clock.steps >= last {
                return Ok(false);
            }
            let tally = self.stepper.step(tick.timing, &mut self.state);
            let tally = tally.map_err(|failure| failure.describe(&self.problem, self.clock.time()))?;
            self.accounts.enter(&tally.transfers, tick.timing.spacing);
            self.statistics.add(&tally.statistics);
            self.clock = tick.after;
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Config;

    #[test]
    fn vector_instructions_do_not_change_a_bit() {
        let mut config = Config::load("cloud").unwrap();
        config.set("grid.cells", "21").unwrap();
        let [vector, scalar] = [false, true].map(|scalar| {
            let mut simulation = Simulation::new(config.resolve().unwrap()).unwrap();
            if scalar {
                simulation.run.stepper.make_scalar();
            }
            simulation.advance_to(simulation.problem().schedule.end()).unwrap();
            simulation.snapshot()
        });
        assert!(vector == scalar);
    }
}
