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
    /// Adds a solved batch, which counts for `weight` times its `length`.
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        coefficients: &Coefficients,
        length: f64,
        weight: f64,
        energy: Stencil<'_>,
        batch: &Batch,
    ) {
        vectorized!(simd, {
            let mut pressure = Lanes::splat(simd, 0.0);
            for (i, bin) in coefficients.bins.iter().enumerate() {
                pressure += energy.five(simd, i)[2] * bin.pressure_ratio;
            }
            self.pressure = (pressure * (weight * length) + self.pressure).store();
            self.impulse = (batch.impulse(simd, coefficients, length) * weight + self.impulse).store();
            self.wave_heat = (batch.totals.heat.load(simd) * weight + self.wave_heat).store();
        });
    }
}
