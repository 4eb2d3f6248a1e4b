//! `[solver]`: how the exchange between cosmic rays and waves is solved.

use super::ConfigError;
use super::formula::Dimension;
use super::quantity::Sign;
use super::section::Section;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceMethod {
    /// Sweeps, then sparse Newton where they fall short.
    Auto,
    /// Sparse Newton everywhere.
    Newton,
}

#[derive(Clone, Copy, Debug)]
pub struct SolverOptions {
    pub method: SourceMethod,
    pub tolerance: f64,
}

impl SolverOptions {
    pub(super) fn read(section: &mut Section<'_>) -> Result<Self, ConfigError> {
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
