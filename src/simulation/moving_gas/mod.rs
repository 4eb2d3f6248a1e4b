//! A cycle: one step of the gas, which holds many of the cosmic rays.
//!
//! 1. In half a [`motion`] the gas carries and compresses cosmic rays and waves, and feels their pressure.
//! 2. Transport moves them along the field, through a gas that stands still.
//! 3. [`forces`] gives the gas their heat, and the part of their force that the motions leave out.
//! 4. The second half of the motion follows.
//!
//! Trapped cosmic rays act through their pressure, inside the Riemann solver, which keeps shocks and contacts clean.
//! Free ones act through their true force alone. [`pressures`] weighs the two.

mod carry;
mod forces;
mod motion;
mod pressures;
mod refraction;

use carry::Carrier;

use super::error::{Cause, Failure};
use super::ledger::Tally;
use super::state::State;
use super::step::Stepper;
use crate::gas::{Pressures, Scheme};
use crate::lanes::{Simd, dispatch};
use crate::model::{Gas, Model};
use crate::physics::{Fluid, GAMMA};

/// Gas is cold if its thermal energy is less than this share of the others. Their round-off and truncation errors
/// would then swamp it.
const COLD: f64 = 1e-3;

/// The storage of a cycle.
pub struct Cycle {
    scheme: Scheme,
    carrier: Carrier,
    pressures: Vec<Pressures>,
    /// For each cell, the work that the released force has done in this cycle. The cycle's end takes it back.
    lent: Vec<f64>,
    /// For each face, ∫ P_cr dt as the motions saw it, less as transport saw it.
    lead: Vec<f64>,
    /// The state at the start, to go back to.
    pub saved: State,
}

/// What the stages of a cycle read.
#[derive(Clone, Copy)]
struct Setting<'a> {
    model: &'a Model,
    gas: &'a Gas,
    stepper: &'a Stepper,
}

#[derive(Clone, Copy)]
pub enum Stage {
    /// Starts a cycle of this length, and does its first motion.
    Open(f64),
    /// Applies the forces, and does the second motion.
    Close(f64),
    /// Only finds the pressures, so that [`Cycle::longest`] is up to date.
    Survey,
}

impl Cycle {
    pub fn new(model: &Model, state: &State) -> Self {
        let cells = model.mesh.cells;
        Self {
            scheme: Scheme::new(cells),
            carrier: Carrier::new(model, state),
            pressures: vec![Pressures::default(); cells],
            lent: vec![0.0; cells],
            lead: vec![0.0; cells + 1],
            saved: state.clone(),
        }
    }

    pub fn work(
        &mut self,
        stage: Stage,
        model: &Model,
        stepper: &Stepper,
        state: &mut State,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        let Some(gas) = &model.gas else { return Ok(()) };
        dispatch!(stepper.arch, |simd| self.work_with(simd, stage, Setting { model, gas, stepper }, state, tally))
    }

    fn work_with<S: Simd>(
        &mut self,
        simd: S,
        stage: Stage,
        setting: Setting<'_>,
        state: &mut State,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        match stage {
            Stage::Survey => pressures::measure(simd, setting, state, &mut self.pressures),
            Stage::Open(length) => {
                self.lent.fill(0.0);
                self.lead.fill(0.0);
                pressures::release(simd, setting, state, length, &mut self.pressures);
                self.move_gas(simd, setting, 0.5 * length, state, tally)?;
            }
            Stage::Close(length) => {
                pressures::measure(simd, setting, state, &mut self.pressures);
                self.apply_forces(setting, state, tally);
                self.move_gas(simd, setting, 0.5 * length, state, tally)?;
                self.settle(setting, state, tally);
            }
        }
        let broken = state.gas.iter().position(|fluid| !(fluid.pressure > 0.0 && fluid.energy().is_finite()));
        broken.map_or(Ok(()), |face| Err(Failure { face, cause: Cause::Gas }))
    }

    fn signal(&self, gas: &Gas, cell: usize, fluid: &Fluid) -> f64 {
        fluid.velocity[0].abs() + fluid.fast_speed(gas.field_along[cell], self.pressures[cell].total_stiffness())
    }

    pub fn fastest_cell(&self, model: &Model, state: &State) -> usize {
        let speed = |&cell: &usize| model.gas.as_ref().map_or(0.0, |gas| self.signal(gas, cell, &state.gas[cell]));
        (0..state.gas.len()).max_by(|a, b| speed(a).total_cmp(&speed(b))).unwrap_or(0)
    }

    /// The longest stable cycle, and the fastest signal in the gas.
    pub fn longest(&self, model: &Model, state: &State) -> (f64, f64) {
        let (mesh, mut fastest, mut rate) = (&model.mesh, 0.0_f64, 0.0_f64);
        for (gas, (cell, fluid)) in model.gas.iter().cycle().zip(state.gas.iter().enumerate()) {
            let speed = |fluid: &Fluid| self.signal(gas, cell, fluid);
            let held = (0..2).filter(|&side| cell == side * (mesh.cells - 1) && mesh.boundaries[side].is_held());
            let speed = held.map(|side| speed(&gas.ends[side])).fold(speed(fluid), f64::max);
            let widening = mesh.face_area(cell).max(mesh.face_area(cell + 1)) / mesh.area(cell);
            // Gas at rest would fall through a cell at this mean speed.
            let falling = (0.5 * gas.gravity[cell].abs() * mesh.width(cell)).sqrt();
            (fastest, rate) =
                (fastest.max(speed), rate.max((speed * widening.max(1.0)).max(falling) / mesh.size(cell)));
        }
        (model.schedule.courant * mesh.unit() / rate, fastest)
    }
}

/// Gives the gas of a cell its pressure, and returns the energy density that this adds to what is conserved.
///
/// The pressure comes from the conserved `energy`. If that leaves under half of the `adiabatic` thermal energy, or if
/// the gas is cold and has met no shock, it comes from the latter.
fn set_pressure(fluid: &mut Fluid, energy: f64, adiabatic: f64, extra: &Pressures, shocked: bool) -> f64 {
    let others = fluid.kinetic_energy() + fluid.magnetic_energy();
    let (conserved, cold) = (energy - others, adiabatic < COLD * (others + extra.total()));
    let trusted = if cold { shocked && conserved > adiabatic } else { conserved > 0.5 * adiabatic };
    let thermal = if trusted { conserved } else { adiabatic };
    fluid.pressure = (GAMMA - 1.0) * thermal;
    thermal - conserved
}
