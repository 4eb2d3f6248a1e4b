//! Files. Only [`hdf5`] knows the library that reads and writes them.

mod atomic;
mod contents;
mod folder;
mod format;
mod hdf5;
mod lock;
mod saved;
mod snapshot;
mod table;
pub mod tree;
mod unlisted;

use std::path::{Path, PathBuf};

pub use atomic::is_taken;
pub use folder::{Folder, FolderError, Unused, snapshots_in};
pub use saved::Saved;
#[cfg(feature = "python")]
pub use {contents::Item, format::unlisted_items};

use crate::results::Table;

/// A file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {}: {cause}", path.display())]
pub struct FileError {
    action: &'static str,
    path: PathBuf,
    cause: String,
    /// Whether the fault lies in the contents of the file.
    is_damage: bool,
}

impl FileError {
    fn new(action: &'static str, path: &Path, cause: impl ToString) -> Self {
        Self { action, path: path.to_owned(), cause: cause.to_string(), is_damage: false }
    }

    fn unread(path: &Path, fault: Fault) -> Self {
        Self { is_damage: matches!(fault, Fault::Damage(_)), ..Self::new("read", path, fault) }
    }
}

/// Why the bytes of a file give no result.
#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("{0}")]
    Damage(String),
    /// The file may well be whole.
    #[error("{0}")]
    Unsupported(String),
}

impl From<tree::Missing> for Fault {
    fn from(missing: tree::Missing) -> Self {
        Self::Damage(missing)
    }
}

/// Fails if no file can be made in the folder of `path`.
pub fn check_writable(path: &Path) -> Result<(), FileError> {
    atomic::probe(path).map_err(|error| FileError::new("write", path, error))
}

/// Saves a table, and replaces no file. If one has its name, the error says where the table is.
pub fn save_new(table: &Table, path: &Path) -> Result<(), FileError> {
    let place = hdf5::write_as(path, &table.to_tree(), atomic::Existing::Keep)?;
    if place == path {
        return Ok(());
    }
    let cause = format!("a file of that name has appeared meanwhile, so the table is in {}", place.display());
    Err(FileError::new("write", path, cause))
}

/// Writes a file that is not one of our HDF5 files, so that it appears whole or not at all.
pub fn write_file(
    path: &Path,
    contents: impl FnOnce() -> Result<Vec<u8>, Box<dyn std::error::Error>>,
) -> Result<(), FileError> {
    let bytes = contents().map_err(|error| FileError::new("make", path, error))?;
    atomic::write(path, atomic::Existing::Replace, |file| std::io::Write::write_all(file, &bytes))
        .map(drop)
        .map_err(|error| FileError::new("write", path, error))
}
