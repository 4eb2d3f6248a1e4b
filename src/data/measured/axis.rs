//! What a measured spectrum is given against.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::layout::Layout;
use super::{Hints, Unclear, Variable, variable_of};
use crate::data::columns::{Unit, pattern};
use crate::data::{read_unit, words};
use crate::input::formula::Dimension;
use crate::input::suggest::nearest;
use crate::physics::constants::{ELEMENTARY_CHARGE, LIGHT_SPEED};
use crate::physics::{Kinematics, Particle};

/// The names that a user may give to an axis, each with whether it is per nucleon.
pub const AXES: [(&str, (Variable, bool)); 7] = [
    ("rigidity", (Variable::Rigidity, false)),
    ("momentum", (Variable::Momentum, false)),
    ("kinetic_energy", (Variable::KineticEnergy, false)),
    ("total_energy", (Variable::TotalEnergy, false)),
    ("momentum_per_nucleon", (Variable::Momentum, true)),
    ("kinetic_energy_per_nucleon", (Variable::KineticEnergy, true)),
    ("total_energy_per_nucleon", (Variable::TotalEnergy, true)),
];

/// An axis called just "energy" is read as kinetic where the rest energy is below this share of it.
const NEGLIGIBLE_REST: f64 = 0.03;

static PER_NUCLEON: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)nucleon|\b(ekn|etn|tn|e_n|t_n)|/\s*(n|nuc|amu|a)\b"));
static SCALED: LazyLock<Regex> = LazyLock::new(|| pattern(r"10[\d^⁻¹²³⁴⁵⁶⁷⁸⁹]|\d[eE][-+]?\d"));
static PER_PARTICLE: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?i)particle|nucleus"));

pub struct Axis {
    pub variable: Variable,
    pub per_nucleon: bool,
    pub unit: Unit,
    pub unit_name: String,
}

fn variable_named(label: &str) -> Option<Variable> {
    let words = words(label);
    let has = |names: &[&str]| {
        let stem = |word: &'_ String| {
            ["min", "max", "low", "lo", "mean"]
                .iter()
                .fold(word.clone(), |word, end| word.trim_end_matches(end).to_owned())
        };
        words.iter().any(|word| names.contains(&word.as_str()) || names.contains(&stem(word).as_str()))
    };
    let energy = has(&["e"]);
    match () {
        () if has(&["rigidity", "rig", "r"]) => Some(Variable::Rigidity),
        () if has(&["kinetic", "kin", "ek", "ekn", "ekin", "ke"]) || (energy && has(&["k"])) => {
            Some(Variable::KineticEnergy)
        }
        () if has(&["total", "tot", "etot"]) => Some(Variable::TotalEnergy),
        () if has(&["momentum"]) => Some(Variable::Momentum),
        () if energy || has(&["energy"]) => None,
        () if has(&["p"]) => Some(Variable::Momentum),
        () if has(&["t", "tn"]) => Some(Variable::KineticEnergy),
        () => None,
    }
}

fn unclear_axis(problem: impl Into<String>) -> Unclear {
    Unclear(problem.into(), "x", format!(", one of: {}", AXES.map(|axis| axis.0).join(", ")))
}

fn unclear_unit(problem: String) -> Unclear {
    Unclear(problem, "x_unit", ", such as GV or MeV".to_owned())
}

/// The axis that a user names, in any spelling that leaves no doubt.
fn hinted(hint: &str) -> Result<(Variable, bool), Unclear> {
    let variable = variable_named(hint).ok_or_else(|| {
        let nearest = nearest(hint, &AXES.map(|axis| axis.0)).unwrap_or_default().to_owned();
        unclear_axis(format!("`{hint}` does not name an axis; the nearest is `{nearest}`"))
    })?;
    Ok((variable, PER_NUCLEON.is_match(hint)))
}

impl Axis {
    /// `lowest` is the smallest value in the column.
    pub(super) fn settle(
        layout: &Layout,
        hints: &Hints,
        particle: Particle,
        lowest: f64,
        notes: &mut Vec<String>,
    ) -> Result<Self, Unclear> {
        let file = &layout.x_description;
        if file.is_logarithm() {
            return Err(Unclear(
                "the axis is a logarithm".to_owned(),
                "columns",
                ", if another column has the values themselves".to_owned(),
            ));
        }
        if hints.x_unit.is_none() && SCALED.is_match(&file.label) {
            return Err(unclear_unit(format!("`{}` has a factor whose meaning is unclear", file.label.trim())));
        }
        let unit_name = hints.x_unit.clone().or_else(|| file.unit.clone());
        let read = |name: &String| read_unit(name).ok_or_else(|| unclear_unit(format!("`{name}` is not a unit")));
        let unit = unit_name.as_ref().map(read).transpose()?;
        let unit_per_nucleon = unit.is_some_and(|unit| unit.per_nucleon);

        let (variable, per_nucleon) = match &hints.x {
            Some(hint) => hinted(hint).map(|(variable, per_nucleon)| (variable, per_nucleon || unit_per_nucleon))?,
            None => {
                let per_nucleon = unit_per_nucleon || PER_NUCLEON.is_match(&file.label);
                let variable =
                    match (variable_named(&file.label), unit.map(|unit| (variable_of(unit.dimension), unit.size))) {
                        (Some(variable), _) => variable,
                        (None, Some((Some(Variable::KineticEnergy), size))) => {
                            plain_energy(&file.label, per_nucleon, lowest * size, particle, notes)?
                        }
                        (None, Some((Some(variable), _))) => variable,
                        (None, _) => return Err(unclear_axis("the file does not say what its axis is")),
                    };
                (variable, per_nucleon)
            }
        };

        if let (None, Some(text)) = (&unit, &file.unreadable) {
            return Err(unclear_unit(format!("the axis has the unit `{text}`, which cannot be read")));
        }
        let unit_name = unit_name.unwrap_or_else(|| {
            notes.push(format!("the axis has no unit, so {} is assumed", variable.usual_unit()));
            variable.usual_unit().to_owned()
        });
        let mut unit = read(&unit_name)?;
        if variable == Variable::Momentum && unit.dimension == Dimension::ENERGY {
            (unit.size, unit.dimension) = (unit.size / LIGHT_SPEED, Dimension::MOMENTUM);
        }
        if unit.dimension != variable.dimension() || (per_nucleon && variable == Variable::Rigidity) {
            let name = variable.name(per_nucleon);
            return Err(unclear_unit(format!("the axis is {name}, which cannot be in `{unit_name}`",)));
        }
        Ok(Self { variable, per_nucleon, unit, unit_name })
    }

    pub fn describe(&self) -> String {
        let name = self.unit_name.as_str();
        let bare = name.strip_prefix(['[', '(']).and_then(|name| name.strip_suffix([']', ')'])).unwrap_or(name);
        format!("{} in {}", self.variable.name(self.per_nucleon), bare.trim_matches(['(', ')']))
    }

    /// The particle at a value of the axis. `None` for a total energy that does not exceed the rest energy.
    pub fn kinematics(&self, value: f64, particle: Particle) -> Option<Kinematics> {
        let value = value * self.unit.size * if self.per_nucleon { particle.nucleons() } else { 1.0 };
        let momentum = match self.variable {
            Variable::Rigidity => value * particle.charge.abs() * ELEMENTARY_CHARGE / LIGHT_SPEED,
            Variable::Momentum => value,
            Variable::KineticEnergy => particle.momentum_at(value),
            Variable::TotalEnergy => {
                particle.momentum_at(Some(value - particle.rest_energy()).filter(|&kinetic| kinetic > 0.0)?)
            }
        };
        Some(particle.at(momentum))
    }
}

/// An axis that is an energy, and says no more. It is kinetic if it must be, or if that makes no difference.
fn plain_energy(
    label: &str,
    per_nucleon: bool,
    lowest: f64,
    particle: Particle,
    notes: &mut Vec<String>,
) -> Result<Variable, Unclear> {
    if particle.nucleons() > 1.0 && !per_nucleon && !PER_PARTICLE.is_match(label) {
        return Err(unclear_axis("the file does not say whether its energy is per nucleus or per nucleon"));
    }
    let rest = particle.rest_energy() / if per_nucleon { particle.nucleons() } else { 1.0 };
    if lowest <= rest {
        notes.push("the energy starts below the rest energy, so it is kinetic".to_owned());
    } else if rest < NEGLIGIBLE_REST * lowest {
        notes.push(format!(
            "the file does not say that its energy is kinetic; a total energy would differ by at most {:.1}%",
            100.0 * rest / lowest
        ));
    } else {
        return Err(unclear_axis("the file does not say whether its energy is kinetic or total"));
    }
    Ok(Variable::KineticEnergy)
}
