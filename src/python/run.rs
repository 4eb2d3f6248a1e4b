//! Runs, in memory or in a folder.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::config::Config;
use super::tree::{Tree, flatten};
use super::{BusyError, InputError, RunError, raise};
use crate::io::{Folder, FolderError};
use crate::job;
use crate::job::{Earlier, Remark};

/// The resolved config at the start, the keys that `change` works on, the state as a snapshot file, and the threads.
type Pickled<'py> = (String, String, Bound<'py, PyBytes>, Option<NonZeroUsize>);

#[pyclass(module = "crspec._core")]
pub struct Simulation {
    run: Box<crate::Simulation>,
    /// The resolved config before any change.
    first: String,
    threads: Option<NonZeroUsize>,
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(py: Python<'_>, config: &Config, threads: Option<NonZeroUsize>) -> PyResult<Self> {
        py.detach(|| {
            let run = Box::new(crate::Simulation::on(config.0.resolve().map_err(raise)?, threads).map_err(raise)?);
            Ok(Self { first: run.problem().resolved.clone(), run, threads })
        })
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, Pickled<'py>)> {
        let state = PyBytes::new(py, &py.detach(|| self.run.snapshot().to_bytes())?);
        let source = self.run.problem().portable_source();
        Ok((py.get_type::<Self>().getattr("unpickle")?, (self.first.clone(), source, state, self.threads)))
    }

    #[staticmethod]
    fn unpickle(
        py: Python<'_>,
        first: &str,
        source: &str,
        state: &[u8],
        threads: Option<NonZeroUsize>,
    ) -> PyResult<Self> {
        let mut new = Self::new(py, &Config::parse(first)?, threads)?;
        py.detach(|| {
            let snapshot = crate::Snapshot::from_bytes(state.to_vec())
                .map_err(|cause| InputError::new_err(format!("cannot read the pickled simulation: {cause}")))?;
            let problem = new.run.problem().changed_to(&snapshot.config, source).map_err(raise)?;
            new.run.take_up(problem).and_then(|()| new.run.restore(&snapshot)).map_err(raise)
        })?;
        Ok(new)
    }

    /// It has the cells of the run.
    fn config(&self) -> PyResult<Config> {
        Config::parse(&self.first)
    }

    /// The notes and the warnings of the config.
    fn remarks(&self) -> (Vec<String>, Vec<String>) {
        (self.run.problem().notes.clone(), self.run.problem().warnings.clone())
    }

    fn warnings(&self) -> Vec<String> {
        self.run.warnings()
    }

    fn time(&self) -> f64 {
        self.run.time()
    }

    fn steps(&self) -> u64 {
        self.run.steps()
    }

    fn is_steady(&self) -> bool {
        self.run.is_steady()
    }

    fn snapshot_times(&self) -> Vec<f64> {
        self.run.problem().snapshot_times().to_vec()
    }

    fn advance(&mut self, py: Python<'_>, time: f64) -> PyResult<bool> {
        py.detach(|| self.run.advance_briefly(time)).map_err(|error| match error {
            crate::RunError::Target { .. } => InputError::new_err(error.to_string()),
            error => raise(error),
        })
    }

    fn change(&mut self, py: Python<'_>, settings: Vec<(String, String)>) -> PyResult<()> {
        py.detach(|| self.run.change(&settings)).map_err(|error| match error {
            crate::RunError::Formula(error) => raise(error),
            error => raise(error),
        })
    }

    fn snapshot<'py>(&self, py: Python<'py>) -> PyResult<Tree<'py>> {
        let snapshot = py.detach(|| self.run.snapshot());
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
        Ok(self.open()?.warnings())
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
        py.detach(|| Ok(job.advance()?))
    }

    fn interrupt(&mut self) -> PyResult<String> {
        Ok(self.open()?.interrupt())
    }

    fn close(&mut self) {
        self.job = None;
    }
}
