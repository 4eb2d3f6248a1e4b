//! Where and why a step broke down.

use crate::coupling::Unsettled;
use crate::input::UnitSystem;
use crate::input::formula::Dimension;
use crate::lanes::LANES;
use crate::model::Model;
use crate::results::RunError;

/// A face at which a step broke down.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub face: usize,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    /// This wave bin did not settle.
    Unsettled(usize),
    /// The result for this cosmic-ray bin, counted over all species, is not finite.
    NotFinite(usize),
    /// The gas of the cell to the right cannot be kept positive and finite.
    Gas,
    /// Its signals are so fast that the run would never end.
    Stalled,
}

impl Failure {
    pub fn unsettled(block: usize, Unsettled { lane, wave_bin }: Unsettled) -> Self {
        Self { face: block * LANES + lane, cause: Cause::Unsettled(wave_bin) }
    }

    pub fn describe(self, model: &Model, time: f64) -> RunError {
        let units = model.units;
        let label = |name, value, dimension| match units {
            UnitSystem::Physical => format!(" ({name} {})", units.show(value, dimension)),
            UnitSystem::Code => String::new(),
        };
        let what = match self.cause {
            Cause::Unsettled(j) => {
                let edge = model.waves.as_ref().map_or(0.0, |waves| waves.physics.grid.bin(j).high);
                let label = label("R up to", edge, Dimension::RIGIDITY);
                format!("wave bin {j}{label} did not settle, by sweeps, Newton steps or sub-steps,")
            }
            Cause::Gas => "no step keeps the gas positive and finite".to_owned(),
            Cause::Stalled => "the step has shrunk to under 1e-12 of the time".to_owned(),
            Cause::NotFinite(index) => model.bins().nth(index).map_or_else(String::new, |(species, i, bin)| {
                let (name, momentum) = (&species.name, label("p =", bin.centre.momentum, Dimension::MOMENTUM));
                format!("{name} bin {i}{momentum} is no longer finite",)
            }),
        };
        let cell = self.face.min(model.mesh.cells - 1);
        let (x, t) = (units.show(model.mesh.face(self.face), Dimension::LENGTH), units.show(time, Dimension::TIME));
        RunError::Breakdown { time, cell, description: format!("{what} in cell {cell} (x = {x}) at time t = {t}") }
    }
}
