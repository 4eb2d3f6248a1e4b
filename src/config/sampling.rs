//! Evaluates formulas over the grid.

use ndarray::{Array2, ArrayView1};

use super::formula::{Variable, Variables};
use super::medium::Medium;
use super::quantity::Quantity;
use super::{ConfigError, Grid};
use crate::physics::Site;

pub const ALONG_TUBE: [Variable; 3] = [Variable::Position, Variable::MagneticEnergy, Variable::AlfvenSpeed];
pub const PER_PARTICLE: [Variable; 4] =
    [Variable::Momentum, Variable::Rigidity, Variable::KineticEnergy, Variable::Beta];
pub const PER_WAVE: [Variable; 2] = [Variable::WaveNumber, Variable::Rigidity];

/// A value for each place and bin. If all places are alike, only one is stored.
#[derive(Clone, Debug)]
pub struct Profile(Array2<f64>);

impl Profile {
    pub fn zero(bins: usize) -> Self {
        Self(Array2::zeros((1, bins)))
    }

    pub fn is_uniform(&self) -> bool {
        self.0.nrows() == 1
    }

    pub fn at(&self, place: usize) -> ArrayView1<'_, f64> {
        self.0.row(if self.is_uniform() { 0 } else { place })
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.0.iter().copied()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Staggering {
    Cells,
    Faces,
}

/// One place at which formulas are evaluated.
pub struct Place {
    pub index: usize,
    pub site: Site,
    pub variables: Variables,
}

#[derive(Clone, Copy)]
pub struct Sampler<'a> {
    pub grid: &'a Grid,
    pub medium: &'a Medium,
}

impl Sampler<'_> {
    pub fn varies(&self, quantity: &Quantity) -> bool {
        let local = [Variable::MagneticEnergy, Variable::AlfvenSpeed, Variable::WaveNumber];
        quantity.uses(Variable::Position) || (local.iter().any(|&v| quantity.uses(v)) && !self.medium.is_uniform())
    }

    /// Lets `fill` give the bins of every place, or of the first alone if nothing `varies`.
    pub fn profile(
        &self,
        staggering: Staggering,
        varies: bool,
        bins: usize,
        mut fill: impl FnMut(&Place, &mut [f64]) -> Result<(), ConfigError>,
    ) -> Result<Profile, ConfigError> {
        let places = if varies { self.grid.cells + usize::from(staggering == Staggering::Faces) } else { 1 };
        let (mut values, mut row) = (Array2::zeros((places, bins)), vec![0.0; bins]);
        for index in 0..places {
            let (position, site) = match staggering {
                Staggering::Cells => (self.grid.centre(index), self.medium.sites[index]),
                Staggering::Faces => (self.grid.face(index), self.medium.at_face(self.grid, index)),
            };
            fill(&Place { index, site, variables: Variables::at(position, &site) }, &mut row)?;
            values.row_mut(index).assign(&ArrayView1::from(&row));
        }
        Ok(Profile(values))
    }
}
