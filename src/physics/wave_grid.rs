//! The bins of the wave spectrum, labelled by resonant rigidity R = B/k.

use std::ops::Range;

use super::MomentumGrid;
use super::quadrature::integrate_log;

/// Rigidities that differ by less than this share count as the same edge.
const SAME_EDGE: f64 = 1e-9;

/// Four bins a decade.
const PLAIN_WIDTH: f64 = 0.25 * std::f64::consts::LN_10;

/// A guard bin of waves is at most so many times as wide as the others.
const WIDEST_GUARD: f64 = 4.0;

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

    /// √R for a rate that goes as √k: the value that gives [`Self::mean_rate`].
    pub fn root_rigidity(&self) -> f64 {
        if self.low > 0.0 { 0.5 * (self.low.sqrt() + self.high.sqrt()) } else { self.high.sqrt() }
    }

    /// The energy-weighted mean of a rate over a closed bin, or its value at the edge of the open one. Then its doubt.
    pub fn mean_rate<E>(&self, mut rate: impl FnMut(f64) -> Result<f64, E>) -> Result<[f64; 2], E> {
        if self.low == 0.0 {
            return Ok([rate(self.high)?, 0.0]);
        }
        let integral = integrate_log(self.low, self.high, |rigidity| Ok(rigidity * rate(rigidity)?))?;
        Ok(integral.map(|part| part / (self.high - self.low)))
    }
}

/// Wave bins in order of rising rigidity, and so of falling wave number.
#[derive(Clone, Debug)]
pub struct WaveGrid {
    /// Rising, and from 0 if the first bin is open.
    pub edges: Vec<f64>,
    /// The bins that are reported. The others are guard bins.
    pub window: Range<usize>,
}

/// The bin width and the lowest rigidity of each species that has bins.
fn lattices(species: &[&MomentumGrid]) -> impl Iterator<Item = (f64, f64)> {
    species.iter().filter_map(|grid| Some((grid.width?, grid.bins[0].centre.rigidity)))
}

fn rigidity_range(species: &[&MomentumGrid]) -> [f64; 2] {
    let rigidities = species.iter().flat_map(|grid| &grid.bins).map(|bin| bin.centre.rigidity);
    rigidities.fold([f64::MAX, 0.0], |[low, high], rigidity| [low.min(rigidity), high.max(rigidity)])
}

/// The fewest points, `width` apart in the logarithm and in step with `anchor`, that span a range.
fn lattice(anchor: f64, width: f64, [low, high]: [f64; 2]) -> impl Iterator<Item = f64> {
    let first = (((low / anchor).ln() + SAME_EDGE) / width).floor() as i64;
    let last = (((high / anchor).ln() - SAME_EDGE) / width).ceil() as i64;
    (first..=last).map(move |n| anchor * (width * n as f64).exp())
}

impl WaveGrid {
    pub fn new(edges: Vec<f64>) -> Self {
        Self { window: 0..edges.len() - 1, edges }
    }

    /// The grid that resonates with every bin of every species.
    ///
    /// Its edges are the rigidities at the bin centres of the most finely binned species, continued at
    /// that spacing until they cover the others.
    pub fn covering(species: &[&MomentumGrid]) -> Self {
        let finest = lattices(species).min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let [low, high] = rigidity_range(species);
        let Some((width, anchor)) = finest else {
            return Self::new(vec![0.0, high]);
        };
        Self::new(std::iter::once(0.0).chain(lattice(anchor, width, [low, high])).collect())
    }

    /// The grid for the sharp resonance, which has closed bins only: those of the most coarsely binned species.
    pub fn centred_on(species: &[&MomentumGrid]) -> Self {
        let coarsest = lattices(species).max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let Some((width, centre)) = coarsest else { return Self::covering(species) };
        let [low, high] = rigidity_range(species);
        // Widened, so that no bin centre lies on an outer edge.
        Self::new(lattice(centre * (0.5 * width).exp(), width, [low * (1.0 - 1e-6), high * (1.0 + 1e-6)]).collect())
    }

    /// The grid continued at its own spacing until it covers a range.
    pub fn widened(self, range: [f64; 2]) -> Self {
        Self::new(self.guarded(range, range, 0.0).edges)
    }

    /// Δln R of its bins. One without closed bins gets [`PLAIN_WIDTH`].
    pub fn spacing(&self) -> f64 {
        self.bin(self.window.end - 1).width().unwrap_or(PLAIN_WIDTH)
    }

    /// The first and the last edge that are not zero.
    pub fn range(&self) -> [f64; 2] {
        [self.edges[usize::from(self.edges[0] == 0.0)], self.edges[self.len()]]
    }

    /// The grid with guard bins: at its own spacing until it covers the `fine` range, and then on to the ends of the `coarse` one.
    /// There the widths grow by the share `growth` for each unit of ln R.
    pub fn guarded(&self, fine: [f64; 2], coarse: [f64; 2], growth: f64) -> Self {
        let (is_open, [first, last], width) = (self.edges[0] == 0.0, self.range(), self.spacing());
        let beyond = |side: usize, from: f64, sign: f64| {
            let distance = |to: f64| sign * (to / from).ln() - SAME_EDGE;
            let count = (distance(fine[side]) / width).ceil().max(0.0);
            let mut offsets: Vec<_> = (1..=count as usize).map(|n| width * n as f64).collect();
            let (start, end) = (count * width, distance(coarse[side]));
            let mut reached = start;
            while reached < end {
                let step = width * (1.0 + growth * (reached - start)).min(WIDEST_GUARD);
                // The longest waves end where they are told to, whatever the window.
                reached = if side == 1 && reached + 1.5 * step > end {
                    end.max(reached + 0.1 * width)
                } else {
                    reached + step
                };
                offsets.push(reached);
            }
            offsets.into_iter().map(move |offset| from * (sign * offset).exp())
        };
        let (shorter, closed) = (beyond(0, first, -1.0), &self.edges[usize::from(is_open)..]);
        let window = shorter.len()..shorter.len() + self.len();
        let edges = is_open.then_some(0.0).into_iter().chain(shorter.rev()).chain(closed.iter().copied());
        Self { edges: edges.chain(beyond(1, last, 1.0)).collect(), window }
    }

    /// The share of the waves of bin `from` that each bin holds once their rigidities have grown by `factor`. What passes the last
    /// edge, or a first one that is not zero, is left out.
    pub fn shares(&self, from: WaveBin, factor: f64) -> impl Iterator<Item = (usize, f64)> {
        let [low, high] = [from.low, from.high].map(|edge| edge * factor);
        let below = move |edge: f64| {
            let share = if low > 0.0 { (edge / low).ln() / (high / low).ln() } else { edge / high };
            if share < SAME_EDGE {
                0.0
            } else if share > 1.0 - SAME_EDGE {
                1.0
            } else {
                share
            }
        };
        let first = self.edges.partition_point(|&edge| edge <= low).saturating_sub(1);
        let bins = (first..self.len()).take_while(move |&j| self.edges[j] < high);
        bins.map(move |j| (j, below(self.edges[j + 1]) - below(self.edges[j]))).filter(|part| part.1 > 0.0)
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
