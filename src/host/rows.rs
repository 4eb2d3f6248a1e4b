//! Copies eight cells of a caller's array into a row for each bin, and back. Either order of cells and bins goes by whole vectors.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use crate::lanes::{LANES, Row, Simd, transposed, vectorized};

/// Where each group of eight begins, among at least eight. The last may overlap the one before.
fn eights(count: usize) -> impl Iterator<Item = usize> {
    (0..count).step_by(LANES).map(move |start| start.min(count - LANES))
}

/// The block that begins at the cell `first`. Spare lanes repeat the last cell.
pub fn gather<S: Simd>(simd: S, array: ArrayView2<'_, f64>, first: usize, rows: &mut [Row]) {
    let (cells, bins) = array.dim();
    let (block, rows) =
        (array.split_at(Axis(0), first).1.split_at(Axis(0), LANES.min(cells - first)).0, &mut rows[..bins]);
    vectorized!(simd, {
        match (block.nrows(), block.strides()) {
            (LANES, [_, 1]) if bins >= LANES => {
                let mut cells = [&[][..]; LANES];
                for (slice, cell) in cells.iter_mut().zip(block.outer_iter()) {
                    *slice = cell.to_slice().unwrap_or_default();
                }
                for start in eights(bins) {
                    let mut square = [[0.0; LANES]; LANES];
                    for (values, cell) in square.iter_mut().zip(cells) {
                        values.copy_from_slice(&cell[start..][..LANES]);
                    }
                    for (row, values) in rows[start..][..LANES].iter_mut().zip(transposed(simd, square)) {
                        row.0 = values;
                    }
                }
            }
            (LANES, [1, _]) => {
                for (row, bin) in rows.iter_mut().zip(block.axis_iter(Axis(1))) {
                    row.0.copy_from_slice(bin.to_slice().unwrap_or_default());
                }
            }
            (places, _) => {
                for (bin, row) in rows.iter_mut().enumerate() {
                    for lane in 0..LANES {
                        row[lane] = block[(lane.min(places - 1), bin)];
                    }
                }
            }
        }
    });
}

/// The reverse, without the spare lanes.
pub fn scatter<S: Simd>(simd: S, array: ArrayViewMut2<'_, f64>, first: usize, rows: &[Row]) {
    let (cells, bins) = array.dim();
    let (mut block, rows) =
        (array.split_at(Axis(0), first).1.split_at(Axis(0), LANES.min(cells - first)).0, &rows[..bins]);
    vectorized!(simd, {
        match (block.nrows(), block.strides()) {
            (LANES, [_, 1]) if bins >= LANES => {
                let mut cells: [&mut [f64]; LANES] = Default::default();
                for (slice, cell) in cells.iter_mut().zip(block.outer_iter_mut()) {
                    *slice = cell.into_slice().unwrap_or_default();
                }
                for start in eights(bins) {
                    let mut square = [[0.0; LANES]; LANES];
                    for (values, row) in square.iter_mut().zip(&rows[start..][..LANES]) {
                        *values = row.0;
                    }
                    for (cell, values) in cells.iter_mut().zip(transposed(simd, square)) {
                        cell[start..][..LANES].copy_from_slice(&values);
                    }
                }
            }
            (LANES, [1, _]) => {
                for (row, bin) in rows.iter().zip(block.axis_iter_mut(Axis(1))) {
                    bin.into_slice().unwrap_or_default().copy_from_slice(&row.0);
                }
            }
            (places, _) => {
                for (bin, row) in rows.iter().enumerate() {
                    for lane in 0..places {
                        block[(lane, bin)] = row[lane];
                    }
                }
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, ShapeBuilder, s};
    use pulp::Scalar;

    use super::*;

    #[test]
    fn every_layout_goes_there_and_back() {
        let value = |cell: usize, bin: usize| (100 * cell + bin) as f64;
        for (bins, cells_first, step) in
            [(3, false, 1), (8, false, 1), (11, false, 1), (11, true, 1), (11, true, 2), (9, false, -1)]
        {
            let (cells, stride) = (19, isize::unsigned_abs(step));
            let [mut from, mut to] = [0, 1].map(|_| Array2::zeros((cells * stride, bins * stride).set_f(cells_first)));
            let (mut from, mut to) = (from.slice_mut(s![..;step, ..;step]), to.slice_mut(s![..;step, ..;step]));
            from.indexed_iter_mut().for_each(|((cell, bin), out)| *out = value(cell, bin));
            for first in [0, 8, 16] {
                let mut rows = vec![Row::ZERO; bins];
                gather(Scalar, from.view(), first, &mut rows);
                for (bin, row) in rows.iter().enumerate() {
                    assert_eq!(*row, Row::from_fn(|lane| value((first + lane).min(cells - 1), bin)));
                }
                scatter(Scalar, to.view_mut(), first, &rows);
            }
            assert_eq!(from, to);
        }
    }
}
