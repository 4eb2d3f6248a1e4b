//! Moves the caller's arrays into a batch and out again, eight cells at a time.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use super::rows::{gather, scatter};
use super::{ArrayUnits, Cells};
use crate::coupling::{Batch, Coefficients};
use crate::lanes::{LANES, Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// The caller's arrays during a step. Each block is written while it is still in the cache, and its old values are kept. Unless
/// the step is [finished](Self::finish), they are put back.
pub struct Blocks<'a> {
    /// The energies, the fluxes, the waves of each direction, and their trends, which may have no bins.
    arrays: [ArrayViewMut2<'a, f64>; 6],
    gradient: Option<ArrayView2<'a, f64>>,
    units: ArrayUnits,
    /// Block by block, and within each in the order of the arrays.
    old: &'a mut [Row],
    /// Room for a row of each column of any two arrays.
    spare: &'a mut [Row],
    /// How many blocks have their old values there.
    kept: usize,
}

/// The parts of the old values of one block.
#[inline(always)]
fn parts<'r>(old: &'r mut [Row], arrays: &[ArrayViewMut2<'_, f64>; 6], block: usize) -> [&'r mut [Row]; 6] {
    let mut rest = &mut old[block * arrays.iter().map(|array| array.ncols()).sum::<usize>()..];
    arrays.each_ref().map(|array| {
        let (own, others) = std::mem::take(&mut rest).split_at_mut(array.ncols());
        rest = others;
        own
    })
}

impl<'a> Blocks<'a> {
    /// `room` needs a row for each block and column, and for two of the widest array besides.
    pub fn new(
        cells: &'a mut Cells<'_>,
        trend: ArrayViewMut2<'a, f64>,
        units: ArrayUnits,
        room: &'a mut [Row],
    ) -> Self {
        let (Cells { energy_density, flux, forward, backward, gradient, .. }, half) = (cells, trend.ncols() / 2);
        let [energy, flux, forward, backward] = [energy_density, flux, forward, backward].map(|array| array.view_mut());
        let (trends, gradient) = (trend.split_at(Axis(1), half), gradient.as_ref().map(|array| array.view()));
        let (spare, old) = room.split_at_mut(2 * energy.ncols().max(forward.ncols()));
        Self { arrays: [energy, flux, forward, backward, trends.0, trends.1], gradient, units, old, spare, kept: 0 }
    }

    /// Fills in the state of a batch from the next block. Returns the energy density of the injected waves, or NaN in a lane with
    /// a value that is not allowed.
    ///
    /// The guess of the waves leaves the injection out: where damping balances that, it may be far more than they hold.
    pub fn load<S: Simd>(
        &mut self,
        simd: S,
        coefficients: &Coefficients,
        (injection, length): (&[Vec<Row>; 2], f64),
        batch: &mut Batch,
    ) -> Row {
        let (arrays, units, first) = (&self.arrays, self.units, self.kept * LANES);
        let mut old = parts(self.old, arrays, self.kept);
        for (array, old) in arrays.iter().zip(&mut old).filter(|(_, old)| !old.is_empty()) {
            gather(simd, array.view(), first, old);
        }
        match &self.gradient {
            Some(gradient) => gather(simd, gradient.view(), first, self.spare),
            None => self.spare.fill(Row::ZERO),
        }
        self.kept += 1;
        vectorized!(simd, {
            let (zero, units, length) = (Lanes::splat(simd, 0.0), units, length);
            // A value that is not finite makes `probe` NaN.
            let (mut least, mut probe, mut injected) = (zero, zero, zero);
            let given = old[0].iter().zip(&*old[1]).zip(&*self.spare);
            for ((input, bin), ((energy, flux), gradient)) in batch.inputs.iter_mut().zip(&coefficients.bins).zip(given)
            {
                least = least.min(energy.load(simd));
                let (energy, flux) = (energy.load(simd) * units.energy_density, flux.load(simd) * units.flux);
                let push = gradient.load(simd) * units.gradient * (bin.speed_squared * (-1.0 / 3.0));
                (input.energy, input.flux, input.acceleration) = (energy.store(), flux.store(), push.store());
                probe += (energy * zero).plus(flux, zero).plus(push, zero);
            }
            for (s, injection) in injection.iter().enumerate() {
                let trends = &*old[4 + s];
                for (j, ((wave, rate), given)) in batch.waves.iter_mut().zip(injection).zip(&*old[2 + s]).enumerate() {
                    let (own, fed) = (given.load(simd) * units.energy_density, rate.load(simd) * length);
                    let change = trends.get(j).unwrap_or(&Row::ZERO).load(simd) * units.energy_density;
                    (wave.supply[s], wave.guess[s]) =
                        ((own + fed).store(), (own + change.clamp(own * -0.5, own)).store());
                    (least, injected) = (least.min(given.load(simd)), injected + fed);
                    probe += (own * zero).plus(change, zero);
                }
            }
            zero.if_above(least, zero + f64::NAN, injected + probe).store()
        })
    }

    /// Writes the results of a batch into the block that it came from. Returns the energy density that keeps them non-negative,
    /// or NaN in a lane with one that is not finite.
    pub fn unload<S: Simd>(&mut self, simd: S, batch: &Batch) -> Row {
        let (old, first) = (parts(self.old, &self.arrays, self.kept - 1), (self.kept - 1) * LANES);
        let (arrays, per_energy, per_flux) =
            (&mut self.arrays, self.units.energy_density.recip(), self.units.flux.recip());
        vectorized!(simd, {
            let (zero, per_energy, per_flux) = (Lanes::splat(simd, 0.0), per_energy, per_flux);
            let ((one, other), mut repair, mut probe) = (self.spare.split_at_mut(self.spare.len() / 2), zero, zero);
            for ((one, other), (input, output)) in
                one.iter_mut().zip(&mut *other).zip(batch.inputs.iter().zip(&batch.outputs))
            {
                let new = input.energy.load(simd) + output.gain;
                let (energy, flux) = (new.positive_part() * per_energy, output.flux.load(simd) * per_flux);
                (*one, *other, repair) = (energy.store(), flux.store(), repair + (new.positive_part() - new));
                probe += (energy * zero).plus(flux, zero);
            }
            scatter(simd, arrays[0].view_mut(), first, one);
            scatter(simd, arrays[1].view_mut(), first, other);
            for ((one, other), wave) in one.iter_mut().zip(&mut *other).zip(&batch.waves) {
                let (forward, backward) =
                    (wave.energy[0].load(simd) * per_energy, wave.energy[1].load(simd) * per_energy);
                (*one, *other, probe) =
                    (forward.store(), backward.store(), probe + (forward * zero).plus(backward, zero));
            }
            for (s, new) in [one, other].into_iter().enumerate().filter(|_| !batch.waves.is_empty()) {
                scatter(simd, arrays[2 + s].view_mut(), first, new);
                if !old[4 + s].is_empty() {
                    for (new, &old) in new.iter_mut().zip(&*old[2 + s]) {
                        *new = (new.load(simd) - old).store();
                    }
                    scatter(simd, arrays[4 + s].view_mut(), first, new);
                }
            }
            (repair + probe).store()
        })
    }

    /// Lets the new values stand.
    pub fn finish(mut self) {
        self.kept = 0;
    }
}

impl Drop for Blocks<'_> {
    fn drop(&mut self) {
        for block in 0..self.kept {
            for (old, array) in parts(self.old, &self.arrays, block).into_iter().zip(&mut self.arrays) {
                if !old.is_empty() {
                    scatter(pulp::Scalar, array.view_mut(), block * LANES, old);
                }
            }
        }
    }
}
