//! Watches for a steady state.

use ndarray::Array2;

use super::state::State;
use crate::model::Model;

/// The state is compared with its copy after this share more of the steps so far, or at least [`FIRST_GAP`]
/// explicit or implicit ones.
const GAP_SHARE: u64 = 10;
const FIRST_GAP: [u64; 2] = [100, 10];

#[derive(Clone, Debug)]
pub struct Watch {
    /// The energy of each bin, then that of all waves, and the density and pressure of any gas, when it was last looked at.
    pub copy: Array2<f64>,
    pub time: f64,
    pub step: u64,
    /// The fastest relative change of a column, per time, between the last two looks.
    pub rate: f64,
}

impl Watch {
    pub fn new(model: &Model, state: &State, time: f64, step: u64) -> Self {
        let shape = (model.mesh.window.len(), state.energy.rows() + if state.gas.is_empty() { 1 } else { 3 });
        Self {
            copy: Array2::from_shape_fn(shape, |(cell, column)| watched(state, model.mesh.window.start + cell, column)),
            time,
            step,
            rate: f64::MAX,
        }
    }

    pub fn look(&mut self, model: &Model, state: &State, time: f64, step: u64) {
        if step < self.step + (self.step / GAP_SHARE).max(FIRST_GAP[usize::from(model.schedule.is_implicit())]) {
            return;
        }
        let mut fastest = 0.0_f64;
        for (column, mut copy) in self.copy.columns_mut().into_iter().enumerate() {
            let (mut change, mut size) = (0.0, f64::MIN_POSITIVE);
            for (cell, before) in model.mesh.window.clone().zip(&mut copy) {
                let now = watched(state, cell, column);
                change += (now - *before).abs();
                size += now.max(*before);
                *before = now;
            }
            fastest = fastest.max(change / size);
        }
        (self.rate, self.time, self.step) = (fastest / (time - self.time), time, step);
    }

    /// Whether the present rate, kept up for the whole length of the run, would change less than is tolerated.
    pub fn is_steady(&self, model: &Model) -> bool {
        model.schedule.steady.is_some_and(|tolerance| self.rate * model.schedule.end() < tolerance)
    }
}

fn watched(state: &State, cell: usize, column: usize) -> f64 {
    match column.checked_sub(state.energy.rows()) {
        None => state.energy.get(cell as isize, column),
        Some(0) => (0..state.waves.rows()).map(|row| state.waves.between(cell, row)).sum(),
        Some(1) => state.gas[cell].density,
        Some(_) => state.gas[cell].pressure,
    }
}
