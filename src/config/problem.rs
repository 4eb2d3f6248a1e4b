//! The checked problem: plain numbers, with no strings, units or defaults left.

use std::sync::Arc;

use super::medium::Medium;
use super::sampling::Scene;
use super::{Config, ConfigError, Gas, Grid, Schedule, SolverOptions, Species, UnitSystem, Waves};
use crate::physics::{Bin, Fluid, MomentumGrid, WaveModel};

/// A config that has passed every check, sampled on its grid.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The config before it was resolved.
    pub(crate) source: Config,
    pub(crate) resolved: String,
    pub(crate) units: UnitSystem,
    pub(crate) grid: Grid,
    pub(crate) schedule: Schedule,
    pub(crate) medium: Arc<Medium>,
    pub(crate) gas: Option<Gas>,
    pub(crate) species: Vec<Species>,
    pub(crate) waves: Option<Waves>,
    pub(crate) solver: SolverOptions,
    /// The longest stable explicit step, and the longest in which the advection of waves is stable.
    pub(crate) stable_step: f64,
    pub(crate) wave_step: f64,
    /// An estimate of the peak memory of a run, in bytes.
    pub(crate) memory: f64,
    /// How files were read, and what else the user may want to check.
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Problem {
    /// The config as TOML, with every override and default written in. Running it gives the same results.
    pub fn resolved_config(&self) -> &str {
        &self.resolved
    }

    /// The times of the snapshots after the initial one. The last is the end of the run.
    pub fn snapshot_times(&self) -> &[f64] {
        &self.schedule.snapshots
    }

    /// What is allowed, but may not be what the user meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn changes_with_time(&self) -> bool {
        let waves = self.waves.iter().flat_map(|waves| waves.injection.iter().chain([&waves.damping]));
        self.species.iter().map(|species| &species.background).chain(waves).any(|coefficient| coefficient.changes())
            || self.species.iter().flat_map(|species| &species.injections).any(|injection| injection.changes())
    }

    /// Brings the formulas in t up to date: the injection of cosmic rays to `midpoint`, if any, and the rest to `time`.
    pub(crate) fn set_time(&mut self, time: f64, midpoint: Option<f64>) -> Result<(), ConfigError> {
        let scene = Scene { grid: &self.grid, medium: &self.medium, time };
        for injection in
            self.species.iter_mut().flat_map(|species| &mut species.injections).filter(|injection| injection.changes())
        {
            midpoint.map_or(Ok(()), |time| injection.update(Scene { time, ..scene }))?;
        }
        let waves = self.waves.iter_mut().flat_map(|waves| waves.injection.iter_mut().chain([&mut waves.damping]));
        let coefficients = self.species.iter_mut().map(|species| &mut species.background).chain(waves);
        coefficients.filter(|coefficient| coefficient.changes()).try_for_each(|coefficient| coefficient.update(scene))
    }

    /// Makes the medium that of this gas, with κ₀. If `all`, the other coefficients and the stable step follow it too.
    pub(crate) fn follow(&mut self, fluids: &[Fluid], time: f64, all: bool) -> Result<(), ConfigError> {
        let medium = Arc::make_mut(&mut self.medium);
        for (gas, (cell, fluid)) in self.gas.iter().cycle().zip(fluids.iter().enumerate()) {
            gas.shape(medium, cell, fluid);
        }
        let scene = Scene { grid: &self.grid, medium, time };
        self.species.iter_mut().try_for_each(|species| species.background.update(scene))?;
        if !all {
            return Ok(());
        }
        // What changes with time is brought up to date in every step.
        for species in &mut self.species {
            species
                .injections
                .iter_mut()
                .filter(|injection| !injection.changes())
                .try_for_each(|injection| injection.update(scene))?;
            species.losses.iter_mut().try_for_each(|losses| losses.table.update(scene))?;
        }
        let waves = self.waves.iter_mut().flat_map(|waves| waves.injection.iter_mut().chain([&mut waves.damping]));
        waves.filter(|coefficient| !coefficient.changes()).try_for_each(|coefficient| coefficient.update(scene))?;
        [self.stable_step, self.wave_step] = super::feasibility::stable_steps(self);
        Ok(())
    }

    pub(crate) fn wave_model(&self) -> Option<&WaveModel> {
        self.waves.as_ref().map(|waves| &waves.model)
    }

    pub(crate) fn momentum_grids(&self) -> Vec<&MomentumGrid> {
        self.species.iter().map(|species| &species.grid).collect()
    }

    /// The bins of all species, end to end, each with its species and its index there.
    pub(crate) fn bins(&self) -> impl Iterator<Item = (&Species, usize, &Bin)> {
        self.species
            .iter()
            .flat_map(|species| species.grid.bins.iter().enumerate().map(move |(i, bin)| (species, i, bin)))
    }

    pub(crate) fn wave_bins(&self) -> usize {
        self.waves.as_ref().map_or(0, |waves| waves.model.grid.len())
    }

    /// ṽ/√3, the speed of a front of free cosmic rays.
    pub(crate) fn signal_speed(&self, bin: &Bin) -> f64 {
        bin.centre.speed.min(self.schedule.light_speed) / 3_f64.sqrt()
    }

    /// The speed of the fastest waves, over the signal speed of the slowest bin. Without waves it is zero.
    pub(crate) fn alfven_ratio(&self) -> f64 {
        let sites = self.medium.sites.iter().filter(|_| self.waves.is_some());
        let slowest = self.bins().map(|(_, _, bin)| self.signal_speed(bin)).fold(f64::INFINITY, f64::min);
        sites.map(|site| site.alfven_speed).fold(0.0, f64::max) / slowest
    }

    /// The longest step on the way to a time.
    pub(crate) fn longest_step(&self, to: f64) -> f64 {
        let stable = if self.schedule.is_implicit() { self.wave_step } else { self.stable_step };
        stable.min(to / self.schedule.min_steps as f64)
    }

    /// The number of equal steps from one time to a later one. Implicit steps may be more.
    pub(crate) fn steps_between(&self, from: f64, to: f64) -> u64 {
        // The slack keeps round-off from adding a step.
        ((to - from) / self.longest_step(to) * (1.0 - 1e-12)).ceil().max(1.0) as u64
    }

    /// The steps from `time` to the end.
    pub(crate) fn steps_left(&self, mut time: f64) -> u64 {
        let mut steps = 0_u64;
        for &next in &self.schedule.snapshots {
            if next > time {
                steps = steps.saturating_add(self.steps_between(time, next));
                time = next;
            }
        }
        steps
    }
}
