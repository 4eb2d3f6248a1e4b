//! What snapshots and tables have in common.

use std::path::Path;

use super::tree::{Attribute, Group, Missing};
use super::{FileError, hdf5};

const FORMAT_VERSION: i64 = 1;

pub const ENERGY_DENSITY: &str = "erg / cm3";
pub const MOMENTUM: &str = "g cm / s";
/// The statvolt. In this spelling, a field in G divided by it is a wave number.
pub const RIGIDITY: &str = "G cm";

pub fn root<'a>(crspec_version: &str, time: f64, step: u64, config: &str) -> Group<'a> {
    let mut root = Group::default();
    root.set("format_version", Attribute::Integer(FORMAT_VERSION));
    root.set("crspec_version", Attribute::Text(crspec_version.to_owned()));
    root.set("time", Attribute::Number(time));
    root.set("step", Attribute::Integer(step as i64));
    root.add_text("config", config);
    root
}

/// Puts the checksum of the whole file on one of its groups.
pub fn seal(root: &mut Group<'_>, group: &str) {
    let checksum = root.checksum();
    root.group(group).set("checksum", Attribute::Integer(checksum.into()));
}

/// Reads a file with `parse`, unless it comes from a later release.
pub fn open<T>(path: &Path, parse: impl FnOnce(Group<'_>) -> Result<T, Missing>) -> Result<T, FileError> {
    let root = hdf5::read(path)?;
    match root.integer("format_version") {
        Ok(version) if version > FORMAT_VERSION => Err(FileError::new(
            "read",
            path,
            format!("its format version is {version}, and this release reads up to version {FORMAT_VERSION}"),
        )),
        _ => parse(root).map_err(|cause| FileError::damaged(path, cause)),
    }
}

/// Checks what [`seal`] wrote. `kind` names the kind of file that has it on this group.
pub fn verify(root: &mut Group<'_>, group: &str, kind: &str) -> Result<(), Missing> {
    let stored = root.group(group).attributes.remove("checksum").ok_or_else(|| format!("it is not a crspec {kind}"))?;
    if stored != Attribute::Integer(root.checksum().into()) {
        return Err("its checksum does not match: it is damaged, or was edited".to_owned());
    }
    Ok(())
}

/// The groups of the species, in the order of the config.
pub fn species<'a>(root: &mut Group<'a>) -> Result<Vec<(String, Group<'a>)>, Missing> {
    let mut species: Vec<_> = root.take_group("species")?.groups.into_iter().collect();
    species.sort_by_key(|(_, group)| group.integer("index").ok());
    Ok(species)
}
