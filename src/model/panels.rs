//! Adaptive integration along one variable, of a function that has a value in every cell and is not negative.
//!
//! The panel with the largest error is halved until the errors add up to little enough. An error is an energy, summed over the
//! tube. It counts what the samples show to be unresolved, and all that a bound on the function leaves room for between them.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::input::ConfigError;

pub const NODES: usize = 7;
/// Gauss–Lobatto nodes on [0, 1], with their weights. The outer ones stand just inside, so that a jump on an end does not count.
const LOBATTO: [(f64, f64); NODES] = [
    (1e-11, 1.0 / 42.0),
    (0.084_888_051_860_716_53, 0.138_413_023_680_782_98),
    (0.265_575_603_264_642_9, 0.215_872_690_604_931_3),
    (0.5, 128.0 / 525.0),
    (0.734_424_396_735_357_1, 0.215_872_690_604_931_3),
    (0.915_111_948_139_283_5, 0.138_413_023_680_782_98),
    (1.0 - 1e-11, 1.0 / 42.0),
];

/// The Legendre polynomials on [0, 1].
fn legendre(u: f64) -> [f64; NODES] {
    let [mut before, mut own] = [0.0, 1.0];
    from_fn(|degree| {
        let n = degree as f64;
        (before, own) = (own, ((2.0 * n + 1.0) * (2.0 * u - 1.0) * own - n * before) / (n + 1.0));
        before
    })
}

/// For each of them, the weights that give its coefficient from the values at the nodes.
static LEGENDRE: LazyLock<[[f64; NODES]; NODES]> = LazyLock::new(|| {
    from_fn(|degree| {
        let norm: f64 = LOBATTO.iter().map(|&(u, weight)| weight * legendre(u)[degree].powi(2)).sum();
        LOBATTO.map(|(u, weight)| weight * legendre(u)[degree] / norm)
    })
});

/// The error of an integral over the sum of the two highest coefficients. That holds at a jump; a smooth function does far better.
pub const ROUGHNESS: f64 = 0.2;
/// Between samples a function may rise by this share of the highest, and by so many times their spread, without being looked into.
const RISE: [f64; 2] = [0.1, 2.0];
/// A bound no longer counts in a panel of this share of the whole range: beside a pole it would never be met.
const NARROWEST: f64 = 1e-12;

/// The function at the nodes of a range: for each node, a value in every cell.
pub struct Samples {
    pub nodes: [f64; NODES],
    pub values: [Vec<f64>; NODES],
}

impl Samples {
    pub fn new(cells: usize) -> Self {
        Self { nodes: [0.0; NODES], values: from_fn(|_| vec![0.0; cells]) }
    }

    pub fn take(
        &mut self,
        [from, to]: [f64; 2],
        mut sample: impl FnMut(f64, &mut [f64]) -> Result<(), ConfigError>,
    ) -> Result<(), ConfigError> {
        self.nodes = LOBATTO.map(|(u, _)| from + (to - from) * u);
        self.nodes.iter().zip(&mut self.values).try_for_each(|(&node, out)| sample(node, out))
    }

    /// The coefficient of a Legendre polynomial in every cell. That of degree zero is the mean.
    pub fn coefficients(&self, degree: usize) -> Vec<f64> {
        self.weighted(LEGENDRE[degree])
    }

    /// The weights that integrate a function over a `range`, times a factor that is known at the nodes of its `pieces`.
    pub fn weights(range: [f64; 2], pieces: impl Iterator<Item = ([f64; 2], [f64; NODES])>) -> [f64; NODES] {
        let mut moments = [0.0; NODES];
        for ([from, to], factors) in pieces {
            for ((u, weight), factor) in LOBATTO.into_iter().zip(factors) {
                let polynomials = legendre((from - range[0] + (to - from) * u) / (range[1] - range[0]));
                moments
                    .iter_mut()
                    .zip(polynomials)
                    .for_each(|(sum, value)| *sum += (to - from) * weight * factor * value);
            }
        }
        from_fn(|node| LEGENDRE.iter().zip(moments).map(|(weights, moment)| weights[node] * moment).sum())
    }

    /// A sum over the nodes in every cell.
    pub fn weighted(&self, weights: [f64; NODES]) -> Vec<f64> {
        let mut sums = vec![0.0; self.values[0].len()];
        for (values, weight) in self.values.iter().zip(weights) {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        }
        sums
    }

    /// The error of the mean, summed over the cells.
    pub fn unresolved(&self, volumes: &[f64]) -> f64 {
        ROUGHNESS * (1..=2).map(|n| size(volumes, &self.coefficients(NODES - n))).sum::<f64>()
    }
}

/// Σ |value| · volume.
pub fn size(volumes: &[f64], values: &[f64]) -> f64 {
    volumes.iter().zip(values).map(|(volume, value)| volume * value.abs()).sum()
}

/// By how much a `bound` exceeds what the values `seen` lead one to expect.
pub fn unforeseen(seen: impl Iterator<Item = f64>, bound: f64) -> f64 {
    let (low, high) = seen.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    (bound - high - RISE[0] * high.abs() - RISE[1] * (high - low)).max(0.0)
}

/// The same, summed over the cells.
pub fn hidden(volumes: &[f64], seen: &[Vec<f64>], bound: &[f64]) -> f64 {
    let excess =
        |(cell, (volume, &bound)): (usize, (&f64, &f64))| volume * unforeseen(seen.iter().map(|row| row[cell]), bound);
    volumes.iter().zip(bound).enumerate().map(excess).sum()
}

pub struct Panel<T> {
    pub range: [f64; 2],
    /// The integral over the panel and the tube, and its errors by the samples and by the bound.
    pub amount: f64,
    pub errors: [f64; 2],
    pub content: T,
}

/// When to stop.
#[derive(Clone, Copy)]
pub struct Goal {
    /// The error may be this share of the integral, or of `least` if that is more.
    pub tolerance: f64,
    pub least: f64,
    pub most_panels: usize,
}

/// The panels of a range, in order; and their integral, with its error if that misses the goal. `examine` makes a panel, and is told
/// what the integral counts as so far.
pub fn refine<T, E>(
    range: [f64; 2],
    goal: Goal,
    mut examine: impl FnMut([f64; 2], f64) -> Result<Panel<T>, E>,
) -> Result<(Vec<Panel<T>>, [f64; 2]), E> {
    let error = |panel: &Panel<T>| {
        let is_wide = panel.range[1] - panel.range[0] > NARROWEST * (range[1] - range[0]);
        panel.errors[0] + if is_wide { panel.errors[1] } else { 0.0 }
    };
    let mut panels = vec![examine(range, goal.least)?];
    loop {
        let (amount, doubt) =
            panels.iter().fold((0.0, 0.0), |sums, panel| (sums.0 + panel.amount, sums.1 + error(panel)));
        // Subnormal numbers have no relative accuracy.
        if doubt <= goal.tolerance * amount.max(goal.least) + 1e-290 {
            return Ok((panels, [amount, 0.0]));
        }
        let worst = (0..panels.len()).max_by(|&a, &b| error(&panels[a]).total_cmp(&error(&panels[b]))).unwrap_or(0);
        let ([from, to], count) = (panels[worst].range, panels.len());
        let middle = 0.5 * (from + to);
        if count >= goal.most_panels || middle <= from || middle >= to {
            return Ok((panels, [amount, doubt]));
        }
        // A coarse panel can overrate a narrow peak by far, so only the accurate ones count.
        let sure: f64 = panels.iter().map(|panel| (panel.amount - 5.0 * panel.errors[0]).max(0.0)).sum();
        let halves = [examine([from, middle], sure.max(goal.least))?, examine([middle, to], sure.max(goal.least))?];
        panels.splice(worst..=worst, halves);
    }
}
