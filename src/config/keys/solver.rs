//! `[solver]`: how the exchange between cosmic rays and waves is solved.

use crate::input::formula::Dimension;
use crate::input::toml::Section;
use crate::input::{ConfigError, Sign};
use crate::model::{SolverOptions, SourceMethod};

impl SolverOptions {
    pub fn read(section: &mut Section<'_>) -> Result<Self, ConfigError> {
        section.allow(&["source", "tolerance"])?;
        let methods = [("auto", SourceMethod::Auto), ("newton", SourceMethod::Newton)];
        let method = section.or_default("source", "auto")?.choice(&methods)?;
        let entry = section.or_default("tolerance", "1e-3")?;
        let tolerance = entry.constant(Dimension::NONE, Sign::Positive)?;
        if !(1e-10..=0.1).contains(&tolerance) {
            return Err(entry.error("must be from 1e-10 to 0.1"));
        }
        Ok(Self { method, tolerance })
    }
}
