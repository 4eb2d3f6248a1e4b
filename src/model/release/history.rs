//! The power that one bin receives in every cell, as polynomials over panels of time.

use std::array::from_fn;

use super::integrand::Source;
use super::over_bin::OverBin;
use crate::input::ConfigError;
use crate::model::panels::{Goal, Panel, ROUGHNESS, Samples, hidden, refine, size};
use crate::physics::quadrature::Doubts;

const MOST_PANELS: usize = 512;
/// An integral over momentum has failed if it may be off by this share.
const NOISY: f64 = 0.01;
/// The share of the tolerance that the integrals over momentum get. Their errors are noise to those over time.
const INNER_SHARE: f64 = 0.5;

/// The coefficients of the Bernstein polynomials of degree four, each for every cell. None is negative, and so neither is the power.
/// If all are zero, there are none.
type Polynomials = Vec<Vec<f64>>;

/// The Legendre polynomials of degrees one to four in that basis.
const BERNSTEIN: [[f64; 5]; 4] = [
    [-1.0, -0.5, 0.0, 0.5, 1.0],
    [1.0, -0.5, -1.0, -0.5, 1.0],
    [-1.0, 2.0, 0.0, -2.0, 1.0],
    [1.0, -4.0, 6.0, -4.0, 1.0],
];

fn basis(u: f64) -> [f64; 5] {
    let v = 1.0 - u;
    [v * v * v * v, 4.0 * u * v * v * v, 6.0 * u * u * v * v, 4.0 * u * u * u * v, u * u * u * u]
}

pub struct History(Vec<Panel<Polynomials>>);

impl History {
    fn add(polynomials: &Polynomials, weights: [f64; 5], out: &mut [f64]) {
        for (coefficients, weight) in polynomials.iter().zip(weights) {
            out.iter_mut().zip(coefficients).for_each(|(out, coefficient)| *out += weight * coefficient);
        }
    }

    /// Adds the power at a time, if that lies after the start and not after the end.
    pub fn add_power(&self, time: f64, out: &mut [f64]) {
        let panel = self.0.get(self.0.partition_point(|panel| panel.range[1] < time));
        if let Some(Panel { range: [from, to], content, .. }) = panel.filter(|panel| panel.range[0] < time) {
            Self::add(content, basis((time - from) / (to - from)), out);
        }
    }

    /// Adds its part of the mean power between two times. Three Gauss nodes make that exact.
    pub fn add_mean(&self, [start, end]: [f64; 2], out: &mut [f64]) {
        let panels = self.0[self.0.partition_point(|panel| panel.range[1] <= start)..].iter();
        for Panel { range: [from, to], content, .. } in panels.take_while(|panel| panel.range[0] < end) {
            let (first, length) = (start.max(*from), end.min(*to) - start.max(*from));
            let [left, middle, right] = [-1.0, 0.0, 1.0]
                .map(|side| basis((first - from + length * (0.5 + side * 0.15_f64.sqrt())) / (to - from)));
            let share = length / (end - start) / 18.0;
            Self::add(content, from_fn(|n| share * (5.0 * (left[n] + right[n]) + 8.0 * middle[n])), out);
        }
    }
}

/// Integrates a formula over one bin, and over time.
pub struct BinIntegral<'a> {
    key: &'a str,
    bin: OverBin<'a>,
    tolerance: f64,
    doubts: &'a Doubts,
    /// Whether an integral over momentum has failed. Closing in on a time would then gain nothing.
    is_noisy: bool,
}

impl<'a> BinIntegral<'a> {
    pub fn new(source: &'a Source, edges: [f64; 2], tolerance: f64, doubts: &'a Doubts) -> Self {
        let (key, bin) = (&source.whole.quantity.key, OverBin::new(source, edges, INNER_SHARE * tolerance));
        Self { key, bin, tolerance, doubts, is_noisy: false }
    }

    /// An energy that the bin does not exceed between two times.
    pub fn most(&mut self, times: [f64; 2]) -> f64 {
        let OverBin { whole, edges, .. } = &mut self.bin;
        whole.find_bound(*edges, times);
        size(whole.volumes(), &whole.bound) * (edges[1] - edges[0]) * (times[1] - times[0])
    }

    /// The power in every cell at a time. Over the tube it counts as at least `least`.
    pub fn power(&mut self, time: f64, least: f64, out: &mut [f64]) -> Result<(), ConfigError> {
        let [power, doubt] = self.bin.power(time, least, out)?;
        self.doubts.take(self.key, [power.max(least), doubt]);
        self.is_noisy |= doubt > NOISY * power.max(least);
        Ok(())
    }

    /// The power between two times, and its energy. That counts as at least `least`.
    pub fn history(mut self, times: [f64; 2], least: f64) -> Result<(History, f64), ConfigError> {
        let (volumes, length) = (self.bin.whole.volumes(), times[1] - times[0]);
        let [mut powers, mut peaks] = [(); 2].map(|()| Samples::new(volumes.len()));
        let goal = Goal { tolerance: self.tolerance, least, most_panels: MOST_PANELS };
        let (panels, integral) = refine(times, goal, |range, energy| {
            powers.take(range, |time, out| self.power(time, energy / length, out))?;
            let (width, means) = (range[1] - range[0], powers.coefficients(0));
            let (amount, (content, flattened)) = (width * size(volumes, &means), polynomials(&powers, means, volumes));
            if self.is_noisy {
                return Ok(Panel { range, amount, errors: [0.0; 2], content });
            }
            let errors = [width * (powers.unresolved(volumes) + flattened), self.hidden(range, &mut peaks)?];
            Ok(Panel { range, amount, errors, content })
        })?;
        Ok((History(panels), self.doubts.take_in_time(self.key, integral)))
    }

    /// The energy that could lie between the nodes of a range of time. The bound between two nodes is held against those at the
    /// nodes, and not against the samples: a release that is narrow in momentum has peaks far above its mean, but may be seen well.
    fn hidden(&mut self, range: [f64; 2], peaks: &mut Samples) -> Result<f64, ConfigError> {
        let OverBin { whole, edges: [low, high], .. } = &mut self.bin;
        let edges = [*low + 1e-11 * (*high - *low), *high - 1e-11 * (*high - *low)];
        peaks.take(range, |time, out| {
            whole.find_bound(edges, [time; 2]);
            out.copy_from_slice(&whole.bound);
            Ok(())
        })?;
        let between = |(times, seen): (&[f64], &[Vec<f64>])| {
            whole.find_bound(edges, [times[0], times[1]]);
            hidden(whole.volumes(), seen, &whole.bound) * (times[1] - times[0]) * (*high - *low)
        };
        Ok(peaks.nodes.windows(2).zip(peaks.values.windows(2)).map(between).sum())
    }
}

/// The polynomials that have these `means`, and are nearest to the samples. One that could turn negative is flattened until it
/// cannot, which keeps its mean. Returns the error of that too.
fn polynomials(samples: &Samples, means: Vec<f64>, volumes: &[f64]) -> (Polynomials, f64) {
    if means.iter().all(|&mean| mean == 0.0) {
        return (Vec::new(), 0.0);
    }
    let legendre: [_; 4] = from_fn(|n| samples.coefficients(n + 1));
    let (mut polynomials, mut error) = (vec![means; 5], 0.0);
    for (cell, volume) in volumes.iter().enumerate() {
        let (mean, legendre) = (polynomials[0][cell], legendre.each_ref().map(|coefficients| coefficients[cell]));
        let offsets: [f64; 5] = from_fn(|k| (0..4).map(|n| legendre[n] * BERNSTEIN[n][k]).sum());
        let deepest = -offsets.into_iter().fold(0.0, f64::min);
        let kept = if deepest > mean { mean / deepest } else { 1.0 };
        error += ROUGHNESS * volume * (1.0 - kept) * legendre.into_iter().map(f64::abs).sum::<f64>();
        // Only rounding can take a coefficient below zero.
        polynomials.iter_mut().zip(offsets).for_each(|(row, offset)| row[cell] = (mean + kept * offset).max(0.0));
    }
    (polynomials, error)
}
