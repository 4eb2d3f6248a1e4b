//! The threads of one simulation.

use std::num::NonZeroUsize;

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::lanes::LANES;
use crate::model::Model;
use crate::results::RunError;

/// A thread must get at least this many bins times cells, or handing over costs more than it saves.
const LEAST_SHARE: usize = 2048;
const MOST_THREADS: usize = 1024;

/// A pool of the simulation's own, since rayon's global one does not survive a fork. One thread needs none.
pub struct Threads(Option<ThreadPool>);

impl Threads {
    pub fn new(model: &Model, offered: NonZeroUsize) -> Result<Self, RunError> {
        let cells = model.mesh.cells;
        let useful = (cells * (model.bins().count() + model.wave_bins()) / 2 / LEAST_SHARE).min(cells / LANES);
        let size = offered.get().min(useful).min(MOST_THREADS);
        let pool = (size > 1).then(|| ThreadPoolBuilder::new().num_threads(size).build());
        pool.transpose().map(Self).map_err(|error| RunError::Resources(error.to_string()))
    }

    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, ThreadPool::current_num_threads)
    }

    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
