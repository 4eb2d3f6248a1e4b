//! Physical or code units, and numbers as people like to read them.

use super::formula;
use super::formula::{Dimension, Scope, Variables};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitSystem {
    /// Gaussian cgs.
    Physical,
    /// The pure numbers of Thomas & Pfrommer (2019).
    Code,
}

impl UnitSystem {
    /// A formula that gives exactly this value.
    pub fn exact(self, value: f64, dimension: Dimension) -> String {
        if self == Self::Physical { format!("{value:e} {}", dimension.in_cgs()) } else { format!("{value:e}") }
    }

    /// A value to four digits, in a unit that suits it.
    pub fn show(self, value: f64, dimension: Dimension) -> String {
        self.unit_for(value, dimension)
            .map_or_else(|| four_digits(value), |(unit, size)| format!("{} {unit}", four_digits(value / size)))
    }

    /// The unit that suits a value, with its size in cgs. Zero gets the dimension's usual unit.
    pub fn unit_for(self, value: f64, dimension: Dimension) -> Option<(&'static str, f64)> {
        let usual = dimension.usual_unit().filter(|_| self == Self::Physical)?;
        let ladder: &[&str] = match usual {
            "pc" => &["cm", "au", "pc", "kpc", "Mpc"],
            "kyr" => &["s", "yr", "kyr", "Myr", "Gyr"],
            "GeV/c" => &["MeV/c", "GeV/c", "TeV/c", "PeV/c"],
            "GV" => &["MV", "GV", "TV", "PV"],
            _ => &[usual],
        };
        // 0.2 pc reads better than 4e4 au, and 0.1 GeV/c as well as 100 MeV/c.
        let suits = |unit: &&&str| value.abs() / size_of_unit(unit) > if **unit == "pc" { 0.01 } else { 0.0999 };
        let fits = |unit: &&&str| value.abs() / size_of_unit(unit) < 999.95;
        let unit = if value == 0.0 {
            usual
        } else {
            ladder.iter().filter(fits).find(suits).or(ladder.iter().rfind(suits)).unwrap_or(&ladder[0])
        };
        Some((unit, size_of_unit(unit)))
    }
}

fn size_of_unit(unit: &str) -> f64 {
    let parsed = formula::parse(unit, Scope { variables: &[], code_units: false });
    parsed.map_or(f64::NAN, |(formula, _)| formula.evaluate(&Variables::default()))
}

/// The dimension of a unit that is spelt as [`Dimension::for_astropy`] does.
pub fn dimension_of(unit: &str) -> Option<Dimension> {
    formula::parse(unit, Scope { variables: &[], code_units: false }).ok()?.1
}

pub fn four_digits(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}
