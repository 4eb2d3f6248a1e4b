//! `crspec._core`, on which the Python package in `python/` builds. `_core.pyi` there describes it.
//!
//! Every call that computes releases the GIL. Runs return after a moment, so that Python can show progress and see Ctrl-C.

mod config;
mod coupling;
mod run;
mod table;
mod tree;

use std::ffi::OsString;

use pyo3::create_exception;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::job::Failure;

create_exception!(
    crspec,
    InputError,
    PyValueError,
    "Bad input, with the message of the command line. Nothing has been written."
);
create_exception!(crspec, BusyError, InputError, "Another run is writing to the folder.");
create_exception!(crspec, RunError, PyRuntimeError, "A run broke down, or its results could not be written.");

// Python aligns its objects to 16 bytes at most, and our vectors need more. So whatever holds them goes into a box.
const _: () =
    assert!(align_of::<(config::Config, coupling::Coupling, run::Simulation, run::Job, table::Table)>() <= 16);

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Input(message) => InputError::new_err(message),
            Failure::Other(message) => RunError::new_err(message),
        }
    }
}

fn raise(error: impl Into<Failure>) -> PyErr {
    error.into().into()
}

#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::run_command_line(arguments))
}

#[pymodule(name = "_core")]
mod extension {
    #[pymodule_export]
    use super::config::{Config, constant};
    #[pymodule_export]
    use super::coupling::Coupling;
    #[pymodule_export]
    use super::run::{Job, Simulation};
    #[pymodule_export]
    use super::table::{Table, check_output};
    #[pymodule_export]
    use super::{BusyError, InputError, RunError, main};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
