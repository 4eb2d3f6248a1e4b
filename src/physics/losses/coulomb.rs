//! Coulomb collisions with the free electrons of a plasma.

use std::f64::consts::PI;

use super::{COLLISION, ELECTRON_RADIUS, Encounter, Law, REST};
use crate::physics::constants::{BOLTZMANN, LIGHT_SPEED, REDUCED_PLANCK};
use crate::physics::{Input, Plasma};
pub const LAW: Law = Law {
    nuclei: Some((&[Input::Temperature], nucleus)),
    leptons: Some((&[], lepton)),
    collisional: true,
    ..Law::NONE
};

/// ħω_p. Each ion is taken to have given one electron.
fn plasma_energy(plasma: &Plasma) -> f64 {
    REDUCED_PLANCK * LIGHT_SPEED * (4.0 * PI * ELECTRON_RADIUS * plasma.ion_density).sqrt()
}

fn nucleus(at @ &Encounter { particle, beta, gamma, plasma, .. }: &Encounter<'_>) -> f64 {
    let logarithm = (2.0 * REST * gamma * beta * beta / plasma_energy(plasma) / at.recoil().sqrt()).ln();
    let thermal_cubed = 0.75 * PI.sqrt() * (2.0 * BOLTZMANN * plasma.temperature / REST).powf(1.5);
    4.0 * COLLISION * particle.charge.powi(2) * plasma.ion_density * logarithm * beta * beta
        / (thermal_cubed + beta.powi(3))
}

fn lepton(at: &Encounter<'_>) -> f64 {
    let logarithm = (at.gamma * (REST / plasma_energy(at.plasma)).powi(2)).ln() - 0.75;
    2.0 * COLLISION * at.plasma.ion_density * logarithm / at.beta
}

/// At β = 0.6, with ħω_p = 5.251e-11 eV.
#[test]
fn it_has_the_coulomb_logarithm() {
    super::assert_power(&LAW, "proton", 1.25, 4.0 * 3.8217e-9 * 2.0 / 0.6 * (459_899.0 / 5.251e-11_f64).ln());
    super::assert_power(&LAW, "electron", 1.25, 2.0 * 3.8217e-9 * 2.0 / 0.6 * 73.101);
}
