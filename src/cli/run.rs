//! `crspec run`.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::arguments::RunOptions;
use super::interrupt::Interrupt;
use super::progress::Progress;
use super::summary::{Effort, summarise};
use super::{Failure, console};
use crate::config::{Config, Dimension, Problem};
use crate::io::Folder;
use crate::simulation::Simulation;

/// How often the run looks up from its steps.
const PAUSE_EVERY: Duration = Duration::from_millis(50);

/// A simulation and the folder that it writes to.
struct Job {
    simulation: Simulation,
    folder: Folder,
    /// The index of the newest snapshot.
    written: usize,
    effort: Effort,
}

pub fn run(options: &RunOptions) -> Result<(), Failure> {
    let started = Instant::now();
    let config = options.source.load()?;
    let problem = config.resolve()?;
    let interrupt = Interrupt::watch();
    let folder = Folder::claim(&output_path(options))?;
    if !folder.is_locked() {
        console::tell("warning", "this file system has no locks: take care that no other run writes to the folder");
    }
    if !options.quiet {
        console::note(&problem.notes);
    }
    console::warn(problem.warnings());

    let mut job = if options.resume {
        Job::resume(options, &config, problem, folder)?
    } else {
        Job::start(options, problem, folder, options.force)?
    };
    let outcome = job.advance(&interrupt, options.quiet);
    console::warn(&job.simulation.warnings());
    outcome?;
    job.effort.total = started.elapsed();
    if options.quiet { Ok(()) } else { summarise(&job.simulation, &job.folder, job.written, &job.effort) }
}

fn output_path(options: &RunOptions) -> PathBuf {
    let name = format!("{}{}", options.source.name(), if options.source.grey { "_grey" } else { "" });
    options.output.clone().unwrap_or_else(|| Path::new("runs").join(name))
}

fn simulation(options: &RunOptions, problem: Problem) -> Result<Simulation, Failure> {
    Ok(match options.threads {
        Some(threads) => Simulation::with_threads(problem, threads)?,
        None => Simulation::new(problem)?,
    })
}

impl Job {
    fn start(options: &RunOptions, problem: Problem, folder: Folder, replace: bool) -> Result<Self, Failure> {
        let simulation = simulation(options, problem)?;
        folder.clear(replace)?;
        simulation.snapshot().save(folder.snapshot_path(0))?;
        Ok(Self { simulation, folder, written: 0, effort: Effort::default() })
    }

    fn resume(options: &RunOptions, config: &Config, problem: Problem, folder: Folder) -> Result<Self, Failure> {
        let Some(newest) = folder.newest(|error| console::tell("note", &format!("{error}; passing over it")))? else {
            console::tell("note", "there is no snapshot to resume from, so the run starts at the beginning");
            return Self::start(options, problem, folder, true);
        };
        drop(problem);
        let snapshot = &newest.snapshot;
        let mut simulation = simulation(options, config.resolve_after(&snapshot.config, snapshot.time)?)?;
        simulation.restore(snapshot)?;
        if !options.quiet {
            let time = simulation.problem().units.show(snapshot.time, Dimension::TIME);
            console::tell("note", &format!("resuming from {} at t = {time}", newest.path.display()));
        }
        if snapshot.crspec_version != env!("CARGO_PKG_VERSION") {
            console::tell(
                "note",
                &format!("the run was begun by crspec {}, whose last digits may differ", snapshot.crspec_version),
            );
        }
        folder.remove_unfinished()?;
        Ok(Self { simulation, folder, written: newest.index, effort: Effort::default() })
    }

    /// Goes from snapshot to snapshot. If it has to stop between two, the state is saved as a checkpoint.
    fn advance(&mut self, interrupt: &Interrupt, quiet: bool) -> Result<(), Failure> {
        let progress = Progress::new(&self.simulation, quiet);
        let mut steps_at_once = 1;
        for time in self.simulation.snapshots_ahead() {
            loop {
                if interrupt.has_come() {
                    return Err(self.stop("the run was interrupted", "--resume goes on from"));
                }
                let (clock, steps) = (Instant::now(), self.simulation.steps());
                let arrived = self.simulation.advance_towards(time, steps_at_once);
                let arrived = arrived.map_err(|error| self.stop(&error.to_string(), "The last good state is in"))?;
                self.effort.stepping += clock.elapsed();
                self.effort.steps += self.simulation.steps() - steps;
                progress.update(&self.simulation);
                if arrived {
                    break;
                }
                steps_at_once =
                    if clock.elapsed() < PAUSE_EVERY { 2 * steps_at_once } else { steps_at_once.div_ceil(2) };
            }
            self.simulation.snapshot().save(self.folder.snapshot_path(self.written + 1))?;
            self.written += 1;
            self.folder.remove_checkpoint()?;
            if self.simulation.is_steady() {
                break;
            }
        }
        Ok(())
    }

    fn stop(&self, reason: &str, lead: &str) -> Failure {
        let path = self.folder.checkpoint_path();
        Failure::Other(match self.simulation.snapshot().save(&path) {
            Ok(()) => format!("{reason}\n{lead} {}", path.display()),
            Err(error) => format!("{reason}\nThe work since the last snapshot is lost: {error}"),
        })
    }
}
