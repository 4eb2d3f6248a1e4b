//! Runs, in memory or in a folder.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::config::Config;
use super::tree::{Tree, flatten};
use super::{BusyError, InputError, RunError, raise};
use crate::io::{Folder, FolderError};
use crate::job;
use crate::job::{Earlier, Remark};

#[pyclass(module = "crspec._core")]
pub struct Simulation(Box<crate::Simulation>);

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python<'_>, config: &Config, threads: Option<NonZeroUsize>) -> PyResult<Self> {
        py.detach(|| {
            crate::Simulation::on(config.0.resolve().map_err(raise)?, threads).map(Box::new).map(Self).map_err(raise)
        })
    }

    /// The notes and the warnings of the config.
    fn remarks(&self) -> (Vec<String>, Vec<String>) {
        (self.0.problem().notes.clone(), self.0.problem().warnings.clone())
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn time(&self) -> f64 {
        self.0.time()
    }

    fn steps(&self) -> u64 {
        self.0.steps()
    }

    fn is_steady(&self) -> bool {
        self.0.is_steady()
    }

    fn snapshot_times(&self) -> Vec<f64> {
        self.0.problem().snapshot_times().to_vec()
    }

    fn advance(&mut self, py: Python<'_>, time: f64) -> PyResult<bool> {
        py.detach(|| self.0.advance_briefly(time)).map_err(|error| match error {
            crate::RunError::Target { .. } => InputError::new_err(error.to_string()),
            error => raise(error),
        })
    }

    fn change(&mut self, py: Python<'_>, settings: Vec<(String, String)>) -> PyResult<()> {
        py.detach(|| self.0.change(&settings)).map_err(|error| match error {
            crate::RunError::Formula(error) => raise(error),
            error => raise(error),
        })
    }

    fn snapshot<'py>(&self, py: Python<'py>) -> PyResult<Tree<'py>> {
        let snapshot = py.detach(|| self.0.snapshot());
        flatten(py, &snapshot.to_tree())
    }
}

/// It holds the folder's lock until it is closed.
#[pyclass(module = "crspec._core")]
pub struct Job {
    job: Option<Box<job::Job>>,
    remarks: (Vec<String>, Vec<String>),
}

impl Job {
    fn open(&mut self) -> PyResult<&mut job::Job> {
        self.job.as_deref_mut().ok_or_else(|| RunError::new_err("the run is closed"))
    }
}

#[pymethods]
impl Job {
    #[new]
    fn new(
        py: Python<'_>,
        config: &Config,
        out: PathBuf,
        resume: bool,
        force: bool,
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Self> {
        let earlier = match (resume, force) {
            (true, true) => return Err(InputError::new_err("`resume` cannot be used with `force`")),
            (true, false) => Earlier::Resume,
            (false, true) => Earlier::Replace,
            (false, false) => Earlier::Refuse,
        };
        py.detach(|| {
            let problem = config.0.resolve().map_err(raise)?;
            let folder = Folder::claim(&out).map_err(|error| match error {
                FolderError::Busy(_) => BusyError::new_err(error.to_string()),
                error => raise(error),
            })?;
            let (mut notes, mut warnings) = (Vec::new(), Vec::new());
            let mut tell = |remark| match remark {
                Remark::Aside(text) | Remark::Note(text) => notes.push(text),
                Remark::Warning(text) => warnings.push(text),
            };
            let job = job::Job::start(&config.0, problem, folder, earlier, threads, &mut tell)?;
            Ok(Self { job: Some(Box::new(job)), remarks: (notes, warnings) })
        })
    }

    fn remarks(&self) -> (Vec<String>, Vec<String>) {
        self.remarks.clone()
    }

    fn warnings(&mut self) -> PyResult<Vec<String>> {
        Ok(self.open()?.simulation.warnings())
    }

    fn time(&mut self) -> PyResult<f64> {
        Ok(self.open()?.simulation.time())
    }

    fn end(&mut self) -> PyResult<f64> {
        Ok(self.open()?.simulation.problem().model.schedule.end())
    }

    /// Steps for a moment, writes a snapshot if one is due, and returns whether the run is finished.
    fn advance(&mut self, py: Python<'_>) -> PyResult<bool> {
        let job = self.open()?;
        py.detach(|| {
            if job.advance()? {
                job.write()?;
            }
            Ok(job.is_finished())
        })
    }

    fn interrupt(&mut self) -> PyResult<String> {
        Ok(self.open()?.interrupt())
    }

    fn close(&mut self) {
        self.job = None;
    }
}
