//! The state of an ideal magnetised gas.

/// The gas's adiabatic index.
pub const GAMMA: f64 = 5.0 / 3.0;

/// The gas at one place. The field is in units in which its energy density is B²/2.
///
/// B_x never changes in one dimension, so it is no part of the state, and its energy and pressure are left out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fluid {
    pub density: f64,
    pub velocity: [f64; 3],
    pub pressure: f64,
    /// B_y and B_z.
    pub field: [f64; 2],
    /// The [composition](super::Plasma::composition), up to a factor that the density fixes.
    pub composition: [f64; 4],
}

pub fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Fluid {
    pub const NUMBERS: usize = 11;

    /// All of the state, in the order in which it is saved.
    pub fn numbers(&mut self) -> [&mut f64; Self::NUMBERS] {
        let Self { density, velocity: [u, v, w], pressure, field: [y, z], composition: [a, b, c, d] } = self;
        [density, u, v, w, pressure, y, z, a, b, c, d]
    }
    pub fn kinetic_energy(&self) -> f64 {
        0.5 * self.density * dot(self.velocity, self.velocity)
    }

    pub fn thermal_energy(&self) -> f64 {
        self.pressure / (GAMMA - 1.0)
    }

    pub fn magnetic_energy(&self) -> f64 {
        0.5 * dot(self.field, self.field)
    }

    pub fn energy(&self) -> f64 {
        self.kinetic_energy() + self.thermal_energy() + self.magnetic_energy()
    }

    /// The speed of fast waves along x. `stiffness` is ρ ∂P/∂ρ of whatever else is compressed with the gas.
    pub fn fast_speed(&self, field_along: f64, stiffness: f64) -> f64 {
        let (sound, along, across) =
            (GAMMA * self.pressure + stiffness, field_along * field_along, dot(self.field, self.field));
        let gap = sound - along + across;
        ((sound + along + across + (gap * gap + 4.0 * along * across).sqrt()) / (2.0 * self.density)).sqrt()
    }
}
