//! κ(p) from a table or a snapshot, in the forms that other programs read.

mod athena;
mod csv;
mod fit;
mod power_laws;
mod selection;

pub use selection::Selection;

use crate::physics::constants::VOLT;

const GV: f64 = 1e9 * VOLT;

/// A form to export to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Every bin, at every point that --at leaves open
    Csv,
    /// Lines for a galdef file
    Galprop,
    /// The Diffusion element of DRAGON2
    Dragon,
    /// An ASCII table of log10 kappa for Athena++
    Athena,
}

/// The text, and what the user should know about it.
#[derive(Default)]
pub struct Export {
    pub text: String,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// The error says why the data cannot take this form.
pub fn export(selection: &Selection, format: Format) -> Result<Export, String> {
    if selection.code_units && format != Format::Csv {
        return Err("the file is in code units, which only --to csv can take".to_owned());
    }
    match format {
        Format::Csv => Ok(csv::write(selection)),
        Format::Galprop => power_laws::galprop(selection),
        Format::Dragon => power_laws::dragon(selection),
        Format::Athena => athena::write(selection),
    }
}
