//! Waves travel at ±v_a, by an upwind scheme of second order that keeps them non-negative.

use super::{FaceGeometry, Stencil, Timing};
use crate::coupling::Batch;
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::{Number, smooth_slope, upwind_value};

/// Of the five faces around one, those from two upwind to one downwind, for waves that enter on this side.
#[inline(always)]
pub(super) fn along_flow<T: Copy>(w: [T; 5], side: usize) -> [T; 4] {
    if side == 0 { [w[0], w[1], w[2], w[3]] } else { [w[4], w[3], w[2], w[1]] }
}

/// Fills in the waves of a batch, advected and fed over τ. Returns the energy density injected.
///
/// `waves`, `injection` and the `earlier` waves of the step before have the two directions of each bin side by side. The guess
/// continues their trend: a single sweep follows a slow change of the wave spectrum at a fraction of its true rate, and this
/// saves most second sweeps.
pub fn advect<S: Simd>(
    simd: S,
    timing: Timing,
    geometry: &FaceGeometry,
    waves: Stencil<'_>,
    [earlier, injection, damping]: [&[Row]; 3],
    batch: &mut Batch,
) -> Row {
    vectorized!(simd, {
        let (ratio, zero, count) = (timing.flux_time / timing.unit, Lanes::splat(simd, 0.0), batch.waves.len());
        let (length, trend, mut injected) = (zero + timing.flux_time, zero + timing.trend, [zero; 2]);
        let (waves, earlier, injection) = (waves.first(2 * count), &earlier[..2 * count], &injection[..2 * count]);
        // For each side: 1 − v_a τ/Δx, and for each direction the share of the face's volume that crosses there.
        let (mut lags, mut shares) = ([zero; 2], [[zero; 2]; 2]);
        for side in 0..2 {
            lags[side] = geometry.cell_speed[side].load(simd) * -ratio + 1.0;
            for (shares, conductance) in shares.iter_mut().zip(&geometry.conductance) {
                shares[side] = conductance[side].load(simd) * ratio * geometry.inverse_volume;
            }
        }
        for (j, (wave, damping)) in batch.waves.iter_mut().zip(damping).enumerate() {
            for s in 0..2 {
                let [far, behind, own, ahead] = along_flow(waves.five(simd, 2 * j + s), s);
                let inflow = shares[s][s] * upwind_value([far, behind, own], lags[s]);
                let change = inflow.minus(shares[s][1 - s], upwind_value([behind, own, ahead], lags[1 - s]));
                injected[s] = injected[s] + injection[2 * j + s];
                wave.supply[s] = (own + change.plus(length, injection[2 * j + s])).store();
                wave.guess[s] = own.plus(own - earlier[2 * j + s], trend).max(own * 0.5).store();
            }
            wave.damping = *damping;
        }
        ((injected[0] + injected[1]) * length).store()
    })
}

/// Fills in the waves of a batch for a stage of `ratio` = τ/Δx, at a guess. `start` has the two directions of each bin side by side.
#[inline(always)]
pub fn prepare_stage<S: Simd>(
    simd: S,
    ratio: f64,
    geometry: &FaceGeometry,
    guess: Stencil<'_>,
    [start, damping]: [&[Row]; 2],
    batch: &mut Batch,
) {
    let count = batch.waves.len();
    let (guess, start, damping) = (guess.first(2 * count), &start[..2 * count], &damping[..count]);
    for s in 0..2 {
        let share = geometry.inverse_volume.load(simd) * geometry.advected[s] * ratio;
        let (entering, leaving) = (share * geometry.conductance[s][s], share * geometry.conductance[s][1 - s]);
        let sloped = [entering * geometry.sloped[2 * s], leaving * geometry.sloped[1]];
        for (j, wave) in batch.waves.iter_mut().enumerate() {
            let [far, behind, own, ahead] = along_flow(guess.five(simd, 2 * j + s), s);
            let entering = entering.plus(sloped[0], smooth_slope(far, behind, own));
            (wave.entering[s], wave.leaving[s]) =
                (entering.store(), leaving.plus(sloped[1], smooth_slope(behind, own, ahead)).store());
            (wave.guess[s], wave.supply[s], wave.damping) =
                (own.store(), start[2 * j + s].load(simd).plus(entering, behind).store(), damping[j]);
        }
    }
}

/// Stores the solved waves, and returns the largest energy per ln k among them.
pub fn store<S: Simd>(simd: S, batch: &Batch, inverse_capacity: &[f64], out: &mut [Row]) -> Row {
    vectorized!(simd, {
        let mut peak = Lanes::splat(simd, 0.0);
        for ((wave, out), &scale) in batch.waves.iter().zip(out.as_chunks_mut().0).zip(inverse_capacity) {
            let [forward, backward] = Row::load_pair(&wave.energy, simd);
            (*out, peak) = ([forward.store(), backward.store()], peak.max(forward.max(backward) * scale));
        }
        peak.store()
    })
}
