//! Continuous energy losses of cosmic rays.
//!
//! Ionisation, Coulomb, bremsstrahlung and synchrotron losses follow Strong & Moskalenko (1998), in the form
//! that GALPROP's `energy_losses.cc` gives them. `docs/model.md` has the expressions and the other sources.

use std::f64::consts::{LN_2, PI};

use super::constants::{
    BOLTZMANN, ELECTRON_MASS, ELECTRONVOLT, ELEMENTARY_CHARGE, GEV, LIGHT_SPEED, PROTON_MASS, REDUCED_PLANCK,
};
use super::{Kinematics, Particle, Plasma};

/// m_e c².
const REST: f64 = ELECTRON_MASS * LIGHT_SPEED * LIGHT_SPEED;
const ELECTRON_RADIUS: f64 = ELEMENTARY_CHARGE * ELEMENTARY_CHARGE / REST;
const FINE_STRUCTURE: f64 = ELEMENTARY_CHARGE * ELEMENTARY_CHARGE / (REDUCED_PLANCK * LIGHT_SPEED);
/// π r_e² c m_e c².
const COLLISION: f64 = PI * ELECTRON_RADIUS * ELECTRON_RADIUS * LIGHT_SPEED * REST;
/// (4/3) σ_T c.
const THOMSON: f64 = 32.0 / 9.0 * PI * ELECTRON_RADIUS * ELECTRON_RADIUS * LIGHT_SPEED;
/// Kinetic energy per nucleon, in GeV.
const PION_THRESHOLD: f64 = 0.28;
/// Between these Lorentz factors, bremsstrahlung on atoms goes over from unscreened to fully screened.
const SCREENING: [f64; 2] = [100.0, 800.0];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    Ionisation,
    Coulomb,
    Pion,
    Synchrotron,
    InverseCompton,
    Bremsstrahlung,
}

/// A kind of neutral atom.
struct Atom {
    density: f64,
    electrons: f64,
    /// The excitation energy that nuclei see, and the one that electrons see, in eV.
    excitation: [f64; 2],
    /// Its mass over the radiation length, in cm².
    radiation: f64,
}

fn atoms(plasma: &Plasma) -> [Atom; 2] {
    [
        Atom { density: plasma.neutral_density, electrons: 1.0, excitation: [19.0, 13.6], radiation: 1.674e-24 / 62.8 },
        Atom { density: plasma.helium_density, electrons: 2.0, excitation: [44.0, 24.59], radiation: 6.646e-24 / 93.1 },
    ]
}

/// A particle at one momentum.
struct Motion {
    beta: f64,
    gamma: f64,
    /// γ − 1.
    excess: f64,
}

impl Loss {
    pub const COUNT: usize = 6;

    pub fn acts_on(self, particle: Particle) -> bool {
        match self {
            Self::Ionisation | Self::Coulomb => true,
            Self::Pion => !particle.is_lepton(),
            Self::Synchrotron | Self::InverseCompton | Self::Bremsstrahlung => particle.is_lepton(),
        }
    }

    /// Whether the expressions hold. They need a particle much faster than the electrons of an atom.
    pub fn holds_at(self, at: &Kinematics) -> bool {
        !matches!(self, Self::Ionisation | Self::Coulomb) || at.speed > 0.02 * LIGHT_SPEED
    }

    /// −dT/dt. `radiation` is the energy density of photons, each field weighted by its [`klein_nishina`] factor.
    pub fn power(self, particle: Particle, at: &Kinematics, plasma: &Plasma, radiation: f64) -> f64 {
        let excess = at.kinetic_energy / particle.rest_energy();
        let motion = Motion { beta: at.speed / LIGHT_SPEED, gamma: 1.0 + excess, excess };
        let radiated = THOMSON * excess * (excess + 2.0);
        let power = match (self, particle.is_lepton()) {
            (Self::Ionisation, false) => nuclear_ionisation(particle, &motion, plasma),
            (Self::Ionisation, true) => electron_ionisation(&motion, plasma),
            (Self::Coulomb, false) => nuclear_coulomb(particle, &motion, plasma),
            (Self::Coulomb, true) => {
                let logarithm = (motion.gamma * (REST / plasma_energy(plasma)).powi(2)).ln() - 0.75;
                2.0 * COLLISION * plasma.ion_density * logarithm / motion.beta
            }
            (Self::Pion, _) => pion_production(particle, at, plasma),
            (Self::Synchrotron, _) => radiated * plasma.magnetic_energy(),
            (Self::InverseCompton, _) => radiated * radiation,
            (Self::Bremsstrahlung, _) => bremsstrahlung(&motion, plasma),
        };
        // The logarithms turn negative only far outside the range that `holds_at` gives.
        power.max(0.0)
    }
}

/// ħω_p. Each ion is taken to have given one electron.
fn plasma_energy(plasma: &Plasma) -> f64 {
    REDUCED_PLANCK * LIGHT_SPEED * (4.0 * PI * ELECTRON_RADIUS * plasma.ion_density).sqrt()
}

/// 1 + 2γm_e/M, by which the nucleus's recoil lowers the largest transfer to an electron.
fn recoil(particle: Particle, motion: &Motion) -> f64 {
    1.0 + 2.0 * motion.gamma * ELECTRON_MASS / particle.mass
}

fn nuclear_ionisation(particle: Particle, motion: &Motion, plasma: &Plasma) -> f64 {
    let transfer = 2.0 * REST * (motion.beta * motion.gamma).powi(2) / recoil(particle, motion).sqrt();
    let stopping = |atom: &Atom| {
        atom.density * atom.electrons * ((transfer / (atom.excitation[0] * ELECTRONVOLT)).ln() - motion.beta.powi(2))
    };
    4.0 * COLLISION * particle.charge.powi(2) / motion.beta * atoms(plasma).iter().map(stopping).sum::<f64>()
}

fn electron_ionisation(&Motion { beta, gamma, excess }: &Motion, plasma: &Plasma) -> f64 {
    let common = (0.5 * excess * excess * (excess + 2.0)).ln()
        + (1.0 + excess * excess / 8.0 - (2.0 * excess + 1.0) * LN_2) / (gamma * gamma);
    let stopping = |atom: &Atom| {
        atom.density * atom.electrons * (common + 2.0 * (REST / (atom.excitation[1] * ELECTRONVOLT)).ln())
    };
    2.0 * COLLISION / beta * atoms(plasma).iter().map(stopping).sum::<f64>()
}

fn nuclear_coulomb(particle: Particle, motion: &Motion, plasma: &Plasma) -> f64 {
    let beta = motion.beta;
    let logarithm =
        (2.0 * REST * motion.gamma * beta * beta / plasma_energy(plasma) / recoil(particle, motion).sqrt()).ln();
    let thermal_cubed = 0.75 * PI.sqrt() * (2.0 * BOLTZMANN * plasma.temperature / REST).powf(1.5);
    4.0 * COLLISION * particle.charge.powi(2) * plasma.ion_density * logarithm * beta * beta
        / (thermal_cubed + beta.powi(3))
}

fn pion_production(particle: Particle, at: &Kinematics, plasma: &Plasma) -> f64 {
    let energy = at.kinetic_energy / particle.nucleons() / GEV;
    // Heavy ions are a trace in gas that is otherwise neutral, and are no hydrogen.
    let hydrogen = plasma.neutral_density + if plasma.ion_mass < 2.0 * PROTON_MASS { plasma.ion_density } else { 0.0 };
    let proton = 3.85e-16 * GEV * hydrogen * energy.powf(1.28) * (energy + 200.0).powf(-0.2);
    if energy > PION_THRESHOLD { proton * particle.nucleons().powf(0.79) } else { 0.0 }
}

fn bremsstrahlung(motion: &Motion, plasma: &Plasma) -> f64 {
    let bare = |gamma: f64, charge: f64| {
        4.0 / PI * FINE_STRUCTURE * COLLISION * charge * (charge + 1.0) * gamma * ((2.0 * gamma).ln() - 1.0 / 3.0)
    };
    let ([low, high], gamma) = (SCREENING, motion.gamma);
    let screened = ((gamma - low) / (high - low)).clamp(0.0, 1.0);
    let on_atom = |atom: &Atom| {
        let full = gamma.max(high) * REST * LIGHT_SPEED * atom.radiation;
        atom.density * ((1.0 - screened) * bare(gamma.min(low), atom.electrons) + screened * full)
    };
    plasma.ion_density * bare(gamma, 1.0) + atoms(plasma).iter().map(on_atom).sum::<f64>()
}

/// Inverse Compton losses on a diluted black body, over their value in the Thomson limit.
///
/// This is the isotropic kernel of Blumenthal & Gould (1970), summed over the photons' energy x k_B T and the
/// scattered energy q. In the variables ln x and ln(q/(1 − q)) the integrand falls off smoothly on every
/// side, so the trapezoidal rule converges exponentially.
pub fn klein_nishina(lorentz_factor: f64, temperature: f64) -> f64 {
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
