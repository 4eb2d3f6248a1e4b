//! What cosmic rays and waves give to the gas, summed over the steps of one cycle.

use crate::coupling::{Batch, Coefficients};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::transport::Stencil;

/// One block of faces, with the cells to their right.
#[derive(Clone, Copy, Debug, Default)]
pub struct Feedback {
    /// On faces: the momentum density along the field that scattering gave to the gas.
    pub impulse: Row,
    /// On faces: the energy density of the damped waves.
    pub wave_heat: Row,
    /// In cells: the energy density of ionisation and Coulomb losses.
    pub collision_heat: Row,
    /// In cells: ∫ P_cr dt.
    pub pressure: Row,
}

impl Feedback {
    /// Adds `weight` times another.
    pub fn add_part(&mut self, weight: f64, part: &Self) {
        let sum = |own: Row, other: Row| Row::from_fn(|lane| own[lane] + weight * other[lane]);
        *self = Self {
            impulse: sum(self.impulse, part.impulse),
            wave_heat: sum(self.wave_heat, part.wave_heat),
            collision_heat: sum(self.collision_heat, part.collision_heat),
            pressure: sum(self.pressure, part.pressure),
        };
    }

    /// Adds a batch that was solved with this length and [lag](crate::coupling::LAG).
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        coefficients: &Coefficients,
        [length, lag]: [f64; 2],
        energy: Stencil<'_>,
        batch: &Batch,
    ) {
        vectorized!(simd, {
            let [pressure, _] = coefficients.pressure(Lanes::splat(simd, 0.0), |i| energy.own[i].load(simd));
            self.pressure = (pressure * length + self.pressure).store();
            self.impulse = (batch.impulse(simd, coefficients, length, lag) + self.impulse).store();
            self.wave_heat = (batch.totals.heat.load(simd) + self.wave_heat).store();
        });
    }
}
