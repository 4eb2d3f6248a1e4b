//! One medium of a table, as plain numbers.

use std::ops::Range;

use super::Waves;
use crate::input::UnitSystem;
use crate::physics::{MomentumGrid, Plasma, Site};
/// One species, with its guard bins.
#[derive(Clone, Debug)]
pub struct PointSpecies {
    pub name: String,
    /// What was assumed about its spectrum.
    pub warnings: Vec<String>,
    pub grid: MomentumGrid,
    /// The bins that the table shows.
    pub reported: Range<usize>,
    pub energy: Vec<f64>,
    pub gradient_length: Vec<f64>,
    /// 1/3κ₀.
    pub background: Vec<f64>,
    pub loss_time: Option<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub struct Point {
    pub units: UnitSystem,
    pub site: Site,
    pub plasma: Plasma,
    pub species: Vec<PointSpecies>,
    pub waves: Option<Waves>,
    /// The wave bins that the table shows. The first of them takes in all shorter waves.
    pub reported_waves: Range<usize>,
    /// Of each spectrum over its bins and all guard bins that it may need, if they do not depend on the medium.
    pub integrals: Option<Vec<Vec<f64>>>,
}

impl Point {
    pub fn reports_the_bins_of(&self, other: &Self) -> bool {
        let rigidities = |point: &Self| -> Vec<f64> {
            let bins = point.species.iter().flat_map(|species| &species.grid.bins[species.reported.clone()]);
            bins.flat_map(|bin| [bin.centre.rigidity, bin.centre.speed]).chain(point.wave_edges()).collect()
        };
        let (own, others) = (rigidities(self), rigidities(other));
        let alike =
            self.species.iter().zip(&other.species).all(|(a, b)| a.loss_time.is_some() == b.loss_time.is_some());
        alike && own.len() == others.len() && own.iter().zip(others).all(|(a, b)| (a - b).abs() <= 1e-9 * b)
    }

    /// The edges of the wave bins that the table shows.
    pub fn wave_edges(&self) -> Vec<f64> {
        let upper =
            |waves: &Waves| self.reported_waves.clone().map(|j| waves.physics.grid.bin(j).high).collect::<Vec<_>>();
        self.waves.iter().flat_map(|waves| [vec![0.0], upper(waves)].concat()).collect()
    }
}
