//! The momentum bins of one species.

use std::ops::Range;

use super::{Kinematics, Particle};

/// One momentum bin, which moves as the particle at its geometric centre does.
#[derive(Clone, Copy, Debug)]
pub struct Bin {
    pub centre: Kinematics,
    /// U at the lower and the upper edge for each unit of energy in the bin, if f₀ ∝ p⁻⁴ across it.
    /// Zero for a grey bin, through whose edges nothing passes.
    pub edge_density: [f64; 2],
    /// The particle at those edges. For a grey bin, they are its centre.
    pub edges: [Kinematics; 2],
}

/// Bins of equal width in ln p.
#[derive(Clone, Debug)]
pub struct MomentumGrid {
    pub bins: Vec<Bin>,
    pub edges: Vec<f64>,
    /// Δln p. A grey bin has none.
    pub width: Option<f64>,
    /// The bins that the user asked for. The others are guard bins, which are solved but not reported.
    pub window: Range<usize>,
}

impl MomentumGrid {
    pub fn new(particle: Particle, [low, high]: [f64; 2], count: usize) -> Self {
        let width = (high / low).ln() / count as f64;
        let mut edges: Vec<f64> = (0..=count).map(|i| low * (width * i as f64).exp()).collect();
        edges[count] = high;
        Self::between(particle, edges, width, 0..count)
    }

    fn between(particle: Particle, edges: Vec<f64>, width: f64, window: Range<usize>) -> Self {
        let shape = |momentum: f64| particle.at(momentum).kinetic_energy / momentum;
        let bin = |edge: &[f64]| {
            let centre = (edge[0] * edge[1]).sqrt();
            Bin {
                centre: particle.at(centre),
                edges: [particle.at(edge[0]), particle.at(edge[1])],
                edge_density: [edge[0], edge[1]].map(|p| shape(p) / shape(centre) / width),
            }
        };
        Self { bins: edges.windows(2).map(bin).collect(), edges, width: Some(width), window }
    }

    /// The same window, with so many guard bins below it and above. A grey bin stays alone.
    pub fn guarded(&self, particle: Particle, [below, above]: [usize; 2]) -> Self {
        let Some(width) = self.width else { return self.clone() };
        let (own, [low, high]) = (&self.edges[self.window.start..=self.window.end], self.range());
        let lower = (1..=below).rev().map(|n| low * (-width * n as f64).exp());
        let upper = (1..=above).map(|n| high * (width * n as f64).exp());
        let edges = lower.chain(own.iter().copied()).chain(upper).collect();
        Self::between(particle, edges, width, below..below + self.window.len())
    }

    /// The momenta at which the window begins and ends.
    pub fn range(&self) -> [f64; 2] {
        [self.edges[self.window.start], self.edges[self.window.end]]
    }

    /// The particles that the ledger counts in a unit of a bin's energy: none in a guard bin, or a grey one.
    pub fn count(&self, bin: usize) -> f64 {
        let is_counted = self.width.is_some() && self.window.contains(&bin);
        if is_counted { self.bins[bin].centre.kinetic_energy.recip() } else { 0.0 }
    }

    /// The same at the two edges of the window.
    pub fn edge_counts(&self) -> [f64; 2] {
        let edges = [self.bins[self.window.start].edges[0], self.bins[self.window.end - 1].edges[1]];
        edges.map(|edge| if self.width.is_some() { edge.kinetic_energy.recip() } else { 0.0 })
    }

    /// The bins of the window.
    pub fn shown(&self) -> &[Bin] {
        &self.bins[self.window.clone()]
    }

    /// The momenta of the lowest edge, the first centre, the next edge, and so on.
    pub fn nodes(&self) -> impl Iterator<Item = f64> {
        let upper_halves = self.bins.iter().flat_map(|bin| [bin.centre.momentum, bin.edges[1].momentum]);
        std::iter::once(self.bins[0].edges[0].momentum).chain(upper_halves)
    }

    /// The single bin of the grey approximation. Its edges are nominal, one unit of ln p apart.
    pub fn grey(centre: Kinematics) -> Self {
        Self {
            bins: vec![Bin { centre, edge_density: [0.0; 2], edges: [centre; 2] }],
            edges: [-0.5_f64, 0.5].map(|offset| centre.momentum * offset.exp()).to_vec(),
            width: None,
            window: 0..1,
        }
    }
}
