//! Where and why a step broke down.

use crate::coupling::Unsettled;
use crate::input::UnitSystem;
use crate::input::formula::Dimension;
use crate::lanes::LANES;
use crate::model::{Model, Species};
use crate::physics::Bin;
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
    /// An equation of this bin was furthest from converging, in a step as short as they may be.
    Unconverged(usize),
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
        let what = match self.cause {
            Cause::Unsettled(j) => {
                let edge = model.waves.as_ref().map_or(0.0, |waves| waves.physics.grid.bin(j).high);
                let label = label(model, "R up to", edge, Dimension::RIGIDITY);
                let name =
                    model.waves.as_ref().map_or_else(String::new, |waves| bin_name(&waves.physics.grid.window, j));
                format!("wave {name}{label} did not settle, by sweeps, Newton steps or sub-steps,")
            }
            Cause::Gas => "no step keeps the gas positive and finite".to_owned(),
            Cause::Stalled => "the step has shrunk to under 1e-12 of the time".to_owned(),
            Cause::NotFinite(index) => format!("{} is no longer finite", bin(model, index)),
            Cause::Unconverged(index) => {
                format!("no implicit step converges, however short: {} is furthest off", bin(model, index))
            }
        };
        let (place, t) = (self.place(model), model.units.show(time, Dimension::TIME));
        RunError::Breakdown {
            time,
            cell: model.mesh.nearest_shown(self.face),
            description: format!("{what} {place} at time t = {t}"),
        }
    }

    pub fn place(self, model: &Model) -> String {
        let (mesh, x) = (&model.mesh, model.units.show(model.mesh.face(self.face), Dimension::LENGTH));
        match (mesh.window.start..=mesh.window.end).contains(&self.face) {
            true => format!("in cell {} (x = {x})", mesh.nearest_shown(self.face)),
            false => format!("beyond the `outflow` end at x = {x}"),
        }
    }
}

fn label(model: &Model, name: &str, value: f64, dimension: Dimension) -> String {
    match model.units {
        UnitSystem::Physical => format!(" ({name} {})", model.units.show(value, dimension)),
        UnitSystem::Code => String::new(),
    }
}

fn bin_name(window: &std::ops::Range<usize>, bin: usize) -> String {
    if window.contains(&bin) { format!("bin {}", bin - window.start) } else { "guard bin".to_owned() }
}

fn bin(model: &Model, index: usize) -> String {
    let name = |(species, i, bin): (&Species, usize, &Bin)| {
        format!(
            "{} {}{}",
            species.name,
            bin_name(&species.grid.window, i),
            label(model, "p =", bin.centre.momentum, Dimension::MOMENTUM)
        )
    };
    model.bins().nth(index).map_or_else(String::new, name)
}
