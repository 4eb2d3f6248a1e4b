//! A run that writes to a folder, as the command line and Python both drive it.

mod failure;
mod output;
mod refinement;

use std::num::NonZeroUsize;

pub use failure::Failure;
pub use output::check_output;
pub use refinement::{Refinement, Trial};

use crate::api::Simulation;
use crate::config::{Config, Problem};
use crate::input::formula::Dimension;
use crate::io::Folder;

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
}

impl Job {
    /// `problem` is what `config` resolves to.
    pub fn start(
        config: &Config,
        problem: Problem,
        folder: Folder,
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
        let newest = match earlier {
            Earlier::Resume => folder.newest(|error| tell(Remark::Note(format!("{error}; passing over it"))))?,
            _ => None,
        };
        let Some(newest) = newest else {
            if earlier == Earlier::Resume {
                tell(Remark::Note(
                    "there is no snapshot to resume from, so the run starts at the beginning".to_owned(),
                ));
            }
            let simulation = Simulation::on(problem, threads)?;
            folder.clear(earlier != Earlier::Refuse)?;
            simulation.snapshot().save(folder.snapshot_path(0))?;
            return Ok(Self::new(simulation, folder, 0));
        };
        drop(problem);
        let snapshot = &newest.snapshot;
        let mut simulation = Simulation::on(config.resolve_after(&snapshot.config, snapshot.time)?, threads)?;
        simulation.restore(snapshot)?;
        let time = simulation.problem().model.units.show(snapshot.time, Dimension::TIME);
        tell(Remark::Aside(format!("resuming from {} at t = {time}", newest.path.display())));
        if snapshot.crspec_version != env!("CARGO_PKG_VERSION") {
            let release = &snapshot.crspec_version;
            tell(Remark::Note(format!("the run was begun by crspec {release}, whose last digits may differ",)));
        }
        folder.remove_unfinished()?;
        Ok(Self::new(simulation, folder, newest.index))
    }

    fn new(simulation: Simulation, folder: Folder, written: usize) -> Self {
        Self { ahead: simulation.snapshots_ahead().into_iter().rev().collect(), simulation, folder, written }
    }

    pub fn is_finished(&self) -> bool {
        self.ahead.is_empty()
    }

    /// Steps for a moment, and returns whether a snapshot is due. If a step fails, the state is saved as a checkpoint.
    pub fn advance(&mut self) -> Result<bool, Failure> {
        let Some(&time) = self.ahead.last() else { return Ok(false) };
        self.simulation
            .advance_briefly(time)
            .map_err(|error| Failure::Other(self.stop(&error.to_string(), "The last good state is in")))
    }

    /// Writes the snapshot that is due.
    pub fn write(&mut self) -> Result<(), Failure> {
        self.simulation.snapshot().save(self.folder.snapshot_path(self.written + 1))?;
        self.written += 1;
        self.ahead.truncate(if self.simulation.is_steady() { 0 } else { self.ahead.len().saturating_sub(1) });
        Ok(self.folder.remove_checkpoint()?)
    }

    /// Saves a checkpoint, and returns what to tell the user.
    pub fn interrupt(&self) -> String {
        self.stop("the run was interrupted", "--resume goes on from")
    }

    fn stop(&self, reason: &str, lead: &str) -> String {
        let path = self.folder.checkpoint_path();
        match self.simulation.snapshot().save(&path) {
            Ok(()) => format!("{reason}\n{lead} {}", path.display()),
            Err(error) => format!("{reason}\nThe work since the last snapshot is lost: {error}"),
        }
    }
}
