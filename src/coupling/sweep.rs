//! One pass from a guess of the waves to the fluxes, and back to better waves, in O(bins).

use super::batch::Wave;
use super::drag::{Drag, Interval};
use super::{Batch, Coefficients};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::physics::{Resonance, WaveMoments};

/// Wave energies below this count as settled: subnormal numbers have no relative accuracy.
pub const NEGLIGIBLE: f64 = 1e-290;

/// From this share of the cap on, the rate of momentum diffusion is reported.
const NOTABLE_OVERLOAD: f64 = 0.25;

/// The two running sums that stand for all pairs of bins away from the diagonal.
#[derive(Clone, Copy)]
struct Sums<S> {
    first: Lanes<S>,
    third: Lanes<S>,
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { first: Lanes::splat(simd, 0.0), third: Lanes::splat(simd, 0.0) }
    }

    #[inline(always)]
    fn add(&mut self, value: Lanes<S>, first: f64, third: f64) {
        self.first += value * first;
        self.third += value * third;
    }

    /// Σ_j K_ij w_j, when the sums hold the shorter waves and `own` is w_J.
    #[inline(always)]
    fn felt_by(&self, resonance: &Resonance, own: Lanes<S>) -> Lanes<S> {
        self.first * resonance.first - self.third * resonance.third + own * resonance.own
    }

    /// Σ_i K_ij x_i over the bins that the sums hold.
    #[inline(always)]
    fn driving(&self, moments: &WaveMoments) -> Lanes<S> {
        self.first * moments.first - self.third * moments.third
    }
}

/// Solves the fluxes where there are no waves at all.
pub fn relax_freely<S: Simd>(simd: S, coefficients: &Coefficients, interval: Interval, batch: &mut Batch) {
    vectorized!(simd, {
        let zero = Lanes::splat(simd, 0.0);
        for ((constants, input), output) in coefficients.bins.iter().zip(&batch.inputs).zip(&mut batch.outputs) {
            let drag = Drag::new(simd, interval, constants, input, zero, zero, [zero; 2]);
            (output.flux, output.mobility) = (drag.flux().store(), drag.mobility.store());
        }
    });
}

/// Calls `found` with every bin and its optical depth in the guessed waves of each direction.
///
/// The running sums get a pass of their own: together with what uses them, they would not fit the registers of AVX2.
#[inline(always)]
pub(super) fn each_depth<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    scattering: Lanes<S>,
    waves: &[Wave],
    mut found: impl FnMut(usize, [Lanes<S>; 2]),
) {
    let mut shorter = [Sums::new(simd); 2];
    for (constants, wave) in coefficients.waves.iter().zip(waves) {
        let energy = [wave.guess[0].load(simd), wave.guess[1].load(simd)];
        for &i in &constants.resonant {
            let (resonance, scale) = (&coefficients.bins[i].resonance, scattering * coefficients.bins[i].speed_squared);
            found(
                i,
                [scale * shorter[0].felt_by(resonance, energy[0]), scale * shorter[1].felt_by(resonance, energy[1])],
            );
        }
        let WaveMoments { first, third } = constants.moments;
        shorter[0].add(energy[0], first, third);
        shorter[1].add(energy[1], first, third);
    }
}

/// Solves every bin's flux and slips in the guessed waves.
pub fn relax_fluxes<S: Simd>(simd: S, coefficients: &Coefficients, interval: Interval, batch: &mut Batch) {
    vectorized!(simd, {
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let (alfven_speed, scattering) = (batch.alfven_speed.load(simd), batch.scattering.load(simd) * interval.length);
        each_depth(
            simd,
            coefficients,
            scattering,
            &batch.waves,
            #[inline(always)]
            |i, depth| batch.work[i].depth = [depth[0].store(), depth[1].store()],
        );
        let (mut capped, mut peak) = (zero, zero);
        let bins = coefficients.bins.iter().zip(&batch.inputs).zip(batch.work.iter_mut().zip(&mut batch.outputs));
        for ((constants, input), (work, output)) in bins {
            let depth = [work.depth[0].load(simd), work.depth[1].load(simd)];
            let enthalpy = work.enthalpy.load(simd);
            let drag = Drag::new(simd, interval, constants, input, alfven_speed, enthalpy, depth);
            let overload = drag.overload();
            let mut cap = one;
            if overload.any_above(NOTABLE_OVERLOAD) {
                cap = overload.max(one).recip();
                let felt = enthalpy.abs().if_above(zero, overload, zero);
                (capped, peak) = (
                    capped + felt.if_above(one, one, zero),
                    peak.max(felt.if_above(one * NOTABLE_OVERLOAD, felt, zero)),
                );
            }
            work.slip = [drag.slip(0, cap).store(), drag.slip(1, cap).store()];
            work.diffusion = (drag.diffusion() * cap).store();
            output.flux = drag.flux().store();
            output.drift = (drag.entrainment() * alfven_speed).store();
            output.mobility = drag.mobility.store();
        }
        (batch.totals.capped, batch.totals.overload) = (capped.store(), peak.store());
    });
}

/// Updates the waves from the slips, and returns how many at each place moved by more than `tolerance`.
///
/// ```text
/// w = (supply + τγ₊ w′ + τΓ′ w′²) / (1 + τγ₋ + τΓ + τΓ′ w′)
/// ```
///
/// Here w′ is the guess, γ₊ and γ₋ are the growth rate's positive and negative part, and Γ′ is the
/// derivative of Γ by the bin's own energy. The result is positive, and the fixed point is the backward-Euler solution.
pub fn relax_waves<S: Simd>(
    simd: S,
    coefficients: &Coefficients,
    interval: Interval,
    tolerance: f64,
    batch: &mut Batch,
) -> Row {
    vectorized!(simd, {
        let (zero, one) = (Lanes::splat(simd, 0.0), Lanes::splat(simd, 1.0));
        let drive = batch.scattering.load(simd) * batch.alfven_speed * interval.length;
        let landau = batch.landau.load(simd) * interval.length;
        let mut stiffer = [Sums::new(simd); 2];
        for (constants, wave) in coefficients.waves.iter().zip(&mut batch.waves).rev() {
            let mut growth = [stiffer[0].driving(&constants.moments), stiffer[1].driving(&constants.moments)];
            for &i in &constants.resonant {
                let bin = &coefficients.bins[i];
                for s in 0..2 {
                    let force = batch.work[i].slip[s].load(simd) * (3.0 * bin.pressure_ratio);
                    growth[s] += force * bin.resonance.own;
                    stiffer[s].add(force, bin.resonance.first, bin.resonance.third);
                }
            }
            wave.growth = [(growth[0] * drive).store(), (growth[1] * drive).store()];
        }
        let (mut longer, mut heat, mut moved) = ([zero; 2], [zero; 2], zero);
        for (constants, wave) in coefficients.waves.iter().zip(&mut batch.waves).rev() {
            let linear = wave.damping.load(simd) * interval.length;
            for s in 0..2 {
                let guess = wave.guess[s].load(simd);
                let growth = wave.growth[s].load(simd);
                let gain = growth.positive_part();
                // τΓ of the bin's damping of itself, and w′ times its derivative.
                let mut own = landau * constants.damping.own * guess;
                let mut slope = own;
                if constants.damping.root > 0.0 {
                    let cascade = batch.cascade.load(simd) * (interval.length * constants.damping.root) * guess.sqrt();
                    (own, slope) = (own + cascade, slope + cascade * 0.5);
                }
                let damping = linear + landau * constants.damping.longer * longer[s] + own;
                let energy = ((gain + slope) * guess + wave.supply[s]) / (gain - growth + damping + slope + 1.0);
                heat[s] += (damping + slope) * energy - slope * guess;
                longer[s] += guess;
                moved += (energy * tolerance + NEGLIGIBLE).if_above((energy - guess).abs(), zero, one);
                wave.energy[s] = energy.store();
                wave.booked[s] = growth.if_above(zero, guess, energy).store();
                wave.decay[s] = (damping - growth + 1.0).store();
            }
        }
        batch.totals.heat = (heat[0] + heat[1]).store();
        moved.store()
    })
}

/// Takes the new waves as the next guess at the places where `chosen` is positive.
///
/// The other places keep their guess, so a further sweep repeats their result bit for bit.
pub fn accept<S: Simd>(simd: S, chosen: Row, batch: &mut Batch) {
    vectorized!(simd, {
        let (chosen, zero) = (chosen.load(simd), Lanes::splat(simd, 0.0));
        for wave in &mut batch.waves {
            for s in 0..2 {
                wave.guess[s] = chosen.if_above(zero, wave.energy[s].load(simd), wave.guess[s].load(simd)).store();
            }
        }
    });
}

/// Charges each cosmic-ray bin with what the last sweep gave the waves, pair by pair.
///
/// The two sides use the same slips and the same wave energies, so they agree to round-off at any tolerance.
pub fn book<S: Simd>(simd: S, coefficients: &Coefficients, interval: Interval, batch: &mut Batch) {
    vectorized!(simd, {
        let drive = batch.scattering.load(simd) * batch.alfven_speed * interval.length;
        let mut shorter = [Sums::new(simd); 2];
        for (constants, wave) in coefficients.waves.iter().zip(&batch.waves) {
            let energy = [wave.booked[0].load(simd), wave.booked[1].load(simd)];
            for &i in &constants.resonant {
                let (resonance, work) = (&coefficients.bins[i].resonance, &mut batch.work[i]);
                let forward = drive * shorter[0].felt_by(resonance, energy[0]) * work.slip[0];
                let backward = drive * shorter[1].felt_by(resonance, energy[1]) * work.slip[1];
                work.exchange = (forward + backward).store();
            }
            let WaveMoments { first, third } = constants.moments;
            shorter[0].add(energy[0], first, third);
            shorter[1].add(energy[1], first, third);
        }
    });
}

impl Coefficients {
    /// Calls `found` with every bin and its resistance ν/v², for waves that are already multiplied by the site's scattering.
    #[inline(always)]
    pub fn each_resistance<S: Simd>(
        &self,
        simd: S,
        mut waves: impl FnMut(usize) -> Lanes<S>,
        mut found: impl FnMut(usize, Lanes<S>),
    ) {
        let mut shorter = Sums::new(simd);
        for (j, constants) in self.waves.iter().enumerate() {
            let energy = waves(j);
            for &i in &constants.resonant {
                found(i, shorter.felt_by(&self.bins[i].resonance, energy));
            }
            shorter.add(energy, constants.moments.first, constants.moments.third);
        }
        for i in 0..if self.waves.is_empty() { self.bins.len() } else { 0 } {
            found(i, Lanes::splat(simd, 0.0));
        }
    }
}
