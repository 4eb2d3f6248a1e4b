//! How the equations of a [stage](super::stage) answer a change of the guess.
//!
//! A change of the flux is written δF = δJ + u δH, with the streaming speed u, because the waves answer δJ alone, which can be a
//! million times smaller. Each pass over the tube has its own small record, so that it reads nothing else.

use super::{Batch, BinBalance, Coefficients, momentum};
use crate::lanes::{Coarse, Lanes, Row, Simd, vectorized};

/// What turns a change of the energies into one of a bin's slips.
#[derive(Clone, Copy, Debug, Default)]
pub struct Streaming {
    pub speed: Row,
    weights: [Coarse; 2],
}

/// What turns the changes of its slips and of the waves into those of its force and its gain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Friction {
    resistance: [Coarse; 2],
    slip: [Coarse; 2],
    diffusion: Coarse,
    pub total: Coarse,
    pub mobility: Coarse,
}

impl BinBalance {
    #[inline(always)]
    pub fn response(&self) -> (Streaming, Friction) {
        let friction = Friction {
            resistance: Coarse::pair(&self.resistance),
            slip: Coarse::pair(&self.slip),
            diffusion: Coarse::of(self.diffusion),
            total: Coarse::of(self.total),
            mobility: Coarse::of(self.mobility),
        };
        (Streaming { speed: self.streaming_speed, weights: Coarse::pair(&self.weights) }, friction)
    }
}

/// Puts into the batch the changes of H, of the fluxes and of the slips, for the change of the energies in its inputs and δJ.
#[inline(always)]
pub fn change_slips<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    bins: &[Streaming],
    excess: &[Row],
    batch: &mut Batch,
) {
    let alfven_speed = batch.sites.alfven_speed.load(simd);
    momentum::enthalpies(
        simd,
        coefficients,
        batch,
        #[inline(always)]
        |i, energies, _| {
            let weights = [bins[i].weights[0].load(simd), bins[i].weights[1].load(simd)];
            (weights[0] * energies[0] + weights[1] * energies[1], weights)
        },
    );
    for (((bin, excess), work), output) in bins.iter().zip(excess).zip(&mut batch.work).zip(&mut batch.outputs) {
        let (enthalpy, excess, speed) = (work.enthalpy.load(simd), excess.load(simd), bin.speed.load(simd));
        output.flux = (excess + speed * enthalpy).store();
        work.slip = [
            (excess + (speed - alfven_speed) * enthalpy).store(),
            (-excess - (speed + alfven_speed) * enthalpy).store(),
        ];
    }
}

/// The part of each wave's change that the batch's changes of the slips make. See [`WaveBalance`](super::WaveBalance).
#[inline(always)]
pub fn drive_waves<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    gains: &[[Coarse; 2]],
    batch: &Batch,
    out: [&mut [Row]; 2],
) {
    coefficients.each_growth(
        Lanes::splat(simd, 0.0),
        #[inline(always)]
        |i| Row::load_pair(&batch.work[i].slip, simd),
        #[inline(always)]
        |j, growth| (out[0][j], out[1][j]) = ((growth[0] * gains[j][0]).store(), (growth[1] * gains[j][1]).store()),
    );
}

/// For the changes of the slips in the batch and those of the `waves`, puts into it the change of each bin's gain, and of the force
/// that the waves' change makes, in place of its acceleration.
pub fn change_exchange<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    length: f64,
    bins: &[Friction],
    waves: [&[Row]; 2],
    batch: &mut Batch,
) {
    vectorized!(simd, {
        let (scattering, reach) = (batch.sites.scattering.load(simd), batch.sites.alfven_speed.load(simd) * length);
        coefficients.each_resistance(
            Lanes::splat(simd, 0.0),
            #[inline(always)]
            |j| [waves[0][j].load(simd), waves[1][j].load(simd)],
            #[inline(always)]
            |i, felt| {
                let (bin, work) = (&bins[i], &mut batch.work[i]);
                let forces = [felt[0] * scattering * bin.slip[0], felt[1] * scattering * bin.slip[1]];
                let slipping =
                    work.slip[0].load(simd) * bin.resistance[0] + work.slip[1].load(simd) * bin.resistance[1];
                (work.exchange, work.diffusion) =
                    ((reach * (forces[0] + forces[1] + slipping)).store(), bin.diffusion.load(simd).store());
                batch.inputs[i].acceleration = (forces[0] - forces[1]).store();
            },
        );
    });
    if !coefficients.waves.is_empty() {
        momentum::redistribute(simd, coefficients, batch);
    }
}

/// Adds a `share` of the change of H in the batch to a prediction.
#[inline(always)]
pub fn predict_enthalpy<S: Simd>(simd: S, batch: &Batch, share: f64, enthalpies: &mut [Row]) {
    for (enthalpy, work) in enthalpies.iter_mut().zip(&batch.work) {
        *enthalpy = (work.enthalpy.load(simd) * share + *enthalpy).store();
    }
}
