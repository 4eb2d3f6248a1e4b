//! The checked problem: plain numbers, with no strings, units or defaults left.

use super::medium::Medium;
use super::{Grid, Schedule, SolverOptions, Species, UnitSystem, Waves};
use crate::physics::{Bin, MomentumGrid};

/// A config that has passed every check, sampled on its grid.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) resolved: String,
    pub(crate) units: UnitSystem,
    pub(crate) grid: Grid,
    pub(crate) schedule: Schedule,
    pub(crate) medium: Medium,
    pub(crate) species: Vec<Species>,
    pub(crate) waves: Option<Waves>,
    pub(crate) solver: SolverOptions,
    /// The longest stable step.
    pub(crate) stable_step: f64,
    /// An estimate of the peak memory of a run, in bytes.
    pub(crate) memory: f64,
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
        self.waves.as_ref().map_or(0, |waves| waves.grid.len())
    }

    /// ṽ/√3, the speed of a front of free cosmic rays.
    pub(crate) fn signal_speed(&self, bin: &Bin) -> f64 {
        bin.centre.speed.min(self.schedule.light_speed) / 3_f64.sqrt()
    }

    /// The number of equal steps from one time to a later one.
    pub(crate) fn steps_between(&self, from: f64, to: f64) -> u64 {
        let longest = self.stable_step.min(to / self.schedule.min_steps as f64);
        // The slack keeps round-off from adding a step.
        ((to - from) / longest * (1.0 - 1e-12)).ceil().max(1.0) as u64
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
