//! A run: its state, its steps and its energy ledger.

mod adaptive;
mod advance;
mod clock;
mod error;
mod ledger;
mod moving_gas;
mod observe;
mod restart;
mod scales;
mod state;
mod steady;
mod step;
mod threads;
mod warnings;

use clock::Clock;
use ledger::{Accounts, Channel, Tally};
use moving_gas::Cycle;
pub use scales::Scales;
use state::State;
use steady::Watch;
use step::{Explicit, Implicit, Stepper};
pub use threads::Threads;

use crate::model::Model;
use crate::results::{Ledger, RunError, Statistics};

/// A model on its way through time.
pub struct Run {
    /// The run's own copy, whose medium and sources are those of the present.
    model: Model,
    pub stepper: Stepper,
    method: Method,
    state: State,
    pub clock: Clock,
    accounts: Accounts,
    pub statistics: Statistics,
    watch: Option<Watch>,
    /// If the gas moves.
    cycle: Option<Cycle>,
}

enum Method {
    Explicit(Explicit),
    Implicit(Box<Implicit>),
}

impl Method {
    fn new(model: &Model, stepper: &Stepper, state: &State) -> Self {
        match model.schedule.accuracy {
            None => Self::Explicit(Explicit::new(model)),
            Some(accuracy) => Self::Implicit(Box::new(Implicit::new(model, stepper, state, accuracy))),
        }
    }
}

impl Run {
    pub fn new(model: Model, threads: usize) -> Result<Self, RunError> {
        let stepper = Stepper::new(&model, threads)?;
        let state = State::initial(&model, stepper.ends());
        Ok(Self {
            method: Method::new(&model, &stepper, &state),
            clock: Clock::default(),
            accounts: Accounts::new(&state.contents(&model)),
            statistics: Statistics::default(),
            watch: model.schedule.steady.map(|_| Watch::new(&model, &state, 0.0, 0)),
            cycle: model.gas.as_ref().map(|_| Cycle::new(&model, &state)),
            model,
            stepper,
            state,
        })
    }

    /// Goes on with another problem, which has the same cells and bins.
    pub fn take_up(&mut self, mut model: Model, threads: usize) -> Result<(), RunError> {
        if model.gas.is_some() {
            model.follow(&self.state.gas, self.clock.time, true)?;
        }
        model.set_time(self.clock.time, None)?;
        let stepper = Stepper::new(&model, threads)?;
        let held = |model| self.state.contents(model)[0].iter().map(|part| part.1).sum::<f64>();
        let mut tally = Tally::default();
        tally.transfers[Channel::MediumChange] = held(&model) - held(&self.model);
        self.accounts.enter(&tally, 1.0);
        self.state.fill_ghosts(stepper.ends());
        let mut method = Method::new(&model, &stepper, &self.state);
        if let (Method::Implicit(new), Method::Implicit(old)) = (&mut method, &self.method) {
            new.next_length = old.next_length;
        }
        self.watch = self.watch.as_ref().map(|_| Watch::new(&model, &self.state, self.clock.time, self.clock.steps));
        (self.model, self.stepper, self.method) = (model, stepper, method);
        Ok(())
    }

    pub fn is_steady(&self) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.is_steady(&self.model))
    }

    /// That of energy comes first.
    pub fn ledgers(&self) -> Vec<Ledger> {
        self.accounts.ledgers(&self.state.contents(&self.model))
    }
}
