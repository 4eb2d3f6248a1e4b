//! One key's value, read as the kind of thing that the key takes.

use std::ops::RangeInclusive;

use super::document::{Node, Value};
use super::error::Location;
use super::formula::{self, Dimension, Formula, Scope, Variable, Variables};
use super::quantity::{Quantity, Sign, Source};
use super::section::Section;
use super::tabulated::Tabulated;
use super::{ConfigError, UnitSystem, suggest};

#[derive(Clone, Debug)]
pub struct Entry {
    /// The full dotted key.
    pub key: String,
    pub node: Node,
    pub units: UnitSystem,
    /// Whether a formula may depend on x and t.
    pub has_place: bool,
}

impl Entry {
    /// An error whose message goes on from the key: "`grid.cells` must be …".
    pub fn error(&self, message: impl std::fmt::Display) -> ConfigError {
        ConfigError::new(format!("`{}` {message}", self.key)).at(&self.node.at)
    }

    pub fn is_table(&self) -> bool {
        matches!(self.node.value, Value::Table(_))
    }

    pub fn text(&self) -> Result<String, ConfigError> {
        match &self.node.value {
            Value::Text(text) => Ok(text.clone()),
            _ => Err(self.error("must be text in quotes")),
        }
    }

    pub fn flag(&self) -> Result<bool, ConfigError> {
        match self.node.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(self.error("must be true or false")),
        }
    }

    /// The items, if this is a list.
    pub fn list(&self) -> Option<Vec<Self>> {
        let Value::List(items) = &self.node.value else { return None };
        Some(
            items
                .iter()
                .map(|node| Self {
                    key: self.key.clone(),
                    node: node.clone(),
                    units: self.units,
                    has_place: self.has_place,
                })
                .collect(),
        )
    }

    /// The items of a list, or else the one value.
    pub fn one_or_more(&self) -> Vec<Self> {
        self.list().unwrap_or_else(|| vec![self.clone()])
    }

    /// A list of two, or one value that stands for both.
    pub fn one_or_two(&self, meaning: &str) -> Result<[Self; 2], ConfigError> {
        let items = self.list().unwrap_or_else(|| vec![self.clone(); 2]);
        items.try_into().map_err(|_| self.error(format_args!("must be one value, or two: [{meaning}]")))
    }

    pub fn range(&self, dimension: Dimension, sign: Sign) -> Result<[f64; 2], ConfigError> {
        let Some([low, high]) = self.list().and_then(|items| <[Self; 2]>::try_from(items).ok()) else {
            return Err(self.error("must be a range of two values: [lowest, highest]"));
        };
        let range = [low.constant(dimension, sign)?, high.constant(dimension, sign)?];
        if range[0] >= range[1] {
            return Err(self.error("must rise from its first value to its second, but the range is reversed or empty"));
        }
        Ok(range)
    }

    pub fn count(&self, allowed: RangeInclusive<usize>) -> Result<usize, ConfigError> {
        let value = self.quantity(Dimension::NONE, Sign::Any, &[])?.at_any_size(&Variables::default())?;
        if value.fract() != 0.0 {
            return Err(self.error(format_args!("must be a whole number, but is {value}")));
        }
        if value < *allowed.start() as f64 {
            return Err(self.error(format_args!("must be at least {}", allowed.start())));
        }
        if value > *allowed.end() as f64 {
            return Err(self.error(format_args!("is too large: the limit is {}", allowed.end())));
        }
        Ok(value as usize)
    }

    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T, ConfigError> {
        let names: Vec<_> = options.iter().map(|option| option.0).collect();
        let Value::Text(typed) = &self.node.value else {
            return Err(self.error(format_args!("must be one of: {}", names.join(", "))));
        };
        let plain = typed.trim().to_lowercase().replace([' ', '-'], "_").replace("ioniz", "ionis");
        let found = options.iter().find(|option| option.0 == plain).map(|option| option.1);
        found.ok_or_else(|| self.error(format_args!("has no choice `{typed}`")).help(suggest::choices(typed, &names)))
    }

    /// A list of different choices. `obstacle` says why one is not possible, as in "needs …".
    pub fn choices<T: Copy + PartialEq>(
        &self,
        options: &[(&str, T)],
        obstacle: impl Fn(T) -> Option<String>,
    ) -> Result<Vec<T>, ConfigError> {
        let mut chosen = Vec::new();
        for item in self.one_or_more() {
            let (choice, name) = (item.choice(options)?, item.text()?);
            if let Some(obstacle) = obstacle(choice) {
                return Err(item.error(format_args!("has `{name}`, which {obstacle}")));
            }
            if chosen.contains(&choice) {
                return Err(item.error(format_args!("has `{name}` twice")));
            }
            chosen.push(choice);
        }
        Ok(chosen)
    }

    pub fn constant(&self, dimension: Dimension, sign: Sign) -> Result<f64, ConfigError> {
        self.quantity(dimension, sign, &[])?.at(&Variables::default())
    }

    /// A formula of the given dimension, which may use `variables`. If x is among them, it may be a table instead.
    pub fn quantity(&self, wanted: Dimension, sign: Sign, variables: &[Variable]) -> Result<Quantity, ConfigError> {
        let wanted = if self.units == UnitSystem::Code { Dimension::NONE } else { wanted };
        if self.has_place
            && variables.contains(&Variable::Position)
            && let Some(section) = Section::of(&mut self.clone())
        {
            return Ok(Quantity::new(self.clone(), Source::Points(points(&section, wanted)?), wanted, sign));
        }
        match self.formula(variables)? {
            (_, Some(found)) if found != wanted => Err(self.wrong_dimension(wanted, found)),
            (formula, _) => Ok(Quantity::new(self.clone(), Source::Formula(formula), wanted, sign)),
        }
    }

    /// The value and its dimension, if this is a finite constant. A bare zero has no dimension.
    pub fn any_constant(&self) -> Option<(f64, Option<Dimension>)> {
        let (formula, dimension) = self.formula(&[]).ok()?;
        Some((formula.evaluate(&Variables::default()), dimension)).filter(|constant| constant.0.is_finite())
    }

    /// A formula of any dimension, of which only the shape matters.
    pub fn shape(&self, variables: &[Variable]) -> Result<Quantity, ConfigError> {
        Ok(Quantity::new(self.clone(), Source::Formula(self.formula(variables)?.0), Dimension::NONE, Sign::NotNegative))
    }

    /// The same along x, where it must be positive. It may be a table of pure numbers.
    pub fn positive_shape(&self) -> Result<Quantity, ConfigError> {
        let position = [Variable::Position];
        let dimension = if self.is_table() { None } else { self.formula(&position)?.1 };
        self.quantity(dimension.unwrap_or(Dimension::NONE), Sign::Positive, &position)
    }

    fn wrong_dimension(&self, wanted: Dimension, found: Dimension) -> ConfigError {
        let unit = wanted.usual_unit();
        let example = unit.map(|unit| format!(" (in {unit}, say)")).unwrap_or_default();
        if found != Dimension::NONE {
            return self.error(format_args!("has the wrong unit: it must be {wanted}{example}, but is {found}"));
        }
        let error = self.error(format_args!("has no unit, but must be {wanted}{example}"));
        match (self.node.at.text().trim_matches(['"', '\'']), unit) {
            (number, Some(unit)) if number.parse::<f64>().is_ok() => {
                error.help(format!("write it as \"{number} {unit}\", for example"))
            }
            _ => error,
        }
    }

    fn formula(&self, variables: &[Variable]) -> Result<(Formula, Option<Dimension>), ConfigError> {
        if let Some(value) = self.node.value.number() {
            return Ok((Formula::number(value), (value != 0.0).then_some(Dimension::NONE)));
        }
        let Value::Text(text) = &self.node.value else { return Err(self.error("must be a single number or formula")) };
        let code_units = self.units == UnitSystem::Code;
        let has_meaning = |variable: &Variable| {
            (!code_units || variable.exists_in_code_units())
                && (self.has_place || !matches!(variable, Variable::Position | Variable::Time))
        };
        let variables: Vec<_> = variables.iter().copied().filter(has_meaning).collect();
        formula::parse(text, Scope { variables: &variables, code_units }).map_err(|error| {
            // With escapes in the string, its bytes are not those of the file: point at all of it then.
            let at = match self.node.at.text().find(text.as_str()) {
                Some(start) if !text.is_empty() => self.node.at.part(start + error.span.start..start + error.span.end),
                _ => self.node.at.clone(),
            };
            ConfigError::new(format!("`{}`: {}", self.key, error.message)).at(&at)
        })
    }
}

/// `{ x = […], x_unit = "pc", values = […], unit = "uG" }`.
fn points(section: &Section<'_>, dimension: Dimension) -> Result<Tabulated, ConfigError> {
    section.allow(&["x", "x_unit", "values", "unit"])?;
    let unit = |name, dimension| match section.units {
        UnitSystem::Code if !section.has(name) => Ok(1.0),
        _ => section.required(name)?.constant(dimension, Sign::Positive),
    };
    let (length, size) = (unit("x_unit", Dimension::LENGTH)?, unit("unit", dimension)?);
    Tabulated::read(
        &section.required("x")?,
        &section.required("values")?,
        Sign::Any,
        [&|x| x * length, &|value| value * size],
    )
}

/// The value in cgs of an `--at`, for an axis whose unit is spelt as [`Dimension::for_astropy`] does.
pub fn parse_coordinate(key: &str, value: &str, units: &str, code_units: bool) -> Result<f64, ConfigError> {
    let line = Location::whole("--at", &format!("{key}={value}"));
    let node = Node::parse_or_text(&line.part(key.len() + 1..line.span.end))?;
    let dimension = super::dimension_of(units);
    let entry = Entry {
        key: key.to_owned(),
        node,
        units: if code_units { UnitSystem::Code } else { UnitSystem::Physical },
        has_place: false,
    };
    entry.constant(dimension.unwrap_or(Dimension::NONE), Sign::Any)
}
