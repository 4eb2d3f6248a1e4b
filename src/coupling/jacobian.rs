//! The derivative of the wave equations at one place, as a sparse matrix.
//!
//! Each wave obeys w y(w) = supply, with y = 1 + τ(Γ − γ). ∂y/∂w is dense, but with the changes of the
//! [running sums](super::linearised) as further unknowns, each wave bin is coupled to its two neighbours alone.

use super::drag::{Drag, Interval};
use super::linearised::Unknown::{Energy, Longer, ShorterFirst, ShorterThird, StifferFirst, StifferThird};
use super::linearised::{Linearised, Unknown};
use super::sweep::NEGLIGIBLE;
use super::{Batch, Coefficients};
use crate::lanes::{Row, Simd, vectorized};
use crate::physics::{Strengths, WaveMoments};

pub const UNKNOWNS_PER_BIN: usize = 12;

impl Unknown {
    pub fn at(self, wave_bin: usize, direction: usize) -> usize {
        UNKNOWNS_PER_BIN * wave_bin + 2 * self as usize + direction
    }
}

/// `[s][t]` is ∂slip_s/∂σ_t, where σ_t = Σ_j K_ij w_{t,j} without the local factor.
pub type SlipDerivatives = [[Row; 2]; 2];

/// Differentiates the slips of the last sweep.
pub fn differentiate<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    interval: Interval,
    batch: &Batch,
    out: &mut [SlipDerivatives],
) {
    vectorized!(simd, {
        let alfven_speed = batch.sites.alfven_speed.load(simd);
        for (i, (constants, out)) in coefficients.bins.iter().zip(out).enumerate() {
            let work = &batch.work[i];
            let depth = Row::load_pair(&work.depth, simd);
            let drag = Drag::new(
                simd,
                interval,
                constants,
                &batch.inputs[i],
                alfven_speed,
                Row::load_pair(&work.enthalpies, simd),
                depth,
            );
            let scale = batch.sites.scattering.load(simd) * (interval.length * constants.speed_squared);
            for (s, out) in out.iter_mut().enumerate() {
                *out = [(drag.slip_derivative(s, 0) * scale).store(), (drag.slip_derivative(s, 1) * scale).store()];
            }
        }
    });
}

/// How much one wave matters to the rest.
pub struct Sensitivity {
    /// The size of ∂y/∂w for the wave itself.
    pub limitation: f64,
    /// The change of its energy that would double an optical depth 1 + z, or a little less.
    pub reach: f64,
}

/// The wave equations at one place, linearised about its guess.
///
/// Directions are counted in the order of `directions`.
pub struct Jacobian<'a> {
    pub coefficients: &'a Coefficients,
    pub batch: &'a Batch,
    pub derivatives: &'a [SlipDerivatives],
    pub lane: usize,
    pub directions: [usize; 2],
    /// τ.
    pub length: f64,
}

impl Jacobian<'_> {
    /// τγ for each unit of Σ_i 3η_i K_ij slip_i.
    fn drive(&self) -> f64 {
        self.length * self.batch.sites.scattering[self.lane] * self.batch.sites.alfven_speed[self.lane]
    }

    fn strengths(&self) -> Strengths<f64> {
        self.batch.sites.damping.map(|strength| self.length * strength[self.lane])
    }

    /// τ ∂Γ/∂w, for a wave's damping of itself.
    fn self_damping(&self, j: usize, s: usize) -> f64 {
        let energy = self.batch.waves[j].guess[self.directions[s]][self.lane];
        let by_formula = self.batch.extra.rates.get(j).map_or(0.0, |rates| rates[self.directions[s]][1][self.lane]);
        // Where there are next to no waves, the formula is taken at more.
        self.coefficients.waves[j].damping.by_own(&self.strengths(), energy.max(NEGLIGIBLE))
            + by_formula / energy.max(1e-100)
    }

    /// ∂(3η slip_s)/∂σ_t.
    fn response(&self, bin: usize, s: usize, t: usize) -> f64 {
        let derivative = self.derivatives[bin][self.directions[s]][self.directions[t]][self.lane];
        self.coefficients.bins[bin].drive * derivative
    }

    /// Calls `emit(row, column, value)` for every entry, always in the same order.
    ///
    /// The row of a wave is a δw + b δy, where `weights(j, s)` gives [a, b].
    pub fn entries(&self, weights: impl Fn(usize, usize) -> [f64; 2], mut emit: impl FnMut(usize, usize, f64)) {
        let (coefficients, waves, response) =
            (self.coefficients, &self.coefficients.waves, |i, s, t| self.response(i, s, t));
        let linearised = Linearised { coefficients, drive: self.drive(), strengths: self.strengths(), response };
        for j in 0..waves.len() {
            for s in 0..2 {
                let (row, [on_energy, on_decay]) = (Energy.at(j, s), weights(j, s));
                let [stiffer @ .., (longer, by_longer)] = linearised.by_sums(j, on_decay);
                emit(row, row, on_energy + on_decay * self.self_damping(j, s));
                emit(row, longer.at(j, s), by_longer);
                for sum in [ShorterFirst, ShorterThird, StifferFirst, StifferThird, Longer] {
                    emit(sum.at(j, s), sum.at(j, s), -1.0);
                }
                if j > 0 {
                    let moments = waves[j - 1].moments;
                    for (sum, moment) in [(ShorterFirst, moments.first), (ShorterThird, moments.third)] {
                        emit(sum.at(j, s), sum.at(j - 1, s), 1.0);
                        emit(sum.at(j, s), Energy.at(j - 1, s), moment);
                    }
                }
                if j + 1 < waves.len() {
                    stiffer.iter().for_each(|&(sum, value)| emit(row, sum.at(j + 1, s), value));
                    for sum in [StifferFirst, StifferThird, Longer] {
                        emit(sum.at(j, s), sum.at(j + 1, s), 1.0);
                    }
                    emit(Longer.at(j, s), Energy.at(j + 1, s), 1.0);
                }
                linearised.by_particles(j, s, on_decay, |row, (column, t), [outer, response, inner]| {
                    emit(row.at(j, s), column.at(j, t), outer * response * inner);
                });
            }
        }
    }

    /// Calls `each(j, sensitivity)` for the waves of direction `s`.
    pub fn sensitivities(&self, s: usize, mut each: impl FnMut(usize, Sensitivity)) {
        // Σ_i |response_i| K_ij², with the square of the two-term K_ij multiplied out, and Σ_i K_ij ∂ln(1 + z_i)/∂σ_i.
        let (mut squares, mut depths) = ([0.0; 3], [0.0; 2]);
        for (j, wave) in self.coefficients.waves.iter().enumerate().rev() {
            let WaveMoments { first, third } = wave.moments;
            let mut square =
                (squares[0] * first * first - 2.0 * squares[1] * first * third + squares[2] * third * third).abs();
            let mut depth = (depths[0] * first - depths[1] * third).abs();
            for i in wave.resonant() {
                let (bin, z) = (&self.coefficients.bins[i], self.batch.work[i].depth);
                let (k, response) = (bin.resonance, self.response(i, s, s).abs());
                square += response * k.own * k.own;
                squares[0] += response * k.first * k.first;
                squares[1] += response * k.first * k.third;
                squares[2] += response * k.third * k.third;
                let weight = bin.speed_squared / (1.0 + (z[0][self.lane] + z[1][self.lane]));
                depth += weight * k.own;
                depths[0] += weight * k.first;
                depths[1] += weight * k.third;
            }
            let reach = (depth * self.length * self.batch.sites.scattering[self.lane]).recip();
            each(j, Sensitivity { limitation: self.drive() * square + self.self_damping(j, s), reach });
        }
    }

    /// Fills in the size of each running sum, given that of the waves.
    pub fn scale_sums(&self, scale: &mut [f64]) {
        let waves = &self.coefficients.waves;
        for s in 0..2 {
            let (mut first, mut third) = (f64::MIN_POSITIVE, f64::MIN_POSITIVE);
            for (j, wave) in waves.iter().enumerate() {
                (scale[ShorterFirst.at(j, s)], scale[ShorterThird.at(j, s)]) = (first, third);
                first += wave.moments.first * scale[Energy.at(j, s)];
                third += wave.moments.third * scale[Energy.at(j, s)];
            }
        }
        for s in 0..2 {
            let (mut first, mut third, mut longer) = (f64::MIN_POSITIVE, f64::MIN_POSITIVE, f64::MIN_POSITIVE);
            for (j, wave) in waves.iter().enumerate().rev() {
                for i in wave.resonant() {
                    let k = self.coefficients.bins[i].resonance;
                    for t in 0..2 {
                        let resistance = k.first * scale[ShorterFirst.at(j, t)] + k.own * scale[Energy.at(j, t)];
                        let force = self.response(i, s, t).abs() * resistance;
                        first += k.first * force;
                        third += k.third * force;
                    }
                }
                (scale[StifferFirst.at(j, s)], scale[StifferThird.at(j, s)]) = (first, third);
                scale[Longer.at(j, s)] = longer;
                longer += scale[Energy.at(j, s)];
            }
        }
    }
}
