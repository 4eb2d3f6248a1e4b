//! The terms that differentiate in momentum: the enthalpy H, and the energy that crosses bin edges.

use std::ops::Range;

use super::batch::Edge;
use super::coefficients::BinConstants;
use super::{Batch, Coefficients};
use crate::lanes::{Lanes, Row, Simd, vectorized};
use crate::number::Number;

/// A mean M(a, b) with its two derivatives.
///
/// With y = 4ab/(a + b)², the geometric mean is √y (a + b)/2. This one has y(3 − y)/2 in place of √y. It
/// agrees to fourth order in a − b, but beside an empty bin it tends to 3a, with a bounded derivative.
#[inline(always)]
fn edge_mean<S: Simd>(a: Lanes<S>, b: Lanes<S>) -> (Lanes<S>, [Lanes<S>; 2]) {
    let sum = a + b;
    let inverse = (sum + f64::MIN_POSITIVE).recip();
    let (a, b) = (a * inverse, b * inverse);
    let y = a * b * 4.0;
    let half_root = y * y.constant(0.75).plus(y, -0.25);
    let slope = y.constant(3.0).plus(y, -2.0) * (b - a);
    (sum * half_root, [half_root.plus(slope, b), half_root.minus(slope, a)])
}

/// U at the edge between two bins, and its derivatives, from their energies and the U that a unit of each stands for.
#[inline(always)]
pub fn edge_value<S: Simd>(_: usize, energies: [Lanes<S>; 2], densities: [f64; 2]) -> (Lanes<S>, [Lanes<S>; 2]) {
    let (mean, weights) = edge_mean(energies[0] * densities[0], energies[1] * densities[1]);
    (mean, [weights[0] * densities[0], weights[1] * densities[1]])
}

/// Calls `found` with each of the `rows` of a species from the lowest up, its H = (1 + η) e − (U₊ − U₋)/3, and its upper edge.
/// `edge` is [`edge_value`], or its linear form. At the outer edges f₀ ∝ p⁻⁴, and so H = 4U/3.
#[inline(always)]
pub fn each_enthalpy<S: Simd>(
    bins: &[BinConstants],
    rows: &Range<usize>,
    energy: impl Fn(usize) -> Lanes<S>,
    edge: impl Fn(usize, [Lanes<S>; 2], [f64; 2]) -> (Lanes<S>, [Lanes<S>; 2]),
    mut found: impl FnMut(usize, Lanes<S>, Edge<Lanes<S>>),
) {
    let (bins, mut own) = (&bins[..rows.end], energy(rows.start));
    let mut lower = own * bins[rows.start].edge_density[0];
    for i in rows.start..bins.len() {
        let (constants, [_, density]) = (&bins[i], bins[i].edge_density);
        let (next, upper, edge) = match bins.get(i + 1) {
            Some(above) => {
                let (next, next_density) = (energy(i + 1), above.edge_density[0]);
                let (mean, weights) = edge(i, [own, next], [density, next_density]);
                let rise = next * next_density - own * density;
                (
                    next,
                    mean,
                    Edge { weights, enthalpy: (mean * 4.0).minus(rise, constants.inverse_width) * (1.0 / 6.0) },
                )
            }
            None => {
                let weights = [own.constant(density), own.constant(0.0)];
                (own, own * density, Edge { weights, enthalpy: own * density * (4.0 / 3.0) })
            }
        };
        found(i, own.plus(own, constants.pressure_ratio).minus(upper - lower, 1.0 / 3.0), edge);
        (own, lower) = (next, upper);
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
                |i, enthalpy, Edge { weights, enthalpy: of_edge }| {
                    work[i].enthalpy = enthalpy.store();
                    edges[i] = Edge { weights: [weights[0].store(), weights[1].store()], enthalpy: of_edge.store() };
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
        batch.work.iter().map(|work| work.enthalpy[0]).collect()
    }
}

/// Δe_i = −3η_i ψ_i + Φ_{i+½} − Φ_{i−½} for the bins of a species from the lowest up, where Φ is ψ per ln p at an edge.
///
/// ψ has two parts. The one that comes from streaming reaches the edge by the chain rule of the mean
/// that made H, so that every bin streams at exactly v_a. The rest is momentum diffusion, −τDH, and takes
/// H from the two bins at the edge, so that it fills empty bins and smooths a ragged spectrum.
pub struct Redistribution<S> {
    /// Of the last bin: Φ at its lower edge, 3ηψ, its own part of Φ at its upper edge, and what the next bin's part needs.
    lower: Lanes<S>,
    to_waves: Lanes<S>,
    part: Lanes<S>,
    weight: Lanes<S>,
    enthalpy: Lanes<S>,
}

impl<S: Simd> Redistribution<S> {
    /// From the lowest bin and its energy.
    #[inline(always)]
    pub fn new(constants: &BinConstants, energy: Lanes<S>) -> Self {
        let (zero, weight) = (energy.constant(0.0), energy.constant(constants.edge_density[0]));
        Self { lower: zero, to_waves: zero, part: zero, weight, enthalpy: energy * weight * (4.0 / 3.0) }
    }

    /// Takes up the next bin's H, ψ and τD. Returns the gain of the one below, or else what leaves through the lowest edge.
    #[inline(always)]
    pub fn pass(
        &mut self,
        constants: &BinConstants,
        [enthalpy, exchange, diffusion]: [Lanes<S>; 3],
        upper: Edge<Lanes<S>>,
    ) -> Lanes<S> {
        let streaming = exchange.plus(diffusion, enthalpy);
        let lower = self.part + (streaming * self.weight).minus(diffusion, self.enthalpy);
        let gain = lower - self.lower - self.to_waves;
        let part = (streaming * upper.weights[0]).minus(diffusion, upper.enthalpy);
        let to_waves = exchange * 3.0 * constants.pressure_ratio;
        *self = Self { lower, to_waves, part, weight: upper.weights[1], enthalpy: upper.enthalpy };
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
        let (bins, mut through_edges) = (&coefficients.bins[..], [Lanes::splat(simd, 0.0); 2]);
        let (work, edges, outputs) =
            (&batch.work[..bins.len()], &batch.edges[..bins.len()], &mut batch.outputs[..bins.len()]);
        for &Range { start, end } in &coefficients.species {
            let mut ladder = Redistribution::new(&bins[start], batch.inputs[start].energy.load(simd));
            for i in start..end {
                let exchange = [work[i].enthalpy.load(simd), work[i].exchange.load(simd), work[i].diffusion.load(simd)];
                let edge =
                    Edge { weights: Row::load_pair(&edges[i].weights, simd), enthalpy: edges[i].enthalpy.load(simd) };
                let below = ladder.pass(&bins[i], exchange, edge);
                if i > start { outputs[i - 1].gain = below.store() } else { through_edges[0] += below }
            }
            let [gain, above] = ladder.finish();
            (outputs[end - 1].gain, through_edges[1]) = (gain.store(), through_edges[1] + above);
        }
        batch.totals.through_edges = [through_edges[0].store(), through_edges[1].store()];
    });
}
