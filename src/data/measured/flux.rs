//! What the flux column of a measured spectrum holds: Xʷ dJ/dX, for some variable X and weight w.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::axis::Axis;
use super::layout::Layout;
use super::{Hints, Unclear, Variable};
use crate::data::columns::pattern;
use crate::data::read_unit;
use crate::input::formula;
use crate::input::formula::{Dimension, Scope, Variables};
use crate::physics::constants::{ELEMENTARY_CHARGE, LIGHT_SPEED};
use crate::physics::{Kinematics, Particle};

/// The weight in a label: `E^2.7`, `R**{2.7}`, `E_k^3`, `E2.7`, `E²`, `Energy^2.7`, `(E/GeV)^2.7`.
static POWER: LazyLock<Regex> = LazyLock::new(|| {
    pattern(concat!(
        r"(?:^|[^A-Za-z]|times|cdot|[Ff]lux|[xJ])([ERTpe])(?:nergy|igidity|_?\{?(?:kin|kn|k|tot|n)\}?)?(?:\s*/\s*(?:GeV|GV)\))?",
        r"\s*(?:(?:\^|\*\*)\s*[{(]?|_?)(\d+(?:[.,]\d+)?|[⁰¹²³⁴][⁰¹²³⁴⁵⁶⁷⁸⁹·.˙]*)"
    ))
});
/// A power or a factor that is left when the weight is taken out of a label.
static UNEXPLAINED: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"\^|\*\*|[⁰¹²³⁴⁵⁶⁷⁸⁹]|(?:[×*/]|\bx|times)\s*\d|\d\s*(?:[×*]|x\b)|\d[eE][-+]?\d|10\d"));
/// A weight that a comment speaks of.
static MENTION: LazyLock<Regex> = LazyLock::new(|| pattern(r"\b[ER](?:_?k(?:in)?)?\s*(?:\^|\*\*)\s*[{(]?\d"));
/// A weight of one: `E × flux`, `flux * E`, `E dN/dE`.
static FACTOR: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?:^|\s)([ERTp])(?:\s*[*×·]\s*|\s+x\s+|\s+)(?:[Ff]lux|[JΦ]|dN)|(?:[*×·]|times|\sx)\s*([ERTp])(?:\s|$)")
});

pub struct FluxScale {
    variable: Variable,
    per_nucleon: bool,
    weight: f64,
    /// The column's unit, in cgs.
    size: f64,
}

fn unclear(problem: String) -> Unclear {
    Unclear(
        problem,
        "flux_unit",
        ", such as \"(m^2 s sr GeV)^-1\", or \"GeV^1.7 / (m^2 s sr)\" for a flux times E^2.7".to_owned(),
    )
}

/// The letter and the power by which a label says that the flux is multiplied.
fn weight_in(label: &str) -> Option<(char, f64)> {
    let Some(found) = POWER.captures(label) else {
        let found = FACTOR.captures(label)?;
        return Some((found.get(1).or(found.get(2))?.as_str().chars().next()?, 1.0));
    };
    let power = found[2].replace(',', ".").parse().ok().or_else(|| {
        let (raised, _) =
            formula::parse(&format!("2{}", &found[2]), Scope { variables: &[], code_units: false }).ok()?;
        Some((raised.evaluate(&Variables::default()).log2() * 1e9).round() / 1e9)
    });
    Some((found[1].chars().next().map(|letter| if letter == 'e' { 'E' } else { letter })?, power?))
}

impl FluxScale {
    pub(super) fn settle(
        layout: &Layout,
        hints: &Hints,
        axis: &Axis,
        particle: Particle,
        notes: &mut Vec<String>,
    ) -> Result<Self, Unclear> {
        let file = &layout.flux_description;
        if file.is_logarithm() || file.label.to_lowercase().contains("integral") {
            let problem = "the column is a logarithm or an integral, and not the flux itself".to_owned();
            return Err(Unclear(problem, "columns", ", if another is".to_owned()));
        }
        if hints.flux_unit.is_none()
            && file.unreadable.as_ref().is_none_or(|_| file.unit.is_some())
            && UNEXPLAINED.is_match(&POWER.replace(&file.label, " "))
        {
            return Err(unclear(format!("`{}` has a power or a factor whose meaning is unclear", file.label.trim())));
        }
        let label = weight_in(&file.label);
        let name = match hints.flux_unit.as_ref().or(file.unit.as_ref()).or(file.unreadable.as_ref()) {
            Some(name) => name.clone(),
            None => usual_unit(axis, notes)?,
        };
        let unit =
            read_unit(&name).ok_or_else(|| unclear(format!("the flux has the unit `{name}`, which cannot be read")))?;
        // What is left without area and time is a power of the variable.
        let rest = unit.dimension.times(Dimension::LENGTH.power(2.0)).times(Dimension::TIME);
        let candidates = [axis.variable, Variable::KineticEnergy, Variable::Rigidity, Variable::Momentum];
        let found =
            candidates.into_iter().find_map(|variable| Some((variable, rest.as_power_of(variable.dimension())?)));
        let Some((mut variable, power)) = found.filter(|_| unit.per_steradian) else {
            return Err(unclear(format!("`{name}` is not the unit of a flux per area, time and steradian")));
        };
        let mut size = unit.size;
        if axis.variable == Variable::Momentum && variable == Variable::KineticEnergy && !axis.unit_name.contains('c') {
            // The file has c = 1.
            (variable, size) = (Variable::Momentum, size / LIGHT_SPEED.powf(power));
        }

        let weight = match label {
            None if power == 0.0 && hints.flux_unit.is_none() => {
                return Err(unclear(format!("`{name}` may be an integral flux, or a flux times the energy")));
            }
            None => power + 1.0,
            Some((letter, weight)) => {
                let letters = ["R", "p", "ET", "E"][variable as usize];
                if !letters.contains(letter) || (power != -1.0 && (weight - power - 1.0).abs() > 1e-6) {
                    return Err(unclear(format!(
                        "the flux is said to be times {letter}^{weight}, which does not fit its unit `{name}`"
                    )));
                }
                if power == -1.0 {
                    // The unit is that of the plain flux, so the weight is in the unit of the axis.
                    if variable != axis.variable {
                        return Err(unclear(format!(
                            "the file does not give the unit of the weight {letter}^{weight}"
                        )));
                    }
                    size *= axis.unit.size.powf(weight);
                }
                weight
            }
        };
        if let Some(line) =
            layout.comments.iter().find(|line| weight == 0.0 && hints.flux_unit.is_none() && MENTION.is_match(line))
        {
            return Err(unclear(format!("the flux seems plain, but the file also says `{}`", line.trim())));
        }
        if unit.per_nucleon
            && !axis.per_nucleon
            && variable == axis.variable
            && particle.nucleons() > 1.0
            && hints.x.is_none()
        {
            return Err(Unclear(
                "the flux is per energy per nucleon, but the axis does not say so".to_owned(),
                "x",
                String::new(),
            ));
        }
        Ok(Self {
            variable,
            per_nucleon: unit.per_nucleon || (axis.per_nucleon && variable == axis.variable),
            weight,
            size,
        })
    }

    pub fn describe(&self) -> String {
        let name = self.variable.name(self.per_nucleon);
        let weight = (self.weight * 1e6).round() / 1e6;
        if weight == 0.0 {
            format!("the flux per {name}")
        } else {
            format!("the flux per {name}, times its power {weight}")
        }
    }

    /// Particles per area, time, solid angle and kinetic energy, in cgs.
    pub fn intensity(&self, value: f64, at: &Kinematics, particle: Particle) -> f64 {
        // X, and dX/dT.
        let (x, slope) = match self.variable {
            Variable::Rigidity => (at.rigidity, LIGHT_SPEED / (at.speed * particle.charge.abs() * ELEMENTARY_CHARGE)),
            Variable::Momentum => (at.momentum, at.speed.recip()),
            Variable::KineticEnergy => (at.kinetic_energy, 1.0),
            Variable::TotalEnergy => (at.kinetic_energy + particle.rest_energy(), 1.0),
        };
        let nucleons = if self.per_nucleon { particle.nucleons() } else { 1.0 };
        value * self.size / (x / nucleons).powf(self.weight) * slope / nucleons
    }
}

/// The unit of a flux that has none. It is safe to assume only beside an axis in GeV or GV.
fn usual_unit(axis: &Axis, notes: &mut Vec<String>) -> Result<String, Unclear> {
    let usual = axis.variable.usual_unit();
    if read_unit(usual).is_none_or(|usual| (usual.size / axis.unit.size - 1.0).abs() > 1e-9) {
        return Err(unclear(format!("the flux has no unit, and may be per {usual} or per {}", axis.unit_name)));
    }
    let name = format!("(m^2 s sr {usual})^-1");
    notes.push(format!("the flux has no unit, so {name} is assumed"));
    Ok(name)
}
