//! What follows the sweep in a round of an implicit step: the next guess of the waves, and the fluxes in it.
//!
//! Where gain and damping nearly cancel, a sweep moves a wave only a small part of its way. So a wave that keeps its
//! direction from one round to the next is carried on by a share of its last move, as in Nesterov's method with restarts.

use super::drag::{Drag, Interval};
use super::sweep::each_depth;
use super::{Batch, Coefficients};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// Below this τγ the share falls in proportion: a wave that grows slowly converges by itself.
const STIFF: f64 = 0.5;

/// `overshoot` is that share. Returns the largest relative change of a bin's drag at each place.
pub fn follow_waves<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    interval: Interval,
    overshoot: f64,
    batch: &mut Batch,
) -> Row {
    vectorized!(simd, {
        let (alfven_speed, scattering) =
            (batch.sites.alfven_speed.load(simd), batch.sites.scattering.load(simd) * interval.length);
        let zero = Lanes::splat(simd, 0.0);
        for wave in &mut batch.waves {
            for s in 0..2 {
                let new = wave.energy[s].load(simd);
                let step = new - wave.last[s];
                let lead = new.if_above(wave.guess[s].load(simd), step.positive_part(), step.clamp(new * -0.5, zero));
                wave.guess[s] = (new
                    + lead * (wave.growth[s].load(simd) * STIFF.recip()).clamp(zero, zero + 1.0) * overshoot)
                    .store();
            }
        }
        // The slips have been booked, and their place holds the new depths.
        each_depth(simd, coefficients, scattering, &batch.waves, |i, depth| batch.work[i].slip = depth);
        let mut moved = zero;
        let bins = coefficients.bins.iter().zip(&batch.inputs).zip(batch.work.iter().zip(&mut batch.outputs));
        for ((constants, input), (work, output)) in bins {
            let depth = Row::load_pair(&work.slip, simd);
            let drag = Drag::new(simd, interval, constants, input, alfven_speed, work.enthalpy.load(simd), depth);
            let change = (depth[0] - work.depth[0]).abs() + (depth[1] - work.depth[1]).abs();
            moved = moved.max(change * drag.mobility.min(output.mobility.load(simd)));
            output.flux = drag.flux().store();
            output.streaming_speed = (drag.entrainment() * alfven_speed).store();
            output.mobility = drag.mobility.store();
        }
        moved.store()
    })
}
