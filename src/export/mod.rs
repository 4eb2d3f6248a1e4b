//! κ(p) from a table or a snapshot, in the forms that other programs read.

mod athena;
mod csv;
mod fit;
mod power_laws;
mod selection;

pub use selection::Selection;

use crate::config::parse_coordinate;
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

/// `fit` holds the lowest and highest rigidity for a power law. The error says why the data cannot take this form.
pub fn export(selection: &Selection, format: Format, fit: Option<&[String; 2]>) -> Result<Export, String> {
    if selection.code_units && format != Format::Csv {
        return Err("the file is in code units, which only --to csv can take".to_owned());
    }
    let rigidity = |text: &str| parse_coordinate("--fit", text, "G cm", false).map_err(|error| error.to_string());
    let range = match fit {
        None => 0.0..=f64::MAX,
        Some([low, high]) if matches!(format, Format::Galprop | Format::Dragon) => rigidity(low)?..=rigidity(high)?,
        Some(_) => return Err("--fit is for the forms that take a power law: galprop and dragon".to_owned()),
    };
    let mut export = match format {
        Format::Csv => csv::write(selection),
        Format::Galprop => power_laws::galprop(selection, &range)?,
        Format::Dragon => power_laws::dragon(selection, &range)?,
        Format::Athena => athena::write(selection)?,
    };
    if selection.strong_waves {
        export.warnings.push("this includes points with W > 0.1 eps_B, beyond the quasi-linear range".to_owned());
    }
    Ok(export)
}
