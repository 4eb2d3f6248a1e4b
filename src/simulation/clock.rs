//! Divides the way to a target time into equal steps.
//!
//! Leapfrog keeps the fluxes half a step behind the energy. Each leg of the way starts with half a step of the fluxes
//! and ends with another, so that everything is at the same time again on arrival.

use crate::model::Model;
use crate::transport::Timing;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    /// The steps since time zero.
    pub steps: u64,
    pub time: f64,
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
    pub fn has_arrived(&self, target: f64) -> bool {
        self.done == 0 && self.time >= target
    }

    /// Whether the next tick is the half step that ends a leg. A leg towards another target is closed first.
    pub fn is_closing(&self, target: f64) -> bool {
        self.done > 0 && (self.done == self.planned || target != self.target)
    }

    /// The next explicit step of a clock that has not arrived.
    pub fn next(&self, model: &Model, target: f64) -> Tick {
        let timing = |flux_time: f64, energy_time, full| {
            let trend = if self.done == 0 { 0.0 } else { flux_time / full };
            Timing { unit: model.mesh.unit(), flux_time, energy_time, full, trend }
        };
        if self.is_closing(target) {
            let after = Self { steps: self.steps, time: self.time, start: self.time, ..Self::default() };
            return Tick { timing: timing(0.5 * self.length, 0.0, self.length), after };
        }
        let mut after = Self { steps: self.steps + 1, done: self.done + 1, ..*self };
        if self.done == 0 {
            let planned = model.steps_between(self.time, target);
            after = Self { start: self.time, target, planned, length: (target - self.time) / planned as f64, ..after };
        }
        after.time = if after.done == after.planned { target } else { after.start + after.done as f64 * after.length };
        Tick {
            timing: timing(if self.done == 0 { 0.5 } else { 1.0 } * after.length, after.length, after.length),
            after,
        }
    }
}
