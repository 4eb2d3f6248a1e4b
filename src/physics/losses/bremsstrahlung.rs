//! Bremsstrahlung on ions, and on neutral hydrogen and helium.

use std::f64::consts::PI;

use super::{COLLISION, Encounter, Law, REST};
use crate::physics::constants::{ELEMENTARY_CHARGE, LIGHT_SPEED, REDUCED_PLANCK};
pub const LAW: Law = Law { leptons: Some((&[], power)), ..Law::NONE };

const FINE_STRUCTURE: f64 = ELEMENTARY_CHARGE * ELEMENTARY_CHARGE / (REDUCED_PLANCK * LIGHT_SPEED);
/// Between these Lorentz factors, bremsstrahlung on atoms goes over from unscreened to fully screened.
const SCREENING: [f64; 2] = [100.0, 800.0];

fn power(&Encounter { gamma, plasma, .. }: &Encounter<'_>) -> f64 {
    let bare = |gamma: f64, charge: f64| {
        4.0 / PI * FINE_STRUCTURE * COLLISION * charge * (charge + 1.0) * gamma * ((2.0 * gamma).ln() - 1.0 / 3.0)
    };
    let [low, high] = SCREENING;
    let screened = ((gamma - low) / (high - low)).clamp(0.0, 1.0);
    // `area` is the atom's mass over its radiation length.
    let on_atom = |charge: f64, area: f64| {
        (1.0 - screened) * bare(gamma.min(low), charge) + screened * (gamma.max(high) * REST * LIGHT_SPEED * area)
    };
    let (hydrogen, helium) = (on_atom(1.0, 1.674e-24 / 62.8), on_atom(2.0, 6.646e-24 / 93.1));
    plasma.ion_density * bare(gamma, 1.0) + (plasma.neutral_density * hydrogen + plasma.helium_density * helium)
}

/// 4αr_e²c is 6.949e-17 cm³/s, and Σ n Z(Z + 1) is 4 for the ions and 9 for the atoms.
#[test]
fn atoms_go_over_from_bare_to_screened() {
    let bare = |gamma: f64| 6.949e-17 * 510_999.0 * gamma * ((2.0 * gamma).ln() - 1.0 / 3.0);
    let screened = |gamma: f64| (3.0 * 7.991e-16 + 0.5 * 2.140e-15) * 510_999.0 * gamma;
    let halfway = 0.5 * (9.0 * bare(100.0) + screened(800.0));
    for (gamma, atoms) in [(20.0, 9.0 * bare(20.0)), (450.0, halfway), (5000.0, screened(5000.0))] {
        super::assert_power(&LAW, "electron", gamma, 4.0 * bare(gamma) + atoms);
    }
}
