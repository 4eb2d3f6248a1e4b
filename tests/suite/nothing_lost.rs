//! A run that fails, or finds its folder damaged, loses nothing.

use std::fs;

use crspec::Snapshot;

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

/// Cold gas falls together on eight cells, and its pressure has to be repaired.
#[test]
fn a_run_with_too_many_repairs_fails_and_keeps_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let collapse = r#"
        code_units = {}
        grid = { x = [0, 1], cells = 8, boundaries = "periodic" }
        time = { end = 1, light_speed = 1000 }
        gas = { density = 1, pressure = 1e-6, gravity = "100 sin(2 pi x)" }
    "#;
    fs::write(folder.path().join("collapse.toml"), collapse).unwrap();
    for more in [&[][..], &["--resume"]] {
        let outcome = crspec(folder.path(), &[&["run", "collapse.toml", "-o", "out"][..], more].concat());
        assert!(outcome.status == 1 && outcome.stderr.contains("`in_gas_repair`"), "{}", outcome.stderr);
        assert_eq!(file_names(&folder.path().join("out")), ["snapshot_0000.h5", "snapshot_0001.h5"]);
    }
}

/// Its release had no guard bins or cells, and no refraction unless it was asked for.
#[test]
fn a_run_that_began_without_guards_resumes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("snapshot_0001.h5");
    fs::write(&path, include_bytes!("../data/snapshot_unguarded_v1.h5")).unwrap();
    let stored = Snapshot::open(&path).unwrap();
    fs::write(folder.path().join("tube.toml"), &stored.config).unwrap();
    succeed(folder.path(), &["run", "tube.toml", "-o", ".", "--resume"]);
    let last = Snapshot::open(folder.path().join("snapshot_0002.h5")).unwrap();
    assert_sound(&last);
    assert!(!stored.config.contains("refraction") && last.config.contains("refraction = false"));
    let afresh = run(&last.config, &[]);
    let [error, moved] = [&last, &stored].map(|snapshot| worst_bin(energy(snapshot), energy(&afresh)));
    assert!(error < 0.01 && error < 0.3 * moved, "{error}, {moved}");
}
