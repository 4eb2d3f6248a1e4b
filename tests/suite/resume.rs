//! Runs that are stopped, killed or damaged, and go on.

use std::fs;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crspec::Snapshot;

use crate::sources::EVERYTHING;
use crate::support::*;

const START: [&str; 5] = ["run", "run.toml", "-o", "out", "--force"];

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

/// Apart from the files that it sets aside.
fn assert_finishes_as_if_whole(folder: &Path) -> Outcome {
    let outcome = resume(folder, &[]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    let mut found = contents(&folder.join("out"));
    found.retain(|(name, _)| !outcome.stderr.contains(&format!("kept as out/{name}\n")));
    assert!(found == contents(&folder.join("whole")), "{:?}", file_names(&folder.join("out")));
    outcome
}

/// A run that has written its second snapshot, and is still going.
fn under_way(folder: &Path) -> Child {
    under_way_by(command(folder, &START), folder)
}

fn under_way_by(mut command: Command, folder: &Path) -> Child {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    while !folder.join("out/snapshot_0001.h5").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn damaged_snapshots_are_set_aside_and_earlier_ones_left_alone() {
    let folder = setting();
    let out = folder.path().join("out");
    assert!(assert_finishes_as_if_whole(folder.path()).stderr.contains("starts at the beginning"));

    let damage = |name: &str, how: fn(&mut Vec<u8>)| {
        let mut bytes = fs::read(out.join(name)).unwrap();
        how(&mut bytes);
        fs::write(out.join(name), bytes).unwrap();
    };
    damage("snapshot_0004.h5", |bytes| bytes.truncate(5000));
    damage("snapshot_0003.h5", |bytes| bytes.iter_mut().step_by(4001).skip(6).take(20).for_each(|byte| *byte ^= 1));
    fs::write(out.join(".snapshot_0003.h5.partial"), "half").unwrap();
    let written = fs::metadata(out.join("snapshot_0002.h5")).unwrap().modified().unwrap();
    let damaged = contents(&out);
    assert_eq!(resume(folder.path(), &["--set", "grid.cells=41"]).status, 2);
    assert!(contents(&out) == damaged);
    let notes = assert_finishes_as_if_whole(folder.path()).stderr;
    for (name, bytes) in &damaged[4..] {
        let aside = out.join(format!("{name}.aside"));
        assert!(fs::read(&aside).unwrap() == *bytes);
        fs::remove_file(aside).unwrap();
    }
    assert!(
        notes.matches("passing over").count() == 2 && notes.contains("resuming from out/snapshot_0002.h5"),
        "{notes}"
    );
    assert_eq!(fs::metadata(out.join("snapshot_0002.h5")).unwrap().modified().unwrap(), written);
    assert_finishes_as_if_whole(folder.path());
}

#[test]
fn a_checkpoint_that_cannot_be_taken_up_is_set_aside() {
    let folder = tempfile::tempdir().unwrap();
    let (kept, path) = (include_bytes!("../data/snapshot_v1.h5"), folder.path());
    for (bytes, aside) in [(&kept[..], "checkpoint.h5.aside"), (&kept[..5000], "checkpoint.h5.aside2")] {
        fs::write(path.join("checkpoint.h5"), bytes).unwrap();
        let outcome = succeed(path, &["run", "diffusion", "--set=grid.cells=8", "-o", ".", "--resume", "--quiet"]);
        assert!(outcome.stderr.contains(aside) && fs::read(path.join(aside)).unwrap() == bytes, "{}", outcome.stderr);
    }
    assert_eq!(file_names(path).len(), 4);
}

#[test]
fn a_lock_on_the_file_alone_keeps_a_run_out() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = ["run", "diffusion", "--set=grid.cells=8", "-o", "."];
    let file = fs::File::create(folder.path().join(".lock")).unwrap();
    file.lock().unwrap();
    refuse(folder.path(), &arguments, "another run");
    assert_eq!(file_names(folder.path()), [".lock"]);
    file.unlock().unwrap();
    succeed(folder.path(), &arguments);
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
    // The means of a formula in t over the cells are resolved for the whole run, so its end moves their last digits.
    let afresh = run(&last.config, &[]);
    assert!(
        afresh.step == last.step && worst_bin(energy(&afresh), energy(&last)) < 1e-4,
        "{}",
        worst_bin(energy(&afresh), energy(&last))
    );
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
fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

/// `crspec`, started by a shell that has first run `setup`.
#[cfg(unix)]
fn after(setup: &str, folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("sh");
    let script = format!("{setup}; exec \"$0\" \"$@\"");
    command.current_dir(folder).args(["-c", &script, env!("CARGO_BIN_EXE_crspec")]).args(arguments);
    command
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_a_checkpoint_and_a_second_run_is_kept_out() {
    let folder = setting();
    for name in ["INT", "TERM"] {
        let child = under_way(folder.path());
        signal(&child, "STOP");
        let second = resume(folder.path(), &[]);
        assert!(second.status == 2 && second.stderr.contains("another run"), "{}", second.stderr);
        assert!(fs::File::open(folder.path().join("out/.lock")).unwrap().try_lock().is_err());
        signal(&child, name);
        signal(&child, "CONT");
        let stopped: Outcome = child.wait_with_output().unwrap().into();
        assert!(stopped.status == 1 && stopped.stderr.contains("--resume"), "{}", stopped.stderr);
        let notes = assert_finishes_as_if_whole(folder.path()).stderr;
        assert!(notes.contains("resuming from out/checkpoint.h5") && !notes.contains("kept as"), "{notes}");
        fs::remove_dir_all(folder.path().join("out")).unwrap();
    }
}

/// GNU `env` undoes any `nohup` above the tests, which a shell cannot.
#[cfg(target_os = "linux")]
#[test]
fn the_signals_of_batch_systems_leave_a_checkpoint_unless_they_are_ignored() {
    let endless = "run cloud -o out --set=grid.cells=8 --set=time.stepping=explicit --set=time.end=1Gyr \
        --set=time.snapshots=['1yr']";
    for name in ["HUP", "USR1", "USR2", "XCPU"] {
        let (folder, mut command) = (tempfile::tempdir().unwrap(), Command::new("env"));
        command.current_dir(&folder).args(["--default-signal", env!("CARGO_BIN_EXE_crspec")]).args(endless.split(' '));
        let child = under_way_by(command, folder.path());
        signal(&child, name);
        assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1), "{name}");
        assert_sound(&Snapshot::open(folder.path().join("out/checkpoint.h5")).unwrap());
    }
    let folder = setting();
    let child = under_way_by(after("trap '' HUP", folder.path(), &START), folder.path());
    signal(&child, "HUP");
    assert!(child.wait_with_output().unwrap().status.success());
}

/// A limit on the size of files stands for the full disk.
#[cfg(unix)]
#[test]
fn a_full_disk_spoils_no_snapshot() {
    let folder = setting();
    let whole = contents(&folder.path().join("whole"));
    fs::create_dir(folder.path().join("out")).unwrap();
    whole[..4].iter().for_each(|(name, bytes)| fs::write(folder.path().join("out").join(name), bytes).unwrap());
    let arguments = ["run", "run.toml", "-o", "out", "--resume"];
    let stopped: Outcome = after("trap '' XFSZ; ulimit -f 8", folder.path(), &arguments).output().unwrap().into();
    assert!(stopped.status == 1 && stopped.stderr.contains("File too large"), "{}", stopped.stderr);
    assert!(contents(&folder.path().join("out")) == whole[..4]);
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
