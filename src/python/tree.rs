//! The contents of a file, as the package would also read them from disk.

use numpy::ToPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::io::tree::{Attribute, Data, Group};

/// The values and units of each dataset, and the value of each attribute, both by path.
pub type Tree<'py> = (Bound<'py, PyDict>, Bound<'py, PyDict>);

pub fn flatten<'py>(py: Python<'py>, root: &Group<'_>) -> PyResult<Tree<'py>> {
    let tree = (PyDict::new(py), PyDict::new(py));
    add(root, "", &tree)?;
    Ok(tree)
}

fn add(group: &Group<'_>, path: &str, tree @ (datasets, attributes): &Tree<'_>) -> PyResult<()> {
    for (name, dataset) in &group.datasets {
        let (name, units) = (format!("{path}{name}"), &dataset.units);
        match &dataset.data {
            Data::Numbers(array) => datasets.set_item(name, (array.to_pyarray(datasets.py()), units))?,
            Data::Text(text) => datasets.set_item(name, (text, units))?,
            Data::Labels(labels) => datasets.set_item(name, (labels, units))?,
        }
    }
    for (name, attribute) in &group.attributes {
        let name = format!("{path}{name}");
        match attribute {
            Attribute::Integer(value) => attributes.set_item(name, value)?,
            Attribute::Number(value) => attributes.set_item(name, value)?,
            Attribute::Text(value) => attributes.set_item(name, value)?,
        }
    }
    let mut shown = group.groups.iter().filter(|(name, _)| !path.is_empty() || *name != "restart");
    shown.try_for_each(|(name, inner)| add(inner, &format!("{path}{name}/"), tree))
}
