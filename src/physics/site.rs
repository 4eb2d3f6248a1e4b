//! All that cosmic rays and waves feel of the medium at one place, in either system of units.

use std::array::from_fn;

use super::constants::LIGHT_SPEED;
use super::damping::strengths;
use super::{Plasma, Strengths};
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Site {
    pub magnetic_field: f64,
    pub magnetic_energy: f64,
    pub alfven_speed: f64,
    /// (B/ε_B)(1 + 2v_a²/c²), which multiplies the coefficients of [`Resonance`](super::Resonance).
    pub scattering: f64,
    /// These multiply the coefficients of [`SelfDamping`](super::SelfDamping).
    pub damping: Strengths<f64>,
}

impl Site {
    /// Without a field there are no Alfvén waves to scatter or to damp.
    pub fn of(plasma: &Plasma) -> Self {
        let (magnetic_field, magnetic_energy) = (plasma.magnetic_field, plasma.magnetic_energy());
        if magnetic_energy == 0.0 {
            return Self::default();
        }
        let alfven_speed = plasma.alfven_speed();
        let scattering = magnetic_field / magnetic_energy * (1.0 + 2.0 * (alfven_speed / LIGHT_SPEED).powi(2));
        Self { magnetic_field, magnetic_energy, alfven_speed, scattering, damping: strengths(plasma) }
    }

    pub fn halfway(&self, other: &Self) -> Self {
        Self {
            magnetic_field: 0.5 * (self.magnetic_field + other.magnetic_field),
            magnetic_energy: 0.5 * (self.magnetic_energy + other.magnetic_energy),
            alfven_speed: 0.5 * (self.alfven_speed + other.alfven_speed),
            scattering: 0.5 * (self.scattering + other.scattering),
            damping: from_fn(|law| 0.5 * (self.damping[law] + other.damping[law])),
        }
    }
}
