//! The place of a result that is one file.

use std::path::Path;

use super::Failure;

/// Checks, before any work, that the result will have a place.
pub fn check_output(path: &Path, force: bool) -> Result<(), Failure> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let problem = match () {
        () if path.is_dir() => "is a folder",
        () if path.exists() && !force => "exists: pass --force to replace it, or -o for another name",
        () if folder
            .and_then(|folder| folder.ancestors().find(|folder| folder.exists()))
            .is_some_and(|folder| !folder.is_dir()) =>
        {
            "lies inside a file"
        }
        () => {
            return folder
                .map_or(Ok(()), std::fs::create_dir_all)
                .map_err(|error| Failure::Other(format!("cannot make the folder of {}: {error}", path.display())));
        }
    };
    Err(Failure::Input(format!("{} {problem}", path.display())))
}
