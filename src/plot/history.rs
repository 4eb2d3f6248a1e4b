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

/// The two ends of the tube.
pub fn span(snapshot: &Snapshot) -> [f64; 2] {
    [snapshot.edges[0], snapshot.edges[snapshot.x.len()]]
}

/// The cell that holds a position, or the nearest.
pub fn cell_at(snapshot: &Snapshot, x: f64) -> usize {
    snapshot.edges.iter().skip(1).take(snapshot.x.len() - 1).take_while(|&&edge| edge <= x).count()
}

impl Map {
    /// The row that a snapshot adds to a map of the cosmic rays' energy density: its means over equal parts of the tube.
    pub fn row_of(snapshot: &Snapshot) -> (f64, Vec<f64>) {
        let (energy, edges, [left, right]) = (total_energy(snapshot), &snapshot.edges, span(snapshot));
        let narrowest = edges.windows(2).into_iter().map(|cell| cell[1] - cell[0]).fold(f64::MAX, f64::min);
        let columns = (((right - left) / narrowest).round() as usize).clamp(1, MAP_SIZE[1]);
        let mut row = vec![0.0; columns];
        for (cell, energy) in energy.iter().enumerate() {
            let [from, to] = [cell, cell + 1].map(|face| (edges[face] - left) / (right - left) * columns as f64);
            for (column, mean) in row.iter_mut().enumerate().take(to.ceil() as usize).skip(from as usize) {
                *mean += energy * (to.min(column as f64 + 1.0) - from.max(column as f64));
            }
        }
        (snapshot.time, row)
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
