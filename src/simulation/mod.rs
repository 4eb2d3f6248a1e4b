//! A run: its state, its steps and its energy ledger.

mod adaptive;
mod advance;
mod cell_waves;
mod clock;
mod control;
mod error;
mod layout;
mod ledger;
mod moving_gas;
mod observe;
mod restart;
mod scales;
mod search;
mod slow_waves;
mod state;
mod steady;
mod step;
mod threads;
mod verdict;
mod warnings;

use adaptive::Adaptive;
use clock::Clock;
use control::Control;
use layout::Layout;
use ledger::{Accounts, Channel, ENERGY, PARTICLES, Tally};
use moving_gas::Cycle;
pub use scales::Scales;
use search::Search;
pub use slow_waves::foreseen as foresee_slow_waves;
use state::State;
use steady::Watch;
pub use step::MOST_VECTORS;
use step::{Explicit, Implicit, Stepper};
pub use threads::Threads;

use crate::model::Model;
use crate::results::{Ledger, RunError, Statistics};
use crate::transport::Ends;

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
    /// Whether the state is the steady one that was solved for.
    is_solved: bool,
    search: Option<Search>,
    /// If the gas moves.
    cycle: Option<Cycle>,
}

enum Method {
    Explicit(Explicit),
    Implicit(Box<Adaptive>),
}

impl Method {
    fn new(model: &Model, stepper: &Stepper) -> Self {
        match model.schedule.accuracy {
            None => Self::Explicit(Explicit::new(model)),
            Some(accuracy) => {
                Self::Implicit(Box::new(Adaptive { implicit: Implicit::new(stepper), control: Control::new(accuracy) }))
            }
        }
    }
}

impl Run {
    pub fn new(model: Model, threads: usize) -> Result<Self, RunError> {
        let stepper = Stepper::new(&model, threads)?;
        let state = State::initial(&model, stepper.ends());
        Ok(Self {
            method: Method::new(&model, &stepper),
            clock: Clock::default(),
            accounts: Accounts::new(&state.holdings(&model)),
            statistics: Statistics::default(),
            watch: model.schedule.steady.map(|_| Watch::new(&model, &state, 0.0, 0)),
            is_solved: false,
            search: None,
            cycle: model.gas.as_ref().map(|_| Cycle::new(&model, &state)),
            model,
            stepper,
            state,
        })
    }

    /// Goes on with another problem, which has the same window of cells and bins.
    pub fn take_up(&mut self, mut model: Model, threads: usize) -> Result<(), RunError> {
        let initial = State::initial(&model, &Ends::new(&model));
        let mut state = Layout::of(&self.model).adopt(&self.restart(), &model, initial)?;
        if model.gas.is_some() {
            model.follow(&state.gas, self.clock.time, true)?;
        }
        model.set_time(self.clock.time)?;
        let stepper = Stepper::new(&model, threads)?;
        state.fill_ghosts(stepper.ends());
        let ([before, after], mut tally) =
            ([self.state.holdings(&self.model), state.holdings(&model)], Tally::default());
        tally.book(Channel::MediumChange, [ENERGY, PARTICLES].map(|book| after.total(book) - before.total(book)));
        tally.transfers[Channel::GuardWaves] = before.guard_waves - after.guard_waves;
        self.accounts.enter(&tally, 1.0);
        (self.cycle, self.state) = (self.cycle.as_ref().map(|_| Cycle::new(&model, &state)), state);
        let mut method = Method::new(&model, &stepper);
        if let (Method::Implicit(new), Method::Implicit(old)) = (&mut method, &self.method) {
            new.control.length = if self.is_solved || self.search.take().is_some() { 0.0 } else { old.control.length };
        }
        self.watch = self.watch.as_ref().map(|_| Watch::new(&model, &self.state, self.clock.time, self.clock.steps));
        (self.model, self.stepper, self.method, self.is_solved) = (model, stepper, method, false);
        Ok(())
    }

    pub fn is_steady(&self) -> bool {
        self.is_solved || self.watch.as_ref().is_some_and(|watch| watch.is_steady(&self.model))
    }

    /// In the order of the [`Accounts`].
    pub fn ledgers(&self) -> Vec<Ledger> {
        self.accounts.ledgers(&self.state.holdings(&self.model))
    }
}
