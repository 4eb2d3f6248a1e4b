//! The solver's own state, exactly as it is, so that a run can go on bit for bit.

use std::collections::BTreeMap;

use ndarray::Array2;

use super::Run;
use crate::transport::Field;

/// Named arrays and numbers. Counts are exact as long as they stay below 2⁵³.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Restart {
    pub arrays: BTreeMap<String, Array2<f64>>,
    pub numbers: BTreeMap<String, f64>,
}

impl Run {
    pub(super) fn restart(&self) -> Restart {
        let (cells, state, clock) = (self.problem.grid.cells, &self.state, &self.clock);
        let copy = |field: &Field, places| {
            Array2::from_shape_fn((places, field.rows()), |(place, row)| field.get(place as isize, row))
        };
        let mut arrays = vec![
            ("energy", copy(&state.energy, cells)),
            ("flux", copy(&state.flux, cells + 1)),
            ("waves", copy(&state.waves, cells + 1)),
        ];
        if clock.done > 0 {
            arrays.push(("earlier_waves", copy(self.stepper.earlier_waves(), cells + 1)));
        }
        let mut statistics = self.statistics;
        let mut numbers = vec![
            ("leg_start", clock.start),
            ("leg_target", clock.target),
            ("leg_step", clock.length),
            ("leg_done", clock.done as f64),
            ("leg_planned", clock.planned as f64),
            ("peak_wave_level", statistics.peak_wave_level),
        ];
        numbers.extend(statistics.counters().map(|(name, count)| (name, *count as f64)));
        let mut numbers: BTreeMap<_, _> = numbers.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        for (name, total) in self.accounts.totals() {
            numbers.extend([(name.to_owned(), total.sum), (format!("{name}_rest"), total.rest)]);
        }
        Restart { arrays: arrays.into_iter().map(|(name, array)| (name.to_owned(), array)).collect(), numbers }
    }
}
