//! An implicit step, which is tried again if it was too long.

use super::clock::Clock;
use super::control::Control;
use super::error::{Cause, Failure};
use super::ledger::Tally;
use super::state::State;
use super::step::{Implicit, STAGES, Stepper, Task};
use crate::model::{Draw, Model};
use crate::results::RunError;

/// Implicit steps, with what chooses their length.
pub struct Adaptive {
    pub implicit: Implicit,
    pub control: Control,
}

impl Adaptive {
    /// Takes one step towards `target`, and returns the clock after it. The `leg` lies between times that the user asked for.
    pub fn step(
        &mut self,
        model: &mut Model,
        stepper: &mut Stepper,
        state: &mut State,
        clock: Clock,
        (target, leg): (f64, [f64; 2]),
        tally: &mut Tally,
    ) -> Result<Clock, RunError> {
        let (time, way) = (clock.time, target - clock.start);
        let shortest = Control::shortest(way);
        if self.control.length == 0.0 {
            self.control.length = shortest;
        }
        loop {
            let wanted = model.resolving_step(leg, time, self.control.length.min(model.longest_step(leg[1])));
            let count = ((target - time) / wanted * (1.0 - 1e-12)).ceil();
            let end = if count > 1.0 { time + (target - time) / count } else { target };
            let (length, mut outcome) = (end - time, Ok(0.0_f64));
            if end < target && length < 1e-15 * time {
                return Err(Failure { face: 0, cause: Cause::Stalled }.describe(model, time));
            }

            // Just short of the end, so that a formula which jumps at a snapshot does so in the next step.
            let stages = STAGES.map(|(share, weight)| (time + share * length * (1.0 - 1e-9), weight));
            for (index, (now, _)) in stages.into_iter().enumerate() {
                let Ok(so_far) = outcome else { break };
                if so_far > 1.0 && wanted > shortest {
                    break;
                }
                if model.changes_with_time() {
                    model.draw_sources(&Draw { leg, step: [time, end], stages: &stages, stage: index })?;
                    model.set_time(now)?;
                    stepper.refresh(model);
                }
                let task = Task { stage: Some(index), length, effort: self.control.effort(), negligible: 0.0 };
                // The first stage is looked at only if a formula in t can jump within it.
                let counts = index > 0 || (model.changes_with_time() && self.implicit.last_length > 0.0);
                outcome = self.implicit.solve(stepper, state, task, &mut tally.statistics).map(|()| {
                    if counts {
                        so_far.max(self.control.excess(self.implicit.errors(stepper, state, task)))
                    } else {
                        so_far
                    }
                });
            }

            match outcome {
                Err(failure) if !self.control.retreat(length, way) => return Err(failure.describe(model, time)),
                Err(_) => tally.statistics.unconverged += 1,
                Ok(excess) => {
                    self.control.adapt(length, excess, way);
                    if excess <= 1.0 || wanted <= shortest {
                        tally.add(self.implicit.accept(stepper, state, length));
                        tally.statistics.forced += u64::from(excess > 1.0);
                        if model.changes_with_time() {
                            model.set_time(end)?;
                        }
                        return Ok(Clock { steps: clock.steps + 1, time: end, ..clock });
                    }
                }
            }
            tally.statistics.rejected += 1;
        }
    }
}
