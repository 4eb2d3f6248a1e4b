//! `[table.axes]`: the keys that a table varies, and their values.

use crate::input::formula::Dimension;
use crate::input::toml::{Entry, Node, Section, Table, Value};
use crate::input::{ConfigError, Location};
use crate::results::{Axis, AxisValues};

const MAX_AXES: usize = 16;
const MAX_POINTS: usize = 10_000_000;

/// How to put the values of one axis into a document.
#[derive(Clone, Debug)]
pub struct Setting {
    pub entry: Entry,
    key: String,
    key_at: Location,
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    Listed(Vec<Node>),
    Range(Vec<f64>, Dimension),
}

impl Setting {
    pub fn values_to_try(&self) -> Vec<usize> {
        match &self.values {
            Values::Listed(nodes) => (1..nodes.len()).collect(),
            Values::Range(values, _) => vec![1, values.len() - 1],
        }
    }

    fn node(&self, index: usize) -> Node {
        match &self.values {
            Values::Listed(nodes) => nodes[index].clone(),
            Values::Range(values, dimension) => Node {
                value: Value::Text(self.entry.units.exact(values[index], *dimension)),
                at: self.entry.node.at.clone(),
            },
        }
    }
}

/// The document with one value of each axis put in.
pub fn apply(base: &Table, settings: &[Setting], indices: &[usize]) -> Result<Table, ConfigError> {
    let mut document = base.clone();
    for (setting, &index) in settings.iter().zip(indices) {
        document.set_node(&setting.key.split('.').collect::<Vec<_>>(), setting.node(index), &setting.key_at)?;
    }
    Ok(document)
}

pub fn read(section: &mut Section<'_>) -> Result<(Vec<Axis>, Vec<Setting>), ConfigError> {
    let mut settings = Vec::new();
    collect(section, "", &mut settings)?;
    if settings.len() > MAX_AXES {
        return Err(section.error(format!("`table.axes` has too many axes: the limit is {MAX_AXES}")));
    }
    for outer in &settings {
        if let Some(inner) = settings.iter().find(|inner| inner.key.starts_with(&format!("{}.", outer.key))) {
            return Err(outer.entry.error(format_args!("replaces `{}`, which is also an axis", inner.key)));
        }
    }
    let axes = settings.iter().map(describe).collect::<Result<_, _>>()?;
    Ok((axes, settings))
}

/// A dotted key without quotes makes nested tables. They name the same axis, and the later one wins.
fn collect(section: &mut Section<'_>, path: &str, settings: &mut Vec<Setting>) -> Result<(), ConfigError> {
    for name in section.names() {
        let (mut entry, key, key_at) = (section.required(&name)?, format!("{path}{name}"), section.name_at(&name));
        let values = match (entry.list(), Section::of(&mut entry)) {
            (Some(items), _) => Values::Listed(items.into_iter().map(|item| item.node).collect()),
            (_, Some(table)) if ["from", "to", "points"].iter().any(|name| table.has(name)) => range(&table)?,
            (_, Some(mut table)) if !table.names().is_empty() => {
                collect(&mut table, &format!("{key}."), settings)?;
                continue;
            }
            _ => return Err(entry.error("must be a list of values, or { from = …, to = …, points = … }")),
        };
        let key_at = key_at.unwrap_or_else(|| entry.node.at.clone());
        let setting = Setting { entry, key, key_at, values };
        match settings.iter_mut().find(|other| other.key == setting.key) {
            Some(other) => *other = setting,
            None => settings.push(setting),
        }
    }
    Ok(())
}

fn range(section: &Section<'_>) -> Result<Values, ConfigError> {
    section.allow(&["from", "to", "points"])?;
    let end = |name| {
        let entry = section.required(name)?;
        let constant = entry.any_constant().filter(|end| end.0 > 0.0);
        constant.ok_or_else(|| entry.error("must be a positive constant, since the range is logarithmic"))
    };
    let ((from, dimension), (to, other)) = (end("from")?, end("to")?);
    if dimension != other || from >= to {
        return Err(section.required("to")?.error("must be above `from`, and of the same dimension"));
    }
    let points = section.required("points")?.count(2..=MAX_POINTS)?;
    let inner = (0..points - 1).map(|n| from * (to / from).powf(n as f64 / (points - 1) as f64));
    Ok(Values::Range(inner.chain([to]).collect(), dimension.unwrap_or(Dimension::NONE)))
}

fn describe(setting: &Setting) -> Result<Axis, ConfigError> {
    let numbers = |values, dimension: Dimension| AxisValues::Numbers { values, units: dimension.for_astropy() };
    let nodes = match &setting.values {
        Values::Range(values, dimension) => {
            return Ok(Axis { key: setting.key.clone(), values: numbers(values.clone(), *dimension) });
        }
        Values::Listed(nodes) if nodes.is_empty() => {
            return Err(setting.entry.error("is empty: an axis needs at least one value"));
        }
        Values::Listed(nodes) => nodes,
    };
    let constants: Option<Vec<_>> = setting.entry.one_or_more().iter().map(Entry::any_constant).collect();
    let (values, mut distinct) = match constants {
        Some(constants) => {
            let dimension = constants.iter().find_map(|constant| constant.1).unwrap_or(Dimension::NONE);
            let values: Vec<_> = constants.iter().map(|constant| constant.0).collect();
            (numbers(values.clone(), dimension), values.iter().map(|value| format!("{value:.10e}")).collect())
        }
        None => {
            let labels: Vec<_> = nodes.iter().map(Node::label).collect();
            (AxisValues::Labels(labels.clone()), labels)
        }
    };
    distinct.sort();
    distinct.dedup();
    if distinct.len() < nodes.len() {
        return Err(setting.entry.error("has a value twice"));
    }
    Ok(Axis { key: setting.key.clone(), values })
}
