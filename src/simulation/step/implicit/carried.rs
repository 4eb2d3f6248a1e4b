//! What a given flow does at the faces in a stage.
//!
//! The energy that it carries joins the deliveries and the conductances, so each bin's matrix holds it. Its terms in the flux's
//! equation are taken from the guess. They are smaller than the others by u/ṽ, which is the rate at which that converges.

use super::stage::Stage;
use crate::coupling::{Batch, BinBalance};
use crate::lanes::LANES;
use crate::lanes::{Row, Simd, vectorized};
use crate::simulation::step::Worker;
use crate::simulation::step::blocks::for_each_block;
use crate::simulation::step::tube::Tube;
use crate::transport::{Field, Stencil};

/// Both arrays go by block, and then by bin. They are empty without a flow.
pub struct Carried {
    /// See [`Carriage::drain`](crate::transport::Carriage::drain).
    drains: Vec<[Row; 2]>,
    /// The flow's part of each conductance.
    conductances: Vec<[Row; 2]>,
    rows: usize,
}

impl Carried {
    pub fn new(tube: &Tube) -> Self {
        let rows = if tube.carriage.is_some() { tube.coefficients.bins.len() } else { 0 };
        let pairs = vec![[Row::ZERO; 2]; tube.geometry.len() * rows];
        Self { drains: pairs.clone(), conductances: pairs, rows }
    }

    /// The flow's part of the conductances of a block.
    #[inline(always)]
    pub fn conductances(&self, block: usize) -> &[[Row; 2]] {
        &self.conductances[block * self.rows..][..self.rows]
    }

    #[inline(always)]
    fn drains(&self, block: usize) -> &[[Row; 2]] {
        &self.drains[block * self.rows..][..self.rows]
    }

    /// Looks at the fluxes of a guess, before the evaluation of any block changes them.
    pub fn find_drains<S: Simd>(&mut self, simd: S, tube: &Tube, workers: &mut [Worker], flux: &Field) {
        let Some(carriage) = &tube.carriage else { return };
        for_each_block(workers, 0..tube.geometry.len(), &mut self.drains[..], &|_, block, drains| {
            vectorized!(simd, {
                for (row, out) in drains.iter_mut().enumerate() {
                    let [drain, size] = carriage.drain(block, &flux.around(block).five(simd, row));
                    *out = [drain.store(), size.store()];
                }
            });
        });
    }

    #[inline(always)]
    pub fn slow_flux<S: Simd>(&self, simd: S, block: usize, batch: &mut Batch) {
        for (input, [drain, _]) in batch.inputs.iter_mut().zip(self.drains(block)) {
            input.acceleration = (input.acceleration.load(simd) - *drain).store();
        }
    }

    /// In narrow cells these terms nearly cancel the push of the gradient, so each flux's residual is measured against them too.
    #[inline(always)]
    pub fn widen_scales<S: Simd>(&self, simd: S, tube: &Tube, block: usize, bins: &mut [BinBalance]) {
        for ((bin, [_, size]), constants) in bins.iter_mut().zip(self.drains(block)).zip(&tube.coefficients.bins) {
            bin.scale = (size.load(simd) * constants.inertia + bin.scale).store();
        }
    }

    /// Adds the energy that the flow carries to what the fluxes move.
    pub fn deliver<S: Simd>(
        &mut self,
        simd: S,
        (tube, workers): (&Tube, &mut [Worker]),
        Stage { length, incoming, .. }: Stage<'_>,
        energy: &Field,
        (deliveries, conductances): (&mut [Row], &mut [[Row; 2]]),
    ) {
        let Some(carriage) = &tube.carriage else { return };
        let parts = (&mut self.conductances[..], deliveries, conductances);
        for_each_block(workers, 0..tube.geometry.len(), parts, &|_, block, (own, deliveries, totals)| {
            vectorized!(simd, {
                for (row, (own, total)) in own.iter_mut().zip(totals).enumerate() {
                    let [left, right] = carriage.conductances(block, length, &energy.around(block).five(simd, row));
                    (*own, *total) =
                        ([left.store(), right.store()], [(left + total[0]).store(), (right + total[1]).store()]);
                }
                add_moved(simd, own, energy.around(block), deliveries);
            });
            for end in tube.ends_in(block) {
                let (lane, inward) = (end.side() * tube.mesh.cells % LANES, [1.0, -1.0][end.side()]);
                for (row, delivery) in deliveries.iter_mut().enumerate() {
                    delivery[lane] += inward * carriage.brought(end, incoming, length, row);
                }
            }
        });
    }
}

/// Adds what the flow's `conductances` move of these energies, or of a change of them.
#[inline(always)]
pub fn add_moved<S: Simd>(simd: S, conductances: &[[Row; 2]], energy: Stencil<'_>, deliveries: &mut [Row]) {
    for (row, (conductances, delivery)) in conductances.iter().zip(deliveries).enumerate() {
        let [left, right] = energy.two(simd, row);
        *delivery = (left * conductances[0] - right * conductances[1] + *delivery).store();
    }
}
