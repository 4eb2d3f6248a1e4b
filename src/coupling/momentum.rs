//! The terms that differentiate in momentum: the enthalpy H, and the energy that crosses bin edges.

use std::ops::Range;

use super::batch::{BinOutput, BinWork, Edges, Totals};
use super::coefficients::{BinConstants, Window};
use super::{Batch, Coefficients};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// The value at the edge between two bins whose means are a and b, with its two derivatives.
///
/// For a power law it is ab ln(a/b)/(a − b). With y = 4ab/(a + b)², this one is y(4 − y)(a + b)/6. It
/// agrees to fourth order in a − b, but beside an empty bin it tends to 8a/3, with a bounded derivative.
#[inline(always)]
fn edge_mean<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> (Lanes<S>, [Lanes<S>; 2]) {
    let sum = a + b;
    let inverse = (sum + f64::MIN_POSITIVE).recip();
    let (a, b) = (a * inverse, b * inverse);
    let y = a * b * 4.0;
    let share = y * y.constant(2.0 / 3.0).plus(y, -1.0 / 6.0);
    let slope = y.constant(8.0 / 3.0).plus(y, -4.0 / 3.0) * (b - a);
    (sum * share, [share.plus(slope, b), share.minus(slope, a)])
}

/// U at the edge between two bins, and its derivatives, from their energies and the U that a unit of each stands for.
#[inline(always)]
pub fn edge_value<S: Simd>(_: usize, energies: [Lanes<S>; 2], densities: [f64; 2]) -> (Lanes<S>, [Lanes<S>; 2]) {
    let (mean, weights) = edge_mean(energies[0] * densities[0], energies[1] * densities[1]);
    (mean, [weights[0] * densities[0], weights[1] * densities[1]])
}

/// What the lower and the upper edge of a bin take of the `lack` of H̃ beside H.
#[inline(always)]
pub fn edge_shares<S: Simd>(constants: &BinConstants, lack: Lanes<S>) -> [Lanes<S>; 2] {
    let (zero, [falling, rising]) = (lack.constant(0.0), constants.shares);
    [lack.if_above(zero, zero + rising[0], zero + falling[0]), lack.if_above(zero, zero + rising[1], zero + falling[1])]
}

/// Calls `found` with each of the `rows` of a species from the lowest up, its H and H̃, its edges, and their shares. `edge` and `shares`
/// are [`edge_value`] and [`edge_shares`], or give what those found at the state whose change this is.
///
/// H = (1 + η) e − (U₊ − U₋)/3 is the enthalpy of streaming. Below the lowest edge f₀ ∝ p⁻⁴, and nothing lies above the highest.
///
/// H̃ is that of momentum diffusion, which moves particles from bin to bin and none through an outer edge. It is the energy that they
/// gain by that. At an edge it takes U as the logarithmic mean of the two bins, so that a flat f₀ has no flux.
///
/// A bin adjusts its part of those fluxes until H̃ = H. If H̃ were larger, by however little, waves at their threshold would grow
/// the faster the stronger they are, and burst for ever.
///
/// A bin that is alone is grey: it stands for a whole spectrum, and has H = H̃ = 4e/3.
#[inline(always)]
pub fn each_enthalpy<S: Simd>(
    bins: &[BinConstants],
    rows: &Range<usize>,
    energy: impl Fn(usize) -> Lanes<S>,
    edge: impl Fn(usize, [Lanes<S>; 2], [f64; 2]) -> (Lanes<S>, [Lanes<S>; 2]),
    shares: impl Fn(usize, Lanes<S>) -> [Lanes<S>; 2],
    mut found: impl FnMut(usize, [Lanes<S>; 2], Edges<Lanes<S>>, [Lanes<S>; 2]),
) {
    let (bins, mut own, grey) = (&bins[..rows.end], energy(rows.start), f64::from(rows.len() == 1));
    let (zero, mut lower) = (own.constant(0.0), own * bins[rows.start].edge_density[0]);
    let mut lower_enthalpy = lower * (4.0 / 3.0);
    for i in rows.start..bins.len() {
        let (constants, [_, density]) = (&bins[i], bins[i].edge_density);
        let (next, upper, weights, upper_enthalpy) = match bins.get(i + 1) {
            Some(above) => {
                let (next, next_density) = (energy(i + 1), above.edge_density[0]);
                let (mean, weights) = edge(i, [own, next], [density, next_density]);
                let (from_below, from_above) = (own * density, next * next_density);
                // Bins that are wider than a unit of ln p lean to the mean, or they would draw from an empty one.
                let (sum, of_sum) = (from_below + from_above, constants.inverse_width.min(1.0));
                let enthalpy = (sum * of_sum)
                    .plus(mean, 4.0 - 2.0 * of_sum)
                    .minus(from_above - from_below, constants.inverse_width);
                (next, mean, weights, enthalpy * (constants.edge_factor * (1.0 / 6.0)))
            }
            None => {
                let upper = own * (grey * density);
                (own, upper, [own.constant(grey * density), zero], upper * (4.0 / 3.0))
            }
        };
        let enthalpy = own.plus(own, constants.pressure_ratio).minus(upper - lower, 1.0 / 3.0);
        let [below, above] = constants.edge_weights;
        let lack = enthalpy.minus(lower_enthalpy, below).minus(upper_enthalpy, above);
        let taken = shares(i, lack);
        let enthalpies = [lower_enthalpy.plus(taken[0], lack), upper_enthalpy.plus(taken[1], lack)];
        let diffusive = if rows.len() == 1 { enthalpy } else { (enthalpies[0] * below).plus(enthalpies[1], above) };
        found(i, [enthalpy, diffusive], Edges { weights, enthalpies }, taken);
        (own, lower, lower_enthalpy) = (next, upper, upper_enthalpy);
    }
}

/// Finds H in a batch, and what [`redistribute`] needs of each edge.
pub fn enthalpy<S: Simd>(simd: S, coefficients: &Coefficients, batch: &mut Batch) {
    vectorized!(simd, {
        let count = coefficients.bins.len();
        let (inputs, work, edges) = (&batch.inputs[..count], &mut batch.work[..count], &mut batch.edges[..count]);
        for rows in &coefficients.species {
            each_enthalpy(
                &coefficients.bins,
                rows,
                #[inline(always)]
                |i| inputs[i].energy.load(simd),
                #[inline(always)]
                |i, energies, densities| edge_value(i, energies, densities),
                #[inline(always)]
                |i, lack| edge_shares(&coefficients.bins[i], lack),
                #[inline(always)]
                |i, [enthalpy, diffusive], Edges { weights, enthalpies }, _| {
                    work[i].enthalpies = [enthalpy.store(), diffusive.store()];
                    edges[i] = Edges {
                        weights: [weights[0].store(), weights[1].store()],
                        enthalpies: [enthalpies[0].store(), enthalpies[1].store()],
                    };
                },
            );
        }
    });
}

impl Coefficients {
    /// H of every bin at one place.
    pub fn enthalpies(&self, energy: &[f64]) -> Vec<f64> {
        let mut batch = Batch::new(self);
        batch.inputs.iter_mut().zip(energy).for_each(|(input, &energy)| input.energy = Row::filled(energy));
        enthalpy(pulp::Scalar, self, &mut batch);
        batch.work.iter().map(|work| work.enthalpies[0][0]).collect()
    }
}

/// Δe_i = −3η_i ψ_i + Φ_{i+½} − Φ_{i−½} for the bins of a species from the lowest up, where Φ is ψ per ln p at an edge.
///
/// ψ has two parts. The one that comes from streaming reaches the edge by the chain rule of the mean
/// that made H, so that every bin streams at exactly v_a. The rest is momentum diffusion, −τDH̃, and takes
/// H from the two bins at the edge, so that it keeps the number of particles, fills empty bins and smooths a ragged spectrum.
pub struct Redistribution<S> {
    /// Of the last bin: Φ at its lower edge, 3ηψ, its own part of Φ at its upper edge, and what the next bin's part needs.
    lower: Lanes<S>,
    to_waves: Lanes<S>,
    part: Lanes<S>,
    weight: Lanes<S>,
}

impl<S: Simd> Redistribution<S> {
    /// From the lowest bin.
    #[inline(always)]
    pub fn new(simd: S, constants: &BinConstants) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Self { lower: zero, to_waves: zero, part: zero, weight: zero + constants.edge_density[0] }
    }

    /// Φ at the lower edge of the bin that was taken up last.
    #[inline(always)]
    pub fn descended(&self) -> Lanes<S> {
        self.lower
    }

    /// Takes up the next bin's H̃, ψ and τD. Returns the gain of the one below, if there is one.
    #[inline(always)]
    pub fn pass(
        &mut self,
        constants: &BinConstants,
        [enthalpy, exchange, diffusion]: [Lanes<S>; 3],
        Edges { weights, enthalpies }: Edges<Lanes<S>>,
    ) -> Lanes<S> {
        let streaming = exchange.plus(diffusion, enthalpy);
        let lower = self.part + (streaming * self.weight).minus(diffusion * constants.halves[0], enthalpies[0]);
        let gain = lower - self.lower - self.to_waves;
        let part = (streaming * weights[0]).minus(diffusion * constants.halves[1], enthalpies[1]);
        let to_waves = exchange * 3.0 * constants.pressure_ratio;
        *self = Self { lower, to_waves, part, weight: weights[1] };
        gain
    }

    /// The gain of the highest bin, and what leaves through its upper edge.
    #[inline(always)]
    pub fn finish(self) -> [Lanes<S>; 2] {
        [self.part - self.lower - self.to_waves, -self.part]
    }
}

/// Turns the exchange of each bin of a batch into its gain.
pub fn redistribute<S: Simd>(simd: S, coefficients: &Coefficients, batch: &mut Batch) {
    vectorized!(simd, {
        let bins = &coefficients.bins[..];
        (batch.totals.crossings, batch.totals.from_guards) = Default::default();
        for (species, &Range { start, end }) in coefficients.species.iter().enumerate() {
            let (work, edges, outputs) = (&mut batch.work[..end], &batch.edges[..end], &mut batch.outputs[..end]);
            let mut ladder = Redistribution::new(simd, &bins[start]);
            for i in start..end {
                let exchange =
                    [work[i].enthalpies[1].load(simd), work[i].exchange.load(simd), work[i].diffusion.load(simd)];
                let edge = Edges {
                    weights: Row::load_pair(&edges[i].weights, simd),
                    enthalpies: Row::load_pair(&edges[i].enthalpies, simd),
                };
                let below = ladder.pass(&bins[i], exchange, edge);
                work[i].descended = ladder.descended().store();
                if i > start {
                    outputs[i - 1].gain = below.store();
                }
            }
            let [gain, above] = ladder.finish();
            outputs[end - 1].gain = gain.store();
            book_window(coefficients, species, above, (work, outputs), &mut batch.totals);
        }
    });
}

/// Adds to the totals what the exchange did to the window of a species. `above` left through its highest edge.
#[inline(always)]
pub(super) fn book_window<S: Simd>(
    coefficients: &Coefficients,
    species: usize,
    above: Lanes<S>,
    (work, outputs): (&[BinWork], &[BinOutput]),
    totals: &mut Totals,
) {
    let (all, Window { rows, counts }, zero) =
        (&coefficients.species[species], &coefficients.windows[species], above.constant(0.0));
    let (mut particles, mut from_guards) = (zero, zero + totals.from_guards);
    for (bin, output) in coefficients.bins[rows.clone()].iter().zip(&outputs[rows.clone()]) {
        particles = particles.plus(zero.constant(bin.count), output.gain);
    }
    for i in (all.start..rows.start).chain(rows.end..all.end) {
        from_guards = from_guards.plus(zero.constant(3.0 * coefficients.bins[i].pressure_ratio), work[i].exchange);
    }
    totals.from_guards = from_guards.store();
    totals.crossings.change(particles);
    totals.crossings.leave(0, zero + work[rows.start].descended, counts[0]);
    totals.crossings.leave(1, if rows.end < all.end { -(zero + work[rows.end].descended) } else { above }, counts[1]);
}
