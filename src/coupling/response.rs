//! How the equations of a [stage](super::stage) answer a change of the guess.
//!
//! A change of the flux is written δF = δJ + u δH + (H − H̃) δu, with the streaming speed u, because the waves answer δJ alone, which can be a
//! million times smaller. Each pass over the tube has its own small record, so that it reads nothing else.

use std::ops::Range;

use super::batch::Edges;
use super::momentum::{Redistribution, each_enthalpy};
use super::{Coefficients, Sites};
use crate::lanes::{Coarse, Lanes, Row, Simd};
use crate::number::Number;

/// What turns a change of the energies into one of a bin's slips.
#[derive(Clone, Copy, Debug, Default)]
pub struct Streaming {
    pub speed: Row,
    /// Those of its [`Edges`], and their [shares](super::momentum::edge_shares).
    pub(super) weights: [Coarse; 2],
    pub(super) shares: [Coarse; 2],
    /// What H − H̃ adds to each slip.
    pub(super) lags: [Coarse; 2],
}

/// What turns the changes of its slips and of the waves into those of its force and its gain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Friction {
    pub(super) resistance: [Coarse; 2],
    pub(super) slip: [Coarse; 2],
    pub(super) diffusion: Coarse,
    /// The part of H − H̃ that the `pulls` leave out.
    pub(super) unfollowed: Coarse,
    pub total: Coarse,
    pub mobility: Coarse,
    /// See [`BinBalance::pulls`](super::BinBalance).
    pub pulls: [Coarse; 2],
}

/// A change of the energies and of the fluxes at eight places.
pub struct Change<'a, S, E> {
    pub simd: S,
    pub coefficients: &'a Coefficients,
    pub sites: &'a Sites,
    pub streaming: &'a [Streaming],
    /// δe of a bin, and δJ.
    pub energy: E,
    pub excess: &'a [Row],
}

/// What that changes in one bin.
pub struct BinChange<S> {
    pub enthalpy: Lanes<S>,
    diffusive: Lanes<S>,
    pub flux: Lanes<S>,
    slip: [Lanes<S>; 2],
    edge: Edges<Lanes<S>>,
}

impl<S: Simd, E: Fn(usize) -> Lanes<S>> Change<'_, S, E> {
    /// Calls `found` with each of the `rows` of a species, from the lowest up.
    #[inline(always)]
    pub fn each_bin(&self, rows: &Range<usize>, mut found: impl FnMut(usize, BinChange<S>)) {
        let (simd, streaming, excess) = (self.simd, &self.streaming[..rows.end], &self.excess[..rows.end]);
        let alfven_speed = self.sites.alfven_speed.load(simd);
        each_enthalpy(
            &self.coefficients.bins,
            rows,
            #[inline(always)]
            |i| (self.energy)(i),
            #[inline(always)]
            |i, energies, _| {
                let weights = [streaming[i].weights[0].load(simd), streaming[i].weights[1].load(simd)];
                ((weights[0] * energies[0]).plus(weights[1], energies[1]), weights)
            },
            #[inline(always)]
            |i, _| [streaming[i].shares[0].load(simd), streaming[i].shares[1].load(simd)],
            #[inline(always)]
            |i, [enthalpy, diffusive], edge, _| {
                let (excess, speed) = (excess[i].load(simd), streaming[i].speed.load(simd));
                let slip = [excess.plus(speed - alfven_speed, enthalpy), -excess.plus(speed + alfven_speed, enthalpy)];
                let (lags, mismatch) = (&streaming[i].lags, enthalpy - diffusive);
                let slip = [slip[0].plus(mismatch, lags[0]), slip[1].plus(mismatch, lags[1])];
                found(i, BinChange { enthalpy, diffusive, flux: excess.plus(speed, enthalpy), slip, edge });
            },
        );
    }

    /// Calls `found` with each wave bin and the change of its [growth](Coefficients::each_growth). `slips` is scratch space.
    #[inline(always)]
    pub fn each_growth(&self, slips: &mut [[Row; 2]], found: impl FnMut(usize, [Lanes<S>; 2])) {
        let simd = self.simd;
        for rows in &self.coefficients.species {
            self.each_bin(
                rows,
                #[inline(always)]
                |i, bin| slips[i] = [bin.slip[0].store(), bin.slip[1].store()],
            );
        }
        self.coefficients.each_growth(
            Lanes::splat(simd, 0.0),
            #[inline(always)]
            |i| Row::load_pair(&slips[i], simd),
            found,
        );
    }

    /// With a change of the `waves` too, finds that of each bin's gain in a stage of this length. `found` gets each bin, the
    /// change of its flux, and that of the drag on it.
    #[inline(always)]
    pub fn each_exchange(
        &self,
        length: f64,
        friction: &[Friction],
        waves: [&[Row]; 2],
        gains: &mut [Row],
        mut found: impl FnMut(usize, Lanes<S>, Lanes<S>),
    ) {
        let (simd, bins, excess) = (self.simd, &self.coefficients.bins[..], self.excess);
        let (scattering, reach) = (self.sites.scattering.load(simd), self.sites.alfven_speed.load(simd) * length);
        for rows in &self.coefficients.species {
            let mut scatterers = self.coefficients.scatterers(
                Lanes::splat(simd, 0.0),
                #[inline(always)]
                |j| [scattering * waves[0][j], scattering * waves[1][j]],
            );
            let (first, mut ladder) = (rows.start, Redistribution::new(simd, &bins[rows.start]));
            self.each_bin(
                rows,
                #[inline(always)]
                |i, BinChange { diffusive, flux, slip, edge, .. }| {
                    let (bin, felt) = (&friction[i], scatterers.felt(&bins[i].resonance));
                    let forces = [felt[0] * bin.slip[0], felt[1] * bin.slip[1]];
                    let slipping = (slip[0] * bin.resistance[0]).plus(slip[1], bin.resistance[1]);
                    let exchange = reach * (forces[0] + forces[1] + slipping);
                    let below = ladder.pass(&bins[i], [diffusive, exchange, bin.diffusion.load(simd)], edge);
                    if i > first {
                        gains[i - 1] = below.store();
                    }
                    let lags = &self.streaming[i].lags;
                    let drag =
                        (forces[0] - forces[1]).minus((felt[0] * lags[0]).minus(felt[1], lags[1]), bin.unfollowed);
                    found(
                        i,
                        flux.plus(felt[0], bin.pulls[0]).minus(felt[1], bin.pulls[1]),
                        drag.plus(excess[i].load(simd), bin.total),
                    );
                },
            );
            gains[rows.end - 1] = ladder.finish()[0].store();
        }
    }
}
