//! Keeps the result of a step non-negative.
//!
//! No method of second order does so by itself for long steps, and centred differences do not beside a front of free particles.
//! Shorter steps would not mend the latter, so what is missing does not count in a step's error. It is added up and reported.

use super::stage::Fields;
use crate::model::Mesh;
use crate::simulation::ledger::{Channel, Tally};
use crate::simulation::step::tube::Tube;
use crate::transport::Field;

/// Fills the cells that are negative from the rest of their bin, in proportion. A bin that has too little is filled from outside,
/// which is booked as a repair. The window and the guard cells at each end keep to themselves.
pub fn fill_negative(tube: &Tube, fields: &mut Fields, tally: &mut Tally) {
    let (mesh, energy) = (&tube.mesh, &mut fields.energy);
    if !energy.interior().iter().any(|row| row.0.iter().fold(false, |found, &value| found | (value < 0.0))) {
        return;
    }
    let parts = [0..mesh.window.start, mesh.window.clone(), mesh.window.end..mesh.cells];
    for (cells, row) in parts.iter().flat_map(|cells| (0..tube.coefficients.bins.len()).map(move |row| (cells, row))) {
        let amounts = cells.clone().map(|cell| energy.get(cell as isize, row) * mesh.volume(cell));
        let [held, missing] =
            amounts.fold([0.0; 2], |[held, missing], amount| [held + amount.max(0.0), missing - amount.min(0.0)]);
        let kept = (1.0 - missing / held).max(0.0);
        for cell in (cells.start as isize..cells.end as isize).filter(|_| missing > 0.0) {
            if energy.get(cell, row) < 0.0 {
                tally.statistics.filled += 1;
                stop_outflow(mesh, &mut fields.flux, cell as usize, row);
            }
            energy.set(cell, row, energy.get(cell, row).max(0.0) * kept);
        }
        if *cells == mesh.window {
            let bin = &tube.coefficients.bins[row];
            tally.statistics.withheld_energy += bin.shown * missing * mesh.unit();
            tally.book(Channel::Repair, [bin.shown, bin.count].map(|weight| weight * (missing - held).max(0.0)));
        }
    }
    fields.fill_ghosts(&tube.ends);
}

/// A flux that went on drawing from an empty cell would meet no gradient to turn it round.
fn stop_outflow(mesh: &Mesh, flux: &mut Field, cell: usize, row: usize) {
    for (face, outward) in [(cell, -1.0), (cell + 1, 1.0)] {
        let twin = if mesh.is_periodic() && face % mesh.cells == 0 { mesh.cells - face } else { face };
        if outward * flux.get(face as isize, row) > 0.0 {
            [face, twin].into_iter().for_each(|face| flux.set(face as isize, row, 0.0));
        }
    }
}
