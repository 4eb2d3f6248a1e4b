//! Arrays over the tube, stored so that all bins of eight neighbouring places lie together.

use std::ops::Range;

use crate::lanes::{LANES, Lanes, Row, Simd};
use crate::model::Mesh;

/// The blocks that hold all faces, and so all cells too.
pub fn block_count(mesh: &Mesh) -> usize {
    (mesh.cells + 1).div_ceil(LANES)
}

/// Several values at each cell or face, with a block of ghosts beyond either end.
#[derive(Clone, Debug)]
pub struct Field {
    rows: usize,
    data: Vec<Row>,
}

impl Field {
    pub fn new(mesh: &Mesh, rows: usize) -> Self {
        // Blocks are handed out as chunks, which cannot be empty.
        let rows = rows.max(1);
        Self { rows, data: vec![Row::ZERO; rows * (block_count(mesh) + 2)] }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.data.copy_from_slice(&other.data);
    }

    /// Sets these blocks to zero, and the one on either side of them.
    pub fn clear_around(&mut self, blocks: Range<usize>) {
        self.data[blocks.start * self.rows..(blocks.end + 2) * self.rows].fill(Row::ZERO);
    }

    fn locate(&self, place: isize, row: usize) -> (usize, usize) {
        let index = (place + LANES as isize) as usize;
        (index / LANES * self.rows + row, index % LANES)
    }

    pub fn get(&self, place: isize, row: usize) -> f64 {
        let (index, lane) = self.locate(place, row);
        self.data[index][lane]
    }

    /// The mean of the two faces of a cell.
    pub fn between(&self, cell: usize, row: usize) -> f64 {
        0.5 * (self.get(cell as isize, row) + self.get(cell as isize + 1, row))
    }

    pub fn set(&mut self, place: isize, row: usize, value: f64) {
        let (index, lane) = self.locate(place, row);
        self.data[index][lane] = value;
    }

    #[inline(always)]
    pub fn block(&self, block: usize) -> &[Row] {
        &self.data[(block + 1) * self.rows..][..self.rows]
    }

    /// All blocks but the two of ghosts.
    pub fn interior(&self) -> &[Row] {
        &self.data[self.rows..self.data.len() - self.rows]
    }

    pub fn interior_mut(&mut self) -> &mut [Row] {
        let end = self.data.len() - self.rows;
        &mut self.data[self.rows..end]
    }

    #[inline(always)]
    pub fn around(&self, block: usize) -> Stencil<'_> {
        let rows = self.rows;
        let (before, rest) = self.data[block * rows..].split_at(rows);
        let (own, rest) = rest.split_at(rows);
        Stencil { before, own, after: &rest[..rows] }
    }
}

/// A block of a [`Field`] with its two neighbours.
#[derive(Clone, Copy)]
pub struct Stencil<'a> {
    before: &'a [Row],
    pub own: &'a [Row],
    pub after: &'a [Row],
}

impl Stencil<'_> {
    /// Its first rows. A loop over so many then needs no checks of its index.
    #[inline(always)]
    pub fn first(self, rows: usize) -> Self {
        Self { before: &self.before[..rows], own: &self.own[..rows], after: &self.after[..rows] }
    }

    /// The values from two places to the left to two places to the right.
    #[inline(always)]
    pub fn five<S: Simd>(&self, simd: S, row: usize) -> [Lanes<S>; 5] {
        let [before, own, after] = [self.before[row].load(simd), self.own[row].load(simd), self.after[row].load(simd)];
        [before.window::<6>(own), before.window::<7>(own), own, own.window::<1>(after), own.window::<2>(after)]
    }

    /// The value next to a lane, on its left or its right.
    pub fn beside(&self, row: usize, lane: usize, side: usize) -> f64 {
        let place = LANES + lane + 2 * side - 1;
        [self.before, self.own, self.after][place / LANES][row][place % LANES]
    }

    /// The values to the left and the own ones: for energies, those beside each face.
    #[inline(always)]
    pub fn two<S: Simd>(&self, simd: S, row: usize) -> [Lanes<S>; 2] {
        let own = self.own[row].load(simd);
        [self.before[row].load(simd).window::<7>(own), own]
    }
}

/// Coefficients in cells or on faces. If all places are alike, one block serves for all, and stays in the cache.
#[derive(Clone, Debug)]
pub struct Values {
    rows: usize,
    stride: usize,
    data: Vec<Row>,
}

impl Values {
    /// `value` takes a place and a row.
    pub fn new(mesh: &Mesh, rows: usize, uniform: bool, value: impl Fn(usize, usize) -> f64) -> Self {
        let (blocks, stride) = if uniform { (1, 0) } else { (block_count(mesh), rows) };
        let mut values = Self { rows, stride, data: vec![Row::ZERO; blocks * rows] };
        values.fill(value);
        values
    }

    pub fn fill(&mut self, value: impl Fn(usize, usize) -> f64) {
        for (block, rows) in self.data.chunks_exact_mut(self.rows.max(1)).enumerate() {
            for (row, out) in rows.iter_mut().enumerate() {
                *out = Row::from_fn(|lane| value(block * LANES + lane, row));
            }
        }
    }

    #[inline(always)]
    pub fn block(&self, block: usize) -> &[Row] {
        &self.data[block * self.stride..][..self.rows]
    }
}

/// A function of cell and row, carried on to the places that fill up the last block.
pub fn in_cells(mesh: &Mesh, value: impl Fn(usize, usize) -> f64) -> impl Fn(usize, usize) -> f64 {
    move |cell, row| value(cell.min(mesh.cells - 1), row)
}

/// The same for a source of particles, of which guard cells have none.
pub fn in_window(mesh: &Mesh, value: impl Fn(usize, usize) -> f64) -> impl Fn(usize, usize) -> f64 {
    in_cells(mesh, move |cell, row| if mesh.window.contains(&cell) { value(cell, row) } else { 0.0 })
}

/// The mean of a source over the volume of a face, which keeps its total.
pub fn by_volume(mesh: &Mesh, value: impl Fn(usize, usize) -> f64) -> impl Fn(usize, usize) -> f64 {
    move |face, row| {
        let [left, right] = mesh.cells_beside(face).map(|cell| [mesh.volume(cell), value(cell, row)]);
        if left[1] == right[1] { left[1] } else { (left[0] * left[1] + right[0] * right[1]) / (left[0] + right[0]) }
    }
}

/// The mean of a function of cell and row over the two cells beside a face.
pub fn on_faces(mesh: &Mesh, value: impl Fn(usize, usize) -> f64) -> impl Fn(usize, usize) -> f64 {
    move |face, row| mesh.mean_at(face, |cell| value(cell, row))
}
