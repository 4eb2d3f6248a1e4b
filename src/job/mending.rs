//! Makes a damaged snapshot again, from the whole one before it.

use std::num::NonZeroUsize;

use super::Failure;
use crate::api::Simulation;
use crate::config::Problem;
use crate::io::{Folder, Unused};

pub struct Mending {
    /// The next one last.
    damaged: Vec<Unused>,
    /// The run towards it, with the snapshot times that it has yet to reach, likewise.
    run: Option<(Simulation, Vec<f64>)>,
    threads: Option<NonZeroUsize>,
}

impl Mending {
    /// For the snapshots before the one of this index.
    pub fn new(folder: &Folder, newest: usize, threads: Option<NonZeroUsize>) -> Self {
        Self { damaged: folder.damaged_before(newest), run: None, threads }
    }

    pub fn is_finished(&self) -> bool {
        self.damaged.is_empty()
    }

    /// Steps for a moment, and writes a snapshot if it is reached. The problem lists the times of all snapshots.
    pub fn advance(&mut self, problem: &Problem, folder: &mut Folder) -> Result<(), Failure> {
        let Some(damaged) = self.damaged.last() else { return Ok(()) };
        let (simulation, ahead) = match &mut self.run {
            Some(run) => run,
            none => {
                let (index, mut simulation) =
                    (damaged.index().unwrap_or_default(), Simulation::on(problem.clone(), self.threads)?);
                folder.whole_before(index).map(|snapshot| simulation.restore(&snapshot)).transpose()?;
                let times = problem.snapshot_times().iter().take(index).rev().copied();
                let ahead = times.filter(|&time| time > simulation.time()).collect();
                none.insert((simulation, ahead))
            }
        };
        if let Some(&time) = ahead.last() {
            if simulation.advance_briefly(time)? {
                ahead.pop();
            }
            return Ok(());
        }
        folder.mend(damaged, &simulation.snapshot())?;
        (_, self.run) = (self.damaged.pop(), None);
        Ok(())
    }
}
