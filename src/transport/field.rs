//! Arrays over the tube, stored so that all bins of eight neighbouring places lie together.

use crate::config::{Grid, Profile};
use crate::lanes::{LANES, Lanes, Row, Simd};

/// The blocks that hold all faces, and so all cells too.
pub fn block_count(grid: &Grid) -> usize {
    (grid.cells + 1).div_ceil(LANES)
}

/// Several values at each cell or face, with a block of ghosts beyond either end.
#[derive(Clone, Debug)]
pub struct Field {
    rows: usize,
    data: Vec<Row>,
}

impl Field {
    pub fn new(grid: &Grid, rows: usize) -> Self {
        // Blocks are handed out as chunks, which cannot be empty.
        let rows = rows.max(1);
        Self { rows, data: vec![Row::ZERO; rows * (block_count(grid) + 2)] }
    }

    pub fn rows(&self) -> usize {
        self.rows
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

    /// All blocks but the two of ghosts.
    pub fn interior_mut(&mut self) -> &mut [Row] {
        let end = self.data.len() - self.rows;
        &mut self.data[self.rows..end]
    }

    #[inline(always)]
    pub fn around(&self, block: usize) -> Stencil<'_> {
        let (before, rest) = self.data[block * self.rows..].split_at(self.rows);
        let (own, rest) = rest.split_at(self.rows);
        Stencil { before, own, after: &rest[..self.rows] }
    }
}

/// A block of a [`Field`] with its two neighbours.
#[derive(Clone, Copy)]
pub struct Stencil<'a> {
    before: &'a [Row],
    own: &'a [Row],
    after: &'a [Row],
}

impl Stencil<'_> {
    /// The values from two places to the left to two places to the right.
    #[inline(always)]
    pub fn five<S: Simd>(&self, simd: S, row: usize) -> [Lanes<S>; 5] {
        let (before, own, after) = (&self.before[row], &self.own[row], &self.after[row]);
        [
            before.window::<{ LANES - 2 }>(own).load(simd),
            before.window::<{ LANES - 1 }>(own).load(simd),
            own.load(simd),
            own.window::<1>(after).load(simd),
            own.window::<2>(after).load(simd),
        ]
    }
}

/// Coefficients on the faces. If all faces are alike, one block serves for all, and stays in the cache.
#[derive(Clone, Debug)]
pub struct FaceValues {
    rows: usize,
    stride: usize,
    data: Vec<Row>,
}

impl FaceValues {
    /// The mean of the two cells beside each face. Each item of `columns` is a profile and one of its bins.
    pub fn from_cells(grid: &Grid, columns: &[(&Profile, usize)]) -> Self {
        let uniform = columns.iter().all(|column| column.0.is_uniform());
        let blocks = if uniform { 1 } else { block_count(grid) };
        let row = |block: usize, &(profile, bin): &(&Profile, usize)| {
            Row::from_fn(|lane| {
                let [left, right] = grid.cells_beside(block * LANES + lane);
                0.5 * (profile.at(left)[bin] + profile.at(right)[bin])
            })
        };
        let data = (0..blocks).flat_map(|block| columns.iter().map(move |column| row(block, column))).collect();
        Self { rows: columns.len(), stride: if uniform { 0 } else { columns.len() }, data }
    }

    #[inline(always)]
    pub fn block(&self, block: usize) -> &[Row] {
        &self.data[block * self.stride..][..self.rows]
    }
}
