//! A run: its state, its steps and its energy ledger.

mod adaptive;
mod advance;
mod clock;
mod cycle;
mod error;
mod ledger;
mod local;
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
use std::time::{Duration, Instant};

use clock::Clock;
use cycle::Cycle;
pub use error::RunError;
use ledger::{Accounts, Channel, Tally};
pub use ledger::{GAS_BOOKS, Ledger};
pub use local::{Cells, Coupling, Exchange, LocalMedium};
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

/// How often a caller can look up from the steps.
const PAUSE_EVERY: Duration = Duration::from_millis(50);

/// A [`Problem`] on its way through time.
pub struct Simulation {
    run: Run,
    team: Team,
    /// How many steps [`Self::advance_briefly`] takes.
    steps_at_once: u64,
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

impl Method {
    fn new(problem: &Problem, stepper: &Stepper, state: &State) -> Self {
        match problem.schedule.accuracy {
            None => Self::Explicit(Explicit::new(problem)),
            Some(accuracy) => Self::Implicit(Box::new(Implicit::new(problem, stepper, state, accuracy))),
        }
    }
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
        let method = Method::new(&problem, &stepper, &state);
        let accounts = Accounts::new(&state.contents(&problem));
        let cycle = problem.gas.as_ref().map(|_| Cycle::new(&problem, &state));
        let (statistics, watch) =
            (Statistics::default(), problem.schedule.steady.map(|_| Watch::new(&problem, &state, 0.0, 0)));
        Ok(Self {
            run: Run { problem, stepper, method, state, clock: Clock::default(), accounts, statistics, watch, cycle },
            team,
            steps_at_once: 1,
        })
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
        self.advance_to(self.time())?;
        self.run.take_up(problem, self.team.size())
    }
}

impl Run {
    /// Goes on with another problem, which has the same cells and bins.
    fn take_up(&mut self, mut problem: Problem, threads: usize) -> Result<(), RunError> {
        if problem.gas.is_some() {
            problem.follow(&self.state.gas, self.clock.time, true)?;
        }
        problem.set_time(self.clock.time, None)?;
        let stepper = Stepper::new(&problem, threads)?;
        let held = |problem| self.state.contents(problem)[0].iter().map(|part| part.1).sum::<f64>();
        let mut tally = Tally::default();
        tally.transfers[Channel::MediumChange] = held(&problem) - held(&self.problem);
        self.accounts.enter(&tally, 1.0);
        self.state.fill_ghosts(stepper.ends());
        let mut method = Method::new(&problem, &stepper, &self.state);
        if let (Method::Implicit(new), Method::Implicit(old)) = (&mut method, &self.method) {
            new.next_length = old.next_length;
        }
        self.watch = self.watch.as_ref().map(|_| Watch::new(&problem, &self.state, self.clock.time, self.clock.steps));
        (self.problem, self.stepper, self.method) = (problem, stepper, method);
        Ok(())
    }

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
