//! The ways from one time to a later one.

use super::clock::Clock;
use super::error::{Cause, Failure};
use super::ledger::{Accounts, Tally};
use super::moving_gas::{Cycle, Stage};
use super::search::{Found, Search};
use super::step::Feedback;
use super::{Method, Run};
use crate::model::Draw;
use crate::results::{RunError, Statistics};

/// A cycle that fails is tried again with half its length, so many times.
const RETRIES: u64 = 20;

impl Run {
    /// Takes steps until it arrives, or until it has taken `steps`. The steps of one cycle of the gas are never split.
    pub fn advance_towards(&mut self, target: f64, steps: u64) -> Result<bool, RunError> {
        // After a change, a steady state is sought again at the time that it has. Only a much later time calls for another.
        let is_nominal =
            target >= self.model.schedule.end() && (target >= 2.0 * self.clock.start || target == self.clock.time);
        if self.model.schedule.seeks_steady && is_nominal && !self.is_solved {
            return self.search(target, steps);
        }
        if let (Some(_), Method::Implicit(adaptive)) = (self.search.take(), &mut self.method) {
            adaptive.control.length = 0.0;
            adaptive.implicit.forget(&self.stepper);
        }
        let last = self.clock.steps.saturating_add(steps);
        loop {
            let target = if self.is_steady() { self.clock.time } else { target };
            if self.clock.has_arrived(target) {
                self.clock.start = target;
                return Ok(true);
            }
            if self.clock.steps >= last && !self.clock.is_closing(target) {
                return Ok(false);
            }
            let (mut tally, before) = (Tally::default(), self.clock.steps);
            match self.cycle.take() {
                None => self.clock = self.transport(self.clock, [target; 2], &mut tally)?,
                Some(mut cycle) => {
                    let outcome = self.advance_gas(&mut cycle, target, &mut tally);
                    self.cycle = Some(cycle);
                    outcome?;
                }
            }
            self.accounts.enter(&tally, self.model.mesh.unit());
            self.statistics.add(&tally.statistics);
            self.look_for_slow_waves(before);
            if let Some(watch) = &mut self.watch {
                watch.look(&self.model, &self.state, self.clock.time, self.clock.steps);
            }
        }
    }

    /// The ledgers of a steady state are those of one step of the nominal time, so that each line over that time is a rate.
    fn search(&mut self, target: f64, steps: u64) -> Result<bool, RunError> {
        let Method::Implicit(adaptive) = &mut self.method else { return Err(RunError::Mismatch) };
        let mut search =
            self.search.take().unwrap_or_else(|| Search::new(&self.model, &self.stepper, adaptive.control, target));
        for _ in 0..steps {
            if let Some(Found { state, before, tally }) = search.step(&mut self.model, adaptive, &mut self.stepper)? {
                (self.state, self.accounts, self.is_solved) = (state, Accounts::new(&before), true);
                self.accounts.enter(&tally, self.model.mesh.unit());
                self.statistics =
                    Statistics { peak_wave_level: 0.0, withheld_energy: 0.0, slow_waves: 0, ..self.statistics };
                self.statistics.add(&tally.statistics);
                self.clock =
                    Clock { steps: self.clock.steps + search.steps, time: target, start: target, ..self.clock };
                return Ok(true);
            }
        }
        self.search = Some(search);
        Ok(false)
    }

    /// One step of cosmic rays and waves through a gas that stands still. Returns the clock after it.
    fn transport(&mut self, clock: Clock, [target, horizon]: [f64; 2], tally: &mut Tally) -> Result<Clock, RunError> {
        let leg = [self.clock.start, horizon];
        let explicit = match &mut self.method {
            Method::Explicit(explicit) => explicit,
            Method::Implicit(adaptive) => {
                return adaptive.step(&mut self.model, &mut self.stepper, &mut self.state, clock, (target, leg), tally);
            }
        };
        let tick = clock.next(&self.model, target);
        if self.model.changes_with_time() {
            let energy_time = tick.timing.energy_time;
            if energy_time > 0.0 {
                let stages = [(clock.time + 0.5 * energy_time, 1.0)];
                self.model.draw_sources(&Draw {
                    leg,
                    step: [clock.time, tick.after.time],
                    stages: &stages,
                    stage: 0,
                })?;
            }
            // The fluxes and waves are half a step behind.
            let ahead = 0.5 * energy_time;
            let of_fluxes = [clock.time + ahead - tick.timing.flux_time, clock.time + ahead];
            self.model
                .average(leg, [of_fluxes, if energy_time > 0.0 { [clock.time, tick.after.time] } else { of_fluxes }])?;
            self.stepper.refresh(&self.model);
            if energy_time == 0.0 {
                self.model.set_time(clock.time)?;
            }
        }
        let done = explicit.step(&mut self.stepper, tick.timing, &mut self.state);
        tally.add(&done.map_err(|failure| failure.describe(&self.model, self.clock.time))?);
        Ok(tick.after)
    }

    /// Makes the medium that of the gas, if there is one. Its rates of damping and loss follow only if `all`.
    pub(super) fn follow_gas(&mut self, time: f64, all: bool) -> Result<(), RunError> {
        if self.model.gas.is_some() {
            self.model.follow(&self.state.gas, time, all)?;
            self.stepper.follow_medium(&self.model, all);
        }
        Ok(())
    }

    fn advance_gas(&mut self, cycle: &mut Cycle, target: f64, tally: &mut Tally) -> Result<(), RunError> {
        let time = self.clock.time;
        let surveyed = cycle.work(Stage::Survey, &self.model, &self.stepper, &mut self.state, tally);
        surveyed.map_err(|failure| failure.describe(&self.model, time))?;
        let (longest, fastest) = cycle.longest(&self.model, &self.state);
        let mut count =
            ((target - time) / longest.min(target / self.model.schedule.min_steps as f64) * (1.0 - 1e-12)).ceil();
        cycle.saved.copy_from(&self.state);
        let mut retries = 0;
        loop {
            let end = if count > 1.0 { time + (target - time) / count } else { target };
            if end < target && end - time < 1e-12 * target {
                return Err(Failure { face: cycle.fastest_cell(&self.model, &self.state), cause: Cause::Stalled }
                    .describe(&self.model, time));
            }
            match self.try_cycle(cycle, [end, target], tally) {
                Ok(after) => {
                    self.clock = Clock { start: self.clock.start, ..after };
                    tally.statistics.retried += retries;
                    tally.statistics.peak_gas_speed = fastest * 3_f64.sqrt() / self.model.schedule.light_speed;
                    tally.statistics.peak_alfven_speed = self.model.alfven_ratio();
                    return Ok(());
                }
                Err(error) => {
                    self.state.copy_from(&cycle.saved);
                    self.follow_gas(time, false)?;
                    (*tally, count, retries) = (Tally::default(), 2.0 * count.max(1.0), retries + 1);
                    if retries > RETRIES || !matches!(error, RunError::Breakdown { .. }) {
                        return Err(error);
                    }
                }
            }
        }
    }

    fn try_cycle(&mut self, cycle: &mut Cycle, [end, horizon]: [f64; 2], tally: &mut Tally) -> Result<Clock, RunError> {
        let (time, mut clock) = (self.clock.time, Clock { start: self.clock.time, ..self.clock });
        let opened = cycle.work(Stage::Open(end - time), &self.model, &self.stepper, &mut self.state, tally);
        opened.map_err(|failure| failure.describe(&self.model, time))?;
        self.follow_gas(time, true)?;
        self.stepper.feedback.fill(Feedback::default());
        while !clock.has_arrived(end) {
            clock = self.transport(clock, [end, horizon], tally)?;
        }
        let closed = cycle.work(Stage::Close(end - time), &self.model, &self.stepper, &mut self.state, tally);
        closed.map_err(|failure| failure.describe(&self.model, time))?;
        self.follow_gas(end, false)?;
        Ok(clock)
    }
}
