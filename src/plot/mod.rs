//! Figures of runs and tables.
//!
//! [`runs`] and [`tables`] say what to show, as a [`Figure`]. [`layout`] draws that as SVG, and [`output`] saves it.

mod canvas;
mod figure;
mod history;
mod layout;
mod output;
mod runs;
mod scale;
mod tables;
mod units;

use std::path::PathBuf;

pub use canvas::escape;
pub use figure::{Colour, Figure, Map, Panel, Stroke};
use history::History;
pub use output::ImageFormat;
pub use scale::Scale;

use crate::io::Saved;

/// More lines than this cannot be told apart.
const MOST_OVERLAID: usize = Stroke::LINES.len();

/// The figure for some runs (folders or snapshots) or some tables. `notes` hears of anything that is left out.
pub fn plot(paths: &[PathBuf], notes: &mut Vec<String>) -> Result<Figure, String> {
    if paths.len() > MOST_OVERLAID {
        return Err(format!("at most {MOST_OVERLAID} results can be overlaid, but {} were given", paths.len()));
    }
    let (mut runs, mut tables) = (Vec::new(), Vec::new());
    for (path, name) in paths.iter().zip(names(paths)) {
        if path.is_dir() {
            runs.push(History::read(name, path, notes)?);
            continue;
        }
        match Saved::open(path).map_err(|error| error.to_string())? {
            Saved::Snapshot(snapshot) => runs.push(History::of(name, vec![*snapshot])),
            Saved::Table(table) => tables.push((name, *table)),
        }
    }
    let systems: Vec<_> =
        runs.iter().map(|run| run.last().code_units).chain(tables.iter().map(|table| table.1.code_units)).collect();
    if systems.iter().any(|&system| system != systems[0]) {
        return Err("results in code units and in physical units cannot share a figure".to_owned());
    }
    match (runs.is_empty(), tables.is_empty()) {
        (false, true) => Ok(runs::figure(&runs, notes)),
        (true, false) => Ok(tables::figure(&tables, notes)),
        _ => Err("runs and tables cannot share a figure: plot them separately".to_owned()),
    }
}

/// The last part of each path, or the whole paths if that would not tell them apart.
fn names(paths: &[PathBuf]) -> Vec<String> {
    let short: Vec<_> = paths.iter().map(|path| path.file_name().unwrap_or(path.as_os_str())).collect();
    let distinct = short.iter().enumerate().all(|(index, name)| !short[..index].contains(name));
    let name =
        |(path, short): (&PathBuf, &&std::ffi::OsStr)| if distinct { *short } else { path.as_os_str() }.to_owned();
    paths.iter().zip(&short).map(name).map(|name| canvas::literal(&name.to_string_lossy())).collect()
}
