//! Chooses the length of each implicit step from its error, and tries again if it was too long.

use super::clock::Clock;
use super::error::{Cause, Failure};
use super::ledger::Tally;
use super::state::State;
use super::step::{Implicit, STAGE_TIMES, Stepper, Verdict};
use crate::model::Model;
use crate::results::RunError;

/// A step aims at this share of the longest that is accurate enough.
const SAFETY: f64 = 0.85;
/// The least and the most that one try's length is of that of the last.
const CHANGE: [f64; 2] = [0.2, 3.0];

/// A step this short is taken whatever its error: at a jump, none is accurate in the sense of the estimate.
fn shortest(model: &Model, target: f64) -> f64 {
    (0.5 * model.stable_step).min(1e-5 * target)
}

/// Takes one step towards `target`, and returns the clock after it. The `horizon` is the time that the user asked for.
pub fn step(
    implicit: &mut Implicit,
    model: &mut Model,
    stepper: &mut Stepper,
    state: &mut State,
    clock: Clock,
    [target, horizon]: [f64; 2],
    tally: &mut Tally,
) -> Result<Clock, RunError> {
    let (time, shortest) = (clock.time, shortest(model, horizon));
    let mut wanted = implicit.next_length.max(shortest);
    loop {
        wanted = wanted.min(model.longest_step(horizon));
        let count = ((target - time) / wanted * (1.0 - 1e-12)).ceil();
        let end = if count > 1.0 { time + (target - time) / count } else { target };
        let (length, mut verdict, mut outcome) = (end - time, Verdict::default(), Ok(()));
        if end < target && length < 1e-15 * time {
            return Err(Failure { face: 0, cause: Cause::Stalled }.describe(model, time));
        }
        for (index, share) in STAGE_TIMES.into_iter().enumerate() {
            if model.changes_with_time() {
                // Just short of the end, so that a formula which jumps at a snapshot does so in the next step.
                let now = time + share * length * (1.0 - 1e-9);
                model.set_time(now, Some(now))?;
                stepper.refresh(model);
            }
            outcome = implicit.solve(stepper, state, index, [time, end], &mut verdict);
            if outcome.is_err() || (verdict.excess > 1.0 && wanted > shortest) {
                break;
            }
        }
        tally.statistics.add(&verdict.work);
        let proposal = length * (SAFETY / verdict.excess).clamp(CHANGE[0], CHANGE[1]);
        wanted = match outcome {
            Err(failure) if length < 1e-6 * shortest => return Err(failure.describe(model, time)),
            Err(_) => CHANGE[0] * length,
            Ok(()) if verdict.excess > 1.0 && wanted > shortest => proposal.max(shortest),
            Ok(()) => {
                tally.add(implicit.accept(stepper, state, length));
                tally.statistics.forced += u64::from(verdict.excess > 1.0);
                implicit.next_length = proposal;
                if model.changes_with_time() {
                    model.set_time(end, None)?;
                }
                return Ok(Clock { steps: clock.steps + 1, time: end, ..clock });
            }
        };
        tally.statistics.rejected += 1;
    }
}
