//! Waves travel at ±v_a, by an upwind scheme of second order that keeps them non-negative.

use super::{FaceGeometry, Stencil, Timing};
use crate::coupling::Batch;
use crate::lanes::{Lanes, Row, Simd, vectorized};

/// Half the monotonised central slope, from the differences on either side.
#[inline(always)]
pub(super) fn half_slope<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    ((a + b) * 0.25).clamp(a.max(b).negative_part(), a.min(b).positive_part())
}

/// Fills in the waves of a batch, advected and fed over the kick. Returns the energy density injected.
///
/// `waves` and `injection` have the two directions of each bin side by side.
pub fn advect<S: Simd>(
    simd: S,
    timing: Timing,
    geometry: &FaceGeometry,
    waves: Stencil<'_>,
    injection: &[Row],
    damping: &[Row],
    batch: &mut Batch,
) -> Row {
    vectorized!(simd, {
        let ratio = timing.kick / timing.spacing;
        let mut injected = [Lanes::splat(simd, 0.0); 2];
        for direction in 0..2 {
            let (upwind, downwind) = (direction, 1 - direction);
            // The shares of the face's volume that enter and leave, and 1 − v_a τ/Δx where they do.
            let entering = geometry.conductance[direction][upwind].load(simd) * ratio * geometry.inverse_volume;
            let leaving = geometry.conductance[direction][downwind].load(simd) * ratio * geometry.inverse_volume;
            let entering_lag = geometry.cell_speed[upwind].load(simd) * -ratio + 1.0;
            let leaving_lag = geometry.cell_speed[downwind].load(simd) * -ratio + 1.0;
            for (j, wave) in batch.waves.iter_mut().enumerate() {
                let w = waves.five(simd, 2 * j + direction);
                let [far, behind, own, ahead] =
                    if direction == 0 { [w[0], w[1], w[2], w[3]] } else { [w[4], w[3], w[2], w[1]] };
                let inflow = entering * (behind + entering_lag * half_slope(behind - far, own - behind));
                let outflow = leaving * (own + leaving_lag * half_slope(own - behind, ahead - own));
                let fed = injection[2 * j + direction].load(simd) * timing.kick;
                injected[direction] += fed;
                wave.supply[direction] = (own + (inflow - outflow) + fed).store();
                wave.guess[direction] = own.store();
                wave.damping = damping[j];
            }
        }
        (injected[0] + injected[1]).store()
    })
}

/// Carries each guess on by a share of the last step's change.
///
/// A single sweep follows a slow change of the wave spectrum at a fraction of its true rate. Starting from
/// the trend makes up for that, and saves most second sweeps.
pub fn anticipate<S: Simd>(simd: S, share: f64, earlier: &[Row], batch: &mut Batch) {
    vectorized!(simd, {
        for (wave, earlier) in batch.waves.iter_mut().zip(earlier.chunks_exact(2)) {
            for (guess, &earlier) in wave.guess.iter_mut().zip(earlier) {
                let now = guess.load(simd);
                *guess = (now + ((now - earlier) * share).max(now * -0.5)).store();
            }
        }
    });
}

/// Stores the solved waves, and returns the largest energy per ln k among them.
pub fn store<S: Simd>(simd: S, batch: &Batch, inverse_capacity: &[f64], out: &mut [Row]) -> Row {
    vectorized!(simd, {
        let mut peak = Lanes::splat(simd, 0.0);
        for ((wave, out), &scale) in batch.waves.iter().zip(out.chunks_exact_mut(2)).zip(inverse_capacity) {
            out.copy_from_slice(&wave.energy);
            peak = peak.max(wave.energy[0].load(simd).max(wave.energy[1].load(simd)) * scale);
        }
        peak.store()
    })
}
