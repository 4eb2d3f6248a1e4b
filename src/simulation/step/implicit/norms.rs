//! The error of a step.
//!
//! It is the distance of the result from the straight line through the two points before it: the error of a method of first
//! order in one step. That goes as the square of the step, as does the error of this method over a whole run.

use std::ops::Range;

use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::simulation::step::Stepper;
use crate::simulation::step::blocks::for_each_block;
use crate::transport::Field;

/// A bin counts as holding at least this share of the fullest one of its species.
const FAINTEST: f64 = 1e-6;
/// So much of a uniform background is left out of a bin's size, so that it does not hide what happens on top of it.
const BACKGROUND: f64 = 0.9;
/// A mean free path of more than so many lengths of the tube counts as that long.
const LONGEST_PATH: f64 = 100.0;

/// The error of a wave counts as that of a growing one by so many times the share of it that is new.
const BRISK: f64 = 3.0;

/// The errors of a step.
#[derive(Clone, Copy)]
pub struct Errors {
    /// L1 over the tube, in the worst bin.
    pub energies: f64,
    /// The mean of |δ ln κ| over the faces and bins of the window.
    pub kappa: f64,
    /// The same from the waves that grow, and as if there were no background. They keep their errors until they matter.
    pub growing: f64,
    /// The largest in any cell where the particles scatter less than once in the step, over the peak of the bin. That is at a front of
    /// free particles, which rings once it crosses much of a cell in a step.
    pub fronts: f64,
}

/// One bin of one block, or of the whole tube.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// The energy that is misplaced.
    error: Row,
    /// The energy before and after, and its lowest density before.
    sizes: [Row; 2],
    lowest: Row,
    /// The sum over the faces of the relative error of the resistance, and that from the waves that grow.
    resistance: [Row; 2],
    /// The largest error of the density of free particles, and the largest density.
    peaks: [Row; 2],
}

/// The energies or the waves of a result, and the two fields whose weighted sum it should be.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub energy: [&'a Field; 3],
    pub waves: [&'a Field; 3],
    pub weights: [f64; 2],
    /// Of the step.
    pub length: f64,
    /// A bin counts as holding at least this energy, with lengths in the mesh's unit.
    pub least: f64,
}

#[inline(always)]
fn deviation<S: Simd>(simd: S, [new, a, b]: &[&[Row]; 3], weights: [f64; 2], row: usize) -> Lanes<S> {
    new[row].load(simd) - (a[row].load(simd) * weights[0] + b[row].load(simd) * weights[1])
}

/// The second of the line's fields is the state before. `sums` has room for each block and bin.
pub fn errors<S: Simd>(
    simd: S,
    Stepper { tube, workers, .. }: &mut Stepper,
    line: Line<'_>,
    sums: &mut [Sums],
) -> Errors {
    let (bins, cells) = (&tube.coefficients.bins, tube.mesh.cells);
    let least = (LONGEST_PATH * tube.mesh.length()).recip();
    for_each_block(workers, 0..tube.geometry.len(), &mut *sums, &|_, block, sums| {
        let (geometry, background) = (&tube.geometry[block], tube.background.block(block));
        let [energy, waves] = [line.energy, line.waves].map(|fields| fields.map(|field| field.block(block)));
        vectorized!(simd, {
            let (zero, volume, area) =
                (Lanes::splat(simd, 0.0), geometry.weight.load(simd), geometry.inner_volume.load(simd));
            for (i, sums) in sums.iter_mut().enumerate() {
                sums.error = (volume * deviation(simd, &energy, line.weights, i).abs()).store();
                sums.sizes = [(volume * energy[1][i]).store(), (volume * energy[0][i]).store()];
                sums.lowest = volume.if_above(zero, energy[1][i].load(simd), zero + f64::MAX).store();
            }
            let scattering = geometry.sites.scattering.load(simd);
            tube.coefficients.each_resistance(
                zero,
                #[inline(always)]
                |j| {
                    let [mut error, mut energy, mut of_growing] = [zero; 3];
                    for row in [2 * j, 2 * j + 1] {
                        let (own, new) = (deviation(simd, &waves, line.weights, row), waves[0][row].load(simd));
                        let growth =
                            ((new - waves[1][row]) * BRISK / (new + f64::MIN_POSITIVE)).clamp(zero, zero + 1.0);
                        (error, energy, of_growing) = (error + own, energy + new, of_growing.plus(growth, own));
                    }
                    [error * scattering, energy * scattering, of_growing * scattering]
                },
                #[inline(always)]
                |i, [error, resistance, of_growing]| {
                    let (own, [error, of_growing]) =
                        (resistance + least / bins[i].signal_speed, [error.abs(), of_growing.abs()]);
                    let depth = (resistance + background[i]) * (bins[i].speed_squared * line.length);
                    let of_free = deviation(simd, &energy, line.weights, i).abs() / (depth * depth + 1.0);
                    let is_shown = geometry.shown_volume.load(simd);
                    sums[i].peaks = [
                        is_shown.if_above(zero, of_free, zero).store(),
                        is_shown.if_above(zero, energy[0][i].load(simd), zero).store(),
                    ];
                    let shares = [error / (own + background[i] + error), of_growing / (own + of_growing)];
                    sums[i].resistance =
                        [area.if_above(zero, shares[0], zero).store(), area.if_above(zero, shares[1], zero).store()];
                },
            );
        });
    });

    let (totals, rest) = sums.split_at_mut(bins.len());
    vectorized!(simd, {
        for sums in rest.chunks_exact(bins.len()) {
            for (total, part) in totals.iter_mut().zip(sums) {
                let add = |total: &mut Row, part: Row| *total = (total.load(simd) + part).store();
                add(&mut total.error, part.error);
                add(&mut total.sizes[0], part.sizes[0]);
                add(&mut total.sizes[1], part.sizes[1]);
                add(&mut total.resistance[0], part.resistance[0]);
                add(&mut total.resistance[1], part.resistance[1]);
                for (total, part) in total.peaks.iter_mut().zip(part.peaks) {
                    *total = total.load(simd).max(part.load(simd)).store();
                }
                total.lowest = total.lowest.load(simd).min(part.lowest.load(simd)).store();
            }
        }
    });
    let volume: f64 = tube.geometry.iter().map(|geometry| geometry.weight.sum()).sum();
    let least_volume = tube.mesh.volume(tube.mesh.window.start).min(tube.mesh.volume(tube.mesh.window.end - 1));
    let size = |row: usize| {
        let (Sums { sizes, lowest, .. }, before) = (&totals[row], line.energy[1]);
        let held = before.get(-1, row).max(before.get(cells as isize, row)) * least_volume;
        sizes[0].sum().max(sizes[1].sum()).max(held)
            - BACKGROUND * volume * lowest.0.into_iter().fold(f64::MAX, f64::min)
    };
    let of_species = |rows: &Range<usize>| {
        let least = FAINTEST * rows.clone().map(size).fold(0.0, f64::max) + line.least;
        rows.clone().map(|row| bins[row].heed * totals[row].error.sum() / size(row).max(least)).fold(0.0, f64::max)
    };
    let [kappa, growing] = [0, 1].map(|kind| {
        let sum: f64 = totals.iter().zip(bins).map(|(sums, bin)| bin.shown * sums.resistance[kind].sum()).sum();
        sum / (bins.iter().map(|bin| bin.shown).sum::<f64>() * (tube.mesh.window.len() + 1) as f64)
    });
    let at_fronts = |rows: &Range<usize>| {
        let peaks = |row: usize| totals[row].peaks.map(|peaks| peaks.0.into_iter().fold(0.0, f64::max));
        let height =
            |row: usize| peaks(row)[1].max(line.energy[1].get(-1, row)).max(line.energy[1].get(cells as isize, row));
        let least = FAINTEST * rows.clone().map(height).fold(1e-280, f64::max);
        rows.clone().map(|row| bins[row].shown * peaks(row)[0] / height(row).max(least)).fold(0.0, f64::max)
    };
    let species = || tube.coefficients.species.iter();
    Errors {
        energies: species().map(of_species).fold(0.0, f64::max),
        kappa,
        growing,
        fronts: species().map(at_fronts).fold(0.0, f64::max),
    }
}
