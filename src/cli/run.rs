//! `crspec run`.

use std::path::Path;
use std::time::{Duration, Instant};

use super::arguments::RunOptions;
use super::progress::Progress;
use super::summary::{Effort, summarise};
use super::{Failure, console};
use crate::io::Folder;
use crate::simulation::Simulation;

/// How often the run looks up from its steps.
const PAUSE_EVERY: Duration = Duration::from_millis(50);

pub fn run(options: &RunOptions) -> Result<(), Failure> {
    let started = Instant::now();
    let problem = options.source.load()?.resolve()?;
    let path = options.output.clone().unwrap_or_else(|| Path::new("runs").join(options.source.name()));
    let mut simulation = match options.threads {
        Some(threads) => Simulation::with_threads(problem, threads)?,
        None => Simulation::new(problem)?,
    };
    let folder = Folder::claim(&path)?;
    folder.clear(options.force)?;
    if !folder.is_locked() {
        console::tell("warning", "this file system has no locks: take care that no other run writes to the folder");
    }
    console::warn(simulation.problem().warnings());

    simulation.snapshot().save(folder.snapshot_path(0))?;
    let mut effort = Effort::default();
    let outcome = advance(&mut simulation, &folder, options.quiet, &mut effort);
    console::warn(&simulation.warnings());
    outcome?;
    effort.total = started.elapsed();
    if options.quiet { Ok(()) } else { summarise(&simulation, &folder, &effort) }
}

/// Goes from snapshot to snapshot. If a step fails, the last good state is saved.
fn advance(simulation: &mut Simulation, folder: &Folder, quiet: bool, effort: &mut Effort) -> Result<(), Failure> {
    let progress = Progress::new(simulation, quiet);
    let mut steps_at_once = 1;
    for (index, time) in (1..).zip(simulation.problem().snapshot_times().to_vec()) {
        loop {
            let (clock, steps) = (Instant::now(), simulation.steps());
            let arrived =
                simulation.advance_towards(time, steps_at_once).map_err(|error| stop(simulation, folder, &error))?;
            effort.stepping += clock.elapsed();
            effort.steps += simulation.steps() - steps;
            progress.update(simulation);
            if arrived {
                break;
            }
            steps_at_once = if clock.elapsed() < PAUSE_EVERY { 2 * steps_at_once } else { steps_at_once.div_ceil(2) };
        }
        simulation.snapshot().save(folder.snapshot_path(index))?;
    }
    Ok(())
}

fn stop(simulation: &Simulation, folder: &Folder, reason: &dyn std::fmt::Display) -> Failure {
    let path = folder.checkpoint_path();
    Failure::Other(match simulation.snapshot().save(&path) {
        Ok(()) => format!("{reason}\nThe last good state is in {}", path.display()),
        Err(error) => format!("{reason}\nThe last good state is lost: {error}"),
    })
}
