//! From text to a checked [`Problem`]. All checking of input happens here.

mod advice;
mod change;
mod columns;
mod continuation;
mod data_files;
mod document;
mod entry;
mod error;
mod feasibility;
mod formula;
#[cfg(fuzzing)]
pub mod fuzz;
mod gas;
mod grid;
mod losses;
mod measured;
mod medium;
mod particle;
mod phases;
mod population;
mod problem;
#[cfg(feature = "python")]
pub mod python;
mod quantity;
mod resolve;
mod sampling;
mod schedule;
mod section;
mod shipped;
mod solver;
mod species;
mod spectrum;
mod suggest;
mod table;
mod tabulated;
mod text;
mod twin;
mod unit_system;
mod waves;

use std::path::Path;

use document::Table;
pub use error::ConfigError;
use error::Location;
pub use formula::Dimension;
pub use gas::Gas;
pub use grid::{Boundary, Grid};
pub use losses::{Losses, loss_name};
pub use measured::{AXES, Hints, Measured};
pub use problem::Problem;
pub use sampling::{Coefficient, Place};

pub use entry::parse_coordinate;
pub use schedule::{SAME_TIME, Schedule};
use shipped::SHIPPED;
pub use solver::{SolverOptions, SourceMethod};
pub use species::Species;
pub use suggest::choices;
pub use table::{Axis, AxisValues, Point, PointSpecies, TableProblem};
pub use unit_system::{UnitSystem, dimension_of, four_digits};
pub use waves::{Waves, damping_name};

/// A description of a run as the user wrote it: valid TOML, but not yet checked.
#[derive(Clone, Debug)]
pub struct Config {
    document: Table,
}

impl Config {
    /// Reads a TOML file or, if there is no such file, the shipped config of that name.
    pub fn load(file_or_name: impl AsRef<Path>) -> Result<Self, ConfigError> {
        let path = file_or_name.as_ref();
        let name = path.to_string_lossy();
        if path.exists() && !path.is_dir() {
            return Self::named(&name, &text::read(path)?, path.parent().unwrap_or(path));
        }
        Self::shipped(&name).unwrap_or_else(|| {
            let names: Vec<_> = Self::shipped_names().collect();
            let message = format!("`{name}` is neither a file nor the name of a shipped config");
            Err(ConfigError::new(message).help(suggest::choices(&name, &names)))
        })
    }

    /// The shipped config of this name, whatever files there are.
    pub(crate) fn shipped(name: &str) -> Option<Result<Self, ConfigError>> {
        let (name, text) = SHIPPED.iter().find(|shipped| shipped.0 == name)?;
        Some(Self::named(&format!("{name}.toml"), text, Path::new("")))
    }

    /// Reads TOML text.
    pub fn parse(text: &str) -> Result<Self, ConfigError> {
        Self::named("config", text, Path::new(""))
    }

    fn named(name: &str, text: &str, folder: &Path) -> Result<Self, ConfigError> {
        // Text pasted from a page has spaces that TOML does not know.
        let text = text::normalise(text).replace('\u{a0}', " ");
        Ok(Self { document: Table::parse(&Location::in_folder(name, &text, folder))? })
    }

    /// The names that [`Config::load`] knows without a file.
    pub fn shipped_names() -> impl Iterator<Item = &'static str> {
        SHIPPED.iter().map(|shipped| shipped.0)
    }

    /// Overrides a dotted key, as `--set` does. The value is TOML, or else a string.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), ConfigError> {
        self.document.set(key, value)
    }

    /// Checks everything, and evaluates the formulas on the grid.
    pub fn resolve(&self) -> Result<Problem, ConfigError> {
        resolve::resolve(&mut self.document.clone())
    }

    /// Whether this has a `[table]`, and so describes a table and not a run.
    pub fn is_table(&self) -> bool {
        self.document.get("table").is_some()
    }

    /// Checks a config with `[table]`.
    pub fn resolve_table(&self) -> Result<TableProblem, ConfigError> {
        TableProblem::resolve(self.document.clone())
    }

    /// Checks the config of a run that has reached `time` under the resolved config `earlier`.
    pub(crate) fn resolve_after(&self, earlier: &str, time: f64) -> Result<Problem, ConfigError> {
        continuation::resolve_after(self.document.clone(), earlier, time)
    }
}
