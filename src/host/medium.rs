//! The medium of a cell that the caller owns.

use crate::physics::Plasma;

/// The gas and the field in one cell, in Gaussian cgs. The fields mean what the keys of `[medium]` do.
///
/// In code units only the first three count, and `ion_density` is the mass density.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LocalMedium {
    /// For formulas that depend on it.
    pub x: f64,
    /// Its strength.
    pub magnetic_field: f64,
    /// Ions per volume.
    pub ion_density: f64,
    /// The mass of one ion.
    pub ion_mass: f64,
    /// Of the ions.
    pub temperature: f64,
    /// Of neutral hydrogen.
    pub neutral_density: f64,
    /// Of neutral helium.
    pub helium_density: f64,
    /// The length at which MHD turbulence is driven.
    pub turbulence_scale: f64,
}

impl LocalMedium {
    pub(super) fn of(x: f64, plasma: &Plasma) -> Self {
        Self {
            x,
            magnetic_field: plasma.magnetic_field,
            ion_density: plasma.ion_density,
            ion_mass: plasma.ion_mass,
            temperature: plasma.temperature,
            neutral_density: plasma.neutral_density,
            helium_density: plasma.helium_density,
            turbulence_scale: plasma.turbulence_scale,
        }
    }

    pub(super) fn plasma(&self) -> Plasma {
        Plasma {
            magnetic_field: self.magnetic_field,
            ion_density: self.ion_density,
            ion_mass: self.ion_mass,
            temperature: self.temperature,
            neutral_density: self.neutral_density,
            helium_density: self.helium_density,
            turbulence_scale: self.turbulence_scale,
        }
    }

    /// What a medium may lack. The config's own decides which dampings act, so a cell cannot add any of these.
    pub(super) fn extras(&self) -> [(&'static str, bool); 3] {
        [
            ("temperature", self.temperature > 0.0),
            ("neutral_density", self.neutral_density + self.helium_density > 0.0),
            ("turbulence_scale", self.turbulence_scale > 0.0),
        ]
    }

    /// `known` says which of the [`Self::extras`] the config has.
    pub(super) fn check(&self, cell: usize, known: [bool; 3]) -> Result<(), String> {
        let values = [
            ("magnetic_field", self.magnetic_field),
            ("ion_density", self.ion_density),
            ("ion_mass", self.ion_mass),
            ("temperature", self.temperature),
            ("neutral_density", self.neutral_density),
            ("helium_density", self.helium_density),
            ("turbulence_scale", self.turbulence_scale),
        ];
        if let Some((name, value)) = values.into_iter().find(|(_, value)| !(0.0..=f64::MAX).contains(value)) {
            return Err(format!("`{name}` is {value:e} in cell {cell}"));
        }
        for ((name, is_given), is_known) in self.extras().into_iter().zip(known) {
            if is_given && !is_known {
                return Err(format!(
                    "cell {cell} has a `{name}`, but the config has none, and so no damping by it: \
                     set `medium.{name}` there to any positive value"
                ));
            }
            if is_known && !is_given && name == "turbulence_scale" {
                return Err(format!("`{name}` is 0 in cell {cell}"));
            }
        }
        Ok(())
    }
}
