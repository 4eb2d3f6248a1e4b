//! Why a run stops.

use crate::input::ConfigError;

/// A run could not start or go on. A [`Simulation`](crate::Simulation) still holds its last good state.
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
    /// `time.end` is "steady", and no such state was found.
    #[error(
        "no steady state was found: {0}\nGive `time.end` a time, to see whether the energy keeps growing or the waves keep bursting"
    )]
    NotSteady(String),
    /// The run has reached its end, but over 1% of its energy came from repairs, or through an edge of the grid.
    #[error("the run has not succeeded: {0}")]
    Unbalanced(String),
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
