//! One tridiagonal system along the tube for each bin, by Gaussian elimination.
//!
//! ```text
//! d_i x_i + (l_i x_i − r_i x_{i+1}) − (l_{i−1} x_{i−1} − r_{i−1} x_i) = b_i
//! ```
//!
//! The pivots are built from sums of positive numbers alone. So the solution keeps Σ d x = Σ b to round-off even if l and
//! r are 1e15 times d. Each recurrence is a chain of dependent operations, so several bins go side by side.

use std::ops::Range;

use crate::lanes::{LANES, Row};

/// So many bins keep the processor busy, and fit its nearest cache.
const SIDE_BY_SIDE: usize = 8;

/// One bin in eight cells. [`Matrices::factorise`] turns d into the inverse pivot, and multiplies l and r by that.
#[derive(Clone, Copy, Debug, Default)]
pub struct Equation {
    pub diagonal: Row,
    /// l and r, of the face to the right.
    pub leaving: Row,
    pub returning: Row,
}

/// Laid out as the interior of a [`Field`](super::Field).
pub struct Matrices {
    pub equations: Vec<Equation>,
    cells: usize,
    rows: usize,
}

impl Matrices {
    pub fn new(cells: usize, blocks: usize, rows: usize) -> Self {
        Self { equations: vec![Equation::default(); blocks * rows], cells, rows }
    }

    /// The index of each block's first row, and how many of its lanes are cells.
    fn blocks(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> + use<> {
        let (cells, rows) = (self.cells, self.rows);
        (0..cells.div_ceil(LANES)).map(move |block| (block * rows, LANES.min(cells - block * LANES)))
    }

    pub fn factorise(&mut self) {
        if self.rows == 1 {
            return self.eliminate::<1>(0..1);
        }
        groups(0..self.rows).for_each(|rows| self.eliminate::<SIDE_BY_SIDE>(rows));
    }

    fn eliminate<const N: usize>(&mut self, rows: Range<usize>) {
        let mut carries = [0.0; N];
        for (first, lanes) in self.blocks() {
            let equations = &mut self.equations[first..][rows.clone()];
            for lane in 0..lanes {
                for (equation, carry) in equations.iter_mut().zip(&mut carries) {
                    let kept = equation.diagonal[lane] + *carry;
                    let inverse = (kept + equation.leaving[lane]).recip();
                    *carry = (equation.returning[lane] * kept) * inverse;
                    equation.diagonal[lane] = inverse;
                    equation.leaving[lane] *= inverse;
                    equation.returning[lane] *= inverse;
                }
            }
        }
    }

    /// Turns b into x, in these rows.
    pub fn solve(&self, rows: Range<usize>, values: &mut [Row]) {
        if rows.len() == 1 {
            return self.substitute::<1>(rows, values);
        }
        groups(rows).for_each(|rows| self.substitute::<SIDE_BY_SIDE>(rows, values));
    }

    fn substitute<const N: usize>(&self, rows: Range<usize>, values: &mut [Row]) {
        let mut carries = [0.0; N];
        for (first, lanes) in self.blocks() {
            let (equations, values) = (&self.equations[first..][rows.clone()], &mut values[first..][rows.clone()]);
            for lane in 0..lanes {
                for ((equation, value), carry) in equations.iter().zip(&mut *values).zip(&mut carries) {
                    let total = value[lane] + *carry;
                    (value[lane], *carry) = (total * equation.diagonal[lane], total * equation.leaving[lane]);
                }
            }
        }
        carries = [0.0; N];
        for (first, lanes) in self.blocks().rev() {
            let (equations, values) = (&self.equations[first..][rows.clone()], &mut values[first..][rows.clone()]);
            for lane in (0..lanes).rev() {
                for ((equation, value), carry) in equations.iter().zip(&mut *values).zip(&mut carries) {
                    *carry = value[lane] + equation.returning[lane] * *carry;
                    value[lane] = *carry;
                }
            }
        }
    }
}

fn groups(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(SIDE_BY_SIDE).map(move |first| first..rows.end.min(first + SIDE_BY_SIDE))
}
