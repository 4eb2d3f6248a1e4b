//! Compression raises every ln p by Δ = Δln ρ/3, so that ∂U/∂Δ = 3ηU − U′.
//!
//! Half of the growth comes before the shift in ln p, and half after. The shift is upwind and of third order, with a
//! limiter. No particles come in through an outer edge, except into a bin that is alone, and so stands for f₀ ∝ p⁻⁴.

use crate::coupling::{Coefficients, Crossings};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// The most of a bin's energy that one pass moves across an edge, and the largest Δ of a pass.
const COURANT: f64 = 0.4;
const LONGEST: f64 = 0.05;

/// Energy densities in a block of cells.
#[derive(Clone, Copy, Default)]
pub struct Compressed {
    /// The work done on the cosmic rays.
    pub work: Row,
    /// The part of that which went to guard bins.
    pub on_guards: Row,
    pub crossings: Crossings,
}

/// The passes that a shift of at most this size needs.
pub fn passes(coefficients: &Coefficients, largest: f64) -> usize {
    let rates = coefficients.bins.iter().flat_map(|bin| [bin.inverse_width, bin.edge_density[0], bin.edge_density[1]]);
    (largest * (rates.fold(0.0, f64::max) / COURANT).max(LONGEST.recip())).ceil() as usize
}

/// e^x − 1, for a small x.
#[inline(always)]
fn growth<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x * (x * (x * (x * (1.0 / 24.0) + 1.0 / 6.0) + 0.5) + 1.0)
}

/// What passes the edge between `lower` and `upper`. The jumps are those below, across and above it.
#[inline(always)]
fn across<S: Simd>(courant: Lanes<S>, lower: Lanes<S>, upper: Lanes<S>, jumps: [Lanes<S>; 3]) -> Lanes<S> {
    let (zero, size) = (courant.constant(0.0), courant.abs());
    let (own, ahead) = (courant.if_above(zero, lower, upper), courant.if_above(zero, jumps[1], -jumps[1]));
    let behind = courant.if_above(zero, jumps[0], -jumps[2]);
    let half_slope = ((-size + 2.0) * ahead + (size + 1.0) * behind) * (1.0 / 6.0);
    let half_slope = half_slope.clamp(ahead.max(behind).negative_part(), ahead.min(behind).positive_part().min(own));
    courant * (own + (-size + 1.0) * half_slope)
}

pub fn compress<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    shift: Row,
    passes: usize,
    energy: &mut [Row],
) -> Compressed {
    vectorized!(simd, {
        let (zero, shift) = (Lanes::splat(simd, 0.0), shift.load(simd) * (passes as f64).recip());
        let (mut work, mut shown, mut particles, mut crossings) = (zero, zero, zero, Crossings::default());
        for (rows, window) in (0..passes).flat_map(|_| coefficients.species.iter().zip(&coefficients.windows)) {
            let (bins, energy) = (&coefficients.bins[rows.clone()], &mut energy[rows.clone()]);
            for (bin, energy) in bins.iter().zip(energy.iter_mut()) {
                let gain = growth(shift * (1.5 * bin.pressure_ratio)) * *energy;
                (*energy, work) = ((gain + *energy).store(), work + gain);
                (shown, particles) = (shown.plus(gain, bin.shown), particles.plus(gain, bin.count));
            }
            let last = bins.len() - 1;
            let outward = if last == 0 { [shift; 2] } else { [shift.negative_part(), shift.positive_part()] };
            let mut lower = outward[0] * bins[0].edge_density[0] * energy[0];
            let mut below = energy[last.min(1)].load(simd) - energy[0];
            for (i, bin) in bins.iter().enumerate() {
                let own = energy[i].load(simd);
                let upper = if i < last {
                    let next = energy[i + 1].load(simd);
                    let jumps =
                        [below, next - own, if i + 1 < last { energy[i + 2].load(simd) - next } else { next - own }];
                    below = jumps[1];
                    across(shift * bin.inverse_width, own, next, jumps)
                } else {
                    outward[1] * bin.edge_density[1] * own
                };
                if rows.start + i == window.rows.start {
                    crossings.leave(0, -lower, window.counts[0]);
                }
                if rows.start + i + 1 == window.rows.end {
                    crossings.leave(1, upper, window.counts[1]);
                }
                let moved = own + (lower - upper);
                let gain = growth(shift * (1.5 * bin.pressure_ratio)) * moved;
                (shown, particles) = (shown.plus(gain, bin.shown), particles.plus(lower - upper + gain, bin.count));
                (energy[i], work, lower) = ((moved + gain).store(), work + gain, upper);
            }
        }
        crossings.change(particles);
        Compressed { work: work.store(), on_guards: (work - shown).store(), crossings }
    })
}
