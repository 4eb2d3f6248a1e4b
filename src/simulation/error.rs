//! Why a run stops.

use crate::config::{ConfigError, Dimension, Problem, UnitSystem};
use crate::coupling::Unsettled;
use crate::lanes::LANES;

/// A run could not start or go on. A [`Simulation`](super::Simulation) still holds its last good state.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// A step gave no finite, converged result.
    #[error("{description}")]
    #[non_exhaustive]
    Breakdown {
        /// The time of the last good state.
        time: f64,
        /// The cell, counted from 0, at whose left face it happened (at the right end: the last cell).
        cell: usize,
        /// What went wrong, with the cell, the bin and the time.
        description: String,
    },
    /// The time to advance to is in the past, or not finite.
    #[error("cannot advance from time {from:e} to {to:e}")]
    #[non_exhaustive]
    Target {
        /// The present time.
        from: f64,
        /// The time that was asked for.
        to: f64,
    },
    /// The arrays or the time that the caller gave are not allowed.
    #[error("{0}")]
    Input(String),
    /// A formula in t, or a change of the config, gave a value that is not allowed.
    #[error(transparent)]
    Formula(#[from] ConfigError),
    /// The snapshot to go on from belongs to another problem.
    #[error("the snapshot does not fit the config")]
    Mismatch,
    /// The system refused threads or memory.
    #[error("cannot start the run: {0}")]
    Resources(String),
}

/// A face at which a step broke down.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub face: usize,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    /// This wave bin did not settle.
    Unsettled(usize),
    /// The result for this cosmic-ray bin, counted over all species, is not finite.
    NotFinite(usize),
    /// The gas of the cell to the right cannot be kept positive and finite.
    Gas,
    /// Its signals are so fast that the run would never end.
    Stalled,
}

impl Failure {
    pub fn unsettled(block: usize, Unsettled { lane, wave_bin }: Unsettled) -> Self {
        Self { face: block * LANES + lane, cause: Cause::Unsettled(wave_bin) }
    }

    pub fn describe(self, problem: &Problem, time: f64) -> RunError {
        let units = problem.units;
        let label = |name, value, dimension| match units {
            UnitSystem::Physical => format!(" ({name} {})", units.show(value, dimension)),
            UnitSystem::Code => String::new(),
        };
        let what = match self.cause {
            Cause::Unsettled(j) => {
                let edge = problem.waves.as_ref().map_or(0.0, |waves| waves.model.grid.bin(j).high);
                let label = label("R up to", edge, Dimension::RIGIDITY);
                format!("wave bin {j}{label} did not settle, by sweeps, Newton steps or sub-steps,")
            }
            Cause::Gas => "no step keeps the gas positive and finite".to_owned(),
            Cause::Stalled => "the step has shrunk to under 1e-12 of the time".to_owned(),
            Cause::NotFinite(index) => problem.bins().nth(index).map_or_else(String::new, |(species, i, bin)| {
                format!(
                    "{} bin {i}{} is no longer finite",
                    species.name,
                    label("p =", bin.centre.momentum, Dimension::MOMENTUM)
                )
            }),
        };
        let cell = self.face.min(problem.grid.cells - 1);
        let (x, t) = (units.show(problem.grid.face(self.face), Dimension::LENGTH), units.show(time, Dimension::TIME));
        RunError::Breakdown { time, cell, description: format!("{what} in cell {cell} (x = {x}) at time t = {t}") }
    }
}
