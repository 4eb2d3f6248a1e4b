//! Runs that are stopped, killed or damaged, and go on.

use std::fs;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::Duration;

use crspec::Snapshot;

use crate::sources::EVERYTHING;
use crate::support::*;

/// A folder with a config, and in `whole` its uninterrupted run.
fn setting() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("run.toml"), EVERYTHING.replace("cells = 100", "cells = 40")).unwrap();
    assert_eq!(crspec(folder.path(), &["run", "run.toml", "-o", "whole"]).status, 0);
    folder
}

fn resume(folder: &Path, more: &[&str]) -> Outcome {
    crspec(folder, &[&["run", "run.toml", "-o", "out", "--resume"], more].concat())
}

fn contents(folder: &Path) -> Vec<(String, Vec<u8>)> {
    file_names(folder).into_iter().map(|name| (name.clone(), fs::read(folder.join(name)).unwrap())).collect()
}

fn assert_finishes_as_if_whole(folder: &Path) -> Outcome {
    let outcome = resume(folder, &[]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    assert!(contents(&folder.join("out")) == contents(&folder.join("whole")), "{:?}", file_names(&folder.join("out")));
    outcome
}

/// A run that has written its second snapshot, and is still going.
fn under_way(folder: &Path) -> Child {
    let mut child = command(folder, &["run", "run.toml", "-o", "out", "--force"])
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !folder.join("out/snapshot_0001.h5").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn damaged_snapshots_are_passed_over_and_earlier_ones_left_alone() {
    let folder = setting();
    let out = folder.path().join("out");
    assert!(assert_finishes_as_if_whole(folder.path()).stderr.contains("starts at the beginning"));

    let damage = |name: &str, how: fn(&mut Vec<u8>)| {
        let mut bytes = fs::read(out.join(name)).unwrap();
        how(&mut bytes);
        fs::write(out.join(name), bytes).unwrap();
    };
    damage("snapshot_0004.h5", |bytes| bytes.truncate(5000));
    damage("snapshot_0003.h5", |bytes| {
        bytes.iter_mut().rev().step_by(4001).skip(25).take(10).for_each(|byte| *byte ^= 1)
    });
    fs::write(out.join(".snapshot_0003.h5.partial"), "half").unwrap();
    let written = fs::metadata(out.join("snapshot_0002.h5")).unwrap().modified().unwrap();
    let notes = assert_finishes_as_if_whole(folder.path()).stderr;
    assert!(
        notes.matches("passing over").count() == 2 && notes.contains("resuming from out/snapshot_0002.h5"),
        "{notes}"
    );
    assert_eq!(fs::metadata(out.join("snapshot_0002.h5")).unwrap().modified().unwrap(), written);
    assert_finishes_as_if_whole(folder.path());
}

#[test]
fn a_later_end_and_new_times_are_honoured_and_nothing_else() {
    let folder = setting();
    fs::rename(folder.path().join("whole"), folder.path().join("out")).unwrap();
    let before = contents(&folder.path().join("out"));
    for (change, key) in [
        ("grid.cells=41", "`grid.cells`"),
        ("waves.coupling=1", "`waves.coupling`"),
        ("species.proton.losses=[]", "`species.proton.losses`"),
        ("grey=true", "`grey`"),
        ("time.end=1 kyr", "`time.end`"),
    ] {
        let outcome = resume(folder.path(), &["--set", change]);
        assert!(outcome.status == 2 && outcome.stderr.contains(key), "{}", outcome.stderr);
    }
    assert!(contents(&folder.path().join("out")) == before);

    assert_eq!(
        resume(folder.path(), &["--set", "time.end=9 kyr", "--set", "time.snapshots=['1 kyr', '8.5 kyr']"]).status,
        0
    );
    assert!(contents(&folder.path().join("out"))[..5] == before);
    let [next, last] =
        [5, 6].map(|index| Snapshot::open(folder.path().join(format!("out/snapshot_000{index}.h5"))).unwrap());
    assert_close(next.time, 8500.0 * YEAR, 1e-15);
    assert!(run(&last.config, &[]) == last);
}

#[test]
fn a_steady_run_stops_and_stays_stopped() {
    let folder = tempfile::tempdir().unwrap();
    let halo = |more: &[&str]| {
        crspec(
            folder.path(),
            &[
                &[
                    "run",
                    "diffusion",
                    "-o",
                    ".",
                    "--set",
                    "grid.cells=16",
                    "--set",
                    "time={ end = '1 Gyr', snapshots = 200, light_speed = '0.01 c', steady = 1e-4 }",
                ],
                more,
            ]
            .concat(),
        )
    };
    assert!(halo(&[]).stdout.contains("where it is steady"));
    let before = contents(folder.path());
    let last = Snapshot::open(folder.path().join(&before.last().unwrap().0)).unwrap();
    assert!(before.len() > 3 && before.len() < 100);
    assert_close(energy(&last)[(0, 0)], energy(&last)[(8, 0)], 1e-4);

    assert_eq!(halo(&["--resume"]).status, 0);
    fs::remove_file(folder.path().join(&before.last().unwrap().0)).unwrap();
    assert_eq!(halo(&["--resume"]).status, 0);
    assert!(contents(folder.path()) == before);
}

#[test]
fn a_killed_run_loses_only_the_work_since_its_last_snapshot() {
    let folder = setting();
    let mut child = under_way(folder.path());
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(assert_finishes_as_if_whole(folder.path()).stderr.contains("resuming from"));
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_a_checkpoint_and_a_second_run_is_kept_out() {
    let folder = setting();
    let signal = |child: &Child, name: &str| {
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
    };
    for name in ["INT", "TERM"] {
        let child = under_way(folder.path());
        signal(&child, "STOP");
        let second = resume(folder.path(), &[]);
        assert!(second.status == 2 && second.stderr.contains("another run"), "{}", second.stderr);
        signal(&child, name);
        signal(&child, "CONT");
        let stopped: Outcome = child.wait_with_output().unwrap().into();
        assert!(stopped.status == 1 && stopped.stderr.contains("--resume"), "{}", stopped.stderr);
        assert!(assert_finishes_as_if_whole(folder.path()).stderr.contains("checkpoint.h5"));
        fs::remove_dir_all(folder.path().join("out")).unwrap();
    }
}

/// The file that is being written leads to a device that is always full.
#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_spoils_no_snapshot() {
    let folder = setting();
    let child = under_way(folder.path());
    std::os::unix::fs::symlink("/dev/full", folder.path().join("out/.snapshot_0004.h5.partial")).unwrap();
    let stopped: Outcome = child.wait_with_output().unwrap().into();
    assert!(stopped.status == 1 && stopped.stderr.contains("No space left"), "{}", stopped.stderr);
    assert!(contents(&folder.path().join("out")) == contents(&folder.path().join("whole"))[..4]);
    assert_finishes_as_if_whole(folder.path());
}

#[test]
fn a_grey_twin_keeps_its_momentum_when_the_end_moves() {
    let folder = tempfile::tempdir().unwrap();
    for more in [["--force", "--set=time.end=10 kyr"], ["--resume", "--set=time.end=60 kyr"]] {
        assert_eq!(
            crspec(
                folder.path(),
                &[&["run", "remnant", "--grey", "-o", ".", "--set=grid.cells=8"], &more[..]].concat()
            )
            .status,
            0
        );
    }
    let [first, last] =
        ["snapshot_0000.h5", "snapshot_0011.h5"].map(|name| Snapshot::open(folder.path().join(name)).unwrap());
    assert_eq!(first.species[0].momentum, last.species[0].momentum);
    assert!(run(&last.config, &[]) == last);
}
