//! Evaluates formulas over the grid.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use super::formula::{Variable, Variables};
use super::medium::Medium;
use super::quantity::Quantity;
use super::{ConfigError, Grid};
use crate::physics::Site;

pub const ALONG_TUBE: [Variable; 3] = [Variable::Position, Variable::MagneticEnergy, Variable::AlfvenSpeed];
pub const ALONG_TUBE_IN_TIME: [Variable; 4] =
    [Variable::Position, Variable::Time, Variable::MagneticEnergy, Variable::AlfvenSpeed];
pub const PER_PARTICLE: [Variable; 4] =
    [Variable::Momentum, Variable::Rigidity, Variable::KineticEnergy, Variable::Beta];
pub const PER_WAVE: [Variable; 2] = [Variable::WaveNumber, Variable::Rigidity];

/// A formula in t is tried at this many times before the run starts.
const TRIAL_TIMES: u32 = 8;

/// A value for each place and bin. If all places are alike, only one is stored.
#[derive(Clone, Debug)]
pub struct Profile {
    bins: usize,
    values: Vec<f64>,
}

impl Profile {
    pub fn is_uniform(&self) -> bool {
        self.values.len() == self.bins
    }

    pub fn at(&self, place: usize) -> &[f64] {
        &self.values[if self.is_uniform() { 0 } else { place * self.bins }..][..self.bins]
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.values.iter().copied()
    }
}

type Fill = dyn Fn(&Place, &mut [f64]) -> Result<(), ConfigError> + Send + Sync;

/// A [`Profile`] over the cells that may change with time.
#[derive(Clone)]
pub struct Coefficient {
    profile: Profile,
    formula: Option<(Sampler, Arc<Fill>)>,
}

impl Coefficient {
    pub fn changes(&self) -> bool {
        self.formula.is_some()
    }

    pub fn set_time(&mut self, time: f64) -> Result<(), ConfigError> {
        let Some((sampler, fill)) = &self.formula else { return Ok(()) };
        sampler.refill(&mut self.profile, Staggering::Cells, time, &**fill)
    }
}

impl Deref for Coefficient {
    type Target = Profile;

    fn deref(&self) -> &Profile {
        &self.profile
    }
}

impl fmt::Debug for Coefficient {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.profile.fmt(out)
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

#[derive(Clone)]
pub struct Sampler {
    pub grid: Grid,
    pub medium: Arc<Medium>,
    /// The end of the run.
    pub end: f64,
}

impl Sampler {
    /// Whether any of these formulas differs from place to place.
    pub fn varies<'a>(&self, quantities: impl IntoIterator<Item = &'a Quantity>) -> bool {
        let local = [Variable::MagneticEnergy, Variable::AlfvenSpeed, Variable::WaveNumber];
        let varies = |quantity: &Quantity| {
            quantity.uses(Variable::Position) || (local.iter().any(|&v| quantity.uses(v)) && !self.medium.is_uniform())
        };
        quantities.into_iter().any(varies)
    }

    pub fn place(&self, staggering: Staggering, index: usize, time: f64) -> Place {
        let (position, site) = match staggering {
            Staggering::Cells => (self.grid.centre(index), self.medium.sites[index]),
            Staggering::Faces => (self.grid.face(index), self.medium.at_face(&self.grid, index)),
        };
        Place { index, site, variables: Variables::at(position, &site).with(Variable::Time, time) }
    }

    fn empty(&self, staggering: Staggering, varies: bool, bins: usize) -> Profile {
        let places = if varies { self.grid.cells + usize::from(staggering == Staggering::Faces) } else { 1 };
        Profile { bins, values: vec![0.0; places * bins] }
    }

    fn refill(
        &self,
        profile: &mut Profile,
        staggering: Staggering,
        time: f64,
        mut fill: impl FnMut(&Place, &mut [f64]) -> Result<(), ConfigError>,
    ) -> Result<(), ConfigError> {
        let mut places = profile.values.chunks_exact_mut(profile.bins).enumerate();
        places.try_for_each(|(index, out)| fill(&self.place(staggering, index, time), out))
    }

    /// Lets `fill` give the bins of every place, or of the first alone if nothing `varies`.
    pub fn profile(
        &self,
        staggering: Staggering,
        varies: bool,
        bins: usize,
        fill: impl FnMut(&Place, &mut [f64]) -> Result<(), ConfigError>,
    ) -> Result<Profile, ConfigError> {
        let mut profile = self.empty(staggering, varies, bins);
        self.refill(&mut profile, staggering, 0.0, fill)?;
        Ok(profile)
    }

    /// A coefficient that `fill` makes of one formula, or of none, and that `varies` for some other reason.
    pub fn coefficient(
        &self,
        quantity: Option<&Quantity>,
        varies: bool,
        bins: usize,
        fill: impl Fn(&Place, &mut [f64]) -> Result<(), ConfigError> + Send + Sync + 'static,
    ) -> Result<Coefficient, ConfigError> {
        let mut coefficient = self.tried(quantity, varies, bins, Arc::new(fill))?;
        coefficient.set_time(0.0)?;
        Ok(coefficient)
    }

    /// The same for a source, which is needed only in the middle of each step, and so may diverge at t = 0.
    pub fn source<'a>(
        &self,
        quantity: impl Into<Option<&'a Quantity>>,
        bins: usize,
        fill: impl Fn(&Place, &mut [f64]) -> Result<(), ConfigError> + Send + Sync + 'static,
    ) -> Result<Coefficient, ConfigError> {
        self.tried(quantity.into(), false, bins, Arc::new(fill))
    }

    fn tried(
        &self,
        quantity: Option<&Quantity>,
        varies: bool,
        bins: usize,
        fill: Arc<Fill>,
    ) -> Result<Coefficient, ConfigError> {
        let changes = quantity.is_some_and(|quantity| quantity.uses(Variable::Time));
        let mut profile = self.empty(Staggering::Cells, varies || self.varies(quantity), bins);
        for trial in (1..=if changes { TRIAL_TIMES } else { 1 }).rev() {
            // Just short of the end, as the middle of the last step is.
            let time = self.end * (f64::from(trial) / f64::from(TRIAL_TIMES) - 1e-9);
            self.refill(&mut profile, Staggering::Cells, time, &*fill)?;
        }
        Ok(Coefficient { profile, formula: changes.then(|| (self.clone(), fill)) })
    }
}
