//! The values from which a stage sets out, and the first guess of its result.
//!
//! The second stage sets out from an extrapolation through the first, which turns negative where something falls by more
//! than a third within the first. Cosmic rays repay that within the stage. Waves are raised, and that is booked as a repair.

use super::{ADVECTION_WEIGHTS, GAMMA, Implicit, Stage, WEIGHTS};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::simulation::step::Stepper;
use crate::simulation::step::blocks::for_each_block;
use crate::transport::{cosmic_rays, waves};

/// Waves set out from at least this share of their last value. It continues the decay of a damped wave smoothly.
const LEAST_SHARE: f64 = 0.25;

/// The share of their trend that the guesses of energies and waves follow. All of it would keep ripples in the waves alive.
const TRUST: [f64; 2] = [1.0, 0.8];

/// A guess falls by no more than half.
#[inline(always)]
fn guessed<S: Simd>(value: Lanes<S>, change: Lanes<S>) -> Row {
    (value + change.max(value * -0.5)).store()
}

impl Implicit {
    /// The first stage's change, over that of the last step, if the trend holds.
    pub(super) fn trend(&self, stage: Stage<'_>) -> f64 {
        if self.last_length > 0.0 { stage.length / self.last_length } else { 0.0 }
    }

    pub(super) fn begin<S: Simd>(&mut self, simd: S, stepper: &mut Stepper, stage: Stage<'_>) {
        self.guess(simd, stage);
        let (Stepper { tube, workers, .. }, Stage { index, length, state, .. }) = (stepper, stage);
        let (first, ratio) = (&self.stages[0], length / tube.mesh.unit());
        let blocks = 0..tube.geometry.len();
        let parts = (
            self.start.energy.interior_mut(),
            self.start.flux.interior_mut(),
            self.start.waves.interior_mut(),
            self.advection.interior_mut(),
            &mut self.faces.blocks[..],
        );
        for_each_block(workers, blocks.clone(), parts, &|_, block, (energy, flux, supply, advection, out)| {
            vectorized!(simd, {
                let (geometry, injection, feed) =
                    (&tube.geometry[block], tube.injection.block(block), tube.wave_injection.block(block));
                let per_speed = geometry.per_gap.load(simd) * (ratio / GAMMA);
                for (i, constants) in tube.coefficients.bins.iter().enumerate() {
                    // The viscosity of an explicit step, or the most that one has.
                    let courant = (per_speed * constants.signal_speed).min(per_speed.constant(0.5));
                    let last = if index == 0 { &state.flux } else { &first.flux }.around(block).five(simd, i);
                    let mut f = cosmic_rays::smoothed(last, courant, GAMMA);
                    let mut e = state.energy.block(block)[i].load(simd);
                    if index == 1 {
                        e += (-e + first.energy.block(block)[i]) * WEIGHTS[0];
                        f += (last[2] - state.flux.block(block)[i]) * (WEIGHTS[0] - 1.0);
                    }
                    (energy[i], flux[i]) = ((injection[i].load(simd) * length + e).store(), f.store());
                }

                let (mut injected, mut raised) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 0.0));
                let (old, advected) = (state.waves.block(block), if index == 0 { &state.waves } else { &first.waves });
                waves::carry(
                    simd,
                    [ratio, 0.0],
                    geometry,
                    advected.around(block),
                    tube.coefficients.waves.len(),
                    |row, own, change| {
                        let mut wanted = own + change;
                        if index == 0 {
                            advection[row] = change.store();
                        } else {
                            wanted = (own - old[row]) * WEIGHTS[0]
                                + old[row]
                                + advection[row]
                                + (change - advection[row]) * ADVECTION_WEIGHTS[1];
                        }
                        let fed = feed[row].load(simd) * length;
                        let raise = (own * LEAST_SHARE - (wanted + fed)).positive_part();
                        supply[row] = (wanted + fed).max(own * LEAST_SHARE).store();
                        (injected, raised) = (injected + fed, raised + raise);
                    },
                );
                out[0].added = [injected.store(), raised.store()];
            });
        });
        let start = &mut self.start;
        tube.ends.fill_ghosts(&mut start.energy, &mut start.flux, &mut start.waves);
    }

    /// The first stage follows the trend of the last step, and the second the trend of that and the first stage together.
    fn guess<S: Simd>(&mut self, simd: S, stage: Stage<'_>) {
        let (trend, state) = (self.trend(stage), stage.state);
        let onward = (1.0 - GAMMA) / GAMMA * stage.length / (self.last_length + stage.length);
        let [first, second] = &mut self.stages;
        if stage.index == 0 {
            first.flux.copy_from(&state.flux)
        } else {
            second.flux.copy_from(&first.flux)
        }
        let fields = [
            (&state.energy, &mut first.energy, &mut second.energy),
            (&state.waves, &mut first.waves, &mut second.waves),
        ];
        for (((old, first, second), changes), trust) in fields.into_iter().zip(&self.changes).zip(TRUST) {
            let (trend, onward) = (trust * trend, trust * onward);
            let known = old.interior().iter().zip(changes.interior());
            vectorized!(simd, {
                for ((old, change), (first, second)) in
                    known.zip(first.interior_mut().iter_mut().zip(second.interior_mut()))
                {
                    if stage.index == 0 {
                        *first = guessed(old.load(simd), change.load(simd) * trend);
                    } else {
                        *second = guessed(first.load(simd), (first.load(simd) - *old + *change) * onward);
                    }
                }
            });
        }
    }
}
