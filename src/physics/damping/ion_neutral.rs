//! Γ = (α_iH + α_iHe)/2ρ_i: the friction between ions and neutrals of Thomas & Pfrommer (2019).

use std::f64::consts::PI;

use super::{Law, Rate};
use crate::physics::constants::{BOLTZMANN, HELIUM_MASS, HYDROGEN_MASS};
use crate::physics::{Input, Plasma};
pub const LAW: Law = Law { standard: true, needs: &[Input::Neutrals, Input::Temperature], rate: Rate::Linear(rate) };

fn rate(plasma: &Plasma) -> [f64; 2] {
    let hydrogen = friction(plasma, plasma.neutral_density, HYDROGEN_MASS, 1e-14);
    [hydrogen + friction(plasma, plasma.helium_density, HELIUM_MASS, 3e-15), 0.0]
}

/// α/2ρ_i for one kind of neutral, with its cross-section for momentum transfer.
fn friction(plasma: &Plasma, density: f64, mass: f64, cross_section: f64) -> f64 {
    let reduced_mass = mass * plasma.ion_mass / (mass + plasma.ion_mass);
    let mean_speed = (8.0 * BOLTZMANN * plasma.temperature / (PI * reduced_mass)).sqrt();
    density * reduced_mass * cross_section * 4.0 / 3.0 * mean_speed / (2.0 * plasma.ion_mass)
}

#[test]
fn its_rate_is_the_formula_s() {
    super::assert_rate("ion_neutral", 2.1802e-8);
}
