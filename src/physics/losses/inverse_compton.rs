//! Inverse Compton scattering on diluted black bodies.

use std::f64::consts::PI;

use super::{Law, REST};
use crate::physics::Input;
use crate::physics::constants::BOLTZMANN;
pub const LAW: Law = Law {
    leptons: Some((&[Input::Radiation], |at| at.thomson_power() * at.radiation)),
    photons: klein_nishina,
    ..Law::NONE
};

/// Inverse Compton losses on a diluted black body, over their value in the Thomson limit.
///
/// This is the isotropic kernel of Blumenthal & Gould (1970), summed over the photons' energy x k_B T and the
/// scattered energy q. In the variables ln x and ln(q/(1 − q)) the integrand falls off smoothly on every
/// side, so the trapezoidal rule converges exponentially.
fn klein_nishina(lorentz_factor: f64, temperature: f64) -> f64 {
    const STEP: f64 = 0.4;
    let nodes = |from: f64, to: f64| (0..((to - from) / STEP) as u32).map(move |n| from + STEP * f64::from(n));
    let one_energy = |hardness: f64| -> f64 {
        let term = |logit: f64| {
            let q = 1.0 / (1.0 + (-logit).exp());
            let recoil = hardness * q;
            let kernel = 2.0 * q * q.ln() + (1.0 - q) * (1.0 + 2.0 * q + 0.5 * recoil * recoil / (1.0 + recoil));
            9.0 * STEP * q * q * (1.0 - q) * kernel / (1.0 + recoil).powi(3)
        };
        nodes(-10.0 - hardness.ln_1p(), 10.0).map(term).sum()
    };
    let photons = nodes(-10.0, 4.0).map(f64::exp);
    let weighted =
        photons.map(|x| x.powi(4) / x.exp_m1() * one_energy(4.0 * lorentz_factor * x * BOLTZMANN * temperature / REST));
    15.0 / PI.powi(4) * STEP * weighted.sum::<f64>()
}

/// The first correction to the Thomson rate is −(63/10) γ⟨ε²⟩/⟨ε⟩m_e c², and ⟨ε²⟩/⟨ε⟩ = 3.832 k_B T.
#[test]
fn it_leaves_the_thomson_limit() {
    super::assert_power(&LAW, "positron", 300.0, 2.659e-14 * 9e4 * (1.0 - 6.3 * 300.0 * 3.832 * 8.432e-7));
}
