//! A run that fails, or finds its folder damaged, loses nothing.

use std::fs;

use crate::support::*;

const RUN: [&str; 8] = ["run", "diffusion", "-o", "out", "--set", "time.snapshots=3", "--set", "grid.cells=32"];

/// The same under a limit of the shell, with the signal for too large a file ignored.
#[cfg(target_os = "linux")]
fn limited(folder: &std::path::Path, limit: &str, more: &[&str]) -> Outcome {
    let script = format!("trap '' XFSZ; ulimit {limit}; exec \"$@\"");
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(folder).args(["-c", &script, "sh", env!("CARGO_BIN_EXE_crspec")]).args(RUN).args(more);
    shell.output().unwrap().into()
}

fn contents(folder: &std::path::Path) -> Vec<Vec<u8>> {
    file_names(folder).iter().map(|name| fs::read(folder.join(name)).unwrap()).collect()
}

#[cfg(target_os = "linux")]
#[test]
fn force_leaves_the_old_run_if_nothing_can_be_written() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), &RUN);
    let before = contents(&folder.path().join("out"));
    let outcome = limited(folder.path(), "-f 2", &["--force"]);
    assert_eq!(outcome.status, 1, "{}", outcome.stderr);
    assert!(contents(&folder.path().join("out")) == before);
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_the_address_space_is_a_lack_of_memory() {
    let folder = tempfile::tempdir().unwrap();
    let outcome = limited(folder.path(), "-v 500000", &["--set", "grid.cells=300000"]);
    assert!(outcome.status == 2 && outcome.stderr.contains("memory"), "{}", outcome.stderr);
}

#[test]
fn resume_mends_a_snapshot_in_the_middle() {
    let folder = tempfile::tempdir().unwrap();
    succeed(folder.path(), &RUN);
    let path = folder.path().join("out/snapshot_0001.h5");
    let whole = fs::read(&path).unwrap();
    fs::write(&path, &whole[..whole.len() / 2]).unwrap();
    succeed(folder.path(), &[&RUN[..], &["--resume"]].concat());
    assert!(fs::read(&path).unwrap() == whole);
}
