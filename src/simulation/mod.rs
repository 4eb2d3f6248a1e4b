//! A run: its state, its steps and its energy ledger.

mod adaptive;
mod advance;
mod clock;
mod cycle;
mod error;
mod ledger;
mod observe;
mod restart;
mod scales;
mod snapshot;
mod state;
mod statistics;
mod steady;
mod step;
mod team;

use std::num::NonZeroUsize;

use clock::Clock;
use cycle::Cycle;
pub use error::RunError;
use ledger::Accounts;
pub use ledger::{GAS_BOOKS, Ledger};
pub use restart::Restart;
pub use scales::Scales;
pub use snapshot::{GasState, Snapshot, SpeciesState, WaveState};
use state::State;
pub use statistics::Statistics;
use steady::Watch;
use step::{Explicit, Implicit, Stepper};
use team::Team;

use crate::config::{Problem, SAME_TIME, SolverOptions, SourceMethod};
use crate::coupling::Settings;

/// A [`Problem`] on its way through time.
pub struct Simulation {
    run: Run,
    team: Team,
}

/// All of a simulation but its threads.
struct Run {
    problem: Problem,
    stepper: Stepper,
    method: Method,
    state: State,
    clock: Clock,
    accounts: Accounts,
    statistics: Statistics,
    watch: Option<Watch>,
    /// If the gas moves.
    cycle: Option<Cycle>,
}

enum Method {
    Explicit(Explicit),
    Implicit(Box<Implicit>),
}

fn settings(options: &SolverOptions) -> Settings {
    match options.method {
        SourceMethod::Auto => Settings::sweeps_first(options.tolerance),
        SourceMethod::Newton => Settings::newton_only(options.tolerance),
    }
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
        let method = match problem.schedule.accuracy {
            None => Method::Explicit(Explicit::new(&problem)),
            Some(accuracy) => Method::Implicit(Box::new(Implicit::new(&problem, &stepper, &state, accuracy))),
        };
        let accounts = Accounts::new(&state.contents(&problem));
        let cycle = problem.gas.as_ref().map(|_| Cycle::new(&problem, &state));
        let (statistics, watch) =
            (Statistics::default(), problem.schedule.steady.map(|_| Watch::new(&problem, &state, 0.0, 0)));
        Ok(Self {
            run: Run { problem, stepper, method, state, clock: Clock::default(), accounts, statistics, watch, cycle },
            team,
        })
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
        &self.run.problem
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
        self.team.size()
    }

    /// What the solver has done since time zero.
    pub fn statistics(&self) -> &Statistics {
        &self.run.statistics
    }

    /// What the run so far has shown about the limits of the model and of the time step.
    pub fn warnings(&self) -> Vec<String> {
        let schedule = &self.problem().schedule;
        let mut warnings = self.run.statistics.warnings(&self.ledger(), self.steps(), schedule.accuracy);
        if schedule.steady.is_some() && self.time() >= schedule.end() && !self.is_steady() {
            warnings.push("the run reached `time.end` without becoming as steady as `time.steady` asks".to_owned());
        }
        warnings
    }

    /// Where the energy is now, and how it got there.
    pub fn ledger(&self) -> Ledger {
        self.run.ledgers().swap_remove(0)
    }

    /// The present state, at cell centres.
    pub fn snapshot(&self) -> Snapshot {
        self.run.observe()
    }

    /// Advances to exactly `time`, unless it [becomes steady](Self::is_steady) before.
    ///
    /// After an error, the state is the last good one.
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
        self.team.run(|| run.advance_towards(time, steps))
    }
}

impl Run {
    fn is_steady(&self) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.is_steady(&self.problem))
    }

    /// That of energy comes first.
    fn ledgers(&self) -> Vec<Ledger> {
        self.accounts.ledgers(&self.state.contents(&self.problem))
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
        for stepping in ["explicit", "implicit"] {
            config.set("time.stepping", stepping).unwrap();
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
}
