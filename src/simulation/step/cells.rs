//! The work on one block of cells: what the faces delivered, then injection and losses.

use super::tube::Tube;
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::physics::Loss;
use crate::simulation::ledger::{Channel, Transfers};
use crate::transport::{Field, Lost, Timing, cosmic_rays};

/// What one block adds to the ledger, as energy densities.
#[derive(Clone, Debug, Default)]
pub struct CellReport {
    injected: Row,
    lost: Lost,
    /// What collisions gave to the gas. This adds up over steps.
    pub heat: Row,
}

pub fn advance<S: Simd>(
    simd: S,
    tube: &Tube,
    timing: Timing,
    deliveries: &Field,
    block: usize,
    energy: &mut [Row],
    report: &mut CellReport,
) {
    cosmic_rays::collect(simd, &tube.geometry[block], deliveries.around(block), energy);
    if !tube.has_sources {
        return;
    }
    let injection = tube.injection.block(block);
    report.lost = Lost::default();
    for (rows, descent) in tube.coefficients.species.iter().zip(&tube.descents) {
        match descent {
            Some(descent) => descent.cool_energy(simd, block, timing.drift, injection, energy, &mut report.lost),
            None => vectorized!(simd, {
                for row in rows.clone() {
                    energy[row] = (injection[row].load(simd) * timing.drift + energy[row]).store();
                }
            }),
        }
    }
    vectorized!(simd, {
        let mut injected = Lanes::splat(simd, 0.0);
        for rate in injection {
            injected += rate.load(simd) * timing.drift;
        }
        report.injected = injected.store();
        let lost = &report.lost.by_process;
        report.heat = (report.heat.load(simd) + lost[Loss::Ionisation as usize] + lost[Loss::Coulomb as usize]).store();
    });
}

/// Adds the reports of all blocks to the transfers of a step.
pub fn add_up<S: Simd>(simd: S, tube: &Tube, reports: &[CellReport], transfers: &mut Transfers) {
    vectorized!(simd, {
        let zero = Lanes::splat(simd, 0.0);
        let mut totals = [zero; 2 + Channel::LOSSES.len()];
        for (report, geometry) in reports.iter().zip(&tube.geometry) {
            let volume = geometry.own_cell_volume.load(simd);
            let densities = [&report.injected, &report.lost.through_bottom].into_iter().chain(&report.lost.by_process);
            for (total, &density) in totals.iter_mut().zip(densities) {
                *total += volume.if_above(zero, volume * density, zero);
            }
        }
        for (channel, total) in
            [Channel::Injection, Channel::MomentumLow].into_iter().chain(Channel::LOSSES).zip(totals)
        {
            transfers[channel] += total.store().sum();
        }
    });
}
