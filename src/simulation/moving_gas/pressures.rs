//! The pressures of cosmic rays and waves, and how much of the former the gas feels at once.

use super::Setting;
use super::forces::inner_faces;
use crate::gas::Pressures;
use crate::lanes::{LANES, Lanes, Simd, vectorized};
use crate::simulation::state::State;

/// Brings the pressures up to date.
pub fn measure<S: Simd>(simd: S, setting: Setting<'_>, state: &State, pressures: &mut [Pressures]) {
    vectorized!(simd, {
        for (block, pressures) in pressures.chunks_mut(LANES).enumerate() {
            let (energy, waves, mut wave_energy) =
                (state.energy.block(block), state.waves.around(block), Lanes::splat(simd, 0.0));
            let [pressure, stiffness] = setting.stepper.coefficients().pressure(wave_energy, |i| energy[i].load(simd));
            for row in 0..state.waves.rows() {
                let faces = waves.five(simd, row);
                wave_energy += faces[2] + faces[3];
            }
            let [pressure, stiffness, waves] = [pressure.store(), stiffness.store(), (wave_energy * 0.25).store()];
            for (lane, extra) in pressures.iter_mut().enumerate() {
                *extra =
                    Pressures { cosmic_rays: pressure[lane], stiffness: stiffness[lane], waves: waves[lane], ..*extra };
            }
        }
    });
}

/// Sets [`Pressures::release`] for a cycle. A bin is trapped, with θ near one, if it does not diffuse across a cell in that time.
pub fn release<S: Simd>(simd: S, setting: Setting<'_>, state: &State, length: f64, pressures: &mut [Pressures]) {
    let (model, coefficients) = (setting.model, setting.stepper.coefficients());
    // The resistance 1/3κ at which it just does.
    let critical = length / (3.0 * model.mesh.unit().powi(2));
    let cells = model.mesh.cells;
    pressures.iter_mut().for_each(|extra| extra.release = [0.0; 3]);
    for block in 0..=cells / LANES {
        let (tube, energy, waves) = (setting.stepper.tube(), state.energy.around(block), state.waves.around(block));
        let (geometry, background) = (&tube.geometry[block], tube.background.block(block));
        let free = vectorized!(simd, {
            let zero = Lanes::splat(simd, 0.0);
            let critical = geometry.per_gap.load(simd) * geometry.per_gap * critical + f64::MIN_POSITIVE;
            let (mut total, mut free) = (zero + f64::MIN_POSITIVE, zero);
            coefficients.each_resistance(
                zero,
                #[inline(always)]
                |j| [(waves.five(simd, 2 * j)[2] + waves.five(simd, 2 * j + 1)[2]) * geometry.sites.scattering],
                #[inline(always)]
                |i, [resistance]| {
                    let (beside, depth) = (energy.five(simd, i), (resistance + background[i]) / critical);
                    let pressure = (beside[1] + beside[2]) * coefficients.bins[i].pressure_ratio;
                    (total, free) = (total + pressure, free + pressure / (depth * depth + 1.0));
                },
            );
            (free / total).store()
        });
        for (lane, face) in (block * LANES..=cells).take(LANES).enumerate() {
            pressures[face.saturating_sub(1)..cells.min(face + 1)]
                .iter_mut()
                .for_each(|extra| extra.release[0] += 0.5 * free[lane]);
        }
    }
    let inner = inner_faces(&model.mesh);
    for (cell, (extra, fluid)) in pressures.iter_mut().zip(&state.gas).enumerate() {
        let direction = setting.gas.direction(cell, fluid);
        let free = if (inner[0]..inner[1]).contains(&cell) { extra.release[0] } else { 1.0 };
        extra.release = direction.map(|part| free * direction[0] * part);
    }
}
