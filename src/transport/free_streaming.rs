//! Keeps free particles below their own speed in a tube that widens.
//!
//! The flux's equation has no focusing term. Where nothing scatters it holds e level, and so in a widening tube it would ask
//! for a flux without bound. A flux towards the wider side therefore meets the resistance
//!
//! ```text
//! σ = λ |∂ln A/∂x| (1 − ṽe/√3|F|)²/ṽ,     where |F| > ṽe/√3
//! ```
//!
//! It is nil for a front of free particles, for any bin that diffuses, and in a tube of one width. A steady beam settles at
//! |F| = 0.66 ṽe, with e ∝ 1/A.

use super::FaceGeometry;
use crate::coupling::{Batch, Coefficients};
use crate::lanes::{Lanes, Row, Simd};
use crate::number::Number;

/// λ. A larger one would be stiffer than the cells resolve, and a smaller one would let more through than an explicit step can.
const STRENGTH: f64 = 30.0;

/// Adds the force to the inputs of a batch, linearised about the fluxes. `found` hears of its derivative by the energy density
/// in each bin. Returns the number of bins in which it acts.
#[inline(always)]
pub fn restrain<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    geometry: &FaceGeometry,
    flux: &[Row],
    batch: &mut Batch,
    mut found: impl FnMut(usize, Row),
) -> Row {
    let (zero, one, widening) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0), geometry.widening.load(simd));
    let (side, mut count) = (widening.if_above(zero, one, -one), zero);
    for (i, (input, constants)) in batch.inputs.iter_mut().zip(&coefficients.bins).enumerate() {
        let (energy, outward) = (input.energy.load(simd), side * flux[i]);
        let free = energy * constants.signal_speed;
        if !(outward - free).any_above(0.0) {
            found(i, Row::ZERO);
            continue;
        }
        let (share, rate) =
            (outward.if_above(free, free / outward, one), widening * (STRENGTH * constants.speed_squared.sqrt()));
        let by_energy = rate * (one - share) * (2.0 * constants.signal_speed);
        input.leak = (rate.abs() * (one - share * share) + input.leak).store();
        input.acceleration = (by_energy * energy + input.acceleration).store();
        count += by_energy.abs().if_above(zero, one, zero);
        // A guess that is negative counts as empty.
        found(i, energy.if_above(zero, by_energy * constants.inertia, zero).store());
    }
    count.store()
}
