//! What a figure keeps of a run, which may have thousands of snapshots.

use std::path::Path;

use ndarray::Axis;

use super::Map;
use crate::io::snapshots_in;
use crate::results::Snapshot;

/// The most rows and columns of an x–t map.
const MAP_SIZE: [usize; 2] = [150, 300];
/// The most snapshots that are kept whole.
const KEPT: usize = 4;

pub struct History {
    pub name: String,
    /// The first, the last, and a few between. There is at least one.
    pub snapshots: Vec<Snapshot>,
    /// Times, each with the energy density of all cosmic rays along the tube.
    pub rows: Vec<(f64, Vec<f64>)>,
}

/// At most `most` indices below `count`, evenly spread, with the first and the last among them.
pub fn spread(count: usize, most: usize) -> Vec<usize> {
    let taken = count.min(most);
    (0..taken).map(|n| (2 * n * (count - 1) + taken - 1) / (2 * (taken - 1)).max(1)).collect()
}

/// The energy density of all cosmic rays in each cell.
pub fn total_energy(snapshot: &Snapshot) -> Vec<f64> {
    let sums: Vec<_> = snapshot.species.iter().map(|species| species.energy_density.sum_axis(Axis(1))).collect();
    (0..snapshot.x.len()).map(|cell| sums.iter().map(|sum| sum[cell]).sum()).collect()
}

/// The two ends of the tube. Those of a single cell are not known, and are nominal.
pub fn span(snapshot: &Snapshot) -> [f64; 2] {
    let (x, last) = (&snapshot.x, snapshot.x.len() - 1);
    let half = if last > 0 { 0.5 * (x[1] - x[0]) } else { x[0].abs().max(1.0) };
    [x[0] - half, x[last] + half]
}

impl Map {
    /// The row that a snapshot adds to a map of the cosmic rays' energy density.
    pub fn row_of(snapshot: &Snapshot) -> (f64, Vec<f64>) {
        let energy = total_energy(snapshot);
        let columns = energy.len().min(MAP_SIZE[1]);
        let mean = |column: usize| {
            let cells = &energy[column * energy.len() / columns..(column + 1) * energy.len() / columns];
            cells.iter().sum::<f64>() / cells.len() as f64
        };
        (snapshot.time, (0..columns).map(mean).collect())
    }
}

impl History {
    pub fn of(name: String, snapshots: Vec<Snapshot>) -> Self {
        Self { name, rows: snapshots.iter().map(Map::row_of).collect(), snapshots }
    }

    /// Takes no lock, so the run may still be going on.
    pub fn read(name: String, folder: &Path, notes: &mut Vec<String>) -> Result<Self, String> {
        let paths = snapshots_in(folder).map_err(|error| error.to_string())?;
        let (chosen, mut history) = (spread(paths.len(), MAP_SIZE[0]), Self::of(name, Vec::new()));
        let (kept, mut newest, mut errors) = (spread(chosen.len(), KEPT), None, Vec::new());
        for (rank, &index) in chosen.iter().enumerate() {
            match Snapshot::open(&paths[index]) {
                Ok(snapshot) => {
                    history.rows.push(Map::row_of(&snapshot));
                    newest = Some(snapshot);
                }
                Err(error) => errors.push(error.to_string()),
            }
            history.snapshots.extend(newest.take_if(|_| kept.contains(&rank)));
        }
        if history.snapshots.is_empty() {
            return Err(errors.pop().unwrap_or_else(|| format!("{} holds no crspec snapshots", folder.display())));
        }
        notes.extend(errors.into_iter().map(|error| format!("{error}; leaving it out")));
        Ok(history)
    }

    pub fn has_no_cosmic_rays(&self) -> bool {
        self.rows.iter().flat_map(|row| &row.1).all(|&energy| energy == 0.0)
    }

    pub fn last(&self) -> &Snapshot {
        &self.snapshots[self.snapshots.len() - 1]
    }
}
