//! Γ = c_n k W: the grey non-linear Landau rate of Thomas & Pfrommer (2019), taken at each k by itself.

use super::nonlinear_landau::strength;
use super::{Law, Rate};
use crate::physics::{Input, WaveBin};

pub const LAW: Law =
    Law { standard: false, needs: &[Input::Temperature], rate: Rate::NonLinear { strength, weights, power: 1.0 } };

/// With E ∝ k⁻², W = wR/ΔR.
fn weights(bin: WaveBin) -> [f64; 2] {
    [(bin.high - bin.low).recip(), 0.0]
}

#[test]
fn its_rate_is_the_formula_s() {
    super::assert_rate("local_landau", 0.221_557 * 9.085_37e5 * 1e-12 * 1e-4);
}
