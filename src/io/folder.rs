//! The folder into which a run writes. A result leaves it only by `--force`: what is in the way is set aside.

use std::fs;
use std::path::{Path, PathBuf};

use super::lock::Lock;
use super::{FileError, atomic, format};
use crate::results::Snapshot;

/// The state at which a run stopped, between two snapshots.
const CHECKPOINT: &str = "checkpoint.h5";

/// The results that `--force` replaces are hidden under this suffix until the new run has ended.
const REPLACED: &str = ".replaced";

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

/// A file that a resumed run cannot use, and whose name it will need.
pub struct Unused {
    path: PathBuf,
    reason: String,
}

impl Unused {
    /// Its index, if it is a snapshot.
    pub fn index(&self) -> Option<usize> {
        snapshot_index(self.path.file_name()?.to_str()?)
    }
}

/// A folder that no other run can use while this value lives.
pub struct Folder {
    path: PathBuf,
    lock: Lock,
    /// Which files have been set aside, and why, until the user has been told.
    untold: Vec<String>,
}

impl Folder {
    /// Makes the folder if need be, and locks it.
    pub fn claim(path: &Path) -> Result<Self, FolderError> {
        if let Some(file) = path.ancestors().find(|ancestor| ancestor.exists() && !ancestor.is_dir()) {
            return Err(FolderError::NotAFolder(file.to_owned()));
        }
        fs::create_dir_all(path).map_err(|error| FileError::new("create", path, error))?;
        let lock = Lock::take(path).map_err(|error| FileError::new("lock", path, error))?;
        let lock = lock.ok_or_else(|| FolderError::Busy(path.to_owned()))?;
        Ok(Self { path: path.to_owned(), lock, untold: Vec::new() })
    }

    /// False on a file system that has no locks.
    pub fn is_locked(&self) -> bool {
        self.lock.is_held
    }

    pub fn snapshot_path(&self, index: usize) -> PathBuf {
        self.path.join(format!("snapshot_{index:04}.h5"))
    }

    fn checkpoint_path(&self) -> PathBuf {
        self.path.join(CHECKPOINT)
    }

    /// Makes room for a new run. Earlier results are an error unless they may be replaced, and then they are only hidden. Other files stay.
    pub fn clear(&self, replace: bool) -> Result<(), FolderError> {
        let results: Vec<_> = self.names()?.into_iter().filter(|name| is_result(name)).collect();
        if !replace && !results.is_empty() {
            return Err(FolderError::Occupied(self.path.clone()));
        }
        self.remove_unfinished()?;
        if !results.is_empty() {
            self.remove_replaced()?;
        }
        Ok(results.iter().try_for_each(|name| self.rename(name, &format!(".{name}{REPLACED}")))?)
    }

    fn rename(&self, from: &str, to: &str) -> Result<(), FileError> {
        let from = self.path.join(from);
        fs::rename(&from, self.path.join(to)).map_err(|error| FileError::new("rename", &from, error))
    }

    /// Removes the results that were hidden.
    pub fn remove_replaced(&self) -> Result<(), FileError> {
        self.remove(|name| replaced_name(name).is_some())
    }

    /// Brings them back, and sets aside those of the new run. Returns whether there were any.
    pub fn restore_replaced(&mut self) -> Result<bool, FileError> {
        let names = self.names()?;
        let hidden: Vec<_> = names.iter().filter_map(|name| Some((name, replaced_name(name)?))).collect();
        for name in names.iter().filter(|name| is_result(name) && !hidden.is_empty()) {
            let path = self.path.join(name);
            self.set_aside(&path, &format!("{} is from the run that could not be written", path.display()))?;
        }
        hidden.iter().try_for_each(|(from, to)| self.rename(from, to)).map(|()| !hidden.is_empty())
    }

    /// Removes what a run that was killed left half written.
    pub fn remove_unfinished(&self) -> Result<(), FileError> {
        self.remove(|name| atomic::finished_name(name).is_some_and(is_result))
    }

    /// Writes a snapshot, which supersedes any checkpoint.
    pub fn save_snapshot(&mut self, snapshot: &Snapshot, index: usize) -> Result<(), FileError> {
        let path = self.snapshot_path(index);
        if atomic::is_taken(&path) {
            self.set_aside(&path, &format!("{} has appeared during the run", path.display()))?;
        }
        snapshot.save(path)?;
        if self.has_own_checkpoint()? { self.remove(|name| name == CHECKPOINT) } else { Ok(()) }
    }

    /// Writes a snapshot in place of a damaged one.
    pub fn mend(&mut self, damaged: &Unused, snapshot: &Snapshot) -> Result<(), FileError> {
        self.set_aside(
            &damaged.path,
            &format!("{}; it has been made again, with the equations of this release", damaged.reason),
        )?;
        snapshot.save(&damaged.path)
    }

    /// The damaged snapshots before one, the newest first.
    pub fn damaged_before(&self, index: usize) -> Vec<Unused> {
        let mut damaged = Vec::new();
        for path in (0..index).rev().map(|index| self.snapshot_path(index)).filter(|path| path.exists()) {
            // One that may be whole is not needed, and stays.
            let _ = open(&path, &mut damaged);
        }
        damaged
    }

    /// The newest whole snapshot before one.
    pub fn whole_before(&self, index: usize) -> Option<Snapshot> {
        (0..index).rev().find_map(|index| Snapshot::open(self.snapshot_path(index)).ok())
    }

    /// Returns its path.
    pub fn save_checkpoint(&mut self, snapshot: &Snapshot) -> Result<PathBuf, FileError> {
        self.has_own_checkpoint()?;
        snapshot.save(self.checkpoint_path()).map(|()| self.checkpoint_path())
    }

    /// Whether there is one that holds nothing but an earlier state. Any other is set aside.
    fn has_own_checkpoint(&mut self) -> Result<bool, FileError> {
        let path = self.checkpoint_path();
        let exists = atomic::is_taken(&path);
        if exists && !format::is_plain_snapshot(&path) {
            return self.set_aside(&path, &format!("{} is not as crspec wrote it", path.display())).map(|()| false);
        }
        Ok(exists)
    }

    pub fn pass_over(&mut self, unused: Vec<Unused>) -> Result<(), FileError> {
        unused.iter().try_for_each(|file| self.set_aside(&file.path, &format!("{}; passing over it", file.reason)))
    }

    fn set_aside(&mut self, path: &Path, reason: &str) -> Result<(), FileError> {
        let place = atomic::set_aside(path).map_err(|error| FileError::new("set aside", path, error))?;
        self.untold.push(format!("{reason}. It is kept as {}", place.display()));
        Ok(())
    }

    /// A warning for each file that has been set aside since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.untold)
    }

    fn remove(&self, unwanted: impl Fn(&str) -> bool) -> Result<(), FileError> {
        for path in self.names()?.iter().filter(|name| unwanted(name)).map(|name| self.path.join(name)) {
            fs::remove_file(&path).map_err(|error| FileError::new("remove", &path, error))?;
        }
        Ok(())
    }

    /// The newest whole snapshot, or the checkpoint that follows it; and the results that come after it. Nothing is changed.
    ///
    /// A file that may be whole, but cannot be read, is an error.
    pub fn newest(&self) -> Result<(Option<Newest>, Vec<Unused>), FileError> {
        let (mut newest, mut unused) = (None, Vec::new());
        let mut indices: Vec<_> = self.names()?.iter().filter_map(|name| snapshot_index(name)).collect();
        indices.sort_unstable();
        while let Some(index) = indices.pop().filter(|_| newest.is_none()) {
            let path = self.snapshot_path(index);
            newest = open(&path, &mut unused)?.map(|snapshot| Newest { snapshot, path, index });
        }
        let path = self.checkpoint_path();
        if path.exists()
            && let Some(snapshot) = open(&path, &mut unused)?
        {
            match newest.as_mut().filter(|newest| snapshot.restart.leg_start() == newest.snapshot.time) {
                Some(newest) => (newest.snapshot, newest.path) = (snapshot, path),
                None => {
                    let reason = format!("{} does not follow the newest whole snapshot", path.display());
                    unused.push(Unused { path, reason });
                }
            }
        }
        Ok((newest, unused))
    }

    fn names(&self) -> Result<Vec<String>, FileError> {
        names_in(&self.path)
    }
}

/// A damaged file is added to the `unused`.
fn open(path: &Path, unused: &mut Vec<Unused>) -> Result<Option<Snapshot>, FileError> {
    match Snapshot::open(path) {
        Err(error) if error.is_damage => {
            unused.push(Unused { path: path.to_owned(), reason: error.to_string() });
            Ok(None)
        }
        opened => opened.map(Some),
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

/// The name that a hidden result had.
fn replaced_name(name: &str) -> Option<&str> {
    name.strip_prefix('.')?.strip_suffix(REPLACED).filter(|name| is_result(name))
}

fn is_result(name: &str) -> bool {
    name == CHECKPOINT || snapshot_index(name).is_some()
}
