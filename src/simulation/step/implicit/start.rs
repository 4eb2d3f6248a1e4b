//! The values from which a stage sets out, and the first guess of its result.
//!
//! The second stage sets out from an extrapolation through the first, which turns negative where something falls by more
//! than a third within the first. Energies may do so. Waves are raised, and that is booked as a repair.

use super::{GAMMA, Implicit, WEIGHTS};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;

use crate::simulation::state::State;
use crate::simulation::step::Stepper;
use crate::simulation::step::blocks::for_each_block;
use crate::transport::{Stencil, cosmic_rays};

/// Waves set out from at least this share of their last value. It continues the decay of a damped wave smoothly.
const LEAST_SHARE: f64 = 0.25;
const VISCOUS_SHARE: f64 = 0.25;

/// The last value, the change from that to the start, and the change that is guessed.
#[inline(always)]
fn steps<S: Simd>(simd: S, [last, old, changes]: [&[Row]; 3], row: usize, trend: f64) -> [Lanes<S>; 3] {
    let value = last[row].load(simd);
    let so_far = value - old[row];
    [value, so_far * (WEIGHTS[0] - 1.0), (so_far + changes[row]) * trend]
}

/// What the viscosity of fronts adds to a flux in a stage, from the fluxes and their change in the last step. `pace` is the
/// stage's length over that step's.
///
/// It fades as the step nears the crossing time of a cell, and it is held to a share of the flux's own change. Otherwise it could
/// keep a ripple alive beside a steady kink, and that would hold the steps short for ever.
#[inline(always)]
fn smoothing<S: Simd>(
    simd: S,
    [flux, changes]: [Stencil<'_>; 2],
    row: usize,
    (courant, sponge): (Lanes<S>, Option<Lanes<S>>),
    pace: f64,
) -> Lanes<S> {
    let fading = (-courant + 1.0).positive_part();
    if !fading.any_above(0.0) {
        return fading;
    }
    let Some(change) = cosmic_rays::smoothing(flux.five(simd, row), sponge) else { return fading.constant(0.0) };
    let [_, left, own, right, _] = changes.five(simd, row);
    let most = left.abs().max(own.abs()).max(right.abs()) * (VISCOUS_SHARE * pace);
    (change * (courant * fading * fading * GAMMA)).clamp(-most, most)
}

impl Implicit {
    /// The first stage's change, over that of the last step, if the trend holds.
    pub(super) fn trend(&self, length: f64) -> f64 {
        if self.last_length > 0.0 { length / self.last_length } else { 0.0 }
    }

    /// Prepares stage 0 or 1, which has this length.
    ///
    /// The guess of the first follows the trend of the last step, and that of the second the trend of that and the first together.
    pub(super) fn begin<S: Simd>(&mut self, simd: S, stepper: &mut Stepper, state: &State, index: usize, length: f64) {
        let (ratio, Stepper { tube, workers, .. }) = (length / stepper.tube.mesh.unit(), stepper);
        let trend = if index == 0 { self.trend(length) } else { WEIGHTS[0] * length / (self.last_length + length) };

        let pace = self.trend(length);
        // A snapshot holds no ghosts, so they must follow from the rest.
        self.changes.fill_ghosts(&tube.ends);
        let ([first, second], old) = (&mut self.stages, [&state.energy, &state.flux, &state.waves]);
        let (guess, last) =
            if index == 0 { (first, old) } else { (second, [&first.energy, &first.flux, &first.waves]) };
        let (start, changes) = (&mut self.start, [&self.changes.energy, &self.changes.flux, &self.changes.waves]);
        let parts = (start.interiors(), guess.interiors(), &mut self.newton.faces.blocks[..]);
        for_each_block(workers, 0..tube.geometry.len(), parts, &|_, block, (start, guess, out)| {
            vectorized!(simd, {
                let (injection, feed) = (tube.injection.block(block), tube.wave_injection.block(block));

                let fields = [0, 1, 2].map(|field| [last[field], old[field], changes[field]].map(|f| f.block(block)));
                let around = [last[1].around(block), changes[1].around(block)];
                let sponge = tube.geometry[block].any_sponge(simd);
                let per_speed = tube.geometry[block].per_gap.load(simd) * (ratio / GAMMA);
                for (i, constants) in tube.coefficients.bins.iter().enumerate() {
                    let ([energy, onward, guessed], [flux, flux_onward, flux_guessed]) =
                        (steps(simd, fields[0], i, trend), steps(simd, fields[1], i, trend));
                    start.0[i] = (injection[i].load(simd) * length + (energy + onward)).store();

                    let smoothing = smoothing(simd, around, i, (per_speed * constants.signal_speed, sponge), pace);
                    start.1[i] = (flux + smoothing + flux_onward).store();
                    (guess.0[i], guess.1[i]) = ((energy + guessed).store(), (flux + flux_guessed).store());
                }

                let (mut injected, mut raised) = (Lanes::splat(simd, 0.0), [Lanes::splat(simd, 0.0); 2]);
                for (row, feed) in feed.iter().enumerate() {
                    let ([wave, onward, guessed], fed) = (steps(simd, fields[2], row, trend), feed.load(simd) * length);
                    let wanted = wave + onward + fed;
                    start.2[row] = wanted.max(wave * LEAST_SHARE).store();
                    guess.2[row] = (wave + guessed.max(wave * -0.5)).store();
                    let raised = &mut raised[usize::from(tube.inverse_capacity[row / 2] == 0.0)];
                    (injected, *raised) = (injected + fed, *raised + (wave * LEAST_SHARE - wanted).positive_part());
                }
                out[0].added = [injected.store(), raised[0].store(), raised[1].store()];
            });
        });
        self.start.fill_ghosts(&tube.ends);
    }
}
