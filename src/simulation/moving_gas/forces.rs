//! What transport did to the gas.
//!
//! The true force along the field is that of scattering, g. The motions apply −(1 − M) ∂P_cr/∂x in its place, so this step
//! adds b (g + b·∇P_cr) − M ∂P_cr/∂x. The first term is the cosmic rays' inertia, by which the equations themselves fail
//! to conserve momentum and energy. The terms in M cancel to truncation error, and [`Cycle::settle`] makes that exact.

use std::array::from_fn;

use super::{Cycle, Setting, set_pressure};
use crate::gas::Conserved;
use crate::lanes::{LANES, Row};
use crate::model::Mesh;
use crate::physics::dot;
use crate::simulation::ledger::{Channel, Route, Tally};
use crate::simulation::state::State;
use crate::simulation::step::Feedback;

/// The first and the last face whose force and heat the gas feels. Beyond them it feels theirs.
///
/// Where cosmic rays leave into an emptier outside, their pressure drops within the last cell. That layer belongs to the
/// end, not to the problem, and its force would suck the gas out.
pub fn inner_faces(mesh: &Mesh) -> [usize; 2] {
    let depth = mesh.boundaries.map(|end| if end.is_open() && !end.is_held() { 2.min(mesh.cells / 2) } else { 0 });
    [depth[0], mesh.cells - depth[1]]
}

impl Cycle {
    pub(super) fn apply_forces(
        &mut self,
        Setting { model, gas, stepper }: Setting<'_>,
        state: &mut State,
        tally: &mut Tally,
    ) {
        let mesh = &model.mesh;
        let read = |part: fn(&Feedback) -> Row, place: usize| part(&stepper.feedback[place / LANES])[place % LANES];
        let beside = |face| mesh.cells_beside(face).map(|cell| read(|block| block.pressure, cell));
        let pressure = |face| 0.5 * beside(face).iter().sum::<f64>();
        let impulse = |face| read(|block| block.impulse, face);
        // At an open end the motions see no gradient, so the force there is the end's, and no inertia.
        let is_end = |face| (0..2).any(|side| face == side * mesh.cells && mesh.boundaries[side].is_open());
        let inner_impulse = |face| if is_end(face) { 0.0 } else { impulse(face) };
        let inertia = |face: usize| {
            let per_gap = stepper.tube().geometry[face / LANES].per_gap[face % LANES];
            inner_impulse(face) + per_gap * (beside(face)[1] - beside(face)[0]) / mesh.unit()
        };
        let inner = inner_faces(mesh);
        let felt = |face: usize| face.clamp(inner[0], inner[1]);
        for (face, lead) in self.lead.iter_mut().enumerate() {
            *lead -= pressure(face);
        }
        for (cell, fluid) in state.gas.iter_mut().enumerate() {
            let (volume, extra, direction) =
                (mesh.shown_volume(cell), &self.pressures[cell], gas.direction(cell, fluid));
            let gradient = (pressure(cell + 1) - pressure(cell)) / mesh.width(cell);
            let mean = |value: &dyn Fn(usize) -> f64| 0.5 * (value(cell) + value(cell + 1));
            let [inertia, spared] = [mean(&inertia), mean(&|face| inner_impulse(face) - impulse(felt(face)))]
                .map(|size| direction.map(|part| part * size));
            let recalled = extra.release.map(|share| -share * gradient);
            let heat =
                mean(&|face| read(|block| block.wave_heat, felt(face))) + read(|block| block.collision_heat, cell);

            let change: [f64; 3] = from_fn(|i| (inertia[i] + recalled[i] - spared[i]) / fluid.density);
            let mean_velocity = from_fn(|i| fluid.velocity[i] + 0.5 * change[i]);
            fluid.velocity = from_fn(|i| fluid.velocity[i] + change[i]);
            fluid.pressure *= 1.0 + heat / fluid.thermal_energy();
            self.lent[cell] += dot(recalled, mean_velocity);
            tally.transfers[Channel::Inertia] += volume * dot(inertia, mean_velocity);
            let side = usize::from(2 * cell >= mesh.window.start + mesh.window.end);
            let outward = [-volume, volume][side];
            let (momentum, energy) = (spared.map(|part| outward * part), outward * dot(spared, mean_velocity));
            tally.pass_end(side, &Conserved { momentum, energy, ..Conserved::default() });
            tally.transfers[Channel::Heating] += volume * heat;
            tally.momentum.iter_mut().zip(inertia).for_each(|(routes, part)| routes[Route::Inertia] += volume * part);
        }
    }

    /// Turns what is left of the terms in M into a flux of momentum, and takes back their work.
    pub(super) fn settle(&self, Setting { model, .. }: Setting<'_>, state: &mut State, tally: &mut Tally) {
        let mesh = &model.mesh;
        let flux = |face: usize| -> [f64; 3] {
            let [left, right] = mesh.cells_beside(face).map(|cell| self.pressures[cell].release);
            from_fn(|i| 0.5 * (left[i] + right[i]) * self.lead[face] / mesh.unit())
        };
        for (cell, fluid) in state.gas.iter_mut().enumerate() {
            let (volume, extra, [left, right]) =
                (mesh.shown_volume(cell), &self.pressures[cell], [flux(cell), flux(cell + 1)]);
            let (energy, thermal) = (fluid.energy() - self.lent[cell], fluid.thermal_energy());
            let applied = (self.lead[cell + 1] - self.lead[cell]) / mesh.unit();
            let mass = fluid.density * mesh.size(cell);
            fluid.velocity = from_fn(|i| fluid.velocity[i] + (right[i] - left[i] - extra.release[i] * applied) / mass);
            tally.repair_gas(volume * set_pressure(fluid, energy, thermal, extra, false));
        }
        // The flux cancels between cells, but for the ends and a change of the cross-section.
        for face in 0..=mesh.cells {
            let area = |cell: usize| if mesh.window.contains(&cell) { mesh.area(cell) } else { 0.0 };
            let uncovered = area(face.wrapping_sub(1)) - area(face);
            for (routes, part) in tally.momentum.iter_mut().zip(flux(face)) {
                routes[Route::Walls] += uncovered * part;
            }
        }
    }
}
