//! The Krylov space of GMRES, with faer for its dense algebra.
//!
//! Each block of the tube holds its own part of the basis. Sums over blocks are taken in a fixed order, so that the result
//! does not depend on the threads.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Accum, ColMut, ColRef, Mat, MatRef, Par};

use crate::lanes::{LANES, Row};

/// The most vectors in the basis.
pub const MOST_VECTORS: usize = 80;

/// One block's part of the basis, and of the products with its newest vector.
pub struct Part {
    /// From `first` on, which is aligned as a [`Row`] is.
    storage: Vec<f64>,
    first: usize,
    length: usize,
    products: [f64; MOST_VECTORS + 1],
}

impl Part {
    pub fn new(length: usize) -> Self {
        let storage = vec![0.0; length * (MOST_VECTORS + 1) + LANES];
        let first = storage.as_ptr().align_offset(align_of::<Row>()).min(LANES);
        Self { storage, first, length, products: [0.0; MOST_VECTORS + 1] }
    }

    /// As a pair of rows for each bin.
    #[inline(always)]
    pub fn vector(&mut self, index: usize) -> &mut [[[f64; LANES]; 2]] {
        self.storage[self.first + index * self.length..][..self.length].as_chunks_mut().0.as_chunks_mut().0
    }

    /// The vectors before this one, and itself.
    fn split(&mut self, index: usize) -> (MatRef<'_, f64>, ColMut<'_, f64>) {
        let (earlier, rest) = self.storage[self.first..].split_at_mut(index * self.length);
        (MatRef::from_column_major_slice(earlier, self.length, index), ColMut::from_slice_mut(&mut rest[..self.length]))
    }

    /// Finds the products of a vector with those before it, and with itself.
    pub fn project(&mut self, index: usize) {
        let vectors = &self.storage[self.first..][..(index + 1) * self.length];
        let all = MatRef::from_column_major_slice(vectors, self.length, index + 1);
        let products = ColMut::from_slice_mut(&mut self.products[..=index]);
        matmul(products, Accum::Replace, all.transpose(), all.col(index), 1.0, Par::Seq);
    }

    /// Takes from a vector so much of each one before it, and finds its own square.
    pub fn subtract(&mut self, amounts: &[f64]) {
        let (earlier, mut vector) = self.split(amounts.len());
        matmul(vector.as_mut(), Accum::Add, earlier, ColRef::from_slice(amounts), -1.0, Par::Seq);
        self.products[amounts.len()] = vector.as_ref().transpose() * vector.as_ref();
    }

    /// Makes the vector after those of `amounts` their sum.
    pub fn combine(&mut self, amounts: &[f64]) {
        let (earlier, vector) = self.split(amounts.len());
        matmul(vector, Accum::Replace, earlier, ColRef::from_slice(amounts), 1.0, Par::Seq);
    }
}

/// The product of the newest vector with the one of this index, over the whole tube.
fn product(parts: &[Part], index: usize) -> f64 {
    parts.iter().map(|part| part.products[index]).sum()
}

/// The least-squares problem in the basis, which Givens rotations keep triangular.
///
/// The vectors are not scaled to unit length, which would take another pass over them.
pub struct Projection {
    norms: [f64; MOST_VECTORS],
    triangle: Mat<f64>,
    rotations: [[f64; 2]; MOST_VECTORS],
    right: [f64; MOST_VECTORS + 1],
}

impl Projection {
    pub fn new() -> Self {
        Self {
            norms: [0.0; MOST_VECTORS],
            triangle: Mat::zeros(MOST_VECTORS, MOST_VECTORS),
            rotations: [[0.0; 2]; MOST_VECTORS],
            right: [0.0; MOST_VECTORS + 1],
        }
    }

    /// Sets out to cancel the first vector, and returns its norm.
    pub fn start(&mut self, parts: &[Part]) -> f64 {
        self.right[0] = -product(parts, 0).sqrt();
        -self.right[0]
    }

    /// Takes up the norm of a vector that is orthogonal to those before it.
    pub fn admit(&mut self, parts: &[Part], index: usize) {
        self.norms[index] = product(parts, index).sqrt();
    }

    /// Takes up the image of the last vector, and finds the `amounts` of all vectors in it. Returns the norm of the residual
    /// that is left.
    pub fn extend(&mut self, parts: &[Part], amounts: &mut [f64]) -> f64 {
        let (last, mut column) = (amounts.len() - 1, [0.0; MOST_VECTORS + 1]);
        let mut square = product(parts, last + 1);
        for (row, amount) in amounts.iter_mut().enumerate() {
            let length = product(parts, row) / self.norms[row];
            (*amount, column[row], square) =
                (length / self.norms[row], length / self.norms[last], square - length * length);
        }
        column[last + 1] = square.max(0.0).sqrt() / self.norms[last];
        for (row, [cosine, sine]) in self.rotations[..last].iter().enumerate() {
            [column[row], column[row + 1]] =
                [cosine * column[row] + sine * column[row + 1], cosine * column[row + 1] - sine * column[row]];
        }
        let norm = (column[last].powi(2) + column[last + 1].powi(2)).sqrt();
        let [cosine, sine] = [column[last] / norm, column[last + 1] / norm];
        (self.rotations[last], column[last]) = ([cosine, sine], norm);
        (0..=last).for_each(|row| self.triangle[(row, last)] = column[row]);
        [self.right[last], self.right[last + 1]] = [cosine * self.right[last], -sine * self.right[last]];
        self.right[last + 1].abs()
    }

    /// The amounts of the first so many vectors that leave the least residual.
    pub fn solve(&mut self, count: usize) -> &[f64] {
        let right = ColMut::from_slice_mut(&mut self.right[..count]).as_mat_mut();
        solve_upper_triangular_in_place(self.triangle.get(..count, ..count), right, Par::Seq);
        self.right.iter_mut().zip(self.norms).take(count).for_each(|(amount, norm)| *amount /= norm);
        &self.right[..count]
    }
}
