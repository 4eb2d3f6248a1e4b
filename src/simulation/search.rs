//! Solves for a steady state, by steps of backward Euler that grow until one spans the nominal time and changes nothing.
//!
//! A step of length τ is Newton's method on the steady equations, with 1/τ added to the diagonal. The short ones bring a cold
//! start near enough to the solution.

use super::adaptive::Adaptive;
use super::clock::Clock;
use super::ledger::{Channel, Tally};
use super::state::State;
use super::step::{Errors, Stepper, Task};
use crate::input::four_digits;
use crate::model::Model;
use crate::results::RunError;

/// The search gives up after so many Newton steps, or when this share of the time is left.
const MOST_ROUNDS: u64 = 6000;
const LAST_SHARE: f64 = 1e-3;
/// So much is left after four long steps.
const LATE_SHARE: f64 = 0.1;
/// This share of the initial energy counts as none, so that particles which nothing feeds come to rest at zero.
const NEGLIGIBLE: f64 = 1e-15;

/// What a search knows of its run.
pub struct Search {
    pub target: f64,
    pub initial_energy: f64,
    /// The Newton steps so far.
    pub rounds: u64,
}

impl Adaptive {
    /// Takes one step, and returns the clock after it. It reaches the target only if the state is steady.
    pub fn search(
        &mut self,
        model: &Model,
        stepper: &mut Stepper,
        state: &mut State,
        clock: Clock,
        search: Search,
        tally: &mut Tally,
    ) -> Result<Clock, RunError> {
        let (left, limit) = (search.target - clock.time, self.control.at_rest());
        let crossing = (model.mesh.ends[1] - model.mesh.ends[0]) / model.schedule.light_speed;
        if self.control.length == 0.0 {
            self.control.length = crossing;
        }
        loop {
            let is_last = self.control.length == f64::MAX;
            let length = if is_last { left } else { self.control.length.min(0.5 * left) };
            let is_long = length >= 0.5 * left;
            let effort = self.control.search_effort(is_long);
            let task = Task {
                stage: None,
                length,
                effort,
                negligible: NEGLIGIBLE * search.initial_energy / model.mesh.unit(),
            };

            let mut attempt = |task: Task| {
                let outcome = self.implicit.solve(stepper, state, task, &mut tally.statistics);
                outcome.map(|()| self.implicit.errors(stepper, state, task))
            };
            let mut outcome = attempt(task);
            // A small change that keeps coming may be no more than what each step leaves unsolved.
            let is_late = is_long && left < LATE_SHARE * (search.target - clock.start);
            let is_small =
                |Errors { energies, kappa, .. }| energies.max(kappa) > limit && energies <= effort.followers[1] * limit;
            if is_late && outcome.is_ok_and(is_small) {
                outcome = attempt(Task { effort: effort.closer(), ..task }).or_else(|_| attempt(task));
            }

            let is_spent = search.rounds + tally.statistics.rounds >= MOST_ROUNDS;
            match outcome {
                Err(failure) if is_spent || !self.control.retreat(length, crossing) => {
                    let place = failure.place(model);
                    return Err(RunError::NotSteady(format!(
                        "steps that are long enough do not converge; the last is furthest off {place}"
                    )));
                }
                Err(_) => tally.statistics.unconverged += 1,
                Ok(Errors { energies, kappa, .. }) => {
                    let is_at_rest = is_long && energies.max(kappa) <= limit;
                    if !is_at_rest && (is_spent || left < LAST_SHARE * (search.target - clock.start)) {
                        let [energies, kappa] = [energies, kappa].map(|change| four_digits(100.0 * change));
                        return Err(RunError::NotSteady(format!(
                            "after {} steps, one more still changes the energies by {energies}% and kappa by {kappa}%",
                            clock.steps
                        )));
                    }
                    self.control.hasten(length, energies.max(kappa));
                    if is_at_rest && !is_last {
                        self.control.length = f64::MAX;
                    }
                    if is_at_rest || !is_last {
                        tally.add(self.implicit.accept(stepper, state, 0.0));
                        // The states on the way mean nothing.
                        if is_last {
                            tally.statistics.withheld_energy +=
                                tally.transfers[Channel::Repair].abs() * model.mesh.unit();
                        } else {
                            (tally.statistics.peak_wave_level, tally.statistics.withheld_energy) = (0.0, 0.0);
                        }
                        let time = if is_last { search.target } else { clock.time + length };
                        return Ok(Clock { steps: clock.steps + 1, time, ..clock });
                    }
                }
            }
            tally.statistics.rejected += 1;
        }
    }
}
