//! A least-squares power law, with a break if it needs one.

use faer::Mat;
use faer::linalg::solvers::{DenseSolveCore, Solve};

/// A single power law is kept if it is nowhere off by more than this.
const GOOD: f64 = 0.05;
/// Else a break must at least halve the rms misfit, and have this many points on either side.
const SIDE: usize = 3;
/// The break is sought at this many places between two points.
const SUBDIVISIONS: usize = 16;

/// ln y = `level` + slope · (ln x − `pivot`), with the first slope below the pivot and the last above it.
#[derive(Clone, Debug)]
pub struct PowerLaw {
    pub pivot: f64,
    pub level: f64,
    /// One or two, each with its standard error. The errors take the break as given.
    pub slopes: Vec<[f64; 2]>,
    /// The largest of |fit/data − 1|.
    pub worst: f64,
    squares: f64,
}

/// Takes three or more points (ln x, ln y) with rising x.
pub fn power_law(points: &[[f64; 2]]) -> PowerLaw {
    let single = least_squares(points, 0.5 * (points[0][0] + points[points.len() - 1][0]), false);
    let gaps = points.windows(2).take(points.len().saturating_sub(SIDE)).skip(SIDE - 1);
    let breaks = gaps.flat_map(|gap| {
        (0..=SUBDIVISIONS).map(|n| gap[0][0] + (gap[1][0] - gap[0][0]) * n as f64 / SUBDIVISIONS as f64)
    });
    let broken = breaks
        .filter(|_| single.worst > GOOD)
        .map(|pivot| least_squares(points, pivot, true))
        .min_by(|a, b| a.squares.total_cmp(&b.squares));
    broken.filter(|broken| 4.0 * broken.squares < single.squares).unwrap_or(single)
}

fn least_squares(points: &[[f64; 2]], pivot: f64, broken: bool) -> PowerLaw {
    let unknowns = if broken { 3 } else { 2 };
    let design = Mat::from_fn(points.len(), unknowns, |row, column| match (column, points[row][0] - pivot) {
        (0, _) => 1.0,
        (1, offset) if broken => offset.min(0.0),
        (2, offset) => offset.max(0.0),
        (_, offset) => offset,
    });
    let data = Mat::from_fn(points.len(), 1, |row, _| points[row][1]);
    let normal = (design.transpose() * &design).partial_piv_lu();
    let fitted = normal.solve(design.transpose() * &data);
    let residuals = &design * &fitted - &data;
    let (squares, covariance) = (residuals.squared_norm_l2(), normal.inverse());
    let variance = squares / (points.len() - unknowns - usize::from(broken)) as f64;
    PowerLaw {
        pivot,
        level: fitted[(0, 0)],
        slopes: (1..unknowns).map(|n| [fitted[(n, 0)], (variance * covariance[(n, n)]).sqrt()]).collect(),
        worst: residuals.col(0).iter().map(|residual| residual.exp_m1().abs()).fold(0.0, f64::max),
        squares,
    }
}
