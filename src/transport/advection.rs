//! Carries densities with the gas, by an upwind scheme of second order that keeps them non-negative.
//!
//! Everything is carried in the volume that the gas's own mass flux sweeps through each face. What is in proportion
//! to the gas's density therefore stays so.

use super::{Field, block_count};
use crate::lanes::{LANES, Row, Simd, vectorized};
use crate::model::{Boundary, Mesh};
use crate::number::{Number, upwind_value};

/// What passes one interface in a step: `volume` times the value upwind, plus `reach` times half its slope there.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passage<T = f64> {
    /// Towards larger x.
    pub volume: T,
    pub reach: T,
}

impl Passage {
    /// `courant` is the signed share of a cell that the gas upwind moves.
    pub fn new(volume: f64, courant: f64) -> Self {
        Self { volume, reach: 1.0 - (courant * volume.signum()).clamp(0.0, 1.0) }
    }
}

impl<T: Number> Passage<T> {
    /// The amount that passes, from the two values on either side of the interface.
    #[inline(always)]
    pub fn amount(self, [far_left, left, right, far_right]: [T; 4]) -> T {
        let rightward = upwind_value([far_left, left, right], self.reach);
        let leftward = upwind_value([left, right, far_right], self.reach * -1.0);
        self.volume * self.volume.if_above(self.volume.constant(0.0), rightward, leftward)
    }
}

/// The values in the two cells on either side of a face. `held` gives the value beyond an end that holds one.
pub fn around_face(
    mesh: &Mesh,
    face: usize,
    held: impl Fn(usize) -> Option<f64>,
    value: impl Fn(usize) -> f64,
) -> [f64; 4] {
    if face >= 2 && face + 2 <= mesh.cells {
        return [value(face - 2), value(face - 1), value(face), value(face + 1)];
    }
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
                let left = Passage { volume: block.volume[0].load(simd), reach: block.reach[0].load(simd) };
                let right = Passage { volume: block.volume[1].load(simd), reach: block.reach[1].load(simd) };
                let around = from.around(index);
                for (row, out) in out.iter_mut().enumerate() {
                    let [a, b, own, c, d] = around.five(simd, row);
                    *out = (own + (left.amount([a, b, own, c]) - right.amount([b, own, c, d])) * block.inverse_size)
                        .store();
                }
            }
        });
    }
}
