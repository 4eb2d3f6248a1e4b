//! The last pass of a step with a given flow, which carries the energies and the fluxes along the tube.
//!
//! Both move together, so leapfrog sees them as it would in the frame of the gas.

use crate::lanes::Simd;
use crate::simulation::ledger::{Channel, Tally};
use crate::simulation::state::State;
use crate::simulation::step::Stepper;
use crate::simulation::step::blocks::for_each_block;
use crate::transport::Field;

/// The ghosts of the state must be filled, and are so again afterwards.
pub fn advance<S: Simd>(
    simd: S,
    Stepper { tube, workers, .. }: &mut Stepper,
    length: f64,
    state: &mut State,
    [energy, flux]: [&mut Field; 2],
    tally: &mut Tally,
) {
    let Some(carriage) = &tube.carriage else { return };
    for_each_block(workers, 0..tube.geometry.len(), (energy.interior_mut(), flux.interior_mut()), &|_, block, new| {
        carriage.carry(simd, block, length, [state.energy.around(block), state.flux.around(block)], [new.0, new.1]);
    });
    for (end, [line, ..]) in tube.ends.0.iter().zip(Channel::ENDS) {
        let inward = if end.is_shown() { [1.0, -1.0][end.side()] } else { 0.0 };
        let moved = |face, row| {
            carriage.moved(length, &state.energy, face, row)
                + inward * carriage.brought(end, &state.incoming, length, row)
        };
        tally.book(line, end.outflow(moved));
        let cell = end.side() * (tube.mesh.cells - 1);
        for row in 0..energy.rows() {
            let brought = carriage.brought(end, &state.incoming, length, row);
            energy.set(cell as isize, row, energy.get(cell as isize, row) + brought / tube.mesh.volume(cell));
        }
    }
    std::mem::swap(&mut state.energy, energy);
    std::mem::swap(&mut state.flux, flux);
    state.fill_ghosts(&tube.ends);
}
