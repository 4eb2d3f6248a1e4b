//! The background gas and field at one place.

use std::f64::consts::PI;

use super::constants::{BOLTZMANN, HELIUM_MASS, HYDROGEN_MASS, LIGHT_SPEED};

/// The gas and the field, in physical units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plasma {
    pub magnetic_field: f64,
    pub ion_density: f64,
    pub ion_mass: f64,
    pub temperature: f64,
    /// Neutral hydrogen, per cm³.
    pub neutral_density: f64,
    /// Neutral helium, per cm³.
    pub helium_density: f64,
    /// The length at which MHD turbulence is driven.
    pub turbulence_scale: f64,
}

impl Plasma {
    pub fn magnetic_energy(&self) -> f64 {
        self.magnetic_field.powi(2) / (8.0 * PI)
    }

    /// With the ions' mass alone: resonant waves are too fast to carry the neutrals.
    pub fn alfven_speed(&self) -> f64 {
        self.magnetic_field / (4.0 * PI * self.ion_density * self.ion_mass).sqrt()
    }

    pub fn thermal_speed(&self) -> f64 {
        (BOLTZMANN * self.temperature / self.ion_mass).sqrt()
    }

    pub fn mass_density(&self) -> f64 {
        self.ion_density * self.ion_mass + self.neutral_density * HYDROGEN_MASS + self.helium_density * HELIUM_MASS
    }

    /// Each ion has given one electron.
    fn particle_density(&self) -> f64 {
        2.0 * self.ion_density + self.neutral_density + self.helium_density
    }

    pub fn pressure(&self) -> f64 {
        self.particle_density() * BOLTZMANN * self.temperature
    }

    /// The densities that moving gas carries: ions, their mass, neutral hydrogen and neutral helium.
    pub fn composition(&self) -> [f64; 4] {
        [self.ion_density, self.ion_density * self.ion_mass, self.neutral_density, self.helium_density]
    }

    /// Becomes gas of this composition, mass density and pressure.
    pub fn fill(&mut self, [ions, ion_mass, hydrogen, helium]: [f64; 4], density: f64, pressure: f64) {
        let scale = density / (ion_mass + hydrogen * HYDROGEN_MASS + helium * HELIUM_MASS);
        [self.ion_density, self.neutral_density, self.helium_density] =
            [ions, hydrogen, helium].map(|part| scale * part);
        self.ion_mass = ion_mass / ions;
        self.temperature = pressure / (self.particle_density() * BOLTZMANN);
    }

    /// Without a field there are no Alfvén waves to scatter or to damp.
    pub fn site(&self) -> Site {
        if self.magnetic_energy() == 0.0 {
            return Site::default();
        }
        let (magnetic_energy, alfven_speed) = (self.magnetic_energy(), self.alfven_speed());
        let field_per_energy = self.magnetic_field / magnetic_energy;
        Site {
            magnetic_field: self.magnetic_field,
            magnetic_energy,
            alfven_speed,
            scattering: field_per_energy * (1.0 + 2.0 * (alfven_speed / LIGHT_SPEED).powi(2)),
            landau: PI.sqrt() / 8.0 * self.thermal_speed() * field_per_energy,
            cascade: 0.052 * alfven_speed * self.magnetic_field / magnetic_energy.sqrt(),
        }
    }
}

/// All that cosmic rays and waves feel of the medium at one place, in either system of units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Site {
    pub magnetic_field: f64,
    pub magnetic_energy: f64,
    pub alfven_speed: f64,
    /// (B/ε_B)(1 + 2v_a²/c²), which multiplies the coefficients of [`Resonance`](super::Resonance).
    pub scattering: f64,
    /// c_n B = (√π/8) v_th B/ε_B, which multiplies the coefficients of [`SelfDamping`](super::SelfDamping).
    pub landau: f64,
    /// 0.052 v_a B/√ε_B, which does the same for the Kolmogorov cascade.
    pub cascade: f64,
}

impl Site {
    pub fn halfway(&self, other: &Self) -> Self {
        Self {
            magnetic_field: 0.5 * (self.magnetic_field + other.magnetic_field),
            magnetic_energy: 0.5 * (self.magnetic_energy + other.magnetic_energy),
            alfven_speed: 0.5 * (self.alfven_speed + other.alfven_speed),
            scattering: 0.5 * (self.scattering + other.scattering),
            landau: 0.5 * (self.landau + other.landau),
            cascade: 0.5 * (self.cascade + other.cascade),
        }
    }
}
