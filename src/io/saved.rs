//! A file that may be a table or a snapshot.

use std::path::Path;

use super::{FileError, format};
use crate::results::{Snapshot, Table};

pub enum Saved {
    Table(Box<Table>),
    Snapshot(Box<Snapshot>),
}

impl Saved {
    /// A file with axes is a table, and must be a whole one.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        let saved = format::open(path, |root| {
            if root.groups.contains_key("axes") {
                Table::from_tree(root).map(Box::new).map(Self::Table)
            } else {
                Snapshot::from_tree(root).map(Box::new).map(Self::Snapshot)
            }
        })?;
        match saved {
            Self::Table(table) => table.whole(path).map(Box::new).map(Self::Table),
            snapshot => Ok(snapshot),
        }
    }
}
