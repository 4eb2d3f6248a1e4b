//! A kind of cosmic ray: its initial state, sources and losses.

use super::{Coefficient, Draw, Profile, Release, Sampler, Schedule, Sink};
use crate::input::ConfigError;
use crate::physics::{Loss, MomentumGrid, Particle};

/// One species, checked and sampled.
#[derive(Clone, Debug)]
pub struct Species {
    pub name: String,
    /// For a grey species, the proton whose losses it has.
    pub particle: Particle,
    pub grid: MomentumGrid,
    /// The initial energy density, in cells.
    pub energy: Profile,
    /// The initial energy flux, on faces.
    pub flux: Profile,
    /// 1/3κ₀.
    pub background: Coefficient,
    /// These add up. A grey twin has those of the species that it stands for, with all their bins.
    pub injections: Vec<Injection>,
    /// The energy density at each fixed end.
    pub held: [Option<Vec<f64>>; 2],
    pub losses: Option<Losses>,
    pub sinks: Vec<Sink>,
}

impl Species {
    /// The rates of its background, and of its losses and its sinks. Each comes with whether it is one of the latter.
    pub(super) fn coefficients(&mut self) -> impl Iterator<Item = (&mut Coefficient, bool)> {
        let losses = self.losses.iter_mut().map(|losses| &mut losses.table);
        let drains = losses.chain(self.sinks.iter_mut().map(|sink| &mut sink.rates));
        drains.map(|rates| (rates, true)).chain([(&mut self.background, false)])
    }

    /// The energy per time that is injected into a bin.
    pub fn injected(&self, cell: usize, bin: usize) -> f64 {
        let term = |injection: &Injection| {
            let shares = injection.shares.at(cell);
            injection.power.at(cell)[0] * if self.grid.width.is_some() { shares[bin] } else { shares.iter().sum() }
        };
        self.injections.iter().map(term).sum()
    }
}

/// Energy per time into each bin, as the product of two factors that vary on their own.
#[derive(Clone, Debug)]
pub struct Injection {
    pub power: Coefficient,
    pub shares: Coefficient,
    /// The error if there is power to share and no spectrum to share it by.
    pub if_empty: Option<ConfigError>,
    /// The integrals of the formula that sets the power, if it depends on t. It is a `rate` if it `gives_shares`.
    pub release: Option<Release>,
    pub gives_shares: bool,
}

impl Injection {
    pub fn changes(&self) -> bool {
        self.power.changes() || self.shares.changes()
    }

    pub fn is_uniform(&self) -> bool {
        self.power.is_uniform() && self.shares.is_uniform()
    }

    /// Its formulas in t that are not integrated ahead.
    pub(super) fn sampled(&mut self) -> impl Iterator<Item = &mut Coefficient> {
        let is_released = [self.release.is_some() && !self.gives_shares, self.gives_shares];
        let factors = [&mut self.power, &mut self.shares].into_iter().zip(is_released);
        factors.filter(|(factor, is_released)| factor.changes() && !is_released).map(|factor| factor.0)
    }

    pub fn update(&mut self, sampler: Sampler<'_>) -> Result<(), ConfigError> {
        self.power.update(sampler)?;
        match self.release.as_ref().filter(|_| self.gives_shares) {
            Some(release) => release.at(sampler.time, sampler.doubts, self.shares.values_mut())?,
            None => self.shares.update(sampler)?,
        }
        self.check(sampler.mesh.cells)
    }

    /// Takes up the values for a stage of a step.
    pub fn draw(&mut self, draw: &Draw<'_>, schedule: &Schedule, sampler: Sampler<'_>) -> Result<(), ConfigError> {
        let sampler = sampler.at(draw.stages[draw.stage].0);
        let (is_averaged, has_release) = (draw.stages.len() == 1, self.release.is_some());
        for (factor, is_released) in [(&mut self.power, has_release), (&mut self.shares, false)] {
            match () {
                () if self.gives_shares => {}
                () if is_averaged && factor.changes() && !is_released => {
                    factor.average(sampler, draw.leg, draw.step)?
                }
                () => factor.update(sampler)?,
            }
        }
        if let Some(release) = &mut self.release {
            let factor = if self.gives_shares { &mut self.shares } else { &mut self.power };
            release.draw(draw, schedule, sampler.doubts, !self.gives_shares, factor.values_mut())?;
        }
        self.check(sampler.mesh.cells)
    }

    /// Power that no bin can take would vanish unnoticed.
    pub fn check(&self, cells: usize) -> Result<(), ConfigError> {
        let lost = |cell| self.power.at(cell)[0] > 0.0 && self.shares.at(cell).iter().all(|&share| share == 0.0);
        let error = self.if_empty.as_ref().filter(|_| (0..if self.is_uniform() { 1 } else { cells }).any(lost));
        error.cloned().map_or(Ok(()), Err)
    }
}

/// The losses of one species, in cells.
#[derive(Clone, Debug)]
pub struct Losses {
    pub processes: Vec<Loss>,
    /// Whether `extra_loss` is one more, after those.
    pub has_extra: bool,
    /// For each cell, the rates and then the shares.
    pub table: Coefficient,
    pub nodes: usize,
}

impl Losses {
    /// −dln p/dt at the lowest edge, the first centre, the next edge, and so on. For a grey bin, −dln T/dt.
    pub fn rates(&self, cell: usize) -> &[f64] {
        &self.table.at(cell)[..self.nodes]
    }

    /// The share of each process in the loss of the first bin, then of the second, and so on.
    pub fn shares(&self, cell: usize) -> &[f64] {
        &self.table.at(cell)[self.nodes..]
    }
}
