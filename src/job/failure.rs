//! Bad input, and everything else.

use crate::input::ConfigError;
use crate::io::{FileError, FolderError};
use crate::results::RunError;

/// Why a command, or a call from Python, failed.
pub enum Failure {
    /// Bad input. Nothing has been written.
    Input(String),
    Other(String),
}

impl From<ConfigError> for Failure {
    fn from(error: ConfigError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<FolderError> for Failure {
    fn from(error: FolderError) -> Self {
        match error {
            FolderError::File(error) => error.into(),
            error => Self::Input(error.to_string()),
        }
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::Other(error.to_string())
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Input(message) => Self::Input(message),
            error => Self::Other(error.to_string()),
        }
    }
}
