//! The momentum bins of one species.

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
}

impl MomentumGrid {
    pub fn new(particle: Particle, [low, high]: [f64; 2], count: usize) -> Self {
        let width = (high / low).ln() / count as f64;
        let mut edges: Vec<f64> = (0..=count).map(|i| low * (width * i as f64).exp()).collect();
        edges[count] = high;
        let shape = |momentum: f64| particle.at(momentum).kinetic_energy / momentum;
        let bin = |edge: &[f64]| {
            let centre = (edge[0] * edge[1]).sqrt();
            Bin {
                centre: particle.at(centre),
                edges: [particle.at(edge[0]), particle.at(edge[1])],
                edge_density: [edge[0], edge[1]].map(|p| shape(p) / shape(centre) / width),
            }
        };
        Self { bins: edges.windows(2).map(bin).collect(), edges, width: Some(width) }
    }

    /// The same bins, and more of them below, for at least so many decades. A grey bin stays alone.
    pub fn padded(&self, particle: Particle, decades: f64) -> Self {
        let Some(width) = self.width else { return self.clone() };
        let extra = (decades * std::f64::consts::LN_10 / width - 1e-6).ceil();
        let below = Self::new(particle, [self.edges[0] * (-extra * width).exp(), self.edges[0]], extra as usize);
        Self {
            bins: [below.bins, self.bins.clone()].concat(),
            edges: [&below.edges[..extra as usize], &self.edges].concat(),
            width: self.width,
        }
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
        }
    }
}
