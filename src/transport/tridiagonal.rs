//! One tridiagonal system along the tube for each bin, by Gaussian elimination.
//!
//! ```text
//! d_i x_i + (l_i x_i − r_i x_{i+1}) − (l_{i−1} x_{i−1} − r_{i−1} x_i) = b_i
//! ```
//!
//! The pivots are built from sums of positive numbers alone. So the solution keeps Σ d x = Σ b to round-off even if l and
//! r are 1e15 times d. Each recurrence takes the eight cells of a block at once. The elimination runs from both ends
//! to the middle, so that two threads can share it.

use std::ops::Range;

use super::both;
use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// One bin in eight cells.
#[derive(Clone, Copy, Debug, Default)]
struct Factors {
    inverse_pivot: Row,
    /// What the face towards the middle conducts out of the cell and into it, over the pivot.
    leaving: Row,
    returning: Row,
}

/// Laid out as the interior of a [`Field`](super::Field).
pub struct Matrices {
    factors: Vec<Factors>,
    /// The cells that are unknowns. They begin with a block, and x is zero beyond them.
    cells: Range<usize>,
    /// For each half and bin, what a recurrence hands from one block to the next.
    carries: [Vec<f64>; 2],
    has_threads: bool,
}

/// Two threads must have at least so many rows, or handing over costs more than it saves.
const LEAST_ROWS: usize = 512;

/// With what the cells before it keep, c, a cell keeps r (d + c)/(d + l + c) for the next. Returns that for each lane, from the c
/// before the first. Such maps compose as matrices do, so each of three steps doubles how many cells a lane has taken in.
/// Beyond the first so many `lanes`, x is zero, and a cell keeps r.
#[inline(always)]
fn kept_for_next<S: Simd, const BACKWARD: bool>(
    [diagonal, leaving, returning]: [Lanes<S>; 3],
    lanes: usize,
    first: f64,
) -> Lanes<S> {
    let (zero, one, scale) =
        (diagonal.constant(0.0), diagonal.constant(1.0), (diagonal + leaving).recip().first(lanes));
    let mut map = [returning * scale, returning * scale.if_above(zero, scale * diagonal, one), scale, one];
    macro_rules! reach {
        ($by:literal, $rest:literal) => {
            let [a, b, c, d] = map;
            let before = match BACKWARD {
                true => [a.window::<$by>(one), b.window::<$by>(zero), c.window::<$by>(zero), d.window::<$by>(one)],
                false => {
                    [one.window::<$rest>(a), zero.window::<$rest>(b), zero.window::<$rest>(c), one.window::<$rest>(d)]
                }
            };
            map = [
                (a * before[0]).plus(b, before[2]),
                (a * before[1]).plus(b, before[3]),
                (c * before[0]).plus(d, before[2]),
                (c * before[1]).plus(d, before[3]),
            ];
        };
    }
    reach!(1, 7);
    reach!(2, 6);
    reach!(4, 4);
    map[1].plus(map[0], first) / map[3].plus(map[2], first)
}

/// What each lane gets from the one before it, and what the last hands on.
#[inline(always)]
fn received<S: Simd, const BACKWARD: bool>(given: Lanes<S>, carry: &mut f64) -> Lanes<S> {
    let first = given.constant(std::mem::replace(carry, given.store()[if BACKWARD { 0 } else { LANES - 1 }]));
    if BACKWARD { given.window::<1>(first) } else { first.window::<7>(given) }
}

/// The blocks on one side of the middle. `RIGHT` says which.
#[derive(Clone, Copy)]
struct Half<const RIGHT: bool> {
    first: usize,
    count: usize,
    /// The end of the unknowns, and the rows of a block.
    end: usize,
    stride: usize,
}

impl<const RIGHT: bool> Half<RIGHT> {
    /// From the end to the middle: the first row of each block within the half, and how many of its lanes are unknowns.
    #[inline(always)]
    fn inwards(self) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        let blocks = (0..self.count).map(move |n| if RIGHT { self.count - 1 - n } else { n });
        blocks.map(move |block| (block * self.stride, self.end - (self.first + block) * LANES))
    }

    /// The `carries` begin as what is kept beyond the end. They end as this half's part of the pivot of the middle cell.
    fn factorise<S: Simd>(self, simd: S, equations: Equations<'_>, factors: &mut [Factors], carries: &mut [f64]) {
        vectorized!(simd, {
            let (half, Equations { diagonals, conductances, is_cut }, carries) = (self, equations, &mut carries[..]);
            for (own, lanes) in half.inwards() {
                let (first, faces) = (half.first * half.stride + own, lanes + usize::from(!is_cut));
                for (row, (factors, carry)) in factors[own..].iter_mut().zip(&mut *carries).enumerate() {
                    let [l, r] = Row::load_pair(&conductances[first + row], simd);
                    let [leaving, returning] = if RIGHT {
                        [r.first(faces), l.first(faces)]
                    } else {
                        let next = Row::load_pair(&conductances[first + half.stride + row], simd);
                        [l.window::<1>(next[0]), r.window::<1>(next[1])]
                    };
                    let diagonal = diagonals[first + row].load(simd);
                    let kept = kept_for_next::<S, RIGHT>([diagonal, leaving, returning], lanes, *carry);
                    let kept = diagonal + received::<S, RIGHT>(kept, carry);
                    if RIGHT && own == 0 {
                        *carry = kept.store()[0];
                    }
                    let inverse = (kept + leaving).recip().first(lanes);
                    let [leaving, returning] = [(leaving * inverse).store(), (returning * inverse).store()];
                    *factors = Factors { inverse_pivot: inverse.store(), leaving, returning };
                }
            }
        });
    }

    /// Passes b on towards the middle. The arrays begin with the first of the rows that are solved.
    fn eliminate<S: Simd>(self, simd: S, factors: &[Factors], values: &mut [Row], carries: &mut [f64]) {
        vectorized!(simd, {
            let (half, factors, values, carries) = (self, factors, &mut values[..], &mut carries[..]);
            carries.fill(0.0);
            for (own, lanes) in half.inwards() {
                for ((carry, factors), value) in carries.iter_mut().zip(&factors[own..]).zip(&mut values[own..]) {
                    let (given, leaving) = (value.load(simd).first(lanes), factors.leaving.load(simd));
                    let passed = (given * leaving).recur::<RIGHT>(leaving, *carry);
                    *value = ((given + received::<S, RIGHT>(passed, carry)) * factors.inverse_pivot).store();
                }
            }
        });
    }

    /// Finds x from the middle outwards. The `carries` begin as the x beyond the middle.
    fn substitute<S: Simd>(self, simd: S, factors: &[Factors], values: &mut [Row], carries: &mut [f64]) {
        vectorized!(simd, {
            let (half, factors, values, carries) = (self, factors, &mut values[..], &mut carries[..]);
            for (own, _) in half.inwards().rev() {
                for ((carry, factors), value) in carries.iter_mut().zip(&factors[own..]).zip(&mut values[own..]) {
                    let (given, share) = (value.load(simd), factors.returning.load(simd));
                    *value =
                        if RIGHT { given.recur::<false>(share, *carry) } else { given.recur::<true>(share, *carry) }
                            .store();
                    *carry = value[if RIGHT { LANES - 1 } else { 0 }];
                }
            }
        });
    }
}

/// For each block and bin: d of the cells, and l and r of the faces to their left.
#[derive(Clone, Copy)]
pub struct Equations<'a> {
    pub diagonals: &'a [Row],
    pub conductances: &'a [[Row; 2]],
    /// Whether the first and the last face conduct nothing.
    pub is_cut: bool,
}

impl Matrices {
    pub fn new(blocks: usize, rows: usize) -> Self {
        let carries = [vec![0.0; rows], vec![0.0; rows]];
        Self { factors: vec![Factors::default(); blocks * rows], cells: 0..0, carries, has_threads: false }
    }

    /// The right half has the middle cell as its first, and reaches the last face.
    fn halves(&self) -> (Half<false>, Half<true>) {
        let (first, last, end, stride) =
            (self.cells.start / LANES, self.cells.end / LANES, self.cells.end, self.carries[0].len());
        let middle = first.midpoint(last);
        (
            Half { first, count: middle - first, end, stride },
            Half { first: middle, count: last + 1 - middle, end, stride },
        )
    }

    fn is_shared(&self, rows: usize) -> bool {
        self.has_threads && self.cells.len() / LANES * rows >= LEAST_ROWS
    }

    pub fn factorise<S: Simd>(&mut self, simd: S, cells: Range<usize>, equations: Equations<'_>, has_threads: bool) {
        (self.cells, self.has_threads) = (cells, has_threads);
        let ((left, right), is_shared) = (self.halves(), self.is_shared(self.carries[0].len()));
        let ([from_left, from_right], first) = (&mut self.carries, left.first * left.stride);
        for (carry, [_, entry]) in from_left.iter_mut().zip(&equations.conductances[first..]) {
            *carry = if equations.is_cut { 0.0 } else { entry[0] };
        }
        from_right.fill(0.0);
        let (of_left, of_right) = self.factors[first..].split_at_mut(left.count * left.stride);
        both(
            is_shared,
            || left.factorise(simd, equations, of_left, from_left),
            || right.factorise(simd, equations, of_right, from_right),
        );
        for (middle, (from_left, own)) in of_right.iter_mut().zip(from_left.iter().zip(from_right)) {
            (middle.inverse_pivot[0], middle.returning[0]) = ((*own + from_left).recip(), 0.0);
        }
    }

    /// Turns b into x, in these rows.
    pub fn solve<S: Simd>(&mut self, simd: S, rows: Range<usize>, values: &mut [Row]) {
        let ((left, right), is_shared) = (self.halves(), self.is_shared(rows.len()));
        let (first, split) = (left.first * left.stride + rows.start, left.count * left.stride);
        let [from_left, from_right] = self.carries.each_mut().map(|carries| &mut carries[rows.clone()]);
        let ((of_left, of_right), (to_left, to_right)) =
            (self.factors[first..].split_at(split), values[first..].split_at_mut(split));
        both(
            is_shared,
            || left.eliminate(simd, of_left, to_left, from_left),
            || right.eliminate(simd, of_right, to_right, from_right),
        );
        for ((carry, middle), value) in from_left.iter_mut().zip(of_right).zip(&mut *to_right) {
            value[0] += *carry * middle.inverse_pivot[0];
            *carry = value[0];
        }
        from_right.fill(0.0);
        both(
            is_shared,
            || left.substitute(simd, of_left, to_left, from_left),
            || right.substitute(simd, of_right, to_right, from_right),
        );
    }
}

#[cfg(test)]
mod tests {
    use pulp::Scalar;

    use super::*;

    /// Conductances that jump by up to fifteen decades from face to face, between two walls or two open ends.
    #[test]
    fn a_stiff_system_is_solved_and_keeps_its_sum() {
        for (cells, is_cut) in [1, 7, 8, 16, 21, 45].into_iter().flat_map(|cells| [(cells, true), (cells, false)]) {
            let (diagonal, given) = (|cell: usize| 1.0 + 0.1 * cell as f64, |cell: usize| 2.0 + (cell as f64).sin());
            let conductance =
                |face: usize, side: usize| 10_f64.powi((face * 7 % 16) as i32) * (1.0 + 0.3 * side as f64);
            let rows = |value: &dyn Fn(usize) -> f64| -> Vec<_> {
                (0..=cells / LANES).map(|block| Row::from_fn(|lane| value(block * LANES + lane))).collect()
            };
            let sides = rows(&|face| conductance(face, 0)).into_iter().zip(rows(&|face| conductance(face, 1)));
            let (conductances, mut values): (Vec<_>, _) = (sides.map(Into::into).collect(), rows(&given));
            let mut matrices = Matrices::new(values.len(), 1);
            let equations = Equations { diagonals: &rows(&diagonal), conductances: &conductances, is_cut };
            matrices.factorise(Scalar, 0..cells, equations, false);
            matrices.solve(Scalar, 0..1, &mut values);

            let x = |cell: usize| values[cell / LANES][cell % LANES];
            let mut passed = if is_cut { 0.0 } else { -conductance(0, 1) * x(0) };
            for cell in 0..cells {
                passed += given(cell) - diagonal(cell) * x(cell);
                let open = f64::from(!is_cut || cell + 1 < cells);
                let [right, left] = [0, 1].map(|side| open * conductance(cell + 1, side) * x(cell + side));
                assert!((right - left - passed).abs() < 1e-13 * (right + left + 100.0), "cell {cell} of {cells}");
            }
            assert_eq!(x(cells), 0.0);
        }
    }
}
