//! Writes a file so that it appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

/// The hidden name under which a file grows.
fn partial_path(path: &Path) -> PathBuf {
    path.with_file_name(format!(".{}.partial", path.file_name().unwrap_or_default().display()))
}

/// The name that a file will have, if `name` is one that is still growing or was left unfinished.
pub fn finished_name(name: &str) -> Option<&str> {
    name.strip_prefix('.')?.strip_suffix(".partial")
}

pub fn write(path: &Path, fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> io::Result<()> {
    let partial = partial_path(path);
    let result = File::create(&partial).and_then(|file| {
        let mut writer = BufWriter::with_capacity(1 << 17, file);
        fill(&mut writer)?;
        // Without this, a crash of the machine could leave the new name on a file without its data.
        writer.into_inner()?.sync_all()?;
        fs::rename(&partial, path)
    });
    if result.is_err() {
        // The first error is the one to report.
        let _ = fs::remove_file(&partial);
    }
    result
}
