//! From keys to a checked [`Problem`]. All checking of input happens here.

mod advice;
mod change;
mod continuation;
mod coordinate;
mod feasibility;
mod guards;
mod keys;
mod memory;
#[cfg(feature = "python")]
mod portable;
mod problem;
#[cfg(feature = "python")]
pub mod python;
mod resolve;
mod shipped;
mod table;

use std::path::Path;

pub use coordinate::parse_coordinate;
pub use problem::Problem;
use shipped::{FORMER, SHIPPED};
pub use table::TableProblem;

use crate::input::toml::{Section, Table};
use crate::input::{ConfigError, Location, Quantity, expand_home, suggest, text};
use crate::model::Mesh;

/// A description of a run as the user wrote it: valid TOML, but not yet checked.
#[derive(Clone, Debug)]
pub struct Config {
    document: Table,
    /// What this shipped name stood for in earlier releases, with the same overrides.
    former: Vec<Table>,
}

impl Config {
    /// Reads a TOML file or, if there is no such file, the shipped config of that name.
    pub fn load(file_or_name: impl AsRef<Path>) -> Result<Self, ConfigError> {
        let path = &expand_home(file_or_name.as_ref());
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
        let read = |text| Self::named(&format!("{name}.toml"), text, Path::new(""));
        let forms = FORMER.iter().filter(|former| former.0.split('-').next() == Some(name));
        let former = forms.filter_map(|former| Some(read(former.1).ok()?.document)).collect();
        Some(read(text).map(|config| Self { former, ..config }))
    }

    /// Reads TOML text.
    pub fn parse(text: &str) -> Result<Self, ConfigError> {
        Self::named("config", text, Path::new(""))
    }

    fn named(name: &str, text: &str, folder: &Path) -> Result<Self, ConfigError> {
        // Text pasted from a page has spaces that TOML does not know.
        let text = text::normalise(text).replace('\u{a0}', " ");
        Ok(Self { document: Table::parse(&Location::in_folder(name, &text, folder))?, former: Vec::new() })
    }

    /// The names that [`Config::load`] knows without a file.
    pub fn shipped_names() -> impl Iterator<Item = &'static str> {
        SHIPPED.iter().map(|shipped| shipped.0)
    }

    /// Overrides a dotted key, as `--set` does. The value is TOML, or else a string.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), ConfigError> {
        self.former.retain_mut(|former| former.set(key, value).is_ok());
        table::set(&mut self.document, key, value)
    }

    /// Checks everything, and evaluates the formulas on the grid.
    pub fn resolve(&self) -> Result<Problem, ConfigError> {
        resolve::resolve(&mut self.document.clone()).or_else(|error| {
            let former = self.former.iter().find_map(|former| resolve::resolve(&mut former.clone()).ok());
            let Some(mut problem) = former else { return Err(error) };
            let cause = error.to_string();
            problem.warnings.push(format!(
                "the overrides do not suit this shipped config ({}), so the run uses its form in configs/former/",
                cause.lines().next().unwrap_or_default()
            ));
            Ok(problem)
        })
    }

    /// The tube with equal cells, and any spacing.
    pub(crate) fn grid(&self) -> Result<(Mesh, Option<Quantity>), ConfigError> {
        let mut document = self.document.clone();
        let mut root = Section::root(&mut document, self.document.units());
        let path = keys::grid::path(&root.section("grid")?)?;
        root.follow(path);
        keys::grid::read(&mut root.section("grid")?)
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
        let resolve = |document: &Table| continuation::resolve_after(document.clone(), earlier, time);
        resolve(&self.document).or_else(|error| self.former.iter().find_map(|former| resolve(former).ok()).ok_or(error))
    }
}
