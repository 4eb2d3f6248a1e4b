//! The bins of the wave spectrum, labelled by resonant rigidity R = B/k.

use super::MomentumGrid;
use super::quadrature::integrate_log;

/// Rigidities that differ by less than this share count as the same edge.
const SAME_EDGE: f64 = 1e-9;

/// Waves that resonate with rigidities from `low` to `high`.
///
/// Inside a bin E ∝ k⁻², so its energy is spread evenly in R. The first bin starts at R = 0: it is open
/// to k = ∞.
#[derive(Clone, Copy, Debug)]
pub struct WaveBin {
    pub low: f64,
    pub high: f64,
}

impl WaveBin {
    /// Δln k, which the open bin does not have.
    pub fn width(&self) -> Option<f64> {
        (self.low > 0.0).then(|| (self.high / self.low).ln())
    }

    /// The bin's energy for each unit of W, the energy per ln k, at [`Self::nominal_rigidity`].
    pub fn capacity(&self) -> f64 {
        self.width().unwrap_or(1.0)
    }

    /// The geometric centre of a closed bin, and the one edge of the open bin.
    pub fn nominal_rigidity(&self) -> f64 {
        if self.low > 0.0 { (self.low * self.high).sqrt() } else { self.high }
    }

    /// The energy-weighted mean of a rate over a closed bin, or its value at the edge of the open one.
    pub fn mean_rate<E>(&self, mut rate: impl FnMut(f64) -> Result<f64, E>) -> Result<f64, E> {
        if self.low == 0.0 {
            return rate(self.high);
        }
        let integral = integrate_log(self.low, self.high, |rigidity| Ok(rigidity * rate(rigidity)?))?;
        Ok(integral / (self.high - self.low))
    }
}

/// Wave bins in order of rising rigidity, and so of falling wave number.
#[derive(Clone, Debug)]
pub struct WaveGrid {
    /// Rising from 0.
    pub edges: Vec<f64>,
}

impl WaveGrid {
    /// The grid that resonates with every bin of every species.
    ///
    /// Its edges are the rigidities at the bin centres of the most finely binned species, continued at
    /// that spacing until they cover the others.
    pub fn covering(species: &[&MomentumGrid]) -> Self {
        let rigidities = || species.iter().flat_map(|grid| &grid.bins).map(|bin| bin.centre.rigidity);
        let (low, high) = (rigidities().fold(f64::MAX, f64::min), rigidities().fold(0.0, f64::max));
        let finest = species
            .iter()
            .filter_map(|grid| Some((grid.width?, grid.bins[0].centre.rigidity)))
            .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let Some((width, anchor)) = finest else {
            return Self { edges: vec![0.0, high] };
        };
        let first = (((low / anchor).ln() + SAME_EDGE) / width).floor() as i64;
        let last = (((high / anchor).ln() - SAME_EDGE) / width).ceil() as i64;
        let edges = (first..=last).map(|n| anchor * (width * n as f64).exp());
        Self { edges: std::iter::once(0.0).chain(edges).collect() }
    }

    pub fn len(&self) -> usize {
        self.edges.len() - 1
    }

    pub fn bin(&self, index: usize) -> WaveBin {
        WaveBin { low: self.edges[index], high: self.edges[index + 1] }
    }

    pub fn bins(&self) -> impl Iterator<Item = WaveBin> {
        (0..self.len()).map(|index| self.bin(index))
    }

    /// The bin of the longest waves that scatter particles of this rigidity.
    pub fn longest_resonant(&self, rigidity: f64) -> usize {
        let below = self.edges.partition_point(|&edge| edge < rigidity * (1.0 - 2.0 * SAME_EDGE));
        below.min(self.len()) - 1
    }
}
