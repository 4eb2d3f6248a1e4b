//! Γ = c_n k ∫₀ᵏ E dk′, with c_n = (√π/8) v_th/ε_B: the non-linear Landau damping of Thomas & Pfrommer (2019).

use std::f64::consts::PI;

use super::{Law, Rate};
use crate::physics::{Input, Plasma, WaveBin};
pub const LAW: Law =
    Law { standard: true, needs: &[Input::Temperature], rate: Rate::NonLinear { strength, weights, power: 1.0 } };

/// c_n B.
pub fn strength(plasma: &Plasma) -> f64 {
    PI.sqrt() / 8.0 * plasma.thermal_speed() * (plasma.magnetic_field / plasma.magnetic_energy())
}

fn weights(bin: WaveBin) -> [f64; 2] {
    let Some(width) = bin.width() else { return [bin.high.recip(); 2] };
    let filled = -(-width).exp_m1();
    [(width - filled) / filled.powi(2) / bin.high, width / filled / bin.high]
}

#[test]
fn its_rate_is_the_formula_s() {
    super::assert_rate("nonlinear_landau", 0.221_557 * 9.085_37e5 * 1e-12 * 1e-4);
}

/// Against the double integral of k E(k) ∫ E dk′ itself, by the midpoint rule.
#[test]
fn landau_pairs_are_the_integrals_of_the_continuous_rate() {
    let (k1, k2, points) = (0.2, 0.5, 20_000);
    let pair = weights(WaveBin { low: 1.0 / k2, high: 1.0 / k1 });
    let dk = (k2 - k1) / f64::from(points);
    let (mut own, mut longer, mut below) = (0.0, 0.0, 0.0);
    for n in 0..points {
        let k = k1 + (f64::from(n) + 0.5) * dk;
        let energy = dk / (k * k) / (1.0 / k1 - 1.0 / k2);
        own += k * energy * (below + 0.5 * energy);
        longer += k * energy;
        below += energy;
    }
    assert!((pair[0] / own - 1.0).abs() < 1e-8);
    assert!((pair[1] / longer - 1.0).abs() < 1e-8);
}
