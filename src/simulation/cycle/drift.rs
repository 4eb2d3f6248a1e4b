//! The gas moves, under its own pressure and that of what it carries.

use std::array::from_fn;

use super::{Cycle, Setting, loads, set_pressure};
use crate::gas::Conserved;
use crate::lanes::Simd;
use crate::physics::{Fluid, dot};
use crate::simulation::error::{Cause, Failure};
use crate::simulation::ledger::{Channel, Route, Tally};
use crate::simulation::state::State;

/// A drift that needs more steps than this belongs to a cycle that was too long.
const MOST_STEPS: usize = 16;

impl Cycle {
    /// One step, unless the gas has sped up since the cycle was planned. The loads must be up to date.
    pub(super) fn drift<S: Simd>(
        &mut self,
        simd: S,
        setting: Setting<'_>,
        length: f64,
        state: &mut State,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        let mut left = length;
        for _ in 0..MOST_STEPS {
            let steps = (left / (0.55 * self.longest(setting.model, state).0)).ceil().max(1.0);
            self.move_gas(simd, setting, left / steps, state, tally)?;
            if steps == 1.0 {
                return Ok(());
            }
            left -= left / steps;
            loads::weigh(simd, setting, state, &mut self.loads);
        }
        let face = self.fastest_cell(setting.model, state);
        Err(Failure { face, cause: Cause::Gas })
    }

    fn move_gas<S: Simd>(
        &mut self,
        simd: S,
        setting: Setting<'_>,
        length: f64,
        state: &mut State,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        let Setting { model, gas, .. } = setting;
        let (mesh, areas, ratio) = (&model.mesh, &model.medium.areas, length / model.mesh.spacing());
        tally.statistics.flattened += self.scheme.solve(mesh, gas, areas, &state.gas, &self.loads, length);
        tally.statistics.gas_steps += 1;
        for (cell, carried) in self.carrier.cells.iter_mut().enumerate() {
            carried.shocked = self.scheme.is_shocked(mesh, cell, &state.gas[cell], &self.loads[cell]);
        }
        self.carrier.carry(simd, setting, &self.scheme, length, state, tally)?;

        // What passes each face. The work of compression is booked where the gas ends up, so the flux makes up
        // for the half of it that is done before the face.
        let through = |face: usize| {
            let volume = self.carrier.passages[face].volume;
            let upwind = mesh.cells_beside(face)[usize::from(volume < 0.0)];
            let mut through = Conserved::default().plus(ratio * gas.face_areas[face], &self.scheme.fluxes[face]);
            through.energy -= 0.5 * volume * self.scheme.midpoints[upwind].expansion * self.loads[upwind].pressure();
            through
        };
        let mut left = through(0);
        tally.pass_end(0, &left);
        for (cell, fluid) in state.gas.iter_mut().enumerate() {
            let (right, area, load) = (through(cell + 1), areas[cell], &self.loads[cell]);
            let (midpoint, carried) = (&self.scheme.midpoints[cell], &self.carrier.cells[cell]);
            let mut new = Conserved::of(fluid).plus(area.recip(), &left.plus(-1.0, &right));
            if !(new.mass > 0.0 && carried.thermal > 0.0) {
                return Err(Failure { face: cell, cause: Cause::Gas });
            }

            let walls = ratio * midpoint.total_pressure() * (gas.face_areas[cell + 1] - gas.face_areas[cell]) / area;
            let weight = 0.5 * (fluid.density + new.mass) * gas.gravity[cell] * length;
            let fall = 0.5 * (left.mass + right.mass) / area * gas.gravity[cell] * mesh.spacing();
            let released = load
                .release
                .map(|share| ratio * share * (self.scheme.cosmic_rays[cell + 1] - self.scheme.cosmic_rays[cell]));
            let lent = dot(released, midpoint.fluid().velocity);
            new.momentum[0] += walls + weight;
            new.energy += fall + lent - carried.work;
            self.lent[cell] += lent;
            tally.momentum[0][Route::Walls] += area * walls;
            tally.momentum[0][Route::Gravity] += area * weight;
            tally.transfers[Channel::Gravity] += area * fall;

            let velocity = from_fn(|i| (new.momentum[i] + released[i]) / new.mass);
            *fluid = Fluid {
                density: new.mass,
                velocity,
                pressure: 0.0,
                field: new.field,
                composition: carried.composition,
            };
            tally.repair_gas(area * set_pressure(fluid, new.energy, carried.thermal, load, carried.shocked));
            left = right;
        }
        tally.pass_end(1, &left);
        for (lead, pressure) in self.lead.iter_mut().zip(&self.scheme.cosmic_rays) {
            *lead += length * pressure;
        }
        Ok(())
    }
}
