//! What each face does in a stage of an implicit step, as a linear function of the energies beside it.
//!
//! The slopes are those for fixed waves. They make each bin's matrix an M-matrix, so the energies stay non-negative as
//! long as the rest of the flux asks no cell for more than it has. Where it would, the excess is made proportional to
//! that cell's energy, as in Patankar's scheme. This changes the way to the solution, and not the solution.

use super::cosmic_rays::upwind_jump;
use super::{FaceGeometry, Stencil};
use crate::coupling::{Batch, Coefficients};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// The share of its energy at the start of the stage that a cell offers to each face. The rest is for the waves.
pub const OFFER: f64 = 0.25;

/// One bin at eight faces.
#[derive(Clone, Copy, Debug, Default)]
pub struct FaceFlux {
    /// The energy that goes towards larger x, at the present guess.
    pub moved: Row,
    /// Its derivative by the energy density on the left, and minus that by the one on the right.
    pub slopes: [Row; 2],
    /// See [`BinOutput::gain`](crate::coupling::BinOutput).
    pub gain: Row,
}

/// A stage at one block of faces.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub length: f64,
    pub unit: f64,
    pub geometry: &'a FaceGeometry,
    /// The energy at the start, and the guess of that at the end.
    pub start: Stencil<'a>,
    pub guess: Stencil<'a>,
}

impl Place<'_> {
    /// Stores what the faces move, and the fluxes, of a solved batch. Returns the number of bins whose flux was cut at the speed of the
    /// particles, and the energy that they would have moved besides.
    pub fn linearise<S: Simd>(
        &self,
        simd: S,
        coefficients: &Coefficients,
        batch: &Batch,
        flux: &mut [Row],
        faces: &mut [FaceFlux],
    ) -> [Row; 3] {
        vectorized!(simd, {
            let (zero, one, geometry) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0), self.geometry);
            let ratio = self.length / self.unit;
            let carried = geometry.alignment.load(simd) * ratio * geometry.area;
            let per_mobility = geometry.per_gap.load(simd) * ratio * (1.0 / 3.0);
            let grip = [carried * geometry.grip[0], carried * geometry.grip[1]];
            let share = [geometry.cell_volume[0].load(simd) * OFFER, geometry.cell_volume[1].load(simd) * OFFER];
            let (mut limited, mut withheld) = (zero, zero);
            for (i, ((output, face_flux), constants)) in
                batch.outputs.iter().zip(faces).zip(&coefficients.bins).enumerate()
            {
                let (e, start) = (self.guess.five(simd, i), self.start.five(simd, i));
                let half_speed = output.streaming_speed.load(simd) * 0.5;
                let diffusion = output.mobility.load(simd) * (per_mobility * constants.speed_squared);
                let excess = (half_speed.abs() - diffusion).positive_part();
                let mut total = output.flux.load(simd);
                if excess.any_above(0.0) {
                    total = total - excess * upwind_jump(&e, half_speed)[1];
                }
                let conduction = diffusion.max(half_speed.abs());
                let (mut moved, mut slopes) =
                    (total * carried, [(conduction + half_speed) * grip[0], (conduction - half_speed) * grip[1]]);

                let rest = moved - (slopes[0] * e[1] - slopes[1] * e[2]);
                let needs = [
                    rest - start[1].positive_part() * share[0] - geometry.reserve[0],
                    -rest - start[2].positive_part() * share[1] - geometry.reserve[1],
                ];
                flux[i] = output.flux;
                if needs[0].max(needs[1]).any_above(0.0) {
                    let (fastest, mut cut) = (carried * constants.speed_squared.sqrt(), zero);
                    for (side, sign) in [(0, 1.0), (1, -1.0)] {
                        let (need, energy) = (needs[side].positive_part(), e[1 + side]);
                        slopes[side] += need.if_above(zero, (need / (energy + f64::MIN_POSITIVE)).min(fastest), zero);
                        cut += (need - fastest * energy).positive_part() * sign;
                    }
                    moved = moved - cut;
                    flux[i] = (output.flux.load(simd) - cut / (carried + f64::MIN_POSITIVE)).store();
                    (limited, withheld) = (limited + cut.abs().if_above(zero, one, zero), withheld + cut.abs());
                }
                *face_flux = FaceFlux {
                    moved: moved.store(),
                    slopes: [slopes[0].store(), slopes[1].store()],
                    gain: output.gain,
                };
            }
            [limited.store(), withheld.store(), Row::ZERO]
        })
    }
}
