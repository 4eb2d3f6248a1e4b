//! How waves lose energy to the gas. Every rate is one of energy, not of amplitude.

use std::f64::consts::PI;

use super::constants::{BOLTZMANN, HELIUM_MASS, HYDROGEN_MASS};
use super::{Plasma, WaveBin};

/// Mass and cross-section for momentum transfer with ions, of neutral hydrogen and helium.
const HYDROGEN: (f64, f64) = (HYDROGEN_MASS, 1e-14);
const HELIUM: (f64, f64) = (HELIUM_MASS, 3e-15);

/// The four damping processes of Thomas & Pfrommer (2019), and two from other work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damping {
    /// Γ = c_n k ∫₀ᵏ E dk′, among waves of one direction: see [`SelfDamping`].
    NonlinearLandau,
    /// Γ = (α_iH + α_iHe)/2ρ_i.
    IonNeutral,
    /// Γ = v_a √(k k_turb).
    Turbulent,
    /// Γ = v_a (√π/4) √(β k k_turb).
    LinearLandau,
    /// Γ = c_n k W.
    LocalLandau,
    /// Γ = 0.052 v_a k √(W/ε_B).
    Kolmogorov,
}

impl Damping {
    /// Whether the rate is independent of the waves' energy.
    pub fn is_linear(self) -> bool {
        matches!(self, Self::IonNeutral | Self::Turbulent | Self::LinearLandau)
    }

    /// The two parts of a linear rate, Γ = a + b/√R. With [`WaveBin::root_rigidity`](super::WaveBin::root_rigidity)
    /// for √R, that is its energy-weighted mean over a closed bin, or its value at the edge of the open one.
    pub fn linear_rate(self, plasma: &Plasma) -> [f64; 2] {
        let shear = || (plasma.magnetic_field / plasma.turbulence_scale).sqrt();
        match self {
            Self::NonlinearLandau | Self::LocalLandau | Self::Kolmogorov => [0.0; 2],
            Self::IonNeutral => [
                friction(plasma, plasma.neutral_density, HYDROGEN) + friction(plasma, plasma.helium_density, HELIUM),
                0.0,
            ],
            Self::Turbulent => [0.0, plasma.alfven_speed() * shear()],
            Self::LinearLandau => [0.0, PI.sqrt() / 4.0 * plasma.thermal_speed() * shear()],
        }
    }
}

/// α/2ρ_i for one kind of neutral.
fn friction(plasma: &Plasma, density: f64, (mass, cross_section): (f64, f64)) -> f64 {
    let reduced_mass = mass * plasma.ion_mass / (mass + plasma.ion_mass);
    let mean_speed = (8.0 * BOLTZMANN * plasma.temperature / (PI * reduced_mass)).sqrt();
    density * reduced_mass * cross_section * 4.0 / 3.0 * mean_speed / (2.0 * plasma.ion_mass)
}

/// The damping of one wave bin by waves, in terms of the factors of a [`Site`](super::Site):
///
/// ```text
/// Γ = landau · (own w + longer Σ w) + cascade · (root √w),     summed over longer waves
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct SelfDamping {
    pub own: f64,
    pub longer: f64,
    pub root: f64,
}

impl SelfDamping {
    pub fn new(bin: WaveBin, processes: &[Damping]) -> Self {
        let mut damping = Self::default();
        // With E ∝ k⁻², W = wR/ΔR.
        let span = bin.high - bin.low;
        for process in processes {
            match process {
                Damping::NonlinearLandau => {
                    let (own, longer) = bin.width().map_or((1.0, 1.0), |width| {
                        let filled = -(-width).exp_m1();
                        ((width - filled) / filled.powi(2), width / filled)
                    });
                    damping.own += own / bin.high;
                    damping.longer += longer / bin.high;
                }
                Damping::LocalLandau => damping.own += span.recip(),
                Damping::Kolmogorov => damping.root += 1.0 / (span.sqrt() * bin.root_rigidity()),
                Damping::IonNeutral | Damping::Turbulent | Damping::LinearLandau => {}
            }
        }
        damping
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Against the double integral of k E(k) ∫ E dk′ itself, by the midpoint rule.
    #[test]
    fn landau_pairs_are_the_integrals_of_the_continuous_rate() {
        let (k1, k2, points) = (0.2, 0.5, 20_000);
        let pair = SelfDamping::new(WaveBin { low: 1.0 / k2, high: 1.0 / k1 }, &[Damping::NonlinearLandau]);
        let dk = (k2 - k1) / f64::from(points);
        let (mut own, mut longer, mut below) = (0.0, 0.0, 0.0);
        for n in 0..points {
            let k = k1 + (f64::from(n) + 0.5) * dk;
            let energy = dk / (k * k) / (1.0 / k1 - 1.0 / k2);
            own += k * energy * (below + 0.5 * energy);
            longer += k * energy;
            below += energy;
        }
        assert!((pair.own / own - 1.0).abs() < 1e-8);
        assert!((pair.longer / longer - 1.0).abs() < 1e-8);
    }
}
