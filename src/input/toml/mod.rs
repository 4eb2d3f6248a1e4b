//! TOML, whose keys and values remember where they were written. Only `config` uses it.

mod document;
mod entry;
mod numbers;
mod section;

pub use document::{Member, Node, Table, Value, split_key};
pub use entry::Entry;
pub use numbers::tabulate;
pub use section::Section;
