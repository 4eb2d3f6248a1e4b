//! A gas that moves: its initial state, and the medium that follows from it.

use super::Medium;
use crate::input::UnitSystem;
use crate::physics::{Fluid, Plasma, dot};

/// The gas, checked and sampled.
#[derive(Clone, Debug)]
pub struct Gas {
    pub initial: Vec<Fluid>,
    /// The initial state at the two ends.
    pub ends: [Fluid; 2],
    /// B_x in each cell, in the units of [`Fluid`].
    pub field_along: Vec<f64>,
    /// B in the config's units, over B in those of [`Fluid`].
    pub field_unit: f64,
    /// The acceleration along x in each cell.
    pub gravity: Vec<f64>,

    /// Whether there is no field anywhere. Cosmic rays then move along x.
    pub is_field_free: bool,
    pub units: UnitSystem,
}

impl Gas {
    /// The direction of the field, turned towards larger x. It is zero at a null of a perpendicular field.
    pub fn direction(&self, cell: usize, fluid: &Fluid) -> [f64; 3] {
        let field = [self.field_along[cell], fluid.field[0], fluid.field[1]];
        match dot(field, field).sqrt() {
            0.0 => [f64::from(self.is_field_free), 0.0, 0.0],
            size => field.map(|part| part / size.copysign(field[0])),
        }
    }

    /// Makes the medium in a cell that of this gas.
    pub fn shape(&self, medium: &mut Medium, cell: usize, fluid: &Fluid) {
        let strength = (self.field_along[cell].powi(2) + dot(fluid.field, fluid.field)).sqrt();
        let mut plasma = Plasma { magnetic_field: self.field_unit * strength, ..medium.plasma[cell] };
        match self.units {
            UnitSystem::Code => plasma.ion_density = fluid.density,
            UnitSystem::Physical => plasma.fill(fluid.composition, fluid.density, fluid.pressure),
        }
        medium.set(cell, plasma, self.direction(cell, fluid)[0]);
    }
}
