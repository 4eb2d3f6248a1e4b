//! A checked model, with the text that it came from. It never changes: other keys make a new one.

use crate::input::toml::Table;
use crate::model::Model;

/// A config that has passed every check, sampled on its grid.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The config before it was resolved.
    pub(super) source: Table,
    pub(crate) resolved: String,
    /// On the cells and bins that the config asks for.
    pub(crate) model: Model,
    /// The same with guard cells and guard bins, if it needs any.
    pub(super) guarded: Option<Model>,
    /// An estimate of the peak memory of a run, in bytes.
    pub(crate) memory: f64,
    /// How files were read, and what else the user may want to check.
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Problem {
    /// The model that a run solves.
    pub(crate) fn solved(&self) -> &Model {
        self.guarded.as_ref().unwrap_or(&self.model)
    }

    /// The config as TOML, with every override and default written in. Running it gives the same results.
    pub fn resolved_config(&self) -> &str {
        &self.resolved
    }

    /// The times of the snapshots after the initial one. The last is the end of the run.
    pub fn snapshot_times(&self) -> &[f64] {
        &self.model.schedule.snapshots
    }

    /// What is allowed, but may not be what the user meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
