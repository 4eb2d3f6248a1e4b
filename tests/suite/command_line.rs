//! The commands, their output and their folders.

use std::fs;

use crspec::{Config, Snapshot};

use crate::support::*;

pub const QUICK: [&str; 6] = ["run", "cloud", "--set", "grid.cells=24", "--set", "time.snapshots=2"];

#[test]
fn a_run_writes_its_snapshots_and_a_summary() {
    let folder = tempfile::tempdir().unwrap();
    let outcome = crspec(folder.path(), &QUICK);
    assert_eq!((outcome.status, outcome.stderr.as_str()), (0, ""));
    assert_eq!(
        file_names(&folder.path().join("runs/cloud")),
        ["snapshot_0000.h5", "snapshot_0001.h5", "snapshot_0002.h5"]
    );
    for word in ["steps", "ns per bin", "Newton", "ledger", "snapshot_0002.h5"] {
        assert!(outcome.stdout.contains(word), "{}", outcome.stdout);
    }

    let last = Snapshot::open(folder.path().join("runs/cloud/snapshot_0002.h5")).unwrap();
    assert_close(last.time, 1e5 * YEAR, 1e-15);
    let explicit = [&QUICK[1..], &["--set", "time.light_speed=0.1 c"]].concat();
    assert!(succeed(folder.path(), &[&["run", "--force"], &explicit[..]].concat()).stdout.contains("sweeps"));
    let steps = Snapshot::open(folder.path().join("runs/cloud/snapshot_0002.h5")).unwrap().step;
    let check = crspec(folder.path(), &[&["check"], &explicit[..]].concat());
    assert!(
        check.stdout.contains(&format!("{steps} steps expected")) && check.stdout.contains("109.1 km/s"),
        "{}",
        check.stdout
    );
}

#[test]
fn every_shipped_config_passes_check() {
    let folder = tempfile::tempdir().unwrap();
    for name in Config::shipped_names() {
        let outcome = crspec(folder.path(), &["check", name]);
        assert!(outcome.status == 0 && outcome.stdout.contains("memory"), "{name}: {}", outcome.stderr);
    }
    assert!(file_names(folder.path()).is_empty());
}

#[test]
fn results_are_replaced_only_by_force() {
    let folder = tempfile::tempdir().unwrap();
    let run = |more: &[&str]| crspec(folder.path(), &[&QUICK[..], &["-o", ".", "--quiet"], more].concat());
    fs::write(folder.path().join("notes.txt"), "mine").unwrap();
    let first = run(&[]);
    assert_eq!((first.status, first.stdout.as_str()), (0, ""));

    let refused = run(&["--set", "time.snapshots=1"]);
    assert!(refused.status == 2 && refused.stderr.contains("--force"));
    assert_eq!(run(&["--force", "--set", "grid.cells=-1"]).status, 2);
    assert_eq!(file_names(folder.path()).len(), 4);

    assert_eq!(run(&["--force", "--set", "time.snapshots=1"]).status, 0);
    assert_eq!(file_names(folder.path()), ["notes.txt", "snapshot_0000.h5", "snapshot_0001.h5"]);
    assert_eq!(crspec(folder.path(), &[&QUICK[..], &["-o", "notes.txt"]].concat()).status, 2);
}

#[test]
fn a_report_replaces_no_page_of_the_user() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("index.html"), "mine").unwrap();
    refuse(folder.path(), &["validate", "-o", "."], "is not a report");
    assert_eq!(fs::read(folder.path().join("index.html")).unwrap(), b"mine");
}

#[cfg(unix)]
#[test]
fn force_replaces_only_ordinary_files() {
    let folder = tempfile::tempdir().unwrap();
    assert!(std::process::Command::new("mkfifo").arg(folder.path().join("pipe")).status().unwrap().success());
    refuse(folder.path(), &["table", "turbulent_table", "-o", "pipe", "--force"], "not an ordinary file");
}

/// The optical depth overflows where waves are injected.
#[test]
fn a_breakdown_is_named_and_the_last_good_state_kept() {
    let folder = tempfile::tempdir().unwrap();
    let keys = [
        "grid.cells=16",
        "grid.boundaries=escape",
        "code_units.chi=1e100",
        "code_units.alpha=0",
        "time.light_speed=1e100",
        "grid.x=[0, 1e100]",
        "time.end=10",
        "time.snapshots=1",
        "waves.injection=1e100 step(x - 5e99)",
        "species.grey={ energy_density = 1 }",
    ];
    let arguments: Vec<_> =
        ["run", "tp_A_c100", "-o", "."].into_iter().chain(keys.into_iter().flat_map(|key| ["--set", key])).collect();
    let outcome = crspec(folder.path(), &arguments);
    assert_eq!(outcome.status, 1, "{}", outcome.stderr);
    for word in ["bin 0", "in cell ", "at time t = ", "checkpoint.h5"] {
        assert!(outcome.stderr.contains(word), "{}", outcome.stderr);
    }
    assert_eq!(file_names(folder.path()), ["checkpoint.h5", "snapshot_0000.h5"]);
    assert_sound(&Snapshot::open(folder.path().join("checkpoint.h5")).unwrap());
}
