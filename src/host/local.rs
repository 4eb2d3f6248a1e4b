//! What follows from the medium of each cell of a batch: its site, and the coefficients of its bins.

use super::LocalMedium;
use crate::coupling::{Batch, Coefficients};
use crate::lanes::{LANES, Row};
use crate::model::{Coefficient, Model, Place, Waves};
use crate::results::RunError;

/// Keeps the media of a batch up to date. It works out only what differs from the cell that a lane held before.
pub struct Locals {
    /// The power that goes into each wave bin, for each direction.
    pub injection: [Vec<Row>; 2],
    /// The medium that each lane holds, as bits, and the time if any formula needs it.
    held: [Option<([u64; 9], f64)>; LANES],
    uses_time: bool,
    /// Which of the [`LocalMedium::extras`] the config has.
    extras: [bool; 3],
    /// The Alfvén speed must not exceed this.
    fastest_waves: f64,
    scratch: Vec<f64>,
}

impl Locals {
    pub fn new(model: &Model, coefficients: &Coefficients) -> Self {
        let has =
            |extra: usize| model.medium.plasma.iter().any(|plasma| LocalMedium::of(0.0, plasma).extras()[extra].1);
        let of_waves = model.waves.iter().flat_map(Waves::coefficients);
        let all: Vec<_> = model.species.iter().map(|species| &species.background).chain(of_waves).collect();
        Self {
            injection: [0, 1].map(|_| vec![Row::ZERO; model.wave_bins()]),
            held: [None; LANES],
            uses_time: all.iter().any(|coefficient| coefficient.changes()),
            extras: [0, 1, 2].map(has),
            fastest_waves: coefficients.bins.iter().map(|bin| bin.signal_speed).fold(f64::INFINITY, f64::min),
            scratch: vec![0.0; all.iter().map(|coefficient| coefficient.at(0).len()).max().unwrap_or(0)],
        }
    }

    /// Checks the medium of a cell, and puts what follows from it at this time into its lane.
    pub fn load(
        &mut self,
        model: &Model,
        cell: usize,
        mut medium: LocalMedium,
        time: f64,
        batch: &mut Batch,
    ) -> Result<(), RunError> {
        let lane = cell % LANES;
        let (bits, when) = (medium.fields().map(|field| field.1.to_bits()), if self.uses_time { time } else { 0.0 });
        if self.held[lane].as_ref().is_some_and(|held| held.1 == when && held.0.iter().eq(&bits)) {
            return Ok(());
        }
        medium.check(cell, self.extras).map_err(RunError::Input)?;
        let place = model.sampler(time).apart(medium.plasma(), medium.x);
        let speed = place.site.alfven_speed;
        if model.waves.is_some() && !(0.0..=self.fastest_waves).contains(&speed) {
            return Err(RunError::Input(format!(
                "the Alfvén speed in cell {cell} is {speed:e}, above the signal speed of a bin: raise `time.light_speed` or the lowest momentum"
            )));
        }
        let is_new = self.held[lane].take().is_none();
        batch.sites.set(lane, &place.site);
        let mut each = Evaluator { place, cell, is_new, scratch: &mut self.scratch };
        let mut inputs = &mut batch.inputs[..];
        for species in &model.species {
            let (own, rest) = inputs.split_at_mut(species.grid.bins.len());
            each.fill(&species.background, own.iter_mut().map(|input| &mut input.background))?;
            inputs = rest;
        }
        if let Some(waves) = &model.waves {
            each.fill(&waves.damping, batch.waves.iter_mut().map(|wave| &mut wave.damping))?;
            if let Some((_, parts)) = &waves.rate {
                each.fill(parts, batch.extra.parts.iter_mut())?;
            }
            for (injection, rows) in waves.injection.iter().zip(&mut self.injection) {
                each.fill(injection, rows.iter_mut())?;
            }
        }
        self.held[lane] = Some((bits, when));
        Ok(())
    }
}

struct Evaluator<'a> {
    place: Place<'a>,
    cell: usize,
    /// Whether the lane lacks even the coefficients that are the same everywhere.
    is_new: bool,
    scratch: &'a mut [f64],
}

impl Evaluator<'_> {
    fn fill<'r>(&mut self, coefficient: &Coefficient, rows: impl Iterator<Item = &'r mut Row>) -> Result<(), RunError> {
        if self.is_new || !coefficient.is_fixed() {
            let values = coefficient.evaluate(&self.place, self.scratch).map_err(|error| error.in_cell(self.cell))?;
            rows.zip(values).for_each(|(row, &value)| row[self.cell % LANES] = value);
        }
        Ok(())
    }
}
