//! Continuous energy losses of cosmic rays.
//!
//! Unless a file says otherwise, it follows Strong & Moskalenko (1998), in the form of GALPROP's `energy_losses.cc`.

use std::f64::consts::PI;

use super::constants::{ELECTRON_MASS, ELEMENTARY_CHARGE, LIGHT_SPEED};
use super::registry::registry;
use super::{Input, Kinematics, Particle, Plasma};
registry! {
    /// A way to lose energy. Its line in the ledger is `out_` and its name.
    Loss:
    ionisation,
    coulomb,
    pion,
    synchrotron,
    inverse_compton,
    bremsstrahlung,
}

/// m_e c².
const REST: f64 = ELECTRON_MASS * LIGHT_SPEED * LIGHT_SPEED;
const ELECTRON_RADIUS: f64 = ELEMENTARY_CHARGE * ELEMENTARY_CHARGE / REST;
/// π r_e² c m_e c².
const COLLISION: f64 = PI * ELECTRON_RADIUS * ELECTRON_RADIUS * LIGHT_SPEED * REST;
/// (4/3) σ_T c.
const THOMSON: f64 = 32.0 / 9.0 * PI * ELECTRON_RADIUS * ELECTRON_RADIUS * LIGHT_SPEED;

/// What a loss needs, and its −dT/dt.
pub type Rule = (&'static [Input], fn(&Encounter<'_>) -> f64);

pub struct Law {
    pub nuclei: Option<Rule>,
    pub leptons: Option<Rule>,
    /// Whether it is by collisions with electrons. These heat the gas, and their expressions need v > 0.02 c.
    pub collisional: bool,
    /// How much a black body counts in [`Encounter::radiation`], for a Lorentz factor and its temperature.
    pub photons: fn(f64, f64) -> f64,
}

impl Law {
    const NONE: Self = Self { nuclei: None, leptons: None, collisional: false, photons: |_, _| 0.0 };

    pub fn rule(&self, particle: Particle) -> Option<Rule> {
        if particle.is_lepton() { self.leptons } else { self.nuclei }
    }

    /// −dT/dt. The logarithms turn negative only far below the speeds at which the expressions hold.
    pub fn power(&self, particle: Particle, at: &Kinematics, plasma: &Plasma, radiation: f64) -> f64 {
        let (kinetic_energy, beta, excess) =
            (at.kinetic_energy, at.speed / LIGHT_SPEED, at.kinetic_energy / particle.rest_energy());
        let encounter = Encounter { particle, kinetic_energy, beta, gamma: 1.0 + excess, excess, plasma, radiation };
        self.rule(particle).map_or(0.0, |(_, power)| power(&encounter).max(0.0))
    }
}

/// A particle in a medium.
pub struct Encounter<'a> {
    particle: Particle,
    kinetic_energy: f64,
    beta: f64,
    gamma: f64,
    /// γ − 1.
    excess: f64,
    plasma: &'a Plasma,
    /// The energy density of photons, weighted by [`Law::photons`].
    radiation: f64,
}

impl Encounter<'_> {
    /// 1 + 2γm_e/M, by which a nucleus's recoil lowers the largest transfer to an electron.
    fn recoil(&self) -> f64 {
        1.0 + 2.0 * self.gamma * ELECTRON_MASS / self.particle.mass
    }

    /// What an electron radiates for each unit of energy density, in the Thomson limit.
    fn thomson_power(&self) -> f64 {
        THOMSON * self.excess * (self.excess + 2.0)
    }
}

/// Holds a law to its −dT/dt in eV/s, in [`Plasma::EXAMPLE`] and 1 eV/cm³ of starlight at 5000 K.
#[cfg(test)]
fn assert_power(law: &Law, particle: &str, gamma: f64, expected: f64) {
    let (particle, electronvolt) = (Particle::named(particle).unwrap(), super::constants::ELECTRONVOLT);
    let at = particle.at(particle.momentum_at((gamma - 1.0) * particle.rest_energy()));
    let power = law.power(particle, &at, &Plasma::EXAMPLE, electronvolt * (law.photons)(gamma, 5000.0)) / electronvolt;
    assert!((power / expected - 1.0).abs() < 1e-3, "{power:e} is not {expected:e}");
}
