//! What the Python package needs to know in order to write a config's values.

use super::Config;
use super::keys::spacing;
use crate::input::formula::Dimension;
use crate::input::toml::{Entry, Node};
use crate::input::{ConfigError, Location, UnitSystem};

impl Config {
    /// Whether values are pure numbers.
    pub(crate) fn has_code_units(&self) -> bool {
        self.document.units() == UnitSystem::Code
    }

    pub(crate) fn cells(&self) -> Result<usize, ConfigError> {
        Ok(self.grid()?.0.cells)
    }

    pub(crate) fn centres(&self) -> Result<Vec<f64>, ConfigError> {
        let (mut mesh, spacing) = self.grid()?;
        spacing::stretch(&mut mesh, spacing.as_ref())?;
        Ok((0..mesh.cells).map(|cell| mesh.centre(cell)).collect())
    }
}

/// The value in cgs and the unit, as astropy spells it, of a constant that is written as for `--set`. A bare zero has no unit.
pub fn constant(text: &str) -> Option<(f64, Option<String>)> {
    let node = Node::parse_or_text(&Location::whole("", text)).ok()?;
    let entry = Entry { key: String::new(), node, units: UnitSystem::Physical, has_place: false };
    entry.any_constant().map(|(value, dimension)| (value, dimension.map(Dimension::for_astropy)))
}
