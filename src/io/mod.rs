//! Files. Only [`hdf5`] knows the library that reads and writes them.

mod atomic;
mod folder;
mod format;
mod hdf5;
mod saved;
mod snapshot;
mod table;
pub mod tree;

use std::path::{Path, PathBuf};

pub use folder::{Folder, FolderError, snapshots_in};
pub use saved::Saved;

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

    fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self { is_damage: true, ..Self::new("read", path, cause) }
    }
}

/// Writes a file that is not one of our HDF5 files, so that it appears whole or not at all.
pub fn write_file(
    path: &Path,
    contents: impl FnOnce() -> Result<Vec<u8>, Box<dyn std::error::Error>>,
) -> Result<(), FileError> {
    let bytes = contents().map_err(|error| FileError::new("make", path, error))?;
    atomic::write(path, |file| std::io::Write::write_all(file, &bytes))
        .map_err(|error| FileError::new("write", path, error))
}
