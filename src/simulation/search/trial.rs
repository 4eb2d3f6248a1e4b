//! The run from an empty tube, which a search falls back on. It goes on in legs, and may come to rest by itself.

use super::Found;
use crate::model::Model;
use crate::results::{RunError, Statistics};
use crate::simulation::adaptive::Adaptive;
use crate::simulation::clock::Clock;
use crate::simulation::control::Control;
use crate::simulation::ledger::{Channel, ENERGY, Holdings, PARTICLES, Tally};
use crate::simulation::state::State;
use crate::simulation::step::{Stepper, Task};

/// The time that its steps first aim at, in times that light takes to cross the tube.
const FIRST_AIM: f64 = 1e3;
/// It has come to rest after so many legs in turn that change little, and that each make it so many times as old.
const CALM_LEGS: u32 = 2;
const AGEING: f64 = 1.5;

pub struct TrialRun {
    pub state: State,
    pub clock: Clock,
    control: Control,
    aim: f64,
    /// The state and the time at which the present leg began, and what it has done.
    start: (State, f64),
    tally: Tally,
    calm_legs: u32,
}

impl TrialRun {
    pub fn new(state: State, control: Control, crossing_time: f64) -> Self {
        let (start, aim) = ((state.clone(), 0.0), FIRST_AIM * crossing_time);
        Self { state, clock: Clock::default(), control, aim, start, tally: Tally::default(), calm_legs: 0 }
    }

    /// Takes one step towards the nominal time `target`, and returns its work.
    pub fn step(
        &mut self,
        model: &mut Model,
        adaptive: &mut Adaptive,
        stepper: &mut Stepper,
        target: f64,
    ) -> Result<Statistics, RunError> {
        let mut tally = Tally::default();
        if self.clock.time >= self.aim {
            self.aim *= 4.0;
        }
        std::mem::swap(&mut adaptive.control, &mut self.control);
        let outcome = adaptive.step(model, stepper, &mut self.state, self.clock, (self.aim, [0.0, target]), &mut tally);
        std::mem::swap(&mut adaptive.control, &mut self.control);
        self.clock = outcome.map_err(|error| RunError::NotSteady(format!("in a run from an empty tube, {error}")))?;
        self.tally.add(&tally);
        let Statistics { rounds, linear_iterations, .. } = tally.statistics;
        Ok(Statistics { rounds, linear_iterations, ..Statistics::default() })
    }

    /// Ends a leg right after its last step. If the run is at rest, returns its state, with the mean rates of that leg kept up for the
    /// nominal time. What those leave unbalanced counts as repair.
    pub fn end_leg(
        &mut self,
        model: &Model,
        adaptive: &mut Adaptive,
        stepper: &mut Stepper,
        target: f64,
    ) -> Option<Found> {
        let (start, began) = std::mem::replace(&mut self.start, (self.state.clone(), self.clock.time));
        let (leg, length) = (std::mem::take(&mut self.tally), self.clock.time - began);
        let (mut tally, scale) = (Tally::default(), target / length);
        tally.add_times(scale, &leg);
        let [then, now] = [&start, &self.state].map(|state| state.holdings(model));
        let per_unit = scale / model.mesh.unit();
        let energy = |held: &Holdings| held.total(ENERGY) + held.guard_waves;
        tally.transfers[Channel::Repair] -= per_unit * (energy(&now) - energy(&then));
        tally.particles[Channel::Repair] -= per_unit * (now.total(PARTICLES) - then.total(PARTICLES));
        tally.statistics = Statistics { peak_wave_level: leg.statistics.peak_wave_level, ..Statistics::default() };

        let task = Task { stage: None, length, effort: self.control.effort(), negligible: 0.0 };
        let change = adaptive.implicit.errors(stepper, &start, task);
        let found = Found { state: self.state.clone(), before: now, tally };
        let is_calm = self.clock.time >= AGEING * began && self.control.has_settled(change, found.repaired(model));
        self.calm_legs = if is_calm { self.calm_legs + 1 } else { 0 };
        (self.calm_legs == CALM_LEGS).then_some(found)
    }
}
