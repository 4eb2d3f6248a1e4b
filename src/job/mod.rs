//! A run that writes to a folder, as the command line and Python both drive it.

mod failure;
mod mending;
mod output;
mod refinement;

use std::num::NonZeroUsize;

pub use failure::Failure;
use mending::Mending;
pub use output::{check_output, save_table};
pub use refinement::{Refinement, Trial};

use crate::api::Simulation;
use crate::config::{Config, Problem};
use crate::input::formula::Dimension;
use crate::io::Folder;
use crate::results::RunError;

/// What to do with results that are in the folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Earlier {
    Refuse,
    Replace,
    Resume,
}

/// What a job has to say as it starts.
pub enum Remark {
    /// It need not be shown to a user who asks for quiet.
    Aside(String),
    Note(String),
    Warning(String),
}

pub struct Job {
    pub simulation: Simulation,
    pub folder: Folder,
    /// The index of the newest snapshot.
    pub written: usize,
    /// The times of those still to be written, the next one last.
    ahead: Vec<f64>,
    mending: Mending,
}

impl Job {
    /// `problem` is what `config` resolves to.
    pub fn start(
        config: &Config,
        problem: Problem,
        mut folder: Folder,
        earlier: Earlier,
        threads: Option<NonZeroUsize>,
        tell: &mut impl FnMut(Remark),
    ) -> Result<Self, Failure> {
        if !folder.is_locked() {
            tell(Remark::Warning(
                "this file system has no locks: take care that no other run writes to the folder".to_owned(),
            ));
        }
        problem.notes.iter().for_each(|note| tell(Remark::Aside(note.clone())));
        problem.warnings.iter().for_each(|warning| tell(Remark::Warning(warning.clone())));
        let (newest, unused) = if earlier == Earlier::Resume { folder.newest()? } else { (None, Vec::new()) };
        // This comes after every check, since bad input must leave the folder as it is.
        let pass_over = |folder: &mut Folder, tell: &mut dyn FnMut(Remark)| {
            let outcome = folder.pass_over(unused);
            folder.take_warnings().into_iter().map(Remark::Warning).for_each(tell);
            outcome
        };
        let Some(newest) = newest else {
            let simulation = Simulation::on(problem, threads)?;
            if earlier == Earlier::Resume {
                pass_over(&mut folder, tell)?;
                tell(Remark::Note(
                    "there is no snapshot to resume from, so the run starts at the beginning".to_owned(),
                ));
            }
            folder.clear(earlier == Earlier::Replace)?;
            let mut job = Self::new(simulation, folder, 0, threads);
            return job.save(0).map(|()| job);
        };
        drop(problem);
        let snapshot = &newest.snapshot;
        let mut simulation = Simulation::on(config.resolve_after(&snapshot.config, snapshot.time)?, threads)?;
        simulation.restore(snapshot)?;
        pass_over(&mut folder, tell)?;
        let time = simulation.problem().model.units.show(snapshot.time, Dimension::TIME);
        tell(Remark::Aside(format!("resuming from {} at t = {time}", newest.path.display())));
        if snapshot.crspec_version != env!("CARGO_PKG_VERSION") {
            let release = &snapshot.crspec_version;
            tell(Remark::Note(format!(
                "the run was begun by crspec {release}, whose results may differ: see CHANGELOG.md"
            )));
        }
        folder.remove_unfinished()?;
        Ok(Self::new(simulation, folder, newest.index, threads))
    }

    fn new(simulation: Simulation, folder: Folder, written: usize, threads: Option<NonZeroUsize>) -> Self {
        let (ahead, mending) =
            (simulation.snapshots_ahead().into_iter().rev().collect(), Mending::new(&folder, written, threads));
        Self { simulation, folder, written, ahead, mending }
    }

    /// Steps for a moment, writes a snapshot if one is due, and returns whether the run is finished. If a step fails, the state is
    /// saved as a checkpoint.
    pub fn advance(&mut self) -> Result<bool, Failure> {
        if !self.mending.is_finished() {
            return self.mending.advance(self.simulation.problem(), &mut self.folder).map(|()| false);
        }
        let Some(&time) = self.ahead.last() else {
            self.folder.remove_replaced()?;
            let kept = |error| {
                Failure::Other(format!(
                    "{error}\nIts snapshots are kept, up to {}",
                    self.folder.snapshot_path(self.written).display()
                ))
            };
            return self.simulation.verdict().map(|()| true).map_err(kept);
        };
        match self.simulation.advance_briefly(time) {
            Ok(false) => {}
            Ok(true) | Err(RunError::Unbalanced(_)) => {
                self.save(self.written + 1)?;
                self.ahead.truncate(if self.simulation.is_steady() { 0 } else { self.ahead.len() - 1 });
            }
            Err(error) => return Err(Failure::Other(self.stop(&error.to_string(), "The last good state is in"))),
        }
        Ok(false)
    }

    /// If a snapshot cannot be written, the results that the run was to replace come back.
    fn save(&mut self, index: usize) -> Result<(), Failure> {
        let Err(error) = self.folder.save_snapshot(&self.simulation.snapshot(), index) else {
            self.written = index;
            return Ok(());
        };
        Err(match self.folder.restore_replaced()? {
            true => Failure::Other(format!("{error}\nThe earlier results are as they were")),
            false => error.into(),
        })
    }

    /// Those of the run so far, and those about its files that have not been told yet.
    pub fn warnings(&mut self) -> Vec<String> {
        [self.folder.take_warnings(), self.simulation.warnings()].concat()
    }

    /// Saves a checkpoint, and returns what to tell the user.
    pub fn interrupt(&mut self) -> String {
        self.stop("the run was interrupted", "--resume goes on from")
    }

    fn stop(&mut self, reason: &str, lead: &str) -> String {
        let saved = self.folder.save_checkpoint(&self.simulation.snapshot());
        let outcome = match saved.and_then(|path| self.folder.remove_replaced().map(|()| path)) {
            Ok(path) => format!("{lead} {}", path.display()),
            Err(error) if self.folder.restore_replaced().unwrap_or_default() => {
                format!("The earlier results are as they were, since this state cannot be saved: {error}")
            }
            Err(error) => format!("The work since the last snapshot is lost: {error}"),
        };
        [vec![reason.to_owned(), outcome], self.folder.take_warnings()].concat().join("\n")
    }
}
