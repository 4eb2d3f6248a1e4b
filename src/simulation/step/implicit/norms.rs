//! How large a correction or an error is: its L1 norm over the tube, relative to the bin's own, in the worst bin.

use super::{GAMMA, Implicit, Stage};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;
use crate::simulation::error::{Cause, Failure};
use crate::simulation::step::tube::Tube;
use crate::transport::Field;

/// A bin counts as holding at least this share of the fullest one of its species.
const FAINTEST: f64 = 1e-6;
/// So much of a uniform background is left out of a bin's size, so that it does not hide what happens on top of it.
const BACKGROUND: f64 = 0.9;
/// So many times the accuracy is allowed for the waves over the whole tube, and for the waves place by place. The latter
/// have thin barriers, whose exact position matters little.
const WAVE_SLACK: [f64; 2] = [30.0, 200.0];

pub struct Norms {
    /// For each bin, its background over the tube, and its size at the start of the step, with that of any held end.
    backgrounds: Vec<f64>,
    initial: Vec<f64>,
    /// For each bin, the size against which it is measured.
    scales: Vec<f64>,
    sums: Vec<[Row; 2]>,
    /// For each bin, sums over the tube of the error of its resistance, of the size of that, and of the resistance itself.
    resistances: Vec<[Row; 3]>,
}

/// Sums two densities over the cells, for each bin. `densities` takes the index in the interior of a field.
#[inline(always)]
fn integrate<S: Simd>(simd: S, tube: &Tube, sums: &mut [[Row; 2]], densities: impl Fn(usize) -> [Lanes<S>; 2]) {
    let (zero, rows) = (Lanes::splat(simd, 0.0), sums.len());
    sums.fill([Row::ZERO; 2]);
    for (block, geometry) in tube.geometry.iter().enumerate() {
        let volume = geometry.own_cell_volume.load(simd);
        for (row, sums) in sums.iter_mut().enumerate() {
            for (sum, density) in sums.iter_mut().zip(densities(block * rows + row)) {
                *sum = (volume.if_above(zero, volume * density, zero) + *sum).store();
            }
        }
    }
}

impl Norms {
    pub fn new(bins: usize) -> Self {
        Self {
            backgrounds: vec![0.0; bins],
            initial: vec![0.0; bins],
            scales: vec![0.0; bins],
            sums: vec![[Row::ZERO; 2]; bins],
            resistances: vec![[Row::ZERO; 3]; bins],
        }
    }

    pub fn calibrate<S: Simd>(&mut self, simd: S, tube: &Tube, energy: &Field) {
        let mut length = 0.0;
        self.sums.fill([Row::ZERO, Row::filled(f64::MAX)]);
        vectorized!(simd, {
            let zero = Lanes::splat(simd, 0.0);
            for (block, geometry) in tube.geometry.iter().enumerate() {
                let volume = geometry.own_cell_volume.load(simd);
                length += geometry.own_cell_volume.sum();
                for ([total, lowest], energy) in self.sums.iter_mut().zip(energy.block(block)) {
                    *total = (volume.if_above(zero, volume * *energy, zero) + *total).store();
                    *lowest =
                        volume.if_above(zero, lowest.load(simd).min(energy.load(simd)), lowest.load(simd)).store();
                }
            }
        });
        for (row, [total, lowest]) in self.sums.iter().enumerate() {
            let beyond = energy.get(-1, row).max(energy.get(tube.mesh.cells as isize, row));
            self.backgrounds[row] = BACKGROUND * length * lowest.0.into_iter().fold(f64::MAX, f64::min);
            self.initial[row] = (total.sum() - self.backgrounds[row]).max(beyond - self.backgrounds[row]);
        }
    }

    /// Measures a correction, and takes the sizes of the bins from the corrected `energy`.
    pub fn correction<S: Simd>(
        &mut self,
        simd: S,
        tube: &Tube,
        correction: &Field,
        energy: &Field,
    ) -> Result<f64, Failure> {
        let (corrections, energies) = (correction.interior(), energy.interior());
        vectorized!(simd, {
            integrate(
                simd,
                tube,
                &mut self.sums,
                #[inline(always)]
                |index| [corrections[index].load(simd).abs(), energies[index].load(simd)],
            );
        });
        if let Some(row) =
            self.sums.iter().position(|[correction, energy]| !(correction.sum() + energy.sum()).is_finite())
        {
            let face = (0..tube.mesh.cells).find(|&cell| !correction.get(cell as isize, row).is_finite()).unwrap_or(0);
            return Err(Failure { face, cause: Cause::NotFinite(row) });
        }
        for rows in &tube.coefficients.species {
            let size = |row: usize| self.initial[row].max(self.sums[row][1].sum() - self.backgrounds[row]);
            let least = FAINTEST * rows.clone().map(size).fold(0.0, f64::max) + 1e-290;
            rows.clone().for_each(|row| self.scales[row] = size(row).max(least));
        }
        Ok(self.worst())
    }

    fn worst(&self) -> f64 {
        self.sums.iter().zip(&self.scales).map(|(sums, scale)| sums[0].sum() / scale).fold(0.0, f64::max)
    }

    /// The error of the rates at which waves scatter each bin, and of their energy, less the slack that they have.
    #[inline(always)]
    fn waves<S: Simd>(&mut self, simd: S, tube: &Tube, waves: &[Row], error: impl Fn(usize) -> Lanes<S>) -> f64 {
        let (zero, rows, sums) = (Lanes::splat(simd, 0.0), 2 * tube.coefficients.waves.len(), &mut self.resistances);
        let (mut total_error, mut total) = (zero, zero);
        sums.fill([Row::ZERO; 3]);
        for (block, geometry) in tube.geometry.iter().enumerate() {
            let (first, volume, background) =
                (block * rows, geometry.inner_volume.load(simd), tube.background.block(block));
            for direction in 0..2 {
                tube.coefficients.each_resistance(
                    zero,
                    #[inline(always)]
                    |j| {
                        let error = volume.if_above(zero, volume * error(first + 2 * j + direction), zero);
                        total_error += error;
                        [error * geometry.sites.scattering]
                    },
                    #[inline(always)]
                    |i, [error]| {
                        (sums[i][0], sums[i][1]) = ((error + sums[i][0]).store(), (error.abs() + sums[i][1]).store())
                    },
                );
            }
            tube.coefficients.each_resistance(
                zero,
                #[inline(always)]
                |j| {
                    let both = volume.if_above(
                        zero,
                        volume * (waves[first + 2 * j].load(simd) + waves[first + 2 * j + 1]),
                        zero,
                    );
                    total += both;
                    [both * geometry.sites.scattering]
                },
                #[inline(always)]
                |i, [resistance]| sums[i][2] = (resistance + volume * background[i] + sums[i][2]).store(),
            );
        }
        let energy = [total_error.store(), Row::ZERO, total.store()];
        let relative = |[whole, local, size]: &[Row; 3]| {
            (whole.sum().abs() / WAVE_SLACK[0]).max(local.sum() / WAVE_SLACK[1]) / (size.sum() + 1e-290)
        };
        sums.iter().chain([&energy]).map(relative).fold(0.0, f64::max)
    }
}

impl Implicit {
    /// How far the energies and the waves of a solved stage lie from the straight line through the two points before it.
    ///
    /// That is the error of a method of first order in one step. It goes as the square of the step, as does the error of
    /// this method over a whole run. The first stage is looked at only if a formula in t can jump within it.
    pub(super) fn errors<S: Simd>(&mut self, simd: S, tube: &Tube, stage: Stage<'_>) -> [f64; 2] {
        if stage.index == 0 && !(self.can_jump && self.last_length > 0.0) {
            return [0.0; 2];
        }
        let (state, [first, second], trend) = (stage.state, &self.stages, self.trend(stage));
        let (energy, waves, weights) = match stage.index {
            0 => (
                [&first.energy, &state.energy, &self.changes[0]],
                [&first.waves, &state.waves, &self.changes[1]],
                [1.0, trend],
            ),
            _ => (
                [&second.energy, &state.energy, &first.energy],
                [&second.waves, &state.waves, &first.waves],
                [1.0 - 1.0 / GAMMA, 1.0 / GAMMA],
            ),
        };
        let (energy, waves) = (energy.map(Field::interior), waves.map(Field::interior));

        vectorized!(simd, {
            integrate(
                simd,
                tube,
                &mut self.norms.sums,
                #[inline(always)]
                |index| [deviation(simd, energy, weights, index).abs(), Lanes::splat(simd, 0.0)],
            );
            let of_energy = self.norms.worst();
            if tube.coefficients.waves.is_empty() {
                return [of_energy, 0.0];
            }
            let of_waves = self.norms.waves(
                simd,
                tube,
                waves[0],
                #[inline(always)]
                |index| deviation(simd, waves, weights, index),
            );
            [of_energy, of_waves]
        })
    }
}

#[inline(always)]
fn deviation<S: Simd>(simd: S, [new, a, b]: [&[Row]; 3], weights: [f64; 2], index: usize) -> Lanes<S> {
    new[index].load(simd) - (a[index].load(simd) * weights[0] + b[index].load(simd) * weights[1])
}
