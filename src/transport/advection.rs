//! Carries densities with the gas, by an upwind scheme of second order that keeps them non-negative.
//!
//! Everything is carried in the volume that the gas's own mass flux sweeps through each face. What is in proportion
//! to the gas's density therefore stays so.

use super::waves::half_slope;
use super::{Field, block_count};
use crate::lanes::{LANES, Row, Simd, vectorized};
use crate::model::{Boundary, Mesh};
use crate::physics::limited_slope;

/// What passes one interface in a step: `volume` times the value upwind, plus `reach` times half its slope there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passage {
    /// Towards larger x, in cells of unit cross-section.
    pub volume: f64,
    pub reach: f64,
}

impl Passage {
    /// `courant` is the signed share of a cell that the gas upwind moves.
    pub fn new(volume: f64, courant: f64) -> Self {
        Self { volume, reach: 1.0 - (courant * volume.signum()).clamp(0.0, 1.0) }
    }

    /// The amount that passes, from the two values on either side of the interface.
    pub fn amount(self, [far_left, left, right, far_right]: [f64; 4]) -> f64 {
        self.volume
            * if self.volume > 0.0 {
                left + 0.5 * self.reach * limited_slope(left - far_left, right - left)
            } else {
                right - 0.5 * self.reach * limited_slope(right - left, far_right - right)
            }
    }
}

/// The values in the two cells on either side of a face. `held` gives the value beyond an end that holds one.
pub fn around_face(
    mesh: &Mesh,
    face: usize,
    held: impl Fn(usize) -> Option<f64>,
    value: impl Fn(usize) -> f64,
) -> [f64; 4] {
    let cells = mesh.cells as isize;
    [-2, -1, 0, 1].map(|offset| {
        let cell = face as isize + offset;
        let side = usize::from(cell >= cells);
        match mesh.boundaries[side] {
            _ if (0..cells).contains(&cell) => value(cell as usize),
            Boundary::Periodic => value(cell.rem_euclid(cells) as usize),
            boundary => {
                boundary.is_held().then(|| held(side)).flatten().unwrap_or_else(|| value(side * (mesh.cells - 1)))
            }
        }
    })
}

/// Eight places. Pairs are their left interfaces, then their right ones.
#[derive(Clone, Copy, Default)]
struct Block {
    volume: [Row; 2],
    reach: [Row; 2],
    inverse_size: Row,
}

/// The motion of the gas in one step, as the cells or the faces see it.
pub struct Flow(Vec<Block>);

impl Flow {
    pub fn new(mesh: &Mesh) -> Self {
        Self(vec![Block::default(); block_count(mesh)])
    }

    /// `size` is the volume of the place.
    pub fn set(&mut self, place: usize, size: f64, passages: [Passage; 2]) {
        let (block, lane) = (&mut self.0[place / LANES], place % LANES);
        block.inverse_size[lane] = size.recip();
        for (side, passage) in passages.into_iter().enumerate() {
            (block.volume[side][lane], block.reach[side][lane]) = (passage.volume, passage.reach);
        }
    }

    /// The ghosts of `from` must be filled, and those of `to` are not.
    pub fn carry<S: Simd>(&self, simd: S, from: &Field, to: &mut Field) {
        vectorized!(simd, {
            for (index, (block, out)) in self.0.iter().zip(to.interior_mut().chunks_exact_mut(from.rows())).enumerate()
            {
                let (around, volume) = (from.around(index), [block.volume[0].load(simd), block.volume[1].load(simd)]);
                let zero = volume[0].constant(0.0);
                for (row, out) in out.iter_mut().enumerate() {
                    let q = around.five(simd, row);
                    let jumps = [q[1] - q[0], q[2] - q[1], q[3] - q[2], q[4] - q[3]];
                    let slopes = [
                        half_slope(jumps[0], jumps[1]),
                        half_slope(jumps[1], jumps[2]),
                        half_slope(jumps[2], jumps[3]),
                    ];
                    let left =
                        volume[0].if_above(zero, q[1] + slopes[0] * block.reach[0], q[2] - slopes[1] * block.reach[0]);
                    let right =
                        volume[1].if_above(zero, q[2] + slopes[1] * block.reach[1], q[3] - slopes[2] * block.reach[1]);
                    *out = (q[2] + (volume[0] * left - volume[1] * right) * block.inverse_size).store();
                }
            }
        });
    }
}
