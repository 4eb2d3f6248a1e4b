//! The folder into which a run writes.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::{FileError, atomic};
use crate::results::Snapshot;

/// The state at which a run stopped, between two snapshots.
const CHECKPOINT: &str = "checkpoint.h5";

/// Why a run cannot have a folder.
#[derive(Debug, thiserror::Error)]
pub enum FolderError {
    #[error("{} already holds results: pass --resume to go on, --force to replace them, or -o for another folder", .0.display())]
    Occupied(PathBuf),
    #[error("another run is writing to {}", .0.display())]
    Busy(PathBuf),
    #[error("{} is a file, not a folder", .0.display())]
    NotAFolder(PathBuf),
    #[error(transparent)]
    File(#[from] FileError),
}

/// The state from which a run goes on.
pub struct Newest {
    pub snapshot: Snapshot,
    pub path: PathBuf,
    /// The index of the newest whole snapshot.
    pub index: usize,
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
        self.remove(|name| is_result(atomic::finished_name(name).unwrap_or(name)))?;
        Ok(())
    }

    /// Removes what a run that was killed left half written.
    pub fn remove_unfinished(&self) -> Result<(), FileError> {
        self.remove(|name| atomic::finished_name(name).is_some_and(is_result))
    }

    pub fn remove_checkpoint(&self) -> Result<(), FileError> {
        if self.checkpoint_path().exists() { self.remove(|name| name == CHECKPOINT) } else { Ok(()) }
    }

    fn remove(&self, unwanted: impl Fn(&str) -> bool) -> Result<(), FileError> {
        for path in self.names()?.iter().filter(|name| unwanted(name)).map(|name| self.path.join(name)) {
            fs::remove_file(&path).map_err(|error| FileError::new("remove", &path, error))?;
        }
        Ok(())
    }

    /// The newest whole snapshot, or the checkpoint that follows it. `passed_over` hears of each damaged file.
    ///
    /// A file that may be whole, but cannot be used, is an error: going on without it would overwrite it.
    pub fn newest(&self, mut passed_over: impl FnMut(&FileError)) -> Result<Option<Newest>, FileError> {
        let mut open = |path: PathBuf| match Snapshot::open(&path) {
            Ok(snapshot) => Ok(Some((snapshot, path))),
            Err(error) if error.is_damage => {
                passed_over(&error);
                Ok(None)
            }
            Err(error) => Err(error),
        };
        let mut indices: Vec<_> = self.names()?.iter().filter_map(|name| snapshot_index(name)).collect();
        indices.sort_unstable();
        for index in indices.into_iter().rev() {
            let Some(whole) = open(self.snapshot_path(index))? else { continue };
            let checkpoint = if self.checkpoint_path().exists() { open(self.checkpoint_path())? } else { None };
            let (snapshot, path) =
                checkpoint.filter(|(later, _)| later.restart.leg_start() == whole.0.time).unwrap_or(whole);
            return Ok(Some(Newest { snapshot, path, index }));
        }
        Ok(None)
    }

    fn names(&self) -> Result<Vec<String>, FileError> {
        names_in(&self.path)
    }
}

fn names_in(folder: &Path) -> Result<Vec<String>, FileError> {
    let name = |entry: std::io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
    let names = fs::read_dir(folder).and_then(|entries| entries.map(name).collect());
    names.map_err(|error| FileError::new("list", folder, error))
}

/// The finished snapshots in a folder, oldest first.
pub fn snapshots_in(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let mut names = names_in(folder)?;
    names.retain(|name| snapshot_index(name).is_some());
    names.sort_by_key(|name| snapshot_index(name));
    Ok(names.iter().map(|name| folder.join(name)).collect())
}

fn snapshot_index(name: &str) -> Option<usize> {
    let digits = name.strip_prefix("snapshot_")?.strip_suffix(".h5")?;
    digits.parse().ok().filter(|index| format!("{index:04}") == digits)
}

fn is_result(name: &str) -> bool {
    name == CHECKPOINT || snapshot_index(name).is_some()
}
