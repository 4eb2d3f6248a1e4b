//! The gas moves, under its own pressure and that of what it carries.

use std::array::from_fn;

use super::{Cycle, Setting, pressures, set_pressure};
use crate::gas::Conserved;
use crate::lanes::Simd;
use crate::physics::{Fluid, dot};
use crate::simulation::error::{Cause, Failure};
use crate::simulation::ledger::{Channel, Route, Tally};
use crate::simulation::state::State;

/// A motion that needs more steps than this belongs to a cycle that was too long.
const MOST_STEPS: usize = 16;

impl Cycle {
    /// One step, unless the gas has sped up since the cycle was planned. The pressures must be up to date.
    pub(super) fn move_gas<S: Simd>(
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
            self.step_gas(simd, setting, left / steps, state, tally)?;
            if steps == 1.0 {
                return Ok(());
            }
            left -= left / steps;
            pressures::measure(simd, setting, state, &mut self.pressures);
        }
        let face = self.fastest_cell(setting.model, state);
        Err(Failure { face, cause: Cause::Gas })
    }

    fn step_gas<S: Simd>(
        &mut self,
        simd: S,
        setting: Setting<'_>,
        length: f64,
        state: &mut State,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        let Setting { model, gas, .. } = setting;
        let (mesh, ratio) = (&model.mesh, length / model.mesh.unit());
        tally.statistics.flattened += self.scheme.solve(mesh, gas, &state.gas, &self.pressures, length);
        tally.statistics.gas_steps += 1;
        for (cell, carried) in self.carrier.cells.iter_mut().enumerate() {
            carried.shocked = self.scheme.is_shocked(mesh, cell, &state.gas[cell], &self.pressures[cell]);
        }
        self.carrier.carry(simd, setting, &self.scheme, length, state, tally)?;

        // What passes each face. The work of compression is booked where the gas ends up, so the flux makes up
        // for the half of it that is done before the face.
        let through = |face: usize| {
            let volume = self.carrier.passages[face].volume;
            let upwind = mesh.cells_beside(face)[usize::from(volume < 0.0)];
            let mut through = Conserved::default().plus(ratio * mesh.face_area(face), &self.scheme.fluxes[face]);
            through.energy -= 0.5 * volume * self.scheme.midpoints[upwind].expansion * self.pressures[upwind].total();
            through
        };
        mesh.window_faces().into_iter().enumerate().for_each(|(side, face)| tally.pass_end(side, &through(face)));
        let mut left = through(0);
        for (cell, fluid) in state.gas.iter_mut().enumerate() {
            let (right, volume, extra) = (through(cell + 1), mesh.volume(cell), &self.pressures[cell]);
            let (midpoint, carried) = (&self.scheme.midpoints[cell], &self.carrier.cells[cell]);
            let mut new = Conserved::of(fluid).plus(volume.recip(), &left.plus(-1.0, &right));
            if !(new.mass > 0.0 && carried.thermal > 0.0) {
                return Err(Failure { face: cell, cause: Cause::Gas });
            }

            let walls = ratio * midpoint.total_pressure() * (mesh.face_area(cell + 1) - mesh.face_area(cell)) / volume;
            let weight = 0.5 * (fluid.density + new.mass) * gas.gravity[cell] * length;
            let fall = 0.5 * (left.mass + right.mass) / volume * gas.gravity[cell] * mesh.width(cell);
            let released = extra.release.map(|share| {
                length / mesh.width(cell) * share * (self.scheme.cosmic_rays[cell + 1] - self.scheme.cosmic_rays[cell])
            });
            let lent = dot(released, midpoint.fluid().velocity);
            new.momentum[0] += walls + weight;
            new.energy += fall + lent - carried.work;
            self.lent[cell] += lent;
            let volume = mesh.shown_volume(cell);
            tally.momentum[0][Route::Walls] += volume * walls;
            tally.momentum[0][Route::Gravity] += volume * weight;
            tally.transfers[Channel::Gravity] += volume * fall;

            let velocity = from_fn(|i| (new.momentum[i] + released[i]) / new.mass);
            *fluid = Fluid {
                density: new.mass,
                velocity,
                pressure: 0.0,
                field: new.field,
                composition: carried.composition,
            };
            tally.repair_gas(volume * set_pressure(fluid, new.energy, carried.thermal, extra, carried.shocked));
            left = right;
        }
        for (lead, pressure) in self.lead.iter_mut().zip(&self.scheme.cosmic_rays) {
            *lead += length * pressure;
        }
        Ok(())
    }
}
