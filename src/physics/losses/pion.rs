//! Pion production, by the fit of Krakau & Schlickeiser (2015) as other codes quote it.

use super::{Encounter, Law};
use crate::physics::constants::{GEV, PROTON_MASS};

pub const LAW: Law = Law { nuclei: Some((&[], power)), ..Law::NONE };

/// Kinetic energy per nucleon, in GeV.
const THRESHOLD: f64 = 0.28;

fn power(&Encounter { particle, kinetic_energy, plasma, .. }: &Encounter<'_>) -> f64 {
    let energy = kinetic_energy / particle.nucleons() / GEV;
    // Heavy ions are a trace in gas that is otherwise neutral, and are no hydrogen.
    let hydrogen = plasma.neutral_density + if plasma.ion_mass < 2.0 * PROTON_MASS { plasma.ion_density } else { 0.0 };
    let proton = 3.85e-16 * GEV * hydrogen * energy.powf(1.28) * (energy + 200.0).powf(-0.2);
    if energy > THRESHOLD { proton * particle.nucleons().powf(0.79) } else { 0.0 }
}

/// At T = 10 GeV: 3.85e-16 · 5 · 10^1.28 · 210^−0.2 GeV/s.
#[test]
fn it_is_the_fit() {
    super::assert_power(&LAW, "proton", 11.657_89, 1.2589e-5);
}
