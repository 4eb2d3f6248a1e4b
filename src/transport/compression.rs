//! Compression raises every ln p by Δ = Δln ρ/3, so that ∂U/∂Δ = 3ηU − U′.
//!
//! Half of the growth comes before the shift in ln p, and half after. The shift is upwind and of third order, with a
//! limiter. Beyond the outer edges the spectrum goes on as f₀ ∝ p⁻⁴.

use crate::coupling::Coefficients;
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
    /// What left through the lowest and the highest edges.
    pub through_edges: [Row; 2],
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
        let (mut work, mut through_edges) = (zero, [zero; 2]);
        for rows in (0..passes).flat_map(|_| &coefficients.species) {
            let (bins, energy) = (&coefficients.bins[rows.clone()], &mut energy[rows.clone()]);
            for (bin, energy) in bins.iter().zip(energy.iter_mut()) {
                let gain = growth(shift * (1.5 * bin.pressure_ratio)) * *energy;
                (*energy, work) = ((gain + *energy).store(), work + gain);
            }
            let last = bins.len() - 1;
            let mut lower = shift * bins[0].edge_density[0] * energy[0];
            let mut below = energy[last.min(1)].load(simd) - energy[0];
            through_edges[0] += -lower;
            for (i, bin) in bins.iter().enumerate() {
                let own = energy[i].load(simd);
                let upper = if i < last {
                    let next = energy[i + 1].load(simd);
                    let jumps =
                        [below, next - own, if i + 1 < last { energy[i + 2].load(simd) - next } else { next - own }];
                    below = jumps[1];
                    across(shift * bin.inverse_width, own, next, jumps)
                } else {
                    shift * bin.edge_density[1] * own
                };
                let moved = own + (lower - upper);
                let gain = growth(shift * (1.5 * bin.pressure_ratio)) * moved;
                (energy[i], work, lower) = ((moved + gain).store(), work + gain, upper);
            }
            through_edges[1] += lower;
        }
        Compressed { work: work.store(), through_edges: [through_edges[0].store(), through_edges[1].store()] }
    })
}
