//! The checked problem: cgs numbers and compiled formulas, with no TOML or defaults left.

mod flow;
mod gas;
mod guard_cells;
mod medium;
mod mesh;
mod nodes;
mod panels;
mod point;
mod probes;
mod release;
mod sampling;
mod schedule;
mod sinks;
mod species;
mod steps;
mod timeline;
mod update;
mod wave_rate;
mod waves;

pub use flow::Flow;
pub use gas::Gas;
pub use guard_cells::with_guard_cells;
pub use medium::{CodeUnits, Medium, Radiation, SiteRule};
pub use mesh::Staggering;
pub use mesh::{Boundary, END_WIDENING, Mesh};
pub use nodes::Nodes;
pub use point::{Point, PointSpecies};
pub use probes::trial_particles;
pub use probes::{PER_PARTICLE, PER_WAVE};
pub use release::{Draw, Release};
pub use sampling::{ALONG_TUBE, ALONG_TUBE_IN_TIME, Coefficient, Place, Profile, Sampler};
pub use schedule::{SAME_TIME, Schedule, SolverOptions, SourceMethod};
pub use sinks::{Product, Sink, SinkKind, parents_first};
pub use species::{Injection, Losses, Species};
use timeline::Timeline;
pub use wave_rate::WaveRate;
pub use waves::Waves;

use crate::input::UnitSystem;
use crate::physics::Bin;
use crate::physics::quadrature::Doubts;

/// All that a run needs to know, sampled on its mesh.
#[derive(Clone, Debug)]
pub struct Model {
    pub units: UnitSystem,
    pub mesh: Mesh,
    pub schedule: Schedule,
    pub medium: Medium,
    pub gas: Option<Gas>,
    /// A given flow. There is none with gas.
    pub flow: Option<Flow>,
    pub species: Vec<Species>,
    pub waves: Option<Waves>,
    pub solver: SolverOptions,
    pub doubts: Doubts,
    /// The longest stable explicit step.
    pub stable_step: f64,
}

impl Model {
    /// The bins of all species, end to end, each with its species and its index there.
    pub fn bins(&self) -> impl Iterator<Item = (&Species, usize, &Bin)> {
        self.species
            .iter()
            .flat_map(|species| species.grid.bins.iter().enumerate().map(move |(i, bin)| (species, i, bin)))
    }

    pub fn sampler(&self, time: f64) -> Sampler<'_> {
        Sampler::new(&self.mesh, &self.medium, time, &self.doubts)
    }

    /// Those of all species.
    pub fn sinks(&self) -> impl Iterator<Item = &Sink> {
        self.species.iter().flat_map(|species| &species.sinks)
    }

    /// The parent and the product of each reaction that has one.
    pub fn reactions(&self) -> Vec<[usize; 2]> {
        let sinks =
            self.species.iter().enumerate().flat_map(|(n, species)| species.sinks.iter().map(move |sink| (n, sink)));
        sinks.filter_map(|(parent, sink)| Some([parent, sink.product?.species])).collect()
    }

    pub fn wave_bins(&self) -> usize {
        self.waves.as_ref().map_or(0, |waves| waves.physics.grid.len())
    }

    /// ṽ/√3, the speed of a front of free cosmic rays.
    pub fn signal_speed(&self, bin: &Bin) -> f64 {
        bin.centre.speed.min(self.schedule.light_speed) / 3_f64.sqrt()
    }

    /// The greatest speed of a given flow, and the signal speed of the slowest bin.
    pub fn flow_and_signal(&self) -> Option<[f64; 2]> {
        let flow = self.flow.as_ref()?;
        Some([(0..=self.mesh.cells).map(|face| flow.peak(face)).fold(0.0, f64::max), self.slowest_signal()])
    }

    /// Whether a given flow comes in through an end.
    pub fn flow_enters(&self, side: usize) -> bool {
        self.flow.as_ref().is_some_and(|flow| flow.on_face(side * self.mesh.cells) * [1.0, -1.0][side] > 0.0)
    }

    fn slowest_signal(&self) -> f64 {
        self.species.iter().map(|species| self.signal_speed(&species.grid.shown()[0])).fold(f64::INFINITY, f64::min)
    }

    /// The speed of the fastest waves, over the signal speed of the slowest bin. Without waves it is zero.
    pub fn alfven_ratio(&self) -> f64 {
        let sites = self.medium.sites.iter().filter(|_| self.waves.is_some());
        sites.map(|site| site.alfven_speed).fold(0.0, f64::max) / self.slowest_signal()
    }
}
