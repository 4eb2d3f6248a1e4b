//! One pass from a guess of the waves to the fluxes, and back to better waves, in O(bins).

use std::convert::identity;

use super::batch::{BinWork, Wave};
use super::drag::{Drag, Interval};
use super::{Batch, Coefficients};
use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// Wave energies below this count as settled: subnormal numbers have no relative accuracy.
pub const NEGLIGIBLE: f64 = 1e-290;

/// If so, each bin is finished only after the division of the next has begun, and the processor need not wait for the quotient.
/// If not, the running sums get a pass of their own: together with what uses them, they would not fit the registers.
#[inline(always)]
fn has_spare_registers<S: Simd>() -> bool {
    S::F64_LANES == LANES
}

/// Solves the fluxes where there are no waves at all.
pub fn relax_freely<S: Simd>(simd: S, coefficients: &Coefficients, interval: Interval, batch: &mut Batch) {
    vectorized!(simd, {
        let zero = Lanes::splat(simd, 0.0);
        for ((constants, input), output) in coefficients.bins.iter().zip(&batch.inputs).zip(&mut batch.outputs) {
            let drag = Drag::new(simd, interval, constants, input, zero, [zero; 2], [zero; 2]);
            (output.flux, output.mobility) = (drag.flux().store(), drag.mobility.store());
        }
    });
}

/// Solves every bin's flux and slips in the guessed waves. With `ALL`, it keeps the depths for Newton's method.
pub fn relax_fluxes<S: Simd, const ALL: bool>(
    simd: S,
    coefficients: &Coefficients,
    interval: Interval,
    batch: &mut Batch,
) {
    vectorized!(simd, {
        let (zero, one, interval) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0), interval);
        let (alfven_speed, scattering) =
            (batch.sites.alfven_speed.load(simd), batch.sites.scattering.load(simd) * interval.length);
        let (bins, waves, mut capped) = (&coefficients.bins[..], &batch.waves[..coefficients.waves.len()], zero);
        let (inputs, work) = (&batch.inputs[..bins.len()], &mut batch.work[..bins.len()]);
        let (outputs, mut pending) = (&mut batch.outputs[..bins.len()], None);
        let mut finish = identity(
            #[inline(always)]
            |work: &mut [BinWork], i: usize, drag: Drag<S>| {
                let (work, output, overload, mut cap) = (&mut work[i], &mut outputs[i], drag.overload(), one);
                if overload.any_above(1.0) {
                    std::hint::cold_path();
                    cap = overload.max(one).recip();
                    let felt = work.enthalpies[1].load(simd).abs().if_above(zero, overload, zero);
                    capped += felt.if_above(one, one, zero);
                }
                work.slip = [drag.slip(0, cap).store(), drag.slip(1, cap).store()];
                work.diffusion = (drag.diffusion() * cap).store();
                output.flux = drag.flux().store();
                output.streaming_speed = (drag.entrainment() * alfven_speed).store();
                output.mobility = drag.mobility.store();
            },
        );
        let drag = identity(
            #[inline(always)]
            |work: &[BinWork], i: usize, depth| {
                Drag::new(
                    simd,
                    interval,
                    &bins[i],
                    &inputs[i],
                    alfven_speed,
                    Row::load_pair(&work[i].enthalpies, simd),
                    depth,
                )
            },
        );
        coefficients.each_resistance(
            zero,
            #[inline(always)]
            |j| Row::load_pair(&waves[j].guess, simd),
            #[inline(always)]
            |i, felt| {
                let scale = scattering * bins[i].speed_squared;
                let depth = [scale * felt[0], scale * felt[1]];
                if ALL || !has_spare_registers::<S>() {
                    work[i].depth = [depth[0].store(), depth[1].store()];
                }
                if has_spare_registers::<S>()
                    && let Some(before) = pending.replace(drag(work, i, depth))
                {
                    finish(work, i - 1, before);
                }
            },
        );
        if !has_spare_registers::<S>() {
            for i in 0..bins.len() {
                finish(work, i, drag(work, i, Row::load_pair(&work[i].depth, simd)));
            }
        } else if let Some(last) = pending {
            finish(work, bins.len() - 1, last);
        }
        batch.totals.capped = capped.store();
    });
}

/// Updates the waves from the slips, and returns one at each place where any moved by more than `tolerance`.
///
/// ```text
/// w = (supply + τγ₊ w′ + τΓ′ w′²) / (1 + τγ₋ + τΓ + τΓ′ w′)
/// ```
///
/// Here w′ is the guess, γ₊ and γ₋ are the growth rate's positive and negative part, and Γ′ is the
/// derivative of Γ by the bin's own energy. The result is positive, and the fixed point is the backward-Euler solution.
///
/// Without `ALL` it is faster, but knows only the usual damping and no transfer, and leaves out what Newton's method needs.
pub fn relax_waves<S: Simd, const ALL: bool>(
    simd: S,
    coefficients: &Coefficients,
    interval: Interval,
    tolerance: f64,
    batch: &mut Batch,
) -> Row {
    vectorized!(simd, {
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let (length, tolerance) = (Lanes::splat(simd, interval.length), Lanes::splat(simd, tolerance));
        let (drive, strengths) =
            (length * batch.sites.scattering * batch.sites.alfven_speed, batch.sites.strengths(length));
        let (constants, work, extra) = (&coefficients.waves[..], &batch.work[..], &batch.extra);
        let waves = &mut batch.waves[..constants.len()];
        let (mut longer, mut heat, mut excess, mut pending) = ([zero; 2], [zero; 2], zero, None);
        let mut finish = identity(
            #[inline(always)]
            |wave: &mut Wave, found: [[Lanes<S>; 4]; 2]| {
                for (s, [energy, growth, held, slope]) in found.into_iter().enumerate() {
                    let guess = wave.guess[s].load(simd);
                    heat[s] += (held * energy).minus(slope, guess);
                    excess = excess.max((energy - guess).abs().minus(energy, tolerance));
                    (wave.energy[s], wave.booked[s]) = (energy.store(), growth.if_above(zero, guess, energy).store());
                }
            },
        );
        let mut solve = identity(
            #[inline(always)]
            |wave: &mut Wave, j: usize, growth: [Lanes<S>; 2]| {
                let (laws, mut found) = (&constants[j].damping, [[zero; 4]; 2]);
                for (s, found) in found.iter_mut().enumerate() {
                    let (guess, linear) = (wave.guess[s].load(simd), length * wave.damping);
                    let linear = if ALL { linear.plus(length, wave.passed[s]) } else { linear };
                    let rates = laws.rate::<_, ALL>(&strengths, linear, guess, longer[s]);
                    let [damping, slope] = if ALL { extra.added(simd, j, s, rates) } else { rates };
                    let (growth, held) = (growth[s], damping + slope);
                    let gain = growth.positive_part();
                    let energy = wave.supply[s].load(simd).plus(gain + slope, guess) / (gain - growth + (held + one));
                    (*found, longer[s]) = ([energy, growth, held, slope], longer[s] + guess);
                    if ALL {
                        wave.decay[s] = (damping - growth + one).store();
                    }
                }
                found
            },
        );
        coefficients.each_growth(
            zero,
            #[inline(always)]
            |i| Row::load_pair(&work[i].slip, simd),
            #[inline(always)]
            |j, growth| {
                let growth = [growth[0] * drive, growth[1] * drive];
                if ALL || !has_spare_registers::<S>() {
                    waves[j].growth = [growth[0].store(), growth[1].store()];
                }
                if has_spare_registers::<S>()
                    && let Some(before) = pending.replace(solve(&mut waves[j], j, growth))
                {
                    finish(&mut waves[j + 1], before);
                }
            },
        );
        if !has_spare_registers::<S>() {
            for (j, wave) in waves.iter_mut().enumerate().rev() {
                let found = solve(wave, j, Row::load_pair(&wave.growth, simd));
                finish(wave, found);
            }
        } else if let Some(last) = pending {
            finish(&mut waves[0], last);
        }
        batch.totals.heat = (heat[0] + heat[1]).store();
        // The heat is not finite if any wave is not.
        (zero + NEGLIGIBLE).if_above(excess.plus(heat[0] + heat[1], zero), zero, one).store()
    })
}

/// Takes the new waves as the next guess at the places where `chosen` is positive.
///
/// The other places keep their guess, so a further sweep repeats their result bit for bit.
pub fn accept<S: Simd>(simd: S, chosen: Row, batch: &mut Batch) {
    vectorized!(simd, {
        let (chosen, zero) = (chosen.load(simd), Lanes::splat(simd, 0.0));
        for wave in &mut batch.waves {
            for s in 0..2 {
                wave.guess[s] = chosen.if_above(zero, wave.energy[s].load(simd), wave.guess[s].load(simd)).store();
            }
        }
    });
}

/// Charges each cosmic-ray bin with what the last sweep gave the waves, pair by pair.
///
/// The two sides use the same slips and the same wave energies, so they agree to round-off at any tolerance.
/// If `MORE`, this comes on top of what is booked already.
pub fn book<S: Simd, const MORE: bool>(simd: S, coefficients: &Coefficients, length: f64, batch: &mut Batch) {
    vectorized!(simd, {
        let drive = batch.sites.scattering.load(simd) * batch.sites.alfven_speed * length;
        let (waves, work) = (&batch.waves[..coefficients.waves.len()], &mut batch.work[..coefficients.bins.len()]);
        coefficients.each_resistance(
            Lanes::splat(simd, 0.0),
            #[inline(always)]
            |j| Row::load_pair(&waves[j].booked, simd),
            #[inline(always)]
            |i, felt| {
                let work = &mut work[i];
                let exchange = drive * felt[0] * work.slip[0] + drive * felt[1] * work.slip[1];
                work.exchange = (if MORE { exchange + work.exchange } else { exchange }).store();
            },
        );
    });
}
