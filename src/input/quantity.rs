//! A formula that belongs to a key, and checks every value that it gives.

use std::sync::Arc;

use super::formula::Variable::Position;
use super::formula::{Dimension, Formula, Interval, Variable, Variables};
use super::{ConfigError, Location, Tabulated, UnitSystem};

/// No value may exceed this, nor may a positive one fall below its inverse, so that products stay finite.
pub const LARGEST: f64 = 1e100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Any,
    NotNegative,
    Positive,
}

/// X, Y and Z, as functions of x.
pub type TubePath = Arc<[Quantity; 3]>;

#[derive(Clone, Debug)]
pub enum Source {
    Formula(Formula),
    /// A formula that uses X, Y or Z, and so depends on x.
    InSpace(Formula, TubePath),
    /// Values along x.
    Points(Tabulated),
}

#[derive(Clone, Debug)]
pub struct Quantity {
    pub key: String,
    pub(super) location: Location,
    pub(super) units: UnitSystem,
    pub(super) source: Source,
    pub(super) dimension: Dimension,
    pub(super) sign: Sign,
}

impl Quantity {
    pub fn error(&self, message: impl std::fmt::Display) -> ConfigError {
        ConfigError::new(format!("`{}` {message}", self.key)).at(&self.location)
    }

    /// Unless it is a table of points. It needs variables that are [placed](Self::placed).
    pub fn formula(&self) -> Option<&Formula> {
        if let Source::Formula(formula) | Source::InSpace(formula, _) = &self.source { Some(formula) } else { None }
    }

    /// The variables, with X, Y and Z if it uses them.
    pub fn placed(&self, variables: &Variables) -> Result<Variables, ConfigError> {
        let Source::InSpace(_, path) = &self.source else { return Ok(*variables) };
        let mut axes = Variable::OF_PATH.into_iter().zip(path.iter());
        axes.try_fold(*variables, |placed, (axis, coordinate)| Ok(placed.with(axis, coordinate.at(variables)?)))
    }

    /// The positions of a table of points.
    pub fn points(&self) -> Option<&[f64]> {
        if let Source::Points(points) = &self.source { Some(points.points()) } else { None }
    }

    pub fn is_positive(&self) -> bool {
        self.sign == Sign::Positive
    }

    /// The product of its factors that use any of these variables.
    pub fn factor_in(&self, variables: &[Variable]) -> Self {
        let part = |formula: &Formula| formula.factors(|variable| !variables.contains(&variable))[1].clone();
        let source = match &self.source {
            Source::Formula(formula) => Source::Formula(part(formula)),
            other => other.clone(),
        };
        Self { source, ..self.clone() }
    }

    /// Bounds on its values while each variable lies between those of two corners. They are not checked.
    pub fn bounds(&self, corners: [&Variables; 2]) -> Interval {
        let range = |variable| Interval::between(corners[0].get(variable), corners[1].get(variable));
        match &self.source {
            Source::Formula(formula) => formula.bounds(range),
            Source::InSpace(formula, path) => formula.bounds(|variable| {
                let axis = Variable::OF_PATH.iter().position(|&axis| axis == variable);
                axis.map_or(range(variable), |axis| path[axis].bounds(corners))
            }),
            Source::Points(points) => {
                let [low, high] = points.bounds([range(Position).low, range(Position).high]);
                Interval { low, high }
            }
        }
    }

    pub fn uses_any(&self, variables: &[Variable]) -> bool {
        variables.iter().any(|&variable| self.uses(variable))
    }

    pub fn uses(&self, variable: Variable) -> bool {
        match &self.source {
            Source::Formula(formula) => formula.uses(variable),
            Source::InSpace(formula, _) => variable == Variable::Position || formula.uses(variable),
            Source::Points(_) => variable == Variable::Position,
        }
    }

    /// The value, which must be finite, of the right sign, and of a size that the code can work with.
    pub fn at(&self, variables: &Variables) -> Result<f64, ConfigError> {
        let value = self.at_any_size(variables)?;
        if value.abs() > LARGEST || (self.sign == Sign::Positive && value < LARGEST.recip()) {
            let problem = format!("is {value:.3e}, outside the range from 1e-100 to 1e100 of cgs or code units");
            return Err(self.error_at(&problem, variables));
        }
        Ok(value)
    }

    pub fn at_any_size(&self, variables: &Variables) -> Result<f64, ConfigError> {
        let value = match &self.source {
            Source::Formula(formula) => formula.evaluate(variables),
            Source::InSpace(formula, _) => formula.evaluate(&self.placed(variables)?),
            Source::Points(points) => points.within(variables.get(Variable::Position)).ok_or_else(|| {
                let [low, high] = points.range().map(|x| self.units.show(x, Dimension::LENGTH));
                self.error_at(&format!("is given from {low} to {high}, but is needed"), variables)
            })?,
        };
        let shown = || self.units.show(value, self.dimension);
        let problem = match self.sign {
            _ if !value.is_finite() => format!("is not finite: it is {value}"),
            Sign::Positive if value <= 0.0 => format!("must be positive, but is {}", shown()),
            Sign::NotNegative if value < 0.0 => format!("must not be negative, but is {}", shown()),
            // Adding zero turns −0 into 0.
            _ => return Ok(value + 0.0),
        };
        Err(self.error_at(&problem, variables))
    }

    /// An error that says where on the grid the problem is.
    pub fn error_at(&self, problem: &str, variables: &Variables) -> ConfigError {
        use Variable::*;

        let coordinates = [
            (Position, self.uses_any(&[Position, MagneticEnergy, AlfvenSpeed])),
            (Time, self.uses(Time)),
            (Momentum, self.uses_any(&[Momentum, KineticEnergy, Beta])),
            (Rigidity, self.uses_any(&[Rigidity, WaveNumber])),
            (WaveEnergy, self.uses(WaveEnergy)),
        ];
        let show = |variable: Variable| self.units.show(variables.get(variable), variable.dimension());
        let used = coordinates.into_iter().filter(|coordinate| coordinate.1);
        let place: Vec<_> = used.map(|(variable, _)| format!("{} = {}", variable.name(), show(variable))).collect();
        self.error(if place.is_empty() { problem.to_owned() } else { format!("{problem} at {}", place.join(", ")) })
    }
}
