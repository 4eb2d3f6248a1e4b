//! Scattering and wave growth over all pairs of bins, in O(bins): see [`Resonance`](crate::physics::Resonance).
//!
//! Both work at one place or at eight, and on `N` independent sets of values, such as the two directions.

use super::Coefficients;
use super::coefficients::{Driver, WaveConstants};
use crate::number::Number;
use crate::physics::{Resonance, Site};

/// The two running sums that stand for all pairs of bins away from the diagonal.
#[derive(Clone, Copy)]
struct Sums<T> {
    first: T,
    third: T,
}

impl<T: Number> Sums<T> {
    #[inline(always)]
    fn add(&mut self, value: T, first: f64, third: f64) {
        self.first = self.first.plus(value, value.constant(first));
        self.third = self.third.plus(value, value.constant(third));
    }

    #[inline(always)]
    fn weighted(&self, first: f64, third: f64) -> T {
        (self.first * first).minus(self.third, self.third.constant(third))
    }
}

/// The waves as the bins of one species meet them, from the lowest up.
pub struct Scatterers<'a, T, W, const N: usize> {
    constants: &'a [WaveConstants],
    waves: W,
    /// The longest waves so far, with their energies, and the sums over all shorter ones.
    bin: usize,
    energy: [T; N],
    shorter: [Sums<T>; N],
}

impl<T: Number, W: Fn(usize) -> [T; N], const N: usize> Scatterers<'_, T, W, N> {
    /// Σ_j K_ij w_j of the next bin. Times the site's scattering, that is its resistance ν/v².
    #[inline(always)]
    pub fn felt(&mut self, k: &Resonance) -> [T; N] {
        while self.bin < k.wave_bin {
            let moments = &self.constants[self.bin].moments;
            for n in 0..N {
                self.shorter[n].add(self.energy[n], moments.first, moments.third);
            }
            self.bin += 1;
            self.energy = (self.waves)(self.bin);
        }
        let mut felt = self.energy;
        for (felt, shorter) in felt.iter_mut().zip(&self.shorter) {
            *felt = shorter.weighted(k.first, k.third).plus(*felt, felt.constant(k.own));
        }
        felt
    }
}

impl Coefficients {
    /// `waves` gives the energies of a wave bin.
    #[inline(always)]
    pub fn scatterers<T: Number, W: Fn(usize) -> [T; N], const N: usize>(
        &self,
        zero: T,
        waves: W,
    ) -> Scatterers<'_, T, W, N> {
        let energy = if self.waves.is_empty() { [zero; N] } else { waves(0) };
        Scatterers { constants: &self.waves, waves, bin: 0, energy, shorter: [Sums { first: zero, third: zero }; N] }
    }

    /// Calls `found` with every bin and what it [feels](Scatterers::felt).
    #[inline(always)]
    #[expect(clippy::redundant_closure, reason = "a call through a reference might not be inlined")]
    pub fn each_resistance<T: Number, const N: usize>(
        &self,
        zero: T,
        waves: impl Fn(usize) -> [T; N],
        mut found: impl FnMut(usize, [T; N]),
    ) {
        let bins = &self.bins[..];
        for rows in &self.species {
            let mut scatterers = self.scatterers(
                zero,
                #[inline(always)]
                |j| waves(j),
            );
            for i in rows.clone() {
                found(i, scatterers.felt(&bins[i].resonance));
            }
        }
    }

    /// Calls `found` with every wave bin, from the longest down, and its Σ_i 3η_i K_ij slip_i, with `waves.growth`. Times the site's scattering and
    /// v_a, that is its rate of growth.
    #[inline(always)]
    pub fn each_growth<T: Number, const N: usize>(
        &self,
        zero: T,
        slips: impl Fn(usize) -> [T; N],
        mut found: impl FnMut(usize, [T; N]),
    ) {
        let mut stiffer = [Sums { first: zero, third: zero }; N];
        for (j, wave) in self.waves.iter().enumerate().rev() {
            let mut growth = [zero; N];
            for n in 0..N {
                growth[n] = stiffer[n].weighted(wave.moments.first, wave.moments.third);
            }
            for &Driver { bin, own, first, third } in &wave.drivers {
                let slips = slips(bin);
                for n in 0..N {
                    growth[n] = growth[n].plus(slips[n], zero.constant(own));
                    stiffer[n].add(slips[n], first, third);
                }
            }
            found(j, growth);
        }
    }

    /// The resistances of every bin at one place, for both directions.
    pub fn resistances(&self, site: &Site, waves: impl Fn(usize) -> [f64; 2], out: &mut [[f64; 2]]) {
        self.each_resistance(0.0, |j| waves(j).map(|energy| site.scattering * energy), |i, found| out[i] = found);
    }
}
