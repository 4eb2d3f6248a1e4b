//! The value at the edge of a cell or a bin, if the density within it is an exponential.
//!
//! Slopes are measured by contrasts, t = tanh(s/2) for neighbours that differ by e^s. These stay within ±1 beside an empty place,
//! and nothing here has a corner at which the iteration of a long stage could cycle.

use crate::lanes::{Lanes, Simd};
use crate::number::Number;

/// Contrasts whose squares are below this are not limited, so that a smooth extremum keeps its order.
const GENTLE: f64 = 1e-3;

#[inline(always)]
pub fn contrast<S: Simd>(from: Lanes<S>, to: Lanes<S>) -> Lanes<S> {
    (to.abs() - from.abs()) / (to.abs() + from.abs() + f64::MIN_POSITIVE)
}

/// The slope that gives the edge ahead to third order.
#[inline(always)]
pub fn onward<S: Simd>(behind: Lanes<S>, ahead: Lanes<S>) -> Lanes<S> {
    (behind + ahead * 2.0) * (1.0 / 3.0)
}

/// The same where the two agree. It vanishes beside a plateau, so that a step does not overshoot.
#[inline(always)]
pub fn limited<S: Simd>(behind: Lanes<S>, ahead: Lanes<S>) -> Lanes<S> {
    let (product, gap) = (behind * ahead * 3.0 + GENTLE, ahead - behind);
    onward(behind, ahead) * product / (product + gap * gap * 2.0)
}

/// The density at the edge ahead over the mean: s/(1 − e^−s) = (1 + t) artanh(t)/t, by a Padé approximant. It is good to 0.3%
/// for neighbours that differ tenfold, and lies between 0 and 4.6.
#[inline(always)]
pub fn edge_over_mean<S: Simd>(slope: Lanes<S>) -> Lanes<S> {
    let square = slope * slope;
    (slope + 1.0) * ((square * 64.0 - 735.0) * square + 945.0) / ((square * 225.0 - 1050.0) * square + 945.0)
}

/// The weight of the value at the start of a step in the mean over it, for a sink of `depth` = rate × step: 1/z − 1/(e^z − 1). With the
/// rest on the value at the end, a steady source and sink are integrated to eighth order, and the balance between them is exact.
#[inline(always)]
pub fn early_weight<S: Simd>(depth: Lanes<S>) -> Lanes<S> {
    // (e^z − 1 − z)/z², to z⁶. No power of a depth may overflow.
    let depth = depth.min(depth.constant(1e30));
    let mut series = depth * (1.0 / 40_320.0);
    for factorial in [5040.0, 720.0, 120.0, 24.0, 6.0] {
        series = (series + 1.0 / factorial) * depth;
    }
    let series = series + 0.5;
    series / (series * depth + 1.0)
}
