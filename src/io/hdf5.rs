//! A [`Group`] to and from an HDF5 file.

use std::io;
use std::path::Path;

use hdf5_pure::{AttrValue, DatasetBuilder, File, FileBuilder, FinishedGroup, GroupBuilder};
use ndarray::ArrayD;

use super::tree::{Attribute, Data, Dataset, Group};
use super::{FileError, atomic};

/// Deeper than any of our files. It also ends a loop of links in a foreign one.
const MAX_DEPTH: usize = 4;

/// The library's builders of a file and of a group have the same methods, but no common trait.
macro_rules! fill {
    ($builder:ident, $group:ident) => {
        for (name, attribute) in &$group.attributes {
            $builder.set_attr(name, to_attribute(attribute));
        }
        for (name, dataset) in &$group.datasets {
            fill_dataset($builder.create_dataset(name), dataset);
        }
        for (name, inner) in &$group.groups {
            let inner = finish_group($builder.create_group(name), inner);
            $builder.add_group(inner);
        }
    };
}

pub fn write(path: &Path, root: &Group<'_>) -> Result<(), FileError> {
    let mut builder = FileBuilder::new();
    fill!(builder, root);
    atomic::write(path, |file| builder.finish_to(file).map_err(io::Error::other))
        .map_err(|e| FileError::new("write", path, e))
}

fn finish_group(mut builder: GroupBuilder, group: &Group<'_>) -> FinishedGroup {
    fill!(builder, group);
    builder.finish()
}

fn to_attribute(attribute: &Attribute) -> AttrValue {
    match attribute {
        Attribute::Integer(value) => AttrValue::I64(*value),
        Attribute::Number(value) => AttrValue::F64(*value),
        Attribute::Text(value) => AttrValue::VarLenString(value.clone()),
    }
}

fn fill_dataset(builder: &mut DatasetBuilder, dataset: &Dataset<'_>) {
    match &dataset.data {
        Data::Text(text) => builder.with_vlen_strings(&[text]).with_shape(&[]),
        Data::Labels(labels) => builder.with_vlen_strings(&labels.iter().map(String::as_str).collect::<Vec<_>>()),
        Data::Numbers(array) => {
            let shape: Vec<_> = array.shape().iter().map(|&length| length as u64).collect();
            builder.with_f64_data(array.as_standard_layout().as_slice().unwrap_or_default()).with_shape(&shape)
        }
    };
    builder.set_attr("units", AttrValue::VarLenString(dataset.units.clone()));
}

type ReadResult<T> = Result<T, Box<dyn std::error::Error>>;

pub fn read(path: &Path) -> Result<Group<'static>, FileError> {
    let bytes = std::fs::read(path).map_err(|error| FileError::new("read", path, error))?;
    let mut budget = bytes.len() as u64;
    let file = File::from_bytes(bytes).map_err(|error| FileError::damaged(path, error))?;
    read_group(&file.root(), MAX_DEPTH, &mut budget).map_err(|error| FileError::damaged(path, error))
}

/// `budget` is the file's size. Our files are not compressed, so they cannot hold more values than bytes.
fn read_group(group: &hdf5_pure::Group, depth: usize, budget: &mut u64) -> ReadResult<Group<'static>> {
    let mut spend =
        |amount: u64| budget.checked_sub(amount).map(|left| *budget = left).ok_or("it claims more data than it holds");
    spend(1)?;
    let mut out = Group::default();
    for (name, value) in group.attrs()? {
        let attribute = match value {
            AttrValue::F64(value) => Some(Attribute::Number(value)),
            value => {
                value.as_i64().map(Attribute::Integer).or_else(|| Some(Attribute::Text(value.as_str()?.to_owned())))
            }
        };
        out.attributes.extend(attribute.map(|attribute| (name, attribute)));
    }
    for name in group.datasets()? {
        let dataset = group.dataset(&name)?;
        let shape = dataset.shape()?;
        spend(shape.iter().fold(1, |size, &length| length.saturating_mul(size)))?;
        let data = match dataset.read_string() {
            Ok(text) if shape.is_empty() => Data::Text(text.concat()),
            Ok(labels) => Data::Labels(labels),
            Err(_) => {
                let shape: Vec<_> = shape.iter().map(|&length| length as usize).collect();
                Data::Numbers(ArrayD::from_shape_vec(shape, dataset.read_f64()?)?.into())
            }
        };
        let units = dataset.attrs()?.get("units").and_then(AttrValue::as_str).unwrap_or_default().to_owned();
        out.datasets.insert(name, Dataset { data, units });
    }
    for name in group.groups()?.into_iter().filter(|_| depth > 0) {
        let inner = read_group(&group.group(&name)?, depth - 1, budget)?;
        out.groups.insert(name, inner);
    }
    Ok(out)
}
