//! The folder into which a run writes.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::{FileError, atomic};

/// The state at which a run stopped, between two snapshots.
const CHECKPOINT: &str = "checkpoint.h5";

/// Why a run cannot have a folder.
#[derive(Debug, thiserror::Error)]
pub enum FolderError {
    #[error("{} already holds results: pass --force to replace them, or -o for another folder", .0.display())]
    Occupied(PathBuf),
    #[error("another run is writing to {}", .0.display())]
    Busy(PathBuf),
    #[error("{} is a file, not a folder", .0.display())]
    NotAFolder(PathBuf),
    #[error(transparent)]
    File(#[from] FileError),
}

/// A folder that no other run can use while this value lives.
pub struct Folder {
    path: PathBuf,
    /// The system releases the lock when the process ends, however it ends.
    lock: Option<File>,
}

impl Folder {
    /// Makes the folder if need be, and locks it.
    pub fn claim(path: &Path) -> Result<Self, FolderError> {
        if let Some(file) = path.ancestors().find(|ancestor| ancestor.exists() && !ancestor.is_dir()) {
            return Err(FolderError::NotAFolder(file.to_owned()));
        }
        fs::create_dir_all(path).map_err(|error| FileError::new("create", path, error))?;
        // Only Unix can lock the folder itself.
        let handle = if cfg!(unix) { File::open(path) } else { File::create(path.join(".lock")) };
        let handle = handle.map_err(|error| FileError::new("open", path, error))?;
        let lock = match handle.try_lock() {
            Ok(()) => Some(handle),
            Err(TryLockError::WouldBlock) => return Err(FolderError::Busy(path.to_owned())),
            Err(TryLockError::Error(_)) => None,
        };
        Ok(Self { path: path.to_owned(), lock })
    }

    /// False on a file system that has no locks.
    pub fn is_locked(&self) -> bool {
        self.lock.is_some()
    }

    pub fn snapshot_path(&self, index: usize) -> PathBuf {
        self.path.join(format!("snapshot_{index:04}.h5"))
    }

    pub fn checkpoint_path(&self) -> PathBuf {
        self.path.join(CHECKPOINT)
    }

    /// Makes room for a new run. Earlier results are an error unless they may be replaced; other files stay.
    pub fn clear(&self, replace: bool) -> Result<(), FolderError> {
        let names = self.names()?;
        if !replace && names.iter().any(|name| is_result(name)) {
            return Err(FolderError::Occupied(self.path.clone()));
        }
        for name in names.iter().filter(|name| is_result(atomic::finished_name(name).unwrap_or(name))) {
            let path = self.path.join(name);
            fs::remove_file(&path).map_err(|error| FileError::new("remove", &path, error))?;
        }
        Ok(())
    }

    fn names(&self) -> Result<Vec<String>, FileError> {
        let name = |entry: std::io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
        let names = fs::read_dir(&self.path).and_then(|entries| entries.map(name).collect());
        names.map_err(|error| FileError::new("list", &self.path, error))
    }
}

fn snapshot_index(name: &str) -> Option<usize> {
    let digits = name.strip_prefix("snapshot_")?.strip_suffix(".h5")?;
    digits.parse().ok().filter(|index| format!("{index:04}") == digits)
}

fn is_result(name: &str) -> bool {
    name == CHECKPOINT || snapshot_index(name).is_some()
}
