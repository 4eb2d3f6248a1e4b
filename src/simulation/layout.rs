//! Where the window lies among the cells and bins of a state. A state can be taken over by a run that has other guard cells or bins.

use ndarray::Array2;

use super::state::State;
use crate::model::Model;
use crate::physics::{Fluid, WaveGrid};
use crate::results::{Restart, RunError};

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// The guard cells at each end.
    cells: [usize; 2],
    /// For each species, the guard bins below its window and above.
    bins: Vec<[usize; 2]>,
    wave_edges: Vec<f64>,
}

impl Layout {
    pub fn of(model: &Model) -> Self {
        let around = |window: &std::ops::Range<usize>, all: usize| [window.start, all - window.end];
        Self {
            cells: around(&model.mesh.window, model.mesh.cells),
            bins: model.species.iter().map(|species| around(&species.grid.window, species.grid.bins.len())).collect(),
            wave_edges: model.waves.iter().flat_map(|waves| waves.physics.grid.edges.clone()).collect(),
        }
    }

    /// The arrays that a snapshot keeps of it.
    pub fn arrays(&self) -> Vec<(&'static str, Array2<f64>)> {
        let guards =
            |(row, side): (usize, usize)| self.bins.get(row.wrapping_sub(1)).unwrap_or(&self.cells)[side] as f64;
        let edges = Array2::from_shape_fn((1, self.wave_edges.len()), |(_, j)| self.wave_edges[j]);
        let mut arrays = vec![("guards", Array2::from_shape_fn((1 + self.bins.len(), 2), guards))];
        arrays.extend((!self.wave_edges.is_empty()).then_some(("wave_edges", edges)));
        arrays
    }

    /// That of a saved state of this model. One that does not say has the window alone.
    pub fn saved(restart: &Restart, model: &Model) -> Result<Self, RunError> {
        let none = Array2::zeros((1 + model.species.len(), 2));
        let guards = if restart.arrays.contains_key("guards") { restart.array("guards", none.dim())? } else { &none };
        let mut guards = guards.rows().into_iter().map(|row| [row[0] as u32 as usize, row[1] as u32 as usize]);
        let window = model.waves.iter().map(|waves| &waves.physics.grid).flat_map(|grid| {
            let first = if grid.edges[0] == 0.0 { 0.0 } else { grid.edges[grid.window.start] };
            std::iter::once(first).chain(grid.window.clone().map(|j| grid.bin(j).high))
        });
        Ok(Self {
            cells: guards.next().unwrap_or_default(),
            bins: guards.collect(),
            wave_edges: match restart.arrays.get("wave_edges") {
                Some(edges) => edges.iter().copied().collect(),
                None => window.collect(),
            },
        })
    }

    /// The state of a model, from one that was saved in this layout. What that one lacks is as it is in the `initial` state. But with
    /// gas, which would meet a jump there, the tube goes on as its last cell now is.
    pub fn adopt(&self, restart: &Restart, model: &Model, mut initial: State) -> Result<State, RunError> {
        let (mesh, has_gas) = (&model.mesh, model.gas.is_some());
        let cells = self.cells[0] + mesh.window.len() + self.cells[1];
        // The place in the saved state, among so many.
        let earlier = |place: usize, places: usize| {
            let earlier = (place + self.cells[0]) as isize - mesh.window.start as isize;
            let nearest = earlier.clamp(0, places as isize - 1);
            (nearest == earlier || has_gas).then_some(nearest as usize)
        };
        let (mut rows, mut count) = (Vec::new(), 0);
        for (species, [below, above]) in model.species.iter().zip(&self.bins) {
            let (grid, own) = (&species.grid, below + species.grid.window.len() + above);
            let saved = |i: usize| (i + below).checked_sub(grid.window.start).filter(|&i| i < own).map(|i| count + i);
            rows.extend((0..grid.bins.len()).map(saved));
            count += own;
        }
        let rows = || rows.iter().enumerate().filter_map(|(row, saved)| Some((row, (*saved)?)));
        for (name, field, more) in [("energy", &mut initial.energy, 0), ("flux", &mut initial.flux, 1)] {
            let saved = restart.array(name, (cells + more, count))?;
            for (place, from) in (0..mesh.cells + more).filter_map(|place| Some((place, earlier(place, cells + more)?)))
            {
                rows().for_each(|(row, saved_row)| field.set(place as isize, row, saved[(from, saved_row)]));
            }
        }
        if let Some(grid) = model.waves.as_ref().map(|waves| &waves.physics.grid) {
            let before = Some(&self.wave_edges).filter(|edges| edges.len() > 1).ok_or(RunError::Mismatch)?;
            let (before, waves) = (WaveGrid::new(before.clone()), &mut initial.waves);
            let saved = restart.array("waves", (cells + 1, 2 * before.len()))?;
            let kept: Vec<_> =
                grid.bins().map(|bin| 1.0 - before.shares(bin, 1.0).map(|part| part.1).sum::<f64>()).collect();
            let parts: Vec<Vec<_>> = before.bins().map(|bin| grid.shares(bin, 1.0).collect()).collect();
            for (face, from) in (0..=mesh.cells).filter_map(|face| Some((face as isize, earlier(face, cells + 1)?))) {
                (0..waves.rows()).for_each(|row| waves.set(face, row, waves.get(face, row) * kept[row / 2].max(0.0)));
                for (row, energy) in saved.row(from).iter().enumerate() {
                    for (to, share) in parts[row / 2].iter().map(|&(j, share)| (2 * j + row % 2, share)) {
                        waves.set(face, to, waves.get(face, to) + share * energy);
                    }
                }
            }
        }
        if has_gas {
            let (incoming, gas) =
                (restart.array("incoming", (2, count))?, restart.array("gas", (cells, Fluid::NUMBERS))?);
            for (own, saved) in initial.incoming.iter_mut().zip(incoming.rows()) {
                rows().for_each(|(row, saved_row)| own[row] = saved[saved_row]);
            }
            for (cell, fluid) in initial.gas.iter_mut().enumerate() {
                let saved = gas.row(earlier(cell, cells).unwrap_or_default());
                fluid.numbers().into_iter().zip(saved).for_each(|(own, &value)| *own = value);
            }
        }
        Ok(initial)
    }
}
