//! What the Python package needs to know in order to write a config's values.

use super::document::Node;
use super::entry::Entry;
use super::error::Location;
use super::section::Section;
use super::{Config, ConfigError, Dimension, Grid, UnitSystem};

impl Config {
    /// Whether values are pure numbers.
    pub(crate) fn has_code_units(&self) -> bool {
        UnitSystem::of(&self.document) == UnitSystem::Code
    }

    pub(crate) fn grid(&self) -> Result<Grid, ConfigError> {
        let mut document = self.document.clone();
        Grid::read(&mut Section::root(&mut document, UnitSystem::of(&self.document)).section("grid")?)
    }
}

/// The value in cgs and the unit, as astropy spells it, of a constant that is written as for `--set`. A bare zero has no unit.
pub fn constant(text: &str) -> Option<(f64, Option<String>)> {
    let node = Node::parse_or_text(&Location::whole("", text)).ok()?;
    let entry = Entry { key: String::new(), node, units: UnitSystem::Physical, has_place: false };
    entry.any_constant().map(|(value, dimension)| (value, dimension.map(Dimension::for_astropy)))
}
