//! Where a checked config meets the solvers, which know nothing of configs.

mod simulation;

use std::num::NonZeroUsize;

pub use simulation::Simulation;

use crate::config::{Problem, TableProblem};
use crate::host::Coupling;
use crate::input::ConfigError;
use crate::results::{RunError, Shard, Table};
use crate::table::compute::compute;

impl Coupling {
    /// Fails only if memory runs out.
    pub fn new(problem: Problem) -> Result<Self, RunError> {
        Self::of(problem.model)
    }
}

impl Table {
    /// Solves every medium, on all cores.
    pub fn compute(problem: &TableProblem) -> Result<Self, ConfigError> {
        Self::compute_shard(problem, Shard::WHOLE, None, &|| Ok(()))
    }

    /// Calls `done` after each point, and stops at its first error.
    pub(crate) fn compute_shard<E: From<ConfigError> + Send>(
        problem: &TableProblem,
        shard: Shard,
        threads: Option<NonZeroUsize>,
        done: &(dyn Fn() -> Result<(), E> + Sync),
    ) -> Result<Self, E> {
        let table = compute(&problem.axes, &|number| problem.point(number), shard, threads, done)?;
        Ok(Self { config: problem.resolved.clone(), ..table })
    }
}
