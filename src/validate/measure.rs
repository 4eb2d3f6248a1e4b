//! Measures of error, and the constants of the expected values.

use ndarray::{Array1, Array2, ArrayView1};

use super::Outcome;
use crate::results::{GasState, Snapshot};

// Typed in again, so that a slip in the engine's constants shows.
pub const C: f64 = 2.997_924_58e10;
pub const CHARGE: f64 = 4.803_204_712_570_263e-10;
pub const EV: f64 = 1.602_176_634e-12;
pub const GEV: f64 = 1e9 * EV;
pub const K_B: f64 = 1.380_649e-16;
pub const M_E: f64 = 9.109_383_701_5e-28;
pub const M_P: f64 = 1.672_621_923_69e-24;
pub const PC: f64 = 3.085_677_581_491_367e18;
pub const YEAR: f64 = 3.155_76e7;

/// The largest value. Unlike `f64::max`, it gives NaN if any value is NaN, or if there is none.
pub fn worst(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().reduce(|a, b| if a.is_nan() || a > b { a } else { b }).unwrap_or(f64::NAN)
}

/// The energy densities of the first species.
pub fn energy(snapshot: &Snapshot) -> &Array2<f64> {
    &snapshot.species[0].energy_density
}

/// The energy density of its first bin.
pub fn profile(snapshot: &Snapshot) -> ArrayView1<'_, f64> {
    energy(snapshot).column(0)
}

pub fn gas(snapshot: &Snapshot) -> Outcome<&GasState> {
    Ok(snapshot.gas.as_ref().ok_or("there is no gas")?)
}

/// The cell whose centre is nearest to x.
pub fn nearest(snapshot: &Snapshot, x: f64) -> usize {
    (0..snapshot.x.len()).min_by(|&a, &b| (snapshot.x[a] - x).abs().total_cmp(&(snapshot.x[b] - x).abs())).unwrap_or(0)
}

/// Σ|found − expected| / Σ|expected|.
pub fn l1(found: ArrayView1<'_, f64>, expected: ArrayView1<'_, f64>) -> f64 {
    found.iter().zip(expected).map(|(found, expected)| (found - expected).abs()).sum::<f64>() / expected.abs().sum()
}

/// The L1 error of a profile against a function of x.
pub fn l1_against(snapshot: &Snapshot, found: ArrayView1<'_, f64>, expected: impl Fn(f64) -> f64) -> f64 {
    l1(found, snapshot.x.mapv(expected).view())
}

/// The means over equal slices, which need not end on the edges of cells.
pub fn slices(values: ArrayView1<'_, f64>, count: usize) -> Array1<f64> {
    let cells = values.len();
    Array1::from_shape_fn(count, |slice| {
        (0..cells).map(|n| values[(slice * cells + n) / count]).sum::<f64>() / cells as f64
    })
}

/// The largest x at which a profile crosses a level.
pub fn last_crossing(x: &Array1<f64>, values: ArrayView1<'_, f64>, level: f64) -> f64 {
    let crossing = (1..x.len()).rfind(|&i| (values[i - 1] > level) != (values[i] > level));
    crossing.map_or(f64::NAN, |i| x[i] + (x[i - 1] - x[i]) * (level - values[i]) / (values[i - 1] - values[i]))
}

/// The root of a function that changes sign once between the two bounds.
pub fn bisect(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    let rising = f(high) > f(low);
    for _ in 0..100 {
        let middle = 0.5 * (low + high);
        *(if (f(middle) > 0.0) == rising { &mut high } else { &mut low }) = middle;
    }
    low
}

/// The integrals over ln p of a density, in the bins between these edges.
pub fn over_bins(edges: &Array1<f64>, density: impl Fn(f64) -> f64) -> Array1<f64> {
    const POINTS: u32 = 400;
    let bin = |edge: ArrayView1<'_, f64>| {
        let step = (edge[1] / edge[0]).ln() / f64::from(POINTS);
        (0..POINTS).map(|n| step * density(edge[0] * (step * (f64::from(n) + 0.5)).exp())).sum()
    };
    edges.windows(2).into_iter().map(bin).collect()
}

/// The columns of a reference table.
pub fn columns(text: &str) -> Vec<Array1<f64>> {
    let numbers = |line: &str| line.split(',').map(|value| value.trim().parse().unwrap_or(f64::NAN)).collect();
    let rows: Vec<Vec<f64>> = text.lines().filter(|line| !line.starts_with('#')).map(numbers).collect();
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

/// Pure grey streaming from ε = 2 − |x|: the wings move out at v_a = 1, and a plateau forms between them.
pub fn streaming_triangle(time: f64) -> impl Fn(f64) -> f64 {
    let y = 2.0 + time;
    let edge = bisect(|x| (y - x).powi(3) * (y + 0.75 * x).powi(4) - 128.0, 0.0, 1.0);
    move |x| y - x.abs().max(edge)
}
