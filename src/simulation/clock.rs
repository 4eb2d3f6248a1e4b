//! Divides the way to a target time into equal steps.
//!
//! Leapfrog keeps the fluxes half a step behind the energy. Each leg of the way starts with half a kick
//! and ends with another, so that everything is at the same time again on arrival.

use crate::config::Problem;
use crate::transport::Timing;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    /// The steps since time zero.
    pub steps: u64,
    /// The time at which the present leg began.
    pub start: f64,
    /// Its target, the length of its steps, and how many are done and planned. None are done between legs.
    pub target: f64,
    pub length: f64,
    pub done: u64,
    pub planned: u64,
}

/// The next thing to do.
pub struct Tick {
    pub timing: Timing,
    pub after: Clock,
}

impl Clock {
    pub fn time(&self) -> f64 {
        match self.done {
            0 => self.start,
            done if done == self.planned => self.target,
            done => self.start + done as f64 * self.length,
        }
    }

    /// `None` on arrival. A leg towards another target is closed first.
    pub fn next(&self, problem: &Problem, target: f64) -> Option<Tick> {
        let timing = |kick: f64, drift, full| {
            let trend = if self.done == 0 { 0.0 } else { kick / full };
            Timing { spacing: problem.grid.spacing(), kick, drift, full, trend }
        };
        let (steps, length) = (self.steps + 1, self.length);
        if self.done == 0 {
            let planned = (target > self.start).then(|| problem.steps_between(self.start, target))?;
            let length = (target - self.start) / planned as f64;
            let after = Self { steps, start: self.start, target, length, done: 1, planned };
            Some(Tick { timing: timing(0.5 * length, length, length), after })
        } else if self.done < self.planned && target == self.target {
            Some(Tick { timing: timing(length, length, length), after: Self { steps, done: self.done + 1, ..*self } })
        } else {
            let after = Self { steps: self.steps, start: self.time(), ..Self::default() };
            Some(Tick { timing: timing(0.5 * length, 0.0, length), after })
        }
    }
}
