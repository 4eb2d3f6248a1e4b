//! The work on one block of cells: what the faces delivered, then injection and losses, then sinks and compression.

use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::simulation::step::report::CellReport;
use crate::simulation::step::tube::Tube;
use crate::simulation::step::{Feedback, Worker};
use crate::transport::{Field, Lost, Timing, cosmic_rays};

pub fn advance<S: Simd>(
    simd: S,
    tube: &Tube,
    timing: Timing,
    deliveries: &Field,
    (block, old): (usize, &mut [Row]),
    (energy, report, feedback): (&mut [Row], &mut CellReport, &mut Feedback),
) {
    if tube.has_sources {
        old.copy_from_slice(energy);
    }
    cosmic_rays::collect(simd, &tube.geometry[block], deliveries.around(block), energy);
    if !tube.has_sources {
        return;
    }
    let injection = tube.injection.block(block);
    report.lost = Lost::default();
    for (rows, descent) in tube.coefficients.species.iter().zip(&tube.descents) {
        match descent {
            Some(descent) => {
                descent.cool_energy(simd, block, timing.energy_time, [old, injection], energy, &mut report.lost)
            }
            None => vectorized!(simd, {
                for row in rows.clone() {
                    energy[row] = (injection[row].load(simd) * timing.energy_time + energy[row]).store();
                }
            }),
        }
    }
    vectorized!(simd, {
        report.inject(simd, tube, block, timing.energy_time);
        feedback.collision_heat = (report.heat(simd) + feedback.collision_heat).store();
    });
}

/// The sinks of a block of energies and of fluxes, and what a flow does in momentum. With a flow, it leaves the energies
/// [thinned](crate::transport::Carriage::thinning). The worker holds the energies before the step.
pub fn make_moves<S: Simd>(
    simd: S,
    tube: &Tube,
    timing: Timing,
    block: usize,
    Worker { shares, old, .. }: &mut Worker,
    (energy, flux, report): (&mut [Row], &mut [Row], &mut CellReport),
) {
    let (Some(moves), length) = (&tube.moves, timing.energy_time) else { return };
    moves.advance_flux(simd, block, timing.flux_time, shares, flux);
    vectorized!(simd, {
        let (mut thinning, mut expansion) = (Lanes::splat(simd, 1.0), Lanes::splat(simd, 0.0));
        if let Some(carriage) = &tube.carriage {
            thinning = carriage.thinning(simd, block, length);
            expansion = thinning * carriage.divergence(block) * length;
        }
        moves.find_shares(simd, block, length, expansion, energy, shares);
        report.moved = moves.advance(simd, shares, old, energy);
        for energy in energy {
            *energy = (thinning * *energy).store();
        }
    });
}
